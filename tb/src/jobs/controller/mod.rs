//! A design that drives the bus, with the model as its chip.
//!
//! ```text
//!        ┌────────────────────── bus ───────────────────────┐
//!        │ target BFM ─ chip (the exact model)              │
//! DUT ───┤                      ┌─ protocol ─ faults        ├─ check, run ─ verdict
//!  board │ monitor ─ events ────┼─ analyser ─ warnings      │
//!        │                      └─ timeline, trace          │
//!        └──────────────────────────────────────────────────┘
//! ```

mod behaviour;
mod board;
mod bus;
mod check;
mod chip;
mod protocol;
pub(crate) mod requirements;
mod run;
mod timeline;
mod trace;
mod verdict;

pub(crate) use check::{Options, check};
pub(crate) use run::run;
