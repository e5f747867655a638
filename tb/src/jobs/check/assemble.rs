//! From tallies to an outcome: shrinks the failures, saves their files, and gives the verdicts.

use std::collections::BTreeMap;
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
use super::{Check, Subject, pool, requirements, run_command, select};
use crate::jobs::record;
use crate::outcome::{
    CoverageOutcome, FORMAT, FailureOutcome, FileCoverage, Finding, NoteOutcome, Outcome, ShardData,
    ShardTarget, Status, Suspect, TargetOutcome,
};

/// This program's name among the tools.
pub(super) const PROGRAM: &str = env!("CARGO_PKG_NAME");

/// A shrunk failure of the subject of index `at`.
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
    let measure =
        |(cases, _): &(Cases, _)| check.coverage.then(|| cases.subject.bench.design().coverage()).transpose();
    let coverages = played.iter().map(measure).collect::<Result<Vec<_>, _>>()?;
    let mut findings = investigate(check, played, progress)?;

    let (mut targets, mut parts) = (Vec::new(), Vec::new());
    for (at, ((cases, tally), coverage)) in played.iter().zip(&coverages).enumerate() {
        let own: Vec<_> = findings.extract_if(.., |(of, _)| *of == at).map(|(_, finding)| finding).collect();
        let failures = match check.shard {
            Some(_) => select::reported(own.iter().collect()),
            None => own.iter().map(|finding| finding.failure.clone()).collect(),
        };
        let mut target = cases.subject.outcome(&tally.hits, failures);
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
        target.coverage = coverage.as_ref().map(coverage_outcome);
        conclude(&mut target);
        targets.push(target);
        parts.push(ShardTarget {
            run_options: cases.subject.run_options.clone(),
            note_cases: tally.notes.values().map(|(case, _)| *case).collect(),
            findings: own,
            lcov: coverage.as_ref().map(Coverage::to_lcov),
        });
    }

    let versions = played.iter().flat_map(|(cases, _)| cases.subject.bench.design().tool_versions());
    let shard_data = ShardData { cases: check.cases, soak: check.duration.is_some(), targets: parts };
    let outcome = Outcome {
        format: FORMAT,
        verdict: verdict(&targets),
        seed: check.seed,
        tools: versions.chain([(PROGRAM.to_owned(), env!("CARGO_PKG_VERSION").to_owned())]).collect(),
        shard: check.shard,
        only: check.only.clone(),
        targets,
        for_merge: check.shard.map(|_| shard_data),
    };
    Ok((outcome, lcov(&coverages)))
}

/// Shrinks suspects and saves their files. Each finding comes with the index of its subject.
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
                progress.show(&format!("shrinking case {} of {}", suspect.case, cases.subject.variant.stem));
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
        let subject = played[at].0.subject;
        // A traced build takes seconds, and the verdict stands without it.
        let worth_it = subject.variant.primary
            && check.out.is_some()
            && !check.stopped()
            && !is_hang(&diagnosis.failure);
        let traced =
            worth_it.then(|| traced[at].get_or_init(|| subject.build_traced().ok()).as_ref()).flatten();
        Ok((at, Finding { suspect, failure: save(subject, diagnosis, traced, check.out.as_deref())? }))
    })
}

/// Writes a failure's sequence and waveform, if there is a folder for them.
fn save(
    subject: &Subject,
    diagnosis: Diagnosis,
    traced: Option<&Design>,
    out: Option<&Path>,
) -> Result<FailureOutcome, Error> {
    let Diagnosis { sequence, how, failure, mut outcome } = diagnosis;
    let stem = format!("{}-{}-{}", subject.variant.stem, outcome.requirement.replace('.', "-"), outcome.case);
    let name = format!("{stem}.seq");
    let path = out.unwrap_or(Path::new("")).join(&name);
    outcome.repeat = run_command(&path, &subject.run_options);
    if let Some(out) = out {
        files::write(&path, &outcome.sequence)?;
        let (names, waveform) =
            record::record_failure(&subject.bench, traced, &sequence, &how, &failure, out, &stem)?;
        outcome.files = [vec![name], names].concat();
        outcome.waveform = Some(waveform);
    }
    Ok(outcome)
}

impl Subject {
    /// Its outcome with these hits and failures, and no cases yet.
    pub fn outcome(&self, hits: &BTreeMap<Rule, u64>, failures: Vec<FailureOutcome>) -> TargetOutcome {
        let config = self.bench.config();
        let broken: Vec<_> = failures.iter().map(|failure| failure.requirement.as_str()).collect();
        TargetOutcome {
            target: self.variant.target.clone(),
            variant: config.to_string(),
            top: self.variant.manifest.name().to_owned(),
            source_hash: self.bench.design().source_hash(),
            judges: ["datasheet", "exact"][..=usize::from(self.exact)]
                .iter()
                .map(|&judge| judge.to_owned())
                .collect(),
            verdict: Status::Incomplete,
            complete: false,
            directed_cases: 0,
            random_cases: 0,
            failed_cases: 0,
            simulated_ns: 0,
            requirements: requirements::list(self, hits, &broken),
            unchecked: config
                .chip
                .unchecked
                .iter()
                .map(|(text, section)| format!("{text} ({section})"))
                .collect(),
            notes: Vec::new(),
            failures,
            coverage: None,
        }
    }
}

/// Grades a target's requirements and gives its verdict.
pub(super) fn conclude(target: &mut TargetOutcome) {
    requirements::grade(target);
    target.verdict = if target.failed_cases > 0 || !target.failures.is_empty() {
        Status::Failed
    } else if target.complete {
        Status::Passed
    } else {
        Status::Incomplete
    };
}

pub(super) fn verdict(targets: &[TargetOutcome]) -> Status {
    let any = |status: &Status| targets.iter().any(|target| target.verdict == *status);
    [Status::Failed, Status::Incomplete].into_iter().find(any).unwrap_or(Status::Passed)
}

pub(super) fn coverage_outcome(coverage: &Coverage) -> CoverageOutcome {
    let wide = |(reached, all): (usize, usize)| (reached as u64, all as u64);
    let files = coverage.files().map(|(path, file)| FileCoverage {
        path: path.display().to_string(),
        lines: wide(file.lines()),
        toggles: wide(file.toggles()),
        unreached_lines: file.unreached_lines(),
    });
    CoverageOutcome { files: files.collect() }
}

/// The sum of the targets' coverage, if any was measured.
pub(super) fn lcov(coverages: &[Option<Coverage>]) -> Option<String> {
    let mut sum = None;
    coverages.iter().flatten().for_each(|coverage| sum.get_or_insert_with(Coverage::default).add(coverage));
    sum.as_ref().map(Coverage::to_lcov)
}
