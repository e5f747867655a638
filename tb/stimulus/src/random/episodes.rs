//! The moves of several steps, which take a chip into a deep state and look at it there.

use ht16_models::description::{CommandKind, Settings};
use ht16_models::state::ones;

use super::composer::{Composer, stores};
use super::moves::Pick;
use crate::sequence::Step;

/// Hundredths of a frame in which any clone has seen a key or a strap change, with a little to spare.
const NOTICED: u32 = 430;
/// The same for a key that must first wake the chip: how long it is held, and when it has been reported.
const WAKING_KEY: (u32, u32) = (730, 850);
/// The most bytes that are filled when only a part of RAM is.
const WINDOW: u8 = 22;

impl Composer<'_> {
    /// Wakes the chip, sets it up, fills RAM and lights the display.
    pub fn bring_up(&mut self) {
        self.oscillator(true, self.system_value());
        for &(command, value) in &self.start.settings {
            let (index, command) = self.command(command, |kind| kind == CommandKind::Setting);
            if self.wild || self.view_after(index, value).blink.value.is_none() {
                self.store(index, value & command.used, &[]);
            }
        }
        self.fill_ram();
        self.light();
    }

    pub fn fill_ram(&mut self) {
        let len = self.view().layout.value.ram_len;
        self.filled = match self.start.window {
            Some(at) if len > WINDOW => (at.below(usize::from(len - WINDOW) + 1) as u8, WINDOW),
            _ => (0, len),
        };
        let data: Vec<u8> = self.start.pattern.iter().copied().cycle().take(self.filled.1.into()).collect();
        self.write_ram(self.filled.0, &data);
    }

    /// Switches the display on, by the one bit of a command that does so.
    fn light(&mut self) {
        if self.view().display.value {
            return;
        }
        let commands = self.chip.commands.iter().enumerate().filter(|(_, command)| stores(command.kind));
        let switch = commands
            .flat_map(|(index, command)| ones(command.used.into()).map(move |bit| (index, bit)))
            .map(|(index, bit)| (index, self.settings.get(index) | 1 << bit))
            .find(|&(index, value)| self.view_after(index, value).display.value);
        if let Some((index, value)) = switch {
            self.store(index, value, &[]);
        }
    }

    /// Ends a case by looking at everything that it may have changed.
    pub fn read_back(&mut self) {
        if !self.wild {
            self.light();
        }
        self.read(CommandKind::RamPointer, self.filled.0, self.filled.1.into(), true);
        self.steps.push(if self.wild { Step::WaitFrames(220) } else { Step::Settle });
        self.read(CommandKind::FlagPointer, 0, 1, true);
        self.read_keys(0, true);
    }

    fn system_value(&self) -> u8 {
        self.chip.command_of(CommandKind::System).map_or(0, |(index, _)| self.settings.get(index))
    }

    /// Sends the system command, with its other bits from `value`.
    pub fn oscillator(&mut self, on: bool, value: u8) {
        let bit = self.chip.oscillator_bit;
        if let Some((index, _)) = self.chip.command_of(CommandKind::System) {
            self.store(index, if on { value | bit } else { value & !bit }, &[]);
        }
    }

    fn key(&self, pick: Pick) -> Option<u8> {
        (self.key_count > 0).then(|| pick.below(self.key_count) as u8)
    }

    fn set_key(&mut self, key: u8, closed: bool) {
        if self.held.contains(&key) == closed {
            return;
        }
        self.keys_stirred = true;
        self.held.retain(|&held| held != key);
        self.held.extend(closed.then_some(key));
        self.steps.push(if closed { Step::Press(key) } else { Step::Release(key) });
    }

    fn release_all(&mut self) {
        while let Some(&key) = self.held.last() {
            self.set_key(key, false);
        }
    }

    pub fn toggle(&mut self, pick: Pick, prefer_held: bool) {
        if prefer_held && !self.held.is_empty() {
            self.set_key(self.held[pick.below(self.held.len())], false);
        } else if let Some(key) = self.key(pick) {
            self.set_key(key, !self.held.contains(&key));
        }
    }

    pub fn keystroke(&mut self, picks: &[Pick], hold: u32, release: bool, read_twice: bool) {
        let keys: Vec<u8> = picks.iter().filter_map(|&pick| self.key(pick)).collect();
        if keys.is_empty() {
            return;
        }
        keys.iter().for_each(|&key| self.set_key(key, true));
        // A wild one reads in mid-debounce.
        let rest = if self.wild { hold % 100 } else { NOTICED.saturating_sub(hold) };
        if release {
            self.wait_frames(hold);
            keys.iter().for_each(|&key| self.set_key(key, false));
            self.wait_frames(rest);
        } else {
            self.wait_frames(hold + rest);
        }
        for _ in 0..=u8::from(read_twice) {
            self.read(CommandKind::FlagPointer, 0, 1, release);
            self.read_keys(0, release);
        }
    }

    pub fn nap(&mut self, attempt: Option<(Pick, u8)>, length: u32, key: Option<Pick>) {
        if !self.wild && self.keys_stirred {
            self.release_all();
            self.wait_frames(NOTICED);
            self.keys_stirred = false;
        }
        let before = self.view();
        self.oscillator(false, self.system_value());
        if let Some((command, value)) = attempt {
            let bytes = self.tempting(command, &[value]);
            // Whether a chip obeys in standby differs, so a tame sequence tries nothing that later moves depend on.
            let harmless = self.chip.command(bytes[0]).is_none_or(|(index, command)| {
                let after = self.view_after(index, if stores(command.kind) { value } else { 0 });
                after.layout.value == before.layout.value && after.display.value == before.display.value
            });
            if self.wild || harmless {
                self.write(bytes);
            }
        }
        self.wait_frames(length);
        match key.and_then(|key| self.key(key)).filter(|&key| before.key_bits[usize::from(key)].is_some()) {
            Some(key) => self.wake_by(key, length),
            None => self.oscillator(true, self.system_value()),
        }
    }

    fn wake_by(&mut self, key: u8, nap_length: u32) {
        let (hold, reported) = if self.wild { (1 + nap_length * 7 % 300, 0) } else { WAKING_KEY };
        self.set_key(key, true);
        self.wait_frames(hold);
        self.set_key(key, false);
        self.wait_frames(reported.saturating_sub(hold));
        self.settings.wake();
        self.read_keys(0, true);
    }

    pub fn strap(&mut self, straps: Pick) {
        if self.addresses == 1 {
            return;
        }
        let old = self.address;
        self.address = self.chip.address + straps.below(self.addresses) as u8;
        self.steps.push(Step::Strap(self.address));
        if self.address != old {
            // A wild one may come back before the chip has loaded them.
            self.wait_frames(if self.wild { straps.below(151) as u32 } else { NOTICED });
        }
    }

    pub fn power_cycle(&mut self) {
        if !self.wild {
            self.release_all();
        }
        self.steps.push(Step::PowerCycle);
        self.settings = Settings::new(self.chip);
        if !self.wild || self.steps.len().is_multiple_of(2) {
            self.bring_up();
        }
    }
}
