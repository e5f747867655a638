//! Verilator's trace of a clone: how to get one of bounded length, and how its clocks map to the bench's time.

use std::path::Path;

use crate::bench::{Bench, Failure, Play, Rate};
use crate::clone::Design;
use crate::sequence::{Sequence, Step};
use crate::time::{MS, Ps, SECOND};

/// Verilator traces every clock from power-on, at about 50 bytes each. Up to the first count a failure is traced at
/// the true rate; up to the second, in whatever way takes fewest clocks.
const FEW_CLOCKS: u64 = 500_000;
const MOST_CLOCKS: u64 = 6_000_000;
/// The clocks that a tick gets while the bench hurries.
const HURRIED_CLOCKS: u64 = 4;

/// The bench's clock.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub period: Ps,
    pub per_tick: u64,
}

impl Clock {
    pub fn of(bench: &Bench) -> Self {
        let (hz, oscillator_hz) =
            (u64::from(bench.design().clock_hz()), u64::from(bench.config().chip.oscillator_hz));
        Self { period: (SECOND + hz / 2) / hz, per_tick: ((hz + oscillator_hz / 2) / oscillator_hz).max(1) }
    }
}

/// The rate at which `sequence` shows `failure` within the limit on clocks, if there is one.
pub(super) fn rate(
    bench: &Bench,
    trace: (&Design, &Path),
    sequence: &Sequence,
    play: &Play,
    failure: &Failure,
) -> Option<Rate> {
    let Clock { period, per_tick } = Clock::of(bench);
    let quick = bench.play(sequence, &Play { rate: Rate::Quick, ..*play }, None);
    let clocks = quick.duration.max(failure.time) / period;
    if clocks > FEW_CLOCKS && quick.failure.as_ref() == Some(failure) && hurries(bench, trace, sequence) {
        let mut on_bus = sequence.clone();
        on_bus.steps.retain(|step| matches!(step, Step::Transfer(_) | Step::Bus(_)));
        let hurried = clocks / per_tick * HURRIED_CLOCKS + on_bus.nominal_duration() / period;
        return (hurried <= MOST_CLOCKS).then_some(Rate::Quick);
    }
    (clocks <= MOST_CLOCKS).then_some(Rate::True)
}

/// Whether a short wait leaves clocks out of the trace.
fn hurries(bench: &Bench, trace: (&Design, &Path), like: &Sequence) -> bool {
    let wait = Sequence::new(like.config, vec![Step::Wait(MS)]);
    let played = bench.play(&wait, &Play { rate: Rate::Quick, trace: Some(trace), ..Play::default() }, None);
    let edges = |text: String| text.lines().filter(|line| line.starts_with('#')).count() as u64;
    std::fs::read_to_string(trace.1).is_ok_and(|text| edges(text) < played.duration / Clock::of(bench).period)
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
