//! Plays a captured bus into the model.
//!
//! ```text
//!            ┌─ analyser ─── the panel, and warnings for the driver
//! transfers ─┼─ scoreboard ─ where the captured chip broke the datasheet
//!            └─ script ───── a sequence, to save or to play to a clone
//! ```

mod play;
mod scoreboard;
mod script;
mod setup;

pub(crate) use play::{Replay, replay};
pub(crate) use setup::{Setup, Start, check_address};
