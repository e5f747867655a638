//! Plays a sequence's steps to the model, on the same schedule as the bench.

use ht16_base::time::Ps;
use ht16_i2c::{Driver, Grid, Line, Transfer};
use ht16_models::description::Pinout;
use ht16_models::predictor::{Masked, RESET_TIME};
use ht16_stimulus::sequence::{Sequence, Step};

use super::answers::Answers;
use super::models::Models;
use super::ports;
use super::recording::{Event, Operation, OperationKind, Recording};
use super::setup::{Set, Setup};
use crate::env::RESET;

/// Time for the last step to reach the pins by our timing.
const LAST_TICKS: u64 = 3;

/// Records as much of a sequence as every clone that the set allows can play.
pub(super) fn record(setup: &Setup, sequence: &Sequence) -> Recording {
    let pinout = setup.config.pinout();
    let (mut steps, mut shortened) = (sequence.steps.len(), None);
    loop {
        match Recorder::play(setup, &pinout, sequence, steps) {
            Ok(recording) => return Recording { shortened, ..recording },
            Err((step, why)) => {
                steps = step;
                shortened = Some(format!("it ends before line {}: {why}", sequence.line_of(step)));
            }
        }
    }
}

struct Recorder<'a> {
    setup: &'a Setup,
    pinout: &'a Pinout,
    grid: Grid,
    driver: Driver,
    models: Models,
    answers: Answers,
    lines: (bool, bool),
    address: u8,
    /// The closed keys and straps, by their place in `ports::switches`.
    closed: u128,
    now: Ps,
    /// When the chip was last given something to act on.
    active_at: Ps,
    line: usize,
    events: Vec<(Ps, Event)>,
    operations: Vec<Operation>,
}

impl<'a> Recorder<'a> {
    /// Plays the first `steps` steps. The error is the step that cannot be played, and why.
    fn play(
        setup: &'a Setup,
        pinout: &'a Pinout,
        sequence: &Sequence,
        steps: usize,
    ) -> Result<Recording, (usize, String)> {
        let tick = setup.clock.tick();
        let grid = Grid { clock: setup.clock.period, tick: (setup.set == Set::Exact).then_some(tick) };
        let mut recorder = Self {
            setup,
            pinout,
            grid,
            driver: Driver::new(grid),
            models: Models::new(setup, pinout, sequence.address, RESET),
            answers: Answers::new(RESET),
            lines: (true, true),
            address: sequence.address,
            closed: 0,
            now: 0,
            active_at: 0,
            line: 0,
            events: Vec::new(),
            operations: Vec::new(),
        };
        recorder.fit_straps();
        recorder.reset();
        for (index, step) in sequence.steps[..steps].iter().enumerate() {
            recorder.line = sequence.line_of(index);
            recorder.emit(Event::Line(recorder.line));
            recorder.step(step).map_err(|why| (index, why))?;
        }
        recorder.wait_until(recorder.now + LAST_TICKS * tick);
        recorder.power_off();
        let Self { mut events, operations, now, .. } = recorder;
        events.sort_by_key(|(time, _)| *time);
        Ok(Recording { events, operations, duration: now, shortened: None })
    }

    fn emit(&mut self, event: Event) {
        self.events.push((self.now, event));
    }

    fn note(&mut self, kind: OperationKind) {
        self.operations.push(Operation { time: self.now, line: self.line, kind });
    }

    /// Ends what is expected of this life, and readies the models for one that follows a reset from now.
    fn power_off(&mut self) {
        let begins = self.now + RESET;
        let models = Models::new(self.setup, self.pinout, self.address, begins);
        self.events.extend(std::mem::replace(&mut self.models, models).into_events());
        self.events.extend(std::mem::replace(&mut self.answers, Answers::new(begins)).into_events(self.now));
        self.emit(Event::Pull(None));
        self.emit(Event::Pins(Box::<Masked>::default()));
    }

    fn reset(&mut self) {
        self.driver.release();
        self.lines = (true, true);
        self.note(OperationKind::Reset);
        self.emit(Event::Inputs { rst_n: false, scl: true, sda: true });
        self.now += RESET;
        self.emit(Event::Inputs { rst_n: true, scl: true, sda: true });
        for key in (0..self.pinout.keys.len() as u8).filter(|key| self.closed >> key & 1 == 1) {
            self.models.set_key(key, true);
        }
        self.active_at = self.now;
        self.wait_until(self.now + RESET_TIME);
    }

    fn step(&mut self, step: &Step) -> Result<(), String> {
        match *step {
            Step::Transfer(ref transfer) => return self.transfer(transfer),
            Step::Bus(timing) => self.driver.timing = timing,
            Step::Wait(time) => self.wait_until(self.now + time),
            Step::WaitFrames(hundredths) => {
                self.wait_until(self.now + self.models.predictions.frames(hundredths))
            }
            Step::Press(key) | Step::Release(key) => {
                let closed = matches!(step, Step::Press(_));
                self.reach_for_board();
                self.switch(key, closed);
                self.models.set_key(key, closed);
            }
            Step::Strap(address) => {
                self.reach_for_board();
                self.address = address;
                self.fit_straps();
                self.models.set_straps(address);
            }
            Step::PowerCycle if !self.setup.has_reset => {
                return Err("a player cannot restart a clone that has no reset".to_owned());
            }
            Step::PowerCycle => {
                self.power_off();
                self.reset();
            }
            Step::Settle | Step::ExpectPin { .. } => self.settle(false),
            Step::ExpectLit(_) => self.settle(true),
            Step::Set { .. } | Step::ExpectPort { .. } => {
                return Err("`set` and `expect port` are for a controller under test".to_owned());
            }
        }
        Ok(())
    }

    fn wait_until(&mut self, time: Ps) {
        self.now = self.now.max(time);
        self.models.advance(self.now);
    }

    fn settle(&mut self, through_blink: bool) {
        // A wake-up by key that comes about meanwhile starts a latency of its own.
        for _ in 0..2 {
            self.wait_until(self.models.predictions.shown_by(self.active_at));
        }
        self.wait_until(self.now + self.models.predictions.watch_time(through_blink));
    }

    fn reach_for_board(&mut self) {
        self.wait_until(self.grid.clear_of_tick(self.now));
        self.active_at = self.now;
    }

    fn switch(&mut self, number: u8, closed: bool) {
        if (self.closed >> number & 1 == 1) != closed {
            self.closed ^= 1 << number;
            self.emit(Event::Switch { number, closed });
            let (name, _) = ports::switches(self.pinout).swap_remove(number.into());
            self.note(OperationKind::Switch { name, closed });
        }
    }

    fn fit_straps(&mut self) {
        for strap in 0..self.pinout.straps.len() {
            self.switch((self.pinout.keys.len() + strap) as u8, self.address >> strap & 1 == 1);
        }
    }

    fn transfer(&mut self, transfer: &Transfer) -> Result<(), String> {
        let mut edges = Vec::new();
        let end = self.driver.play(transfer, self.address, self.now, &mut edges);
        for edge in &edges {
            *(if edge.line == Line::Scl { &mut self.lines.0 } else { &mut self.lines.1 }) = edge.high;
            self.events
                .push((edge.time, Event::Inputs { rst_n: true, scl: self.lines.0, sda: self.lines.1 }));
        }
        let (line, done) = (self.line, self.answers.play(&edges, end, &mut self.models)?);
        self.operations.extend(done.into_iter().map(|(time, kind)| Operation { time, line, kind }));
        self.wait_until(end);
        self.active_at = end;
        Ok(())
    }
}
