//! Finds the names that a top module gives to parts of its ports, as a Tiny Tapeout top does with `uio_in[2]`.

use std::ops::Range;

use super::design_port::PortList;
use super::guess::Candidate;
use super::module::Module;

/// Each name that is assigned to or from a part of a port, or to which an instance joins one.
pub(super) fn find(top: &Module, design: &PortList) -> Vec<Candidate> {
    let (finder, words) = (Finder { top, design }, &top.words);
    let mut found = Vec::new();
    let continuous = top.assignments.iter().filter(|assignment| !assignment.is_procedural);
    let valued = top.declared.iter().map(|name| (name.name..name.name + 1, name.value.clone()));
    for (target, value) in
        continuous.map(|assignment| (assignment.target.clone(), assignment.value.clone())).chain(valued)
    {
        let name = words.name(target.start).filter(|name| design.position(name).is_none());
        found.extend(name.and_then(|name| finder.part(name, value.clone())));
        found.extend(finder.members(target, value).unwrap_or_default());
    }
    for (port, net) in top.instances.iter().flat_map(|instance| &instance.connections) {
        found.extend(port.and_then(|port| finder.part(words.text(port), net.clone())));
    }
    // A whole port that has a telling name of its own needs no other.
    found.retain(|alias| {
        design.position(alias.expression.trim_start_matches('!')).is_none() || alias.width > 1
    });
    found
}

/// Where Tiny Tapeout recommends the bus. The long names make these the last resort.
pub(super) fn conventional(design: &PortList) -> Vec<Candidate> {
    let ports = ["uio_in", "uio"].into_iter().filter_map(|name| design.ports.get(design.position(name)?));
    let pins = ports.filter(|port| port.width == 8).flat_map(|port| {
        [("SCL", 2), ("SDA", 3)].map(|(line, bit)| Candidate {
            name: format!("where Tiny Tapeout designs usually have {line}"),
            expression: format!("{}[{bit}]", port.name),
            direction: port.direction,
            width: 1,
        })
    });
    pins.collect()
}

struct Finder<'a> {
    top: &'a Module,
    design: &'a PortList,
}

impl Finder<'_> {
    /// `range` under the name `name`, if it is a port, a part of one or a concatenation of such.
    fn part(&self, name: &str, range: Range<usize>) -> Option<Candidate> {
        let words = &self.top.words;
        let (sign, range) = self.without_inverse(range);
        let is_list = words.text(range.start) == "{" && words.skip(range.start) == range.end;
        let members = if is_list { words.members(words.inside(range.start)) } else { vec![range] };
        let (mut texts, mut width, mut direction) = (Vec::new(), 0, None);
        for member in members {
            let port = &self.design.ports[self.design.position(words.name(member.start)?)?];
            (width, direction) = (width + self.width(member.clone())?, port.direction);
            texts.push(words.spell(member, |_| None).replace(' ', ""));
        }
        let text = if is_list { format!("{{{}}}", texts.join(", ")) } else { texts.concat() };
        Some(Candidate { name: name.to_owned(), expression: format!("{sign}{text}"), direction, width })
    }

    /// The names in `value`, each with the part of the port `target` that it drives.
    fn members(&self, target: Range<usize>, value: Range<usize>) -> Option<Vec<Candidate>> {
        let words = &self.top.words;
        let whole = words.name(target.start).and_then(|_| self.part("", target.clone()))?;
        let named = |member: Range<usize>, expression: &str, width| {
            let (sign, member) = self.without_inverse(member);
            let name =
                words.name(member.start).filter(|_| words.skip_selects(member.start + 1) == member.end)?;
            // The halves of a vector that is spread over two ports are numbered, and so found as one.
            let number =
                words.literal_range(member.start + 1).map(|(_, right)| right.to_string()).unwrap_or_default();
            Some(Candidate {
                name: format!("{name}{number}"),
                expression: format!("{sign}{expression}"),
                width,
                ..whole.clone()
            })
        };
        if words.text(value.start) != "{" {
            return Some(named(value, &whole.expression, whole.width).into_iter().collect());
        }
        let mut low = words.literal_range(target.start + 1).map_or(0, |(_, right)| right);
        let mut found = Vec::new();
        for member in words.members(words.inside(value.start)).into_iter().rev() {
            let Some(width) = self.width(self.without_inverse(member.clone()).1) else { break };
            let (port, high) = (words.text(target.start), low + i64::from(width) - 1);
            let select = if width == 1 { format!("{port}[{low}]") } else { format!("{port}[{high}:{low}]") };
            found.extend(named(member, &select, width));
            low = high + 1;
        }
        Some(found)
    }

    fn without_inverse(&self, range: Range<usize>) -> (&'static str, Range<usize>) {
        if matches!(self.top.words.text(range.start), "~" | "!") {
            ("!", range.start + 1..range.end)
        } else {
            ("", range)
        }
    }

    /// The width of a name, a part of one or a literal, if plain numbers give it.
    fn width(&self, range: Range<usize>) -> Option<u32> {
        let words = &self.top.words;
        let span = |(left, right): (i64, i64)| u16::try_from(left.abs_diff(right) + 1).ok().map(u32::from);
        match (words.name(range.start), range.len()) {
            (None, 1) => words.text(range.start).split_once('\'')?.0.parse().ok(),
            (Some(name), 1) => self
                .design
                .position(name)
                .map(|port| self.design.ports[port].width)
                .or_else(|| span(self.top.literal_range_of(name)?)),
            (Some(_), _) if words.skip(range.start + 1) == range.end => {
                span(words.literal_range(range.start + 1)?)
            }
            _ => None,
        }
    }
}
