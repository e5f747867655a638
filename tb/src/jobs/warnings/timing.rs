//! Holds the chip's transfers to the 400 kHz column of the timing table.

use std::collections::BTreeMap;

use ht16_base::time::{Ps, SECOND};
use ht16_i2c::{Breach, Limit, Mode};
use ht16_waves::BusTiming;

use super::id::Id;
use super::place::Place;
use super::warning::Warning;

/// The periods over which a transfer's rate is measured.
const PERIODS_IN_RATE: Ps = 8;

/// The limits that a measured transfer has surely broken, if each of its times may be out by up to `resolution`.
pub(crate) fn breaches(timing: &BusTiming, scl_hz: Option<u32>, resolution: Ps) -> Vec<Breach> {
    let breach = |limit: Limit, took: Option<Ps>, error: Ps| {
        let min = limit.least(Mode::Fast);
        took.filter(|&took| took < min && took.saturating_add(error) <= min).map(|took| Breach {
            limit,
            took,
            min,
        })
    };
    let measured = |limit| match limit {
        Limit::Period => {
            let typical = scl_hz.and_then(|hz| SECOND.checked_div(hz.into()));
            let by_rate = breach(limit, typical, resolution.div_ceil(PERIODS_IN_RATE));
            by_rate.or(breach(limit, timing.period_ps, resolution))
        }
        Limit::Low => breach(limit, timing.low_ps, resolution),
        Limit::High => breach(limit, timing.high_ps, resolution),
        Limit::StartHold => breach(limit, timing.start_hold_ps, resolution),
        Limit::StartSetup => breach(limit, timing.start_setup_ps, resolution),
        Limit::StopSetup => breach(limit, timing.stop_setup_ps, resolution),
        Limit::BusFree => breach(limit, timing.bus_free_ps, resolution),
        Limit::DataSetup => breach(limit, timing.data_setup_ps, resolution),
        // Its limit is 0, and a capture has no negative times.
        Limit::DataHold => None,
    };
    Limit::ALL.into_iter().filter_map(measured).collect()
}

/// The transfers that broke the table in one way: the first, how many, and the first breach of each limit.
struct Offences {
    first: Place,
    count: usize,
    breaches: BTreeMap<Limit, Breach>,
}

#[derive(Default)]
pub(super) struct Timing(BTreeMap<Id, Offences>);

impl Timing {
    /// Takes the breaches of one transfer. A clock that is too fast explains all the others.
    pub fn add(&mut self, place: Place, breaches: &[Breach]) {
        let (id, breaches) = match breaches.iter().find(|breach| breach.limit == Limit::Period) {
            Some(period) => (Id::BusTooFast, std::slice::from_ref(period)),
            None if breaches.is_empty() => return,
            None => (Id::BusTiming, breaches),
        };
        let offences =
            self.0.entry(id).or_insert(Offences { first: place, count: 0, breaches: BTreeMap::new() });
        offences.count += 1;
        for breach in breaches {
            offences.breaches.entry(breach.limit).or_insert(*breach);
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        let khz = |period: Ps| (SECOND as f64 / 1000.0 / period.max(1) as f64 * 10.0).round() / 10.0;
        self.0.iter().map(move |(&id, offences)| {
            let text = match offences.breaches.get(&Limit::Period) {
                Some(period) => format!(
                    "SCL runs at {} kHz, so the bus is over {} kHz, the most that the chip allows",
                    khz(period.took),
                    khz(period.min)
                ),
                None => {
                    let clauses: Vec<_> = offences.breaches.values().map(Breach::to_string).collect();
                    format!("the bus is outside the timing table: {}", clauses.join("; "))
                }
            };
            Warning { count: offences.count, ..Warning::new(id, offences.first, text) }
        })
    }
}
