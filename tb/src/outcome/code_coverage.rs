//! Line and toggle coverage.

use ht16_sim::Coverage;
use serde::{Deserialize, Serialize};

/// Verilator's coverage of the clone's sources.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct CoverageOutcome {
    pub files: Vec<FileCoverage>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct FileCoverage {
    pub path: String,
    /// Reached, and all.
    pub lines: (u64, u64),
    pub toggles: (u64, u64),
    pub unreached_lines: Vec<u32>,
}

impl From<&Coverage> for CoverageOutcome {
    fn from(coverage: &Coverage) -> Self {
        let wide = |(reached, all): (usize, usize)| (reached as u64, all as u64);
        let files = coverage.files().map(|(path, file)| FileCoverage {
            path: path.display().to_string(),
            lines: wide(file.lines()),
            toggles: wide(file.toggles()),
            unreached_lines: file.unreached_lines(),
        });
        Self { files: files.collect() }
    }
}

impl CoverageOutcome {
    /// The lines and the toggles of all files: reached, and all.
    pub fn totals(&self) -> [(u64, u64); 2] {
        let add =
            |sum: (u64, u64), part: (u64, u64)| (sum.0.saturating_add(part.0), sum.1.saturating_add(part.1));
        let files = self.files.iter();
        files.fold([(0, 0); 2], |[lines, toggles], file| [add(lines, file.lines), add(toggles, file.toggles)])
    }
}
