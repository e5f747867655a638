//! The cases of one testbench.

use std::borrow::Cow;
use std::collections::HashMap;

use ht16_base::time::{Ps, SECOND};
use ht16_stimulus::sequence::Sequence;
use ht16_stimulus::{plan, random};

use super::settings::Settings;
use super::testbench::Testbench;
use crate::env::{Bench, Play, Rate};

/// The default number of random cases, for a clone whose idle time can be fast-forwarded and for one whose cannot.
const CASES_WITH_OSC_EN: u64 = 60;
const CASES_WITHOUT: u64 = 10;
/// A variant that is not the primary one gets one random case for this many.
const MINOR_SHARE: u64 = 4;
/// One random case in this many is never fast-forwarded.
const TRUE_RATE_EVERY: u64 = 32;
/// About how many times as long a case takes at the true rate.
const TRUE_RATE_COST: u64 = 20;
/// In a soak, a long run takes the place of one random case in this many. They then get about equal time. It is prime, so
/// that every shard gets some.
const LONG_RUN_EVERY: u64 = 509;
const FIRST_LONG_RUN: u64 = 8;
/// The last length repeats: the steps of a longer run would not fit in a sequence file.
const LONG_RUNS: [Ps; 3] = [30 * SECOND, 60 * SECOND, 120 * SECOND];

/// The numbered cases: the directed ones, then the random ones.
pub(super) struct Cases<'a> {
    pub testbench: &'a Testbench,
    seed: u64,
    is_soak: bool,
    directed: Vec<plan::Case>,
    /// Where each directed case stands in the order of play.
    pub turns: Vec<Turn>,
    /// The random cases that it would get as a primary variant.
    pub rounds: u64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Turn {
    /// About how long the case takes.
    pub cost: u64,
    /// Each group of cases gets an equal share of the time, cheapest case first, so that a fault in any of them shows
    /// early. Of the cases that show a fault, the one of the lowest rank is reported.
    pub rank: u64,
}

pub(super) struct Case<'a> {
    pub number: u64,
    pub rank: u64,
    pub name: String,
    pub sequence: Cow<'a, Sequence>,
    pub directed: bool,
    pub bench: &'a Bench,
    /// Whether that is the testbench's `other_parity`.
    pub other_parity: bool,
    pub how: Play<'static>,
}

impl<'a> Cases<'a> {
    pub fn new(settings: &Settings, testbench: &'a Testbench) -> Self {
        let default = if testbench.bench.design().has_osc_en() { CASES_WITH_OSC_EN } else { CASES_WITHOUT };
        let rounds =
            if settings.duration.is_some() { Settings::MAX_CASES } else { settings.cases.unwrap_or(default) };
        let mut directed = plan::cases_for(&testbench.bench.config(), testbench.bench.clocking());
        directed.retain(|case| case.name.starts_with(&settings.directed_prefix));
        let turns = turns(&directed, testbench.bench.can_fast_forward());
        Self { testbench, seed: settings.seed, is_soak: settings.duration.is_some(), directed, turns, rounds }
    }

    pub fn name(&self, number: u64) -> String {
        match number.checked_sub(self.directed.len() as u64) {
            Some(index) if self.long_run(number).is_some() => format!("long/{index}"),
            Some(index) => format!("random/{index}"),
            None => self.directed[number as usize].name.clone(),
        }
    }

    /// The length of the case of this number, if it is one of a soak's long runs.
    pub fn long_run(&self, number: u64) -> Option<Ps> {
        let index = number.checked_sub(self.directed.len() as u64)?;
        let length = LONG_RUNS[(index / LONG_RUN_EVERY).min(LONG_RUNS.len() as u64 - 1) as usize];
        (self.is_soak && index % LONG_RUN_EVERY == FIRST_LONG_RUN).then_some(length)
    }

    /// The number of the case with this name, if there is one.
    pub fn find(&self, name: &str) -> Option<u64> {
        let number = match name.strip_prefix("random/") {
            Some(index) => index.parse::<u64>().ok()?.checked_add(self.directed.len() as u64)?,
            None => self.directed.iter().position(|case| case.name == name)? as u64,
        };
        (number < self.count()).then_some(number)
    }

    pub fn get(&self, number: u64) -> Case<'_> {
        let Testbench { bench, other_parity, exact, .. } = self.testbench;
        let index = number.checked_sub(self.directed.len() as u64);
        let (sequence, rank, true_rate) = match index {
            Some(index) => {
                let (config, length) = (bench.config(), self.long_run(number));
                let variation = self.seed.wrapping_mul(1_000_003).wrapping_add(index / LONG_RUN_EVERY);
                let sequence = match length {
                    Some(length) => plan::long_run(&config, bench.clocking(), variation, length),
                    None => random::sequence(&config, self.seed, index),
                };
                (
                    Cow::Owned(sequence),
                    number,
                    length.is_none() && index % TRUE_RATE_EVERY == TRUE_RATE_EVERY - 1,
                )
            }
            None => {
                let case = &self.directed[number as usize];
                (Cow::Borrowed(&case.sequence), self.turns[number as usize].rank, case.true_rate)
            }
        };
        let other_parity = other_parity
            .as_ref()
            .filter(|_| index.is_some_and(|index| index % 2 == 1) && self.long_run(number).is_none());
        let rate = if true_rate || !bench.can_fast_forward() { Rate::True } else { Rate::Quick };
        Case {
            number,
            rank,
            name: self.name(number),
            sequence,
            directed: index.is_none(),
            bench: other_parity.unwrap_or(bench),
            other_parity: other_parity.is_some(),
            // The values written in a case may rest on our choices, so only the exact judge holds a clone to them.
            how: Play { rate, expectations: index.is_none() && *exact, ..Play::default() },
        }
    }

    fn share(&self) -> u64 {
        if self.testbench.variant.primary { 1 } else { MINOR_SHARE }
    }

    /// The number of its random case in a round, if it has one.
    pub fn in_round(&self, round: u64) -> Option<u64> {
        (round < self.rounds && round.is_multiple_of(self.share()))
            .then(|| self.directed.len() as u64 + round / self.share())
    }

    pub fn count(&self) -> u64 {
        self.directed.len() as u64 + self.rounds.div_ceil(self.share())
    }

    /// What the names of its directed cases begin with, such as `keys`.
    pub fn groups(&self) -> impl Iterator<Item = &str> {
        self.directed.iter().map(group)
    }
}

fn group(case: &plan::Case) -> &str {
    case.name.split('/').next().unwrap_or_default()
}

fn turns(cases: &[plan::Case], can_fast_forward: bool) -> Vec<Turn> {
    let cost = |case: &plan::Case| {
        case.sequence.nominal_duration()
            * if can_fast_forward && !case.true_rate { 1 } else { TRUE_RATE_COST }
    };
    let mut turns: Vec<_> = cases.iter().map(|case| Turn { cost: cost(case), rank: 0 }).collect();
    let mut order: Vec<_> = (0..cases.len()).collect();
    order.sort_by_key(|&number| turns[number].cost);
    let (mut spent, mut ends) = (HashMap::<_, u64>::new(), Vec::new());
    for number in order {
        let spent = spent.entry(group(&cases[number])).or_default();
        *spent += turns[number].cost;
        ends.push((*spent, number));
    }
    ends.sort_unstable();
    (0..).zip(ends).for_each(|(rank, (_, number))| turns[number].rank = rank);
    turns
}

/// Whether a case is this run's to play. The second term spreads the slow cases, which are evenly spaced, over the shards.
pub(super) fn in_shard(shard: Option<(u32, u32)>, number: u64) -> bool {
    shard.is_none_or(|(index, count)| {
        (number + number / TRUE_RATE_EVERY) % u64::from(count) + 1 == u64::from(index)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_case_is_in_one_shard_and_slow_ones_are_spread() {
        let shard_of =
            |number| (1..=4).filter(|&index| in_shard(Some((index, 4)), number)).collect::<Vec<_>>();
        assert!((0..1_000).all(|number| shard_of(number).len() == 1));
        assert_eq!([0, 32, 64, 96].map(|number| shard_of(number)[0]), [1, 2, 3, 4]);
    }
}
