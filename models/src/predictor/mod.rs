//! What the datasheet asks of any correct clone, given what was done to it.
//!
//! The exact model takes a side at every open point. The [`Predictor`] takes none: whatever depends on an open point
//! becomes unknown, and stays so until something stated decides it or the clone itself reveals it. The [`Timeline`]
//! adds the time that all this may take to reach the pins. Times are in picoseconds.

mod allowed;
mod certainty;
mod expected;
mod keys;
mod narrowing;
mod pace;
mod races;
mod reads;
mod remark;
mod state;
#[cfg(test)]
mod tests;
mod timeline;
mod writes;

pub use allowed::{Allowed, Range};
pub use certainty::Certainty;
pub use expected::{Expected, Masked, Pixels, window};
pub use pace::Pace;
pub use reads::Prediction;
pub use remark::{Advice, Remark};
pub use state::Predictor;
pub use timeline::{LATENCY_FRAMES, RESET_TIME, Timeline};
