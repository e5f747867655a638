//! The datasheet judge: feeds the predictor, holds the clone's bus answers to it, and has its pins watched.

use ht16_base::time::Ps;
use ht16_i2c::{BusEvent, ByteRole};
use ht16_models::description::{CommandKind, Config, Pinout, Rule, Settings};
use ht16_models::predictor::{Certainty, Pace, Predictor, Remark, Timeline};
use ht16_models::state::{Bits, Pins, ones};

use crate::background::Activity;
use crate::bins::{Bin, State};
use crate::bus_rules::{fault_of, rule_of};
use crate::coverage::{FunctionalCoverage, Sign};
use crate::display::DisplayJudge;
use crate::fault::{Checked, Fault, ack_word};

pub(crate) struct DatasheetJudge<'a> {
    pub timeline: Timeline,
    display: DisplayJudge<'a>,
    /// Up to when the timeline has been followed, and when time alone next changes it.
    now: Ps,
    next_change: Ps,
    addressed: bool,
    /// What the address byte in progress must get. The straps may be read again before its acknowledge ends.
    answer: (Certainty, Rule),
    /// The bytes written since the address, and the kind of the command that they began with.
    written: (u32, Option<CommandKind>),
    /// The byte that a START or STOP is cutting short, and in which clock.
    cut: Option<(ByteRole, u8)>,
}

impl<'a> DatasheetJudge<'a> {
    /// Begins as reset ends, at `now`. A tick of the clone's oscillator lasts `tick` picoseconds, or 0 if that is not known.
    pub fn new(config: &Config, pinout: &'a Pinout, address: u8, tick: f64, aux_mask: u32, now: Ps) -> Self {
        let (pace, tick) = match tick {
            0.0 => {
                let frame = config.view(&Settings::new(config.chip)).frame.value;
                (Pace::any(&frame), 1e12 / f64::from(config.chip.oscillator_hz))
            }
            _ => (Pace::measured(tick), tick),
        };
        let timeline = Timeline::new(Predictor::new(config, pinout, address, pace, now), now);
        Self {
            display: DisplayJudge::new(pinout, tick, aux_mask, now),
            now,
            next_change: timeline.next_change(now),
            timeline,
            addressed: false,
            answer: (Certainty::No, Rule::BUS_ADDRESS),
            written: (0, None),
            cut: None,
        }
    }

    /// Whether more frames are needed to decide on something that looks wrong.
    pub fn undecided(&self) -> bool {
        self.display.undecided()
    }

    /// Lets time pass, with the pins as they were.
    pub fn advance(&mut self, now: Ps, coverage: &mut FunctionalCoverage) -> Checked {
        let checked = self.catch_up(now, coverage).and(self.display.advance(now, &self.timeline, coverage));
        self.follow(now, coverage);
        checked
    }

    /// Judges the pins up to each change of the timeline before `now`.
    fn catch_up(&mut self, now: Ps, coverage: &mut FunctionalCoverage) -> Checked {
        let mut checked = Ok(());
        while self.next_change <= now {
            coverage.background.now = self.next_change;
            checked = checked.and(self.display.advance(self.next_change, &self.timeline, coverage));
            self.follow(self.next_change, coverage);
        }
        coverage.background.now = now;
        checked
    }

    pub fn pins_changed(&mut self, now: Ps, pins: Pins, coverage: &mut FunctionalCoverage) -> Checked {
        let checked =
            self.catch_up(now, coverage).and(self.display.pins_changed(now, pins, &self.timeline, coverage));
        if !self.display.sightings.is_empty() {
            self.follow(now, coverage);
        }
        checked
    }

    /// The sequence is over, or the power goes.
    pub fn finish(&mut self, coverage: &mut FunctionalCoverage) -> Checked {
        self.display.finish(&self.timeline, coverage)
    }

    /// Tells the predictor of something other than bus traffic.
    pub fn act(
        &mut self,
        now: Ps,
        coverage: &mut FunctionalCoverage,
        action: impl FnOnce(&mut Predictor),
    ) -> Checked {
        let checked = self.advance(now, coverage);
        action(&mut self.timeline.predictor);
        self.follow(now, coverage);
        checked
    }

    fn follow(&mut self, now: Ps, coverage: &mut FunctionalCoverage) {
        self.now = self.now.max(now);
        let predictor = &mut self.timeline.predictor;
        predictor.advance(self.now);
        self.display.sightings.drain(..).for_each(|sighting| sighting.tell(predictor));
        for remark in predictor.take_remarks() {
            match remark {
                Remark::Unusual(rule) => coverage.unusual(rule),
                Remark::Open(rule) => coverage.hit(rule),
                Remark::Advice(_) => {}
            }
        }
        coverage.background.blinking =
            predictor.view().is_some_and(|view| State::of(view) == State::Blinking);
        self.timeline.follow(self.now);
        self.next_change = self.timeline.next_change(self.now);
    }

    pub fn bus(&mut self, time: Ps, event: &BusEvent, coverage: &mut FunctionalCoverage) -> Checked {
        if let BusEvent::Unusual(demand) = event {
            coverage.unusual(rule_of(*demand));
            return Ok(());
        }
        let pins = self.advance(time, coverage);
        let answer = self.judge_event(time, event, coverage);
        self.follow(time, coverage);
        pins.and_then(|()| coverage.tolerate(answer))
    }

    fn judge_event(&mut self, time: Ps, event: &BusEvent, coverage: &mut FunctionalCoverage) -> Checked {
        let predictor = &mut self.timeline.predictor;
        match *event {
            BusEvent::Start { .. } | BusEvent::Stop => {
                let stop = *event == BusEvent::Stop;
                if *event == (BusEvent::Start { repeated: true }) {
                    coverage.unusual(Rule::BUS_RESTART);
                }
                if let Some((role, clocks)) = self.cut.take() {
                    coverage.situation(Bin::cut(role, clocks, stop));
                }
                (self.addressed, self.written) = (false, (0, None));
                if stop { predictor.condition() } else { predictor.start() }
            }
            BusEvent::Cut { role, clocks, sent } => return self.cut(time, role, clocks, sent, coverage),
            BusEvent::Byte { role: ByteRole::Address, value, .. } => {
                self.answer = predictor.answers(value >> 1)
            }
            BusEvent::Sampled { role: ByteRole::Written, value } if self.addressed => {
                self.write(value, coverage)
            }
            BusEvent::Byte { role: ByteRole::Read, sent, .. } if self.addressed => {
                return self.read(time, sent, 0xff, coverage);
            }
            BusEvent::Ack { role, value, acked, by_target, .. } => {
                return self.acknowledge(time, role, value, acked, by_target, coverage);
            }
            BusEvent::Fault(ref violation) => return Err(fault_of(time, violation)),
            _ => {}
        }
        Ok(())
    }

    fn write(&mut self, byte: u8, coverage: &mut FunctionalCoverage) {
        let predictor = &mut self.timeline.predictor;
        let chip = predictor.chip();
        if let Some((_, command)) = chip.command(byte).filter(|_| self.written.0 == 0) {
            self.written.1 = Some(command.kind);
            match command.kind {
                CommandKind::System | CommandKind::Setting => coverage.background.hear(Activity::Commands),
                CommandKind::KeyPointer | CommandKind::FlagPointer => {
                    coverage.background.hear(Activity::KeyPolls)
                }
                CommandKind::RamPointer | CommandKind::Test => {}
            }
            if let Some(view) = predictor.view() {
                coverage.situation(Bin::command(chip, command.name, State::of(view)));
            }
        }
        // Some chips take two bytes to point at RAM, so only a third is sure to be data.
        if self.written == (2, Some(CommandKind::RamPointer)) {
            coverage.background.hear(Activity::RamWrites);
        }
        self.written.0 = self.written.0.saturating_add(1);
        predictor.write(byte);
    }

    fn cut(
        &mut self,
        time: Ps,
        role: ByteRole,
        clocks: u8,
        sent: u8,
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        match role {
            ByteRole::Read if self.addressed => self.read(time, sent, 0xff << (8 - clocks), coverage)?,
            // Eight bits have been sampled: a clone that acts on SCL's rise has taken the byte.
            ByteRole::Written if self.addressed && clocks == 8 => {
                coverage.hit(Rule::BUS_LATE_ABORT);
                self.timeline.predictor.doubt_last_byte();
            }
            _ => {}
        }
        self.cut = (self.addressed || role == ByteRole::Address).then_some((role, clocks));
        coverage.unusual(Rule::BUS_ABORT);
        Ok(())
    }

    fn acknowledge(
        &mut self,
        time: Ps,
        role: ByteRole,
        value: u8,
        acked: bool,
        by_target: bool,
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        let predictor = &mut self.timeline.predictor;
        match role {
            ByteRole::Address => {
                let (due, rule) = self.answer;
                count_answer(coverage, 1, (due != Certainty::Maybe).into());
                // A clone that answers another device's address does not thereby take its bytes for the chip's.
                self.addressed = by_target && due != Certainty::No;
                if self.addressed {
                    predictor.addressed(value & 1 == 1);
                }
                if due != Certainty::Maybe && due != by_target.into() {
                    let subject =
                        format!("address {:02x}{}", value >> 1, if value & 1 == 1 { 'R' } else { 'W' });
                    return Err(Fault::new(rule, time, subject, ack_word(!by_target), ack_word(by_target)));
                }
                match due {
                    Certainty::Yes => coverage.hit(rule),
                    Certainty::No => coverage.hit_given(Sign::Ack, rule),
                    Certainty::Maybe => {}
                }
                if !by_target {
                    coverage.unusual(Rule::BUS_OTHER_ADDRESS);
                }
            }
            ByteRole::Written if self.addressed => {
                count_answer(coverage, 1, 1);
                if !by_target {
                    let subject = format!("the acknowledge of byte {value:02x}");
                    return Err(Fault::new(Rule::BUS_ACK, time, subject, "ACK", "NACK"));
                }
                // The monitor found nothing wrong with how it pulled SDA and let go.
                let rules = [Rule::BUS_ACK, Rule::BUS_RELEASE, Rule::BUS_TAA, Rule::BUS_DATA_VALID];
                rules.into_iter().for_each(|rule| coverage.hit(rule));
                coverage.confirm(Sign::Ack);
            }
            ByteRole::Read if self.addressed => {
                predictor.byte_read(acked);
                self.addressed = acked;
                if !acked {
                    coverage.hit_given(Sign::Ram, Rule::BUS_NACK);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn read(&mut self, time: Ps, sent: u8, clocked: u8, coverage: &mut FunctionalCoverage) -> Checked {
        let predictor = &mut self.timeline.predictor;
        let (prediction, seen) = (predictor.promise(), Bits { value: sent & clocked, unknown: !clocked });
        let known = clocked & !prediction.bits.unknown;
        let wrong = prediction.bits.differing(sent) & known;
        let rule_of = |bit: u8| prediction.rules[usize::from(bit)];
        count_answer(coverage, clocked.count_ones(), known.count_ones());
        // A stray 1 says more than the missing 1 that may come with it.
        if let Some(bit) = ones((wrong & sent).into()).chain(ones(wrong.into())).next() {
            return Err(Fault::new(rule_of(bit), time, prediction.subject(), prediction.bits, seen));
        }
        let sign = if prediction.is_ram() { Sign::Ram } else { Sign::Key };
        // A line that nobody pulls reads as all ones.
        let telling = known & sent != 0 && !sent & clocked != 0;
        let mut last = None;
        for rule in ones(known.into()).map(rule_of).filter(|rule| last.replace(*rule) != Some(*rule)) {
            coverage.hit_given(sign, rule);
        }
        if telling {
            predictor.shown_by_read(&prediction).for_each(|rule| coverage.hit(rule));
            coverage.confirm(sign);
        }
        predictor.see_byte(&prediction, seen);
        Ok(())
    }
}

fn count_answer(coverage: &mut FunctionalCoverage, bits: u32, known: u32) {
    coverage.compared.answer_bits += u64::from(bits);
    coverage.compared.known_answer_bits += u64::from(known);
}
