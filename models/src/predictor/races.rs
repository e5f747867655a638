//! Tells a key that a read happened to swallow from keys that polling keeps from being reported.
//!
//! A key that is reported between the fetch of its byte and the end of the read is cleared unseen, which the datasheets
//! allow. But a clone reports keys at one point of its scan. So presses that are lost one after another must all have
//! had a read at one point of the scan; once there is no such point, the next cannot have been lost that way.

/// The presses in a row that may be lost in any case, for a clone whose debounce keeps its own time.
const EXCUSED_LOSSES: u32 = 3;
/// Keys of one source are reported together, and have this many bits of key data.
const GROUP_BITS: u32 = 16;

/// Points of the scan's cycle, one bit for each 64th of it.
pub(super) type Phases = u64;

#[derive(Clone, Copy, Debug)]
struct Losses {
    in_a_row: u32,
    /// Where the report can lie, if they were all races.
    shared: Phases,
}

const NO_LOSSES: Losses = Losses { in_a_row: 0, shared: Phases::MAX };

#[derive(Clone, Debug)]
pub(super) struct Races {
    /// When the last two key scans began.
    scans: [u64; 2],
    groups: [Losses; 4],
    /// The bits that were due by now, and that the reads at these phases may have swallowed.
    pending: Vec<(u64, Phases)>,
}

impl Races {
    pub fn new() -> Self {
        Self { scans: [0; 2], groups: [NO_LOSSES; 4], pending: Vec::new() }
    }

    /// The scan may have moved, or key data have been cleared by other means.
    pub fn forget(&mut self) {
        *self = Self { scans: self.scans, ..Self::new() };
    }

    pub fn scan_began(&mut self, time: u64) {
        self.scans = [self.scans[1], time];
    }

    /// The phases from `from` to `to`, with a margin.
    pub fn phases(&self, from: u64, to: u64) -> Phases {
        let [before, last] = self.scans;
        let cycle = last - before;
        if before == 0 || cycle == 0 || to > last + 2 * cycle || from < before {
            return Phases::MAX;
        }
        let (first, length) = ((from - before) * 64 / cycle, (to - from) * 64 / cycle + 4);
        if length >= 64 {
            Phases::MAX
        } else {
            ((1 << length) - 1 as Phases).rotate_left(first as u32).rotate_right(1)
        }
    }

    /// The key of this bit has been reported, and was raced at `phases`. Says whether the bit may be gone.
    pub fn may_be_lost(&mut self, bit: u64, phases: Phases) -> bool {
        let losses = self.groups[group(bit)];
        let lost = phases != 0 && (losses.in_a_row < EXCUSED_LOSSES || losses.shared & phases != 0);
        if lost {
            self.pending.push((bit, phases));
        }
        lost
    }

    /// A read showed the bits of `ones` set and those of `zeros` clear.
    pub fn see(&mut self, ones: u64, zeros: u64) {
        let mut counted = [false; 4];
        for (bit, phases) in self.pending.extract_if(.., |(bit, _)| *bit & (ones | zeros) != 0) {
            let losses = &mut self.groups[group(bit)];
            if bit & zeros != 0 && !std::mem::replace(&mut counted[group(bit)], true) {
                *losses = Losses { in_a_row: losses.in_a_row + 1, shared: losses.shared & phases };
            }
        }
        crate::pins::ones(ones.into()).for_each(|bit| self.groups[group(1 << bit)] = NO_LOSSES);
    }
}

fn group(bit: u64) -> usize {
    (bit.trailing_zeros() / GROUP_BITS) as usize
}
