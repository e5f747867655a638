//! The standard ports of a clone, and the other names that `[ports]` accepts.

use ht16_models::description::{Chip, PortRole};
use verilated_sys::Direction;
use verilated_sys::Direction::{Inout, Input, Output};

/// A port as the bench knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal {
    pub name: &'static str,
    pub direction: Direction,
    pub width: u32,
    pub optional: bool,
    /// The real pin that may stand in for it.
    pub(super) pad: Option<&'static str>,
}

const fn bit(name: &'static str, direction: Direction, optional: bool, pad: Option<&'static str>) -> Signal {
    Signal { name, direction, width: 1, optional, pad }
}

const COMMON: [Signal; 6] = [
    bit("clk", Input, false, None),
    bit("rst_n", Input, false, None),
    bit("osc_en", Input, true, None),
    bit("scl_i", Input, false, Some("scl")),
    bit("sda_i", Input, false, Some("sda")),
    bit("sda_oe", Output, false, Some("sda")),
];

/// Outputs of the usual I2C cores that the standard ports do without.
const EXTRA: [Signal; 2] =
    [bit("sda_o", Output, true, Some("sda")), bit("scl_oe", Output, true, Some("scl"))];

/// The standard ports of a chip's clones, in their usual order.
pub fn standard_ports(chip: &Chip) -> Vec<Signal> {
    let own = chip.ports.iter().map(|port| Signal {
        name: port.name,
        direction: if matches!(port.role, PortRole::Sense { .. }) { Input } else { Output },
        width: port.width,
        optional: port.optional,
        pad: port.pad,
    });
    COMMON.into_iter().chain(own).collect()
}

/// Everything that can be mapped: the standard ports, the extra ones, and the pads.
pub(super) fn mappable(chip: &Chip) -> Vec<Signal> {
    let mut signals = [standard_ports(chip), EXTRA.into()].concat();
    for member in signals.clone() {
        if let Some(name) = member.pad.filter(|pad| signals.iter().all(|signal| signal.name != *pad)) {
            signals.push(Signal { name, direction: Inout, optional: true, pad: None, ..member });
        }
    }
    signals
}

impl Signal {
    /// Its declaration in Verilog, such as `output wire [7:0] com_o`.
    pub fn declaration(&self) -> String {
        format!("{:6} wire {}{}", keyword(self.direction), range(self.width), self.name)
    }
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
