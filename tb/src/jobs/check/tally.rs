//! What is kept of the cases that have been played. Its size does not grow with their number, nor does their order matter.

use std::collections::BTreeMap;

use ht16_base::time::NS;
use ht16_models::description::Rule;

use crate::env::{Failure, Played};
use crate::outcome::Suspect;

/// Each hang costs seconds, so after this many a clone gets no more cases.
const MOST_HANGS: u32 = 4;

#[derive(Default)]
pub(super) struct Tally {
    pub directed: u64,
    pub random: u64,
    pub failed: u64,
    pub simulated_ns: u64,
    pub hits: BTreeMap<Rule, u64>,
    /// The note of the lowest-numbered case, with that number; calibration has none, and comes first.
    pub notes: BTreeMap<Rule, (Option<u64>, String)>,
    /// The lowest-numbered case of each symptom and blamed rule, and whether it is a directed one.
    firsts: BTreeMap<(Rule, Rule), (u64, bool)>,
    hangs: u32,
}

impl Tally {
    /// Every shard calibrates, but only one counts it.
    pub fn new(calibration: &Played, counted: bool) -> Self {
        Self {
            hits: if counted { calibration.hits.clone() } else { BTreeMap::new() },
            notes: calibration.notes.iter().map(|(&rule, text)| (rule, (None, text.clone()))).collect(),
            ..Self::default()
        }
    }

    pub fn add(&mut self, number: u64, directed: bool, played: Played) {
        *(if directed { &mut self.directed } else { &mut self.random }) += 1;
        self.simulated_ns += played.duration / NS;
        for (rule, hits) in played.hits {
            *self.hits.entry(rule).or_default() += hits;
        }
        for (rule, text) in played.notes {
            if self.notes.get(&rule).is_none_or(|(first, _)| Some(number) < *first) {
                self.notes.insert(rule, (Some(number), text));
            }
        }
        if let Some(failure) = played.failure {
            self.failed += 1;
            self.hangs += u32::from(is_hang(&failure));
            let first = self.firsts.entry((failure.symptom, failure.rule)).or_insert((number, directed));
            *first = (number, directed).min(*first);
        }
    }

    pub fn given_up(&self) -> bool {
        self.hangs >= MOST_HANGS
    }

    pub fn suspects(&self) -> Vec<Suspect> {
        let suspect = |(&(symptom, blamed), &(case, directed)): (&(Rule, Rule), _)| Suspect {
            symptom: symptom.to_string(),
            blamed: blamed.to_string(),
            case,
            directed,
        };
        self.firsts.iter().map(suspect).collect()
    }
}

/// Whether the simulator had to be stopped by its watchdog.
pub(super) fn is_hang(failure: &Failure) -> bool {
    failure.symptom == Rule::SIMULATION_RUNS && failure.seen.contains("the design hangs")
}
