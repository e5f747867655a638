//! Writes a sequence in a driver's terms, and keeps track of the settings that it has made.

use std::ops::Range;

use ht16_base::time::{Ps, scaled};
use ht16_i2c::{Edge, Transfer};
use ht16_models::description::{Chip, CommandKind, Config, Layout, Settings, StandbyPolicy, View};

use super::clocking::Clocking;
use crate::sequence::{Sequence, Step, Stopwatch};

// Times in hundredths of a frame, each just on the safe side of the bound that the datasheet judge sets.

/// A key held this long must be reported.
pub(super) const HOLD: u32 = 312;
/// A key held this long must not be.
pub(super) const BOUNCE: u32 = 90;
/// A press or release has reached the registers after this long.
pub(super) const REPORT: u32 = 425;
/// The pins have followed a change, and have been watched for a moment.
pub(super) const LATENCY: u32 = 330;

/// The scan may start this long after a command, and standby this long.
const SCAN_STARTS: u32 = 105;
pub(super) const FALL_ASLEEP: u32 = 210;

/// A command's index in the chip's table, and a value for it.
pub(super) type Setting = (usize, u8);

/// Does things during a wait that ends at the given time, and no later.
type Filler = Box<dyn FnMut(&mut Script, Ps)>;

/// A sequence in the making.
pub(super) struct Script {
    pub chip: &'static Chip,
    pub settings: Settings,
    pub clocking: Clocking,
    sequence: Sequence,
    key_count: u8,
    /// A key that stays closed, whatever is pressed and released around it.
    pub pinned_key: Option<u8>,
    stopwatch: Stopwatch,
    now: Ps,
    filler: Option<Filler>,
    /// What was last written to each address of RAM.
    ram: Vec<u8>,
    turns: usize,
    has_woken: bool,
    /// The mode in which RAM was last filled.
    drawn: Option<&'static Layout>,
    /// The wait that the last command still needs before a key press has a certain result.
    unsettled: u32,
    noise: u32,
}

impl Script {
    pub fn new(config: Config, clocking: Clocking) -> Self {
        Self {
            chip: config.chip,
            settings: Settings::new(config.chip),
            sequence: Sequence::new(config, Vec::new()),
            clocking,
            key_count: config.pinout().keys.len() as u8,
            pinned_key: None,
            stopwatch: Stopwatch::new(clocking.clock),
            now: 0,
            filler: None,
            ram: vec![0; config.chip.ram_len.into()],
            turns: 0,
            has_woken: false,
            drawn: None,
            unsettled: 0,
            noise: 1,
        }
    }

    pub fn finish(self) -> Sequence {
        self.sequence
    }

    pub fn config(&self) -> Config {
        self.sequence.config
    }

    pub fn view(&self) -> View {
        self.sequence.config.view(&self.settings)
    }

    pub fn step(&mut self, step: Step) -> &mut Self {
        self.now +=
            self.stopwatch.time(&step, || self.clocking.frame(&self.sequence.config.view(&self.settings)));
        self.sequence.steps.push(step);
        self
    }

    /// The time since the first step. It is exact as long as no step has settled.
    pub fn now(&self) -> Ps {
        self.now
    }

    pub fn len(&self) -> usize {
        self.sequence.steps.len()
    }

    pub fn frame(&self) -> Ps {
        self.clocking.frame(&self.view())
    }

    /// How long a transfer would take now.
    pub fn duration(&self, transfer: &Transfer) -> Ps {
        self.stopwatch.draw(transfer).1
    }

    /// The controller's edges in a transfer, timed from its start.
    pub fn edges(&self, transfer: &Transfer) -> Vec<Edge> {
        self.stopwatch.draw(transfer).0
    }

    /// Counts its own calls.
    pub fn next_turn(&mut self) -> usize {
        self.turns += 1;
        self.turns - 1
    }

    /// Makes `noise` and the turns start elsewhere.
    pub fn seed(&mut self, seed: u64) -> &mut Self {
        (self.noise, self.turns) = ((seed ^ seed >> 32) as u32, (seed % 1_000 * 64) as usize);
        self
    }

    pub fn transfer(&mut self, transfer: Transfer) -> &mut Self {
        self.step(Step::Transfer(transfer))
    }

    pub fn write(&mut self, bytes: Vec<u8>) -> &mut Self {
        self.transfer(Transfer::write(bytes))
    }

    pub fn settle(&mut self) -> &mut Self {
        self.unsettled = 0;
        self.step(Step::Settle)
    }

    /// Waits this many hundredths of a frame.
    pub fn frames(&mut self, hundredths: u32) -> &mut Self {
        let unsettled = self.unsettled.saturating_sub(hundredths);
        let end = self.now + self.frame() * Ps::from(hundredths) / 100;
        self.fill_until(end).idle_until(end).unsettled = unsettled;
        self
    }

    pub fn wait(&mut self, length: Ps) -> &mut Self {
        let end = self.now + length;
        let rest = end - self.fill_until(end).now;
        if rest > 0 { self.step(Step::Wait(rest)) } else { self }
    }

    /// Leaves the bus idle until `time`, to the nearest hundredth of a frame, so that the wait suits a DUT of any rate.
    pub fn idle_until(&mut self, time: Ps) -> &mut Self {
        let frame = self.frame();
        let hundredths = ((100 * time.saturating_sub(self.now) + frame / 2) / frame) as u32;
        if let Some(Step::WaitFrames(earlier)) = self.sequence.steps.last_mut() {
            let length = |hundredths: u32| scaled(frame, f64::from(hundredths) / 100.0);
            self.now += length(*earlier + hundredths) - length(*earlier);
            *earlier += hundredths;
            return self;
        }
        if hundredths > 0 { self.step(Step::WaitFrames(hundredths)) } else { self }
    }

    pub fn fill_waits_with(&mut self, filler: Option<Filler>) {
        self.filler = filler;
    }

    fn fill_until(&mut self, end: Ps) -> &mut Self {
        if let Some(mut filler) = self.filler.take() {
            let unsettled = self.unsettled;
            filler(self, end);
            (self.filler, self.unsettled) = (Some(filler), unsettled);
        }
        self
    }

    /// Fits the straps before power-on.
    pub fn strapped(&mut self, address: u8) -> &mut Self {
        self.sequence.address = address;
        self
    }

    pub fn power_cycle(&mut self) -> &mut Self {
        self.settings = Settings::new(self.chip);
        (self.has_woken, self.drawn) = (false, None);
        self.step(Step::PowerCycle)
    }

    /// The index of the chip's command of this kind.
    pub fn command(&self, kind: CommandKind) -> usize {
        self.chip.command_of(kind).expect("sweeps ask only for commands that the chip has").0
    }

    pub fn bytes(&self, (command, value): Setting) -> Vec<u8> {
        self.chip.commands[command].bytes(value)
    }

    /// Sends a command, and notes its value unless standby refuses it.
    pub fn set(&mut self, setting: Setting) -> &mut Self {
        self.set_with(setting, |transfer| transfer)
    }

    /// The same, with a transfer that `adapt` has changed.
    pub fn set_with(&mut self, setting: Setting, adapt: impl FnOnce(Transfer) -> Transfer) -> &mut Self {
        let (index, value) = setting;
        let command = &self.chip.commands[index];
        let accepted = match self.chip.standby {
            StandbyPolicy::Accepts => true,
            StandbyPolicy::Refuses => self.settings.awake(),
            StandbyPolicy::RefusesAfterFirstWake => self.settings.awake() || !self.has_woken,
        };
        if accepted || command.kind == CommandKind::System {
            self.settings.set(index, value & command.used);
            self.has_woken |= self.settings.awake();
            self.unsettled = if self.settings.awake() { SCAN_STARTS } else { FALL_ASLEEP };
        }
        self.transfer(adapt(Transfer::write(self.bytes(setting))))
    }

    /// The system command that starts or stops the oscillator and changes nothing else.
    pub fn oscillator(&self, running: bool) -> Setting {
        let (system, bit) = (self.command(CommandKind::System), self.chip.oscillator_bit);
        (system, self.settings.get(system) & !bit | if running { bit } else { 0 })
    }

    pub fn wake(&mut self) -> &mut Self {
        self.set(self.oscillator(true))
    }

    pub fn sleep(&mut self) -> &mut Self {
        self.set(self.oscillator(false))
    }

    /// Bytes that differ from call to call, and are the same in every run. None is 00 or FF.
    pub fn noise(&mut self, count: usize) -> Vec<u8> {
        let mut next = || {
            self.noise = self.noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            1 + ((self.noise >> 16) % 254) as u8
        };
        (0..count).map(|_| next()).collect()
    }

    /// The bytes of RAM in the current mode.
    pub fn ram_len(&self) -> u8 {
        self.view().layout.value.ram_len
    }

    /// A write of `data` from `address` on.
    pub fn ram_write(&self, address: u8, data: &[u8]) -> Transfer {
        Transfer::write([&self.bytes((self.command(CommandKind::RamPointer), address)), data].concat())
    }

    /// A pointer command, a repeated START and a read.
    pub fn pointed_read(&self, kind: CommandKind, address: u8, count: usize) -> Transfer {
        Transfer { write: Some(self.bytes((self.command(kind), address))), ..Transfer::read(count) }
    }

    pub fn ram_read(&self, address: u8, count: usize) -> Transfer {
        self.pointed_read(CommandKind::RamPointer, address, count)
    }

    pub fn write_ram(&mut self, address: u8, data: &[u8]) -> &mut Self {
        self.write_ram_with(address, data, |transfer| transfer)
    }

    /// The same, with a transfer that `adapt` has changed.
    pub fn write_ram_with(
        &mut self,
        address: u8,
        data: &[u8],
        adapt: impl FnOnce(Transfer) -> Transfer,
    ) -> &mut Self {
        self.ram.iter_mut().skip(address.into()).zip(data).for_each(|(byte, new)| *byte = *new);
        self.transfer(adapt(self.ram_write(address, data)))
    }

    /// What was last written to the RAM of the current mode.
    pub fn picture(&self) -> Vec<u8> {
        self.ram[..self.ram_len().into()].to_vec()
    }

    pub fn fill_ram(&mut self, byte: u8) -> &mut Self {
        self.write_ram(0, &vec![byte; self.ram_len().into()])
    }

    pub fn write_noise(&mut self, address: u8, count: usize) -> &mut Self {
        let data = self.noise(count);
        self.write_ram(address, &data)
    }

    pub fn read_ram(&mut self, address: u8, count: usize) -> &mut Self {
        self.transfer(self.ram_read(address, count))
    }

    /// Reads with a STOP after the pointer command, so that no repeated START is involved.
    pub fn read_after_stop(&mut self, kind: CommandKind, address: u8, count: usize) -> &mut Self {
        self.write(self.bytes((self.command(kind), address))).transfer(Transfer::read(count))
    }

    /// Reads all the RAM of the current mode.
    pub fn read_back(&mut self) -> &mut Self {
        self.read_after_stop(CommandKind::RamPointer, 0, self.ram_len().into())
    }

    /// Fills RAM with a new picture.
    pub fn draw(&mut self) -> &mut Self {
        self.drawn = Some(self.view().layout.value);
        self.write_noise(0, self.ram_len().into())
    }

    /// Fills RAM if a change of mode has left it unknown.
    pub fn redraw(&mut self) -> &mut Self {
        if self.drawn == Some(self.view().layout.value) { self } else { self.draw() }
    }

    /// Lets the judges see the pins, then all of RAM.
    pub fn inspect(&mut self) -> &mut Self {
        self.settle().read_back()
    }

    /// Every key of the board.
    pub fn keys(&self) -> Vec<u8> {
        (0..self.key_count).collect()
    }

    pub fn has_keys(&self) -> bool {
        self.key_count > 0
    }

    /// The keys whose pins have another job now.
    pub fn masked_keys(&self) -> Vec<u8> {
        let live = self.live_keys();
        self.keys().into_iter().filter(|key| !live.contains(key)).collect()
    }

    /// On a board with few keys, the numbers wrap.
    fn switch(&mut self, keys: &[u8], step: fn(u8) -> Step) -> &mut Self {
        let (count, pinned) = (self.key_count, self.pinned_key);
        let keys = keys.iter().filter_map(|key| key.checked_rem(count));
        self.sequence.steps.extend(keys.filter(|&key| Some(key) != pinned).map(step));
        self
    }

    /// The keys whose pins have no other job now.
    pub fn live_keys(&self) -> Vec<u8> {
        let bits = self.view().key_bits;
        self.keys().into_iter().filter(|&key| bits[usize::from(key)].is_some()).collect()
    }

    /// The keys that set a bit in these bytes of key data.
    pub fn keys_of(&self, bytes: Range<u8>) -> Vec<u8> {
        let bits = self.view().key_bits;
        let is_there = |key: &u8| bits[usize::from(*key)].is_some_and(|bit| bytes.contains(&(bit / 8)));
        self.keys().into_iter().filter(is_there).collect()
    }

    /// The bytes of key data.
    pub fn key_len(&self) -> u8 {
        self.chip.keypad.map_or(0, |keypad| keypad.len)
    }

    /// Closes keys, once the last command can no longer race with them.
    pub fn press(&mut self, keys: &[u8]) -> &mut Self {
        if self.unsettled > 0 && !keys.is_empty() {
            self.frames(self.unsettled);
        }
        self.press_at_once(keys)
    }

    pub fn press_at_once(&mut self, keys: &[u8]) -> &mut Self {
        self.switch(keys, Step::Press)
    }

    pub fn release(&mut self, keys: &[u8]) -> &mut Self {
        self.switch(keys, Step::Release)
    }

    /// Opens the pinned key, if there is one, and waits until the scan has seen that.
    pub fn let_go(&mut self) -> &mut Self {
        let pinned = self.pinned_key.take();
        self.release(pinned.as_slice()).frames(REPORT)
    }

    /// Holds the keys no longer than needed, and waits until they must be readable.
    pub fn tap(&mut self, keys: &[u8]) -> &mut Self {
        self.press(keys).frames(HOLD).release(keys).frames(REPORT - HOLD)
    }

    pub fn tap_all(&mut self) -> &mut Self {
        self.tap(&self.keys())
    }

    /// After `tap`, waits until the release must have been seen too. By then INT has followed the flag.
    pub fn rest(&mut self) -> &mut Self {
        self.frames(HOLD)
    }

    pub fn read_flag(&mut self) -> &mut Self {
        self.read_after_stop(CommandKind::FlagPointer, 0, 1)
    }

    pub fn read_keys(&mut self) -> &mut Self {
        self.read_after_stop(CommandKind::KeyPointer, 0, self.key_len().into())
    }

    /// Reads the flag and then the keys, if the chip has any.
    pub fn poll(&mut self) -> &mut Self {
        if self.has_keys() { self.read_flag().read_keys() } else { self }
    }
}
