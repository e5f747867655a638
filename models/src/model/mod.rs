//! A chip on its board, for testing drivers.

mod builder;
mod error;
mod i2c;

use std::time::Duration;

pub use self::builder::Builder;
pub use self::error::{BusError, Error};
use crate::chip::Chip;
use crate::machine::Machine;
use crate::pinout::Pinout;
use crate::pins::{PinState, ones};
use crate::view::{Drive, Job};

/// One chip, with its keys, alone on an I2C bus.
///
/// Time is simulated: it passes in [`advance`](Self::advance) and during bus transfers, and at no other time. Give a
/// driver `&mut model`, which implements `I2c` too. Names of chips, keys, pins and options may be in any letter case.
#[derive(Clone, Debug)]
pub struct Model {
    chip: &'static Chip,
    pinout: Pinout,
    machine: Machine,
    elapsed: Duration,
}

/// One LED or LCD segment, by the numbers of the two pins that it sits between.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pixel {
    /// The number of its COM.
    pub com: u8,
    /// The number of its ROW or SEG.
    pub segment: u8,
}

impl Model {
    /// A chip with the default options, 1 ms after power-on: `ht16k33a` (or `ht16k33`), `ht16k23`, `ht16k24` or
    /// `ht16c24` (or `ht16c24g`).
    ///
    /// # Errors
    ///
    /// [`Error::UnknownChip`].
    pub fn new(chip: &str) -> Result<Self, Error> {
        Self::builder(chip).build()
    }

    /// Begins a chip with another package, reading, address or power-on noise.
    pub fn builder(chip: &str) -> Builder {
        Builder::new(chip)
    }

    /// The 7-bit address that the chip answers.
    pub fn address(&self) -> u8 {
        self.machine.own_address()
    }

    /// The simulated time since power-on.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// Lets time pass with the bus idle. The oscillator runs at its nominal rate.
    pub fn advance(&mut self, time: Duration) {
        let ticks_by = |time: Duration| time.as_nanos() * u128::from(self.chip.oscillator_hz) / 1_000_000_000;
        let end = self.elapsed.saturating_add(time);
        let mut ticks = ticks_by(end) - ticks_by(self.elapsed);
        while ticks > 0 {
            ticks -= u128::from(self.machine.advance(ticks.try_into().unwrap_or(u64::MAX)));
        }
        self.elapsed = end;
    }

    /// Closes a key: `KS0/K1` to `KS2/K13` on the HT16K33A, `K0` and up on the HT16K23 and HT16K24.
    ///
    /// The chip needs two scans to report it, so let three frames pass: 30 ms on the HT16K33A, 45 ms on the others.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownKey`].
    pub fn press(&mut self, key: &str) -> Result<(), Error> {
        self.set_key(key, true)
    }

    /// Opens a key.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownKey`].
    pub fn release(&mut self, key: &str) -> Result<(), Error> {
        self.set_key(key, false)
    }

    fn set_key(&mut self, name: &str, closed: bool) -> Result<(), Error> {
        let key = self.pinout.keys.iter().position(|key| key.name.eq_ignore_ascii_case(name));
        let key = key.ok_or_else(|| Error::UnknownKey(name.to_owned()))?;
        self.machine.board_mut().set_key(key as u8, closed);
        Ok(())
    }

    /// Whether the oscillator runs.
    pub fn is_awake(&self) -> bool {
        self.machine.view().awake
    }

    /// What someone looking at the panel sees now, ordered by COM and then by ROW or SEG.
    ///
    /// It is empty in standby, with the display off and in the dark half of a blink. A pin that the package lacks or
    /// that has another job lights nothing.
    pub fn lit(&self) -> Vec<Pixel> {
        if !self.machine.is_visible() {
            return Vec::new();
        }
        let segments = self.machine.view().segments;
        let first_segment = (0..).take_while(|&pin| self.pinout.name(pin).starts_with("COM")).count() as u8;
        let pixels =
            |(com, row)| ones(row & segments).map(move |pin| Pixel { com, segment: pin - first_segment });
        (0..).zip(self.machine.picture().lit).flat_map(pixels).collect()
    }

    /// The brightness of an LED chip in sixteenths, from 1 to 16; `None` for an LCD chip.
    pub fn brightness(&self) -> Option<u8> {
        match self.machine.view().drive {
            Drive::Led { sixteenths } => Some(sixteenths.value),
            Drive::Lcd { .. } => None,
        }
    }

    /// The state of a pin by any of its names, such as `COM0`, `ROW15`, `SEG9`, `INT`, `LED3`, `BZ` or `BZB`.
    ///
    /// Pins change on ticks of the oscillator, so let 32 µs pass before looking for the effect of a transfer.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownPin`], or [`Error::IntNotSelected`] on a chip whose INT pin depends on the mode.
    pub fn pin(&self, name: &str) -> Result<PinState, Error> {
        let named = self.pinout.find(name);
        let pin = match named.count_ones() {
            0 => return Err(Error::UnknownPin(name.to_owned())),
            1 => named.trailing_zeros() as u8,
            _ => {
                let mut jobs = self.machine.view().jobs.iter();
                jobs.find(|(_, job)| matches!(job.value, Job::Interrupt { .. }))
                    .ok_or(Error::IntNotSelected)?
                    .0
            }
        };
        Ok(self.machine.pins().get(pin))
    }

    /// A setting of the analogue circuits, which no logic level shows.
    ///
    /// | name | chips | value |
    /// | --- | --- | --- |
    /// | `bias` | LCD | 3, 4 or 5, for a bias of 1/3, 1/4 or 1/5 |
    /// | `led_current` | HT16K24 | two bits an LED, LED0 lowest |
    /// | `bias_resistor` | HT16K24 | the BR field |
    /// | `vlcd_step`, `vlcd_adjust`, `vlcd_segment` | HT16C24 | the DA, VE and DE fields |
    ///
    /// # Errors
    ///
    /// [`Error::UnknownSetting`].
    pub fn analog_setting(&self, name: &str) -> Result<u32, Error> {
        let mut settings = self.machine.view().aux.iter();
        let setting = settings.find(|(port, _)| self.chip.ports[*port].name.eq_ignore_ascii_case(name));
        setting.map(|(_, setting)| setting.value).ok_or_else(|| Error::UnknownSetting(name.to_owned()))
    }
}
