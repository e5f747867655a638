//! Which cases a run has, and in what order they are played.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use ht16_base::Error;
use ht16_models::description::Rule;
use ht16_stimulus::sequence::Sequence;
use ht16_stimulus::{plan, random};

use super::pool::lock;
use super::progress::Progress;
use super::tally::Tally;
use super::{Check, Testbench, pool};
use crate::env::{Play, Played, Rate};

/// The default number of random cases, for a clone whose idle time can be hurried and for one whose cannot.
const CASES_WITH_OSC_EN: u64 = 200;
const CASES_WITHOUT: u64 = 60;
/// A variant that is not the primary one gets one random case for this many.
const MINOR_SHARE: u64 = 4;
/// One random case in this many is never hurried.
const TRUE_RATE_EVERY: u64 = 64;
/// About how many times as long a case takes at the true rate.
const TRUE_RATE_COST: u64 = 20;

/// The numbered cases of one subject: the directed ones, then the random ones.
pub(super) struct Cases<'a> {
    pub testbench: &'a Testbench,
    seed: u64,
    directed: Vec<plan::Case>,
    /// The random cases that it would get as a primary variant.
    rounds: u64,
}

pub(super) struct Case<'a> {
    pub name: String,
    pub sequence: Cow<'a, Sequence>,
    pub directed: bool,
    true_rate: bool,
}

impl<'a> Cases<'a> {
    pub fn new(check: &Check, testbench: &'a Testbench) -> Self {
        let default = if testbench.bench.design().has_osc_en() { CASES_WITH_OSC_EN } else { CASES_WITHOUT };
        let rounds = if check.duration.is_some() { Check::MAX_CASES } else { check.cases.unwrap_or(default) };
        let mut directed = plan::cases(&testbench.bench.config());
        directed.retain(|case| case.name.starts_with(&check.directed_prefix));
        Self { testbench, seed: check.seed, directed, rounds }
    }

    pub fn name(&self, number: u64) -> String {
        match number.checked_sub(self.directed.len() as u64) {
            Some(index) => format!("random/{index}"),
            None => self.directed[number as usize].name.clone(),
        }
    }

    pub fn get(&self, number: u64) -> Case<'_> {
        if let Some(case) = usize::try_from(number).ok().and_then(|index| self.directed.get(index)) {
            let sequence = Cow::Borrowed(&case.sequence);
            return Case { name: case.name.clone(), sequence, directed: true, true_rate: case.true_rate };
        }
        let index = number - self.directed.len() as u64;
        Case {
            name: self.name(number),
            sequence: Cow::Owned(random::sequence(&self.testbench.bench.config(), self.seed, index)),
            directed: false,
            true_rate: index % TRUE_RATE_EVERY == TRUE_RATE_EVERY - 1,
        }
    }

    /// How a case is played. Values written in it may rest on our choices, so only the exact judge holds a clone to them.
    pub fn how(&self, case: &Case) -> Play<'static> {
        let rate = if case.true_rate { Rate::True } else { Rate::Confirmed };
        Play { rate, expectations: case.directed && self.testbench.exact, ..Play::default() }
    }

    pub fn play(&self, case: &Case) -> Played {
        let (bench, how) = (&self.testbench.bench, self.how(case));
        let played = bench.play(&case.sequence, &how, None);
        if played.failure.as_ref().is_none_or(|failure| failure.symptom != Rule::SEQUENCE_EXPECT) {
            return played;
        }
        // A judge's word, if there is one, names the requirement.
        let judged = bench.play(&case.sequence, &Play { expectations: false, ..how }, None);
        if judged.failure.is_some() { judged } else { played }
    }

    fn share(&self) -> u64 {
        if self.testbench.variant.primary { 1 } else { MINOR_SHARE }
    }

    /// The number of its random case in a round, if it has one.
    fn in_round(&self, round: u64) -> Option<u64> {
        (round < self.rounds && round.is_multiple_of(self.share()))
            .then(|| self.directed.len() as u64 + round / self.share())
    }

    pub fn count(&self) -> u64 {
        self.directed.len() as u64 + self.rounds.div_ceil(self.share())
    }

    fn cost(&self, case: &plan::Case) -> u64 {
        let hurried = self.testbench.bench.can_fast_forward() && !case.true_rate;
        case.sequence.nominal_duration() * if hurried { 1 } else { TRUE_RATE_COST }
    }
}

/// Whether a case is this run's to play. The second term spreads the slow cases, which are evenly spaced, over the shards.
fn in_shard(shard: Option<(u32, u32)>, number: u64) -> bool {
    shard.is_none_or(|(index, count)| {
        (number + number / TRUE_RATE_EVERY) % u64::from(count) + 1 == u64::from(index)
    })
}

/// Each case as the index of its testbench and its number: directed ones longest first, then random ones in rounds.
fn order<'a>(check: &'a Check, all: &'a [Cases]) -> impl Iterator<Item = (usize, u64)> + Send + 'a {
    let mut directed: Vec<_> = (0..)
        .zip(all)
        .flat_map(|(at, cases)| {
            (0..).zip(&cases.directed).map(move |(number, case)| (cases.cost(case), at, number))
        })
        .collect();
    directed.sort_by_key(|&(cost, ..)| Reverse(cost));

    let started = Instant::now();
    let rounds = (0..all.iter().map(|cases| cases.rounds).max().unwrap_or(0))
        .take_while(move |_| check.duration.is_none_or(|duration| started.elapsed() < duration));
    let random = rounds.flat_map(move |round| {
        (0..).zip(all).filter_map(move |(at, cases)| Some((at, cases.in_round(round)?)))
    });
    let both = directed.into_iter().map(|(_, at, number)| (at, number)).chain(random);
    let named =
        |at: usize, number| check.only.as_ref().is_none_or(|text| all[at].name(number).contains(text));
    both.filter(move |&(at, number)| in_shard(check.shard, number) && named(at, number))
}

/// Plays every case of every testbench.
pub(super) fn play_all<'a>(
    check: &Check,
    testbenches: &'a [Testbench],
    progress: &Progress,
) -> Result<Vec<(Cases<'a>, Tally)>, Error> {
    let all =
        pool::map(check.jobs, testbenches.iter().collect(), |testbench| Ok(Cases::new(check, testbench)))?;
    if let Some(text) = check.only.as_ref().filter(|_| order(check, &all).next().is_none()) {
        let names = all.iter().flat_map(|cases| &cases.directed).map(|case| case.name.as_str());
        let groups: BTreeSet<_> = names.filter_map(|name| name.split('/').next()).chain(["random"]).collect();
        return Err(Error::new(format_args!("no case has {text:?} in its name"))
            .help(format_args!("names begin with {}", Vec::from_iter(groups).join(", "))));
    }
    let first_shard = check.shard.is_none_or(|(index, _)| index == 1);
    let tallies: Vec<_> = testbenches
        .iter()
        .map(|testbench| Mutex::new(Tally::new(testbench.bench.calibration(), first_shard)))
        .collect();

    let meter = Meter::new(check, &all);
    let going = |_: &_| !check.stopped() && !tallies.iter().all(|tally| lock(tally).given_up());
    pool::for_each(check.jobs, order(check, &all).take_while(going), |(at, number)| {
        if lock(&tallies[at]).given_up() {
            return Ok(());
        }
        let case = all[at].get(number);
        let played = all[at].play(&case);
        if let (true, None, Some((step, why))) = (case.directed, &played.failure, &played.blocked) {
            let place = format!("step {} of the directed case {}", step + 1, case.name);
            return Err(Error::new(format_args!("internal error: {place} could not be played: {why}")));
        }
        meter.count(&played, progress);
        lock(&tallies[at]).add(number, case.directed, played);
        Ok(())
    })?;
    Ok(all.into_iter().zip(tallies.iter().map(|tally| std::mem::take(&mut *lock(tally)))).collect())
}

/// Counts cases for the line of progress.
struct Meter<'a> {
    check: &'a Check,
    started: Instant,
    planned: u64,
    played: AtomicU64,
    failed: AtomicU64,
}

impl<'a> Meter<'a> {
    fn new(check: &'a Check, all: &[Cases]) -> Self {
        let shards = check.shard.map_or(1, |(_, count)| count.into());
        let planned = all.iter().map(Cases::count).sum::<u64>().div_ceil(shards);
        Self { check, started: Instant::now(), planned, played: 0.into(), failed: 0.into() }
    }

    fn count(&self, case: &Played, progress: &Progress) {
        let played = self.played.fetch_add(1, Relaxed) + 1;
        self.failed.fetch_add(case.failure.is_some().into(), Relaxed);
        progress.update(|| {
            let failed = self.failed.load(Relaxed);
            let Some(duration) = self.check.duration else {
                return format!("{played} of {} cases, {failed} failed", self.planned.max(played));
            };
            let left = duration.saturating_sub(self.started.elapsed()).as_secs();
            format!(
                "{played} cases, {failed} failed, {}:{:02}:{:02} left",
                left / 3_600,
                left / 60 % 60,
                left % 60
            )
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_case_is_in_one_shard_and_slow_ones_are_spread() {
        let shard_of =
            |number| (1..=4).filter(|&index| in_shard(Some((index, 4)), number)).collect::<Vec<_>>();
        assert!((0..1_000).all(|number| shard_of(number).len() == 1));
        assert_eq!([0, 64, 128, 192].map(|number| shard_of(number)[0]), [1, 2, 3, 4]);
    }
}
