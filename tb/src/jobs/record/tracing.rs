//! Verilator's trace of a clone: how to get one of bounded length, and how its clocks map to the bench's time.

use ht16_base::time::{Clock, Ps};
use ht16_stimulus::sequence::{Sequence, Step};

use crate::env::{Bench, Failure, Play, Rate};

/// Verilator traces every clock from power-on, at about 50 bytes each. Up to the first count a failure is traced at
/// the true rate; up to the second, in whatever way takes fewest clocks.
const FEW_CLOCKS: u64 = 500_000;
const MOST_CLOCKS: u64 = 6_000_000;

/// The rate at which `sequence` shows `failure` within the limit on clocks, if there is one.
pub(super) fn rate(bench: &Bench, sequence: &Sequence, play: &Play, failure: &Failure) -> Option<Rate> {
    let Clock { period, per_tick } = bench.clock();
    let quick = bench.play(sequence, &Play { rate: Rate::Quick, ..*play }, None);
    let clocks = quick.duration.max(failure.time) / period;
    if clocks > FEW_CLOCKS && quick.failure.as_ref() == Some(failure) && bench.can_fast_forward() {
        let mut on_bus = sequence.clone();
        on_bus.steps.retain(|step| matches!(step, Step::Transfer(_) | Step::Bus(_)));
        let hurried = clocks / per_tick * Clock::FAST_FORWARD + on_bus.nominal_duration() / period;
        return (hurried <= MOST_CLOCKS).then_some(Rate::Quick);
    }
    (clocks <= MOST_CLOCKS).then_some(Rate::True)
}

/// Gives each of a trace's clock edges its time on the bench.
///
/// The trace has a falling and then a rising edge for each clock that was run, evenly spaced. While the bench hurries
/// it skips clocks, but each pulse of `osc_en` still belongs to the next whole tick.
pub(super) struct Edges {
    clock: Clock,
    /// The number of the clock that the next edge belongs to.
    number: u64,
    rises: bool,
}

impl Edges {
    /// For a trace that begins at `start`.
    pub fn new(clock: Clock, start: Ps) -> Self {
        Self { clock, number: start / clock.period, rises: false }
    }

    pub fn next(&mut self, osc_en: bool) -> Ps {
        if osc_en {
            self.number = self.number.next_multiple_of(self.clock.per_tick);
        }
        let rise = self.number * self.clock.period;
        self.number += u64::from(self.rises);
        self.rises = !self.rises;
        if self.rises { rise.saturating_sub(self.clock.period / 2) } else { rise }
    }
}
