//! What written bytes do to the promises.

use super::keys::{Certainty, Power};
use super::{Advice, Phase, Pointer, Predictor, Remark, other_reading};
use crate::chip::{CommandKind, StandbyPolicy};
use crate::picture::{Bits, Picture};
use crate::rule::Rule;
use crate::view::{Drive, View};

impl Predictor {
    /// A whole byte was written to the chip.
    pub fn write(&mut self, byte: u8) {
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
        let was_awake = self.power() == Power::Awake;
        self.settings.set(index, value);
        self.doubtful &= !(1 << index);
        if !self.settings.awake() {
            self.stop_reading_straps();
            self.wake_doubtful = self.keys.sleep(self.now);
        } else if !was_awake {
            self.woke(Rule::WAKE_COMMAND);
        }
        let old = self.stored();
        if self.settings.awake() {
            self.disturb_keys();
        }
        self.advise(&old);
    }

    fn setting(&mut self, index: usize, value: u8) {
        let name = self.config.chip.commands[index].name;
        self.remark_acceptance(Rule::STANDBY_COMMANDS, Advice::CommandInStandby(name));
        let was_doubtful = self.mode_doubtful();
        match self.accepts() {
            Certainty::No => return,
            Certainty::Yes => self.doubtful &= !(1 << index),
            Certainty::Maybe if self.settings.get(index) != value => {
                self.doubtful |= 1 << index;
                self.forget_ram();
            }
            Certainty::Maybe => {}
        }
        self.settings.set(index, value);
        let old = self.stored();
        // A clone may restart its scan on any command that could change the frame or the use of a key's pin. On an LCD
        // chip that is hard to tell from outside when the value is the old one.
        let scan_may_restart = matches!(old.drive, Drive::Lcd { .. }) && self.may_reshape_scan(index);
        if scan_may_restart || old.key_bits != self.view.key_bits || was_doubtful || self.mode_doubtful() {
            self.disturb_keys();
        }
        self.advise(&old);
    }

    /// Whether some value of this command gives another layout or frame.
    fn may_reshape_scan(&self, index: usize) -> bool {
        if !self.keys.in_play(self.now) {
            return self.pace.frame(&self.view.frame.value) != self.keys.frame();
        }
        let mut settings = self.settings.clone();
        let used = self.config.chip.commands[index].used;
        [0, used].into_iter().any(|value| {
            settings.set(index, value);
            self.config.view(&settings).frame.value != self.view.frame.value
        })
    }

    fn stored(&mut self) -> View {
        (self.commanded, self.command_pending) = (true, true);
        self.refresh_view()
    }

    fn disturb_keys(&mut self) {
        let bits = (!self.mode_doubtful()).then_some(&self.view.key_bits[..]);
        self.keys.disturb(bits, self.pace.frame(&self.view.frame.value), self.now);
    }

    /// Advises on what the display has come to show.
    fn advise(&mut self, old: &View) {
        let showing = |view: &View| view.awake && view.display.value;
        let layout = self.view.layout.value;
        let first_unwritten = self.written.trailing_ones() as u8;
        if showing(&self.view)
            && (!showing(old) || old.layout.value != layout)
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
        if address > last {
            self.remarks.extend([Remark::Open(Rule::POINTER_PAST_END), Remark::Advice(Advice::PastTheEnd)]);
        } else if count > 0 {
            let at_wrap = address == last || count > u32::from(address);
            self.remarks.push(Remark::Unusual(if at_wrap {
                Rule::RAM_WRITE_WRAP
            } else {
                Rule::RAM_WRITE_INCREMENT
            }));
        }
        if taken != Certainty::No {
            self.written |= 1u128.checked_shl(address.into()).unwrap_or(0);
            if address > last {
                self.forget_ram();
            } else if !self.mode_doubtful() && address < self.view.layout.value.ram_len {
                self.store(address, byte, taken);
            }
        }
        let next = match address {
            _ if address > last => address,
            _ if address == last => 0,
            _ => address + 1,
        };
        Phase::RamData { address: next, count: count.saturating_add(1) }
    }

    fn store(&mut self, address: u8, byte: u8, taken: Certainty) {
        let layout = self.view.layout.value;
        let old = self.ram[usize::from(address)];
        let either = old.either(Bits::known(byte));
        let mut new = if taken == Certainty::Yes { Bits::known(byte) } else { either };
        let touched = self.touched.get_or_insert([0; Picture::MAX_COMMONS]);
        for bit in 0..8 {
            match (layout.pixel)(address, bit) {
                Some((com, pin)) => touched[usize::from(com)] |= u128::from(either.unknown >> bit & 1) << pin,
                // A bit that is no pixel need not be kept.
                None => new = Bits { value: new.value & !(1 << bit), unknown: new.unknown | 1 << bit },
            }
        }
        self.ram[usize::from(address)] = new;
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
