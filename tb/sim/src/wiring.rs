//! What each bit of a design's ports is joined to.

use ht16_models::description::{Chip, PortRole};
use verilated_sys::Direction::Inout;

use super::design_port::{Bit, PortList};
use super::signals::Signal;

/// A standard port or a pad, and the design's bits that stand for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Link {
    pub(super) signal: Signal,
    /// One for each bit of the signal, lowest first.
    pub(super) bits: Vec<Bit>,
    /// Whether it is a pad that the design reads as well as drives.
    pub(super) is_fed: bool,
    /// The design's side, for messages.
    pub(super) text: String,
}

/// What holds an input that no standard port stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hold {
    Level(bool),
    /// A clock of this many hertz.
    Clock(u32),
}

/// An input bit that is not mentioned here is 0, and such an output is left open.
#[derive(Clone, Debug, Default)]
pub(super) struct Wiring {
    pub(super) design: PortList,
    pub(super) links: Vec<Link>,
    /// Each with the port's place and the bit's offset.
    pub(super) holds: Vec<(usize, u32, Hold)>,
}

impl Wiring {
    pub(super) fn link(&self, signal: &str) -> Option<&Link> {
        self.links.iter().find(|link| link.signal.name == signal)
    }

    pub(super) fn has(&self, signal: &str) -> bool {
        self.link(signal).is_some()
    }

    /// Whether the design reads this pad.
    pub(super) fn feeds(&self, pad: &str) -> bool {
        self.link(pad).is_some_and(|link| link.is_fed)
    }

    /// A link that rules this signal out: its pad, or a port that it would replace. A pad that is only driven
    /// leaves room for an input beside it.
    pub(super) fn rival(&self, signal: Signal, is_fed: bool) -> Option<&Link> {
        let replaces = |pad: Signal, is_fed: bool, member: Signal| {
            pad.direction == Inout
                && member.pad == Some(pad.name)
                && (is_fed || member.direction != verilated_sys::Direction::Input)
        };
        self.links
            .iter()
            .find(|link| replaces(link.signal, link.is_fed, signal) || replaces(signal, is_fed, link.signal))
    }

    /// The bits of `Pins::aux` whose ports the clone has.
    pub(super) fn aux_mask(&self, chip: &Chip) -> u32 {
        let ports = chip.ports.iter().filter(|port| self.has(port.name));
        ports.fold(0, |mask, port| match port.role {
            PortRole::Aux { shift } => mask | u32::MAX >> (32 - port.width) << shift,
            _ => mask,
        })
    }
}
