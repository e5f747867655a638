//! One powered life of a clone, with the monitor and both judges following it.

use ht16_base::time::{MS, Ps, US};
use ht16_i2c::{BusEvent, ByteRole, Edge, Line, Signal};
use ht16_models::description::{Config, Pinout, Rule, View};
use ht16_models::state::{Board, ones};
use ht16_scoreboard::{
    ExactJudge, Fault, Finding, FunctionalCoverage, Observation, PanelMonitor, Scoreboard, Setup,
};
use ht16_sim::{Fill, Halt};

use super::bench::{Bench, Play, Rate};
use super::played::{Decoded, Observer, Sample};
use super::wiring::Wired;

/// How long reset is held: a few ticks, for a clone whose registers all wait for one.
pub(crate) const RESET: Ps = 100 * US;
/// How often the scoreboard is told that time passes, so that a fault on pins that stand still ends the play.
const POLL: Ps = 4 * MS;

/// What lasts through a power cycle.
pub(super) struct EnvState<'a, 'o> {
    pub bench: &'a Bench,
    pub config: Config,
    pub pinout: &'a Pinout,
    pub play: Play<'a>,
    pub observer: Option<&'o mut dyn Observer>,
    pub coverage: FunctionalCoverage,
    pub address: u8,
    pub keys: u64,
    pub now: Ps,
    /// The first difference that the exact judge found. Play goes on, in case the datasheet judge can say more.
    pub exact_fault: Option<Box<Fault>>,
    /// Each byte of the current transfer, and whether the clone acknowledged it.
    pub bytes: Vec<(ByteRole, u8, bool)>,
    pub output: String,
}

pub(super) struct Environment<'a> {
    wired: Wired,
    exact: ExactJudge<'a>,
    pub scoreboard: Scoreboard<'a>,
    /// The controller's side of the bus, and the clone's.
    lines: (bool, bool),
    pull: bool,
    /// While the panel is being measured: the meter, and up to when it has been fed.
    monitor: Option<(PanelMonitor, Ps)>,
}

fn halted(time: Ps) -> impl Fn(Halt) -> Finding {
    move |halt| {
        Finding::Fault(Fault::new(Rule::SIMULATION_RUNS, time, "the simulation", "to run on", halt.message))
    }
}

impl<'a> Environment<'a> {
    /// Starts a new copy of the clone, so that initial values in its source count again, and takes it through reset.
    pub fn power_on(state: &mut EnvState<'a, '_>, fill: Fill) -> Result<Self, Finding> {
        let bench = state.bench;
        let (period, per_tick) = (bench.clock.period, bench.clock.per_tick);
        let first_clock = state.now.div_ceil(period);
        let (design, trace) = state
            .play
            .trace
            .map_or((&bench.design, None), |(design, path)| (design, Some((path, first_clock * period))));
        let dut = design.instantiate(fill, trace).map_err(halted(state.now))?;
        let mut board = Board::new(state.pinout);
        board.set_straps(state.address);
        // Closed from the start: the first tick may come before a later closing has passed a synchroniser.
        ones(state.keys.into()).for_each(|key| board.set_key(key, true));
        let mut wired = Wired::new(dut, board.clone(), first_clock, per_tick);
        let reset_end = state.now + RESET;
        let (aux_mask, comparing) = (design.aux_mask(), bench.exact && state.exact_fault.is_none());
        let mut exact = ExactJudge::new(
            &state.config,
            state.pinout,
            bench.clock,
            reset_end / period + 1,
            aux_mask,
            comparing,
        );
        *exact.model.board_mut() = board;

        loop {
            if let Some(pins) = wired.dut.take_pins() {
                wired.show(pins);
            }
            if wired.clock > reset_end / period {
                break;
            }
            let ran = wired.run(reset_end / period + 1, false).map_err(halted(state.now));
            ran.inspect_err(|_| state.output += &wired.dut.output())?;
        }
        wired.dut.set_reset(false);
        let EnvState { config, pinout, address, .. } = *state;
        let setup = Setup { config, pinout, address, tick: bench.tick, aux_mask };
        let mut scoreboard = Scoreboard::new(&setup, reset_end);
        scoreboard.learn_restarts(bench.restarts);
        if bench.blink_is_steady {
            scoreboard.learn_steady_blink();
        }
        let mut env = Self { wired, exact, scoreboard, lines: (true, true), pull: false, monitor: None };
        if let Some(observer) = state.observer.as_deref_mut() {
            observer.sample(&Sample { reset: true, ..env.sample(state.now, state.keys) });
        }
        state.now = reset_end;
        state.coverage.power_cycle();
        let pins = env.wired.pins;
        env.exact.clone_changed(env.wired.clock - 1, pins, true);
        env.tell(state, reset_end, Observation::Pins(pins))?;
        env.follow_pull(state, reset_end)?;
        env.observe(state, reset_end);
        for key in ones(state.keys.into()) {
            env.set_key(state, key, true)?;
        }
        Ok(env)
    }

    /// The power goes, or the sequence is over.
    pub fn power_off(&mut self, state: &mut EnvState) -> Result<(), Finding> {
        self.exact.count(&mut state.coverage);
        state.exact_fault = state.exact_fault.take().or(self.exact.fault.take());
        state.output += &self.wired.dut.output();
        self.wired.dut.close_trace().map_err(halted(state.now))?;
        self.tell(state, state.now, Observation::End)
    }

    /// What the model's settings ask of the pins.
    pub fn view(&self) -> &View {
        self.exact.model.view()
    }

    pub fn pins(&self) -> &ht16_models::state::Pins {
        &self.wired.pins
    }

    pub fn exact_has_failed(&self) -> bool {
        self.exact.fault.is_some()
    }

    pub fn set_key(&mut self, state: &mut EnvState, key: u8, closed: bool) -> Result<(), Finding> {
        state.keys = state.keys & !(1 << key) | u64::from(closed) << key;
        self.change_board(state, |board| board.set_key(key, closed), Observation::Key(key, closed))
    }

    pub fn set_straps(&mut self, state: &mut EnvState, address: u8) -> Result<(), Finding> {
        state.address = address;
        self.change_board(state, |board| board.set_straps(address), Observation::Straps(address))
    }

    fn change_board(
        &mut self,
        state: &mut EnvState,
        change: impl Fn(&mut Board),
        observation: Observation,
    ) -> Result<(), Finding> {
        self.run_model(state, self.wired.clock);
        change(&mut self.wired.board);
        change(self.exact.model.board_mut());
        self.wired.follow_board();
        self.observe(state, state.now);
        self.tell(state, state.now, observation)
    }

    /// Lets time pass with the controller's lines as they are.
    pub fn wait_until(&mut self, state: &mut EnvState, time: Ps, bus_idle: bool) -> Result<(), Finding> {
        let fast_forward = bus_idle && state.bench.can_fast_forward && state.play.rate != Rate::True;
        let tick = state.bench.clock.tick();
        loop {
            // Stopping just before a tick spares the clocks that a part of one would need.
            let poll = (state.now + POLL).next_multiple_of(tick) - 1;
            self.run_until(state, time.min(poll).max(state.now), fast_forward)?;
            let judged = self.tell(state, state.now, Observation::Nothing);
            self.run_model(state, self.wired.clock);
            judged?;
            if state.now >= time {
                return Ok(());
            }
        }
    }

    /// Measures the panel from now until `time`.
    pub fn measure_until(
        &mut self,
        state: &mut EnvState,
        time: Ps,
        bus_idle: bool,
    ) -> Result<PanelMonitor, Finding> {
        self.monitor = Some((PanelMonitor::new(self.view()), state.now));
        let waited = self.wait_until(state, time, bus_idle);
        let (mut monitor, fed) = self.monitor.take().expect("only this takes the monitor away");
        monitor.add(&self.wired.pins, state.now - fed);
        waited.map(|()| monitor)
    }

    pub fn drive(&mut self, state: &mut EnvState, Edge { time, line, high }: Edge) -> Result<(), Finding> {
        if time - state.now > POLL {
            self.wait_until(state, time, false)?;
        }
        self.run_until(state, time, false)?;
        self.catch_up_for_observer(state, self.wired.clock, time)?;
        let signal = if line == Line::Scl { Signal::Scl } else { Signal::Sda };
        *(if line == Line::Scl { &mut self.lines.0 } else { &mut self.lines.1 }) = high;
        self.wired.dut.set_bus(self.lines.0, self.lines.1);
        self.wired.dut.settle().map_err(halted(time))?;
        // A pad's own pull shows only while the controller has let go; the monitor must not take that for the clone's doing.
        let uncovers = line == Line::Sda && high;
        if !uncovers {
            self.tell(state, time, Observation::Bus(signal, high))?;
        }
        self.follow_pull(state, time)?;
        if uncovers {
            self.tell(state, time, Observation::Bus(signal, high))?;
        }
        self.follow_pins(state, self.wired.clock - 1, time)?;
        self.observe(state, time);
        Ok(())
    }

    fn run_until(&mut self, state: &mut EnvState, time: Ps, fast_forward: bool) -> Result<(), Finding> {
        let period = state.bench.clock.period;
        let end = time / period + 1;
        while self.wired.clock < end {
            let from = self.wired.clock * period;
            let clock = self.wired.run(end, fast_forward).map_err(halted(from))?;
            state.now = clock * period;
            self.follow_pins(state, clock, state.now)?;
            if self.pull != self.wired.dut.pulls_sda() {
                self.catch_up_for_observer(state, clock, state.now)?;
            }
            if self.follow_pull(state, state.now)? {
                self.observe(state, state.now);
            }
        }
        state.now = time;
        Ok(())
    }

    /// Says whether the clone's pull on SDA has changed.
    fn follow_pull(&mut self, state: &mut EnvState, time: Ps) -> Result<bool, Finding> {
        if self.wired.dut.drives_sda_high() {
            self.tell(state, time, Observation::SdaDrivenHigh)?;
        }
        let changed = self.pull != self.wired.dut.pulls_sda();
        if changed {
            self.pull = !self.pull;
            self.tell(state, time, Observation::Bus(Signal::Pull, self.pull))?;
        }
        Ok(changed)
    }

    fn follow_pins(&mut self, state: &mut EnvState, clock: u64, time: Ps) -> Result<(), Finding> {
        let Some(pins) = self.wired.dut.take_pins() else { return Ok(()) };
        self.follow_bus(state, time)?;
        self.run_model(state, clock);
        if let Some((monitor, fed)) = &mut self.monitor {
            monitor.add(&self.wired.pins, time - std::mem::replace(fed, time));
        }
        self.wired.show(pins);
        self.exact.clone_changed(clock, pins, false);
        self.observe(state, time);
        self.tell(state, time, Observation::Pins(pins))
    }

    fn tell(&mut self, state: &mut EnvState, time: Ps, observation: Observation) -> Result<(), Finding> {
        let judged = self.scoreboard.observe(time, observation, &mut state.coverage);
        self.pass_on(state, judged)
    }

    fn follow_bus(&mut self, state: &mut EnvState, now: Ps) -> Result<(), Finding> {
        let judged = self.scoreboard.follow_bus(now, &mut state.coverage);
        self.pass_on(state, judged)
    }

    /// Hands what the scoreboard decoded to the model and the observer, and its finding to the sequencer.
    fn pass_on(&mut self, state: &mut EnvState, judged: Result<(), Finding>) -> Result<(), Finding> {
        for (time, event) in self.scoreboard.take_decoded().collect::<Vec<_>>() {
            self.run_model(state, time / state.bench.clock.period + 1);
            self.exact.bus(time, &event);
            if let BusEvent::Ack { role, value, by_target, .. } = event {
                state.bytes.push((role, value, by_target));
            }
            if let Some((what, observer)) = Decoded::of(&event).zip(state.observer.as_deref_mut()) {
                observer.decoded(time, what);
            }
        }
        if state.play.unjudged { Ok(()) } else { judged }
    }

    /// The model runs only when it must. An observer needs its changes before any later one of the clone's.
    fn catch_up_for_observer(&mut self, state: &mut EnvState, clock: u64, time: Ps) -> Result<(), Finding> {
        if state.observer.is_some() {
            self.follow_bus(state, time)?;
            self.run_model(state, clock);
        }
        Ok(())
    }

    /// Runs the model's ticks before clock `end`.
    fn run_model(&mut self, state: &mut EnvState, end: u64) {
        let Some(observer) = state.observer.as_deref_mut() else {
            return self.exact.run_before(end, |_, _| {});
        };
        let mut sample = self.sample(0, state.keys);
        self.exact.run_before(end, |time, model| {
            if (sample.model, sample.unknown) != (*model.pins(), model.unknown_pins()) {
                sample = Sample { time, model: *model.pins(), unknown: model.unknown_pins(), ..sample };
                observer.sample(&sample);
            }
        });
    }

    fn observe(&mut self, state: &mut EnvState, time: Ps) {
        if let Some(observer) = state.observer.as_deref_mut() {
            observer.sample(&self.sample(time, state.keys));
        }
    }

    fn sample(&self, time: Ps, keys: u64) -> Sample {
        let (model, unknown) = (*self.exact.model.pins(), self.exact.model.unknown_pins());
        let (scl, sda) = (self.lines.0, self.lines.1 && !self.pull);
        Sample { time, reset: false, scl, sda, pull: self.pull, keys, clone: self.wired.pins, model, unknown }
    }
}
