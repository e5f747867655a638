//! Follows one signal through both files.
//!
//! A mismatch is a stretch of time during which the two values disagree. Without a tolerance each one is a
//! difference. With one, every edge of every bit looks for the same edge in the other file, and a mismatch
//! counts only if an edge in it finds none. So a late edge is forgiven, and a short glitch is not.

use std::collections::VecDeque;

use super::sides::{Both, SIDES, Side};
use crate::signal::SignalKind;
use crate::time::Time;

pub(super) struct Rules {
    pub(super) from: Time,
    pub(super) to: Time,
    pub(super) ends: Both<Time>,
    pub(super) tolerance: Time,
    pub(super) dont_care: Both<bool>,
}

#[derive(Default)]
pub(super) struct Outcome {
    pub(super) count: u64,
    pub(super) first: Option<Difference>,
    /// False if, throughout the window, every bit was a don't-care.
    pub(super) ever_compared: bool,
}

pub(super) struct Difference {
    pub(super) at: Time,
    pub(super) values: Both<Vec<u8>>,
}

struct Mismatch {
    id: u64,
    /// When it was first seen in the window, and with which values.
    seen: Option<Difference>,
    /// `None` while it lasts; then the time of the last edge that can count against it.
    until: Option<Time>,
    counts: bool,
}

/// An edge that waits for its partner.
struct Edge {
    at: Time,
    side: Side,
    value: Level,
    mismatch: Option<u64>,
}

#[derive(PartialEq)]
enum Level {
    Bit(u8),
    Whole(Box<[u8]>),
}

pub(super) struct Tracker {
    kind: SignalKind,
    values: Both<Vec<u8>>,
    /// When the values were last settled.
    since: Option<Time>,
    /// The values that [`Self::settle`] will take on.
    next: Both<Vec<u8>>,
    /// Mismatches that an edge may yet count against, the oldest first. Their ids are consecutive.
    mismatches: VecDeque<Mismatch>,
    mismatches_begun: u64,
    /// For each lane, edges of one side, the oldest first. A lane is a bit, or all of a real or a string.
    waiting: Vec<VecDeque<Edge>>,
    /// The time and the lane of each edge that had to wait, the oldest first.
    deadlines: VecDeque<(Time, usize)>,
    outcome: Outcome,
}

impl Tracker {
    pub(super) fn new(kind: SignalKind) -> Self {
        let unset = match kind {
            SignalKind::Bits(width) => vec![b'x'; width as usize],
            SignalKind::Real => b"NaN".to_vec(),
            SignalKind::Text => Vec::new(),
            SignalKind::Event => b"0".to_vec(),
        };
        Self {
            kind,
            values: Both::new(|_| unset.clone()),
            since: None,
            next: Both::new(|_| unset.clone()),
            mismatches: VecDeque::new(),
            mismatches_begun: 0,
            waiting: Vec::new(),
            deadlines: VecDeque::new(),
            outcome: Outcome::default(),
        }
    }

    /// Takes over a vector on which the files have agreed so far.
    pub(super) fn after_agreement(bits: &[u8], ever_compared: bool) -> Self {
        let mut tracker = Self::new(SignalKind::Bits(bits.len() as u32));
        tracker.values = Both::new(|_| bits.to_vec());
        tracker.outcome.ever_compared = ever_compared;
        tracker
    }

    /// Takes a value of the current time step, which must then be settled.
    pub(super) fn set(&mut self, side: Side, value: &[u8]) {
        value.clone_into(&mut self.next[side]);
    }

    pub(super) fn settle(&mut self, now: Time, rules: &Rules) {
        self.step(now, rules);
        if self.kind == SignalKind::Event {
            // A firing is a pulse of no length.
            self.next = Both::new(|_| b"0".to_vec());
            self.step(now, rules);
        }
    }

    pub(super) fn finish(mut self, rules: &Rules) -> Outcome {
        let end = rules.to + rules.tolerance + Time(1);
        self.leave_values(end, rules);
        self.expire_edges(end, rules);
        self.retire_mismatches(|_| true);
        self.outcome
    }

    fn step(&mut self, now: Time, rules: &Rules) {
        self.leave_values(now, rules);
        self.expire_edges(now, rules);
        // The latest stays, for `mismatch_behind`.
        let latest = self.mismatches.back().map(|mismatch| mismatch.id);
        self.retire_mismatches(|mismatch| {
            Some(mismatch.id) != latest && mismatch.until.is_some_and(|until| until + rules.tolerance < now)
        });

        let agree = self.next[Side::A] == self.next[Side::B]
            || (0..self.lanes()).all(|lane| self.lane_agrees(&self.next, lane, rules));
        let exact = rules.tolerance == Time::ZERO;
        if !agree && self.lasting().is_none() {
            self.mismatches.push_back(Mismatch {
                id: self.mismatches_begun,
                seen: None,
                until: None,
                counts: exact,
            });
            self.mismatches_begun += 1;
        }
        if !exact {
            self.match_edges(now, rules);
        }
        if agree && let Some(mismatch) = self.lasting() {
            mismatch.until = Some(now);
        }
        for side in SIDES {
            self.values[side].clone_from(&self.next[side]);
        }
        self.since = Some(now);
    }

    /// Records what the window saw of the values that held until `now`.
    fn leave_values(&mut self, now: Time, rules: &Rules) {
        let at = self.since.map_or(rules.from, |since| since.max(rules.from));
        if at > rules.to || (at >= now && self.since != Some(at)) {
            return;
        }
        self.outcome.ever_compared = self.outcome.ever_compared
            || (0..self.lanes())
                .any(|lane| !SIDES.iter().any(|&side| self.is_open(&self.values, side, lane, rules)));
        if let Some(mismatch) = self.mismatches.back_mut().filter(|mismatch| mismatch.until.is_none()) {
            mismatch.seen.get_or_insert_with(|| Difference { at, values: self.values.clone() });
        }
    }

    fn match_edges(&mut self, now: Time, rules: &Rules) {
        self.waiting.resize_with(self.lanes(), VecDeque::new);
        for side in SIDES {
            for lane in 0..self.lanes() {
                let value = match self.kind {
                    SignalKind::Bits(_) if self.values[side][lane] != self.next[side][lane] => {
                        Level::Bit(self.next[side][lane])
                    }
                    SignalKind::Bits(_) => continue,
                    _ if self.values[side] == self.next[side] => continue,
                    _ => Level::Whole(self.next[side].as_slice().into()),
                };
                let mismatch = self.mismatch_behind(lane, now, rules);
                self.match_edge(lane, Edge { at: now, side, value, mismatch }, rules);
            }
        }
    }

    /// The mismatch that counts if this lane's new edge finds no partner.
    ///
    /// An edge that both files have at once lies in none. It is left over only when an extra pulse before it
    /// took its partner, and that pulse made the latest mismatch.
    fn mismatch_behind(&mut self, lane: usize, now: Time, rules: &Rules) -> Option<u64> {
        let is_open = |values| SIDES.iter().any(|&side| self.is_open(values, side, lane, rules));
        let excused = is_open(&self.values) || is_open(&self.next);
        let latest = self.mismatches.back_mut().filter(|mismatch| mismatch.until.is_none() || !excused)?;
        latest.until = latest.until.and(Some(now));
        Some(latest.id)
    }

    fn match_edge(&mut self, lane: usize, edge: Edge, rules: &Rules) {
        let is_wild = |edge: &Edge| matches!(edge.value, Level::Bit(bit) if rules.dont_care[edge.side] && is_unknown(bit));
        // Edges pair up in order, so those that the new one passes over will never find a partner.
        while self.waiting[lane].front().is_some_and(|earlier| earlier.side != edge.side) {
            let Some(earlier) = self.waiting[lane].pop_front() else { break };
            if earlier.value == edge.value || is_wild(&earlier) || is_wild(&edge) {
                return;
            }
            self.count_against(earlier.mismatch);
        }
        self.deadlines.push_back((edge.at, lane));
        self.waiting[lane].push_back(edge);
    }

    fn expire_edges(&mut self, now: Time, rules: &Rules) {
        while let Some(&(at, lane)) = self.deadlines.front().filter(|(at, _)| *at + rules.tolerance < now) {
            self.deadlines.pop_front();
            if self.waiting[lane].front().is_none_or(|edge| edge.at != at) {
                continue;
            }
            let Some(edge) = self.waiting[lane].pop_front() else { continue };
            let partner_may_follow_the_end = at + rules.tolerance > rules.ends[edge.side.other()];
            if !partner_may_follow_the_end {
                self.count_against(edge.mismatch);
                if !self.lane_agrees(&self.values, lane, rules) {
                    let lasting = self.lasting().map(|mismatch| mismatch.id);
                    self.count_against(lasting);
                }
            }
        }
    }

    fn count_against(&mut self, id: Option<u64>) {
        let index = id.zip(self.mismatches.front()).and_then(|(id, oldest)| id.checked_sub(oldest.id));
        if let Some(mismatch) = index.and_then(|index| self.mismatches.get_mut(index as usize)) {
            mismatch.counts = true;
        }
    }

    fn retire_mismatches(&mut self, is_decided: impl Fn(&Mismatch) -> bool) {
        while self.mismatches.front().is_some_and(&is_decided) {
            if let Some(Mismatch { seen: Some(difference), counts: true, .. }) = self.mismatches.pop_front() {
                self.outcome.count += 1;
                self.outcome.first.get_or_insert(difference);
            }
        }
    }

    fn lasting(&mut self) -> Option<&mut Mismatch> {
        self.mismatches.back_mut().filter(|mismatch| mismatch.until.is_none())
    }

    fn lanes(&self) -> usize {
        if let SignalKind::Bits(width) = self.kind { width as usize } else { 1 }
    }

    fn is_open(&self, values: &Both<Vec<u8>>, side: Side, lane: usize, rules: &Rules) -> bool {
        rules.dont_care[side] && matches!(self.kind, SignalKind::Bits(_)) && is_unknown(values[side][lane])
    }

    fn lane_agrees(&self, values: &Both<Vec<u8>>, lane: usize, rules: &Rules) -> bool {
        let same = match self.kind {
            SignalKind::Bits(_) => values[Side::A][lane] == values[Side::B][lane],
            _ => values[Side::A] == values[Side::B],
        };
        same || SIDES.iter().any(|&side| self.is_open(values, side, lane, rules))
    }
}

/// Verilog's `x`, and VHDL's uninitialised, weak unknown and don't-care.
pub(super) fn is_unknown(bit: u8) -> bool {
    matches!(bit, b'x' | b'u' | b'w' | b'-')
}
