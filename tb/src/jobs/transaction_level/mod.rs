//! Compares two waveform files at the transaction level: the transfers, and the picture on the panel.
//!
//! ```text
//!        ┌─ SCL, SDA ─ transfers ─ model ─ stretches in which nothing is changed ─┐
//! file ──┤                                                                        ├─ Dump
//!        └─ probes ─── the pins ── panel monitor ─ how each frame looks ──────────┘
//! ```
//!
//! The model gives only the mode, and what is open. The pictures come from the pins.

mod comparison;
mod dump;
mod frames;
mod pictures;
mod probes;

pub(crate) use comparison::compare;
pub(crate) use dump::Dump;
pub(crate) use probes::Names;
