//! A small HT16K33A driver, and tests of it that need neither hardware nor a simulator.
//!
//! `cargo run -p ht16-models --example keypad_driver` lights the LED under a pressed key and draws the panel.

use std::error::Error;
use std::time::Duration;

use embedded_hal::i2c::I2c;
use ht16_models::{Model, Pixel};

/// Three frames: enough for the chip to report a key.
const DEBOUNCE: Duration = Duration::from_millis(30);

/// A keypad with an LED under each key: key (line, column) lights ROW `column` of COM `line`.
struct Keypad {
    address: u8,
    rows: [u16; 8],
}

impl Keypad {
    fn new(bus: &mut impl I2c, address: u8) -> Result<Self, Box<dyn Error>> {
        let keypad = Self { address, rows: [0; 8] };
        // The oscillator comes first, because standby refuses all else. RAM is noise until it is written.
        keypad.send(bus, &[0x21])?;
        keypad.draw(bus)?;
        keypad.send(bus, &[0x81])?;
        Ok(keypad)
    }

    /// Toggles the LED of each key pressed since the last call.
    fn poll(&mut self, bus: &mut impl I2c) -> Result<(), Box<dyn Error>> {
        // Only a read of all six bytes clears them.
        let mut keys = [0; 6];
        bus.write_read(self.address, &[0x40], &mut keys).map_err(describe)?;
        for (row, bytes) in self.rows.iter_mut().zip(keys.chunks(2)) {
            *row ^= u16::from_le_bytes([bytes[0], bytes[1]]);
        }
        self.draw(bus)
    }

    fn draw(&self, bus: &mut impl I2c) -> Result<(), Box<dyn Error>> {
        let data = self.rows.iter().flat_map(|row| row.to_le_bytes());
        self.send(bus, &[0x00].into_iter().chain(data).collect::<Vec<_>>())
    }

    fn send(&self, bus: &mut impl I2c, bytes: &[u8]) -> Result<(), Box<dyn Error>> {
        bus.write(self.address, bytes).map_err(describe)
    }
}

fn describe(error: impl embedded_hal::i2c::Error) -> Box<dyn Error> {
    error.kind().to_string().into()
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut chip = Model::new("ht16k33a")?;
    let mut keypad = Keypad::new(&mut chip, 0x70)?;
    chip.press("KS1/K4")?;
    chip.advance(DEBOUNCE);
    keypad.poll(&mut chip)?;
    let lit = chip.lit();
    for com in 0..8 {
        let dot = |segment| if lit.contains(&Pixel { com, segment }) { '#' } else { '.' };
        println!("{}", (0..16).map(dot).collect::<String>());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The panel after two polls, with one key held down through both.
    fn hold_a_key(mut chip: Model) -> Vec<Pixel> {
        let mut keypad = Keypad::new(&mut chip, 0x70).unwrap();
        chip.press("KS2/K10").unwrap();
        for _ in 0..2 {
            chip.advance(DEBOUNCE);
            keypad.poll(&mut chip).unwrap();
        }
        chip.lit()
    }

    #[test]
    fn the_panel_starts_dark_whatever_ram_held() {
        for seed in 0..10 {
            let mut chip = Model::builder("ht16k33a").seed(seed).build().unwrap();
            Keypad::new(&mut chip, 0x70).unwrap();
            assert_eq!(chip.lit(), []);
        }
    }

    #[test]
    fn a_held_key_toggles_its_led_once() {
        assert_eq!(hold_a_key(Model::new("ht16k33a").unwrap()), [Pixel { com: 2, segment: 9 }]);
    }

    /// Real chips are reported to repeat a held key. This driver trusts the datasheet, and the model shows the cost.
    #[test]
    fn a_chip_that_repeats_keys_toggles_it_back() {
        assert_eq!(hold_a_key(Model::builder("ht16k33a").option("held_key", "repeats").build().unwrap()), []);
    }

    #[test]
    fn a_wrong_address_is_an_error() {
        let mut chip = Model::builder("ht16k33a").address(0x71).build().unwrap();
        assert!(Keypad::new(&mut chip, 0x70).is_err());
    }
}
