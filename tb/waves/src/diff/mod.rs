//! Compares two waveforms, signal by signal, in one pass over both.

mod compare;
mod links;
mod options;
mod pairing;
mod report;
mod scopes;
mod sides;
mod tracker;

pub use compare::diff;
pub use options::{Alignment, DiffOptions, DontCare, Rename};
pub use report::DiffReport;
