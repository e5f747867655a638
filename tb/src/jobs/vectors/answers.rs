//! The chip's side of SDA, clock by clock, for the controller's edges.

use ht16_base::time::Ps;
use ht16_i2c::{BusEvent, ByteRole, Edge, LONGEST_SPIKE, Line, Monitor, OUTPUT_VALID, Signal};
use ht16_models::predictor::{Certainty, Predictor};
use ht16_models::state::Bits;

use super::models::Models;
use super::recording::{Event, OperationKind};

/// One clock, from a fall of SCL to the next.
#[derive(Clone, Copy)]
struct Slot {
    from: Ps,
    /// Whether the bit is the chip's to send.
    owned: bool,
    pull: Option<bool>,
}

pub(super) struct Answers {
    monitor: Monitor,
    slots: Vec<Slot>,
    addressed: Certainty,
    /// Whether the chip acknowledges in the next clock, or else how many bits of a byte it has yet to send.
    acknowledges: bool,
    bits_left: u8,
    /// What it was last due to send: an acknowledge, and a byte.
    ack: Option<bool>,
    byte: Bits,
    pulling: bool,
    done: Vec<(Ps, OperationKind)>,
}

impl Answers {
    /// Begins as reset ends, at `now`.
    pub fn new(now: Ps) -> Self {
        Self {
            monitor: Monitor::new(),
            slots: vec![Slot { from: now, owned: false, pull: Some(false) }],
            addressed: Certainty::No,
            acknowledges: false,
            bits_left: 0,
            ack: None,
            byte: Bits::UNKNOWN,
            pulling: false,
            done: Vec::new(),
        }
    }

    /// Follows one transfer that is over by `end`. The error says why not every clone could play it.
    pub fn play(
        &mut self,
        edges: &[Edge],
        end: Ps,
        models: &mut Models,
    ) -> Result<Vec<(Ps, OperationKind)>, String> {
        let mut edges = edges.iter().peekable();
        let mut fall = None;
        while let Some(&Edge { time, line, high }) = edges.next() {
            if edges.next_if(|next| next.line == line && next.time - time <= LONGEST_SPIKE).is_some() {
                continue;
            }
            if let Some(fall) = fall.take_if(|fall| *fall + LONGEST_SPIKE < time) {
                self.begin_slot(fall, models)?;
            }
            self.monitor.edge(time, if line == Line::Scl { Signal::Scl } else { Signal::Sda }, high);
            if line == Line::Scl && !high {
                fall = Some(time);
            }
        }
        if let Some(fall) = fall {
            self.begin_slot(fall, models)?;
        }
        self.follow(end, models)?;
        Ok(std::mem::take(&mut self.done))
    }

    fn begin_slot(&mut self, from: Ps, models: &mut Models) -> Result<(), String> {
        // By then the monitor knows that the fall was no spike.
        let seen = from + LONGEST_SPIKE + 1;
        self.follow(seen, models)?;
        let slot = if std::mem::take(&mut self.acknowledges) {
            Slot { from, owned: true, pull: self.ack }
        } else if self.bits_left > 0 {
            // A key may be reported while its byte goes out, so the bits are filled in when that is over.
            self.bits_left -= 1;
            Slot { from, owned: true, pull: None }
        } else {
            Slot { from, owned: false, pull: Some(false) }
        };
        self.slots.push(slot);
        if self.pulling != (slot.pull == Some(true)) {
            self.pulling = !self.pulling;
            self.monitor.edge(seen, Signal::Pull, self.pulling);
        }
        Ok(())
    }

    fn follow(&mut self, now: Ps, models: &mut Models) -> Result<(), String> {
        self.monitor.advance(now);
        while let Some((time, event)) = self.monitor.events.pop_front() {
            if !matches!(event, BusEvent::Unusual(_) | BusEvent::Breach(_)) {
                models.advance(time);
            }
            match event {
                BusEvent::Start { .. } => self.condition(time, OperationKind::Start, models)?,
                BusEvent::Stop => self.condition(time, OperationKind::Stop, models)?,
                BusEvent::Cut { role, clocks, .. } => self.cut(time, role, clocks, models),
                BusEvent::Byte { role: ByteRole::Address, value, .. } => self.address(value, models),
                BusEvent::Sampled { role: ByteRole::Written, value } => self.sample(value, models),
                BusEvent::Byte { role: ByteRole::Written, value, .. } => self.write(value, models),
                BusEvent::Byte { role: ByteRole::Read, .. } => self.fill_in(8, models),
                BusEvent::Ack { role, value, from, acked, .. } => {
                    self.ninth(from, role, value, acked, models)
                }
                BusEvent::Unusual(_) | BusEvent::Sampled { .. } | BusEvent::Breach(_) => {}
                BusEvent::Fault(fault) => return Err(format!("{} would be {}", fault.subject, fault.seen)),
                BusEvent::Blocked(why) => return Err(why),
            }
        }
        Ok(())
    }

    fn condition(&mut self, time: Ps, kind: OperationKind, models: &mut Models) -> Result<(), String> {
        if self.slots.last().is_some_and(|slot| slot.pull != Some(false)) {
            return Err("the chip may hold SDA low where a START or STOP is due".to_owned());
        }
        (self.addressed, self.acknowledges, self.bits_left) = (Certainty::No, false, 0);
        models.predictions.tell(if kind == OperationKind::Stop {
            Predictor::condition
        } else {
            Predictor::start
        });
        models.exact.iter_mut().for_each(|exact| exact.model.condition());
        self.done.push((time, kind));
        Ok(())
    }

    fn cut(&mut self, time: Ps, role: ByteRole, clocks: u8, models: &mut Models) {
        match role {
            ByteRole::Read => self.fill_in(clocks, models),
            // Eight bits have been sampled: a clone that acts on SCL's rise has taken the byte.
            ByteRole::Written if clocks == 8 && self.addressed == Certainty::Yes => {
                models.predictions.tell(Predictor::doubt_last_byte)
            }
            _ => {}
        }
        self.done.push((time, OperationKind::Cut(clocks - 1)));
    }

    fn address(&mut self, byte: u8, models: &mut Models) {
        self.addressed = match &mut models.exact {
            Some(exact) => exact.model.address(byte).into(),
            None => models.predictions.answers(byte >> 1),
        };
        self.acknowledge();
    }

    /// A clone may act on a byte from its eighth rise of SCL on.
    fn sample(&self, byte: u8, models: &mut Models) {
        match self.addressed {
            Certainty::Yes => models.predictions.tell(|predictor| predictor.write(byte)),
            Certainty::Maybe => models.predictions.tell(Predictor::lose_track),
            Certainty::No => {}
        }
    }

    fn write(&mut self, byte: u8, models: &mut Models) {
        let addressed = models.exact.iter_mut().filter(|_| self.addressed == Certainty::Yes);
        addressed.for_each(|exact| exact.model.write(byte));
        self.acknowledge();
    }

    fn acknowledge(&mut self) {
        self.ack = (self.addressed != Certainty::Maybe).then_some(self.addressed == Certainty::Yes);
        self.acknowledges = self.addressed != Certainty::No;
    }

    /// Gives the last `clocks` slots the top bits of the byte that is being read.
    fn fill_in(&mut self, clocks: u8, models: &Models) {
        self.byte = match (self.addressed, &models.exact) {
            (Certainty::No, _) => Bits::known(0xff),
            (Certainty::Maybe, _) => Bits::UNKNOWN,
            (Certainty::Yes, Some(exact)) => exact.fetched,
            (Certainty::Yes, None) => models.predictions.byte(),
        };
        let first = self.slots.len() - usize::from(clocks);
        for (slot, bit) in self.slots[first..].iter_mut().zip((0..8).rev()) {
            slot.pull = (self.byte.unknown >> bit & 1 == 0).then_some(self.byte.value >> bit & 1 == 0);
        }
    }

    fn ninth(&mut self, from: Ps, role: ByteRole, byte: u8, acked: bool, models: &mut Models) {
        let (is_address, is_read) = (role == ByteRole::Address, role == ByteRole::Read);
        let sends = if is_read { acked } else { is_address && byte & 1 == 1 };
        match self.addressed {
            Certainty::Yes if is_read => {
                models.predictions.tell(|predictor| predictor.byte_read(acked));
                models.exact.iter_mut().for_each(|exact| exact.model.acknowledge(acked));
            }
            Certainty::Yes if is_address => models.predictions.tell(|predictor| predictor.addressed(sends)),
            Certainty::Maybe if sends => models.predictions.tell(Predictor::lose_track),
            _ => {}
        }
        if is_read && !acked {
            self.addressed = Certainty::No;
        }
        if sends && self.addressed != Certainty::No {
            self.bits_left = 8;
            models.exact.iter_mut().for_each(|exact| exact.fetched = exact.model.fetch());
        }
        self.done.push(match is_read {
            true => (from, OperationKind::Read { byte: self.byte, ack: acked }),
            false => (from, OperationKind::Send { is_address, byte, ack: self.ack }),
        });
    }

    /// What is expected of SDA until `end`. Around its own bits the chip has time to change it.
    pub fn into_events(self, end: Ps) -> Vec<(Ps, Event)> {
        let mut changes = vec![(self.slots[0].from, self.slots[0].pull)];
        for pair in self.slots.windows(2).filter(|pair| pair[0].owned || pair[1].owned) {
            changes.extend([(pair[1].from, None), (pair[1].from + OUTPUT_VALID + 1, pair[1].pull)]);
        }
        changes.dedup_by_key(|(_, pull)| *pull);
        changes
            .into_iter()
            .filter(|(time, _)| *time < end)
            .map(|(time, pull)| (time, Event::Pull(pull)))
            .collect()
    }
}
