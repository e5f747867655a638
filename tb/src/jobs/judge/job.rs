//! From a request to an outcome.

use ht16_base::Error;
use ht16_base::time::NS;
use ht16_models::description::Rule;

use super::board::common_pins;
use super::pass::{Found, Judged, Pass, Source};
use super::request::{Premises, Request};
use super::scope::Scope;
use super::taps::Taps;
use super::{choices, frame, remarks, survey, unknowns};
use crate::jobs::record::Recent;
use crate::outcome::{FailureOutcome, Job, Outcome, RequirementOutcome, TargetOutcome};

/// What cannot be seen on the SDA line alone.
const NEEDS_PULL: [Rule; 2] = [Rule::BUS_RELEASE, Rule::BUS_NACK];

/// The requirements on traffic so rare that it is worth a hint, though a dump cannot be shrunk to prove it the cause.
const RARE_TRAFFIC: [Rule; 3] = [Rule::BUS_SPIKE, Rule::BUS_STOP, Rule::BUS_ABORT];

/// Judges a dump. A dump in which the chip is never spoken to, and nothing fails, has the verdict `Empty`.
pub(crate) fn judge(request: &Request) -> Result<Outcome, Error> {
    let scope = Scope::find(request)?;
    let taps = Taps::new(&scope, &request.config);
    let source = Source { request, taps: &taps };
    let mut premises = survey::survey(source)?;
    let pinout = premises.config.pinout();

    let mut judged = Pass::new(source, &premises, &pinout).run()?;
    // A pin that first floats after the survey has no pull resistor after all.
    if judged.floated & premises.config.omits.pulled != 0 {
        premises.config.omits.pulled &= !judged.floated;
        judged = Pass::new(source, &premises, &pinout).run()?;
    }
    let mut waived = Vec::new();
    loop {
        (premises, judged) = choices::best_fit(source, premises, judged)?;
        if !judged.failures.is_empty() {
            // Keeping the latest signals takes time, which only a failure is worth.
            let mut pass = Pass::new(source, &premises, &pinout);
            pass.recent = Some(Recent::default());
            judged = pass.run()?;
        }
        let newly: Vec<_> =
            judged.failures.extract_if(.., |found| request.waives(found.fault.rule)).collect();
        if newly.is_empty() {
            break;
        }
        premises.known.extend(newly.iter().map(|found| found.fault.rule));
        waived.extend(newly);
        judged = Pass::new(source, &premises, &pinout).run()?;
    }
    let reading = choices::other_reading(source, &premises, &judged)?;
    let keys = Pass::new(source, &premises, &pinout).key_source();
    judged.failures.append(&mut waived);

    let mut target = graded(source, &scope.path, &mut judged);
    target.remarks = remarks::remarks(source, &premises, keys, &judged);
    for found in judged.failures.iter().filter(|found| found.excerpt.is_some()) {
        let failure = describe(source, &premises, found, reading.as_deref());
        if target.failures.iter().all(|known| known.requirement != failure.requirement) {
            target.failures.push(failure);
        }
    }
    if let Some(fault) = premises.frame.as_ref().and_then(frame::out_of_limits)
        && judged.failures.iter().all(|found| found.fault.rule != fault.rule)
    {
        target
            .failures
            .push(FailureOutcome { case_name: request.wave.name().to_owned(), ..(&*fault).into() });
    }
    target.conclude();
    Ok(Outcome::new(Job::Dump, vec![target]))
}

/// Reads the signals that [`judge`] would, and counts their changes. It is the benchmark's yardstick.
pub(crate) fn read_only(request: &Request) -> Result<u64, Error> {
    let taps = Taps::new(&Scope::find(request)?, &request.config);
    let mut changes = request.wave.changes(&taps.signals).map_err(Error::new)?;
    changes.try_fold(0, |count, change| change.map(|_| count + 1)).map_err(Error::new)
}

/// The requirements with their hits. One that the dump cannot show still applies to the design: it is not exercised.
fn graded(source: Source, scope: &str, judged: &mut Judged) -> TargetOutcome {
    let (request, shown) = (source.request, source.taps.shown);
    let mut requirements = RequirementOutcome::of_chip(&request.config, shown.aux_mask);
    if !request.is_capture() {
        requirements.push(RequirementOutcome::of_bench(unknowns::DEFINED.0, unknowns::DEFINED_TEXT));
        judged.coverage.hit_often(unknowns::DEFINED, judged.transfers.min(1));
    }
    if judged.failures.iter().any(|found| found.fault.rule == Rule::SIMULATION_RUNS) {
        requirements
            .push(RequirementOutcome::of_bench(Rule::SIMULATION_RUNS.0, "The design never drives SCL."));
    }
    if !shown.pull {
        judged.coverage.hits.retain(|rule, _| !NEEDS_PULL.contains(rule));
        judged.coverage.bins.retain(|bin| !NEEDS_PULL.contains(&bin.rule));
    }
    let mut target = TargetOutcome::new(request.wave.name(), scope, &request.config, requirements);
    target.cover(&request.config, &judged.coverage);
    target.waive(request.waivers());
    target.complete = judged.outrun.is_none() && !judged.is_unfinished;
    if judged.transfers > 0 || !judged.failures.is_empty() {
        target.simulated_ns = request.wave.end_ps().div_ceil(NS);
    }
    target
}

fn describe(source: Source, premises: &Premises, found: &Found, reading: Option<&str>) -> FailureOutcome {
    let (request, rule) = (source.request, found.fault.rule);
    let mut failure = FailureOutcome { case_name: request.wave.name().to_owned(), ..(&*found.fault).into() };
    if let Some(excerpt) = &found.excerpt {
        failure.sequence.clone_from(&excerpt.text);
        (failure.steps, failure.line) = (excerpt.steps, excerpt.line);
        failure.waveform = Some(excerpt.waveform.clone());
    }
    let mut hints = Vec::new();
    hints.extend(found.place.iter().map(|(case, line)| format!("the player was at cases/{case}.seq:{line}")));
    if found.is_waived && !request.waives(rule) {
        failure.requirement = found.suspect.to_string();
    } else if found.suspect != rule && RARE_TRAFFIC.contains(&found.suspect) {
        hints.push(format!("the traffic before it also relies on {}, which may be the cause", found.suspect));
    }
    hints.extend(reading.map(|reading| format!("the dump passes under the other reading, {reading}")));
    let is_about_scan = found.fault.subject.contains("COM");
    let omits = premises.config.omits;
    if is_about_scan && !omits.high_z && omits.pulled & common_pins(&premises.config.pinout()) != 0 {
        hints.push(
            "a COM that never shows z must be pulled up, or it looks selected whenever it floats".to_owned(),
        );
    }
    if rule == Rule::BUS_OTHER_ADDRESS && !source.taps.shown.pull {
        hints.push("if another device has this address, name it with --other-device".to_owned());
    }
    failure.hint = (!hints.is_empty()).then(|| hints.join("\n"));
    failure
}
