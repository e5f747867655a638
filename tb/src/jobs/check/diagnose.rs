//! From a failing case to a short sequence that `run` repeats, and what to tell the user about it.

use ht16_base::Error;
use ht16_base::time::SECOND;
use ht16_i2c::Answer;
use ht16_models::description::{OptionKind, Rule};
use ht16_scoreboard::oddity;
use ht16_stimulus::random;
use ht16_stimulus::random::Budget;
use ht16_stimulus::sequence::{Sequence, Step};

use super::Testbench;
use super::schedule::Cases;
use super::tally::is_hang;
use crate::env::{Failure, Play, Played, Rate};
use crate::outcome::FailureOutcome;

const HURRIED_BUDGET: Budget = Budget { plays: 400, simulated: 30 * SECOND };
const TRUE_RATE_BUDGET: Budget = Budget { plays: 300, simulated: 5 * SECOND };
const HANG_BUDGET: Budget = Budget { plays: 6, ..TRUE_RATE_BUDGET };

/// A shrunk failure, with what it takes to play it again.
pub(super) struct Diagnosis {
    pub sequence: Sequence,
    pub how: Play<'static>,
    pub failure: Failure,
    pub outcome: FailureOutcome,
}

/// Shrinks the case of this number, which has failed.
pub(super) fn diagnose(cases: &Cases, number: u64) -> Result<Diagnosis, Error> {
    let (testbench, case) = (cases.testbench, cases.get(number));
    let played = cases.play(&case);
    let Some(failure) = played.failure.clone() else {
        let target = &testbench.variant.target;
        return Err(Error::new(format_args!(
            "{target}: the case {} failed, but passed when played again",
            case.name
        ))
        .help("the design must behave alike each time; look for `$random`, `$system` or file access"));
    };
    let (sequence, how, played, failure) = shrunk(testbench, &case.sequence, &failure).unwrap_or_else(|| {
        let mut sequence = case.sequence.clone().into_owned();
        sequence.steps.truncate(failure.step.saturating_add(1));
        let expectations = failure.symptom == Rule::SEQUENCE_EXPECT;
        (sequence, Play { expectations, ..cases.how(&case) }, played, failure)
    });
    // Shrinking may leave so little that another reading merely cannot tell, so the whole case must pass under it too.
    let whole = (&*case.sequence, Play { expectations: false, ..cases.how(&case) });
    let hint = other_reading(testbench, &failure, &[(&sequence, how), whole]);
    let outcome = FailureOutcome {
        case: number,
        case_name: case.name,
        hint,
        ..describe(&sequence, &failure, played.output)
    };
    Ok(Diagnosis { sequence, how, failure, outcome })
}

/// The requirement that a sequence's failure breaks, once the unusual things that it does not need are ruled out.
pub(crate) fn blame(testbench: &Testbench, sequence: &Sequence, failure: &Failure) -> Rule {
    if failure.rule == failure.symptom {
        return failure.rule;
    }
    shrunk(testbench, sequence, failure).map_or(failure.rule, |(.., small)| small.rule)
}

/// A shorter sequence with the same symptom at the true rate, if one is found.
fn shrunk(
    testbench: &Testbench,
    original: &Sequence,
    failure: &Failure,
) -> Option<(Sequence, Play<'static>, Played, Failure)> {
    // A written value holds only after the very steps that lead to it.
    if failure.symptom == Rule::SEQUENCE_EXPECT {
        return None;
    }
    let same = |sequence: &Sequence, how: &Play| {
        let mut played = testbench.bench.play(sequence, how, None);
        let found = played.failure.take().filter(|found| found.symptom == failure.symptom)?;
        Some((played, found))
    };
    let bare = without_expected_values(original);
    let hurried = testbench.bench.can_fast_forward().then_some((Rate::Quick, HURRIED_BUDGET));
    let rates = hurried.into_iter().chain([(Rate::True, TRUE_RATE_BUDGET)]);
    // `run` also checks who acknowledges, so it is best if that holds in the shrunk sequence too.
    let mut ways = [true, false]
        .into_iter()
        .flat_map(|expectations| rates.clone().map(move |rate| (expectations, rate)));
    ways.find_map(|(expectations, (rate, budget))| {
        let how = Play { rate, expectations, ..Play::default() };
        let (_, first) = same(&bare, &how)?;
        let budget = if is_hang(failure) { HANG_BUDGET } else { budget };
        // Dropping a step can make the rest more unusual, as when the chip is then never woken. That would shift the blame.
        let mut most = oddity(first.rule);
        let small = random::shrink(bare.clone(), first.step, budget, |candidate| {
            let (_, found) = same(candidate, &how).filter(|(_, found)| oddity(found.rule) <= most)?;
            most = oddity(found.rule);
            Some(found.step)
        });
        let how = Play { rate: Rate::True, ..how };
        let (played, failure) = same(&small, &how)?;
        Some((small, how, played, failure))
    })
}

fn without_expected_values(sequence: &Sequence) -> Sequence {
    let mut bare = sequence.clone();
    for step in &mut bare.steps {
        match step {
            Step::ExpectLit(_) | Step::ExpectPin { .. } => *step = Step::Settle,
            // Another device's values are what it sends.
            Step::Transfer(transfer) if transfer.answer != Answer::OtherDevice => {
                transfer.read.iter_mut().for_each(|values| values.fill(None));
            }
            _ => {}
        }
    }
    bare
}

/// A failure as the reports take it, with no case, hint, files or command yet.
pub(crate) fn describe(sequence: &Sequence, failure: &Failure, output: String) -> FailureOutcome {
    let (expected_panel, seen_panel) = failure.panels.clone().map(|panels| *panels).unzip();
    FailureOutcome {
        requirement: failure.rule.to_string(),
        case: 0,
        case_name: String::new(),
        time_ps: failure.time,
        subject: failure.subject.clone(),
        expected: failure.expected.clone(),
        seen: failure.seen.clone(),
        hint: None,
        sequence: sequence.to_text(),
        steps: sequence.steps.len(),
        line: sequence.line_of(failure.step),
        expected_panel,
        seen_panel,
        output,
        repeat: String::new(),
        files: Vec::new(),
        waveform: None,
        after: Vec::new(),
    }
}

/// Names a reading under which all these sequences of one variant pass, if there is one.
pub(crate) fn other_reading(
    testbench: &Testbench,
    failure: &Failure,
    sequences: &[(&Sequence, Play)],
) -> Option<String> {
    if failure.symptom == Rule::SIMULATION_RUNS {
        return None;
    }
    let config = sequences.first()?.0.config;
    let readings =
        config.choices().enumerate().filter(|(_, (option, _))| matches!(option.kind, OptionKind::Reading(_)));
    let mut others = readings.flat_map(|(index, (option, chosen))| {
        (0..option.values.len())
            .filter(move |&choice| choice != chosen)
            .map(move |choice| (index, option, choice))
    });
    let (_, option, choice) = others.find(|&(index, _, choice)| {
        sequences.iter().all(|&(sequence, how)| {
            let other = Sequence { config: config.with(index, choice), ..sequence.clone() };
            let played = testbench.bench.play(&other, &how, None);
            played.failure.is_none() && played.blocked.is_none()
        })
    })?;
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
