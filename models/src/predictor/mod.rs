//! What the datasheet promises of any correct clone, given what was done to it.
//!
//! `Machine` takes a side at every open point. `Predictor` takes none: whatever depends on an open point becomes unknown,
//! and stays so until something stated decides it again. Times are in picoseconds.

#[allow(missing_docs)]
mod expected;
mod keys;
mod reads;
mod remark;
#[cfg(test)]
mod tests;
#[allow(missing_docs)]
mod timeline;
mod writes;

pub use expected::{Expected, Masked, Pixels};
pub use keys::Certainty;
pub use reads::Prediction;
pub use remark::{Advice, Remark};
pub use timeline::{INT_LATENCY_FRAMES, LATENCY_FRAMES, RESET_TIME, Timeline, window};

use crate::chip::{CommandKind, Pinout, StandbyPolicy};
use crate::config::{Config, OptionKind};
use crate::picture::{Bits, Picture};
use crate::rule::Rule;
use crate::view::{Frame, Settings, View};
use keys::{Keys, Power};

/// How long a tick of a clone's oscillator may be, in picoseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pace {
    /// The shortest.
    pub shortest: f64,
    /// The longest.
    pub longest: f64,
}

impl Pace {
    /// For a clone whose tick was measured. The margins cover modes whose frames it divides otherwise than we do.
    pub fn measured(tick: f64) -> Self {
        Self { shortest: tick * 0.96, longest: tick * 1.025 }
    }

    /// For any clone within the datasheet's widest limits.
    pub fn any(frame: &Frame) -> Self {
        let tick = |frame_us: f64| Self::measured(frame_us * 1e6 / f64::from(frame.ticks.0));
        Self { shortest: tick(frame.limits_us.0).shortest, longest: tick(frame.limits_us.1).longest }
    }

    /// The shortest and longest that `frame` may be.
    pub fn frame(&self, frame: &Frame) -> (u64, u64) {
        ((self.shortest * f64::from(frame.ticks.0)) as u64, (self.longest * f64::from(frame.ticks.1)) as u64)
    }
}

/// Where the next byte read comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pointer {
    Ram(u8),
    Keys(u8),
    Flag,
}

/// How far a transfer to the chip has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Idle,
    Command,
    /// The second byte of the command with this index.
    Operand(usize),
    RamData {
        address: u8,
        count: u32,
    },
    /// After a key or flag pointer.
    ReadOnlyData,
    Trailing {
        after_undefined: bool,
        count: u32,
    },
    Reading {
        start: Option<Pointer>,
        count: u32,
    },
}

/// The datasheet's promises for one chip, from power-on.
#[derive(Clone, Debug)]
pub struct Predictor {
    config: Config,
    pace: Pace,
    now: u64,
    settings: Settings,
    view: View,
    /// The commands, by index, whose stored value is unknown.
    doubtful: u32,
    wake_doubtful: bool,
    /// How it was last woken, if it ever was.
    woken_by: Option<Rule>,
    display_when_last_awake: bool,
    commanded: bool,
    /// Whether this transfer has given a command. A clone may wait for the transfer's end to act on it.
    command_pending: bool,
    revision: u64,
    ram: Vec<Bits>,
    /// The addresses that a driver has tried to write with some chance of success.
    written: u128,
    picture: Picture,
    touched: Option<[u128; Picture::MAX_COMMONS]>,
    pointer: Option<Pointer>,
    phase: Phase,
    keys: Keys,
    address: u8,
    strap_mask: u8,
    /// Since the straps were refitted: from when the chip has been awake to read them.
    refitted: Option<Option<u64>>,
    remarks: Vec<Remark>,
}

impl Predictor {
    /// The chip at power-on, strapped to `address`.
    pub fn new(config: &Config, pinout: &Pinout, address: u8, pace: Pace, now: u64) -> Self {
        let settings = Settings::new(config.chip);
        let view = config.view(&settings);
        let ram = vec![Bits::UNKNOWN; usize::from(config.chip.ram_len)];
        Self {
            config: *config,
            pace,
            now,
            doubtful: 0,
            wake_doubtful: false,
            woken_by: None,
            display_when_last_awake: view.display.value,
            commanded: false,
            command_pending: false,
            revision: 0,
            picture: Picture::of(view.layout.value, &ram),
            ram,
            written: 0,
            touched: None,
            pointer: None,
            phase: Phase::Idle,
            keys: Keys::new(
                &view.key_bits,
                pace.frame(&view.frame.value),
                other_reading(config, Rule::KEY_ONCE),
            ),
            address,
            strap_mask: (1 << pinout.straps.len()) - 1,
            refitted: None,
            remarks: vec![Remark::Open(Rule::RAM_POWER_ON)],
            settings,
            view,
        }
    }

    /// Lets time pass. Every other call acts at the latest time given here.
    pub fn advance(&mut self, now: u64) {
        self.now = self.now.max(now);
        // What a key does during a read is decided once the read is over.
        if !matches!(self.phase, Phase::Reading { .. }) {
            self.keys.advance(self.now);
        }
        if self.keys.take_wake(self.now) {
            self.settings.wake();
            if self.view.display.value != self.display_when_last_awake {
                self.doubtful |= self.system_bit();
            }
            self.remarks.push(Remark::Unusual(Rule::WAKE_KEY));
            self.woke(Rule::WAKE_KEY);
            self.refresh_view();
        }
    }

    /// What the pins must show once any latency has passed, or `None` while that rests on an open point.
    pub fn view(&self) -> Option<&View> {
        (self.doubtful == 0 && !self.wake_doubtful && !self.command_pending).then_some(&self.view)
    }

    /// Changes whenever the pins may begin to change, other than through RAM or keys.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The current frame: in the datasheet's terms, and its shortest and longest for this clone.
    pub fn frame(&self) -> (&Frame, (u64, u64)) {
        (&self.view.frame.value, self.pace.frame(&self.view.frame.value))
    }

    /// Display RAM under the current layout.
    pub fn picture(&self) -> &Picture {
        &self.picture
    }

    /// The pixels that may have changed since the last call, or may change until their transfer ends.
    pub fn take_touched(&mut self) -> Option<[u128; Picture::MAX_COMMONS]> {
        if self.phase == Phase::Idle { self.touched.take() } else { self.touched }
    }

    /// What the calls so far gave cause to remark.
    pub fn take_remarks(&mut self) -> impl Iterator<Item = Remark> + '_ {
        self.remarks.drain(..).chain(self.keys.remarks.drain(..))
    }

    /// The requirement by which it was last woken; `None` if it has slept since power-on.
    pub fn woken_by(&self) -> Option<Rule> {
        self.woken_by
    }

    /// Whether the datasheet gives the levels of the pins while the oscillator is off.
    pub fn asleep_levels_stated(&self) -> bool {
        self.config.chip.standby != StandbyPolicy::Accepts || !self.commanded
    }

    /// Whether the INT flag is set.
    pub fn flag(&self) -> Certainty {
        match self.phase {
            Phase::Reading { start: None | Some(Pointer::Keys(_)), .. } => self.keys.flag(self.now).or_not(),
            _ => self.keys.flag(self.now),
        }
    }

    /// When a key that is being held will have woken the chip.
    pub fn wakes_at(&self) -> Option<u64> {
        self.keys.wakes_at()
    }

    /// Closes or opens a key.
    pub fn set_key(&mut self, key: u8, closed: bool) {
        if !closed {
            return self.keys.release(key, self.now);
        }
        if self.keys.press(key, self.now, self.power()) && self.power() == Power::Asleep {
            self.doubt_wake();
        }
    }

    /// Refits the straps for `address`.
    pub fn set_straps(&mut self, address: u8) {
        if address != self.address {
            self.address = address;
            self.refitted = Some((self.power() == Power::Awake).then_some(self.now));
        }
    }

    /// Whether the chip must acknowledge `address`, and by which requirement.
    pub fn answers(&self, address: u8) -> (Certainty, Rule) {
        let own = Certainty::from(address == self.address);
        if address & !self.strap_mask != self.config.chip.address {
            return (own, Rule::BUS_OTHER_ADDRESS);
        }
        match self.refitted {
            Some(since) if self.straps_read(since) => (own, Rule::ADDRESS_RELOAD),
            Some(_) => (Certainty::Maybe, Rule::ADDRESS_RELOAD),
            None if self.address != self.config.chip.address => (own, Rule::ADDRESS_STRAPS),
            None if own == Certainty::Yes => (own, Rule::BUS_ADDRESS),
            None => (own, Rule::BUS_OTHER_ADDRESS),
        }
    }

    /// The chip has acknowledged its address.
    pub fn addressed(&mut self, read: bool) {
        self.phase = if read { self.begin_read() } else { Phase::Command };
    }

    /// A START or a STOP.
    pub fn condition(&mut self) {
        self.revision += u64::from(std::mem::take(&mut self.command_pending));
        if let Phase::Reading { start, count } = std::mem::replace(&mut self.phase, Phase::Idle) {
            self.end_read(start, count);
        }
    }

    /// The chip may have been told anything.
    pub fn lose_track(&mut self) {
        let stored = self
            .config
            .chip
            .commands
            .iter()
            .enumerate()
            .filter(|(_, command)| matches!(command.kind, CommandKind::System | CommandKind::Setting));
        self.doubtful = stored.map(|(index, _)| 1 << index).sum();
        self.doubt_wake();
        self.forget_ram();
        self.pointer = None;
        self.keys.maybe_clear();
        self.keys.disturb(None, self.frame().1, self.now);
    }

    fn power(&self) -> Power {
        match (self.wake_doubtful, self.settings.awake()) {
            (true, _) => Power::Unknown,
            (_, true) => Power::Awake,
            _ => Power::Asleep,
        }
    }

    fn straps_read(&self, awake_since: Option<u64>) -> bool {
        awake_since.is_some_and(|since| self.now >= since + 4 * self.frame().1.1)
    }

    fn woke(&mut self, by: Rule) {
        if self.woken_by.is_some() {
            self.remarks.push(Remark::Unusual(Rule::STANDBY_RETAINS));
        }
        self.woken_by = Some(by);
        self.wake_doubtful = false;
        if let Some(since @ None) = &mut self.refitted {
            *since = Some(self.now);
        }
    }

    fn doubt_wake(&mut self) {
        self.wake_doubtful = true;
        self.revision += 1;
        self.stop_reading_straps();
    }

    fn stop_reading_straps(&mut self) {
        if self.refitted.is_some_and(|since| !self.straps_read(since)) {
            self.refitted = Some(None);
        }
    }

    fn system_bit(&self) -> u32 {
        1 << self.settings.system()
    }

    /// Whether a setting other than display on or off is unknown; it may be the mode.
    fn mode_doubtful(&self) -> bool {
        self.doubtful & !self.system_bit() != 0
    }

    fn forget_ram(&mut self) {
        self.ram.fill(Bits::UNKNOWN);
        self.picture = Picture::of(self.view.layout.value, &self.ram);
        self.touched = Some(self.picture.unknown);
    }

    /// Takes up the settings as they now stand, and returns the view that they replace.
    fn refresh_view(&mut self) -> View {
        let old = std::mem::replace(&mut self.view, self.config.view(&self.settings));
        self.revision += 1;
        if self.view.awake {
            self.display_when_last_awake = self.view.display.value;
        }
        if old.layout.value != self.view.layout.value {
            self.remarks.push(Remark::Open(Rule::RAM_MODE_CHANGE));
            self.forget_ram();
        }
        old
    }
}

/// Whether the reading that changes `rule` is set to what real chips are reported to do.
fn other_reading(config: &Config, rule: Rule) -> bool {
    config.choices().any(|(option, choice)| option.kind == OptionKind::Reading(rule) && choice != 0)
}
