//! One pass over a dump under one set of premises: a scoreboard for each reset, and what they find.

use std::rc::Rc;

use ht16_base::Error;
use ht16_base::time::{NS, Ps, US};
use ht16_i2c::{BusEvent, ByteRole};
use ht16_models::description::{Pinout, Rule};
use ht16_scoreboard::{Fault, Finding, FunctionalCoverage, Setup};

use super::board::{BoardState, KeySource};
use super::life::{Life, Results};
use super::probed::Probed;
use super::request::{Premises, Request, Start};
use super::sda::{Addresses, SdaSplitter};
use super::stream::Stream;
use super::taps::Taps;
use crate::env::{Decoded, Observer, Sample};
use crate::jobs::record::{Excerpt, Recent};

/// Pins that stand for less than this may be between two states.
const SKEW: Ps = 2 * US;
/// A time that is short of its limit by less than this was only rounded, as a player's are.
const ROUNDING: Ps = NS;
/// How many failures are kept. The first of each requirement is kept beyond them.
const MOST_FAILURES: usize = 64;

/// A dump, and how it is read.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub request: &'a Request<'a>,
    pub taps: &'a Taps<'a>,
}

impl<'a> Source<'a> {
    pub fn stream(self) -> Result<Stream<'a>, Error> {
        Stream::new(self.request.wave, self.taps)
    }

    /// The moments of a dump of a DUT at `address`.
    pub fn moments(self, address: u8) -> Result<SdaSplitter<'a>, Error> {
        // A board's bus is shared, whereas a simulation has one device unless the user says otherwise.
        let others = self.request.other_devices.iter().fold(0, |all, address| all | 1 << address);
        let addresses: Addresses = if self.request.is_capture() { 1 << address } else { !others };
        Ok(SdaSplitter::new(self.stream()?, self.taps.shown, addresses))
    }
}

pub(super) struct Found {
    pub fault: Box<Fault>,
    /// When the reset before it ended.
    pub life: Ps,
    /// The requirement on the most unusual thing that the traffic had done, or else the fault's own.
    pub suspect: Rule,
    pub is_waived: bool,
    /// What a vector player was playing.
    pub place: Option<(Rc<str>, u32)>,
    pub excerpt: Option<Excerpt>,
}

/// What a pass comes to.
#[derive(Default)]
pub(super) struct Judged {
    pub coverage: FunctionalCoverage,
    pub failures: Vec<Found>,
    pub failed_lives: u64,
    /// How often the DUT acknowledged an address.
    pub transfers: u64,
    /// The first thing that the controller did wrong, and how many it did.
    pub blocked: Option<(Ps, String, u64)>,
    /// The first time that the DUT did not follow a controller that was far out of its limits.
    pub outrun: Option<(Ps, String)>,
    /// The pins that showed `z`.
    pub floated: u128,
    /// When it first became unclear which keys are closed.
    pub keys_lost_at: Option<Ps>,
    /// How much longer the dump would have to be for its last transfer to be judged at the pins.
    pub too_short_by: Ps,
    /// Whether any life began with the chip in an unknown state.
    pub began_running: bool,
    /// Whether a vector player was stopped before its end.
    pub is_unfinished: bool,
}

pub(super) struct Pass<'a> {
    source: Source<'a>,
    premises: &'a Premises,
    pinout: &'a Pinout,
    board: BoardState<'a>,
    pub life: Option<Life<'a>>,
    /// The state in which the next life begins. It is `None` while the rest of a life is passed over.
    next: Option<Start>,
    /// The pads that the DUT may be driving for a job of their own, and until when.
    job_pins: (u128, Ps),
    last: Probed,
    results: Results,
    /// The checks whose faults mean nothing in this dump.
    pub unjudged: Unjudged,
    /// The latest signals, if failures are to be illustrated.
    pub recent: Option<Recent>,
    pub judged: Judged,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unjudged {
    Nothing,
    One(Rule),
    All,
}

impl<'a> Pass<'a> {
    pub fn new(source: Source<'a>, premises: &'a Premises, pinout: &'a Pinout) -> Self {
        let wave = source.request.wave;
        // A sampled edge may seem late by a sample, and on a board the pull-up is slow too.
        let is_coarse =
            source.request.is_capture() && wave.resolution().to_ps().is_none_or(|period| period > 100_000);
        Self {
            source,
            premises,
            pinout,
            board: BoardState::new(premises, pinout, source.taps.shown),
            life: None,
            next: Some(premises.start),
            job_pins: (0, 0),
            last: Probed::default(),
            results: Results { coverage: FunctionalCoverage::knowing(&premises.known), ..Results::default() },
            unjudged: if is_coarse { Unjudged::One(Rule::BUS_TAA) } else { Unjudged::Nothing },
            recent: None,
            judged: Judged::default(),
        }
    }

    pub fn key_source(&self) -> KeySource {
        self.board.key_source
    }

    /// Reads the whole dump.
    pub fn run(mut self) -> Result<Judged, Error> {
        let mut moments = self.source.moments(self.premises.address)?;
        while let Some(probed) = moments.next()? {
            self.step(&probed, &mut moments.stream);
        }
        let end = self.source.request.wave.end_ps();
        Ok(self.finish_at(end))
    }

    pub fn step(&mut self, probed: &Probed, ahead: &mut Stream) {
        if probed.time > self.premises.begin && self.last.time < self.premises.begin {
            self.take(&Probed { time: self.premises.begin, ..self.last.clone() }, ahead);
        }
        self.take(probed, ahead);
    }

    fn take(&mut self, probed: &Probed, ahead: &mut Stream) {
        let now = probed.time;
        self.wait_until(now);
        let may_matter = probed.unknown_pins != 0 || self.board.may_have_changed(probed);
        let is_same = |next: &Probed| (next.pins, next.sense) == (probed.pins, probed.sense);
        let stands = may_matter && ahead.holds_until(now + SKEW, is_same);
        self.follow_reset(probed);
        self.board.follow_signals(probed);
        if stands {
            self.read_inputs(probed);
        }
        if probed.in_reset == Some(false) && now >= self.premises.begin {
            self.judged.floated |= probed.high_z;
            if let Some(start) = self.next.filter(|_| self.life.is_none()) {
                self.judged.began_running |= start == Start::Running;
                self.life = Some(Life::begin(&self.setup(), start, probed, &mut self.results));
            }
        }
        if let Some(life) = &mut self.life {
            life.follow(probed, stands, &mut self.results);
            life.follow_board(now, &self.board, &mut self.results);
            if self.board.has_doubt {
                self.judged.keys_lost_at.get_or_insert(now);
            }
        }
        self.last.clone_from(probed);
        self.record(probed);
        self.conclude();
    }

    fn setup(&self) -> Setup<'a> {
        Setup {
            config: self.premises.config,
            pinout: self.pinout,
            address: self.board.address,
            tick: self
                .premises
                .frame
                .map_or(0.0, |frame| frame.length / f64::from(frame.stated.value.ticks.0)),
            aux_mask: self.source.taps.shown.aux_mask,
        }
    }

    /// Lets time pass, through the changes that a sequence makes to the board.
    fn wait_until(&mut self, now: Ps) {
        loop {
            let change = self.board.next_change().filter(|time| *time <= now);
            let time = change.unwrap_or(now).max(self.last.time);
            while let Some(life) = &mut self.life {
                life.wait_until(time, &mut self.results);
                if self.results.findings.is_empty() {
                    break;
                }
                self.conclude();
            }
            if change.is_none() {
                return;
            }
            self.board.follow_script(time);
            self.life.iter_mut().for_each(|life| life.follow_board(time, &self.board, &mut self.results));
        }
    }

    fn follow_reset(&mut self, probed: &Probed) {
        if probed.in_reset == Some(false) || probed.in_reset == self.last.in_reset {
            return;
        }
        // A dump that is switched off shows `x` on every signal, and misses what happens meanwhile.
        let is_gap = probed.in_reset.is_none() && self.last.in_reset == Some(false);
        self.end_life(probed.time);
        self.next = Some(if is_gap { Start::Running } else { Start::PowerOn });
        self.board.reset();
    }

    fn read_inputs(&mut self, probed: &Probed) {
        let now = probed.time;
        self.job_pins.0 &= if now < self.job_pins.1 { u128::MAX } else { 0 };
        if let Some(scoreboard) = self.life.as_ref().map(|life| &life.scoreboard) {
            let jobs =
                scoreboard.predictor().view().map(|view| view.jobs.iter().map(|(pin, _)| 1 << pin).sum());
            let jobs: u128 = jobs.unwrap_or(self.job_pins.0);
            if jobs != 0 {
                self.job_pins = (self.job_pins.0 | jobs, scoreboard.shown_by(now));
            }
        }
        self.board.follow_inputs(probed, self.job_pins.0);
    }

    fn record(&mut self, probed: &Probed) {
        let Some(recent) = &mut self.recent else { return };
        let (pull, pins) = (probed.pull == Some(true), probed.pins);
        recent.sample(&Sample {
            time: probed.time,
            reset: probed.in_reset != Some(false),
            scl: probed.scl,
            sda: probed.controller_sda && !pull,
            pull,
            keys: self.board.keys,
            clone: pins,
            model: pins,
            unknown: probed.unknown_pins,
        });
    }

    fn end_life(&mut self, now: Ps) {
        self.life.iter_mut().for_each(|life| life.end(now, &mut self.results));
        self.conclude();
        self.life = None;
    }

    /// Deals with what the last observations brought.
    fn conclude(&mut self) {
        let mut has_breach = false;
        for (time, event) in self.results.decoded.drain(..) {
            if let BusEvent::Breach(breach) = event {
                has_breach = true;
                if breach.took + ROUNDING < breach.min || breach.min == 0 {
                    self.judged.blocked.get_or_insert((time, breach.to_string(), 0)).2 += 1;
                }
            }
            let is_for_dut = matches!(event, BusEvent::Ack { role: ByteRole::Address, by_target: true, .. });
            self.judged.transfers += u64::from(is_for_dut);
            if let Some((recent, what)) = self.recent.as_mut().zip(Decoded::of(&event)) {
                recent.decoded(time, what);
            }
        }
        for finding in std::mem::take(&mut self.results.findings) {
            match finding {
                Finding::Blocked(_) if has_breach => {}
                Finding::Blocked(why) => self.judged.blocked.get_or_insert((self.last.time, why, 0)).2 += 1,
                Finding::Fault(fault) if self.unjudged == Unjudged::One(fault.rule) => {}
                Finding::Fault(_) if self.unjudged == Unjudged::All => {}
                Finding::Fault(fault) if self.premises.known.contains(&fault.rule) => {}
                Finding::Fault(fault) => self.fail(fault),
            }
        }
    }

    /// What follows a fault would only echo it, so the rest of the life is passed over.
    fn fail(&mut self, fault: Box<Fault>) {
        let Some(life) = &self.life else { return };
        let (began, suspect) =
            (life.began, self.results.coverage.blame(self.premises.config.chip, fault.rule));
        let breach = life.gross_breach.filter(|_| fault.rule.0.starts_with("bus."));
        let is_waived = [fault.rule, suspect].into_iter().any(|rule| self.source.request.waives(rule));
        self.pass_over_life();
        if let Some(breach) = breach {
            self.judged.outrun.get_or_insert((fault.time, breach.to_string()));
            return;
        }
        self.judged.failed_lives += u64::from(!is_waived);
        let same = |found: &Found| (found.fault.rule, found.is_waived) == (fault.rule, is_waived);
        let is_first = !self.judged.failures.iter().any(same);
        if is_first || !is_waived && self.judged.failures.len() < MOST_FAILURES {
            let (config, shown) = (&self.premises.config, self.source.taps.shown);
            let recent = self.recent.as_ref().filter(|_| is_first);
            let excerpt =
                recent.map(|recent| recent.excerpt(config, shown.aux_mask, self.board.address, &fault));
            let place = self.last.case.clone().map(|case| (case, self.last.line));
            self.judged.failures.push(Found { fault, life: began, suspect, is_waived, place, excerpt });
        }
    }

    /// Judges nothing more until the next reset.
    pub fn pass_over_life(&mut self) {
        (self.life, self.next) = (None, None);
    }

    pub fn finish_at(mut self, end: Ps) -> Judged {
        let end = end.max(self.last.time);
        self.wait_until(end);
        if let Some((life, active_at)) = self.life.as_ref().and_then(|life| Some((life, life.active_at?))) {
            let judged_by = life.scoreboard.shown_by(active_at) + life.scoreboard.watch_time();
            self.judged.too_short_by =
                if self.last.case.is_none() { judged_by.saturating_sub(end) } else { 0 };
        }
        self.end_life(end);
        if let Unjudged::One(rule) = self.unjudged {
            self.results.coverage.hits.remove(&rule);
        }
        Judged { coverage: self.results.coverage, is_unfinished: self.last.playing, ..self.judged }
    }
}
