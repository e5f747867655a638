//! The monitor's input stage: drops the controller's spikes, and puts SDA that leads SCL's fall behind that fall.

use std::collections::VecDeque;

use ht16_base::time::Ps;

use crate::timing::{LONGEST_LEAD, LONGEST_SPIKE};

/// What the monitor watches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    Scl,
    /// The controller's side of SDA.
    Sda,
    /// Whether the target pulls SDA low.
    Pull,
}

#[derive(Clone, Copy)]
pub(crate) struct Change {
    pub time: Ps,
    pub signal: Signal,
    pub level: bool,
    /// For SDA that was moved behind a fall of SCL: how much earlier it came.
    pub lead: Ps,
}

/// Holds each change back until it is known to be real.
#[derive(Default)]
pub(crate) struct Filter {
    recent: VecDeque<Change>,
}

impl Filter {
    /// Takes a change, and says whether it ended a spike of the controller's.
    pub fn push(&mut self, time: Ps, signal: Signal, level: bool) -> bool {
        // A target's own pulse counts however short it is. One of no length is only a pad being uncovered.
        let widest = if signal == Signal::Pull { 0 } else { LONGEST_SPIKE };
        let began = self.recent.iter().rposition(|old| old.signal == signal && time <= old.time + widest);
        let Some(began) = began else {
            self.recent.push_back(Change { time, signal, level, lead: 0 });
            return false;
        };
        self.recent.remove(began);
        if signal == Signal::Sda && level {
            self.drop_hidden_pulse(began);
        }
        signal != Signal::Pull
    }

    /// A pad's pull cannot be seen while a spike holds SDA low, so it seems to pause for the spike.
    fn drop_hidden_pulse(&mut self, from: usize) {
        let pulls = (from..self.recent.len()).filter(|&at| self.recent[at].signal == Signal::Pull);
        let pulls: Vec<_> = pulls.collect();
        for &at in pulls[..pulls.len() / 2 * 2].iter().rev() {
            self.recent.remove(at);
        }
    }

    /// The oldest change, if nothing from `now` on can undo it. `mid_clock` says that SCL is high in a bit of a byte.
    pub fn pop(&mut self, now: Ps, mid_clock: bool) -> Option<Change> {
        let first = *self.recent.front()?;
        let may_lead = mid_clock && first.signal == Signal::Sda;
        if now <= first.time + LONGEST_SPIKE + if may_lead { LONGEST_LEAD } else { 0 } {
            return None;
        }
        self.recent.pop_front();
        if may_lead {
            let next = self.recent.iter().position(|next| next.signal != Signal::Pull);
            let is_fall =
                |next: &Change| next.signal == Signal::Scl && next.time <= first.time + LONGEST_LEAD;
            if let Some(fall) = next.filter(|&at| is_fall(&self.recent[at])) {
                let time = self.recent[fall].time;
                self.recent.insert(fall + 1, Change { time, lead: time - first.time, ..first });
                return self.recent.pop_front();
            }
        }
        Some(first)
    }
}
