//! A check from end to end: builds the clones, has the cases played, saves the failures' files and gives the verdicts.

use std::collections::BTreeSet;
use std::path::Path;

use ht16_base::{Error, files};
use ht16_scoreboard::Fault;
use ht16_sim::Coverage;
use ht16_stimulus::random;
use ht16_stimulus::sequence::Sequence;
use rayon::prelude::*;

use super::campaign::Campaign;
use super::cases::Cases;
use super::evidence::is_hang;
use super::inquiry::lock;
use super::progress::Progress;
use super::queue::Queue;
use super::repeat::{past_options, run_command};
use super::settings::Settings;
use super::testbench::{FAST_FORWARD, Testbench};
use super::{controllers, variant, workers};
use crate::env::{Bench, Play, Rate};
use crate::jobs::record;
use crate::outcome::{FailureOutcome, Finding, Job, Outcome, ShardData, ShardTarget, Suspect, TargetOutcome};
use crate::report::OutDir;

/// As much as a main thread has, since a large design's code needs it.
const STACK_BYTES: usize = 8 << 20;

pub(super) fn run(settings: &Settings) -> Result<Outcome, Error> {
    let out = settings.out.as_deref().map(OutDir::claim).transpose()?;
    if settings.cases.is_some_and(|cases| cases > Settings::MAX_CASES) {
        return Err(Error::new(format_args!(
            "the number of cases is past the limit of {}",
            Settings::MAX_CASES
        )));
    }
    if let Some(outcome) = controllers::run(settings, &variant::variants(&settings.targets)?, out.as_ref())? {
        return Ok(outcome);
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(settings.jobs).stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|cause| {
        Error::new(format_args!("cannot start {} threads: {cause}", settings.jobs))
            .help("ask for fewer with --jobs")
    })?;
    let progress = Progress::new(settings.progress);

    let testbenches = pool.install(|| build_all(settings, &progress))?;
    let cases: Vec<_> =
        pool.install(|| testbenches.par_iter().map(|testbench| Cases::new(settings, testbench)).collect());
    let campaigns: Vec<_> = cases.iter().map(|cases| Campaign::new(settings, cases)).collect();
    let queue = Queue::new(settings, &cases, out.as_ref().and_then(OutDir::earlier))?;
    let complete = workers::play_all(settings, &campaigns, queue, &pool, &progress)?;

    let conclusion =
        Conclusion { settings, complete, out: out.as_ref().map(OutDir::path), progress: &progress };
    let concluded =
        pool.install(|| in_order(campaigns.par_iter().map(|campaign| conclusion.of(campaign))))?;
    let (mut targets, mut parts, mut coverage) = (Vec::new(), Vec::new(), None);
    for (target, part, measured) in concluded {
        targets.push(target);
        parts.push(part);
        measured.inspect(|measured| coverage.get_or_insert_with(Coverage::default).add(measured));
    }
    let shard_data = ShardData { cases: settings.cases, soak: settings.duration.is_some(), targets: parts };
    let mut outcome = Outcome {
        seed: settings.seed,
        shard: settings.shard,
        only: settings.only.clone(),
        for_merge: settings.shard.map(|_| shard_data),
        ..Outcome::new(Job::Clone, targets)
    };
    outcome.tools.extend(testbenches.iter().flat_map(|testbench| testbench.bench.design().tool_versions()));
    if let Some(out) = &out {
        coverage.iter().try_for_each(|coverage| out.save_lcov(&coverage.to_lcov()))?;
        out.save(&outcome)?;
    }
    Ok(outcome)
}

/// The results, or the first error in the order of the items, whichever thread got to one first.
fn in_order<T: Send>(
    results: impl IndexedParallelIterator<Item = Result<T, Error>>,
) -> Result<Vec<T>, Error> {
    results.with_max_len(1).collect::<Vec<_>>().into_iter().collect()
}

pub(super) fn build_all(settings: &Settings, progress: &Progress) -> Result<Vec<Testbench>, Error> {
    let interrupted = || Error::new("interrupted while building; no case has run");
    in_order(variant::variants(&settings.targets)?.into_par_iter().map(|variant| {
        if settings.interrupted() {
            return Err(interrupted());
        }
        progress.show(format!("building {}", variant.stem));
        // Ctrl-C reaches the compiler too.
        Testbench::build(variant, &settings.defines, settings.exact, settings.coverage)
            .map_err(|error| if settings.interrupted() { interrupted() } else { error })
    }))
}

/// Sums up campaigns whose cases have been played.
struct Conclusion<'a> {
    settings: &'a Settings,
    complete: bool,
    out: Option<&'a Path>,
    progress: &'a Progress,
}

impl Conclusion<'_> {
    fn of(&self, campaign: &Campaign) -> Result<(TargetOutcome, ShardTarget, Option<Coverage>), Error> {
        let (testbench, inquiry) = (campaign.cases.testbench, &campaign.inquiry);
        let coverage = self.settings.coverage.then(|| testbench.bench.design().coverage()).transpose()?;
        let at_once = self.settings.fail_fast && !self.complete;
        let mut chosen = inquiry.chosen(at_once)?;
        let untranslated = cross_check(campaign, &chosen)?;
        // A shard cannot know which of its suspects the whole run would choose, so it keeps them all.
        let kept =
            if self.settings.shard.is_some() && !at_once { inquiry.suspects() } else { chosen.clone() };
        let mut findings = in_order(kept.into_par_iter().map(|suspect| self.finding(campaign, suspect)))?;
        if testbench.counts_clocks() && testbench.variant.manifest.is_bundled() {
            findings.push(fast_forward_finding());
            chosen.push(fast_forward_finding().suspect);
        }
        let failures = findings.iter().filter(|finding| chosen.contains(&finding.suspect));

        let totals = lock(&campaign.totals);
        let mut target = TargetOutcome {
            complete: self.complete && !campaign.given_up(),
            directed_cases: totals.directed,
            random_cases: totals.random,
            failed_cases: totals.failed,
            simulated_ns: totals.simulated_ns,
            coverage: coverage.as_ref().map(Into::into),
            ..testbench
                .outcome(&totals.coverage.hits, failures.map(|finding| finding.failure.clone()).collect())
        };
        target.cover(&testbench.bench.config(), &totals.coverage);
        if testbench.counts_clocks() && !testbench.variant.manifest.is_bundled() {
            let remark = "the clone behaves otherwise when an idle bus is fast-forwarded through `osc_en`, so every clock was simulated";
            target.remarks.push(remark.to_owned());
        }
        target.warnings.extend(untranslated);
        target.conclude();
        let part = ShardTarget {
            run_options: testbench.run_options.clone(),
            note_cases: totals.note_cases.values().copied().collect(),
            planned_cases: Some(campaign.cases.turns.len() as u64),
            findings,
            lcov: coverage.as_ref().map(Coverage::to_lcov),
        };
        Ok((target, part, coverage))
    }

    /// Shrinks a suspect, and writes its sequence and waveform if there is a folder for them.
    fn finding(&self, campaign: &Campaign, suspect: Suspect) -> Result<Finding, Error> {
        let (testbench, inquiry) = (campaign.cases.testbench, &campaign.inquiry);
        let mut failure = inquiry.report(&suspect)?;
        self.progress.show(format!("recording {}", failure.requirement));
        let place = if suspect.place == 0 { String::new() } else { format!("-{}", suspect.place) };
        let stem = format!(
            "{}-{}-{}{place}",
            testbench.variant.stem,
            failure.requirement.replace('.', "-"),
            failure.case
        );
        let name = format!("{stem}.seq");
        let path = self.out.unwrap_or(Path::new("")).join(&name);
        let parity = if campaign.cases.get(suspect.case).other_parity { " --other-parity" } else { "" };
        let run_options = format!("{parity}{}", past_options(&failure.after));
        failure.repeat = run_command(&path, &format!("{}{run_options}", testbench.run_options));
        if let Some(out) = self.out {
            files::write(&path, &failure.sequence)?;
            let (evidence, _) = inquiry.shrunk(&suspect)?;
            let worth_tracing = testbench.variant.primary
                && !self.settings.interrupted()
                && !is_hang(&evidence.failure)
                && !testbench.waives(&failure.requirement);
            let traced = worth_tracing.then(|| campaign.traced()).flatten();
            let (names, waveform) = record::record_failure(
                evidence.bench,
                traced,
                &evidence.sequence,
                &evidence.how(),
                &evidence.failure,
                out,
                &stem,
            )?;
            failure.files = [vec![name], names].concat();
            failure.waveform = Some(waveform);
        }
        Ok(Finding { cause: Some(inquiry.blamed(&suspect)?.1.to_string()), run_options, suspect, failure })
    }
}

/// Makes sure that the verdict is about a design's VHDL and not about its translation: on each failure's sequence, or else
/// on one that writes RAM and lights the display. Gives what could not be compared.
fn cross_check(campaign: &Campaign, chosen: &[Suspect]) -> Result<BTreeSet<String>, Error> {
    let play = |bench: &Bench, sequence: &Sequence, how: &Play| {
        bench.design().cross_check(|copy| drop(bench.with_design(copy).play(sequence, how, None)))
    };
    if chosen.is_empty() {
        let bench = &campaign.cases.testbench.bench;
        let sequence = random::sequence(&bench.config(), Settings::DEFAULT_SEED, 0);
        return Ok(play(bench, &sequence, &Play { rate: Rate::Quick, ..Play::default() })?
            .into_iter()
            .collect());
    }
    let gaps = in_order(chosen.par_iter().map(|suspect| {
        let (evidence, _) = campaign.inquiry.shrunk(suspect)?;
        play(evidence.bench, &evidence.sequence, &evidence.how())
    }))?;
    Ok(gaps.into_iter().flatten().collect())
}

fn fast_forward_finding() -> Finding {
    let fault = Fault::new(
        FAST_FORWARD,
        0,
        "the pins, with an idle bus fast-forwarded",
        "as at the true rate",
        "otherwise",
    );
    let id = FAST_FORWARD.to_string();
    Finding {
        suspect: Suspect { symptom: id.clone(), blamed: id, place: u32::MAX, ..Suspect::default() },
        cause: None,
        run_options: String::new(),
        failure: FailureOutcome { case_name: "calibration".to_owned(), ..(&*fault).into() },
    }
}
