//! The default sequences: every display mode, with all of RAM written.
//!
//! Users' recorded snapshots rest on these names and steps, so they do not come from the test plan, which may change.

use std::cmp::Reverse;

use ht16_base::time::MS;
use ht16_i2c::Transfer;
use ht16_models::description::{Command, CommandKind, Config, Drive, Job, Settings, View};
use ht16_stimulus::sequence::{Sequence, Step};

/// Long enough for the picture to show, and then for both polarities of an LCD.
const WATCH: Step = Step::WaitFrames(450);
/// Where the picture is not the point, a plain one lets most pins share a line.
const PLAIN: u8 = 0x21;

/// Settings, and the commands that give them after power-on.
#[derive(Clone)]
struct Scene {
    config: Config,
    settings: Settings,
    commands: Vec<Vec<u8>>,
}

impl Scene {
    fn view(&self) -> View {
        self.config.view(&self.settings)
    }

    /// The scenes that one more command gives, the smallest changes first.
    fn next(&self) -> Vec<Self> {
        let commands = self.config.chip.commands.iter().enumerate();
        let storing = commands
            .filter(|(_, command)| matches!(command.kind, CommandKind::System | CommandKind::Setting));
        let mut moves: Vec<_> = storing
            .flat_map(|(index, command)| (0..=command.used).map(move |value| (index, command, value)))
            .filter(|(_, command, value)| value & !command.used == 0)
            .collect();
        moves.sort_by_key(|&(index, _, value)| (self.settings.get(index) ^ value).count_ones());
        let scene = |(index, command, value): (usize, &Command, u8)| {
            let mut scene = self.clone();
            if value != self.settings.get(index) {
                scene.settings.set(index, value);
                scene.commands.push(command.bytes(value));
            }
            scene
        };
        moves.into_iter().map(scene).collect()
    }

    /// A scene for each name that `aspect` gives to a view, this one first.
    fn each(&self, aspect: impl Fn(&View) -> Option<String>) -> Vec<(String, Self)> {
        let mut found: Vec<(String, Self)> = Vec::new();
        for scene in self.next() {
            if let Some(name) =
                aspect(&scene.view()).filter(|name| found.iter().all(|(known, _)| known != name))
            {
                found.push((name, scene));
            }
        }
        found
    }

    /// As [`Self::each`], without this one, and in the order of their commands.
    fn others(&self, aspect: impl Fn(&View) -> Option<String>) -> Vec<(String, Self)> {
        let layout = self.view().layout.value;
        let mut found = self.each(|view| aspect(view).filter(|_| view.layout.value == layout));
        found.retain(|(_, scene)| scene.settings != self.settings);
        found.sort_by(|(_, one), (_, other)| one.commands.cmp(&other.commands));
        found
    }

    fn reach(&self, wanted: impl Fn(&View) -> bool) -> Self {
        self.next().into_iter().find(|scene| wanted(&scene.view())).unwrap_or_else(|| self.clone())
    }

    /// The scene in this mode in which most shared pins have another job, and most of those are not held low.
    fn busiest(&self) -> Self {
        let score = |view: View| {
            let active =
                view.jobs.iter().filter(|(_, job)| !matches!(job.value, Job::Steady { high: false, .. }));
            (view.layout.value == self.view().layout.value, view.jobs.len(), active.count())
        };
        let best = self.next().into_iter().min_by_key(|scene| Reverse(score(scene.view())));
        best.filter(|best| best.settings != self.settings).map_or_else(|| self.clone(), |best| best.busiest())
    }

    /// Sends the commands, fills RAM with `byte` of each address, and switches the display on.
    fn show(&self, byte: impl Fn(u8) -> u8) -> (Self, Vec<Step>) {
        let pointer =
            self.config.chip.command_of(CommandKind::RamPointer).map(|(_, command)| command.bytes(0));
        let ram =
            pointer.into_iter().flatten().chain((0..self.view().layout.value.ram_len).map(byte)).collect();
        let shown = self.reach(|view| view.display.value);
        let mut writes = shown.commands.clone();
        writes.insert(self.commands.len(), ram);
        (shown, writes.into_iter().map(|bytes| Step::Transfer(Transfer::write(bytes))).collect())
    }
}

/// The default sequences of a variant, each with its name.
pub(crate) fn default_sequences(config: &Config) -> Vec<(String, Sequence)> {
    let awake = Scene { config: *config, settings: Settings::new(config.chip), commands: Vec::new() }
        .reach(|view| view.awake);
    let mut sequences = Vec::new();
    let mut add = |name: String, mut steps: Vec<Step>, watch: Step| {
        steps.push(watch);
        sequences.push((name, Sequence::new(*config, steps)));
    };
    let plain = |scene: &Scene| scene.show(|_| PLAIN).1;

    for (mode, scene) in awake.each(|view| Some(view.layout.value.name.to_owned())) {
        // The factor is odd, so no two bytes are alike.
        add(mode.clone(), scene.show(|address| address.wrapping_mul(0x9d).wrapping_add(0x35)).1, WATCH);
        for aspect in [bias, rate, dimming, interrupt] {
            for (name, scene) in scene.others(aspect) {
                add(format!("{mode}/{name}"), plain(&scene), WATCH);
            }
        }
    }
    for (name, scene) in awake.others(key_period) {
        add(name, plain(&scene), WATCH);
    }
    // A chip whose shared pins can do more than INT shows it all at once, and each tone.
    let busy = awake.busiest();
    if busy.view().jobs.len() > 1 {
        add("outputs".to_owned(), plain(&busy), WATCH);
        for (name, scene) in busy.others(tone) {
            add(format!("outputs/{name}"), plain(&scene), WATCH);
        }
    }
    for (name, scene) in awake.others(|view| view.blink.value.map(|period| format!("blink-{period}ms"))) {
        let period = u64::from(scene.view().blink.value.unwrap_or(0));
        add(name, plain(&scene), Step::Wait(period * MS * 11 / 10));
    }
    let (shown, steps) = awake.show(|_| PLAIN);
    for (name, after) in [
        ("display-off", shown.reach(|view| !view.display.value)),
        ("standby", shown.reach(|view| !view.awake)),
    ] {
        let commands =
            after.commands[shown.commands.len()..].iter().cloned().map(Transfer::write).map(Step::Transfer);
        add(
            name.to_owned(),
            steps.iter().cloned().chain([Step::WaitFrames(150)]).chain(commands).collect(),
            WATCH,
        );
    }
    sequences
}

fn bias(view: &View) -> Option<String> {
    let Drive::Lcd { bias, .. } = view.drive else { return None };
    Some(format!("bias-{}", bias.value))
}

fn rate(view: &View) -> Option<String> {
    Some(format!("{:.0}hz", 1e6 / view.frame.value.typical_us))
}

fn dimming(view: &View) -> Option<String> {
    let Drive::Led { sixteenths } = view.drive else { return None };
    Some(format!("dimming-{}", sixteenths.value))
}

fn key_period(view: &View) -> Option<String> {
    let Drive::Lcd { key_ticks, .. } = view.drive else { return None };
    Some(format!("key-period-{}", key_ticks?.value))
}

fn interrupt(view: &View) -> Option<String> {
    view.jobs.iter().find_map(|(_, job)| match job.value {
        Job::Interrupt { active_high } => {
            Some(format!("int-active-{}", if active_high { "high" } else { "low" }))
        }
        _ => None,
    })
}

fn tone(view: &View) -> Option<String> {
    view.jobs.iter().find_map(|(_, job)| match job.value {
        Job::Tone { hz, .. } => Some(format!("tone-{hz}hz")),
        _ => None,
    })
}
