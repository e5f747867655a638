//! Choosing a chip and its board.

use std::time::Duration;

use super::{Error, Model};
use crate::chip::Config;
use crate::chips::find_chip;
use crate::machine::Machine;

/// The datasheets ask a controller to keep off the bus for this long after power-on.
const RESET_TIME: Duration = Duration::from_millis(1);

/// The options of a [`Model`]. Get one from [`Model::builder`].
///
/// ```
/// let chip = ht16_models::Model::builder("ht16k33a")
///     .option("package", "24")
///     .option("held_key", "repeats")
///     .address(0x72)
///     .build()?;
/// assert_eq!(chip.address(), 0x72);
/// # Ok::<(), ht16_models::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    chip: String,
    options: Vec<(String, String)>,
    address: Option<u8>,
    seed: u64,
}

impl Builder {
    pub(super) fn new(chip: &str) -> Self {
        Self { chip: chip.to_owned(), options: Vec::new(), address: None, seed: 0 }
    }

    /// Sets a package or a reading. Only the HT16K33A has any; the first value is the default.
    ///
    /// | name | values | meaning |
    /// | --- | --- | --- |
    /// | `package` | `28`, `24`, `20` | the number of pins |
    /// | `held_key` | `once`, `repeats` | whether a held key's bit returns after a read, as real chips are reported to have it |
    /// | `standby_writes` | `ignored`, `stored` | what becomes of RAM data written in standby |
    pub fn option(mut self, name: &str, value: &str) -> Self {
        self.options.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Fits the straps that give this 7-bit address. By default there are none.
    pub fn address(mut self, address: u8) -> Self {
        self.address = Some(address);
        self
    }

    /// Chooses the noise that the RAM of an HT16K33A or HT16C24 starts with. One seed always gives the same noise.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Powers the chip on, and lets the 1 ms of its reset pass.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownChip`], [`Error::InvalidOption`] or [`Error::InvalidAddress`].
    pub fn build(self) -> Result<Model, Error> {
        let chip = find_chip(&self.chip).ok_or(Error::UnknownChip(self.chip))?;
        let mut config = Config::new(chip);
        for (name, value) in self.options {
            config.set(&name, &value).map_err(|reason| Error::InvalidOption { name, reason })?;
        }
        let pinout = config.pinout();
        let (lowest, highest) = (chip.address, chip.address + (1 << pinout.straps.len()) - 1);
        let address = self.address.unwrap_or(lowest);
        if !(lowest..=highest).contains(&address) {
            return Err(Error::InvalidAddress { address, lowest, highest });
        }
        let mut machine = Machine::new(&config);
        machine.board_mut().set_straps(address);
        if !chip.reset_clears_ram {
            (0..chip.ram_len).zip(noise(self.seed)).for_each(|(address, byte)| machine.store(address, byte));
        }
        let mut model = Model { chip, pinout, machine, elapsed: Duration::ZERO };
        model.advance(RESET_TIME);
        Ok(model)
    }
}

/// The top bytes of Knuth's MMIX congruential generator, once the seed is mixed in.
fn noise(seed: u64) -> impl Iterator<Item = u8> {
    let step = |state: &u64| {
        Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407))
    };
    std::iter::successors(Some(seed), step).skip(2).map(|state| state.to_be_bytes()[0])
}
