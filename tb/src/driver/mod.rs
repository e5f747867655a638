//! Runs a Rust driver against an HDL clone, in lockstep with the model.
//!
//! ```no_run
//! use embedded_hal::i2c::I2c;
//! use ht16_cosim::driver::{Lockstep, Pixel};
//!
//! let lit = Lockstep::new("my_k33.toml")?.run(|bus| {
//!     bus.write(0x70, &[0x21])?; // oscillator on
//!     bus.write(0x70, &[0; 17])?; // clear RAM
//!     bus.write(0x70, &[0x02, 0x08])?;
//!     bus.write(0x70, &[0x81])?; // display on
//!     bus.lit()
//! })??;
//! assert_eq!(lit, [Pixel { com: 1, segment: 3 }]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bus;
mod lockstep;

pub use bus::{Bus, BusError};
pub use ht16_models::{PinState, Pixel};
pub use lockstep::{Builder, Failure, Lockstep};

pub use crate::jobs::warnings::Warning;
