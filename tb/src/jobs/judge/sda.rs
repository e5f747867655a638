//! Tells the controller's side of SDA from the DUT's pull, as far as a dump does not show both.
//!
//! With the pull in the dump, the controller is taken to have let go whenever the pull hides it. With only the
//! line, each clock belongs to whoever the protocol gives it to.

use ht16_base::Error;
use ht16_base::time::{NS, Ps};
use ht16_i2c::{ByteRole, LONGEST_SPIKE};

use super::probed::Probed;
use super::stream::Stream;
use super::taps::Shown;

/// A line that stays low passes to its next owner this long after SCL falls, clear of every limit in the timing table.
const HANDOVER: Ps = 100 * NS;

/// For each 7-bit address, whether an acknowledge of it is the DUT's.
pub(super) type Addresses = u128;

/// A stream in which `controller_sda` and `pull` are always filled in.
pub(super) struct SdaSplitter<'a> {
    pub stream: Stream<'a>,
    shown: Shown,
    addresses: Addresses,
    /// The last moment as the dump has it, kept while a handover is due, and the time of that.
    handover: Option<(Probed, Ps)>,
    /// The lines without their spikes.
    scl: bool,
    sda: bool,
    controller: bool,
    was_pulling: bool,
    byte: Option<Byte>,
    /// Whether the current clock is the DUT's, and whether the line is.
    duts_clock: bool,
    duts_line: bool,
}

/// The byte in progress.
#[derive(Clone, Copy)]
struct Byte {
    role: ByteRole,
    /// Its bits so far, the acknowledge among them.
    bits: u16,
    clocks: u8,
    selected: bool,
}

fn line(probed: &Probed) -> bool {
    probed.sda.unwrap_or(true)
}

impl<'a> SdaSplitter<'a> {
    pub fn new(stream: Stream<'a>, shown: Shown, addresses: Addresses) -> Self {
        Self {
            stream,
            shown,
            addresses,
            handover: None,
            scl: true,
            sda: true,
            controller: true,
            was_pulling: false,
            byte: None,
            duts_clock: false,
            duts_line: false,
        }
    }

    pub fn next(&mut self) -> Result<Option<Probed>, Error> {
        let handover =
            self.handover.take_if(|(_, due)| self.stream.peek(0).is_none_or(|next| next.time > *due));
        if let Some((last, time)) = handover {
            self.duts_line = self.duts_clock;
            return Ok(Some(self.attribute(Probed { time, ..last })));
        }
        let Some(probed) = self.stream.next()? else { return Ok(None) };
        Ok(Some(match (self.shown.controller_sda, self.shown.pull) {
            (true, _) => probed,
            (false, true) => self.beside_pull(probed),
            (false, false) => self.by_protocol(probed),
        }))
    }

    fn beside_pull(&mut self, probed: Probed) -> Probed {
        if probed.pull == Some(false) {
            // A testbench may take a moment to pass the end of a pull on to the line.
            let lags = std::mem::take(&mut self.was_pulling)
                && !self.stream.holds_until(probed.time + LONGEST_SPIKE, |next| !line(next));
            self.controller = line(&probed) || lags && self.controller;
        } else {
            self.was_pulling = true;
            self.controller |= !probed.scl;
        }
        Probed { controller_sda: self.controller, ..probed }
    }

    fn by_protocol(&mut self, probed: Probed) -> Probed {
        let until = probed.time + LONGEST_SPIKE;
        let clocks = probed.scl != self.scl && self.stream.holds_until(until, |next| next.scl == probed.scl);
        let level = line(&probed);
        let moves = level != self.sda && self.stream.holds_until(until, |next| line(next) == level);
        if probed.in_reset != Some(false) {
            (self.byte, self.duts_clock, self.duts_line) = (None, false, false);
        }
        // Changes of one time are read as data that is set while SCL is low.
        self.scl &= !clocks;
        if moves {
            self.sda = level;
            if self.scl && !self.duts_clock {
                let start = Byte { role: ByteRole::Address, bits: 0, clocks: 0, selected: false };
                self.byte = (!level).then_some(start);
            }
        }
        if clocks && probed.scl {
            self.scl = true;
            self.byte.iter_mut().for_each(|byte| byte.take(self.sda));
        } else if clocks {
            self.begin_clock(&probed);
        }
        if self.sda || self.scl {
            (self.duts_line, self.handover) = (self.duts_clock, None);
        }
        self.handover.iter_mut().for_each(|(last, _)| last.clone_from(&probed));
        self.attribute(probed)
    }

    fn begin_clock(&mut self, probed: &Probed) {
        self.byte = self.byte.map(|byte| if byte.clocks == 9 { byte.next(self.addresses) } else { byte });
        let (low_half_rises, has_condition) = self.foresee();
        self.duts_clock = self.byte.is_some_and(|byte| match byte.role {
            ByteRole::Address => byte.clocks == 8 && self.addresses >> (byte.bits >> 1) & 1 == 1,
            ByteRole::Written => byte.clocks == 8 && byte.selected,
            ByteRole::Read => byte.clocks < 8 && byte.selected && !has_condition,
        });
        // A controller may hold its last bit for as long as it likes, so a rise that is to come is its own.
        let is_due = self.duts_clock != self.duts_line && !(self.duts_clock && low_half_rises);
        self.handover = is_due.then(|| (probed.clone(), probed.time + HANDOVER));
    }

    /// Whether SDA rises in the low half that begins now, and whether the high half has a START or STOP in it.
    fn foresee(&mut self) -> (bool, bool) {
        if self.byte.is_none_or(|byte| byte.clocks != 8 && !(byte.role == ByteRole::Read && byte.selected)) {
            return (false, false);
        }
        let (mut scl, mut sda, mut rises, mut moved) = (false, self.sda, false, false);
        for skipped in 0.. {
            let Some(next) = self.stream.peek(skipped) else { break };
            let (time, lines) = (next.time, (next.scl, line(next)));
            let mut settled = lines;
            for later in skipped + 1.. {
                let soon = self.stream.peek(later).filter(|later| later.time <= time + LONGEST_SPIKE);
                let Some(soon) = soon else { break };
                settled = (soon.scl, line(soon));
            }
            let (new_scl, new_sda) = (
                if lines.0 == settled.0 { lines.0 } else { scl },
                if lines.1 == settled.1 { lines.1 } else { sda },
            );
            if scl && !new_scl {
                // SCL goes on after a START, but not after a STOP: that rise was the DUT's.
                return (rises, moved && !sda);
            }
            rises |= !scl && new_sda && !sda;
            moved |= scl && new_sda != sda;
            (scl, sda) = (new_scl, new_sda);
        }
        (rises, moved)
    }

    fn attribute(&self, probed: Probed) -> Probed {
        let level = line(&probed);
        let (controller_sda, pulls) = match self.duts_line {
            // A spike is the controller's.
            true => (level || !self.sda, !self.sda),
            false => (level, false),
        };
        Probed { controller_sda, pull: probed.sda.map(|_| pulls), ..probed }
    }
}

impl Byte {
    fn take(&mut self, bit: bool) {
        (self.bits, self.clocks) = (self.bits << 1 | u16::from(bit), self.clocks + 1);
    }

    /// The byte that follows this whole one.
    fn next(self, addresses: Addresses) -> Self {
        let (value, acked) = (self.bits >> 1, self.bits & 1 == 0);
        let (role, selected) = match self.role {
            ByteRole::Address => (
                if value & 1 == 1 { ByteRole::Read } else { ByteRole::Written },
                acked && addresses >> (value >> 1) & 1 == 1,
            ),
            ByteRole::Written => (self.role, self.selected),
            ByteRole::Read => (self.role, self.selected && acked),
        };
        Self { role, bits: 0, clocks: 0, selected }
    }
}
