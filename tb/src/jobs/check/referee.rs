//! Plays cases of the default check up to the first failure, with no shrinking, for the mutation scripts.

use std::collections::HashMap;
use std::io::{BufRead, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use ht16_base::Error;

use super::progress::Progress;
use super::schedule::Cases;
use super::{Check, Testbench, Variant, testbench};
use crate::env::Bench;

/// Whether the default check of these targets has a case that fails.
pub(crate) fn any_case_fails(targets: Vec<PathBuf>) -> Result<bool, Error> {
    let check = targets.into_iter().fold(Check::new().jobs(1), Check::target);
    let testbenches = testbench::build_all(&check, &Progress::new(false))?;
    let all: Vec<_> = testbenches.iter().map(|testbench| Cases::new(&check, testbench)).collect();
    // From the end, where the cheap random cases are, and by turns, since a fault may be one chip's alone.
    let turns = 1..=all.iter().map(Cases::count).max().unwrap_or(0);
    let mut order = turns
        .flat_map(|turn| all.iter().filter_map(move |cases| Some((cases, cases.count().checked_sub(turn)?))));
    Ok(order.any(|(cases, number)| cases.play(&cases.get(number)).failure.is_some()))
}

/// Answers requests until there are no more.
///
/// A request is a line: `exact` or `datasheet`, then the names of cases. The answer is a line for each
/// case played, `passed NAME MICROSECONDS` or `failed NAME SYMPTOM`, and then `end`. The clone is calibrated anew for each
/// request, since it may have become another mutant meanwhile.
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
        let answer = play(&testbench, &words.collect::<Vec<_>>());
        writeln!(answers, "{answer}end").and_then(|()| answers.flush()).map_err(Error::new)?;
    }
    Ok(())
}

/// Plays the named cases in order, skipping those that a clone with these open choices does not get. The name `...`
/// stands for all that are left.
fn play(testbench: &Testbench, names: &[&str]) -> String {
    let cases = Cases::new(&Check::new(), testbench);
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
        let played = cases.play(&case);
        // Both judges watch an exact bench, but only the exact one's own findings count for it.
        if let Some(failure) = played.failure.filter(|_| played.exact_differed || !testbench.exact) {
            return answer + &format!("failed {} {}\n", case.name, failure.symptom);
        }
        answer += &format!("passed {} {}\n", case.name, started.elapsed().as_micros());
    }
    answer
}
