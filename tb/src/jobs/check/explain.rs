//! What to tell the user about a failure.

use ht16_base::time::{Ps, SECOND};
use ht16_models::description::{Config, OptionKind, Rule};
use ht16_stimulus::plan;
use ht16_stimulus::sequence::Sequence;

use super::evidence::{Evidence, played_past};
use super::testbench::Testbench;
use crate::env::{Failure, Play, Rate};
use crate::outcome::FailureOutcome;

/// A reading is tried on the directed cases of its topic that are no longer than this.
const LONGEST_TRIAL: Ps = 2 * SECOND;

/// The requirement that a sequence's failure breaks, once the unusual things that it does not need are ruled out.
pub(crate) fn blame(testbench: &Testbench, sequence: &Sequence, failure: &Failure) -> Rule {
    if !testbench.checks.contains(&failure.symptom) {
        return failure.symptom;
    }
    let find = |rate| {
        let how = Play { rate, expectations: true, ..Play::default() };
        Evidence::find(&testbench.bench, &testbench.checks, failure.symptom, sequence, &how)
    };
    let quickly = testbench.bench.can_fast_forward().then(|| find(Rate::Quick)).flatten();
    match quickly.or_else(|| find(Rate::True)).map(Evidence::blame) {
        Some((evidence, cause)) if cause != evidence.failure.symptom => {
            evidence.shrink(cause).map_or(cause, |(_, cause)| cause)
        }
        Some((_, cause)) => cause,
        None => failure.symptom,
    }
}

/// A failure as the reports take it, with no case, hint, files or command yet. It names the check that failed.
pub(crate) fn describe(sequence: &Sequence, failure: &Failure, output: String) -> FailureOutcome {
    let (expected_panel, seen_panel) = failure.panels.clone().map(|panels| *panels).unzip();
    FailureOutcome {
        requirement: failure.symptom.to_string(),
        time_ps: failure.time,
        subject: failure.subject.clone(),
        expected: failure.expected.clone(),
        seen: failure.seen.clone(),
        sequence: sequence.to_text(),
        steps: sequence.steps.len(),
        line: sequence.line_of(failure.step),
        expected_panel,
        seen_panel,
        output,
        ..FailureOutcome::default()
    }
}

/// Names a reading that the clone follows, and under which these sequences of one variant do not fail so.
pub(crate) fn other_reading(
    testbench: &Testbench,
    failure: &Failure,
    sequences: &[(&Sequence, Play)],
) -> Option<String> {
    if failure.symptom == Rule::SIMULATION_RUNS {
        return None;
    }
    let config = sequences.first()?.0.config;
    let mut others = config.choices().enumerate().flat_map(|(index, (option, chosen))| {
        let OptionKind::Reading(rule) = option.kind else { return Vec::new() };
        let choices = (0..option.values.len()).filter(|&choice| choice != chosen);
        choices.map(|choice| (index, choice, rule)).collect()
    });
    let (index, choice, _) = others.find(|&(index, choice, rule)| {
        let passes = |&(sequence, how): &(&Sequence, Play)| {
            let other = Sequence { config: config.with(index, choice), ..sequence.clone() };
            let played = testbench.bench.play(&other, &how, None);
            played.failure.is_none() && played.blocked.is_none()
        };
        sequences.iter().all(passes)
            && follows(testbench, testbench.bench.config().with(index, choice), [rule, failure.symptom])
    })?;
    let option = &config.chip.options[index];
    let (name, value) = (option.name, option.values[choice]);
    let advice = if testbench.variant.manifest.is_bundled() {
        String::new()
    } else {
        format!(
            "\nif the clone is meant to behave so, put `{name} = \"{value}\"` under [readings] in its manifest"
        )
    };
    Some(format!("the sequence passes under the other reading, {name}={value}{advice}"))
}

/// Another reading may merely be unable to tell. The clone follows it only if the reading's requirement and the check
/// that failed, which are `rules`, hold in the cases of that topic.
fn follows(testbench: &Testbench, config: Config, rules: [Rule; 2]) -> bool {
    let topic = rules[0].0.split('.').next().unwrap_or_default();
    let how = Play { rate: Rate::Quick, known: &testbench.checks, ..Play::default() };
    let cases = plan::cases(&config);
    let mut trials = cases
        .iter()
        .filter(|case| case.name.contains(topic) && case.sequence.nominal_duration() <= LONGEST_TRIAL)
        .peekable();
    trials.peek().is_some()
        && trials.all(|case| {
            let played = testbench.bench.play(&case.sequence, &how, None);
            let past = played_past(&played).map(|symptom| symptom.check);
            !past
                .chain(played.failure.as_ref().map(|failure| failure.symptom))
                .any(|check| rules.contains(&check))
        })
}
