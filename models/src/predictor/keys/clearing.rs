//! What a read, standby or a restart of the scan does to key data and to the chances that are open.

use super::{Chance, HOLD_FRAMES, Keys, REPORT_FRAMES};
use crate::predictor::certainty::Certainty;
use crate::predictor::remark::Remark;
use crate::rule::Rule;

impl Keys {
    /// All key data has been read, by a read that began at `began`.
    pub fn clear(&mut self, began: u64, now: u64) {
        let reported = self.chances.extract_if(.., |chance| chance.seen && chance.single);
        let reported = reported.fold(0, |bits, chance| bits | chance.bits);
        let cleared = std::mem::take(&mut self.set) | std::mem::take(&mut self.maybe) | reported;
        if std::mem::replace(&mut self.flag, Certainty::No) != Certainty::No || reported != 0 {
            self.why_flag_clear = Rule::FLAG_CLEAR;
        }
        let phases = self.races.phases(began, now);
        for chance in self.chances.iter_mut().filter(|chance| chance.from <= now) {
            chance.raced |= phases;
            chance.due_if_held_to.take_if(|_| chance.seen || chance.partly_read);
        }
        self.explain(cleared, Rule::KEY_CLEAR);
        for number in 0..self.keys.len() {
            let key = &mut self.keys[number];
            key.owed = false;
            key.was_read |= key.bits & cleared != 0;
            if key.closed {
                let bits = key.bits & cleared;
                self.explain(bits, Rule::KEY_ONCE);
            }
        }
        if !self.repeats {
            return;
        }
        let scanned_from = self.disturbed_at.map_or(now, |at| now.max(at + self.frames(1)));
        for (number, key) in self.lingering(now).into_iter().filter(|(_, key)| key.closed || key.may_count) {
            let counts_from =
                key.changed_at.filter(|_| !key.may_count).map_or(now, |at| now.max(at + self.frame.0));
            let bits = self.possible_bits(&key, now);
            self.chances.push(Chance {
                due_if_held_to: (key.closed && key.sets_only(bits))
                    .then_some(scanned_from + self.frames(HOLD_FRAMES)),
                raises_flag: false,
                ..Chance::new(number, bits, counts_from, scanned_from + self.frames(REPORT_FRAMES))
            });
        }
    }

    /// Something happened that may have cleared any of the key data, and with `flag_too` the flag.
    pub fn maybe_clear(&mut self, flag_too: bool) {
        self.maybe |= std::mem::take(&mut self.set);
        self.forget_debounce();
        self.chances.iter_mut().for_each(|chance| chance.partly_read = true);
        if flag_too {
            self.flag = self.flag.or_not();
            self.nothing_is_due();
        }
    }

    /// The standby command came. Says whether a key may wake the chip again at once.
    pub fn sleep(&mut self, now: u64) -> bool {
        let cleared = self.open_chances(now).fold(self.set | self.maybe, |bits, chance| bits | chance.bits);
        if cleared != 0 {
            self.explain(cleared, Rule::STANDBY_KEYS);
            self.why_flag_clear = Rule::STANDBY_KEYS;
            self.cleared_by_standby = (cleared, now);
        }
        self.maybe = self.lingering(now).iter().fold(0, |bits, (_, key)| bits | self.possible_bits(key, now));
        self.set = 0;
        self.flag = Certainty::from(self.maybe != 0).or_not();
        self.chances.clear();
        self.forget_debounce();
        self.wake = None;
        self.disturbed_at = Some(now);
        if self.maybe != 0 && !self.remarks.contains(&Remark::Open(Rule::STANDBY_HELD_KEY)) {
            self.remarks.push(Remark::Open(Rule::STANDBY_HELD_KEY));
        }
        self.maybe != 0 || self.unseen
    }

    /// The scan may have restarted. From now on it has this frame, and each key may set the bits of its mask.
    pub fn disturb(&mut self, masks: &[u64], frame: (u64, u64), now: u64) {
        let recently = self.disturbed_within(HOLD_FRAMES, now);
        let longest = frame.1.max(self.frame.1);
        let until = now + (REPORT_FRAMES + 1) * longest;
        self.old_scan_until = self.old_scan_until.max(now + longest);
        let lingering = self.lingering(now);
        // A key that the old scan has seen open stays so, however long the new frame is.
        for number in 0..self.keys.len() {
            if !self.lingers(&self.keys[number], now) {
                self.keys[number].changed_at = None;
            }
        }
        // A standby that is shorter than a clone's latency may not clear anything.
        let (cleared, slept_at) = std::mem::take(&mut self.cleared_by_standby);
        if cleared != 0 && now < slept_at + self.frames(1) {
            self.maybe |= cleared;
            self.flag = self.flag.max(Certainty::Maybe);
        }
        let mut taken = 0;
        for (number, key) in self.keys.iter_mut().enumerate() {
            let old = std::mem::replace(&mut key.bits, masks[number]);
            key.stale_bits = if recently { key.stale_bits | old } else { old };
            if key.bits == 0 && old.is_power_of_two() {
                taken |= old;
            }
            // A clone may mask or move the bit of a key whose pin changed its job when it is read, not when it is set.
            if old != key.bits && old & (self.set | self.maybe) != 0 {
                self.maybe |= old | key.bits;
                self.set &= !old;
                self.flag = self.flag.or_not();
            }
        }
        self.explain(taken, Rule::KEY_SHARED);
        self.nothing_is_due();
        self.forget_debounce();
        self.chances.iter_mut().for_each(|chance| chance.single = false);
        for (number, _) in lingering {
            let key = &mut self.keys[usize::from(number)];
            key.may_count = true;
            let bits = key.bits | key.stale_bits;
            if bits != 0 {
                self.chances.retain(|chance| {
                    chance.key != number || chance.until > until || chance.bits & !bits != 0
                });
                self.chances.push(Chance::new(number, bits, now, until));
            }
        }
        self.wake = None;
        self.frame = frame;
        self.disturbed_at = Some(now);
    }
}
