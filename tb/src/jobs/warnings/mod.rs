//! Names the mistakes in a driver's traffic, and follows what the panel shows.
//!
//! ```text
//! a played sequence ─┐              ┌─ reference ─ scenes, and the predictor's advice ──┐
//! a capture ─────────┼─ analyser ───┤                                                   ├─ warnings
//! a bus monitor ─────┘              └─ addressing, darkness, matrix, polling, timing, wrap ─┘
//! ```

mod addressing;
mod analyser;
mod darkness;
mod id;
mod matrix;
mod place;
mod polling;
mod reference;
mod scene;
mod sequence;
mod timing;
pub(crate) mod traffic;
mod warning;
mod wrap;

pub(crate) use analyser::{Analyser, Analysis};
pub(crate) use id::Id;
pub(crate) use place::Place;
pub(crate) use reference::Reference;
pub(crate) use scene::Scene;
pub(crate) use sequence::{after_steps, shared_address};
pub(crate) use timing::breaches;
pub use warning::Warning;
