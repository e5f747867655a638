//! The datasheet judge: holds the clone's bus answers to the datasheet's promises, and has its pins watched.

use ht16_base::time::Ps;
use ht16_models::description::{Config, Pinout, Rule};
use ht16_models::predictor::{Advice, Certainty, Pace, Predictor, Remark};
use ht16_models::state::{Bits, Pins, ones};

use super::display::DisplayJudge;
use super::{Checked, Fault, Tally, ack_word};
use crate::bench::ByteRole;
use crate::bus::BusEvent;

pub(crate) struct DatasheetJudge<'a> {
    spec: Predictor,
    display: DisplayJudge<'a>,
    addressed: bool,
    /// What the address byte in progress must get. The straps may be read again before its acknowledge ends.
    answer: (Certainty, Rule),
    pub advice: Vec<Advice>,
}

impl<'a> DatasheetJudge<'a> {
    /// Begins as reset ends, at `now`. A tick of the clone's oscillator lasts `tick` picoseconds.
    pub fn new(config: &Config, pinout: &'a Pinout, address: u8, tick: f64, aux_mask: u32, now: Ps) -> Self {
        let spec = Predictor::new(config, pinout, address, Pace::measured(tick), now);
        let display = DisplayJudge::new(config.chip, pinout, &spec, tick, aux_mask, now);
        Self {
            spec,
            display,
            addressed: false,
            answer: (Certainty::No, Rule::BUS_ADDRESS),
            advice: Vec::new(),
        }
    }

    pub fn spec(&self) -> &Predictor {
        &self.spec
    }

    /// The time by which what happened at `time` has reached the pins of any correct clone.
    pub fn shown_by(&self, time: Ps) -> Ps {
        let wake = self.spec.wakes_at().unwrap_or(0);
        self.display.steady_from().max(time.max(wake) + self.display.latency())
    }

    /// How much longer the pins must then be watched for a verdict on them.
    pub fn watch_time(&self) -> Ps {
        self.display.watch_time(&self.spec)
    }

    /// Whether more frames are needed to decide on something that looks wrong.
    pub fn undecided(&self) -> bool {
        self.display.undecided()
    }

    /// Lets time pass, with the pins as they were.
    pub fn advance(&mut self, now: Ps, tally: &mut Tally) -> Checked {
        self.display.advance(now, &self.spec, tally)?;
        self.spec.advance(now);
        self.follow(now, tally)
    }

    pub fn pins_changed(&mut self, now: Ps, pins: Pins, tally: &mut Tally) -> Checked {
        self.display.pins_changed(now, pins, &self.spec, tally)
    }

    /// The sequence is over, or the power goes.
    pub fn finish(&mut self) -> Checked {
        self.display.finish()
    }

    /// Does something to the board.
    pub fn act(&mut self, now: Ps, tally: &mut Tally, action: impl FnOnce(&mut Predictor)) -> Checked {
        self.advance(now, tally)?;
        action(&mut self.spec);
        self.follow(now, tally)
    }

    fn follow(&mut self, now: Ps, tally: &mut Tally) -> Checked {
        for remark in self.spec.take_remarks() {
            match remark {
                Remark::Unusual(rule) => tally.unusual(rule),
                Remark::Open(rule) => tally.hit(rule),
                Remark::Advice(advice) if self.advice.last() != Some(&advice) => self.advice.push(advice),
                Remark::Advice(_) => {}
            }
        }
        self.display.follow(now, &mut self.spec)
    }

    pub fn bus(&mut self, time: Ps, event: &BusEvent, tally: &mut Tally) -> Checked {
        if let BusEvent::Unusual(rule) = event {
            tally.unusual(*rule);
            return Ok(());
        }
        self.advance(time, tally)?;
        match *event {
            BusEvent::Start { .. } | BusEvent::Stop => {
                if *event == (BusEvent::Start { repeated: true }) {
                    tally.unusual(Rule::BUS_RESTART);
                }
                self.addressed = false;
                self.spec.condition();
            }
            BusEvent::Cut { role, clocks, sent } => self.cut(time, role, clocks, sent, tally)?,
            BusEvent::Byte { role: ByteRole::Address, value, .. } => {
                self.answer = self.spec.answers(value >> 1)
            }
            BusEvent::Byte { role: ByteRole::Written, value, .. } if self.addressed => self.spec.write(value),
            BusEvent::Byte { role: ByteRole::Read, sent, .. } if self.addressed => {
                self.read(time, sent, 0xff, tally)?
            }
            BusEvent::Ack { role, value, acked, by_clone, .. } => {
                self.acknowledge(time, role, value, acked, by_clone, tally)?
            }
            BusEvent::Fault(ref fault) => return Err(fault.clone()),
            _ => {}
        }
        self.follow(time, tally)
    }

    fn cut(&mut self, time: Ps, role: ByteRole, clocks: u8, sent: u8, tally: &mut Tally) -> Checked {
        match role {
            ByteRole::Read if self.addressed => self.read(time, sent, 0xff << (8 - clocks), tally)?,
            // Eight bits have been sampled: a clone that acts on SCL's rise has taken the byte.
            ByteRole::Written if self.addressed && clocks == 8 => {
                tally.hit(Rule::BUS_LATE_ABORT);
                self.spec.lose_track();
            }
            _ => {}
        }
        tally.unusual(Rule::BUS_ABORT);
        Ok(())
    }

    fn acknowledge(
        &mut self,
        time: Ps,
        role: ByteRole,
        value: u8,
        acked: bool,
        by_clone: bool,
        tally: &mut Tally,
    ) -> Checked {
        // The monitor found nothing wrong with this byte, or play would have stopped.
        tally.hit(Rule::BUS_RELEASE);
        match role {
            ByteRole::Address => {
                let (due, rule) = self.answer;
                if due != Certainty::Maybe {
                    tally.hit(rule);
                    if due != by_clone.into() {
                        let subject =
                            format!("address {:02x}{}", value >> 1, if value & 1 == 1 { 'R' } else { 'W' });
                        return Err(Fault::new(rule, time, subject, ack_word(!by_clone), ack_word(by_clone)));
                    }
                }
                self.addressed = by_clone;
                if by_clone {
                    self.spec.addressed(value & 1 == 1);
                } else {
                    tally.unusual(Rule::BUS_OTHER_ADDRESS);
                }
            }
            ByteRole::Written if self.addressed => {
                [Rule::BUS_ACK, Rule::BUS_TAA, Rule::BUS_DATA_VALID]
                    .into_iter()
                    .for_each(|rule| tally.hit(rule));
                if !by_clone {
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
                self.spec.byte_read(acked);
                self.addressed = acked;
                if !acked {
                    tally.hit(Rule::BUS_NACK);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn read(&mut self, time: Ps, sent: u8, clocked: u8, tally: &mut Tally) -> Checked {
        let promise = self.spec.promise();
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
                tally.hit(rule);
            }
        }
        if known != 0 {
            tally.confirm();
        }
        Ok(())
    }
}
