//! Finds the commands that bring about a state, so that no sweep needs to know a chip's opcodes.

use ht16_base::time::{MS, Ps, SECOND, scaled};
use ht16_models::description::{CommandKind, Drive, Job, View};

use super::script::{Script, Setting};

/// Every value that has no bits outside `mask`, lowest first.
pub(super) fn values_of(mask: u8) -> impl DoubleEndedIterator<Item = u8> + Clone {
    (0..=mask).filter(move |value| value & !mask == 0)
}

/// Whether it shows a picture that does not blink.
pub(super) fn is_steady(view: &View) -> bool {
    view.awake && view.display.value && view.blink.value.is_none()
}

/// Whether INT is active high, if a pin shows it.
pub(super) fn int_polarity(view: &View) -> Option<bool> {
    view.jobs.iter().find_map(|(_, job)| match job.value {
        Job::Interrupt { active_high } => Some(active_high),
        _ => None,
    })
}

/// The length of an LCD chip's key scan.
pub(super) fn key_ticks(view: &View) -> Option<u32> {
    match view.drive {
        Drive::Lcd { key_ticks, .. } => key_ticks.map(|ticks| ticks.value),
        Drive::Led { .. } => None,
    }
}

impl Script {
    pub fn display(&mut self, on: bool) -> &mut Self {
        self.reach(|view| view.display.value == on)
    }

    /// Wakes the chip and shows a picture, with all else as after power-on.
    pub fn show(&mut self) -> &mut Self {
        self.wake().draw().display(true)
    }

    /// Selects the fastest frame rate, at which a picture is judged soonest.
    pub fn fastest_frames(&mut self) -> &mut Self {
        let rate = |view: &View| view.frame.value.typical_us as u32;
        let fastest = self.choices(rate).into_iter().min();
        self.reach(|view| Some(rate(view)) == fastest)
    }

    /// Whether a pin can be INT.
    pub fn has_int(&self) -> bool {
        self.choices(int_polarity).len() > 1
    }

    /// Selects INT with this polarity, if the mode has a pin for it.
    pub fn int(&mut self, active_high: bool) -> &mut Self {
        let mode = self.view().layout.value;
        let wanted = |view: &View| view.layout.value == mode && int_polarity(view) == Some(active_high);
        if self.choices(wanted).contains(&true) { self.reach(wanted) } else { self }
    }

    /// The commands that set only dimming, ports or digital outputs: no value of theirs touches the scan, blink or a key.
    pub fn output_commands(&self) -> Vec<usize> {
        let scan = |view: View| {
            let frame = (view.layout.value, view.frame.value, key_ticks(&view));
            (frame, view.blink.value, view.display.value, view.key_bits)
        };
        let now = scan(self.view());
        let leaves_the_scan =
            |&command: &usize| self.values(command).all(|setting| scan(self.view_after(setting)) == now);
        self.setting_commands().into_iter().filter(leaves_the_scan).collect()
    }

    /// How long the DUT takes for this many periods of a blink of `period` nominal milliseconds.
    pub fn blink_time(&self, period: u32, periods: f64) -> Ps {
        scaled(Ps::from(period) * MS, periods * self.clocking.slowness(self.chip))
    }

    pub fn blink_wait(&mut self, period: u32, periods: f64) -> &mut Self {
        self.frames((100 * self.blink_time(period, periods) / self.frame()) as u32)
    }

    /// A display that stays lit this long after a command does not blink, even at the slowest rate.
    pub fn steady_time(&self) -> Ps {
        let slowest = self.blink_periods().last().copied();
        slowest.map_or(0, |period| self.blink_time(period, 0.53) + SECOND / 10)
    }

    /// The commands of these kinds, by index.
    pub fn commands_of(&self, kinds: &[CommandKind]) -> Vec<usize> {
        (0..self.chip.commands.len())
            .filter(|&index| kinds.contains(&self.chip.commands[index].kind))
            .collect()
    }

    /// The commands that store a value, but for the system command.
    pub fn setting_commands(&self) -> Vec<usize> {
        self.commands_of(&[CommandKind::Setting])
    }

    /// The commands that store a value.
    pub fn storing_commands(&self) -> Vec<usize> {
        self.commands_of(&[CommandKind::System, CommandKind::Setting])
    }

    /// The view that a command would give, were it accepted.
    pub fn view_after(&self, (command, value): Setting) -> View {
        let mut settings = self.settings.clone();
        settings.set(command, value & self.chip.commands[command].used);
        self.config().view(&settings)
    }

    /// How many bits a command would change.
    pub fn distance(&self, (command, value): Setting) -> u32 {
        (self.settings.get(command) ^ value).count_ones()
    }

    /// Every value of a command.
    pub fn values(&self, command: usize) -> impl Iterator<Item = Setting> + use<> {
        values_of(self.chip.commands[command].used).map(move |value| (command, value))
    }

    /// Every value of every command that stores one, the smallest changes first.
    pub fn moves(&self) -> Vec<Setting> {
        let mut moves: Vec<_> =
            self.storing_commands().into_iter().flat_map(|index| self.values(index)).collect();
        moves.sort_by_key(|&setting| self.distance(setting));
        moves
    }

    /// Makes the smallest change that gives a view like this, if the current one is not.
    pub fn reach(&mut self, wanted: impl Fn(&View) -> bool) -> &mut Self {
        if wanted(&self.view()) {
            return self;
        }
        self.set(self.nearest(wanted))
    }

    /// The smallest change that gives a view like this.
    pub fn nearest(&self, wanted: impl Fn(&View) -> bool) -> Setting {
        let setting = self.moves().into_iter().find(|&setting| wanted(&self.view_after(setting)));
        setting.expect("sweeps ask only for what `choices` found or every chip can do")
    }

    /// Every value that one command can give this aspect of the view, the current one first.
    pub fn choices<T: PartialEq>(&self, aspect: impl Fn(&View) -> T) -> Vec<T> {
        let mut found = Vec::new();
        for setting in self.moves() {
            let value = aspect(&self.view_after(setting));
            if !found.contains(&value) {
                found.push(value);
            }
        }
        found
    }

    /// The names of the display modes, the current one first.
    pub fn modes(&self) -> Vec<&'static str> {
        self.choices(|view| view.layout.value.name)
    }

    pub fn mode(&mut self, name: &str) -> &mut Self {
        self.reach(|view| view.layout.value.name == name)
    }

    /// Wakes the chip and shows a picture in this mode.
    pub fn show_in(&mut self, mode: &str) -> &mut Self {
        self.wake().mode(mode).draw().display(true)
    }

    /// The blink periods in milliseconds, shortest first.
    pub fn blink_periods(&self) -> Vec<u32> {
        let mut periods: Vec<_> = self.choices(|view| view.blink.value).into_iter().flatten().collect();
        periods.sort_unstable();
        periods
    }

    pub fn blink(&mut self, period: Option<u32>) -> &mut Self {
        self.reach(|view| view.blink.value == period)
    }

    /// The command's value that differs most from its current one, among those that give a view like this.
    pub fn farthest(&self, command: usize, wanted: impl Fn(&View) -> bool) -> Setting {
        let allowed = self.values(command).filter(|&setting| wanted(&self.view_after(setting)));
        allowed.max_by_key(|&setting| self.distance(setting)).unwrap_or((command, self.settings.get(command)))
    }

    /// The command's value that differs most from its current one and does not blink.
    pub fn opposite(&self, command: usize) -> Setting {
        self.farthest(command, |view| view.blink.value.is_none())
    }

    pub fn set_opposite(&mut self, command: usize) -> &mut Self {
        self.set(self.opposite(command))
    }

    /// Shows a picture with every setting as far from its default as a steady picture allows.
    ///
    /// Every shared pin then has its other job, so a setting that is lost or disturbed shows at the pins.
    pub fn show_busy(&mut self) -> &mut Self {
        self.wake().display(true);
        for command in self.setting_commands() {
            let setting = self.farthest(command, is_steady);
            if self.distance(setting) > 0 {
                self.set(setting);
            }
        }
        self.draw()
    }

    /// Gives the shared pins their other jobs, and leaves the mode and the values that those pins show as they are.
    pub fn expose_outputs(&mut self) -> &mut Self {
        for command in self.setting_commands() {
            let now = self.view();
            let exposes =
                |view: &View| view.layout.value == now.layout.value && view.jobs.len() > now.jobs.len();
            let setting = self.farthest(command, exposes);
            if self.distance(setting) > 0 {
                self.set(setting);
            }
        }
        self
    }
}

/// Sets up a picture.
pub(super) type Scene = fn(&mut Script) -> &mut Script;

/// Two states between which nearly every bit of every setting differs.
pub(super) const SCENES: [(&str, Scene); 2] = [("plain", Script::show), ("busy", Script::show_busy)];
