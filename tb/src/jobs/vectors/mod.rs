//! Test vectors for other simulators, made from the model alone, and the players that run them.
//!
//! ```text
//! Sequence ─ Recorder ─┬─ Machine (exact) ─────┬─ Recording ─ $readmemh files, VCD, JSON, CSV
//!                      └─ Timeline (portable) ─┘
//! ```

mod answers;
mod case;
mod exact;
mod export;
mod folder;
mod memory;
mod models;
mod player;
mod ports;
mod predictions;
mod project;
mod recorder;
mod recording;
mod setup;
mod spans;
mod table;
mod verilog_player;
mod vhdl_player;
mod waveform;

pub(crate) use case::Case;
pub(crate) use export::export;
pub(crate) use predictions::every_variant;
pub(crate) use setup::Set;
