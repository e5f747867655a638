//! What is kept of the cases that have been played. Its size does not grow with their number, nor does their order matter.

use std::collections::BTreeMap;

use ht16_base::time::NS;
use ht16_models::description::Rule;
use ht16_scoreboard::FunctionalCoverage;

use crate::env::Played;

#[derive(Default)]
pub(super) struct Totals {
    pub directed: u64,
    pub random: u64,
    pub failed: u64,
    pub simulated_ns: u64,
    /// Each note is that of the lowest-numbered case.
    pub coverage: FunctionalCoverage,
    /// The number of that case; calibration has none, and comes first.
    pub note_cases: BTreeMap<Rule, Option<u64>>,
}

impl Totals {
    /// Every shard calibrates, but only one counts it.
    pub fn new(calibration: &Played, counted: bool) -> Self {
        let mut totals = Self::default();
        totals.add_notes(None, calibration.notes.clone());
        if counted {
            totals.coverage.hits.clone_from(&calibration.hits);
        }
        totals
    }

    /// Adds one play of the case of this number.
    pub fn add(&mut self, number: u64, played: Played) {
        self.simulated_ns += played.duration / NS;
        for (rule, hits) in played.hits {
            *self.coverage.hits.entry(rule).or_default() += hits;
        }
        self.coverage.bins.extend(played.bins);
        self.coverage.compared += played.compared;
        self.add_notes(Some(number), played.notes);
    }

    fn add_notes(&mut self, case: Option<u64>, notes: BTreeMap<Rule, String>) {
        for (rule, text) in notes {
            if self.note_cases.get(&rule).is_none_or(|&first| case < first) {
                self.note_cases.insert(rule, case);
                self.coverage.notes.insert(rule, text);
            }
        }
    }
}
