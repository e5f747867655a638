//! A check from Rust.

use std::fmt;
use std::path::PathBuf;

use ht16_base::Error;

use super::assemble;
use super::settings::Settings;
use crate::outcome::{Outcome, RequirementStatus, Status};
use crate::report::{self, Style, terminal};

/// Checks clones against their datasheets, as `ht16-cosim check` does.
///
/// ```no_run
/// let report = ht16_cosim::Check::new().target("rtl/my_k33.toml").cases(20).run()?;
/// assert!(report.passed(), "{report}");
/// # Ok::<(), ht16_cosim::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Check(pub(crate) Settings);

impl Check {
    pub(crate) const DEFAULT_SEED: u64 = Settings::DEFAULT_SEED;

    /// A check with the program's defaults, except that it writes no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a target: the path of a manifest, or a chip's name for its bundled clone. With none, all bundled clones are checked.
    pub fn target(mut self, target: impl Into<PathBuf>) -> Self {
        self.0.targets.push(target.into());
        self
    }

    /// Chooses the random sequences. One seed gives one result.
    pub fn seed(self, seed: u64) -> Self {
        Self(Settings { seed, ..self.0 })
    }

    /// How many random sequences follow the directed ones.
    pub fn cases(self, cases: u64) -> Self {
        Self(Settings { cases: Some(cases), ..self.0 })
    }

    /// How many threads to use; by default one for each processor.
    pub fn jobs(self, jobs: usize) -> Self {
        Self(Settings { jobs: jobs.clamp(1, Settings::MAX_JOBS), ..self.0 })
    }

    /// Whether a manifest's clone faces the exact judge as well. A bundled clone always does.
    pub fn exact(self, exact: bool) -> Self {
        Self(Settings { exact, ..self.0 })
    }

    /// Whether to stop at the first failure that no waiver accepts.
    pub fn fail_fast(self, fail_fast: bool) -> Self {
        Self(Settings { fail_fast, ..self.0 })
    }

    /// Defines a Verilog macro, as `NAME` or `NAME=VALUE`.
    pub fn define(mut self, define: impl Into<String>) -> Self {
        self.0.defines.push(define.into());
        self
    }

    /// Saves the reports, and each failure's sequence and waveform, in this folder.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self(Settings { out: Some(folder.into()), ..self.0 })
    }

    /// Plays only the directed cases whose names begin so. It is for our own tests: a pass then proves little.
    #[doc(hidden)]
    pub fn directed_prefix(self, prefix: impl Into<String>) -> Self {
        Self(Settings { directed_prefix: prefix.into(), ..self.0 })
    }

    /// Builds the clones and plays every case.
    ///
    /// # Errors
    ///
    /// The check could not be made: a manifest is wrong, a build failed, or a file could not be written. A clone that
    /// misbehaves is no error; the report says so.
    pub fn run(&self) -> Result<Report, Error> {
        assemble::run(&self.0).map(|outcome| Report { outcome })
    }
}

/// What a [`Check`] found. It prints as the program's report does.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Report {
    pub(crate) outcome: Outcome,
}

impl Report {
    /// Whether every case ran and none failed, but for what the manifest waives.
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

    /// Likewise, each requirement that failed under a waiver.
    pub fn waived_requirements(&self) -> Vec<&str> {
        self.requirements(RequirementStatus::Waived)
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
