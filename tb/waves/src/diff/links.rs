//! Follows all the signals at once. A link joins a net of A to a net of B.
//!
//! Nearly every link of a large design agrees throughout. Such a link is only a few bytes in one array, and
//! gets a [`Tracker`] when its values first part.

use super::sides::{SIDES, Side};
use super::tracker::{Outcome, Rules, Tracker, is_unknown};
use crate::signal::SignalKind;
use crate::time::Time;

pub(super) struct Links<'a> {
    rules: &'a Rules,
    links: Vec<Link>,
    /// For each link that agrees: its bits in A, in B, and as they stood before this time step.
    bits: Vec<u8>,
    trackers: Vec<Tracker>,
    touched: Vec<usize>,
}

struct Link {
    /// Its start in `bits`, or its index in `trackers`.
    at: u32,
    /// Zero once it has a tracker.
    width: u32,
    is_touched: bool,
    /// As [`Outcome::ever_compared`], if the last values hold to the end.
    ever_compared: bool,
}

impl<'a> Links<'a> {
    pub(super) fn new(kinds: impl Iterator<Item = SignalKind>, rules: &'a Rules) -> Self {
        let (mut bits, mut trackers) = (Vec::new(), Vec::new());
        let link = |kind| {
            let (at, width) = if let SignalKind::Bits(width) = kind {
                let at = bits.len();
                bits.resize(at + 3 * width as usize, b'x');
                (at, width)
            } else {
                trackers.push(Tracker::new(kind));
                (trackers.len() - 1, 0)
            };
            Link { at: at as u32, width, is_touched: false, ever_compared: is_compared(b"x", rules) }
        };
        let links = kinds.map(link).collect();
        Self { rules, links, bits, trackers, touched: Vec::new() }
    }

    /// Takes a value of the current time step.
    #[inline]
    pub(super) fn set(&mut self, index: usize, side: Side, value: &[u8]) {
        let link = &mut self.links[index];
        let (at, width) = (link.at as usize, link.width as usize);
        match width {
            0 => self.trackers[at].set(side, value),
            1 => self.bits[at + side as usize] = value[0],
            _ => self.bits[at + side as usize * width..][..width].copy_from_slice(value),
        }
        if !std::mem::replace(&mut link.is_touched, true) {
            self.touched.push(index);
        }
    }

    pub(super) fn settle(&mut self, now: Time) {
        let (is_early, is_in_window) = (now <= self.rules.from, now <= self.rules.to);
        for index in self.touched.drain(..) {
            let link = &mut self.links[index];
            link.is_touched = false;
            if link.width > 0 {
                let width = link.width as usize;
                let (a, rest) = self.bits[link.at as usize..][..3 * width].split_at_mut(width);
                let (b, before) = rest.split_at_mut(width);
                // Values that give way before the window opens were never compared.
                link.ever_compared &= !is_early;
                if a.iter().eq(&*b) {
                    link.ever_compared = link.ever_compared || (is_in_window && is_compared(a, self.rules));
                    before.iter_mut().zip(a).for_each(|(before, now)| *before = *now);
                    continue;
                }
                let mut tracker = Tracker::after_agreement(before, link.ever_compared);
                tracker.set(Side::A, a);
                tracker.set(Side::B, b);
                (link.at, link.width) = (self.trackers.len() as u32, 0);
                self.trackers.push(tracker);
            }
            self.trackers[link.at as usize].settle(now, self.rules);
        }
    }

    pub(super) fn finish(self) -> Vec<Outcome> {
        let mut tracked: Vec<_> =
            self.trackers.into_iter().map(|tracker| tracker.finish(self.rules)).collect();
        let outcome = |link: &Link| match link.width {
            0 => std::mem::take(&mut tracked[link.at as usize]),
            _ => Outcome { ever_compared: link.ever_compared, ..Outcome::default() },
        };
        self.links.iter().map(outcome).collect()
    }
}

/// Whether a value that both files have holds a bit that matters.
fn is_compared(bits: &[u8], rules: &Rules) -> bool {
    !SIDES.iter().any(|&side| rules.dont_care[side]) || !bits.iter().all(|bit| is_unknown(*bit))
}
