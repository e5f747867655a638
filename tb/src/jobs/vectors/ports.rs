//! Lays a clone's outputs side by side in one word, and numbers the board's switches.

use ht16_models::description::{Chip, Link, Pinout, Port, PortRole};
use ht16_models::predictor::Masked;
use ht16_models::state::Pins;
use serde_json::{Value, json};

/// The keys and then the straps, each with its name.
pub(super) fn switches(pinout: &Pinout) -> Vec<(String, Link)> {
    let keys = pinout.keys.iter().map(|key| (key.name.clone(), key.link));
    keys.chain(pinout.straps.iter().enumerate().map(|(number, link)| (format!("A{number}"), *link))).collect()
}

/// Every output port but `sda_oe`, in the standard order, with the first in the lowest bits.
pub(super) struct Outputs {
    /// Each port with the place of its lowest bit.
    pub ports: Vec<(&'static Port, usize)>,
    pub width: usize,
    /// The bits of `Pins::aux` whose ports the clone has.
    aux_mask: u32,
}

impl Outputs {
    pub fn new(chip: &Chip, aux_mask: u32) -> Self {
        let mut outputs = Self { ports: Vec::new(), width: 0, aux_mask };
        for port in chip.ports.iter().filter(|port| !matches!(port.role, PortRole::Sense { .. })) {
            outputs.ports.push((port, outputs.width));
            outputs.width += port.width as usize;
        }
        outputs
    }

    /// Whether the clone has this port, which it may not if it is no pin's.
    pub fn has(&self, port: &Port) -> bool {
        !matches!(port.role, PortRole::Aux { shift } if self.aux_mask >> shift & 1 == 0)
    }

    /// Each bit of the word, lowest first; `None` where either will do.
    pub fn bits(&self, pins: &Masked) -> Vec<Option<bool>> {
        let care = Pins { aux: pins.care.aux & self.aux_mask, ..pins.care };
        let bits = self.ports.iter().flat_map(|(port, _)| (0..port.width).map(|index| (port.role, index)));
        bits.map(|(role, index)| bit(&care, role, index).then(|| bit(&pins.value, role, index))).collect()
    }

    pub fn describe(&self) -> Vec<Value> {
        self.ports
            .iter()
            .map(|(port, lsb)| json!({"port": port.name, "lsb": lsb, "width": port.width}))
            .collect()
    }
}

fn bit(pins: &Pins, role: PortRole, index: u32) -> bool {
    let word = match role {
        PortRole::Level { first_pin, bits_per_pin } => {
            let (pin, plane) = (index / u32::from(bits_per_pin), index % u32::from(bits_per_pin));
            pins.level[plane as usize] >> first_pin >> pin
        }
        PortRole::Enable { first_pin } => pins.driven >> first_pin >> index,
        PortRole::Aux { shift } => u128::from(pins.aux) >> shift >> index,
        PortRole::Sense { .. } => 0,
    };
    word & 1 == 1
}
