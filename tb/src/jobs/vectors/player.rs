//! What the Verilog and the VHDL player have in common.

use ht16_base::time::Ps;
use ht16_models::description::PortRole;

use super::memory::{Seal, pattern_words};
use super::setup::Setup;

/// One case as a player knows it.
pub(super) struct Entry<'a> {
    pub name: &'a str,
    pub seal: Seal,
    /// The time that the cases before it take.
    pub after: Ps,
}

/// The sizes of a player's signals and arrays, by name.
pub(super) fn sizes(setup: &Setup, cases: &[Entry]) -> [(&'static str, usize); 7] {
    let most = |count: fn(&Seal) -> usize| cases.iter().map(|case| count(&case.seal)).max().unwrap_or(1);
    [
        ("CLOCKS_PER_TICK", setup.clock.per_tick as usize),
        ("PINS", setup.config.pinout().names.len()),
        ("OUTPUT_BITS", setup.outputs.width),
        ("PATTERN_WORDS", pattern_words(setup)),
        ("CASES", cases.len()),
        ("MOST_EVENTS", most(|seal| seal.events)),
        ("MOST_PATTERNS", most(|seal| seal.patterns)),
    ]
}

/// Where a pin is among the outputs.
#[derive(Clone, Copy, Default)]
pub(super) struct PinBits {
    /// The lowest bit of its level, and how many it has.
    pub level: (usize, usize),
    pub enable: Option<usize>,
}

pub(super) fn pin_bits(setup: &Setup) -> Vec<PinBits> {
    let mut pins = vec![PinBits::default(); setup.config.pinout().names.len()];
    for (port, lsb) in &setup.outputs.ports {
        match port.role {
            PortRole::Level { first_pin, bits_per_pin } => {
                let bits = usize::from(bits_per_pin);
                let own = pins[first_pin.into()..].iter_mut().zip(0..port.width as usize / bits);
                own.for_each(|(pin, index)| pin.level = (lsb + bits * index, bits));
            }
            PortRole::Enable { first_pin } => {
                let own = pins[first_pin.into()..].iter_mut().zip(0..port.width as usize);
                own.for_each(|(pin, index)| pin.enable = Some(lsb + index));
            }
            PortRole::Sense { .. } | PortRole::Aux { .. } => {}
        }
    }
    pins
}

/// A port as a message names its bits.
pub(super) struct Field {
    pub port: &'static str,
    pub lsb: usize,
    pub end: usize,
    /// The bits that belong together, and the pin of the first of them; -1 if they are no pin's.
    pub bits: usize,
    pub first_pin: i32,
}

pub(super) fn fields(setup: &Setup) -> impl Iterator<Item = Field> {
    setup.outputs.ports.iter().map(|&(port, lsb)| {
        let (first_pin, bits) = match port.role {
            PortRole::Level { first_pin, bits_per_pin } => (first_pin.into(), bits_per_pin.into()),
            PortRole::Enable { first_pin } => (first_pin.into(), 1),
            PortRole::Aux { .. } | PortRole::Sense { .. } => (-1, port.width as usize),
        };
        Field { port: port.name, lsb, end: lsb + port.width as usize, bits, first_pin }
    })
}

/// A signal of the VCD that a player records for `judge`.
pub(super) struct Recorded {
    pub name: &'static str,
    pub width: usize,
    /// Its lowest bit, if it is a part of the outputs.
    pub lsb: Option<usize>,
    pub code: char,
}

impl Recorded {
    pub fn declaration(&self) -> String {
        format!("$var wire {} {} {} $end", self.width, self.code, self.name)
    }
}

pub(super) fn recorded(setup: &Setup) -> Vec<Recorded> {
    let flags = ["rst_n", "scl_i", "sda_i", "sda", "sda_oe", "sda_driven_high", "scl_driven", "playing"];
    let board =
        flags.map(|name| (name, 1)).into_iter().chain([("closed", 128), ("line", 32), ("name", 1_024)]);
    let ports = setup.outputs.ports.iter().filter(|(port, _)| setup.outputs.has(port));
    let ports = ports.map(|(port, lsb)| (port.name, port.width as usize, Some(*lsb)));
    let all = board.map(|(name, width)| (name, width, None)).chain(ports);
    all.zip('A'..).map(|((name, width, lsb), code)| Recorded { name, width, lsb, code }).collect()
}
