//! What a shard keeps beyond its own results.

use serde::{Deserialize, Serialize};

use super::failure::FailureOutcome;

/// What `merge` needs of a shard to come to the results of the whole run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ShardData {
    /// The value of `--cases`, if it was given.
    pub cases: Option<u64>,
    /// Whether `--duration` was.
    pub soak: bool,
    /// One for each of the outcome's targets.
    pub targets: Vec<ShardTarget>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ShardTarget {
    /// What follows the file in a command that repeats a failure.
    pub run_options: String,
    /// The case that gave each of the target's notes; none for calibration.
    pub note_cases: Vec<Option<u64>>,
    /// How many directed cases the whole run has.
    #[serde(default)]
    pub planned_cases: Option<u64>,
    /// Every suspect, reported or not.
    pub findings: Vec<Finding>,
    pub lcov: Option<String>,
}

/// A check that failed in a case, before shrinking.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Suspect {
    /// The check that failed, and the requirement that the scoreboard suspected.
    pub symptom: String,
    pub blamed: String,
    pub case: u64,
    pub directed: bool,
    /// The case's rank; without one, its number.
    #[serde(default)]
    pub rank: Option<u64>,
    /// How many suspects the case had before it.
    #[serde(default)]
    pub place: u32,
    /// Whether the case was played without the features that are waived.
    #[serde(default)]
    pub spared: bool,
}

impl Suspect {
    /// Of the suspects of one kind, only the first is looked into.
    pub fn kind(&self) -> (&str, &str, bool) {
        (&self.symptom, &self.blamed, self.spared)
    }

    /// Orders the suspects of a target.
    pub fn turn(&self) -> (u64, u32) {
        (self.rank.unwrap_or(self.case), self.place)
    }
}

/// A suspect, and what it shrank to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Finding {
    pub suspect: Suspect,
    /// The requirement that was blamed before shrinking, if that is known.
    #[serde(default)]
    pub cause: Option<String>,
    /// What follows the target's own `run_options` in the command that repeats it.
    #[serde(default)]
    pub run_options: String,
    pub failure: FailureOutcome,
}
