//! What a transfer and its written bytes do to the predictor.

use super::certainty::{Certainty, Power};
use super::remark::{Advice, Remark};
use super::state::{Phase, Pointer, Predictor, Replaced, other_reading};
use crate::chip::{CommandKind, StandbyPolicy};
use crate::picture::{Bits, Picture};
use crate::pins::ones;
use crate::rule::Rule;
use crate::view::{Drive, Job, View};

impl Predictor {
    /// The chip has acknowledged its address.
    pub fn addressed(&mut self, read: bool) {
        self.phase = if read { self.begin_read() } else { Phase::Command };
    }

    /// A STOP, or a START where the two are not told apart.
    pub fn condition(&mut self) {
        self.start();
        self.awaits_stop = false;
    }

    /// A START. A clone may still wait for the STOP before its pins follow what was written.
    pub fn start(&mut self) {
        if let Phase::Reading(read) = std::mem::replace(&mut self.phase, Phase::Idle) {
            self.end_read(read);
        }
        // The command may have taken effect at any time up to now.
        match self.disturbing.take() {
            Some(index) if index == self.settings.system() && !self.commanded_awake => {
                let woken = self.power() != Power::Asleep;
                if self.keys.sleep(self.now) || woken {
                    self.settings.set(index, self.settings.get(index) & !self.config.chip.oscillator_bit);
                    self.doubt_wake();
                    self.refresh_view();
                }
            }
            Some(_) => self.disturb_keys(),
            None => {}
        }
    }

    /// A START or STOP came before the last byte's eighth clock ended, so the chip may not have taken that byte.
    pub fn doubt_last_byte(&mut self) {
        self.pointer = None;
        match std::mem::replace(&mut self.replaced, Replaced::Nothing) {
            Replaced::Nothing => {}
            Replaced::Ram(address, old) => {
                let new = self.ram[usize::from(address)];
                self.store(address, old.either(new));
            }
            Replaced::Setting(index, old) => {
                self.may_also_be(index, old);
                self.refresh_view();
            }
            Replaced::Unknown => self.lose_track(),
        }
    }

    /// A whole byte was written to the chip. It may act on it from the eighth rising edge of SCL.
    pub fn write(&mut self, byte: u8) {
        (self.awaits_stop, self.replaced) = (true, Replaced::Nothing);
        let chip = self.config.chip;
        self.phase = match self.phase {
            Phase::Command => match chip.command(byte) {
                Some((index, command)) if command.two_bytes => {
                    self.pointer = None;
                    Phase::Operand(index)
                }
                Some((index, _)) => self.execute(index, byte),
                None => {
                    self.pointer = None;
                    self.remarks.extend([
                        Remark::Unusual(Rule::COMMAND_UNDEFINED),
                        Remark::Advice(Advice::Undefined(byte)),
                    ]);
                    Phase::Trailing { after_undefined: true, count: 0 }
                }
            },
            Phase::Operand(index) => self.execute(index, byte),
            Phase::RamData { address, count } => self.ram_data(address, count, byte),
            Phase::ReadOnlyData => {
                self.pointer = None;
                self.remarks.push(Remark::Unusual(Rule::KEY_READ_ONLY));
                Phase::ReadOnlyData
            }
            Phase::Trailing { after_undefined, count } => {
                self.trailing(after_undefined, count, byte);
                Phase::Trailing { after_undefined, count: count + 1 }
            }
            phase @ (Phase::Idle | Phase::Reading { .. }) => phase,
        };
    }

    /// Whether the chip takes a command other than the system command now.
    fn accepts(&self) -> Certainty {
        match (self.config.chip.standby, self.power()) {
            (StandbyPolicy::Accepts, _) | (_, Power::Awake) => Certainty::Yes,
            (_, Power::Unknown) => Certainty::Maybe,
            (StandbyPolicy::RefusesAfterFirstWake, _) if self.woken_by.is_none() => Certainty::Maybe,
            _ => Certainty::No,
        }
    }

    /// Remarks on something written while the oscillator may be off.
    fn remark_acceptance(&mut self, refused: Rule, advice: Advice) {
        match (self.accepts(), self.power()) {
            (Certainty::Yes, Power::Asleep) => self.remarks.push(Remark::Unusual(Rule::STANDBY_ACCEPTS)),
            (Certainty::Yes, _) => {}
            (Certainty::No, _) => self.remarks.extend([Remark::Unusual(refused), Remark::Advice(advice)]),
            (_, Power::Asleep) => self
                .remarks
                .extend([Remark::Open(Rule::RESET_COMMANDS), Remark::Advice(Advice::BeforeFirstWake)]),
            _ => self.remarks.push(Remark::Advice(Advice::WakeUnknown)),
        }
    }

    fn execute(&mut self, index: usize, byte: u8) -> Phase {
        let command = &self.config.chip.commands[index];
        let value = byte & command.used;
        if byte & command.free_bits() != value {
            self.remarks.push(Remark::Unusual(Rule::COMMAND_DONT_CARE));
        }
        self.pointer = None;
        match command.kind {
            CommandKind::RamPointer => {
                self.point(Pointer::Ram(value));
                return Phase::RamData { address: value, count: 0 };
            }
            CommandKind::KeyPointer | CommandKind::FlagPointer => {
                self.point(if command.kind == CommandKind::KeyPointer {
                    Pointer::Keys(value)
                } else {
                    Pointer::Flag
                });
                return Phase::ReadOnlyData;
            }
            CommandKind::System => self.system(index, value),
            CommandKind::Setting => self.setting(index, value),
            CommandKind::Test => {
                self.remarks.push(Remark::Advice(Advice::TestMode));
                self.lose_track();
            }
        }
        Phase::Trailing { after_undefined: false, count: 0 }
    }

    fn point(&mut self, pointer: Pointer) {
        if self.accepts() == Certainty::Yes {
            self.pointer = Some(pointer);
        } else {
            self.remarks.push(Remark::Open(Rule::STANDBY_POINTER));
        }
    }

    fn system(&mut self, index: usize, value: u8) {
        let (was_awake, may_have_been_awake) = (self.power() == Power::Awake, self.power() != Power::Asleep);
        let changes = self.store_setting(index, value, Certainty::Yes) || self.wake_doubtful;
        self.commanded_awake = self.settings.awake();
        if changes {
            self.replaced = Replaced::Unknown;
        }
        if !self.commanded_awake {
            self.restarts.standby |= may_have_been_awake;
            self.stop_reading_straps();
            self.wake_doubtful = self.keys.sleep(self.now);
            self.disturbing = Some(index);
        } else if !was_awake {
            self.woke(Rule::WAKE_COMMAND);
        }
        let old = self.refresh_view();
        self.restarts.rhythm |= changes || !self.blink_is_steady;
        if self.commanded_awake && (changes || self.restarts_on_repeats != Certainty::No) {
            self.disturb(index);
        }
        self.advise(&old);
    }

    fn setting(&mut self, index: usize, value: u8) {
        let name = self.config.chip.commands[index].name;
        self.remark_acceptance(Rule::STANDBY_COMMANDS, Advice::CommandInStandby(name));
        let (taken, masks) = (self.accepts(), self.key_masks());
        if taken == Certainty::No {
            return;
        }
        let changes = self.store_setting(index, value, taken);
        let old = self.refresh_view();
        let (shapes_scan, sets_rhythm) = self.reach_of(index);
        self.restarts.rhythm |=
            sets_rhythm && (changes || !self.blink_is_steady) || self.restarts_on_repeats == Certainty::Yes;
        let may_restart = self.restarts_on_repeats == Certainty::Maybe && self.keys.in_play(self.now);
        let restarts = self.restarts_on_repeats == Certainty::Yes || shapes_scan && (changes || may_restart);
        if restarts || masks != self.key_masks() || self.mode_doubtful() {
            self.disturb(index);
        }
        self.advise(&old);
    }

    /// Says whether the value that the command holds may have changed.
    fn store_setting(&mut self, index: usize, value: u8, taken: Certainty) -> bool {
        let old = self.settings.get(index);
        let doubtful =
            self.unknown >> index & 1 == 1 || self.alternatives.iter().any(|other| other.0 == index);
        if doubtful || old != value {
            self.replaced = if doubtful { Replaced::Unknown } else { Replaced::Setting(index, old) };
        }
        self.settings.set(index, value);
        if taken == Certainty::Yes {
            self.unknown &= !(1 << index);
            self.alternatives.retain(|other| other.0 != index);
        } else {
            self.may_also_be(index, old);
        }
        let changes = doubtful || old != value;
        self.changed |= changes;
        self.restarts.scan |= changes || self.restarts_on_repeats != Certainty::No;
        changes
    }

    /// Whether some value of this command gives another frame, and whether one gives another blink or tone.
    fn reach_of(&self, index: usize) -> (bool, bool) {
        let tones = |view: &View| {
            let jobs = view.jobs.iter().map(|(_, job)| job.value);
            jobs.filter(|job| matches!(job, Job::Tone { .. })).collect::<Vec<_>>()
        };
        let others = [0, self.config.chip.commands[index].used];
        others.map(|value| self.config.view(&self.settings.with(index, value))).iter().fold(
            (false, false),
            |reach, other| {
                let rhythm = other.blink.value != self.view.blink.value || tones(other) != tones(&self.view);
                (reach.0 || other.frame.value != self.view.frame.value, reach.1 || rhythm)
            },
        )
    }

    fn disturb(&mut self, index: usize) {
        self.disturbing = Some(index);
        self.disturb_keys();
    }

    /// Advises on what the display has come to show.
    fn advise(&mut self, old: &View) {
        let layout = self.view.layout.value;
        let first_unwritten = self.written.trailing_ones() as u8;
        if self.view.showing()
            && (!old.showing() || old.layout.value != layout)
            && first_unwritten < layout.ram_len
        {
            self.remarks.push(Remark::Advice(Advice::UnwrittenRam(first_unwritten)));
        }
        let drive = |view: &View| match view.drive {
            Drive::Lcd { bias, .. } => Some((bias.value, view.layout.value.commons.len() as u8)),
            Drive::Led { .. } => None,
        };
        if let Some((bias, commons)) = drive(&self.view).filter(|now| drive(old) != Some(*now)) {
            // The ratio of on to off RMS peaks at this bias.
            let best = (1.0 + f64::from(commons).sqrt()).round() as u8;
            if bias != best {
                self.remarks.push(Remark::Advice(Advice::BiasForDuty { bias, commons, best }));
            }
        }
    }

    fn ram_data(&mut self, address: u8, count: u32, byte: u8) -> Phase {
        self.pointer = None;
        if count == 0 {
            self.remark_acceptance(Rule::STANDBY_RAM, Advice::DataInStandby);
        }
        let taken =
            if other_reading(&self.config, Rule::STANDBY_RAM) { Certainty::Yes } else { self.accepts() };
        let last = self.view.wrap_after.0;
        let moved_by = (count > 0).then_some(if count > u32::from(address) {
            Rule::RAM_WRITE_WRAP
        } else {
            Rule::RAM_WRITE_INCREMENT
        });
        if address > last {
            self.remarks.extend([Remark::Open(Rule::POINTER_PAST_END), Remark::Advice(Advice::PastTheEnd)]);
        } else {
            self.remarks.extend(moved_by.map(Remark::Unusual));
        }
        if taken != Certainty::No {
            self.written |= 1u128.checked_shl(address.into()).unwrap_or(0);
        }
        if address > last && taken != Certainty::No {
            self.forget_ram();
        } else if address <= last && !self.mode_doubtful() && address < self.view.layout.value.ram_len {
            self.write_ram(address, byte, taken, moved_by);
        }
        let next = match address {
            _ if address > last => address,
            _ if address == last => 0,
            _ => address + 1,
        };
        Phase::RamData { address: next, count: count.saturating_add(1) }
    }

    fn write_ram(&mut self, address: u8, byte: u8, taken: Certainty, moved_by: Option<Rule>) {
        let (old, new, here) = (self.ram[usize::from(address)], Bits::known(byte), 1 << address);
        let in_standby = match self.config.chip.standby {
            StandbyPolicy::Accepts => Rule::STANDBY_ACCEPTS,
            _ => Rule::STANDBY_RAM,
        };
        if taken == Certainty::No {
            return self.mark_ram(in_standby, if old.differing(byte) != 0 { here } else { 0 });
        }
        self.replaced = Replaced::Ram(address, old);
        self.store(address, if taken == Certainty::Yes { new } else { old.either(new) });
        // A byte that is written again as it was shows nothing of how it came there.
        if self.ram[usize::from(address)] != old {
            self.ram_shows.iter_mut().for_each(|(_, addresses)| *addresses &= !here);
            let asleep = (self.power() == Power::Asleep).then_some(in_standby);
            for rule in moved_by.into_iter().chain(asleep).filter(|_| taken == Certainty::Yes) {
                self.mark_ram(rule, here);
            }
        }
    }

    fn store(&mut self, address: u8, new: Bits) {
        let layout = self.view.layout.value;
        // A bit that is no pixel need not be kept.
        let kept = layout.pixel_bits(address);
        let new = Bits { value: new.value & kept, unknown: new.unknown | !kept };
        let changed = std::mem::replace(&mut self.ram[usize::from(address)], new).either(new).unknown & kept;
        for (com, pin) in ones(changed.into()).filter_map(|bit| (layout.pixel)(address, bit)) {
            self.touched.get_or_insert([0; Picture::MAX_COMMONS])[usize::from(com)] |= 1 << pin;
        }
        self.picture.store(layout, address, new);
    }

    fn trailing(&mut self, after_undefined: bool, count: u32, byte: u8) {
        let chip = self.config.chip;
        // Where commands have two bytes, an undefined one may have a second too; but it must not pass for a command itself.
        let operand = after_undefined && chip.commands.iter().all(|command| command.two_bytes);
        let harmless = count == 0 && (byte == 0 || operand && chip.command(byte).is_none());
        if !operand {
            self.remarks.push(Remark::Unusual(Rule::COMMAND_TRAILING));
        }
        if !harmless && (after_undefined || !chip.ignores_trailing_bytes) {
            self.remarks.push(Remark::Advice(Advice::TrailingBytes));
            self.lose_track();
        }
    }
}
