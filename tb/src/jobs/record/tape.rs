//! Puts what the bench reports into order of time, in bounded memory.

use std::collections::VecDeque;

use ht16_base::time::Ps;

use crate::env::{Decoded, Observer, Sample};

#[derive(Clone)]
pub(super) enum Event {
    Sample(Box<Sample>),
    /// It begins at the event's time, and ends at `until`.
    Bus {
        what: Decoded,
        until: Ps,
    },
    /// The end of a byte.
    ByteEnd,
    /// A byte whose acknowledge never came, because play stopped.
    LastByte {
        value: u8,
        until: Ps,
    },
    Step(usize),
    Mismatch,
}

impl Event {
    pub fn sample(&self) -> Option<&Sample> {
        if let Self::Sample(sample) = self { Some(sample) } else { None }
    }
}

/// The latest events. A byte is decoded only at its end, and is filed here at its beginning.
pub(super) struct Tape<Spill> {
    pub events: VecDeque<(Ps, Event)>,
    limit: usize,
    /// Later events are dropped.
    end: Ps,
    /// Takes the oldest event when there are more than `limit`.
    spill: Spill,
}

impl<Spill: FnMut(Ps, Event)> Tape<Spill> {
    pub fn new(limit: usize, end: Ps, spill: Spill) -> Self {
        Self { events: VecDeque::new(), limit, end, spill }
    }

    pub fn add(&mut self, time: Ps, event: Event) {
        if time > self.end {
            return;
        }
        let later = self.events.iter().rev().take_while(|(other, _)| *other > time).count();
        self.events.insert(self.events.len() - later, (time, event));
        if self.events.len() > self.limit
            && let Some((time, event)) = self.events.pop_front()
        {
            (self.spill)(time, event);
        }
    }
}

impl<Spill: FnMut(Ps, Event)> Observer for Tape<Spill> {
    fn sample(&mut self, sample: &Sample) {
        self.add(sample.time, Event::Sample(Box::new(*sample)));
    }

    fn decoded(&mut self, time: Ps, what: Decoded) {
        if let Decoded::Byte { from, .. } = what {
            self.add(from, Event::Bus { what, until: time });
            self.add(time, Event::ByteEnd);
        } else {
            self.add(time, Event::Bus { what, until: time });
        }
    }

    fn step(&mut self, time: Ps, index: usize) {
        self.add(time, Event::Step(index));
    }
}
