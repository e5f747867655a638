//! The end of Verilator's trace of a clone, for merging into a failure's VCD.

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::io::BufRead;

use ht16_base::time::{Clock, Ps};
use vcd::{IdCode, ReferenceIndex, Scope, ScopeItem, Value};

use super::tracing::Edges;
use super::wires::{Wire, Wires};

/// How many changes are kept: of the clock, which would crowd out all else, and of the other signals.
const CLOCK_CHANGES: usize = 20_000;
const OTHER_CHANGES: usize = 200_000;
/// A wider signal is left out.
const MAX_WIDTH: u32 = 2048;
/// The name of the clone in the generated wrapper.
const INSTANCE: &str = "clone";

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
    wires: BTreeMap<IdCode, Wire>,
    started: bool,
}

/// The latest changes of a trace.
#[derive(Default)]
struct Window {
    clock: VecDeque<Change>,
    others: VecDeque<Change>,
    /// The last change of each signal before those of `others`.
    earlier: BTreeMap<IdCode, Change>,
}

impl Window {
    fn add(&mut self, change: Change, is_clock: bool) {
        if is_clock {
            self.clock.push_back(change);
            if self.clock.len() > CLOCK_CHANGES {
                self.clock.pop_front();
            }
        } else {
            self.others.push_back(change);
            if self.others.len() > OTHER_CHANGES {
                self.earlier.extend(self.others.pop_front().map(|old| (old.code, old)));
            }
        }
    }

    fn into_changes(self) -> VecDeque<Change> {
        let time = self.earlier.values().map(|change| change.time).max().unwrap_or(0);
        let initial = self.earlier.into_values().map(|change| Change { time, ..change });
        let mut changes: Vec<_> = initial.chain(self.others).chain(self.clock).collect();
        changes.sort_by_key(|change| change.time);
        changes.into()
    }
}

impl Internals {
    /// Reads a trace as Verilator writes it, one change a line, and keeps what the clone did just before `end`.
    pub fn read(mut trace: impl BufRead, clock: Clock, end: Ps) -> io::Result<Self> {
        let header = vcd::Parser::new(&mut trace).parse_header()?;
        let port = |name| scopes(&header.items).find_map(|top| top.find_var(name)).map(|var| var.code);
        let (clk, osc_en) = (port("clk"), port("osc_en"));
        let scope = find(&header.items, INSTANCE).ok_or(io::ErrorKind::InvalidData)?.clone();

        let mut window = Window::default();
        let (mut edges, mut ticks) = (None::<Edges>, false);
        // An edge's time depends on `osc_en`, which may be the last of its changes.
        let (mut line, mut pending) = (Vec::new(), Vec::new());
        loop {
            line.clear();
            let ended = trace.read_until(b'\n', &mut line)? == 0;
            if let Some((digits, code)) = split_change(line.trim_ascii_end()) {
                ticks = if Some(code) == osc_en { digits == b"1" } else { ticks };
                pending.push((code, digits.to_vec()));
            } else if let Some(edges) = edges.as_mut().filter(|_| ended || line[0] == b'#') {
                let time = edges.next(ticks);
                if time > end {
                    break;
                }
                pending
                    .drain(..)
                    .for_each(|(code, digits)| window.add(Change { time, code, digits }, Some(code) == clk));
            } else if let Some(start) = line.strip_prefix(b"#") {
                edges = Some(Edges::new(
                    clock,
                    String::from_utf8_lossy(start).trim().parse().map_err(io::Error::other)?,
                ));
            }
            if ended {
                break;
            }
        }
        Ok(Self { scope, changes: window.into_changes(), wires: BTreeMap::new(), started: false })
    }

    pub fn declare(&mut self, wires: &mut Wires) -> io::Result<()> {
        wires.scope("internal", |wires| declare(&self.scope.items, wires, &mut self.wires))
    }

    /// Writes the changes up to `time`, which is that of an event about to be written.
    pub fn write_until(&mut self, wires: &mut Wires, time: Ps) -> io::Result<()> {
        if !std::mem::replace(&mut self.started, true) {
            wires.advance(time)?;
            self.wires.values().try_for_each(|&wire| wires.fill(wire, Value::X))?;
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

fn declare(items: &[ScopeItem], wires: &mut Wires, known: &mut BTreeMap<IdCode, Wire>) -> io::Result<()> {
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
