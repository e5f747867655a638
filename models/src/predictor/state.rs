//! The predictor's state, and what time and the board do to it.

use super::certainty::{Certainty, Power};
use super::keys::Keys;
use super::pace::Pace;
use super::remark::Remark;
use crate::chip::{Chip, CommandKind, Config, OptionKind, StandbyPolicy};
use crate::picture::{Bits, Picture, Rows};
use crate::pinout::Pinout;
use crate::rule::Rule;
use crate::view::{Frame, Settings, View};

/// Where the next byte read comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pointer {
    Ram(u8),
    Keys(u8),
    Flag,
}

/// How far a transfer to the chip has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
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
    Reading(Read),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Read {
    pub start: Option<Pointer>,
    pub began: u64,
    /// The bytes that have gone out whole, and those that the chip has begun to send.
    pub count: u32,
    pub fetched: u32,
}

/// What the last byte written replaced.
#[derive(Clone, Copy, Debug)]
pub(super) enum Replaced {
    Nothing,
    /// More than can be told: the power, or a setting that was in doubt.
    Unknown,
    Setting(usize, u8),
    Ram(u8, Bits),
}

/// What a clone may start afresh on a command. The datasheets are silent on that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Restarts {
    pub scan: bool,
    /// The dividers of blink and buzzer.
    pub rhythm: bool,
    /// Whether the command sent a chip that may have been awake into standby.
    pub standby: bool,
}

/// What the datasheet asks of one chip, from power-on.
#[derive(Clone, Debug)]
pub struct Predictor {
    pub(super) config: Config,
    pub(super) pace: Pace,
    pub(super) now: u64,
    pub(super) settings: Settings,
    pub(super) view: View,
    /// The commands, by index, whose stored value could be any.
    pub(super) unknown: u32,
    /// Other values that commands may have stored: an index, a value, and the view with it.
    pub(super) alternatives: Vec<(usize, u8, View)>,
    pub(super) wake_doubtful: bool,
    /// How it was last woken, if it ever was.
    pub(super) woken_by: Option<Rule>,
    pub(super) system_when_last_awake: u8,
    /// Whether any setting has changed since power-on.
    pub(super) changed: bool,
    /// Whether the clone restarts its scan on commands that change nothing.
    pub(super) restarts_on_repeats: Certainty,
    /// Whether its blink is known to run on through such commands.
    pub(super) blink_is_steady: bool,
    /// The command of this transfer, if it disturbed the key scan. A clone may wait for the transfer's end to act on it.
    pub(super) disturbing: Option<usize>,
    /// Whether the last system command had the oscillator run.
    pub(super) commanded_awake: bool,
    /// Whether something was written since the last STOP.
    pub(super) awaits_stop: bool,
    pub(super) revision: u64,
    pub(super) restarts: Restarts,
    pub(super) reshaped_at: Option<u64>,
    pub(super) learns_ram: bool,
    pub(super) replaced: Replaced,
    pub(super) ram: Vec<Bits>,
    /// For each requirement on RAM, the addresses whose contents would be wrong if it were broken.
    pub(super) ram_shows: Vec<(Rule, u128)>,
    /// The addresses that a driver has tried to write with some chance of success.
    pub(super) written: u128,
    pub(super) picture: Picture,
    pub(super) touched: Option<Rows>,
    pub(super) pointer: Option<Pointer>,
    pub(super) phase: Phase,
    pub(super) keys: Keys,
    address: u8,
    strap_mask: u8,
    /// Since the straps were refitted: from when the chip has been awake to read them.
    refitted: Option<Option<u64>>,
    pub(super) remarks: Vec<Remark>,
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
            unknown: 0,
            alternatives: Vec::new(),
            wake_doubtful: false,
            woken_by: None,
            system_when_last_awake: settings.get(settings.system()) | config.chip.oscillator_bit,
            changed: false,
            restarts_on_repeats: Certainty::Maybe,
            blink_is_steady: false,
            disturbing: None,
            commanded_awake: false,
            awaits_stop: false,
            revision: 0,
            restarts: Restarts::default(),
            reshaped_at: None,
            learns_ram: true,
            replaced: Replaced::Nothing,
            picture: Picture::of(view.layout.value, &ram),
            ram,
            ram_shows: Vec::new(),
            written: 0,
            touched: None,
            pointer: None,
            phase: Phase::Idle,
            keys: Keys::new(
                &key_masks(&view),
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

    /// The chip.
    pub fn chip(&self) -> &'static Chip {
        self.config.chip
    }

    /// Lets time pass. Every other call acts at the latest time given here.
    pub fn advance(&mut self, now: u64) {
        self.now = self.now.max(now);
        // What a key does during a read is decided once the read is over.
        if !matches!(self.phase, Phase::Reading(_)) {
            self.keys.advance(self.now);
        }
        if self.keys.take_wake(self.now) && self.power() != Power::Awake {
            self.woke_by_key();
        }
    }

    /// The next time at which time alone may change what is predicted.
    pub(super) fn next_change(&self) -> u64 {
        self.keys.next_change(self.now)
    }

    /// What the pins must show once any latency has passed, or `None` while that rests on an open point.
    pub fn view(&self) -> Option<&View> {
        (self.unknown == 0 && self.alternatives.is_empty() && !self.wake_doubtful).then_some(&self.view)
    }

    /// The settings that the chip may have now, or `None` if it may have any.
    pub(super) fn possible_settings(&self) -> Option<Vec<Settings>> {
        let mut all = vec![self.settings.clone()];
        all.extend(self.alternatives.iter().map(|&(index, value, _)| self.settings.with(index, value)));
        if self.wake_doubtful {
            let system = self.settings.system();
            let woken = self.settings.get(system) | self.config.chip.oscillator_bit;
            all.extend([woken, self.system_when_last_awake].map(|value| self.settings.with(system, value)));
        }
        (self.unknown == 0).then_some(all)
    }

    /// The current frame: in the datasheet's terms, and its shortest and longest for this clone.
    pub fn frame(&self) -> (&Frame, (u64, u64)) {
        (&self.view.frame.value, self.pace.frame(&self.view.frame.value))
    }

    /// Display RAM under the current layout.
    pub fn picture(&self) -> &Picture {
        &self.picture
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
        self.config.chip.standby != StandbyPolicy::Accepts || !self.changed
    }

    /// Whether the INT flag is set.
    pub fn flag(&self) -> Certainty {
        match self.phase {
            Phase::Reading(read) if self.may_clear_flag(read) => self.keys.flag(self.now).or_not(),
            _ => self.keys.flag(self.now),
        }
    }

    /// Whether a read has come far enough that it may have cleared the flag.
    pub(super) fn may_clear_flag(&self, read: Read) -> bool {
        let whole =
            self.config.chip.keypad.filter(|keypad| keypad.flag_needs_whole_read).map(|keypad| keypad.len);
        let enough = whole.map_or(1, u32::from);
        match read.start {
            None | Some(Pointer::Keys(_)) => read.fetched >= enough,
            // After the flag a clone's pointer may go anywhere.
            Some(Pointer::Flag) => read.fetched > enough,
            Some(Pointer::Ram(_)) => false,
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

    /// From now on any key may close or open at any time.
    pub fn lose_track_of_keys(&mut self) {
        self.keys.unseen = self.config.chip.keypad.is_some();
        if self.keys.unseen && self.power() == Power::Asleep {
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

    /// The chip may have been told anything.
    pub fn lose_track(&mut self) {
        let commands = self.config.chip.commands.iter().enumerate();
        let stored = commands
            .filter(|(_, command)| matches!(command.kind, CommandKind::System | CommandKind::Setting));
        self.unknown = stored.map(|(index, _)| 1 << index).sum();
        self.alternatives.clear();
        (self.changed, self.pointer, self.disturbing, self.replaced) = (true, None, None, Replaced::Nothing);
        self.doubt_wake();
        self.forget_ram();
        self.keys.maybe_clear(true);
        self.disturb_keys();
    }

    pub(super) fn power(&self) -> Power {
        match (self.wake_doubtful, self.settings.awake()) {
            (true, _) => Power::Unknown,
            (_, true) => Power::Awake,
            _ => Power::Asleep,
        }
    }

    pub(super) fn power_may_be_off(&self) -> bool {
        self.power() != Power::Awake
    }

    fn straps_read(&self, awake_since: Option<u64>) -> bool {
        awake_since.is_some_and(|since| self.now >= since + 4 * self.frame().1.1)
    }

    pub(super) fn woke_by_key(&mut self) {
        self.settings.wake();
        // The display may be as the standby command left it, or as it was before.
        self.may_also_be(self.settings.system(), self.system_when_last_awake);
        self.remarks.push(Remark::Unusual(Rule::WAKE_KEY));
        self.woke(Rule::WAKE_KEY);
        self.refresh_view();
    }

    pub(super) fn woke(&mut self, by: Rule) {
        if self.woken_by.is_some() {
            self.remarks.push(Remark::Unusual(Rule::STANDBY_RETAINS));
            self.mark_ram(Rule::STANDBY_RETAINS, u128::MAX);
        }
        self.woken_by = Some(by);
        self.wake_doubtful = false;
        if let Some(since @ None) = &mut self.refitted {
            *since = Some(self.now);
        }
    }

    pub(super) fn doubt_wake(&mut self) {
        self.wake_doubtful = true;
        self.revision += 1;
        self.stop_reading_straps();
    }

    pub(super) fn stop_reading_straps(&mut self) {
        if self.refitted.is_some_and(|since| !self.straps_read(since)) {
            self.refitted = Some(None);
        }
    }

    /// The command of this index may hold `value`, and not the one in `settings`.
    pub(super) fn may_also_be(&mut self, index: usize, value: u8) {
        let known = self.alternatives.iter().any(|other| (other.0, other.1) == (index, value));
        if !known && self.settings.get(index) != value {
            self.alternatives.push((index, value, self.config.view(&self.settings.with(index, value))));
        }
    }

    fn any_setting_unknown(&self) -> bool {
        self.unknown & !(1 << self.settings.system()) != 0
    }

    pub(super) fn mode_doubtful(&self) -> bool {
        self.any_setting_unknown()
            || self.alternatives.iter().any(|other| other.2.layout.value != self.view.layout.value)
    }

    /// For each key, the bits of key data that it may set.
    pub(super) fn key_masks(&self) -> Vec<u64> {
        let doubtful = |key: usize| {
            self.any_setting_unknown()
                || self.alternatives.iter().any(|other| other.2.key_bits[key] != self.view.key_bits[key])
        };
        let masks = key_masks(&self.view).into_iter().enumerate();
        masks.map(|(key, mask)| if doubtful(key) { u64::MAX } else { mask }).collect()
    }

    /// The key scan may have restarted.
    pub(super) fn disturb_keys(&mut self) {
        let span = |(shortest, longest): (u64, u64), other: &(usize, u8, View)| {
            let other = self.pace.frame(&other.2.frame.value);
            (shortest.min(other.0), longest.max(other.1))
        };
        let frame = self.alternatives.iter().fold(self.frame().1, span);
        self.keys.disturb(&self.key_masks(), frame, self.now);
    }

    pub(super) fn forget_ram(&mut self) {
        self.ram.fill(Bits::UNKNOWN);
        self.ram_shows.clear();
        self.picture = Picture::of(self.view.layout.value, &self.ram);
        self.touched = Some(self.picture.unknown);
        self.reshaped_at = Some(self.now);
    }

    /// What these addresses hold now rests on `rule`.
    pub(super) fn mark_ram(&mut self, rule: Rule, addresses: u128) {
        match self.ram_shows.iter_mut().find(|(known, _)| *known == rule) {
            Some((_, marked)) => *marked |= addresses,
            None => self.ram_shows.push((rule, addresses)),
        }
    }

    /// Takes up the settings as they now stand, and returns the view that they replace.
    pub(super) fn refresh_view(&mut self) -> View {
        let old = std::mem::replace(&mut self.view, self.config.view(&self.settings));
        self.alternatives.retain(|&(index, value, _)| self.settings.get(index) != value);
        for (index, value, view) in &mut self.alternatives {
            *view = self.config.view(&self.settings.with(*index, *value));
        }
        self.revision += 1;
        if self.view.awake {
            self.system_when_last_awake = self.settings.get(self.settings.system());
        }
        if old.layout.value != self.view.layout.value {
            self.remarks.push(Remark::Open(Rule::RAM_MODE_CHANGE));
            self.forget_ram();
        }
        old
    }
}

fn key_masks(view: &View) -> Vec<u64> {
    view.key_bits.iter().map(|bit| bit.map_or(0, |bit| 1 << bit)).collect()
}

/// Whether the reading that changes `rule` is set to what real chips are reported to do.
pub(super) fn other_reading(config: &Config, rule: Rule) -> bool {
    config.choices().any(|(option, choice)| option.kind == OptionKind::Reading(rule) && choice != 0)
}
