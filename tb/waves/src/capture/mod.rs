//! I2C transfers from captures and simulations.
//!
//! ```text
//! Waveform ─ lines ─ levels of SCL and SDA ─ i2c ─ noise ─┬─ Capture
//! an analyser's table ─ table ─ addresses ─ events ───────┘
//! ```

mod addresses;
mod events;
mod i2c;
mod lines;
mod noise;
mod read;
mod table;
mod timing;
mod traffic;
mod transfer;

pub use timing::BusTiming;
pub use traffic::Capture;
pub use transfer::{Byte, CutByte, Segment, Transfer};
