//! The signals that a recording has for a chip, and their values in a sample.

use ht16_models::description::{Config, Pinout, PortRole};
use ht16_models::state::{PinState, Pins, ones};

use crate::env::Sample;

/// A chip's pins and other outputs.
pub(super) struct Signals {
    pub pinout: Pinout,
    /// The bits of a pin's level: 1, or 3 on an LCD driver.
    pub level_bits: u32,
    /// The outputs that are not pins, if the clone has them.
    pub aux: Vec<Aux>,
}

pub(super) struct Aux {
    pub name: &'static str,
    pub width: u32,
    shift: u8,
}

impl Aux {
    pub fn value(&self, pins: &Pins) -> u32 {
        pins.aux >> self.shift & ((1 << self.width) - 1)
    }
}

impl Signals {
    pub fn new(config: &Config, aux_mask: u32) -> Self {
        let (mut level_bits, mut aux) = (1, Vec::new());
        for port in config.chip.ports {
            match port.role {
                PortRole::Level { bits_per_pin, .. } => level_bits = bits_per_pin.into(),
                PortRole::Aux { shift } if aux_mask >> shift & 1 == 1 => {
                    aux.push(Aux { name: port.name, width: port.width, shift });
                }
                _ => {}
            }
        }
        Self { pinout: config.pinout(), level_bits, aux }
    }

    pub fn pins(&self) -> impl Iterator<Item = u8> + use<> {
        ones(self.pinout.bonded())
    }

    /// A pin's name for people: `SEG4/COM8` if it can be a COM too.
    pub fn label(&self, pin: u8) -> String {
        let name = self.pinout.name(pin);
        let mut others = self.pinout.names[usize::from(pin)].iter().skip(1);
        others
            .find(|other| other.starts_with("COM"))
            .map_or_else(|| name.to_owned(), |com| format!("{name}/{com}"))
    }

    /// The steps from VSS to the top rail.
    pub fn steps(&self, pins: &Pins) -> u8 {
        self.aux.iter().find(|aux| aux.name == "bias").map_or(1, |bias| bias.value(pins).clamp(3, 5) as u8)
    }
}

/// Whose pins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Clone,
    Model,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Clone, Self::Model];

    pub fn name(self) -> &'static str {
        match self {
            Self::Clone => "clone",
            Self::Model => "model",
        }
    }

    pub fn pins(self, sample: &Sample) -> &Pins {
        match self {
            Self::Clone => &sample.clone,
            Self::Model => &sample.model,
        }
    }

    /// `None` where the model does not know.
    pub fn state(self, sample: &Sample, pin: u8) -> Option<PinState> {
        (self == Self::Clone || sample.unknown >> pin & 1 == 0).then(|| self.pins(sample).get(pin))
    }
}
