//! Records signals: as a VCD, as a GTKWave save file, and as a waveform for the page.

mod dump;
mod files;
mod focus;
mod gtkwave;
mod internals;
mod recent;
mod recording;
mod signals;
mod tape;
#[cfg(test)]
mod tests;
mod tracing;
mod transfers;
mod waveform;
mod wires;

pub(crate) use dump::key_name;
pub(crate) use files::{record_failure, record_run};
pub(crate) use recent::{Excerpt, Recent};
pub(crate) use transfers::symbol;
pub(crate) use wires::{UNIT, Wires};
