//! The order in which cases are played.
//!
//! A long case must begin early, or the run ends on one thread. A failure must show early, and short cases show it
//! soonest. So one worker goes through the short cases from the start, while the others begin with the long ones.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};
use std::time::Instant;

use ht16_base::Error;

use super::cases::{Cases, in_shard};
use super::settings::Settings;
use crate::outcome::Outcome;

/// A case is long if it takes more than this part of what each worker has to do.
const LONG_PART: u64 = 8;

/// The index of a testbench, and the number of one of its cases.
pub(super) type Ticket = (usize, u64);

pub(super) struct Queue<'a> {
    /// Those that failed in the last run.
    again: VecDeque<Ticket>,
    long: VecDeque<Ticket>,
    short: VecDeque<Ticket>,
    random: Box<dyn Iterator<Item = Ticket> + Send + 'a>,
}

impl<'a> Queue<'a> {
    pub fn new(settings: &'a Settings, all: &'a [Cases], earlier: Option<&Outcome>) -> Result<Self, Error> {
        let is_chosen = move |&(at, number): &Ticket| {
            in_shard(settings.shard, number)
                && settings.only.as_ref().is_none_or(|text| all[at].name(number).contains(text))
        };
        let again: BTreeSet<_> = failed_before(all, earlier).filter(is_chosen).collect();
        let is_left = {
            let again = again.clone();
            move |ticket: &Ticket| is_chosen(ticket) && !again.contains(ticket)
        };

        let directed = (0..)
            .zip(all)
            .flat_map(|(at, cases)| (0..).zip(&cases.turns).map(move |(number, turn)| (*turn, (at, number))));
        let mut short: Vec<_> = directed.filter(|(_, ticket)| is_left(ticket)).collect();
        let each = short.iter().map(|(turn, _)| turn.cost).sum::<u64>() / settings.jobs as u64;
        let mut long: Vec<_> = short.extract_if(.., |(turn, _)| turn.cost > each / LONG_PART).collect();
        long.sort_by_key(|(turn, _)| Reverse(turn.cost));
        short.sort_by_key(|(turn, _)| turn.rank);

        let started = Instant::now();
        let rounds = (0..all.iter().map(|cases| cases.rounds).max().unwrap_or(0))
            .take_while(move |_| settings.duration.is_none_or(|duration| started.elapsed() < duration));
        let random = rounds.flat_map(move |round| {
            (0..).zip(all).filter_map(move |(at, cases)| Some((at, cases.in_round(round)?)))
        });
        let mut random = random.filter(is_left).peekable();

        if let Some(text) = &settings.only
            && again.len() + long.len() + short.len() == 0
            && random.peek().is_none()
        {
            let groups: BTreeSet<_> = all.iter().flat_map(Cases::groups).chain(["random"]).collect();
            return Err(Error::new(format_args!("no case has {text:?} in its name"))
                .help(format_args!("names begin with {}", Vec::from_iter(groups).join(", "))));
        }
        let [long, short] = [long, short].map(|turns| turns.into_iter().map(|(_, ticket)| ticket).collect());
        Ok(Self { again: again.into_iter().collect(), long, short, random: Box::new(random) })
    }

    /// The next case for the worker of this index.
    pub fn next(&mut self, worker: usize) -> Option<Ticket> {
        let directed = match worker {
            0 => self.again.pop_front().or_else(|| self.short.pop_front()).or_else(|| self.long.pop_front()),
            _ => self.long.pop_front().or_else(|| self.again.pop_front()).or_else(|| self.short.pop_front()),
        };
        directed.or_else(|| self.random.next())
    }
}

/// The cases that showed the failures of an earlier run on the same targets.
fn failed_before<'a>(all: &'a [Cases], earlier: Option<&'a Outcome>) -> impl Iterator<Item = Ticket> + 'a {
    (0..).zip(all).flat_map(move |(at, cases)| {
        let (name, variant) =
            (cases.testbench.variant.manifest.name(), cases.testbench.bench.config().to_string());
        let targets = earlier.into_iter().flat_map(|earlier| &earlier.targets);
        let same = targets.filter(move |target| target.top == name && target.variant == variant);
        same.flat_map(|target| &target.failures)
            .filter_map(move |failure| Some((at, cases.find(&failure.case_name)?)))
    })
}
