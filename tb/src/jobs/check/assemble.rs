//! From tallies to an outcome: shrinks the failures, saves their files, and gives the verdicts.

use std::path::Path;
use std::sync::OnceLock;

use ht16_base::{Error, files};
use ht16_models::description::Rule;
use ht16_sim::{Coverage, Design};

use super::diagnose::{Diagnosis, diagnose};
use super::progress::Progress;
use super::schedule::Cases;
use super::select::Inquiry;
use super::tally::{Tally, is_hang};
use super::{Check, Testbench, pool, run_command, select};
use crate::jobs::record;
use crate::outcome::{FailureOutcome, Finding, Job, NoteOutcome, Outcome, ShardData, ShardTarget, Suspect};

/// A shrunk failure of the testbench of index `at`.
struct Found {
    at: usize,
    suspect: Suspect,
    diagnosis: Diagnosis,
}

/// The outcome, and its coverage as lcov if that was measured.
pub(super) fn outcome(
    check: &Check,
    played: &[(Cases, Tally)],
    progress: &Progress,
) -> Result<(Outcome, Option<String>), Error> {
    let interrupted = check.stopped();
    // Taken now, so that shrinking adds nothing to it.
    let measure = |(cases, _): &(Cases, _)| {
        check.coverage.then(|| cases.testbench.bench.design().coverage()).transpose()
    };
    let coverages = played.iter().map(measure).collect::<Result<Vec<_>, _>>()?;
    let mut findings = investigate(check, played, progress)?;

    let (mut targets, mut parts) = (Vec::new(), Vec::new());
    for (at, ((cases, tally), coverage)) in played.iter().zip(&coverages).enumerate() {
        let own: Vec<_> = findings.extract_if(.., |(of, _)| *of == at).map(|(_, finding)| finding).collect();
        let failures = match check.shard {
            Some(_) => select::reported(own.iter().collect()),
            None => own.iter().map(|finding| finding.failure.clone()).collect(),
        };
        let mut target = cases.testbench.outcome(&tally.hits, failures);
        target.complete = !interrupted && !tally.given_up();
        target.directed_cases = tally.directed;
        target.random_cases = tally.random;
        target.failed_cases = tally.failed;
        target.simulated_ns = tally.simulated_ns;
        let note = |(rule, (_, text)): (&Rule, &(_, String))| NoteOutcome {
            requirement: rule.to_string(),
            text: text.clone(),
        };
        target.notes = tally.notes.iter().map(note).collect();
        target.coverage = coverage.as_ref().map(Into::into);
        for requirement in &mut target.requirements {
            requirement.holes.clear();
        }
        target.conclude();
        targets.push(target);
        parts.push(ShardTarget {
            run_options: cases.testbench.run_options.clone(),
            note_cases: tally.notes.values().map(|(case, _)| *case).collect(),
            findings: own,
            lcov: coverage.as_ref().map(Coverage::to_lcov),
        });
    }

    let versions = played.iter().flat_map(|(cases, _)| cases.testbench.bench.design().tool_versions());
    let shard_data = ShardData { cases: check.cases, soak: check.duration.is_some(), targets: parts };
    let mut outcome = Outcome {
        seed: check.seed,
        shard: check.shard,
        only: check.only.clone(),
        for_merge: check.shard.map(|_| shard_data),
        ..Outcome::new(Job::Clone, targets)
    };
    outcome.tools.extend(versions);
    Ok((outcome, lcov(&coverages)))
}

/// Shrinks suspects and saves their files. Each finding comes with the index of its testbench.
fn investigate(
    check: &Check,
    played: &[(Cases, Tally)],
    progress: &Progress,
) -> Result<Vec<(usize, Finding)>, Error> {
    // A shard cannot know which of its suspects the whole run would choose, so it keeps them all.
    let keep_all = check.shard.is_some();
    let groups = played.iter().enumerate().flat_map(|(at, (_, tally))| {
        select::by_symptom(tally.suspects(), |suspect| suspect).into_iter().map(move |group| (at, group))
    });
    let found = pool::map(check.jobs, groups.collect(), |(at, group)| {
        let (cases, mut inquiry, mut found) = (&played[at].0, Inquiry::default(), Vec::new());
        for suspect in group {
            if keep_all || inquiry.wants(&suspect) {
                progress
                    .show(&format!("shrinking case {} of {}", suspect.case, cases.testbench.variant.stem));
                let diagnosis = diagnose(cases, suspect.case)?;
                inquiry.learn(&suspect, &diagnosis.outcome.requirement);
                found.push(Found { at, suspect, diagnosis });
            }
        }
        Ok(found)
    })?;
    let mut found: Vec<_> = found.into_iter().flatten().collect();
    let mut chosen = Vec::new();
    for at in 0..played.len() {
        let own = found.extract_if(.., |found| found.at == at).collect();
        chosen.extend(if keep_all { own } else { select::one_each(own, |found| &found.diagnosis.outcome) });
    }

    let traced: Vec<OnceLock<Option<Design>>> = played.iter().map(|_| OnceLock::new()).collect();
    pool::map(check.jobs, chosen, |Found { at, suspect, diagnosis }| {
        progress.show(&format!("recording {}", diagnosis.outcome.requirement));
        let testbench = played[at].0.testbench;
        // A traced build takes seconds, and the verdict stands without it.
        let worth_it = testbench.variant.primary
            && check.out.is_some()
            && !check.stopped()
            && !is_hang(&diagnosis.failure);
        let traced =
            worth_it.then(|| traced[at].get_or_init(|| testbench.build_traced().ok()).as_ref()).flatten();
        Ok((at, Finding { suspect, failure: save(testbench, diagnosis, traced, check.out.as_deref())? }))
    })
}

/// Writes a failure's sequence and waveform, if there is a folder for them.
fn save(
    testbench: &Testbench,
    diagnosis: Diagnosis,
    traced: Option<&Design>,
    out: Option<&Path>,
) -> Result<FailureOutcome, Error> {
    let Diagnosis { sequence, how, failure, mut outcome } = diagnosis;
    let stem =
        format!("{}-{}-{}", testbench.variant.stem, outcome.requirement.replace('.', "-"), outcome.case);
    let name = format!("{stem}.seq");
    let path = out.unwrap_or(Path::new("")).join(&name);
    outcome.repeat = run_command(&path, &testbench.run_options);
    if let Some(out) = out {
        files::write(&path, &outcome.sequence)?;
        let (names, waveform) =
            record::record_failure(&testbench.bench, traced, &sequence, &how, &failure, out, &stem)?;
        outcome.files = [vec![name], names].concat();
        outcome.waveform = Some(waveform);
    }
    Ok(outcome)
}

/// The sum of the targets' coverage, if any was measured.
pub(super) fn lcov(coverages: &[Option<Coverage>]) -> Option<String> {
    let mut sum = None;
    coverages.iter().flatten().for_each(|coverage| sum.get_or_insert_with(Coverage::default).add(coverage));
    sum.as_ref().map(Coverage::to_lcov)
}
