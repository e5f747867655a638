//! `check`: many sequences against some clones, summed up as an outcome.
//!
//! ```text
//! targets ─ Testbench ─ Cases ─ Queue ─┬─ Totals ──────────────────────────────┬─ Outcome
//!            (build)           (play)  └─ suspects ─ blamed ─ shrunk ─ chosen ─┘
//! ```
//!
//! A case is played once, to its end, whatever fails in it. Each stage spreads over threads, and keeps nothing that
//! depends on their order.

mod api;
mod assemble;
mod campaign;
mod cases;
mod controllers;
mod evidence;
mod explain;
mod features;
mod followed;
mod inquiry;
#[cfg(test)]
mod measured;
mod merge;
mod progress;
mod queue;
mod referee;
mod repeat;
mod retime;
mod select;
mod settings;
mod silence;
mod testbench;
mod totals;
mod variant;
mod workers;

pub use api::{Check, Report};
pub(crate) use explain::{blame, describe, other_reading};
pub(crate) use merge::merge;
pub(crate) use referee::{any_case_fails, referee};
pub(crate) use repeat::{run_command, shell_word};
pub(crate) use settings::Settings;
pub(crate) use testbench::{BENCH, Testbench};
pub(crate) use variant::Variant;
