//! Reads a clone's pin ports as `Pins`.

use ht16_models::description::{Chip, PortRole};
use ht16_models::state::Pins;
use verilated_sys::{Instance, Library, PortId};

/// Enough for 128 pins of three bits, and for reading three words from any of them.
const WORDS: usize = 14;
/// The three-bit levels that fit in 64 bits.
const PINS_PER_CHUNK: u32 = 21;

#[derive(Clone, Debug)]
pub(super) struct PinPorts {
    ports: Vec<(PortId, PortRole, u32)>,
    /// The pins that have a level and no enable.
    always_driven: u128,
}

impl PinPorts {
    pub(super) fn find(chip: &Chip, library: &Library) -> Self {
        let ports: Vec<_> = chip
            .ports
            .iter()
            .filter_map(|port| Some((library.port(port.name)?, port.role, port.width)))
            .collect();
        let (mut with_level, mut with_enable) = (0, 0);
        for &(_, role, width) in &ports {
            match role {
                PortRole::Level { first_pin, bits_per_pin } => {
                    with_level |= mask(width / u32::from(bits_per_pin)) << first_pin
                }
                PortRole::Enable { first_pin } => with_enable |= mask(width) << first_pin,
                PortRole::Sense { .. } | PortRole::Aux { .. } => {}
            }
        }
        Self { ports, always_driven: with_level & !with_enable }
    }

    pub(super) fn read(&self, instance: &Instance) -> Pins {
        let mut pins = Pins { driven: self.always_driven, ..Pins::default() };
        for &(port, role, width) in &self.ports {
            match role {
                PortRole::Level { first_pin, bits_per_pin: 1 } => {
                    let high = instance.get(port) << first_pin;
                    pins.level = pins.level.map(|plane| plane | high);
                }
                PortRole::Level { first_pin, .. } => {
                    let planes = planes(&instance.words(port), width / 3);
                    pins.level = [0, 1, 2].map(|bit| pins.level[bit] | planes[bit] << first_pin);
                }
                PortRole::Enable { first_pin } => pins.driven |= instance.get(port) << first_pin,
                PortRole::Aux { shift } => pins.aux |= (instance.get(port) as u32) << shift,
                PortRole::Sense { .. } => {}
            }
        }
        pins.level = pins.level.map(|plane| plane & pins.driven);
        pins
    }

    pub(super) fn set_sense(&self, instance: &mut Instance, pins: u128) {
        for &(port, role, _) in &self.ports {
            if let PortRole::Sense { first_pin } = role {
                instance.set(port, pins >> first_pin);
            }
        }
    }
}

fn mask(bits: u32) -> u128 {
    u128::MAX >> (128 - bits)
}

/// Sorts three-bit levels into one mask for each bit.
fn planes(words: &[u32; WORDS], pins: u32) -> [u128; 3] {
    let mut planes = [0; 3];
    for first in (0..pins).step_by(PINS_PER_CHUNK as usize) {
        let (word, shift) = ((3 * first / 32) as usize, 3 * first % 32);
        let window = words[word..word + 3].iter().rev().fold(0, |bits, &word| bits << 32 | u128::from(word));
        let chunk = (window >> shift) as u64;
        for (bit, plane) in planes.iter_mut().enumerate() {
            *plane |= u128::from(every_third_bit(chunk >> bit)) << first;
        }
    }
    planes
}

/// Packs bits 0, 3, ... 60 together, doubling the length of the runs at each step.
fn every_third_bit(mut bits: u64) -> u64 {
    bits &= 0x1249_2492_4924_9249;
    bits = (bits | bits >> 2) & 0x10c3_0c30_c30c_30c3;
    bits = (bits | bits >> 4) & 0x100f_00f0_0f00_f00f;
    bits = (bits | bits >> 8) & 0x001f_0000_ff00_00ff;
    bits = (bits | bits >> 16) & 0x001f_0000_0000_ffff;
    (bits | bits >> 32) & 0x001f_ffff
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bit_lands_on_its_pin_and_plane() {
        for bit in 0..3 * 128 {
            let mut words = [0; WORDS];
            words[bit / 32] = 1 << (bit % 32);
            let mut expected = [0; 3];
            expected[bit % 3] = 1 << (bit / 3);
            assert_eq!(planes(&words, 128), expected, "bit {bit}");
        }
    }
}
