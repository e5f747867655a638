//! The counts and wording that all reports share.

use super::text::counted;
use crate::outcome::{
    CoverageOutcome, FailureOutcome, Outcome, RequirementOutcome, RequirementStatus, Status, TargetOutcome,
};

/// Requirements by status. Those that do not apply are left out.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub not_exercised: usize,
}

impl Tally {
    pub fn of(target: &TargetOutcome) -> Self {
        let mut tally = Self::default();
        target.requirements.iter().for_each(|requirement| tally.add(requirement.status));
        tally
    }

    pub fn add(&mut self, status: RequirementStatus) {
        match status {
            RequirementStatus::Passed => self.passed += 1,
            RequirementStatus::Failed => self.failed += 1,
            RequirementStatus::NotExercised => self.not_exercised += 1,
            RequirementStatus::NotApplicable => {}
        }
    }

    pub fn total(self) -> usize {
        self.passed + self.failed + self.not_exercised
    }
}

/// The group of a requirement: `bus` for `bus.ack`.
pub(super) fn group(id: &str) -> &str {
    id.split_once('.').map_or(id, |(group, _)| group)
}

/// The requirement that a failure broke.
pub(super) fn broken<'a>(
    target: &'a TargetOutcome,
    failure: &FailureOutcome,
) -> Option<&'a RequirementOutcome> {
    target.requirements.iter().find(|requirement| requirement.id == failure.requirement)
}

pub(super) fn cases(target: &TargetOutcome) -> u64 {
    target.directed_cases.saturating_add(target.random_cases)
}

pub(super) fn simulated(target: &TargetOutcome) -> String {
    format!("{:.1} s", target.simulated_ns as f64 / 1e9)
}

/// A target's verdict. One that did not finish has not passed, whatever it says.
pub(super) fn target_verdict(target: &TargetOutcome) -> Status {
    match target.verdict {
        _ if !target.failures.is_empty() => Status::Failed,
        Status::Passed if !target.complete => Status::Incomplete,
        verdict => verdict,
    }
}

/// A run's verdict: the worst of its own and its targets'.
pub(super) fn verdict(outcome: &Outcome) -> Status {
    let any =
        |status| outcome.verdict == status || outcome.targets.iter().any(|t| target_verdict(t) == status);
    [Status::Failed, Status::Incomplete].into_iter().find(|&status| any(status)).unwrap_or(Status::Passed)
}

pub(super) fn verdict_word(status: Status) -> &'static str {
    match status {
        Status::Passed => "passed",
        Status::Failed => "failed",
        Status::Incomplete => "incomplete",
    }
}

/// What follows the verdict: `2 requirements broken; 1 variant, 340 cases, seed 7`.
pub(super) fn headline(outcome: &Outcome) -> String {
    let targets = &outcome.targets;
    let mut parts = Vec::new();
    let failures: usize = targets.iter().map(|target| target.failures.len()).sum();
    if failures > 0 {
        parts.push(format!("{} broken", counted(failures, "requirement")));
    }
    if outcome.verdict == Status::Incomplete || targets.iter().any(|target| !target.complete) {
        parts.push("stopped before all cases had run".to_owned());
    }
    let missed: usize = targets.iter().map(|target| Tally::of(target).not_exercised).sum();
    if missed > 0 && failures == 0 {
        parts.push(format!("{} not exercised", counted(missed, "requirement")));
    }
    let shard = outcome.shard.map(|(index, count)| format!(", shard {index} of {count}")).unwrap_or_default();
    let cases = counted(targets.iter().map(cases).fold(0, u64::saturating_add), "case");
    let only = outcome.only.as_ref().map(|text| format!(", only those named {text:?}")).unwrap_or_default();
    parts.push(format!("{}, {cases}{only}, seed {}{shard}", counted(targets.len(), "variant"), outcome.seed));
    parts.join("; ")
}

/// The lines of a failure's sequence that are worth showing, numbered from 1: at most `limit`, up to just past the
/// failing one.
pub(super) fn excerpt(failure: &FailureOutcome, limit: usize) -> Vec<(usize, &str)> {
    let count = failure.sequence.lines().count();
    let end = failure.line.saturating_add(2).max(limit).min(count);
    (1..).zip(failure.sequence.lines()).take(end).skip(end.saturating_sub(limit)).collect()
}

/// The lines and the toggles of all files: reached, and all.
pub(super) fn coverage(coverage: &CoverageOutcome) -> [(u64, u64); 2] {
    let add =
        |sum: (u64, u64), part: (u64, u64)| (sum.0.saturating_add(part.0), sum.1.saturating_add(part.1));
    let files = coverage.files.iter();
    files.fold([(0, 0); 2], |[lines, toggles], file| [add(lines, file.lines), add(toggles, file.toggles)])
}

/// Names a target among others: the variant of a bundled clone, or a manifest with its variant.
pub(super) fn title(target: &TargetOutcome) -> String {
    if target.variant.split(' ').next() == Some(&target.target) {
        target.variant.clone()
    } else {
        format!("{} ({})", target.target, target.variant)
    }
}
