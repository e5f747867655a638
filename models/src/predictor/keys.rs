//! What key data and the INT flag must be, for any debounce and scan phase that the datasheet allows.
//!
//! A press opens a *chance*: a span of time in which the clone may set the key's bit. The chance is *due* if the clone
//! must have done so by its end. Whatever could race with it, such as a read that clears key data, makes it no longer due.

use super::Remark;
use crate::picture::Bits;
use crate::rule::Rule;

/// A key that is held this many frames is reported.
const HOLD_FRAMES: u64 = 3;
/// By when, with a frame of latency. A release has been seen by then too.
const REPORT_FRAMES: u64 = HOLD_FRAMES + 1;

/// Whether something is so in every correct clone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// In none.
    No,
    /// In some.
    Maybe,
    /// In all.
    Yes,
}

impl Certainty {
    /// The certainty after something that may have undone it.
    pub(super) fn or_not(self) -> Self {
        self.min(Self::Maybe)
    }
}

impl From<bool> for Certainty {
    fn from(certain: bool) -> Self {
        if certain { Self::Yes } else { Self::No }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Power {
    Awake,
    Asleep,
    Unknown,
}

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
    pub remarks: Vec<Remark>,
}

impl Keys {
    pub fn new(bits: &[Option<u8>], frame: (u64, u64), repeats: bool) -> Self {
        Self {
            keys: bits.iter().map(|bit| Key { bits: mask(*bit), ..Key::default() }).collect(),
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
            remarks: Vec::new(),
        }
    }

    pub fn frame(&self) -> (u64, u64) {
        self.frame
    }

    fn frames(&self, count: u64) -> u64 {
        count * self.frame.1
    }

    /// Whether the scan may still remember the key as closed.
    fn lingers(&self, key: &Key, now: u64) -> bool {
        key.closed || key.changed_at.is_some_and(|at| now < at + self.frames(REPORT_FRAMES))
    }

    pub fn in_play(&self, now: u64) -> bool {
        self.keys.iter().any(|key| self.lingers(key, now))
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
        self.keys[usize::from(number)] = Key { closed: true, changed_at: Some(now), may_count, ..key };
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

        let mut due = fresh && key.sets_only(bits);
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
        self.chances.push(Chance {
            key: number,
            bits,
            from: if may_count { now } else { now + self.frame.0 },
            until: scanned_from + self.frames(REPORT_FRAMES),
            due_if_held_to: due.then_some(scanned_from + self.frames(HOLD_FRAMES)),
            raises_flag: true,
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
            *(if due { &mut self.set } else { &mut self.maybe }) |= chance.bits;
            if chance.raises_flag {
                self.flag = self.flag.max(if due { Certainty::Yes } else { Certainty::Maybe });
            }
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
        self.flag.max(Certainty::from(self.open_chances(now).any(|chance| chance.raises_flag)).or_not())
    }

    pub fn why_flag_clear(&self) -> Rule {
        self.why_flag_clear
    }

    /// One byte of key data, and the requirement behind each bit.
    pub fn byte(&self, index: u8, now: u64) -> (Bits, [Rule; 8]) {
        let maybe = self.open_chances(now).fold(self.maybe, |bits, chance| bits | chance.bits) & !self.set;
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

    fn nothing_is_due(&mut self) {
        self.chances.iter_mut().for_each(|chance| chance.due_if_held_to = None);
    }

    /// All key data has been read.
    pub fn clear(&mut self, now: u64) {
        let cleared = std::mem::take(&mut self.set) | std::mem::take(&mut self.maybe);
        if std::mem::replace(&mut self.flag, Certainty::No) != Certainty::No {
            self.why_flag_clear = Rule::FLAG_CLEAR;
        }
        self.nothing_is_due();
        self.explain(cleared, Rule::KEY_CLEAR);
        for number in 0..self.keys.len() {
            let key = &mut self.keys[number];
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
                key: number,
                bits,
                from: counts_from,
                until: scanned_from + self.frames(REPORT_FRAMES),
                due_if_held_to: (key.closed && key.sets_only(bits))
                    .then_some(scanned_from + self.frames(HOLD_FRAMES)),
                raises_flag: false,
            });
        }
    }

    /// Something happened that may have cleared any of the key data, or the flag.
    pub fn maybe_clear(&mut self) {
        self.maybe |= std::mem::take(&mut self.set);
        self.flag = self.flag.or_not();
        self.nothing_is_due();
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
        self.wake = None;
        self.disturbed_at = Some(now);
        if self.maybe != 0 {
            self.remarks.push(Remark::Open(Rule::STANDBY_HELD_KEY));
        }
        self.maybe != 0
    }

    /// The scan may have restarted. From now on it has this frame, and these bits for the keys if they are known.
    pub fn disturb(&mut self, bits: Option<&[Option<u8>]>, frame: (u64, u64), now: u64) {
        let recently = self.disturbed_within(HOLD_FRAMES, now);
        let longest = frame.1.max(self.frame.1);
        let until = now + (REPORT_FRAMES + 1) * longest;
        self.old_scan_until = self.old_scan_until.max(now + longest);
        let lingering = self.lingering(now);
        // A standby that is shorter than a clone's latency may not clear anything.
        let (cleared, slept_at) = std::mem::take(&mut self.cleared_by_standby);
        if cleared != 0 && now < slept_at + self.frames(1) {
            self.maybe |= cleared;
            self.flag = self.flag.max(Certainty::Maybe);
        }
        let mut taken = 0;
        for (number, key) in self.keys.iter_mut().enumerate() {
            let old = std::mem::replace(&mut key.bits, bits.map_or(u64::MAX, |bits| mask(bits[number])));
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
        for (number, _) in lingering {
            let key = &mut self.keys[usize::from(number)];
            key.may_count = true;
            let bits = key.bits | key.stale_bits;
            if bits != 0 {
                self.chances.retain(|chance| {
                    chance.key != number || chance.until > until || chance.bits & !bits != 0
                });
                self.chances.push(Chance {
                    key: number,
                    bits,
                    from: now,
                    until,
                    due_if_held_to: None,
                    raises_flag: true,
                });
            }
        }
        self.wake = None;
        self.frame = frame;
        self.disturbed_at = Some(now);
    }
}

fn mask(bit: Option<u8>) -> u64 {
    bit.map_or(0, |bit| 1 << bit)
}
