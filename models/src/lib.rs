//! Reference models of Holtek's HT16K33A, HT16K23, HT16K24 and HT16C24 display controllers.
//!
//! A [`Model`] stands in for the chip behind [`embedded_hal::i2c::I2c`], so a driver can be tested with no hardware
//! and no simulator. The models follow the datasheets; nothing was measured on real chips.
//!
//! ```
//! use std::time::Duration;
//!
//! use embedded_hal::i2c::I2c;
//! use ht16_models::{Model, Pixel};
//!
//! let mut chip = Model::new("ht16k33a")?;
//! chip.write(0x70, &[0x21])?; // oscillator on
//! chip.write(0x70, &[0; 17])?; // clear RAM, which starts as noise
//! chip.write(0x70, &[0x02, 0x08])?;
//! chip.write(0x70, &[0x81])?; // display on
//! assert_eq!(chip.lit(), [Pixel { com: 1, segment: 3 }]);
//!
//! chip.press("KS0/K1")?;
//! chip.advance(Duration::from_millis(30));
//! let mut keys = [0; 6];
//! chip.write_read(0x70, &[0x40], &mut keys)?;
//! assert_eq!(keys, [1, 0, 0, 0, 0, 0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The items at the top level are kept from release to release. The four modules are the interface to the other crates
//! of the bench, which are released together with this one; they may change in any release.

mod board;
mod chip;
mod chips;
mod config;
mod machine;
mod model;
mod omits;
mod picture;
mod pinout;
mod pins;
pub mod predictor;
mod requirements;
mod rule;
mod view;

pub use model::{Builder, BusError, Error, Model, Pixel};
pub use pins::PinState;

/// Each chip as data: its ports, commands, variants and requirements, and what its settings ask of the pins.
pub mod description {
    pub use crate::chip::*;
    pub use crate::chips::{CHIPS, chip_named, find_chip};
    pub use crate::omits::Omits;
    pub use crate::pinout::{Key, Link, Pinout};
    pub use crate::rule::{Kind, Needs, Requirement, Rule};
    pub use crate::view::*;
}

/// The state of pins, RAM and the board at one moment.
pub mod state {
    pub use crate::board::Board;
    pub use crate::picture::{Bits, Picture, Rows};
    pub use crate::pins::{PinState, Pins, ones};
}

/// The tick-exact model, which follows this project's timing where the datasheets leave it open.
pub mod exact {
    pub use crate::machine::Machine;
}
