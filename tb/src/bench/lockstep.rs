//! One powered life of a clone, with the monitor and both judges following it.

use ht16_base::time::{MS, Ps, US};
use ht16_models::description::{Config, Pinout, Rule, View};
use ht16_models::predictor::Predictor;
use ht16_models::state::{Board, ones};
use ht16_sim::{Fill, Halt};

use super::wiring::Wired;
use super::{Bench, ByteRole, Decoded, Observer, Play, Rate, Sample};
use crate::bus::{BusEvent, Edge, Monitor, Signal};
use crate::judge::{Checked, DatasheetJudge, ExactJudge, Fault, Meter, Tally};
use crate::sequence::Line;

/// How long reset is held: a few ticks, for a clone whose registers all wait for one.
const RESET: Ps = 100 * US;
/// How often the datasheet judge is told that time passes, and how often while a key may be on its way to a deadline.
const POLL: Ps = 4 * MS;
const KEY_POLL: Ps = MS / 2;
const KEY_POLL_FOR: Ps = 200 * MS;

/// Why play cannot go on.
pub(crate) enum Stop {
    Fault(Box<Fault>),
    Blocked(String),
}

/// What lasts through a power cycle.
pub(super) struct Surroundings<'a, 'o> {
    pub bench: &'a Bench,
    pub config: Config,
    pub pinout: &'a Pinout,
    pub play: Play<'a>,
    pub observer: Option<&'o mut dyn Observer>,
    pub tally: Tally,
    pub address: u8,
    pub keys: u64,
    pub now: Ps,
    /// The first difference that the exact judge found. Play goes on, in case the datasheet judge can say more.
    pub exact_fault: Option<Box<Fault>>,
    /// Each byte of the current transfer, and whether the clone acknowledged it.
    pub bytes: Vec<(ByteRole, u8, bool)>,
    pub output: String,
}

pub(super) struct Lockstep<'a> {
    wired: Wired,
    monitor: Monitor,
    exact: ExactJudge<'a>,
    pub datasheet: DatasheetJudge<'a>,
    /// The controller's side of the bus, and the clone's.
    lines: (bool, bool),
    pull: bool,
    key_changed_at: Option<Ps>,
    /// While the panel is being measured: the meter, and up to when it has been fed.
    meter: Option<(Meter, Ps)>,
}

fn halted(time: Ps) -> impl Fn(Halt) -> Stop {
    move |halt| {
        Stop::Fault(Fault::new(Rule::SIMULATION_RUNS, time, "the simulation", "to run on", halt.message))
    }
}

impl<'a> Lockstep<'a> {
    /// Starts a new copy of the clone, so that initial values in its source count again, and takes it through reset.
    pub fn power_on(around: &mut Surroundings<'a, '_>, fill: Fill) -> Result<Self, Stop> {
        let bench = around.bench;
        let (period, per_tick) = (bench.clock.period, bench.clock.per_tick);
        let first_clock = around.now.div_ceil(period);
        let (design, trace) = around
            .play
            .trace
            .map_or((&bench.design, None), |(design, path)| (design, Some((path, first_clock * period))));
        let dut = design.instantiate(fill, trace).map_err(halted(around.now))?;
        let mut board = Board::new(around.pinout);
        board.set_straps(around.address);
        // Closed from the start: the first tick may come before a later closing has passed a synchroniser.
        ones(around.keys.into()).for_each(|key| board.set_key(key, true));
        let mut wired = Wired::new(dut, board.clone(), first_clock, per_tick);
        let reset_end = around.now + RESET;
        let (aux_mask, comparing) = (design.aux_mask(), bench.exact && around.exact_fault.is_none());
        let mut exact = ExactJudge::new(
            &around.config,
            around.pinout,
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
            let ran = wired.run(reset_end / period + 1, false).map_err(halted(around.now));
            ran.inspect_err(|_| around.output += &wired.dut.output())?;
        }
        wired.dut.set_reset(false);
        let mut lockstep = Self {
            wired,
            monitor: Monitor::new(),
            exact,
            datasheet: DatasheetJudge::new(
                &around.config,
                around.pinout,
                around.address,
                bench.tick,
                aux_mask,
                reset_end,
            ),
            lines: (true, true),
            pull: false,
            key_changed_at: None,
            meter: None,
        };
        if let Some(observer) = around.observer.as_deref_mut() {
            observer.sample(&Sample { reset: true, ..lockstep.sample(around.now, around.keys) });
        }
        around.now = reset_end;
        around.tally.power_cycle();
        let pins = lockstep.wired.pins;
        lockstep.exact.clone_changed(lockstep.wired.clock - 1, pins, true);
        let checked = lockstep.datasheet.pins_changed(reset_end, pins, &mut around.tally);
        judged(around, checked)?;
        lockstep.follow_pull(around, reset_end)?;
        lockstep.observe(around, reset_end);
        for key in ones(around.keys.into()) {
            lockstep.set_key(around, key, true)?;
        }
        Ok(lockstep)
    }

    /// The power goes, or the sequence is over.
    pub fn power_off(&mut self, around: &mut Surroundings) -> Result<(), Stop> {
        self.exact.count(&mut around.tally);
        around.exact_fault = around.exact_fault.take().or(self.exact.fault.take());
        around.output += &self.wired.dut.output();
        self.wired.dut.close_trace().map_err(halted(around.now))?;
        let checked = self.datasheet.finish();
        judged(around, checked)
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

    pub fn set_key(&mut self, around: &mut Surroundings, key: u8, closed: bool) -> Result<(), Stop> {
        around.keys = around.keys & !(1 << key) | u64::from(closed) << key;
        self.key_changed_at = Some(around.now);
        self.change_board(around, |board| board.set_key(key, closed), |spec| spec.set_key(key, closed))
    }

    pub fn set_straps(&mut self, around: &mut Surroundings, address: u8) -> Result<(), Stop> {
        around.address = address;
        self.change_board(around, |board| board.set_straps(address), |spec| spec.set_straps(address))
    }

    fn change_board(
        &mut self,
        around: &mut Surroundings,
        change: impl Fn(&mut Board),
        tell: impl FnOnce(&mut Predictor),
    ) -> Result<(), Stop> {
        self.run_model(around, self.wired.clock);
        change(&mut self.wired.board);
        change(self.exact.model.board_mut());
        self.wired.follow_board();
        self.observe(around, around.now);
        let checked = self.datasheet.act(around.now, &mut around.tally, tell);
        judged(around, checked)
    }

    /// Lets time pass with the controller's lines as they are.
    pub fn wait_until(&mut self, around: &mut Surroundings, time: Ps, bus_idle: bool) -> Result<(), Stop> {
        let hurry = bus_idle && around.bench.can_hurry && around.play.rate != Rate::True;
        let tick = around.bench.clock.tick();
        loop {
            let keys_in_play = self.key_changed_at.is_some_and(|at| around.now < at + KEY_POLL_FOR);
            // Stopping just before a tick spares the clocks that a part of one would need.
            let poll = (around.now + if keys_in_play { KEY_POLL } else { POLL }).next_multiple_of(tick) - 1;
            self.run_until(around, time.min(poll).max(around.now), hurry)?;
            self.follow_bus(around, around.now)?;
            self.run_model(around, self.wired.clock);
            let checked = self.datasheet.advance(around.now, &mut around.tally);
            judged(around, checked)?;
            if around.now >= time {
                return Ok(());
            }
        }
    }

    /// Measures the panel from now until `time`.
    pub fn measure_until(
        &mut self,
        around: &mut Surroundings,
        time: Ps,
        bus_idle: bool,
    ) -> Result<Meter, Stop> {
        self.meter = Some((Meter::new(self.view()), around.now));
        let waited = self.wait_until(around, time, bus_idle);
        let (mut meter, fed) = self.meter.take().expect("only this takes the meter away");
        meter.add(&self.wired.pins, around.now - fed);
        waited.map(|()| meter)
    }

    pub fn drive(&mut self, around: &mut Surroundings, Edge { time, line, high }: Edge) -> Result<(), Stop> {
        if time - around.now > KEY_POLL {
            self.wait_until(around, time, false)?;
        }
        self.run_until(around, time, false)?;
        self.catch_up_for_observer(around, self.wired.clock, time)?;
        let signal = if line == Line::Scl { Signal::Scl } else { Signal::Sda };
        *(if line == Line::Scl { &mut self.lines.0 } else { &mut self.lines.1 }) = high;
        self.wired.dut.set_bus(self.lines.0, self.lines.1);
        self.wired.dut.settle().map_err(halted(time))?;
        // A pad's own pull shows only while the controller has let go; the monitor must not take that for the clone's doing.
        let uncovers = line == Line::Sda && high;
        if !uncovers {
            self.monitor.edge(time, signal, high);
        }
        self.follow_pull(around, time)?;
        if uncovers {
            self.monitor.edge(time, signal, high);
        }
        self.follow_bus(around, time)?;
        self.follow_pins(around, self.wired.clock - 1, time)?;
        self.observe(around, time);
        Ok(())
    }

    fn run_until(&mut self, around: &mut Surroundings, time: Ps, hurry: bool) -> Result<(), Stop> {
        let period = around.bench.clock.period;
        let end = time / period + 1;
        while self.wired.clock < end {
            let from = self.wired.clock * period;
            let clock = self.wired.run(end, hurry).map_err(halted(from))?;
            around.now = clock * period;
            self.follow_pins(around, clock, around.now)?;
            if self.pull != self.wired.dut.pulls_sda() {
                self.catch_up_for_observer(around, clock, around.now)?;
            }
            if self.follow_pull(around, around.now)? {
                self.follow_bus(around, around.now)?;
                self.observe(around, around.now);
            }
        }
        around.now = time;
        Ok(())
    }

    /// Says whether the clone's pull on SDA has changed.
    fn follow_pull(&mut self, around: &Surroundings, time: Ps) -> Result<bool, Stop> {
        if self.wired.dut.drives_sda_high() {
            judged(
                around,
                Err(Fault::new(Rule::BUS_RELEASE, time, "SDA", "pulled low or released", "driven high")),
            )?;
        }
        let changed = self.pull != self.wired.dut.pulls_sda();
        if changed {
            self.pull = !self.pull;
            self.monitor.edge(time, Signal::Pull, self.pull);
        }
        Ok(changed)
    }

    fn follow_pins(&mut self, around: &mut Surroundings, clock: u64, time: Ps) -> Result<(), Stop> {
        let Some(pins) = self.wired.dut.take_pins() else { return Ok(()) };
        self.follow_bus(around, time)?;
        self.run_model(around, clock);
        if let Some((meter, fed)) = &mut self.meter {
            meter.add(&self.wired.pins, time - std::mem::replace(fed, time));
        }
        self.wired.show(pins);
        self.exact.clone_changed(clock, pins, false);
        self.observe(around, time);
        let checked = self.datasheet.pins_changed(time, pins, &mut around.tally);
        judged(around, checked)
    }

    /// Hands the monitor's findings up to `now` to the judges.
    fn follow_bus(&mut self, around: &mut Surroundings, now: Ps) -> Result<(), Stop> {
        self.monitor.advance(now);
        while let Some((time, event)) = self.monitor.events.pop_front() {
            if !matches!(event, BusEvent::Unusual(_)) {
                self.run_model(around, time / around.bench.clock.period + 1);
                self.exact.bus(time, &event);
            }
            let decoded = match event {
                BusEvent::Start { repeated } => {
                    Some(if repeated { Decoded::RepeatedStart } else { Decoded::Start })
                }
                BusEvent::Stop => Some(Decoded::Stop),
                BusEvent::Ack { role, value, from, acked, by_clone } => {
                    around.bytes.push((role, value, by_clone));
                    Some(Decoded::Byte { from, role, value, acked })
                }
                BusEvent::Blocked(_) if around.play.unjudged => None,
                BusEvent::Blocked(why) => return Err(Stop::Blocked(why)),
                _ => None,
            };
            if let Some((what, observer)) = decoded.zip(around.observer.as_deref_mut()) {
                observer.decoded(time, what);
            }
            let checked = self.datasheet.bus(time, &event, &mut around.tally);
            judged(around, checked)?;
        }
        Ok(())
    }

    /// The model runs only when it must. An observer needs its changes before any later one of the clone's.
    fn catch_up_for_observer(&mut self, around: &mut Surroundings, clock: u64, time: Ps) -> Result<(), Stop> {
        if around.observer.is_some() {
            self.follow_bus(around, time)?;
            self.run_model(around, clock);
        }
        Ok(())
    }

    /// Runs the model's ticks before clock `end`.
    fn run_model(&mut self, around: &mut Surroundings, end: u64) {
        let Some(observer) = around.observer.as_deref_mut() else {
            return self.exact.run_before(end, |_, _| {});
        };
        let mut sample = self.sample(0, around.keys);
        self.exact.run_before(end, |time, model| {
            if (sample.model, sample.unknown) != (*model.pins(), model.unknown_pins()) {
                sample = Sample { time, model: *model.pins(), unknown: model.unknown_pins(), ..sample };
                observer.sample(&sample);
            }
        });
    }

    fn observe(&mut self, around: &mut Surroundings, time: Ps) {
        if let Some(observer) = around.observer.as_deref_mut() {
            observer.sample(&self.sample(time, around.keys));
        }
    }

    fn sample(&self, time: Ps, keys: u64) -> Sample {
        let (model, unknown) = (*self.exact.model.pins(), self.exact.model.unknown_pins());
        let (scl, sda) = (self.lines.0, self.lines.1 && !self.pull);
        Sample { time, reset: false, scl, sda, pull: self.pull, keys, clone: self.wired.pins, model, unknown }
    }
}

fn judged(around: &Surroundings, checked: Checked) -> Result<(), Stop> {
    if around.play.unjudged { Ok(()) } else { checked.map_err(Stop::Fault) }
}
