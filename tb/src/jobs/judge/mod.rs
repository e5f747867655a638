//! Holds a recorded waveform to the datasheet. Nothing is built or simulated.
//!
//! ```text
//! Waveform ─ Scope ─ Taps ─ Stream ─ SdaSplitter ─┬─ survey: address, frame, pull resistors
//!                                                 └─ Pass ─ Life ─ Scoreboard ─ Outcome
//! ```
//!
//! Every pass streams the file. A dump that passes takes one whole pass, and the survey's short ones.

mod board;
mod choices;
mod frame;
mod job;
mod life;
mod names;
mod pass;
mod probed;
mod remarks;
mod request;
mod scope;
mod script;
mod sda;
mod stream;
mod survey;
mod taps;
mod unknowns;

pub(crate) use job::{judge, read_only};
pub(crate) use request::{Request, Start};
