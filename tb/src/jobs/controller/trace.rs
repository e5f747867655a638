//! The latest changes on the bus, for a VCD and for the waveform of a failure.

use std::collections::VecDeque;
use std::path::Path;

use ht16_base::time::Ps;
use ht16_base::{Error, files};
use ht16_models::description::Config;
use ht16_models::state::Pins;
use ht16_scoreboard::Fault;
use ht16_sim::Drive;
use vcd::Value;

use crate::env::{Decoded, Observer, Sample};
use crate::jobs::record::{Excerpt, Recent, UNIT, Wires, key_name};

/// How many changes and symbols are kept: some 30,000 bytes on the bus.
const MOST_CHANGES: usize = 1_000_000;
const MOST_SYMBOLS: usize = 50_000;
/// How many of those changes an excerpt looks at.
const EXCERPT_CHANGES: usize = 10_000;

/// What each side does to the lines, and the closed keys.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Lines {
    pub scl: Drive,
    pub sda: Drive,
    pub pull: bool,
    pub keys: u64,
}

impl Lines {
    /// The levels of SCL and SDA. Low wins over high.
    pub fn levels(self) -> [bool; 2] {
        [self.scl != Drive::Low, self.sda != Drive::Low && !self.pull]
    }
}

#[derive(Default)]
pub(super) struct Trace {
    changes: VecDeque<(Ps, Lines)>,
    symbols: VecDeque<(Ps, Decoded)>,
}

fn push_within<T>(queue: &mut VecDeque<T>, limit: usize, item: T) {
    if queue.len() == limit {
        queue.pop_front();
    }
    queue.push_back(item);
}

impl Trace {
    pub fn change(&mut self, time: Ps, lines: Lines) {
        push_within(&mut self.changes, MOST_CHANGES, (time, lines));
    }

    pub fn symbol(&mut self, time: Ps, what: Decoded) {
        push_within(&mut self.symbols, MOST_SYMBOLS, (time, what));
    }

    /// The time of the first change that is kept, if earlier ones were dropped.
    pub fn cut_at(&self) -> Option<Ps> {
        (self.changes.len() == MOST_CHANGES).then(|| self.changes[0].0)
    }

    /// What led up to a fault that has just been found.
    pub fn excerpt(&self, config: &Config, address: u8, fault: &Fault) -> Excerpt {
        let first = self.changes.len().saturating_sub(EXCERPT_CHANGES);
        let mut recent = Recent::default();
        let from = self.changes.get(first).map_or(0, |(time, _)| *time);
        let mut symbols = self.symbols.iter().skip_while(|(time, _)| *time < from).peekable();
        for &(time, lines) in self.changes.range(first..) {
            let ([scl, sda], Lines { pull, keys, .. }, none) = (lines.levels(), lines, Pins::default());
            while let Some(&(time, what)) = symbols.next_if(|symbol| symbol.0 < time) {
                recent.decoded(time, what);
            }
            recent.sample(&Sample {
                time,
                reset: false,
                scl,
                sda,
                pull,
                keys,
                clone: none,
                model: none,
                unknown: 0,
            });
        }
        symbols.for_each(|&(time, what)| recent.decoded(time, what));
        let mut excerpt = recent.excerpt(config, 0, address, fault);
        let pinout = config.pinout();
        excerpt
            .waveform
            .traces
            .retain(|trace| pinout.find(trace.name.split('/').next().unwrap_or_default()) == 0);
        excerpt
    }

    pub fn save(&self, path: &Path, config: &Config, end: Ps) -> Result<(), Error> {
        let pinout = config.pinout();
        let pressed = self.changes.iter().fold(0, |keys, (_, lines)| keys | lines.keys);
        files::write_with(path, |out| {
            let mut wires = Wires::new(out, UNIT, &format!("a controller, with {config}"))?;
            // SCL and SDA come first: of signals with one name, sigrok takes the first.
            let bus = wires.scope("bus", |w| Ok([w.declare("scl", 1)?, w.declare("sda", 1)?]))?;
            let drives = wires
                .scope("controller", |w| Ok([w.declare("scl_drive", 1)?, w.declare("sda_drive", 1)?]))?;
            let (pull, keys) = wires.scope("chip", |w| {
                let keys = pinout.keys.iter().enumerate().filter(|(number, _)| pressed >> number & 1 == 1);
                let keys = keys.map(|(number, key)| Ok((number, w.declare(&key_name(&key.name), 1)?)));
                let keys = keys.collect::<std::io::Result<Vec<_>>>()?;
                Ok((w.declare("sda_oe", 1)?, keys))
            })?;
            wires.end_header()?;
            for &(time, lines) in &self.changes {
                wires.advance(time)?;
                bus.into_iter().zip(lines.levels()).try_for_each(|(wire, level)| wires.set(wire, level))?;
                for (wire, drive) in drives.into_iter().zip([lines.scl, lines.sda]) {
                    let value =
                        if drive == Drive::Released { Value::Z } else { (drive == Drive::High).into() };
                    wires.fill(wire, value)?;
                }
                wires.set(pull, lines.pull)?;
                keys.iter().try_for_each(|&(number, wire)| wires.set(wire, lines.keys >> number & 1))?;
            }
            wires.finish(end)
        })
    }
}
