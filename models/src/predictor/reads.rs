//! What a read must return, and what it does to the predictor.

use super::certainty::Certainty;
use super::remark::{Advice, Remark};
use super::state::{Phase, Pointer, Predictor, Read};
use crate::picture::Bits;
use crate::rule::Rule;

/// What one byte of a read must be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prediction {
    /// The byte.
    pub bits: Bits,
    /// For each bit, the requirement that another value breaks.
    pub rules: [Rule; 8],
    source: Option<Pointer>,
    /// The requirement by which the pointer came to it, if it has moved.
    moved_by: Option<Rule>,
}

impl Prediction {
    const NOTHING: Self =
        Self { bits: Bits::UNKNOWN, rules: [Rule::POINTER_LEFTOVER; 8], source: None, moved_by: None };

    /// Whether it is a byte of display RAM.
    pub fn is_ram(&self) -> bool {
        matches!(self.source, Some(Pointer::Ram(_)))
    }

    /// Says where the byte comes from.
    pub fn subject(&self) -> String {
        match self.source {
            Some(Pointer::Ram(address)) => format!("the byte read from RAM address {address:02x}"),
            Some(Pointer::Keys(index)) => format!("byte {index} of key data"),
            Some(Pointer::Flag) => "the INT flag register".to_owned(),
            None => "the byte read".to_owned(),
        }
    }
}

impl Predictor {
    /// What the byte that is being read must be. Call it as the byte ends.
    pub fn promise(&self) -> Prediction {
        let Phase::Reading(Read { start: Some(start), count, .. }) = self.phase else {
            return Prediction::NOTHING;
        };
        let (source, wrapped) = self.source(start, count);
        let (bits, rules) = match source {
            Pointer::Ram(address) if address < self.view.layout.value.ram_len => {
                (self.ram[usize::from(address)], [Rule::RAM_READ; 8])
            }
            Pointer::Keys(_) | Pointer::Flag if self.config.omits.keys => return Prediction::NOTHING,
            Pointer::Keys(index) => {
                let (bits, rules) = self.keys.byte(index, self.now);
                // Once the last byte has gone out, or in a read that began mid-way, a set bit may have been cleared.
                let bits =
                    if wrapped || start != Pointer::Keys(0) { bits.either(Bits::known(0)) } else { bits };
                (bits, if wrapped { [Rule::KEY_WRAP; 8] } else { rules })
            }
            Pointer::Flag if count == 0 => self.flag_promise(),
            _ => return Prediction::NOTHING,
        };
        let moved_by =
            (count > 0).then_some(if wrapped { Rule::RAM_READ_WRAP } else { Rule::RAM_READ_INCREMENT });
        Prediction { bits, rules, source: Some(source), moved_by }
    }

    /// The requirements on RAM and its pointer that would have made this byte another, were they broken.
    pub fn shown_by_read(&self, prediction: &Prediction) -> impl Iterator<Item = Rule> + '_ {
        let (address, moved_by) = match prediction.source {
            Some(Pointer::Ram(address)) => (1 << address, prediction.moved_by),
            _ => (0, None),
        };
        self.resting_on(address).chain(moved_by)
    }

    /// Likewise for the pixels that are on.
    pub fn shown_by_picture(&self) -> impl Iterator<Item = Rule> + '_ {
        let lit = self.ram.iter().enumerate().filter(|(_, byte)| byte.value != 0);
        self.resting_on(lit.map(|(address, _)| 1 << address).sum())
    }

    fn resting_on(&self, addresses: u128) -> impl Iterator<Item = Rule> + '_ {
        self.ram_shows.iter().filter(move |(_, marked)| marked & addresses != 0).map(|(rule, _)| *rule)
    }

    /// The clone sent `seen` as the byte of `prediction`, which narrows what was open.
    pub fn see_byte(&mut self, prediction: &Prediction, seen: Bits) {
        let Phase::Reading(read) = self.phase else { return };
        match prediction.source {
            Some(Pointer::Ram(address)) => self.see_ram(address, seen),
            Some(Pointer::Keys(index))
                if read.start == Some(Pointer::Keys(0)) && read.count == index.into() =>
            {
                self.keys.see_byte(index, seen)
            }
            Some(Pointer::Flag) if seen.value & !seen.unknown & self.flag_bits() != 0 => {
                self.keys.see_flag_set(self.now)
            }
            _ => {}
        }
    }

    fn flag_bits(&self) -> u8 {
        self.config.chip.keypad.map_or(0, |keypad| keypad.flag_set & !keypad.flag_open)
    }

    /// The controller has clocked the acknowledge of a byte read.
    pub fn byte_read(&mut self, acked: bool) {
        let Phase::Reading(read) = &mut self.phase else { return };
        read.count = read.count.saturating_add(1);
        read.fetched = read.count.saturating_add(acked.into());
        if let (Some(start @ Pointer::Ram(_)), count, true) = (read.start, read.count, acked) {
            let wrapped = self.source(start, count).1;
            self.remarks.push(Remark::Unusual(if wrapped {
                Rule::RAM_READ_WRAP
            } else {
                Rule::RAM_READ_INCREMENT
            }));
        }
    }

    /// Where the byte after `count` others comes from, and whether the pointer has wrapped by then.
    fn source(&self, start: Pointer, count: u32) -> (Pointer, bool) {
        let step = |first: u8, len: u8| {
            let position = u64::from(first) + u64::from(count);
            ((position % u64::from(len)) as u8, position >= u64::from(len))
        };
        match start {
            Pointer::Ram(first) => {
                let (address, wrapped) = step(first, self.view.wrap_after.1 + 1);
                (Pointer::Ram(address), wrapped)
            }
            Pointer::Keys(first) => {
                let (index, wrapped) = step(first, self.key_bytes());
                (Pointer::Keys(index), wrapped)
            }
            Pointer::Flag => (start, false),
        }
    }

    fn key_bytes(&self) -> u8 {
        self.config.chip.keypad.map_or(1, |keypad| keypad.len)
    }

    fn flag_promise(&self) -> (Bits, [Rule; 8]) {
        let (set, open) =
            self.config.chip.keypad.map_or((0, 0xff), |keypad| (keypad.flag_set, keypad.flag_open));
        let (bits, rule) = match self.keys.flag(self.now) {
            Certainty::Yes => (Bits::known(set), Rule::FLAG_SET),
            Certainty::No => (Bits::known(0), self.keys.why_flag_clear()),
            Certainty::Maybe => (Bits { value: 0, unknown: set }, Rule::FLAG_SET),
        };
        (Bits { value: bits.value & !open, unknown: bits.unknown | open }, [rule; 8])
    }

    pub(super) fn begin_read(&mut self) -> Phase {
        let saturates = self.config.chip.keypad.is_some_and(|keypad| keypad.pointer_saturates);
        let last_key_byte = self.key_bytes() - 1;
        let start = match self.pointer.take() {
            None => Err((Rule::POINTER_LEFTOVER, Advice::NoPointer)),
            Some(Pointer::Keys(index)) if saturates => Ok(Pointer::Keys(index.min(last_key_byte))),
            Some(Pointer::Keys(index)) if index > last_key_byte => {
                Err((Rule::POINTER_PAST_END, Advice::PastTheEnd))
            }
            Some(Pointer::Ram(address)) if address > self.view.wrap_after.1 => {
                Err((Rule::POINTER_PAST_END, Advice::PastTheEnd))
            }
            Some(pointer) => Ok(pointer),
        };
        if let Err((rule, advice)) = start {
            self.remarks.extend([Remark::Open(rule), Remark::Advice(advice)]);
        }
        Phase::Reading(Read { start: start.ok(), began: self.now, count: 0, fetched: 1 })
    }

    pub(super) fn end_read(&mut self, read: Read) {
        let flag_too = self.may_clear_flag(read);
        match read.start {
            Some(Pointer::Keys(0)) if read.count >= u32::from(self.key_bytes()) => {
                self.keys.clear(read.began, self.now)
            }
            Some(Pointer::Keys(_)) => {
                self.remarks
                    .extend([Remark::Open(Rule::KEY_PARTIAL_READ), Remark::Advice(Advice::PartialKeyRead)]);
                self.keys.maybe_clear(flag_too);
            }
            None => self.keys.maybe_clear(flag_too),
            Some(Pointer::Flag) if read.fetched > 1 => self.keys.maybe_clear(flag_too),
            Some(Pointer::Flag | Pointer::Ram(_)) => {}
        }
    }
}
