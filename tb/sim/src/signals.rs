//! The standard ports of a design, and the other names that `[ports]` accepts.

use ht16_models::description::{Chip, Config, PortRole};
use ht16_models::state::ones;
use verilated_sys::Direction::{self, Inout, Input, Output};

/// Which end of the bus a design is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// It stands in for the chip.
    #[default]
    Clone,
    /// It drives the bus, and the model is the chip.
    Controller,
}

/// A port as the bench knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal {
    pub name: &'static str,
    pub direction: Direction,
    pub width: u32,
    pub optional: bool,
    /// The real pin that may stand in for it.
    pub(super) pad: Option<&'static str>,
    /// What it carries, if it is one of the chip's own ports or a pad of them.
    pub(super) role: Option<PortRole>,
}

pub(super) const fn bit(name: &'static str, direction: Direction, optional: bool) -> Signal {
    Signal { name, direction, width: 1, optional, pad: None, role: None }
}

const fn on_pad(pad: &'static str, signal: Signal) -> Signal {
    Signal { pad: Some(pad), ..signal }
}

const COMMON: [Signal; 6] = [
    bit("clk", Input, false),
    bit("rst_n", Input, false),
    bit("osc_en", Input, true),
    on_pad("scl", bit("scl_i", Input, false)),
    on_pad("sda", bit("sda_i", Input, false)),
    on_pad("sda", bit("sda_oe", Output, false)),
];

/// Outputs of the usual I2C cores that the standard ports do without.
const EXTRA: [Signal; 3] = [
    on_pad("sda", bit("sda_o", Output, true)),
    on_pad("scl", bit("scl_oe", Output, true)),
    on_pad("scl", bit("scl_o", Output, true)),
];

/// The standard ports of a chip's clones, in their usual order.
pub fn standard_ports(chip: &Chip) -> Vec<Signal> {
    let own = chip.ports.iter().map(|port| Signal {
        name: port.name,
        direction: if matches!(port.role, PortRole::Sense { .. }) { Input } else { Output },
        width: port.width,
        optional: port.optional,
        pad: port.pad,
        role: Some(port.role),
    });
    COMMON.into_iter().chain(own).collect()
}

/// The standard ports of a design in either role.
pub(super) fn standard(chip: &Chip, role: Role) -> Vec<Signal> {
    match role {
        Role::Clone => standard_ports(chip),
        Role::Controller => COMMON.into_iter().filter(|signal| signal.name != "osc_en").collect(),
    }
}

/// Everything that can be mapped: the standard ports, the extra ones, and the pads. What this variant can do
/// without is optional.
pub(super) fn mappable(config: &Config, role: Role) -> Vec<Signal> {
    let mut signals = [standard(config.chip, role), EXTRA.into()].concat();
    for member in signals.clone() {
        if let Some(name) = member.pad.filter(|pad| signals.iter().all(|signal| signal.name != *pad)) {
            signals.push(Signal { name, direction: Inout, optional: true, pad: None, ..member });
        }
    }
    for signal in &mut signals {
        signal.optional = match (signal.name, signal.role, role) {
            ("rst_n", ..) => config.omits.reset,
            ("scl_i" | "sda_i", _, Role::Controller) => true,
            ("scl_oe", _, Role::Controller) => false,
            (_, Some(PortRole::Enable { .. }), _) if config.omits.high_z => true,
            _ => signal.optional || signal.lanes(config).is_some_and(|lanes| lanes.needed == 0),
        };
    }
    signals
}

/// How a port is shared between pins. The masks have a bit for each of its pins, lowest first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lanes {
    pub(super) first_pin: u8,
    pub(super) bits_per_pin: u32,
    /// The pins that the variant has.
    pub(super) kept: u128,
    /// Those that matter: of an input, the ones with a key or a strap.
    pub(super) needed: u128,
}

impl Signal {
    /// Its declaration in Verilog, such as `output wire [7:0] com_o`.
    pub fn declaration(&self) -> String {
        declaration(self.direction, self.width, self.name)
    }

    /// What the names of its family begin with: `com` for `com_oe`.
    pub(super) fn stem(&self) -> &'static str {
        self.name.split('_').next().unwrap_or(self.name)
    }

    pub(super) fn lanes(&self, config: &Config) -> Option<Lanes> {
        let (first_pin, bits_per_pin) = match self.role? {
            PortRole::Level { first_pin, bits_per_pin } => (first_pin, bits_per_pin.into()),
            PortRole::Enable { first_pin } | PortRole::Sense { first_pin } => (first_pin, 1),
            PortRole::Aux { .. } => return None,
        };
        let pinout = config.pinout();
        let own = |pins: u128| pins >> first_pin & u128::MAX >> (128 - self.width / bits_per_pin);
        let switches = pinout.keys.iter().map(|key| key.link).chain(pinout.straps.iter().copied());
        let sensed = switches.fold(0, |pins, link| pins | 1 << link.pin);
        let kept = own(pinout.bonded());
        Some(Lanes {
            first_pin,
            bits_per_pin,
            kept,
            needed: if self.direction == Input { own(sensed) } else { kept },
        })
    }

    /// Which of its bits those of a port of `width` stand for, lowest first. A narrow port holds just the pins that
    /// are left, or else stops anywhere above the last that matters.
    pub(super) fn places(&self, config: &Config, width: u32) -> Option<Vec<u32>> {
        if width >= self.width {
            return (width == self.width).then(|| (0..width).collect());
        }
        let Lanes { bits_per_pin, kept, needed, .. } = self.lanes(config)?;
        let pins = width.is_multiple_of(bits_per_pin).then(|| width / bits_per_pin)?;
        let packed = [kept, needed].into_iter().find(|lanes| lanes.count_ones() == pins);
        Some(self.places_of(packed.or((needed >> pins == 0).then(|| (1 << pins) - 1))?))
    }

    /// The bits of these of its pins.
    pub(super) fn places_of(&self, lanes: u128) -> Vec<u32> {
        let bits =
            if let Some(PortRole::Level { bits_per_pin, .. }) = self.role { bits_per_pin.into() } else { 1 };
        ones(lanes).flat_map(|lane| (0..bits).map(move |bit| u32::from(lane) * bits + bit)).collect()
    }
}

pub(super) fn declaration(direction: Direction, width: u32, name: &str) -> String {
    format!("{:6} wire {}{name}", keyword(direction), range(width))
}

pub(super) fn keyword(direction: Direction) -> &'static str {
    match direction {
        Input => "input",
        Output => "output",
        Inout => "inout",
    }
}

pub(super) fn range(width: u32) -> String {
    if width == 1 { String::new() } else { format!("[{}:0] ", width - 1) }
}

pub(super) fn bits(width: u32) -> String {
    if width == 1 { "1 bit".into() } else { format!("{width} bits") }
}
