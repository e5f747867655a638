//! The datasheet judge: holds the clone's bus answers to the datasheet's promises, and has its pins watched.

use ht16_base::time::Ps;
use ht16_i2c::{BusEvent, ByteRole};
use ht16_models::description::{Config, Pinout, Rule};
use ht16_models::predictor::{Advice, Certainty, Pace, Predictor, Remark};
use ht16_models::state::{Bits, Pins, ones};

use crate::bus_rules::{fault_of, rule_of};
use crate::coverage::FunctionalCoverage;
use crate::display::DisplayJudge;
use crate::fault::{Checked, Fault, ack_word};

pub struct DatasheetJudge<'a> {
    predictor: Predictor,
    display: DisplayJudge<'a>,
    addressed: bool,
    /// What the address byte in progress must get. The straps may be read again before its acknowledge ends.
    answer: (Certainty, Rule),
    pub advice: Vec<Advice>,
}

impl<'a> DatasheetJudge<'a> {
    /// Begins as reset ends, at `now`. A tick of the clone's oscillator lasts `tick` picoseconds.
    pub fn new(config: &Config, pinout: &'a Pinout, address: u8, tick: f64, aux_mask: u32, now: Ps) -> Self {
        let predictor = Predictor::new(config, pinout, address, Pace::measured(tick), now);
        let display = DisplayJudge::new(config.chip, pinout, &predictor, tick, aux_mask, now);
        Self {
            predictor,
            display,
            addressed: false,
            answer: (Certainty::No, Rule::BUS_ADDRESS),
            advice: Vec::new(),
        }
    }

    pub fn predictor(&self) -> &Predictor {
        &self.predictor
    }

    /// The time by which what happened at `time` has reached the pins of any correct clone.
    pub fn shown_by(&self, time: Ps) -> Ps {
        let wake = self.predictor.wakes_at().unwrap_or(0);
        self.display.steady_from().max(time.max(wake) + self.display.latency())
    }

    /// How much longer the pins must then be watched for a verdict on them.
    pub fn watch_time(&self) -> Ps {
        self.display.watch_time(&self.predictor)
    }

    /// Whether more frames are needed to decide on something that looks wrong.
    pub fn undecided(&self) -> bool {
        self.display.undecided()
    }

    /// Lets time pass, with the pins as they were.
    pub fn advance(&mut self, now: Ps, coverage: &mut FunctionalCoverage) -> Checked {
        self.display.advance(now, &self.predictor, coverage)?;
        self.predictor.advance(now);
        self.follow(now, coverage)
    }

    pub fn pins_changed(&mut self, now: Ps, pins: Pins, coverage: &mut FunctionalCoverage) -> Checked {
        self.display.pins_changed(now, pins, &self.predictor, coverage)
    }

    /// The sequence is over, or the power goes.
    pub fn finish(&mut self) -> Checked {
        self.display.finish()
    }

    /// Does something to the board.
    pub fn act(
        &mut self,
        now: Ps,
        coverage: &mut FunctionalCoverage,
        action: impl FnOnce(&mut Predictor),
    ) -> Checked {
        self.advance(now, coverage)?;
        action(&mut self.predictor);
        self.follow(now, coverage)
    }

    fn follow(&mut self, now: Ps, coverage: &mut FunctionalCoverage) -> Checked {
        for remark in self.predictor.take_remarks() {
            match remark {
                Remark::Unusual(rule) => coverage.unusual(rule),
                Remark::Open(rule) => coverage.hit(rule),
                Remark::Advice(advice) if self.advice.last() != Some(&advice) => self.advice.push(advice),
                Remark::Advice(_) => {}
            }
        }
        self.display.follow(now, &mut self.predictor)
    }

    pub fn bus(&mut self, time: Ps, event: &BusEvent, coverage: &mut FunctionalCoverage) -> Checked {
        if let BusEvent::Unusual(demand) = event {
            coverage.unusual(rule_of(*demand));
            return Ok(());
        }
        self.advance(time, coverage)?;
        match *event {
            BusEvent::Start { .. } | BusEvent::Stop => {
                if *event == (BusEvent::Start { repeated: true }) {
                    coverage.unusual(Rule::BUS_RESTART);
                }
                self.addressed = false;
                self.predictor.condition();
            }
            BusEvent::Cut { role, clocks, sent } => self.cut(time, role, clocks, sent, coverage)?,
            BusEvent::Byte { role: ByteRole::Address, value, .. } => {
                self.answer = self.predictor.answers(value >> 1)
            }
            BusEvent::Byte { role: ByteRole::Written, value, .. } if self.addressed => {
                self.predictor.write(value)
            }
            BusEvent::Byte { role: ByteRole::Read, sent, .. } if self.addressed => {
                self.read(time, sent, 0xff, coverage)?
            }
            BusEvent::Ack { role, value, acked, by_target, .. } => {
                self.acknowledge(time, role, value, acked, by_target, coverage)?
            }
            BusEvent::Fault(ref violation) => return Err(fault_of(time, violation)),
            _ => {}
        }
        self.follow(time, coverage)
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
                self.predictor.lose_track();
            }
            _ => {}
        }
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
        // The monitor found nothing wrong with this byte, or play would have stopped.
        coverage.hit(Rule::BUS_RELEASE);
        match role {
            ByteRole::Address => {
                let (due, rule) = self.answer;
                if due != Certainty::Maybe {
                    coverage.hit(rule);
                    if due != by_target.into() {
                        let subject =
                            format!("address {:02x}{}", value >> 1, if value & 1 == 1 { 'R' } else { 'W' });
                        return Err(Fault::new(
                            rule,
                            time,
                            subject,
                            ack_word(!by_target),
                            ack_word(by_target),
                        ));
                    }
                }
                self.addressed = by_target;
                if by_target {
                    self.predictor.addressed(value & 1 == 1);
                } else {
                    coverage.unusual(Rule::BUS_OTHER_ADDRESS);
                }
            }
            ByteRole::Written if self.addressed => {
                [Rule::BUS_ACK, Rule::BUS_TAA, Rule::BUS_DATA_VALID]
                    .into_iter()
                    .for_each(|rule| coverage.hit(rule));
                if !by_target {
                    return Err(Fault::new(
                        Rule::BUS_ACK,
                        time,
                        format!("the acknowledge of byte {value:02x}"),
                        "ACK",
                        "NACK",
                    ));
                }
            }
            ByteRole::Read if self.addressed => {
                self.predictor.byte_read(acked);
                self.addressed = acked;
                if !acked {
                    coverage.hit(Rule::BUS_NACK);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn read(&mut self, time: Ps, sent: u8, clocked: u8, coverage: &mut FunctionalCoverage) -> Checked {
        let promise = self.predictor.promise();
        let known = clocked & !promise.bits.unknown;
        let wrong = promise.bits.differing(sent) & known;
        let rule_of = |bit: u8| promise.rules[usize::from(bit)];
        // A stray 1 says more than the missing 1 that may come with it.
        if let Some(bit) = ones((wrong & sent).into()).chain(ones(wrong.into())).next() {
            let seen = Bits { value: sent, unknown: !clocked };
            return Err(Fault::new(rule_of(bit), time, promise.subject(), promise.bits, seen));
        }
        let mut last = None;
        for rule in ones(known.into()).map(rule_of) {
            if last.replace(rule) != Some(rule) {
                coverage.hit(rule);
            }
        }
        if known != 0 {
            coverage.confirm();
        }
        Ok(())
    }
}
