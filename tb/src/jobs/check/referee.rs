//! Plays cases of the default check up to the first failure, with no shrinking, for the mutation scripts.

use std::collections::HashMap;
use std::io::{BufRead, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use ht16_base::Error;
use ht16_models::description::Rule;

use super::assemble::build_all;
use super::cases::{Case, Cases};
use super::progress::Progress;
use super::settings::Settings;
use super::testbench::{FAST_FORWARD, Testbench};
use super::variant::Variant;
use crate::env::{Bench, Play, Played, Rate};

/// Whether the default check of these targets has a case that fails.
pub(crate) fn any_case_fails(targets: Vec<PathBuf>) -> Result<bool, Error> {
    let settings = Settings { targets, ..Settings::default() };
    let testbenches = build_all(&settings, &Progress::new(false))?;
    let all: Vec<_> = testbenches.iter().map(|testbench| Cases::new(&settings, testbench)).collect();
    // From the end, where the cheap random cases are, and by turns, since a fault may be one chip's alone.
    let turns = 1..=all.iter().map(Cases::count).max().unwrap_or(0);
    let mut order = turns
        .flat_map(|turn| all.iter().filter_map(move |cases| Some((cases, cases.count().checked_sub(turn)?))));
    Ok(order.any(|(cases, number)| play(&cases.get(number)).failure.is_some()))
}

/// Answers requests until there are no more.
///
/// A request is a line: `exact` or `datasheet`, then the names of cases. The answer is a line for each
/// case played, `passed NAME MICROSECONDS` or `failed NAME SYMPTOM`, and then `end`. The clone is calibrated anew for each
/// request, since it may have become another mutant meanwhile. Under `exact` it is held to all that a bundled clone is.
pub(crate) fn referee(manifest: &Path, requests: impl BufRead, mut answers: impl Write) -> Result<(), Error> {
    let mut testbench = Testbench::build(Variant::of_manifest(manifest)?, &[], false, false)?;
    for request in requests.lines() {
        let request = request.map_err(Error::new)?;
        let mut words = request.split_whitespace();
        testbench.exact = match words.next() {
            Some("exact") => true,
            Some("datasheet") => false,
            _ => return Err(Error::new("a request must begin with `exact` or `datasheet`")),
        };
        let (config, design) = (*testbench.variant.manifest.config(), testbench.bench.design().clone());
        testbench.bench = Bench::new(config, design, testbench.exact)?;
        testbench.other_parity = testbench.bench.with_other_parity().filter(|_| testbench.exact);
        let answer = answer(&testbench, &words.collect::<Vec<_>>());
        writeln!(answers, "{answer}end").and_then(|()| answers.flush()).map_err(Error::new)?;
    }
    Ok(())
}

/// Plays the named cases in order, skipping those that a clone with these open choices does not get. The name `...`
/// stands for all that are left.
fn answer(testbench: &Testbench, names: &[&str]) -> String {
    if testbench.exact && testbench.counts_clocks() {
        return format!("failed fast-forward {FAST_FORWARD}\n");
    }
    let cases = Cases::new(&Settings::default(), testbench);
    let all = 0..cases.count();
    let numbers: HashMap<_, _> = all.clone().map(|number| (cases.name(number), number)).collect();
    let mut order: Vec<_> = names.iter().filter_map(|&name| numbers.get(name).copied()).collect();
    if names.contains(&"...") {
        order.extend(all.filter(|number| !order.contains(number)).collect::<Vec<_>>());
    }
    let mut answer = String::new();
    for number in order {
        let started = Instant::now();
        let case = cases.get(number);
        let played = play(&case);
        // Both judges watch an exact bench, but only the exact one's own findings count for it.
        if let Some(failure) = played.failure.filter(|_| played.exact_differed || !testbench.exact) {
            return answer + &format!("failed {} {}\n", case.name, failure.symptom);
        }
        answer += &format!("passed {} {}\n", case.name, started.elapsed().as_micros());
    }
    answer
}

fn play(case: &Case) -> Played {
    let rate = if case.how.rate == Rate::True { Rate::True } else { Rate::Confirmed };
    let played = case.bench.play(&case.sequence, &Play { rate, ..case.how }, None);
    if played.failure.as_ref().is_none_or(|failure| failure.symptom != Rule::SEQUENCE_EXPECT) {
        return played;
    }
    // A judge's word, if there is one, names the requirement.
    let judged = case.bench.play(&case.sequence, &Play { rate, expectations: false, ..case.how }, None);
    if judged.failure.is_some() { judged } else { played }
}
