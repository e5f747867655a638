//! The environment: wires a sequence, the bus driver, the board, a DUT, the model and the scoreboard into one simulation.

mod bench;
mod calibrate;
mod environment;
mod phase;
mod played;
mod sequencer;
mod wiring;

pub(crate) use bench::{Bench, Play, Rate};
pub(crate) use environment::RESET;
pub(crate) use played::*;
pub(crate) use sequencer::Sequencer;
