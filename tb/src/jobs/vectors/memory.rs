//! A case as two `$readmemh` files: its events, and the patterns that they refer to.

use std::collections::HashMap;
use std::io;
use std::io::Write;

use ht16_base::time::Ps;

use super::recording::{Event, Recording};
use super::setup::Setup;

/// An event has 20 bits for the number of a pattern.
const MAX_PATTERNS: usize = 1 << 20;
const END: u8 = 0xf;

/// Bits from the lowest up; `None` where either will do.
type Pattern = Vec<Option<bool>>;

/// What the player needs to tell a case's files from damaged ones, or another case's.
#[derive(Clone, Copy)]
pub(super) struct Seal {
    pub events: usize,
    pub patterns: usize,
    pub checksum: u32,
}

pub(super) struct Memory {
    /// Each one's kind, time and argument.
    events: Vec<(u8, Ps, u32)>,
    /// Each one's value and mask, in words of 32 bits from the lowest up.
    patterns: Vec<[Vec<u32>; 2]>,
    numbers: HashMap<Pattern, u32>,
    words: usize,
}

/// The width of a pattern's value, and of its mask, in words of 32 bits.
pub(super) fn pattern_words(setup: &Setup) -> usize {
    setup.outputs.width.div_ceil(32)
}

impl Memory {
    pub fn of(setup: &Setup, recording: &Recording) -> Result<Self, String> {
        let words = pattern_words(setup);
        let mut memory = Self { events: Vec::new(), patterns: Vec::new(), numbers: HashMap::new(), words };
        for (time, event) in &recording.events {
            let (kind, argument) = match *event {
                Event::Line(line) => (1, line as u32),
                Event::Inputs { rst_n, scl, sda } => (2, digits([rst_n, scl, sda])),
                Event::Switch { number, closed } => (3, u32::from(number) << 4 | u32::from(closed)),
                Event::Pull(pull) => (4, digits([false, pull.is_some(), pull == Some(true)])),
                Event::Pins(ref pins) => (5, memory.number(setup.outputs.bits(pins))),
                Event::Row { com, pin, lit, dark } => {
                    let pixel = |pin| ((lit | dark) >> pin & 1 == 1).then_some(lit >> pin & 1 == 1);
                    let pixels = (0..u128::BITS).map(pixel).take(setup.outputs.width).collect();
                    (6, u32::from(com) << 28 | u32::from(pin) << 20 | memory.number(pixels))
                }
                Event::Watch { rows, bias } => (7, u32::from(bias) << 8 | u32::from(rows)),
                Event::Lit => (8, 0),
                Event::NeverLow(pins) => {
                    let pins = (0..u128::BITS).map(|pin| (pins >> pin & 1 == 1).then_some(true));
                    (9, memory.number(pins.take(setup.outputs.width).collect()))
                }
            };
            memory.events.push((kind, *time, argument));
        }
        memory.events.push((END, recording.duration, recording.events.len() as u32));
        if memory.patterns.len() > MAX_PATTERNS {
            return Err(format!("it passes the limit of {MAX_PATTERNS} different states of the pins"));
        }
        Ok(memory)
    }

    fn number(&mut self, pattern: Pattern) -> u32 {
        *self.numbers.entry(pattern).or_insert_with_key(|pattern| {
            let mut halves = [vec![0; self.words], vec![0; self.words]];
            for (index, bit) in pattern.iter().enumerate() {
                halves[0][index / 32] |= u32::from(*bit == Some(true)) << (index % 32);
                halves[1][index / 32] |= u32::from(bit.is_some()) << (index % 32);
            }
            self.patterns.push(halves);
            self.patterns.len() as u32 - 1
        })
    }

    /// The checksum takes each line of both files in words of 32 bits, from the lowest up.
    pub fn seal(&self) -> Seal {
        let events = self.events.iter().flat_map(|&(kind, time, argument)| {
            [argument, time as u32, u32::from(kind) << 28 | (time >> 32) as u32]
        });
        let patterns = self.patterns.iter().flat_map(|[value, mask]| mask.iter().chain(value).copied());
        let checksum =
            events.chain(patterns).fold(1_u32, |sum, word| sum.wrapping_mul(65_599).wrapping_add(word));
        Seal { events: self.events.len(), patterns: self.patterns.len(), checksum }
    }

    pub fn write_events(&self, setup: &Setup, name: &str, out: &mut dyn Write) -> io::Result<()> {
        header(setup, name, "kind_time_argument, with the time in ps", out)?;
        self.events
            .iter()
            .try_for_each(|(kind, time, argument)| writeln!(out, "{kind:x}_{time:015x}_{argument:08x}"))
    }

    pub fn write_patterns(&self, setup: &Setup, name: &str, out: &mut dyn Write) -> io::Result<()> {
        header(setup, name, "value_mask", out)?;
        let hex = |words: &[u32]| words.iter().rev().map(|word| format!("{word:08x}")).collect::<String>();
        self.patterns.iter().try_for_each(|[value, mask]| writeln!(out, "{}_{}", hex(value), hex(mask)))
    }
}

/// One hexadecimal digit for each flag, so that the file can be read by eye.
fn digits(flags: [bool; 3]) -> u32 {
    flags.into_iter().fold(0, |digits, flag| digits << 4 | u32::from(flag))
}

fn header(setup: &Setup, name: &str, fields: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "// {}, {name}\n// {fields}", setup.title())
}
