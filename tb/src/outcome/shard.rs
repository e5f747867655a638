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
    /// Every suspect, reported or not.
    pub findings: Vec<Finding>,
    pub lcov: Option<String>,
}

/// The lowest-numbered case that failed in one way, before shrinking.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Suspect {
    /// The check that failed, and the requirement that the whole case blames.
    pub symptom: String,
    pub blamed: String,
    pub case: u64,
    pub directed: bool,
}

/// A suspect, and what it shrank to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Finding {
    pub suspect: Suspect,
    pub failure: FailureOutcome,
}
