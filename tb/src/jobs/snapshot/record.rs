//! Plays a sequence, and records the clone's pins.

use ht16_base::Error;
use ht16_base::time::{Ps, SECOND, US, scaled, show};
use ht16_models::description::Settings;
use ht16_models::state::{Pins, ones};
use ht16_stimulus::sequence::{Fill, Sequence, Step};

use super::{Entry, MAX_RUNS, Run};
use crate::env::{Bench, Observer, Play, Rate, Sample};

/// The typical frames that a step which settles waits for.
const SETTLE_FRAMES: f64 = 6.0;

/// Records one sequence. The inner error says how the clone stopped the simulation.
pub(crate) fn record(
    bench: &Bench,
    name: &str,
    sequence: &Sequence,
    rate: Rate,
) -> Result<Result<Entry, String>, Error> {
    let pinout = sequence.config.pinout();
    let mut fixed = fix_timing(sequence);
    let text = fixed.to_text();
    let steps =
        text.lines().skip(1).filter_map(|line| line.split('#').next()).map(|line| line.trim().to_lowercase());

    // What the bench does after the last step depends on its judges, so recording stops at a step of no length.
    fixed.steps.push(Step::Wait(0));
    let mut tape = Tape {
        bonded: pinout.bonded(),
        clock_hz: bench.design().clock_hz().into(),
        last_step: fixed.steps.len() - 1,
        pins: None,
        since: vec![0; pinout.names.len()],
        runs: vec![Vec::new(); pinout.names.len()],
        count: 0,
        stopped: false,
    };
    let played = bench.play(&fixed, &Play { rate, unjudged: true, ..Play::default() }, Some(&mut tape));
    if let Some(failure) = played.failure {
        return Ok(Err(format!("at {}: {}", show(failure.time), failure.seen)));
    }
    if tape.count > MAX_RUNS {
        return Err(Error::new(format_args!(
            "sequence {name} passes the limit of {MAX_RUNS} changes of a pin"
        )));
    }
    let pins = ones(tape.bonded)
        .map(|pin| (pinout.name(pin).to_owned(), std::mem::take(&mut tape.runs[usize::from(pin)])));
    Ok(Ok(Entry { name: name.to_owned(), steps: steps.collect(), pins: pins.collect() }))
}

/// The sequence with nothing left to the clone's own timing, or to Verilator's random numbers.
///
/// Were a wait to follow the clone's frame, a change of one tick would move all that comes after it.
fn fix_timing(sequence: &Sequence) -> Sequence {
    let config = sequence.config;
    let frame = config.view(&Settings::new(config.chip)).frame.value;
    let frames = |count: f64| Step::Wait(scaled(1, frame.typical_us * count) * US);
    let fixed = |step: &Step| match step {
        Step::WaitFrames(hundredths) => frames(f64::from(*hundredths) / 100.0),
        Step::Settle | Step::ExpectLit(_) | Step::ExpectPin { .. } => frames(SETTLE_FRAMES),
        other => other.clone(),
    };
    let fill = if sequence.fill == Fill::Ones { Fill::Ones } else { Fill::Zeros };
    Sequence { fill, steps: sequence.steps.iter().map(fixed).collect(), ..*sequence }
}

struct Tape {
    bonded: u128,
    clock_hz: u64,
    last_step: usize,
    pins: Option<Pins>,
    /// For each pin: since when it has had its state, and its runs before that.
    since: Vec<Ps>,
    runs: Vec<Vec<Run>>,
    count: usize,
    stopped: bool,
}

impl Tape {
    fn end_runs(&mut self, which: u128, pins: &Pins, time: Ps) {
        // The bench rounds the clock's period to a picosecond. Undoing that makes a tick of 16 us read as 16.
        let period = (SECOND + self.clock_hz / 2) / self.clock_hz;
        let simulated_second = u128::from(period * self.clock_hz);
        for pin in ones(which & self.bonded) {
            let length = time - std::mem::replace(&mut self.since[usize::from(pin)], time);
            let ns = ((u128::from(length) * 1_000_000_000 + simulated_second / 2) / simulated_second) as u64;
            let (runs, state) = (&mut self.runs[usize::from(pin)], pins.get(pin));
            match runs.last_mut() {
                _ if length == 0 || self.count > MAX_RUNS => {}
                Some(last) if last.state == state => last.ns += ns,
                _ => {
                    runs.push(Run { state, ns });
                    self.count += 1;
                }
            }
        }
    }
}

impl Observer for Tape {
    fn sample(&mut self, sample: &Sample) {
        if self.stopped {
            return;
        }
        if let Some(last) = self.pins.replace(sample.clone) {
            self.end_runs(last.differing(&sample.clone), &last, sample.time);
        }
    }

    fn step(&mut self, time: Ps, index: usize) {
        if let Some(last) = self.pins.filter(|_| index == self.last_step) {
            self.end_runs(u128::MAX, &last, time);
            self.stopped = true;
        }
    }
}
