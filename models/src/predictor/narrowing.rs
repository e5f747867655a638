//! What a clone reveals of itself, on its pins and on the bus, narrows what the datasheet leaves open.

use super::certainty::Power;
use super::state::Predictor;
use crate::picture::{Bits, Picture};
use crate::view::View;

impl Predictor {
    /// Says whether the clone restarts its scan on commands that change nothing. Until then it may.
    pub fn learn_restarts(&mut self, on_repeats: bool) {
        self.restarts_on_repeats = on_repeats.into();
    }

    /// Says that the clone's blink runs on through commands that change nothing. Until then they may restart it.
    pub fn learn_steady_blink(&mut self) {
        self.blink_is_steady = true;
    }

    /// From now on, what is seen of unknown RAM does not make it known.
    pub fn keep_ram_open(&mut self) {
        self.learns_ram = false;
    }

    /// Whether a key may or may not have ended standby.
    pub fn wake_doubtful(&self) -> bool {
        self.wake_doubtful && self.unknown == 0
    }

    /// The pins have left standby, which only a key can have brought about.
    pub fn see_awake(&mut self) {
        if self.wake_doubtful() {
            self.keys.woke(self.now);
            self.woke_by_key();
        }
    }

    /// The pins have been in standby from `since` until now, as they could not be if the chip were awake.
    pub fn see_asleep(&mut self, since: u64) {
        if self.wake_doubtful() && !self.keys.in_play(since) {
            self.wake_doubtful = false;
            self.revision += 1;
        }
    }

    /// The pins show that the scan started afresh.
    pub fn see_restart(&mut self) {
        if self.power() == Power::Awake {
            self.disturb_keys();
        }
    }

    /// A key scan began, which tells where in its cycle a read comes.
    pub fn see_key_scan(&mut self, time: u64) {
        self.keys.races.scan_began(time);
    }

    /// Whether some setting has one of a few values, and it is not known which.
    pub fn has_alternatives(&self) -> bool {
        !self.alternatives.is_empty()
    }

    /// Rules out each doubtful value of a setting that does not fit what the pins show, if another does.
    pub fn see_settings(&mut self, fits: impl Fn(&View) -> bool) {
        let (count, masks) = (self.alternatives.len(), self.key_masks());
        if !fits(&self.view) {
            let Some(&(index, value, _)) = self.alternatives.iter().find(|other| fits(&other.2)) else {
                return;
            };
            self.settings.set(index, value);
            self.refresh_view();
        }
        self.alternatives.retain(|other| fits(&other.2));
        if self.alternatives.len() != count {
            self.revision += 1;
            if masks != self.key_masks() {
                self.disturb_keys();
            }
        }
    }

    /// A whole frame showed `seen`, which tells what RAM holds wherever `seen` is known.
    pub fn see_picture(&mut self, seen: &Picture) {
        let layout = self.view.layout.value;
        for address in 0..layout.ram_len {
            let mut shown = Bits::UNKNOWN;
            for bit in 0..8 {
                let pixel = (layout.pixel)(address, bit).map(|(com, pin)| (usize::from(com), pin));
                if let Some((com, pin)) = pixel.filter(|&(com, pin)| seen.unknown[com] >> pin & 1 == 0) {
                    shown.unknown &= !(1 << bit);
                    shown.value |= ((seen.lit[com] >> pin) as u8 & 1) << bit;
                }
            }
            self.see_ram(address, shown);
        }
    }

    /// RAM is static, so unknown bits that were seen once must stay as they were seen.
    pub(super) fn see_ram(&mut self, address: u8, seen: Bits) {
        let (layout, old) = (self.view.layout.value, self.ram[usize::from(address)]);
        let settling = self.reshaped_at.is_some_and(|at| self.now < at + 4 * self.frame().1.1);
        if old.unknown & !seen.unknown == 0 || !self.learns_ram || settling || self.mode_doubtful() {
            return;
        }
        let learnt = old.unknown & !seen.unknown & layout.pixel_bits(address);
        let new = Bits { value: old.value | seen.value & learnt, unknown: old.unknown & !learnt };
        self.ram[usize::from(address)] = new;
        self.picture.store(layout, address, new);
        self.ram_shows.iter_mut().for_each(|(_, addresses)| *addresses &= !(1 << address));
    }
}
