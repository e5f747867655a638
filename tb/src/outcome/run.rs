//! The result of a whole run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::shard::ShardData;
use super::target::{Status, TargetOutcome};

/// The version of the JSON format.
pub(crate) const FORMAT: u32 = 1;
/// This program's name among the tools.
pub(crate) const PROGRAM: &str = env!("CARGO_PKG_NAME");

/// The result of one job.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub format: u32,
    #[serde(default, skip_serializing_if = "Job::is_clone")]
    pub job: Job,
    pub verdict: Status,
    pub seed: u64,
    /// The version of this program and of each tool that it used, by name.
    pub tools: BTreeMap<String, String>,
    /// Which part of the run this is: I of N, from 1.
    pub shard: Option<(u32, u32)>,
    /// If only the cases with some text in their name were played, that text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub only: Option<String>,
    pub targets: Vec<TargetOutcome>,
    /// Only a shard has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub for_merge: Option<ShardData>,
}

/// What was held to the datasheet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Job {
    /// Clones, under directed and random cases.
    #[default]
    Clone,
    /// A recorded waveform. There are no cases, and no seed.
    Dump,
    /// A design that drives the chip. Each behaviour of the chip that it met is a directed case.
    Controller,
}

impl Job {
    fn is_clone(&self) -> bool {
        *self == Self::Clone
    }
}

impl Outcome {
    /// Sums up targets that have been concluded.
    pub fn new(job: Job, targets: Vec<TargetOutcome>) -> Self {
        Self {
            format: FORMAT,
            job,
            verdict: Status::of_all(targets.iter().map(|target| target.verdict)),
            seed: 0,
            tools: [(PROGRAM.to_owned(), env!("CARGO_PKG_VERSION").to_owned())].into(),
            shard: None,
            only: None,
            targets,
            for_merge: None,
        }
    }
}
