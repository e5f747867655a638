//! Reports: an outcome for the terminal, the browser and machines, and a played sequence for waveform viewers.

mod html;
mod junit;
pub(crate) mod pixels;
mod tally;
pub(crate) mod terminal;
#[cfg(test)]
mod tests;
pub(crate) mod text;

use std::path::Path;

use ht16_base::{Error, files};
pub(crate) use terminal::Style;

use crate::outcome::Outcome;

/// The outcome as versioned JSON, ending in a newline.
pub(crate) fn json(outcome: &Outcome) -> String {
    text::harden_json(&serde_json::to_string_pretty(outcome).expect("an outcome is plain data")) + "\n"
}

/// Writes `report.html`, `junit.xml` and `results.json` into `dir`.
pub(crate) fn save(outcome: &Outcome, dir: &Path) -> Result<(), Error> {
    files::write(&dir.join("results.json"), json(outcome))?;
    files::write(&dir.join("junit.xml"), junit::document(outcome))?;
    files::write(&dir.join("report.html"), html::page(outcome))
}
