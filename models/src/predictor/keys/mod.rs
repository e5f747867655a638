//! What key data and the INT flag must be, for any debounce and scan phase that the datasheet allows.
//!
//! A press opens a *chance*: a span of time in which the clone may set the key's bit. The chance is *due* if the clone
//! must have done so by its end. Whatever could upset the debounce, such as a change of mode, makes it no longer due.

mod clearing;

use super::certainty::{Certainty, Power};
use super::races::{Phases, Races};
use super::remark::Remark;
use crate::picture::Bits;
use crate::rule::Rule;

/// A key that is held this many frames is reported.
const HOLD_FRAMES: u64 = 3;
/// By when, with a frame of latency. A release has been seen by then too.
const REPORT_FRAMES: u64 = HOLD_FRAMES + 1;

#[derive(Clone, Copy, Debug, Default)]
struct Key {
    /// The bit that it sets: none while its pin has another job, and all while the mode is unknown.
    bits: u64,
    /// The bits that it had before a recent change of mode, which a slow clone may still use.
    stale_bits: u64,
    closed: bool,
    changed_at: Option<u64>,
    /// Whether the last contact may have been long enough to count.
    may_count: bool,
    was_read: bool,
    /// Whether it has only chattered since a fresh press, with nothing cleared, so that some contact must set its bit.
    owed: bool,
}

impl Key {
    /// Whether these possible bits leave no doubt of which one it sets.
    fn sets_only(&self, bits: u64) -> bool {
        bits == self.bits && bits.is_power_of_two()
    }
}

#[derive(Clone, Copy, Debug)]
struct Chance {
    key: u8,
    bits: u64,
    from: u64,
    until: u64,
    /// It is due if the key stays closed until this time.
    due_if_held_to: Option<u64>,
    raises_flag: bool,
    /// Whether it stands for a single report, so that a read that shows the bit uses it up.
    single: bool,
    seen: bool,
    /// Where in the scan reads have cleared key data since `from`.
    raced: Phases,
    /// Whether a partial read may have cleared its bit, though not the flag.
    partly_read: bool,
}

impl Chance {
    fn new(key: u8, bits: u64, from: u64, until: u64) -> Self {
        let (single, seen, partly_read) = (false, false, false);
        Self {
            key,
            bits,
            from,
            until,
            due_if_held_to: None,
            raises_flag: true,
            single,
            seen,
            raced: 0,
            partly_read,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Wake {
    key: u8,
    if_held_to: u64,
    at: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Keys {
    keys: Vec<Key>,
    /// The shortest and longest frame.
    frame: (u64, u64),
    repeats: bool,
    set: u64,
    maybe: u64,
    /// The bits that were due before their keys opened, and that have only had to stay since.
    kept: u64,
    flag: Certainty,
    chances: Vec<Chance>,
    wake: Option<Wake>,
    /// When the scan last started, stopped or changed shape.
    disturbed_at: Option<u64>,
    /// Until when the old scan may still run. Its last look at the keys may come just before the new one's first.
    old_scan_until: u64,
    /// The key data that the last standby command cleared, and when it came.
    cleared_by_standby: (u64, u64),
    /// For each bit of key data, the requirement by which it is 0 when it is.
    why_clear: [Rule; 64],
    why_flag_clear: Rule,
    pub races: Races,
    /// Whether keys may close and open without our being told.
    pub unseen: bool,
    pub remarks: Vec<Remark>,
}

impl Keys {
    pub fn new(masks: &[u64], frame: (u64, u64), repeats: bool) -> Self {
        Self {
            keys: masks.iter().map(|&bits| Key { bits, ..Key::default() }).collect(),
            frame,
            repeats,
            set: 0,
            maybe: 0,
            kept: 0,
            flag: Certainty::No,
            chances: Vec::new(),
            wake: None,
            disturbed_at: None,
            old_scan_until: 0,
            cleared_by_standby: (0, 0),
            why_clear: [Rule::RESET_KEYS; 64],
            why_flag_clear: Rule::RESET_KEYS,
            races: Races::new(),
            unseen: false,
            remarks: Vec::new(),
        }
    }

    fn frames(&self, count: u64) -> u64 {
        count * self.frame.1
    }

    /// Whether the scan may still remember the key as closed.
    fn lingers(&self, key: &Key, now: u64) -> bool {
        key.closed || key.changed_at.is_some_and(|at| now < at + self.frames(REPORT_FRAMES))
    }

    pub fn in_play(&self, now: u64) -> bool {
        self.unseen || self.keys.iter().any(|key| self.lingers(key, now))
    }

    fn lingering(&self, now: u64) -> Vec<(u8, Key)> {
        (0..).zip(self.keys.iter().copied()).filter(|(_, key)| self.lingers(key, now)).collect()
    }

    fn disturbed_within(&self, frames: u64, now: u64) -> bool {
        self.disturbed_at.is_some_and(|at| now < at + self.frames(frames))
    }

    /// The bits that the key may set now.
    fn possible_bits(&self, key: &Key, now: u64) -> u64 {
        key.bits | if self.disturbed_within(HOLD_FRAMES, now) { key.stale_bits } else { 0 }
    }

    fn explain(&mut self, bits: u64, rule: Rule) {
        crate::pins::ones(bits.into()).for_each(|bit| self.why_clear[usize::from(bit)] = rule);
    }

    /// Closes a key, and says whether the chip may notice.
    pub fn press(&mut self, number: u8, now: u64, power: Power) -> bool {
        let key = self.keys[usize::from(number)];
        if key.closed {
            return false;
        }
        let bits = self.possible_bits(&key, now);
        let fresh = !self.lingers(&key, now);
        let may_count = !fresh || now < self.old_scan_until;
        let owed = power == Power::Awake && (fresh || key.owed);
        self.keys[usize::from(number)] = Key { closed: true, changed_at: Some(now), may_count, owed, ..key };
        self.why_clear
            .iter_mut()
            .filter(|why| **why == Rule::RESET_KEYS)
            .for_each(|why| *why = Rule::KEY_MAP);
        if bits == 0 {
            self.remarks.push(Remark::Unusual(Rule::KEY_SHARED));
            return false;
        }
        self.why_flag_clear = Rule::KEY_BOUNCE;
        self.explain(bits, Rule::KEY_BOUNCE);
        if key.was_read || key.may_count {
            self.remarks.push(Remark::Unusual(Rule::KEY_AGAIN));
        }
        self.kept &= !bits;
        if self.keys.iter().filter(|key| key.closed).count() > 1 {
            self.remarks.push(Remark::Unusual(Rule::KEY_ROLLOVER));
        }

        let mut due = (fresh || owed) && key.sets_only(bits);
        // The scan may begin a frame after the command that started or reshaped it.
        let mut scanned_from = self.disturbed_at.map_or(now, |at| now.max(at + self.frames(1)));
        if power != Power::Awake {
            // A key that closes as the chip falls asleep may pass for one held into standby.
            if due && power == Power::Asleep && !self.disturbed_within(2, now) {
                self.wake = Some(Wake {
                    key: number,
                    if_held_to: now + self.frames(HOLD_FRAMES),
                    at: now + self.frames(REPORT_FRAMES),
                });
            }
            due &= self.wake.is_some();
            scanned_from = now + self.frames(REPORT_FRAMES);
        }
        let from = if may_count { now } else { now + self.frame.0 };
        self.chances.push(Chance {
            due_if_held_to: due.then_some(scanned_from + self.frames(HOLD_FRAMES)),
            single: !self.repeats,
            ..Chance::new(number, bits, from, scanned_from + self.frames(REPORT_FRAMES))
        });
        true
    }

    pub fn release(&mut self, number: u8, now: u64) {
        let key = &mut self.keys[usize::from(number)];
        if !std::mem::take(&mut key.closed) {
            return;
        }
        let held = now - key.changed_at.replace(now).unwrap_or(now);
        key.may_count |= held >= self.frame.0;
        if (self.frame.0..HOLD_FRAMES * self.frame.1).contains(&held) {
            self.remarks.push(Remark::Open(Rule::KEY_DEBOUNCE));
        }
        let bits = key.bits;
        if self.set & bits != 0 {
            self.kept |= bits;
            self.remarks.push(Remark::Unusual(Rule::KEY_ACCUMULATE));
        }
        for bit in crate::pins::ones(bits.into()).map(usize::from) {
            if self.why_clear[bit] == Rule::KEY_ONCE {
                self.why_clear[bit] = Rule::KEY_CLEAR;
            }
        }
        self.chances.retain(|chance| chance.key != number || chance.from <= now);
        for chance in self.chances.iter_mut().filter(|chance| chance.key == number) {
            chance.due_if_held_to.take_if(|time| now < *time);
        }
        if self.wake.take_if(|wake| wake.key == number && now < wake.if_held_to).is_some() {
            self.nothing_is_due();
        }
    }

    /// Closes the chances that have run out.
    pub fn advance(&mut self, now: u64) {
        while let Some(index) = self.chances.iter().position(|chance| chance.until <= now) {
            let chance = self.chances.swap_remove(index);
            let due = chance.due_if_held_to.is_some();
            let kept = due && !chance.partly_read && !self.races.may_be_lost(chance.bits, chance.raced);
            *(if kept { &mut self.set } else { &mut self.maybe }) |= chance.bits;
            if chance.raises_flag {
                self.flag =
                    self.flag.max(if due && chance.raced == 0 { Certainty::Yes } else { Certainty::Maybe });
            }
        }
    }

    /// The first time after `now` at which a chance opens or closes, or a key has woken the chip.
    pub fn next_change(&self, now: u64) -> u64 {
        let times = self.chances.iter().flat_map(|chance| [chance.from, chance.until]).chain(self.wakes_at());
        times.filter(|time| *time > now).min().unwrap_or(u64::MAX)
    }

    /// The scan has begun, by no command.
    pub fn woke(&mut self, now: u64) {
        self.disturbed_at = Some(now);
        self.races.forget();
        // A key that was held into standby has yet to be scanned.
        let until = now + self.frames(REPORT_FRAMES + 1);
        for (number, key) in self.lingering(now) {
            if !self.chances.iter().any(|chance| chance.key == number && chance.until >= until) {
                self.chances.push(Chance::new(number, key.bits | key.stale_bits, now, until));
            }
        }
    }

    /// A read showed this byte of key data, as far as it was clocked.
    pub fn see_byte(&mut self, index: u8, seen: Bits) {
        let place = |byte: u8| u64::from(byte) << (8 * index);
        let (ones, zeros) = (place(seen.value & !seen.unknown), place(!seen.value & !seen.unknown));
        self.races.see(ones, zeros);
        for at in 0..self.chances.len() {
            let bits = self.chances[at].bits;
            let others = self.chances.iter().enumerate().filter(|(other, _)| *other != at);
            let explained = others.fold(self.set | self.maybe, |bits, (_, other)| bits | other.bits);
            let chance = &mut self.chances[at];
            chance.seen |= bits & ones != 0;
            chance.single &= bits & ones == 0 || bits.is_power_of_two() && bits & explained == 0;
        }
    }

    /// A read showed the flag set, so it stays set until something clears it.
    pub fn see_flag_set(&mut self, now: u64) {
        if self.flag(now) == Certainty::Maybe && !self.disturbed_within(REPORT_FRAMES, now) {
            self.flag = Certainty::Yes;
        }
    }

    pub fn wakes_at(&self) -> Option<u64> {
        self.wake.map(|wake| wake.at)
    }

    pub fn take_wake(&mut self, now: u64) -> bool {
        self.wake.take_if(|wake| wake.at <= now).is_some()
    }

    fn open_chances(&self, now: u64) -> impl Iterator<Item = &Chance> {
        self.chances.iter().filter(move |chance| chance.from <= now)
    }

    pub fn flag(&self, now: u64) -> Certainty {
        self.flag.max(
            Certainty::from(self.unseen || self.open_chances(now).any(|chance| chance.raises_flag)).or_not(),
        )
    }

    pub fn why_flag_clear(&self) -> Rule {
        self.why_flag_clear
    }

    /// One byte of key data, and the requirement behind each bit.
    pub fn byte(&self, index: u8, now: u64) -> (Bits, [Rule; 8]) {
        let unseen = self.keys.iter().filter(|_| self.unseen).map(|key| self.possible_bits(key, now));
        let possible = self.open_chances(now).map(|chance| chance.bits).chain(unseen);
        let maybe = possible.fold(self.maybe, |bits, more| bits | more) & !self.set;
        let first = 8 * usize::from(index);
        let bits = Bits { value: (self.set >> first) as u8, unknown: (maybe >> first) as u8 };
        let set = |bit: usize| {
            let repeated = self.repeats && self.why_clear[bit] == Rule::KEY_ONCE;
            if repeated {
                Rule::KEY_ONCE
            } else if self.kept >> bit & 1 == 1 {
                Rule::KEY_ACCUMULATE
            } else {
                Rule::KEY_PRESS
            }
        };
        (
            bits,
            std::array::from_fn(|bit| {
                if bits.value >> bit & 1 == 1 { set(first + bit) } else { self.why_clear[first + bit] }
            }),
        )
    }

    fn forget_debounce(&mut self) {
        self.races.forget();
        self.keys.iter_mut().for_each(|key| key.owed = false);
    }

    fn nothing_is_due(&mut self) {
        self.chances.iter_mut().for_each(|chance| chance.due_if_held_to = None);
    }
}
