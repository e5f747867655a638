//! The end of Verilator's trace of a clone, for merging into a failure's VCD.

use std::collections::{HashMap, VecDeque};
use std::io::{self, BufRead};

use vcd::{IdCode, ReferenceIndex, Scope, ScopeItem, Value};

use super::wires::{Wire, Wires};
use crate::time::Ps;

/// How many changes are kept: of the clock, which would crowd out all else, and of the other signals.
const CLOCK_CHANGES: usize = 20_000;
const OTHER_CHANGES: usize = 200_000;
/// A wider signal is left out.
const MAX_WIDTH: u32 = 2048;

struct Change {
    time: Ps,
    code: IdCode,
    /// Binary digits, highest first.
    digits: Vec<u8>,
}

pub(super) struct Internals {
    scope: Scope,
    /// In order of time. Before its first change here, a signal is unknown.
    changes: VecDeque<Change>,
    wires: HashMap<IdCode, Wire>,
    started: bool,
}

impl Internals {
    /// Reads a trace as Verilator writes it, one change a line, and keeps the end of the instance `instance`.
    pub fn read(mut trace: impl BufRead, instance: &str) -> io::Result<Self> {
        let header = vcd::Parser::new(&mut trace).parse_header()?;
        let clock = scopes(&header.items).find_map(|top| top.find_var("clk")).map(|var| var.code);
        let scope =
            find(&header.items, instance).ok_or_else(|| io::Error::other("it lacks the clone"))?.clone();

        let (mut clocks, mut others) = (VecDeque::<Change>::new(), VecDeque::<Change>::new());
        // The last value of each signal before the changes that are kept.
        let mut earlier = HashMap::new();
        let (mut line, mut stamp, mut spare) = (Vec::new(), Vec::new(), Vec::new());
        let mut cut = 0;
        while trace.read_until(b'\n', &mut line)? > 0 {
            if line[0] == b'#' {
                std::mem::swap(&mut line, &mut stamp);
            } else if let Some((digits, code)) = split_change(line.trim_ascii_end()) {
                let time = stamp
                    .iter()
                    .filter(|c| c.is_ascii_digit())
                    .fold(0, |sum, c| sum * 10 + Ps::from(c - b'0'));
                let is_clock = Some(code) == clock;
                let (kept, limit) =
                    if is_clock { (&mut clocks, CLOCK_CHANGES) } else { (&mut others, OTHER_CHANGES) };
                spare.clear();
                spare.extend_from_slice(digits);
                kept.push_back(Change { time, code, digits: std::mem::take(&mut spare) });
                if kept.len() > limit
                    && let Some(old) = kept.pop_front()
                {
                    spare = old.digits;
                    if !is_clock {
                        cut = old.time;
                        spare = earlier.insert(old.code, spare).unwrap_or_default();
                    }
                }
            }
            line.clear();
        }
        let mut changes: Vec<_> =
            earlier.into_iter().map(|(code, digits)| Change { time: cut, code, digits }).collect();
        changes.sort_by_key(|change| change.code);
        changes.extend(others.into_iter().chain(clocks));
        changes.sort_by_key(|change| change.time);
        Ok(Self { scope, changes: changes.into(), wires: HashMap::new(), started: false })
    }

    pub fn declare(&mut self, wires: &mut Wires) -> io::Result<()> {
        wires.scope("internal", |wires| declare(&self.scope.items, wires, &mut self.wires))
    }

    /// Writes the changes up to `time`, which is that of an event about to be written.
    pub fn write_until(&mut self, wires: &mut Wires, time: Ps) -> io::Result<()> {
        if !std::mem::replace(&mut self.started, true) {
            wires.advance(time)?;
            let mut all: Vec<_> = self.wires.iter().collect();
            all.sort_by_key(|(code, _)| **code);
            all.into_iter().try_for_each(|(_, &wire)| wires.fill(wire, Value::X))?;
        }
        let due = self.changes.partition_point(|change| change.time <= time);
        for Change { time, code, digits } in self.changes.drain(..due) {
            let Some(&wire) = self.wires.get(&code) else { continue };
            wires.advance(time)?;
            wires.set_with(wire, |bit| (digits.iter().rev().nth(bit) == Some(&b'1')).into())?;
        }
        Ok(())
    }
}

/// The digits and the code of `1!` or `b0110 !`. Verilator's values have two states; reals are left out.
fn split_change(line: &[u8]) -> Option<(&[u8], IdCode)> {
    let (digits, code) = match line {
        [b'0' | b'1', ..] => line.split_at(1),
        [b'b', rest @ ..] => rest.split_at(rest.iter().position(|&c| c == b' ')?),
        _ => return None,
    };
    Some((digits, str::from_utf8(code.trim_ascii_start()).ok()?.parse().ok()?))
}

fn scopes(items: &[ScopeItem]) -> impl Iterator<Item = &Scope> {
    items.iter().filter_map(|item| if let ScopeItem::Scope(scope) = item { Some(scope) } else { None })
}

/// The outermost scope of this name.
fn find<'a>(items: &'a [ScopeItem], name: &str) -> Option<&'a Scope> {
    scopes(items)
        .find_map(|scope| if scope.identifier == name { Some(scope) } else { find(&scope.items, name) })
}

fn declare(items: &[ScopeItem], wires: &mut Wires, known: &mut HashMap<IdCode, Wire>) -> io::Result<()> {
    for item in items {
        match item {
            ScopeItem::Scope(scope) => {
                wires.scope(&scope.identifier, |wires| declare(&scope.items, wires, known))?
            }
            ScopeItem::Var(var) if var.var_type != vcd::VarType::Real && var.size <= MAX_WIDTH => {
                let range = match var.index {
                    Some(ReferenceIndex::Range(high, low)) if high.abs_diff(low) + 1 == var.size => {
                        Some((high, low))
                    }
                    Some(ReferenceIndex::BitSelect(bit)) if var.size == 1 => Some((bit, bit)),
                    _ => (var.size > 1).then_some((var.size as i32 - 1, 0)),
                };
                let wire =
                    wires.declare_range(&var.reference, var.size, range, known.get(&var.code).copied())?;
                known.insert(var.code, wire);
            }
            _ => {}
        }
    }
    Ok(())
}
