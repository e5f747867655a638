//! Turns moves into the steps of one chip, from its description alone.

use ht16_i2c::{Answer, Spike, Timing, Transfer};
use ht16_models::description::{Chip, Command, CommandKind, Config, Settings, View};

use super::moves::{Move, Pick, Place, Script, Start, Trouble, TroubleKind};
use crate::sequence::{Sequence, Step};

/// A sequence in the making, and what it has done to the chip so far.
///
/// A tame one is awake between moves and knows the chip's settings. A wild one only guesses them.
pub(super) struct Composer<'a> {
    pub config: Config,
    pub chip: &'static Chip,
    pub wild: bool,
    pub start: &'a Start,
    pub steps: Vec<Step>,
    pub settings: Settings,
    pub address: u8,
    /// How many addresses the straps can give.
    pub addresses: usize,
    pub key_count: usize,
    pub held: Vec<u8>,
    /// Whether a key may have been closed in the last few frames.
    pub keys_stirred: bool,
    /// The first RAM address that has been filled, and how many have.
    pub filled: (u8, u8),
    timing: Timing,
}

pub(super) fn compose(config: Config, script: &Script, wild: bool) -> Sequence {
    let (chip, pinout) = (config.chip, config.pinout());
    let addresses = 1 << pinout.straps.len();
    let address = chip.address + script.straps.map_or(0, |straps| straps.below(addresses) as u8);
    let mut composer = Composer {
        config,
        chip,
        wild,
        start: &script.start,
        steps: Vec::new(),
        settings: Settings::new(chip),
        address,
        addresses,
        key_count: pinout.keys.len(),
        held: Vec::new(),
        keys_stirred: false,
        filled: (0, 1),
        timing: Timing::FAST,
    };
    if let Some(timing) = script.timing {
        composer.play(&Move::Bus(timing));
    }
    let cold_moves = if script.cold { script.moves.len() / 2 } else { 0 };
    for (index, (next, trouble)) in script.moves.iter().enumerate() {
        if index == cold_moves {
            composer.bring_up();
        }
        let first = composer.steps.len();
        composer.play(next);
        if let Some(trouble) = trouble {
            composer.disturb(first, trouble);
        }
    }
    composer.read_back();
    composer.free_the_bus();
    Sequence { address, ..Sequence::new(config, composer.steps) }
}

impl Composer<'_> {
    fn play(&mut self, next: &Move) {
        match *next {
            Move::Set { command, value, bold, dont_care, ref trailing } => {
                self.set(command, value, bold, dont_care, trailing);
            }
            Move::WriteRam { at, ref data } => self.write_ram(self.place(at), data),
            Move::ReadRam { at, count, restart } => {
                self.read(CommandKind::RamPointer, self.place(at), count, restart)
            }
            Move::ReadKeys { extra, restart } => self.read_keys(extra, restart),
            Move::ReadFlag { count, restart } => {
                self.read(CommandKind::FlagPointer, 0, if self.wild { count } else { 1 }, restart);
            }
            Move::WriteKeys { flag, ref data } => {
                let kind = if flag { CommandKind::FlagPointer } else { CommandKind::KeyPointer };
                if let Some((_, pointer)) = self.chip.command_of(kind) {
                    self.write(self.followed(pointer.bytes(0), data));
                }
            }
            Move::Undefined { first, second } => self.undefined(first, second),
            Move::Probe => self.write(Vec::new()),
            Move::Stranger { address, present, command, ref data, reads } => {
                self.stranger(address, present, command, data, reads);
            }
            Move::CutWrite { command, ref data, after } => self.cut_write(command, data, after),
            Move::CutRead { at, after } => self.cut_read(self.place(at), after),
            Move::Bus(timing) => {
                self.timing = timing;
                self.steps.push(Step::Bus(timing));
            }
            Move::Wait(length) => self.steps.push(Step::Wait(length)),
            Move::WaitFrames(hundredths) => self.wait_frames(hundredths),
            Move::Toggle { key, prefer_held } => self.toggle(key, prefer_held),
            Move::Keystroke { ref keys, hold, release, read_twice } => {
                self.keystroke(keys, hold, release, read_twice)
            }
            Move::Nap { attempt, length, key } => self.nap(attempt, length, key),
            Move::Strap(straps) => self.strap(straps),
            Move::PowerCycle => self.power_cycle(),
            Move::Raw { command, value, ref data } => {
                let (index, _) = self.command(command, |kind| kind != CommandKind::Test);
                self.store(index, value, data);
            }
            Move::RawRead { pointer: None, count } => self.steps.push(Step::Transfer(Transfer::read(count))),
            Move::RawRead { pointer: Some((command, value)), count } => {
                let (_, pointer) = self.command(command, is_pointer);
                self.read(pointer.kind, value, count, count % 2 == 0);
            }
            Move::Oscillator { on, value } => self.oscillator(on, value),
        }
    }

    pub fn view(&self) -> View {
        self.config.view(&self.settings)
    }

    /// The view that a command would give.
    pub fn view_after(&self, index: usize, value: u8) -> View {
        let mut settings = self.settings.clone();
        settings.set(index, value & self.chip.commands[index].used);
        self.config.view(&settings)
    }

    /// One of the commands of the wanted kinds, with its index. Every chip has a RAM pointer and a system command.
    pub fn command(&self, pick: Pick, wanted: impl Fn(CommandKind) -> bool) -> (usize, &'static Command) {
        let all: Vec<_> =
            self.chip.commands.iter().enumerate().filter(|(_, command)| wanted(command.kind)).collect();
        all[pick.below(all.len())]
    }

    fn place(&self, place: Place) -> u8 {
        let len = self.view().layout.value.ram_len;
        match place {
            Place::Filled(pick) => {
                ((usize::from(self.filled.0) + pick.below(self.filled.1.into())) % usize::from(len)) as u8
            }
            Place::NearEnd(back) => len - 1 - back,
        }
    }

    pub fn wait_frames(&mut self, hundredths: u32) {
        if hundredths > 0 {
            self.steps.push(Step::WaitFrames(hundredths));
        }
    }

    pub fn write(&mut self, bytes: Vec<u8>) {
        self.steps.push(Step::Transfer(Transfer::write(bytes)));
    }

    /// `bytes` and then `more`, less any that a clone which misreads them as a command would take for test mode.
    pub fn followed(&self, mut bytes: Vec<u8>, more: &[u8]) -> Vec<u8> {
        let is_test =
            |byte| self.chip.command(byte).is_some_and(|(_, command)| command.kind == CommandKind::Test);
        bytes.extend(more.iter().filter(|&&byte| !is_test(byte)));
        bytes
    }

    /// Sends a command and takes it to have been accepted.
    pub fn store(&mut self, index: usize, value: u8, trailing: &[u8]) {
        let command = &self.chip.commands[index];
        self.write(self.followed(command.bytes(value), trailing));
        if stores(command.kind) {
            self.settings.set(index, value & command.used);
        }
    }

    /// The bytes that set a pointer, if the chip has it.
    pub fn pointer(&self, kind: CommandKind, at: u8) -> Option<Vec<u8>> {
        self.chip.command_of(kind).map(|(_, pointer)| pointer.bytes(at))
    }

    pub fn write_ram(&mut self, at: u8, data: &[u8]) {
        let mut bytes = self.pointer(CommandKind::RamPointer, at).unwrap_or_default();
        bytes.extend(data);
        self.write(bytes);
    }

    pub fn read(&mut self, kind: CommandKind, at: u8, count: usize, restart: bool) {
        let Some(pointer) = self.pointer(kind, at) else { return };
        let mut read = Transfer::read(count);
        if restart {
            read.write = Some(pointer);
        } else {
            self.write(pointer);
        }
        self.steps.push(Step::Transfer(read));
    }

    pub fn read_keys(&mut self, extra: usize, restart: bool) {
        if let Some(keypad) = self.chip.keypad {
            self.read(CommandKind::KeyPointer, 0, usize::from(keypad.len) + extra, restart);
        }
    }

    fn set(&mut self, command: Pick, value: u8, bold: bool, dont_care: bool, trailing: &[u8]) {
        const TRIES: u8 = 16;
        let (index, command) = self.command(command, stores);
        let before = self.view();
        let suits = |&value: &u8| {
            let after = self.view_after(index, value);
            let steady = after.display.value && after.blink.value.is_none();
            after.awake == before.awake && (bold || steady && after.layout.value == before.layout.value)
        };
        // An odd stride reaches every value of the low bits.
        let value = (0..TRIES).map(|tried| value.wrapping_add(tried.wrapping_mul(0x35))).find(suits);
        let value = value.unwrap_or(self.settings.get(index)) & if dont_care { 0xff } else { command.used };
        let any_trailing = self.wild || self.chip.ignores_trailing_bytes || trailing.is_empty();
        self.store(index, value, if any_trailing { trailing } else { &[0] });
        if !self.wild && self.view().layout.value != before.layout.value {
            self.fill_ram();
        }
    }

    fn undefined(&mut self, first: Pick, second: Option<Pick>) {
        let undefined: Vec<u8> = (0..=0xff).filter(|&byte| self.chip.command(byte).is_none()).collect();
        if undefined.is_empty() {
            return;
        }
        let takes_two = self.wild || self.chip.commands.iter().all(|command| command.two_bytes);
        let picks = [Some(first), second.filter(|_| takes_two)];
        self.write(picks.into_iter().flatten().map(|pick| undefined[pick.below(undefined.len())]).collect());
    }

    /// A write that would change something: a setting to `data[0]`, or the RAM that has been filled to `data`.
    pub fn tempting(&self, command: Pick, data: &[u8]) -> Vec<u8> {
        // RAM gets the system command's share too, since a clone that obeyed that one might fall silent.
        match self.command(command, |kind| stores(kind) || kind == CommandKind::RamPointer) {
            (_, command) if command.kind == CommandKind::Setting => command.bytes(data[0] & command.used),
            _ => [&self.pointer(CommandKind::RamPointer, self.filled.0).unwrap_or_default(), data].concat(),
        }
    }

    fn stranger(&mut self, address: Pick, present: bool, command: Pick, data: &[u8], reads: bool) {
        // Half of them differ from the chip's address in one bit.
        let flipped = match address.below(254) {
            near @ 127.. => 1 << (near % 7),
            far => far as u8 + 1,
        };
        let address = self.address ^ flipped;
        // A wild chip may not have loaded new straps yet, so no other device is put where it could still be.
        let strappable = usize::from(address.wrapping_sub(self.chip.address)) < self.addresses;
        let present = present && !(self.wild && strappable);
        let sent = data.iter().map(|&byte| present.then_some(byte)).collect();
        self.steps.push(Step::Transfer(Transfer {
            address: Some(address),
            write: Some(self.tempting(command, data)),
            read: reads.then_some(sent),
            answer: if present { Answer::OtherDevice } else { Answer::Nack },
            ..Transfer::default()
        }));
    }

    /// Cuts a write before its last byte is whole, but never where the chip acknowledges.
    fn cut_write(&mut self, command: Pick, data: &[u8], after: Pick) {
        let transfer = Transfer::write(self.tempting(command, data));
        let most_bits = if self.wild { 7 } else { 6 };
        let cuts: Vec<_> = (1..transfer.clocks()).filter(|clocks| clocks % 9 <= most_bits).collect();
        self.steps.push(Step::Transfer(Transfer { cut: Some(cuts[after.below(cuts.len())]), ..transfer }));
    }

    /// Cuts a read where the chip leaves SDA alone: in its address, in the controller's acknowledge, or in a byte of ones.
    fn cut_read(&mut self, at: u8, after: Pick) {
        let transfer = Transfer { write: self.pointer(CommandKind::RamPointer, at), ..Transfer::read(2) };
        let data = transfer.clocks() - 18;
        let mut cuts: Vec<_> = (data - 8..data - 2).chain([data + 8, data + 17]).collect();
        if !self.wild {
            self.write_ram(at, &[0xff]);
            cuts.extend(data..data + 8);
        }
        self.steps.push(Step::Transfer(Transfer { cut: Some(cuts[after.below(cuts.len())]), ..transfer }));
    }

    /// Troubles one of the transfers from step `first` on.
    fn disturb(&mut self, first: usize, trouble: &Trouble) {
        // A spike is isolated only if the half around it is long enough for a slow clone to see the true level too.
        let roomy = self.timing.high >= Timing::FAST.high && self.timing.low >= Timing::FAST.low;
        let mut transfers: Vec<_> = self.steps[first..].iter_mut().filter_map(Step::transfer_mut).collect();
        if transfers.is_empty() {
            return;
        }
        let transfer = transfers.swap_remove(trouble.transfer.below(transfers.len()));
        let clocks = transfer.played_clocks() as usize;
        match &trouble.kind {
            TroubleKind::Spikes(spikes) if roomy => {
                for &(clock, line, scl_high) in spikes {
                    let clock = clock.below(clocks) as u32;
                    if transfer.spikes.iter().all(|other| other.clock.abs_diff(clock) > 1) {
                        transfer.spikes.push(Spike { clock, line, scl_high });
                    }
                }
                transfer.spikes.sort_by_key(|spike| spike.clock);
            }
            TroubleKind::Pause(clock, length) => transfer.pause = Some((clock.below(clocks) as u32, *length)),
            TroubleKind::KeepBus | TroubleKind::Spikes(_) => transfer.keep_bus = true,
        }
    }

    /// Gives its STOP back to each transfer after which the bus would be kept through a power cycle, a change of
    /// timing or the end; in a tame sequence, through anything.
    fn free_the_bus(&mut self) {
        let mut transfer_follows = false;
        for step in self.steps.iter_mut().rev() {
            transfer_follows = match step {
                Step::Transfer(transfer) => {
                    transfer.keep_bus &= transfer_follows;
                    true
                }
                Step::PowerCycle | Step::Bus(_) => false,
                _ => transfer_follows && self.wild,
            };
        }
    }
}

pub(super) fn stores(kind: CommandKind) -> bool {
    matches!(kind, CommandKind::Setting | CommandKind::System)
}

fn is_pointer(kind: CommandKind) -> bool {
    matches!(kind, CommandKind::RamPointer | CommandKind::KeyPointer | CommandKind::FlagPointer)
}
