//! `check`: many sequences against some clones, summed up as an outcome.
//!
//! ```text
//! targets ─ Testbenches ─ Schedule ─ Tally ─ suspects ─ shrunk ─ one for each requirement ─ Outcome
//!            (build)    (play)            (the first case of each kind of failure)
//! ```
//!
//! Each stage spreads over threads, and keeps nothing that depends on their order.

mod assemble;
mod diagnose;
#[cfg(test)]
mod measured;
mod merge;
mod pool;
mod progress;
mod referee;
mod repeat;
mod schedule;
mod select;
mod tally;
mod testbench;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub(crate) use diagnose::{blame, describe, other_reading};
use ht16_base::Error;
pub(crate) use merge::merge;
use progress::Progress;
pub(crate) use referee::{any_case_fails, referee};
pub(crate) use repeat::{run_command, run_options};
pub(crate) use testbench::{Testbench, Variant};

use crate::outcome::{Outcome, RequirementStatus, Status};
use crate::report;
use crate::report::{OutDir, Style, terminal};

/// Checks clones against their datasheets, as `ht16-cosim check` does.
///
/// ```no_run
/// let report = ht16_cosim::Check::new().target("rtl/my_k33.toml").cases(20).run()?;
/// assert!(report.passed(), "{report}");
/// # Ok::<(), ht16_cosim::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Check {
    targets: Vec<PathBuf>,
    seed: u64,
    cases: Option<u64>,
    jobs: usize,
    exact: bool,
    defines: Vec<String>,
    out: Option<PathBuf>,
    directed_prefix: String,
    pub(crate) coverage: bool,
    /// How long to go on with random cases, in place of a count.
    pub(crate) duration: Option<Duration>,
    /// I of N, from 1.
    pub(crate) shard: Option<(u32, u32)>,
    /// Plays only the cases with this in their name, in lower case.
    pub(crate) only: Option<String>,
    /// Whether to show progress on a terminal.
    pub(crate) progress: bool,
    /// Once this is set, no more cases begin.
    pub(crate) stop: Arc<AtomicBool>,
}

impl Default for Check {
    fn default() -> Self {
        Self {
            targets: Vec::new(),
            seed: Self::DEFAULT_SEED,
            cases: None,
            jobs: std::thread::available_parallelism().map_or(1, usize::from),
            exact: false,
            defines: Vec::new(),
            out: None,
            directed_prefix: String::new(),
            coverage: false,
            duration: None,
            shard: None,
            only: None,
            progress: false,
            stop: Arc::default(),
        }
    }
}

impl Check {
    pub(crate) const DEFAULT_SEED: u64 = 1;
    pub(crate) const MAX_JOBS: usize = 1_024;
    pub(crate) const MAX_CASES: u64 = 1_000_000_000_000;

    /// A check with the program's defaults, except that it writes no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a target: the path of a manifest, or a chip's name for its bundled clone. With none, all bundled clones are checked.
    pub fn target(mut self, target: impl Into<PathBuf>) -> Self {
        self.targets.push(target.into());
        self
    }

    /// Chooses the random sequences. One seed gives one result.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How many random sequences follow the directed ones.
    pub fn cases(self, cases: u64) -> Self {
        Self { cases: Some(cases), ..self }
    }

    /// How many threads to use; by default one for each processor.
    pub fn jobs(self, jobs: usize) -> Self {
        Self { jobs: jobs.clamp(1, Self::MAX_JOBS), ..self }
    }

    /// Whether a manifest's clone faces the exact judge as well. A bundled clone always does.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// Defines a Verilog macro, as `NAME` or `NAME=VALUE`.
    pub fn define(mut self, define: impl Into<String>) -> Self {
        self.defines.push(define.into());
        self
    }

    /// Saves the reports, and each failure's sequence and waveform, in this folder.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self { out: Some(folder.into()), ..self }
    }

    /// Plays only the directed cases whose names begin so. It is for our own tests: a pass then proves little.
    #[doc(hidden)]
    pub fn directed_prefix(self, prefix: impl Into<String>) -> Self {
        Self { directed_prefix: prefix.into(), ..self }
    }

    /// Builds the clones and plays every case.
    ///
    /// # Errors
    ///
    /// The check could not be made: a manifest is wrong, a build failed, or a file could not be written. A clone that
    /// misbehaves is no error; the report says so.
    pub fn run(&self) -> Result<Report, Error> {
        let out = self.out.as_deref().map(OutDir::claim).transpose()?;
        if self.cases.is_some_and(|cases| cases > Self::MAX_CASES) {
            return Err(Error::new(format_args!(
                "the number of cases is past the limit of {}",
                Self::MAX_CASES
            )));
        }
        let progress = Progress::new(self.progress);
        let testbenches = testbench::build_all(self, &progress)?;
        let played = schedule::play_all(self, &testbenches, &progress)?;
        let (outcome, lcov) = assemble::outcome(self, &played, &progress)?;
        if let Some(out) = &out {
            lcov.iter().try_for_each(|lcov| out.save_lcov(lcov))?;
            out.save(&outcome)?;
        }
        Ok(Report { outcome })
    }

    fn stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

/// What a [`Check`] found. It prints as the program's report does.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Report {
    pub(crate) outcome: Outcome,
}

impl Report {
    /// Whether every case ran and none failed.
    pub fn passed(&self) -> bool {
        self.outcome.verdict == Status::Passed
    }

    /// The id of each broken requirement, such as `bus.spike`, once and in alphabetical order.
    pub fn failed_requirements(&self) -> Vec<&str> {
        self.requirements(RequirementStatus::Failed)
    }

    /// Likewise, each requirement that applies to some clone but was never put to the test on it.
    pub fn unexercised_requirements(&self) -> Vec<&str> {
        self.requirements(RequirementStatus::NotExercised)
    }

    /// The text of `results.json`.
    pub fn to_json(&self) -> String {
        report::json(&self.outcome)
    }

    fn requirements(&self, status: RequirementStatus) -> Vec<&str> {
        let all = self.outcome.targets.iter().flat_map(|target| &target.requirements);
        let mut ids: Vec<_> =
            all.filter(|found| found.status == status).map(|found| found.id.as_str()).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&terminal::outcome(&self.outcome, Style::PLAIN))
    }
}
