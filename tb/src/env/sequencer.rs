//! Plays a sequence's steps, and compares the values written in it.

use std::sync::atomic::Ordering;

use ht16_base::time::{MS, Ps, scaled};
use ht16_i2c::{Answer, ByteRole, Driver, Edge, Grid, Transfer};
use ht16_models::description::{Config, Job, OptionKind, Pinout, Rule};
use ht16_models::predictor::RESET_TIME;
use ht16_models::state::{Picture, PinState, ones};
use ht16_scoreboard::{Fault, Finding, FunctionalCoverage, Panel, ack_word};
use ht16_stimulus::sequence::{Fill, Sequence, Step};

use super::bench::{Bench, Play, Rate};
use super::environment::{EnvState, Environment};
use super::played::{Failure, Observer, Played, PlayedStep};

impl Bench {
    /// Plays a sequence from power-on. The package and readings are the sequence's; the open choices are the clone's.
    pub fn play(&self, sequence: &Sequence, play: &Play, observer: Option<&mut dyn Observer>) -> Played {
        let sequence = &*match sequence.narrowed_to(&self.config) {
            Ok(narrowed) => narrowed,
            Err(blocked) => return Played { blocked: Some(blocked), ..Played::default() },
        };
        let named = sequence
            .config
            .choices()
            .enumerate()
            .filter(|(_, (option, _))| !matches!(option.kind, OptionKind::Open(_)));
        let config = named.fold(self.config, |config, (index, (_, choice))| config.with(index, choice));
        let at = |rate, observer| Sequencer::play(self, config, sequence, &Play { rate, ..*play }, observer);
        if play.rate != Rate::Confirmed || !self.can_fast_forward {
            return at(play.rate, observer);
        }
        // An observer must see one run only: the one that counts.
        let quick =
            Sequencer::play(self, config, sequence, &Play { rate: Rate::Quick, trace: None, ..*play }, None);
        match quick.failure {
            Some(_) => at(Rate::True, observer),
            None if observer.is_some() || play.trace.is_some() => at(Rate::Quick, observer),
            None => quick,
        }
    }
}

/// A bench with the power on, taking one step at a time.
pub(crate) struct Sequencer<'a, 'o> {
    state: EnvState<'a, 'o>,
    env: Option<Environment<'a>>,
    driver: Driver,
    grid: Grid,
    edges: Vec<Edge>,
    fill: ht16_sim::Fill,
    /// When the clone was last given something to act on.
    active_at: Ps,
    step: usize,
    /// The step during which the exact judge found its difference.
    exact_step: Option<usize>,
    pub steps: Vec<PlayedStep>,
}

impl<'a, 'o> Sequencer<'a, 'o> {
    pub(super) fn play(
        bench: &Bench,
        config: Config,
        sequence: &Sequence,
        play: &Play,
        observer: Option<&mut dyn Observer>,
    ) -> Played {
        let pinout = config.pinout();
        let mut sequencer =
            Sequencer::new(bench, config, &pinout, (sequence.address, sequence.fill), *play, observer);
        let mut panel = None;
        let result = sequencer.power_on().and_then(|()| {
            let goes_on = |_: &_| !play.stop.is_some_and(|stop| stop.load(Ordering::Relaxed));
            sequence
                .steps
                .iter()
                .enumerate()
                .take_while(goes_on)
                .try_for_each(|(index, step)| sequencer.step(index, step))
        });
        let result = result.and_then(|()| {
            if play.final_panel {
                panel = Some(sequencer.panel()?);
            }
            sequencer.resolve_doubts()
        });
        Played { panel, ..sequencer.finish(result) }
    }

    pub fn new(
        bench: &'a Bench,
        config: Config,
        pinout: &'a Pinout,
        (address, fill): (u8, Fill),
        play: Play<'a>,
        observer: Option<&'o mut dyn Observer>,
    ) -> Self {
        let grid = Grid { clock: bench.clock.period, tick: bench.exact.then_some(bench.clock.tick()) };
        let state = EnvState {
            bench,
            config,
            pinout,
            play,
            observer,
            coverage: FunctionalCoverage::knowing(play.known),
            address,
            keys: 0,
            now: 0,
            exact_fault: None,
            bytes: Vec::new(),
            output: String::new(),
        };
        let fill = match fill {
            Fill::Zeros => ht16_sim::Fill::Zeros,
            Fill::Ones => ht16_sim::Fill::Ones,
            Fill::Noise(seed) => ht16_sim::Fill::Noise(seed),
        };
        let driver = Driver::new(grid);
        Self {
            state,
            env: None,
            driver,
            grid,
            edges: Vec::new(),
            fill,
            active_at: 0,
            step: 0,
            exact_step: None,
            steps: Vec::new(),
        }
    }

    fn env(&self) -> &Environment<'a> {
        self.env.as_ref().expect("steps are played only with the power on")
    }

    fn with<T>(&mut self, act: impl FnOnce(&mut Environment<'a>, &mut EnvState<'a, 'o>) -> T) -> T {
        act(self.env.as_mut().expect("steps are played only with the power on"), &mut self.state)
    }

    pub fn power_on(&mut self) -> Result<(), Finding> {
        self.power_off()?;
        self.driver.release();
        self.env = Some(Environment::power_on(&mut self.state, self.fill)?);
        self.active_at = self.state.now;
        self.wait_until(self.state.now + RESET_TIME)
    }

    fn power_off(&mut self) -> Result<(), Finding> {
        self.env.take().map_or(Ok(()), |mut env| env.power_off(&mut self.state))
    }

    pub fn step(&mut self, index: usize, step: &Step) -> Result<(), Finding> {
        self.step = index;
        if let Some(observer) = self.state.observer.as_deref_mut() {
            observer.step(self.state.now, index);
        }
        let began = self.state.now;
        let result = self.perform(step);
        if self.state.play.keep_steps {
            let bytes = if matches!(step, Step::Transfer(_)) { self.state.bytes.clone() } else { Vec::new() };
            // A step that is played again under the same index replaces the last.
            self.steps.truncate(index);
            self.steps.push(PlayedStep { began, bytes });
        }
        if self.env.as_ref().is_some_and(Environment::exact_has_failed) {
            self.exact_step.get_or_insert(index);
        }
        result
    }

    fn perform(&mut self, step: &Step) -> Result<(), Finding> {
        match *step {
            Step::Transfer(ref transfer) => self.transfer(transfer),
            Step::Bus(timing) => {
                self.driver.timing = timing;
                Ok(())
            }
            Step::Wait(time) => self.wait_until(self.state.now + time),
            Step::WaitFrames(hundredths) => {
                self.wait_until(self.state.now + scaled(self.frame(), f64::from(hundredths) / 100.0))
            }
            Step::Press(key) => self.touch_board(|env, state| env.set_key(state, key, true)),
            Step::Release(key) => self.touch_board(|env, state| env.set_key(state, key, false)),
            Step::Strap(address) => self.touch_board(|env, state| env.set_straps(state, address)),
            Step::PowerCycle => self.power_on(),
            Step::Set { .. } | Step::ExpectPort { .. } => Err(Finding::Blocked(
                "`set` and `expect port` are for a controller under test; run the file with --controller"
                    .to_owned(),
            )),
            Step::ExpectLit(ref pixels) if self.state.play.expectations => self.expect_lit(pixels),
            Step::ExpectPin { ref name, state } if self.state.play.expectations => {
                self.expect_pin(name, state)
            }
            Step::Settle | Step::ExpectLit(_) | Step::ExpectPin { .. } => self.settle(),
        }
    }

    /// The clone's own frame in the current mode.
    fn frame(&self) -> Ps {
        (self.state.bench.tick * f64::from(self.env().scoreboard.predictor().frame().0.ticks.1)) as Ps
    }

    fn wait_until(&mut self, time: Ps) -> Result<(), Finding> {
        let idle = self.driver.is_idle();
        self.with(|env, state| env.wait_until(state, time, idle))
    }

    fn touch_board(
        &mut self,
        touch: impl FnOnce(&mut Environment<'a>, &mut EnvState<'a, 'o>) -> Result<(), Finding>,
    ) -> Result<(), Finding> {
        self.wait_until(self.grid.clear_of_tick(self.state.now))?;
        self.active_at = self.state.now;
        self.with(touch)
    }

    fn transfer(&mut self, transfer: &Transfer) -> Result<(), Finding> {
        let mut edges = std::mem::take(&mut self.edges);
        let end = self.driver.play(transfer, self.state.address, self.state.now, &mut edges);
        self.state.bytes.clear();
        self.with(|env, state| {
            edges.drain(..).try_for_each(|edge| env.drive(state, edge))?;
            env.wait_until(state, end, false)
        })?;
        (self.edges, self.active_at) = (edges, end);
        if self.state.play.expectations { self.expect_answers(transfer) } else { Ok(()) }
    }

    /// Each byte of the last transfer, and whether the clone acknowledged it.
    pub fn last_bytes(&self) -> &[(ByteRole, u8, bool)] {
        &self.state.bytes
    }

    fn unmet(&mut self, subject: impl ToString, expected: impl ToString, seen: impl ToString) -> Box<Fault> {
        Fault::new(Rule::SEQUENCE_EXPECT, self.state.now, subject, expected, seen)
    }

    fn expect_answers(&mut self, transfer: &Transfer) -> Result<(), Finding> {
        let due = transfer.answer == Answer::Ack;
        let mut expected = transfer.read.iter().flatten().enumerate();
        self.state.coverage.hit(Rule::SEQUENCE_EXPECT);
        for (role, value, acked) in self.state.bytes.clone() {
            let fault = match role {
                ByteRole::Read => match expected.next() {
                    Some((index, &Some(byte))) if byte != value => self.unmet(
                        format!("byte {} of the read", index + 1),
                        format!("{byte:02x}"),
                        format!("{value:02x}"),
                    ),
                    _ => continue,
                },
                _ if acked == due => continue,
                ByteRole::Address => {
                    self.unmet(format!("address {:02x}", value >> 1), ack_word(due), ack_word(acked))
                }
                ByteRole::Written => {
                    self.unmet(format!("the acknowledge of byte {value:02x}"), ack_word(due), ack_word(acked))
                }
            };
            return Err(Finding::Fault(fault));
        }
        Ok(())
    }

    /// Waits until what was done has reached the pins of any correct clone.
    fn await_latency(&mut self) -> Result<(), Finding> {
        // A wake-up by key that comes about meanwhile starts a latency of its own.
        for _ in 0..2 {
            self.wait_until(self.env().scoreboard.shown_by(self.active_at))?;
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<(), Finding> {
        self.await_latency()?;
        self.wait_until(self.state.now + self.env().scoreboard.watch_time())?;
        self.resolve_doubts()
    }

    /// Goes on for the few frames that the datasheet judge needs to decide on something that looks wrong.
    fn resolve_doubts(&mut self) -> Result<(), Finding> {
        for _ in 0..4 {
            if self.env().scoreboard.undecided() {
                self.wait_until(self.state.now + self.frame())?;
            }
        }
        Ok(())
    }

    /// Settles, and measures which pixels light up; on a blinking display, at any time in a period.
    pub fn lit(&mut self) -> Result<Picture, Finding> {
        self.await_latency()?;
        let view = self.env().view();
        let frame = view.frame.value;
        let blink = view.blink.value.filter(|_| view.awake && view.display.value);
        let longest_dark = blink
            .map_or(0, |period| scaled(Ps::from(period) * MS, 0.55 * frame.limits_us.1 / frame.typical_us));
        let window = self.env().scoreboard.watch_time().max(scaled(self.frame(), 2.25));
        let end = self.state.now + longest_dark + if blink.is_some() { 2 * window } else { window };
        let (mut lit, mut windows_lit, idle) = (Picture::default(), 0, self.driver.is_idle());
        // The first window with light in it may have been dark for a part; the second is lit throughout.
        while self.state.now < end && windows_lit < 2 {
            let seen = self.with(|env, state| env.measure_until(state, state.now + window, idle))?.lit();
            lit.lit.iter_mut().zip(seen.lit).for_each(|(lit, seen)| *lit |= seen);
            windows_lit += u32::from(lit != Picture::default());
        }
        self.resolve_doubts()?;
        Ok(lit)
    }

    fn draw(&self, picture: &Picture) -> Panel {
        Panel::new(self.state.pinout, self.env().view(), picture, Panel::UNKNOWN)
    }

    pub fn panel(&mut self) -> Result<Panel, Finding> {
        let lit = self.lit()?;
        Ok(self.draw(&lit))
    }

    fn expect_lit(&mut self, pixels: &[(u8, u8)]) -> Result<(), Finding> {
        let seen = self.lit()?;
        let mut expected = Picture::default();
        pixels.iter().for_each(|&(com, pin)| expected.lit[usize::from(com)] |= 1 << pin);
        self.state.coverage.hit(Rule::SEQUENCE_EXPECT);
        let mut rows = expected.lit.iter().zip(seen.lit).enumerate();
        let Some((com, pin)) =
            rows.find_map(|(com, (expected, seen))| Some((com, ones(expected ^ seen).next()?)))
        else {
            return Ok(());
        };
        let word = |picture: &Picture| if picture.lit[com] >> pin & 1 == 1 { "lit" } else { "not lit" };
        let mut fault =
            self.unmet(format!("COM{com}/{}", self.state.pinout.name(pin)), word(&expected), word(&seen));
        fault.panels = Some(Box::new((self.draw(&expected), self.draw(&seen))));
        Err(Finding::Fault(fault))
    }

    /// The state of the pin of this name, once a command has had time to show by our timing.
    pub fn pin(&mut self, name: &str) -> Result<Option<PinState>, Finding> {
        let bench = self.state.bench;
        self.wait_until(self.active_at + 3 * bench.clock.tick())?;
        let (view, named) = (self.env().view(), self.state.pinout.find(name));
        let interrupt = view
            .jobs
            .iter()
            .find(|(pin, job)| named >> pin & 1 == 1 && matches!(job.value, Job::Interrupt { .. }));
        let in_this_mode = ones(named & !view.layout.value.common_pins()).last().or(ones(named).last());
        Ok(interrupt.map(|(pin, _)| *pin).or(in_this_mode).map(|pin| self.env().pins().get(pin)))
    }

    fn expect_pin(&mut self, name: &str, state: PinState) -> Result<(), Finding> {
        self.state.coverage.hit(Rule::SEQUENCE_EXPECT);
        let mut seen = self.pin(name)?;
        if seen != Some(state) && !self.state.bench.exact {
            self.await_latency()?;
            seen = self.pin(name)?;
        }
        if seen == Some(state) {
            return Ok(());
        }
        Err(Finding::Fault(self.unmet(
            format!("pin {name}"),
            state,
            seen.map_or("no such pin".to_owned(), |seen| seen.to_string()),
        )))
    }

    /// Takes the power away, and sums up a play that ended with `result`.
    pub fn finish(mut self, result: Result<(), Finding>) -> Played {
        let last_doubt = self.power_off();
        let EnvState { config, mut coverage, exact_fault, now, output, play, .. } = self.state;
        let exact_fault = exact_fault.filter(|_| !play.unjudged);
        let exact_differed = exact_fault.is_some();
        let exact = exact_fault.map(|fault| (fault, self.exact_step.unwrap_or(self.step)));
        let (fault, blocked) = match result.and(last_doubt) {
            // A value written in the sequence says less than the first tick that went wrong.
            Err(Finding::Fault(fault)) if fault.rule != Rule::SEQUENCE_EXPECT || !exact_differed => {
                (Some((fault, self.step)), None)
            }
            Err(Finding::Blocked(why)) if !exact_differed => (None, Some((self.step, why))),
            _ => (exact, None),
        };
        coverage.hit(Rule::SIMULATION_RUNS);
        let failure = fault.map(|(fault, step)| {
            let Fault { rule: symptom, time, subject, expected, seen, panels } = *fault;
            Failure {
                symptom,
                rule: coverage.blame(config.chip, symptom),
                time,
                step,
                subject,
                expected,
                seen,
                panels,
            }
        });
        let FunctionalCoverage { hits, notes, bins, compared, failed_again, .. } = coverage;
        Played {
            failure,
            exact_differed,
            blocked,
            hits,
            bins,
            compared,
            failed_again,
            notes,
            steps: self.steps,
            duration: now,
            panel: None,
            output,
        }
    }
}
