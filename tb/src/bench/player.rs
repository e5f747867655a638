//! Plays a sequence's steps, and compares the values written in it.

use ht16_base::time::{MS, Ps, scaled};
use ht16_models::description::{Config, Job, Pinout, Rule};
use ht16_models::state::{Picture, PinState, ones};

use super::lockstep::{Lockstep, Stop, Surroundings};
use super::{Bench, ByteRole, Failure, Observer, Play, Played};
use crate::bus::{Controller, Edge, Grid};
use crate::judge::{Fault, Tally, ack_word};
use crate::panel::Panel;
use crate::sequence::{Answer, Fill, Sequence, Step, Transfer};

/// How long the datasheets ask a controller to wait after power-on.
const READY: Ps = MS;

/// A bench with the power on, taking one step at a time.
pub(crate) struct Player<'a, 'o> {
    around: Surroundings<'a, 'o>,
    lockstep: Option<Lockstep<'a>>,
    controller: Controller,
    grid: Grid,
    edges: Vec<Edge>,
    fill: ht16_sim::Fill,
    /// When the clone was last given something to act on.
    active_at: Ps,
    step: usize,
    /// The step during which the exact judge found its difference.
    exact_step: Option<usize>,
    warnings: Vec<(usize, String)>,
}

impl<'a, 'o> Player<'a, 'o> {
    pub(super) fn play(
        bench: &Bench,
        config: Config,
        sequence: &Sequence,
        play: &Play,
        observer: Option<&mut dyn Observer>,
    ) -> Played {
        let pinout = config.pinout();
        let mut player =
            Player::new(bench, config, &pinout, (sequence.address, sequence.fill), *play, observer);
        let mut panel = None;
        let result = player.power_on().and_then(|()| {
            sequence.steps.iter().enumerate().try_for_each(|(index, step)| player.step(index, step))
        });
        let result = result.and_then(|()| {
            if play.final_panel {
                panel = Some(player.panel()?);
            }
            player.resolve_doubts()
        });
        Played { panel, ..player.finish(result) }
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
        let around = Surroundings {
            bench,
            config,
            pinout,
            play,
            observer,
            tally: Tally::default(),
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
        let controller = Controller::new(grid);
        Self {
            around,
            lockstep: None,
            controller,
            grid,
            edges: Vec::new(),
            fill,
            active_at: 0,
            step: 0,
            exact_step: None,
            warnings: Vec::new(),
        }
    }

    fn lockstep(&self) -> &Lockstep<'a> {
        self.lockstep.as_ref().expect("steps are played only with the power on")
    }

    fn with<T>(&mut self, act: impl FnOnce(&mut Lockstep<'a>, &mut Surroundings<'a, 'o>) -> T) -> T {
        act(self.lockstep.as_mut().expect("steps are played only with the power on"), &mut self.around)
    }

    pub fn power_on(&mut self) -> Result<(), Stop> {
        self.power_off()?;
        self.controller.release();
        self.lockstep = Some(Lockstep::power_on(&mut self.around, self.fill)?);
        self.active_at = self.around.now;
        self.wait_until(self.around.now + READY)
    }

    fn power_off(&mut self) -> Result<(), Stop> {
        self.lockstep.take().map_or(Ok(()), |mut lockstep| lockstep.power_off(&mut self.around))
    }

    pub fn step(&mut self, index: usize, step: &Step) -> Result<(), Stop> {
        self.step = index;
        if let Some(observer) = self.around.observer.as_deref_mut() {
            observer.step(self.around.now, index);
        }
        let result = self.perform(step);
        if let Some(lockstep) = &mut self.lockstep {
            self.warnings
                .extend(lockstep.datasheet.advice.drain(..).map(|advice| (index, advice.to_string())));
            if lockstep.exact_has_failed() {
                self.exact_step.get_or_insert(index);
            }
        }
        result
    }

    fn perform(&mut self, step: &Step) -> Result<(), Stop> {
        match *step {
            Step::Transfer(ref transfer) => self.transfer(transfer),
            Step::Bus(timing) => {
                self.controller.timing = timing;
                Ok(())
            }
            Step::Wait(time) => self.wait_until(self.around.now + time),
            Step::WaitFrames(hundredths) => {
                self.wait_until(self.around.now + scaled(self.frame(), f64::from(hundredths) / 100.0))
            }
            Step::Press(key) => self.touch_board(|lockstep, around| lockstep.set_key(around, key, true)),
            Step::Release(key) => self.touch_board(|lockstep, around| lockstep.set_key(around, key, false)),
            Step::Strap(address) => self.touch_board(|lockstep, around| lockstep.set_straps(around, address)),
            Step::PowerCycle => self.power_on(),
            Step::ExpectLit(ref pixels) if self.around.play.expectations => self.expect_lit(pixels),
            Step::ExpectPin { ref name, state } if self.around.play.expectations => {
                self.expect_pin(name, state)
            }
            Step::Settle | Step::ExpectLit(_) | Step::ExpectPin { .. } => self.settle(),
        }
    }

    /// The clone's own frame in the current mode.
    fn frame(&self) -> Ps {
        (self.around.bench.tick * f64::from(self.lockstep().datasheet.spec().frame().0.ticks.1)) as Ps
    }

    fn wait_until(&mut self, time: Ps) -> Result<(), Stop> {
        let idle = self.controller.is_idle();
        self.with(|lockstep, around| lockstep.wait_until(around, time, idle))
    }

    fn touch_board(
        &mut self,
        touch: impl FnOnce(&mut Lockstep<'a>, &mut Surroundings<'a, 'o>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.wait_until(self.grid.clear_of_tick(self.around.now))?;
        self.active_at = self.around.now;
        self.with(touch)
    }

    fn transfer(&mut self, transfer: &Transfer) -> Result<(), Stop> {
        let mut edges = std::mem::take(&mut self.edges);
        let end = self.controller.play(transfer, self.around.address, self.around.now, &mut edges);
        self.around.bytes.clear();
        self.with(|lockstep, around| {
            edges.drain(..).try_for_each(|edge| lockstep.drive(around, edge))?;
            lockstep.wait_until(around, end, false)
        })?;
        (self.edges, self.active_at) = (edges, end);
        if self.around.play.expectations { self.expect_answers(transfer) } else { Ok(()) }
    }

    /// Each byte of the last transfer, and whether the clone acknowledged it.
    pub fn last_bytes(&self) -> &[(ByteRole, u8, bool)] {
        &self.around.bytes
    }

    fn unmet(&mut self, subject: impl ToString, expected: impl ToString, seen: impl ToString) -> Box<Fault> {
        Fault::new(Rule::SEQUENCE_EXPECT, self.around.now, subject, expected, seen)
    }

    fn expect_answers(&mut self, transfer: &Transfer) -> Result<(), Stop> {
        let due = transfer.answer == Answer::Ack;
        let mut expected = transfer.read.iter().flatten().enumerate();
        self.around.tally.hit(Rule::SEQUENCE_EXPECT);
        for (role, value, acked) in self.around.bytes.clone() {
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
            return Err(Stop::Fault(fault));
        }
        Ok(())
    }

    /// Waits until what was done has reached the pins of any correct clone.
    fn await_latency(&mut self) -> Result<(), Stop> {
        // A wake-up by key that comes about meanwhile starts a latency of its own.
        for _ in 0..2 {
            self.wait_until(self.lockstep().datasheet.shown_by(self.active_at))?;
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<(), Stop> {
        self.await_latency()?;
        self.wait_until(self.around.now + self.lockstep().datasheet.watch_time())?;
        self.resolve_doubts()
    }

    /// Goes on for the few frames that the datasheet judge needs to decide on something that looks wrong.
    fn resolve_doubts(&mut self) -> Result<(), Stop> {
        for _ in 0..4 {
            if self.lockstep().datasheet.undecided() {
                self.wait_until(self.around.now + self.frame())?;
            }
        }
        Ok(())
    }

    /// Settles, and measures which pixels light up; on a blinking display, at any time in a period.
    pub fn lit(&mut self) -> Result<Picture, Stop> {
        self.await_latency()?;
        let view = self.lockstep().view();
        let frame = view.frame.value;
        let blink = view.blink.value.filter(|_| view.awake && view.display.value);
        let longest_dark = blink
            .map_or(0, |period| scaled(Ps::from(period) * MS, 0.55 * frame.limits_us.1 / frame.typical_us));
        let window = self.lockstep().datasheet.watch_time().max(scaled(self.frame(), 2.25));
        let end = self.around.now + longest_dark + if blink.is_some() { 2 * window } else { window };
        let (mut lit, mut windows_lit, idle) = (Picture::default(), 0, self.controller.is_idle());
        // The first window with light in it may have been dark for a part; the second is lit throughout.
        while self.around.now < end && windows_lit < 2 {
            let seen = self
                .with(|lockstep, around| lockstep.measure_until(around, around.now + window, idle))?
                .lit();
            lit.lit.iter_mut().zip(seen.lit).for_each(|(lit, seen)| *lit |= seen);
            windows_lit += u32::from(lit != Picture::default());
        }
        self.resolve_doubts()?;
        Ok(lit)
    }

    fn draw(&self, picture: &Picture) -> Panel {
        Panel::new(self.around.pinout, self.lockstep().view(), picture, Panel::UNKNOWN)
    }

    pub fn panel(&mut self) -> Result<Panel, Stop> {
        let lit = self.lit()?;
        Ok(self.draw(&lit))
    }

    fn expect_lit(&mut self, pixels: &[(u8, u8)]) -> Result<(), Stop> {
        let seen = self.lit()?;
        let mut expected = Picture::default();
        pixels.iter().for_each(|&(com, pin)| expected.lit[usize::from(com)] |= 1 << pin);
        self.around.tally.hit(Rule::SEQUENCE_EXPECT);
        let mut rows = expected.lit.iter().zip(seen.lit).enumerate();
        let Some((com, pin)) =
            rows.find_map(|(com, (expected, seen))| Some((com, ones(expected ^ seen).next()?)))
        else {
            return Ok(());
        };
        let word = |picture: &Picture| if picture.lit[com] >> pin & 1 == 1 { "lit" } else { "not lit" };
        let mut fault =
            self.unmet(format!("COM{com}/{}", self.around.pinout.name(pin)), word(&expected), word(&seen));
        fault.panels = Some(Box::new((self.draw(&expected), self.draw(&seen))));
        Err(Stop::Fault(fault))
    }

    /// The state of the pin of this name, once a command has had time to show by our timing.
    pub fn pin(&mut self, name: &str) -> Result<Option<PinState>, Stop> {
        let bench = self.around.bench;
        self.wait_until(self.active_at + 3 * bench.clock.tick())?;
        let (view, named) = (self.lockstep().view(), self.around.pinout.find(name));
        let interrupt = view
            .jobs
            .iter()
            .find(|(pin, job)| named >> pin & 1 == 1 && matches!(job.value, Job::Interrupt { .. }));
        let in_this_mode = ones(named & !view.layout.value.common_pins()).last().or(ones(named).last());
        Ok(interrupt.map(|(pin, _)| *pin).or(in_this_mode).map(|pin| self.lockstep().pins().get(pin)))
    }

    fn expect_pin(&mut self, name: &str, state: PinState) -> Result<(), Stop> {
        self.around.tally.hit(Rule::SEQUENCE_EXPECT);
        let mut seen = self.pin(name)?;
        if seen != Some(state) && !self.around.bench.exact {
            self.await_latency()?;
            seen = self.pin(name)?;
        }
        if seen == Some(state) {
            return Ok(());
        }
        Err(Stop::Fault(self.unmet(
            format!("pin {name}"),
            state,
            seen.map_or("no such pin".to_owned(), |seen| seen.to_string()),
        )))
    }

    /// Takes the power away, and sums up a play that ended with `result`.
    pub fn finish(mut self, result: Result<(), Stop>) -> Played {
        let last_doubt = self.power_off();
        let Surroundings { config, mut tally, exact_fault, now, output, play, .. } = self.around;
        let exact_fault = exact_fault.filter(|_| !play.unjudged);
        let exact_differed = exact_fault.is_some();
        let exact = exact_fault.map(|fault| (fault, self.exact_step.unwrap_or(self.step)));
        let (fault, blocked) = match result.and(last_doubt) {
            // A value written in the sequence says less than the first tick that went wrong.
            Err(Stop::Fault(fault)) if fault.rule != Rule::SEQUENCE_EXPECT || !exact_differed => {
                (Some((fault, self.step)), None)
            }
            Err(Stop::Blocked(why)) if !exact_differed => (None, Some((self.step, why))),
            _ => (exact, None),
        };
        tally.hit(Rule::SIMULATION_RUNS);
        let failure = fault.map(|(fault, step)| {
            let Fault { rule: symptom, time, subject, expected, seen, panels } = *fault;
            Failure {
                symptom,
                rule: tally.blame(config.chip, symptom),
                time,
                step,
                subject,
                expected,
                seen,
                panels,
            }
        });
        let (hits, notes, warnings) = (tally.hits, tally.notes, self.warnings);
        Played { failure, exact_differed, blocked, hits, notes, warnings, duration: now, panel: None, output }
    }
}
