//! The counts and wording that all reports share.

use super::text::counted;
use crate::outcome::{
    ComparedOutcome, FailureOutcome, Job, Outcome, RequirementOutcome, RequirementStatus, Status,
    TargetOutcome,
};

/// How many ids the verdict line names of each kind.
const MOST_IDS: usize = 6;

/// How many of these requirements have this status.
pub(super) fn count<'a>(
    requirements: impl IntoIterator<Item = &'a RequirementOutcome>,
    status: RequirementStatus,
) -> usize {
    requirements.into_iter().filter(|requirement| requirement.status == status).count()
}

/// The targets in groups: the variants of each design.
pub(super) fn designs(outcome: &Outcome) -> impl Iterator<Item = &[TargetOutcome]> {
    outcome.targets.chunk_by(|a, b| a.target == b.target)
}

/// Each requirement of a design, from the variant in which it fared worst.
pub(super) fn at_worst(variants: &[TargetOutcome]) -> Vec<&RequirementOutcome> {
    let mut worst: Vec<&RequirementOutcome> = Vec::new();
    for requirement in variants.iter().flat_map(|target| &target.requirements) {
        match worst.iter_mut().find(|known| known.id == requirement.id) {
            Some(known) if known.status < requirement.status => *known = requirement,
            Some(_) => {}
            None => worst.push(requirement),
        }
    }
    worst
}

/// The first `limit` items with commas between them, and a count of any more.
pub(super) fn some_of(items: impl IntoIterator<Item = impl AsRef<str>>, limit: usize) -> String {
    let mut items = items.into_iter();
    let named: Vec<_> = items.by_ref().take(limit).map(|item| item.as_ref().to_owned()).collect();
    match items.count() {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}

pub(super) fn simulated(target: &TargetOutcome) -> String {
    format!("{:.1} s", target.simulated_ns as f64 / 1e9)
}

/// The bins of these targets: filled, and all.
pub(super) fn bins(targets: &[TargetOutcome]) -> (usize, usize) {
    let requirements = targets.iter().flat_map(|target| &target.requirements);
    requirements
        .fold((0, 0), |(filled, all), one| (filled + one.bins.len(), all + one.bins.len() + one.holes.len()))
}

/// `99.8 % of the time at the pins, 93.1 % of the answer bits`, if anything was observed.
pub(super) fn compared(targets: &[TargetOutcome]) -> Option<String> {
    let share = |pair: fn(&ComparedOutcome) -> (u64, u64), of: &str| {
        let pairs = targets.iter().filter_map(|target| target.compared.as_ref()).map(pair);
        let (part, whole) =
            pairs.fold((0, 0), |sum, pair| (sum.0 + u128::from(pair.0), sum.1 + u128::from(pair.1)));
        // Rounded down, so that only all of it is 100 %.
        (1_000 * part).checked_div(whole).map(|tenths| format!("{}.{} % of {of}", tenths / 10, tenths % 10))
    };
    let shares = [share(|c| c.time_ns, "the time at the pins"), share(|c| c.answer_bits, "the answer bits")];
    shares.into_iter().flatten().reduce(|time, answers| format!("{time}, {answers}"))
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
    Status::of_all(outcome.targets.iter().map(target_verdict).chain([outcome.verdict]))
}

pub(super) fn verdict_word(status: Status) -> &'static str {
    match status {
        Status::Passed => "passed",
        Status::Failed => "failed",
        Status::Incomplete => "incomplete",
        Status::Empty => "empty",
    }
}

pub(super) fn status_words(status: RequirementStatus) -> &'static str {
    match status {
        RequirementStatus::Passed => "passed",
        RequirementStatus::Failed => "failed",
        RequirementStatus::Waived => "waived",
        RequirementStatus::NotExercised => "not exercised",
        RequirementStatus::NotApplicable => "not applicable",
    }
}

/// What follows the verdict: `2 requirements broken; 1 waived (bus.spike); 1 variant, 340 cases, seed 7`.
pub(super) fn headline(outcome: &Outcome) -> String {
    let targets = &outcome.targets;
    let requirements: Vec<_> = designs(outcome).flat_map(at_worst).collect();
    let ids = |status| requirements.iter().filter(move |one| one.status == status).map(|one| &one.id);
    let mut parts = Vec::new();
    let broken = ids(RequirementStatus::Failed).count();
    if broken > 0 {
        parts.push(format!("{} broken", counted(broken, "requirement")));
    }
    if outcome.verdict == Status::Incomplete || targets.iter().any(|target| !target.complete) {
        parts.push("stopped before all cases had run".to_owned());
    }
    for status in [RequirementStatus::Waived, RequirementStatus::NotApplicable] {
        let count = ids(status).count();
        if count > 0 {
            let listed = some_of(ids(status), MOST_IDS);
            parts.push(format!("{} {} ({listed})", counted(count, "requirement"), status_words(status)));
        }
    }
    let mut omits: Vec<_> = targets.iter().flat_map(|target| &target.omits).collect();
    omits.sort();
    omits.dedup();
    if !omits.is_empty() {
        parts.push(format!("omits {}", some_of(omits, 2 * MOST_IDS)));
    }
    if verdict(outcome) == Status::Empty {
        parts.push("nothing was checked".to_owned());
    } else if broken == 0 {
        let missed = ids(RequirementStatus::NotExercised).count();
        parts.extend((missed > 0).then(|| format!("{} not exercised", counted(missed, "requirement"))));
        let (filled, all) = bins(targets);
        parts.extend((filled < all).then(|| format!("{filled} of {} filled", counted(all, "bin"))));
    }
    parts.push(extent(outcome));
    parts.join("; ")
}

fn extent(outcome: &Outcome) -> String {
    let targets = &outcome.targets;
    let cases = targets.iter().map(TargetOutcome::cases).fold(0, u64::saturating_add);
    match outcome.job {
        Job::Dump => format!("{} judged", some_of(targets.iter().map(simulated), MOST_IDS)),
        Job::Controller => counted(cases, "case"),
        Job::Clone => {
            let only = outcome.only.as_ref().map(|text| format!(", only those named {text:?}"));
            let shard = outcome.shard.map(|(index, count)| format!(", shard {index} of {count}"));
            let [only, shard] = [only, shard].map(Option::unwrap_or_default);
            let (variants, cases) = (counted(targets.len(), "variant"), counted(cases, "case"));
            format!("{variants}, {cases}{only}, seed {}{shard}", outcome.seed)
        }
    }
}

/// What limits a target's verdict, and each waiver that no failure needed.
pub(super) fn remarks(target: &TargetOutcome) -> impl Iterator<Item = String> {
    let unneeded = target.waivers.iter().filter(|&waiver| {
        !target.waived.iter().any(|failure| target.waiver(&failure.requirement) == Some(waiver))
    });
    let notes = unneeded.map(|waiver| format!("the waiver `{}` was not needed in this run", waiver.pattern));
    target.remarks.iter().cloned().chain(notes)
}

/// Says which checks fail before this one does.
pub(super) fn comes_after(failure: &FailureOutcome) -> Option<String> {
    (!failure.after.is_empty())
        .then(|| format!("play went on past an earlier failure of {}", failure.after.join(", ")))
}

/// `COM0/SEG5: expected lit, seen unlit`.
pub(super) fn difference(failure: &FailureOutcome) -> String {
    format!("{}: expected {}, seen {}", failure.subject, failure.expected, failure.seen)
}

/// The lines of a failure's sequence that are worth showing, numbered from 1: at most `limit`, up to just past the
/// failing one.
pub(super) fn excerpt(failure: &FailureOutcome, limit: usize) -> Vec<(usize, &str)> {
    let count = failure.sequence.lines().count();
    let end = failure.line.saturating_add(2).max(limit).min(count);
    (1..).zip(failure.sequence.lines()).take(end).skip(end.saturating_sub(limit)).collect()
}

/// Names a target among others: the variant of a bundled clone, or a manifest with its variant.
pub(super) fn title(target: &TargetOutcome) -> String {
    if target.variant.split(' ').next() == Some(&target.target) {
        target.variant.clone()
    } else {
        format!("{} ({})", target.target, target.variant)
    }
}
