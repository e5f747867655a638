//! Snapshots: a clone's COM, SEG and ROW waveforms, kept as text so that any change to them shows.

mod compare;
mod defaults;
mod fold;
mod read;
mod record;
#[cfg(test)]
mod tests;
mod write;

use std::path::Path;

pub(crate) use compare::compare;
pub(crate) use defaults::default_sequences;
use ht16_base::Error;
use ht16_models::description::Config;
use ht16_models::state::PinState;
use include_dir::{Dir, include_dir};
pub(crate) use read::is_replaceable;
pub(crate) use record::record;

/// The first line is this, and then the version.
const MAGIC: &str = "ht16-cosim snapshot";
const FORMAT: u32 = 1;

const MAX_FILE_MIB: u64 = 64;
/// The most runs in a snapshot, once repeats are unfolded and each pin has its own.
const MAX_RUNS: usize = 20_000_000;

static BUNDLED: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/vectors/snapshots");

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Snapshot {
    /// The chip, with its package and readings.
    pub chip: String,
    pub entries: Vec<Entry>,
}

/// The waveforms of one sequence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub name: String,
    /// The steps that were played, so that a changed sequence is not taken for a changed clone.
    pub steps: Vec<String>,
    /// Each pin's name and waveform, from power-on. In reset it has the state that it has as reset ends.
    pub pins: Vec<(String, Vec<Run>)>,
}

/// A pin keeps one state for a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Run {
    pub state: PinState,
    pub ns: u64,
}

impl Snapshot {
    /// What the program carries for a bundled clone.
    pub fn bundled(config: &Config) -> Result<Self, Error> {
        let name = format!("{}.snap", config.chip.name);
        let text = BUNDLED.get_file(&name).and_then(|file| file.contents_utf8());
        let missing =
            || Error::new(format_args!("there is no built-in snapshot of the {}", config.chip.title));
        Self::parse(text.ok_or_else(missing)?, Path::new(&name))
    }
}

/// Nanoseconds as microseconds, with no more decimals than they need.
fn micros(ns: u64) -> String {
    let text = format!("{}.{:03}", ns / 1000, ns % 1000);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}
