//! The bins of functional coverage: the situations in which each requirement is to be put to the test.
//!
//! Every requirement has one bin for being checked at all. Three crosses add more: command by state, bit by START or
//! STOP, and check by background.

use std::fmt;

use ht16_i2c::ByteRole;
use ht16_models::description::{Chip, CommandKind, Config, Kind, Rule, Settings, StandbyPolicy, View};

use crate::background::Activity;

/// The checks that are crossed with each background.
const CROSSED: [Rule; 10] = [
    Rule::RAM_READ,
    Rule::SCAN_ORDER,
    Rule::DISPLAY_ON,
    Rule::DIMMING_STEPS,
    Rule::LCD_DC,
    Rule::BLINK_RATE,
    Rule::BUZZER_RATE,
    Rule::KEY_PRESS,
    Rule::KEY_BOUNCE,
    Rule::KEY_ONCE,
];

/// One situation of one requirement. It prints as a short phrase, which is unique within the requirement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bin {
    pub rule: Rule,
    situation: Situation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Situation {
    Checked,
    Beside(Activity),
    /// The command of this name came in the state that the requirement is about.
    Command(&'static str),
    Cut {
        byte: &'static str,
        clock: u8,
        stop: bool,
    },
}

/// What the chip is doing when a command comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Standby,
    DisplayOff,
    Showing,
    Blinking,
}

impl State {
    pub fn of(view: &View) -> Self {
        match (view.awake, view.display.value, view.blink.value) {
            (false, ..) => Self::Standby,
            (_, false, _) => Self::DisplayOff,
            (_, _, None) => Self::Showing,
            _ => Self::Blinking,
        }
    }
}

impl Bin {
    pub(crate) fn checked(rule: Rule) -> Self {
        Self { rule, situation: Situation::Checked }
    }

    /// `None` if this check is not crossed with that background.
    pub(crate) fn beside(rule: Rule, activity: Activity) -> Option<Self> {
        let itself = match activity {
            Activity::Blink => rule == Rule::BLINK_RATE,
            Activity::KeyHeld => rule.group() == "key",
            _ => false,
        };
        (CROSSED.contains(&rule) && !itself).then_some(Self { rule, situation: Situation::Beside(activity) })
    }

    pub(crate) fn command(chip: &Chip, name: &'static str, state: State) -> Self {
        let rule = match state {
            State::Standby if chip.standby == StandbyPolicy::Accepts => Rule::STANDBY_ACCEPTS,
            State::Standby => Rule::STANDBY_COMMANDS,
            State::DisplayOff => Rule::DISPLAY_OFF,
            State::Showing => Rule::DISPLAY_ON,
            State::Blinking => Rule::BLINK_RATE,
        };
        Self { rule, situation: Situation::Command(name) }
    }

    pub(crate) fn cut(role: ByteRole, clock: u8, stop: bool) -> Self {
        let byte = match role {
            ByteRole::Address => "an address",
            ByteRole::Written => "a byte written",
            ByteRole::Read => "a byte read",
        };
        Self { rule: Rule::BUS_ABORT, situation: Situation::Cut { byte, clock, stop } }
    }
}

impl fmt::Display for Bin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.situation {
            Situation::Checked => f.write_str("checked"),
            Situation::Beside(activity) => f.write_str(activity.phrase()),
            Situation::Command(name) => write!(f, "{name} command"),
            Situation::Cut { byte, clock, stop } => {
                write!(f, "{} in bit {clock} of {byte}", if stop { "STOP" } else { "START" })
            }
        }
    }
}

/// The bins that a default check is to fill for this variant. Open points have none, as nothing is asked there.
pub fn planned_bins(config: &Config) -> Vec<Bin> {
    let chip = config.chip;
    let binding = chip
        .all_requirements()
        .filter(|requirement| requirement.kind != Kind::Open && config.applies(requirement));
    let rules: Vec<_> = binding.map(|requirement| requirement.rule).collect();
    let blinks = rules.contains(&Rule::BLINK_RATE);
    let has_keys = !config.view(&Settings::new(chip)).key_bits.is_empty();
    let possible = |activity: &Activity| match activity {
        Activity::Blink => blinks,
        Activity::KeyPolls | Activity::KeyHeld => has_keys,
        _ => true,
    };

    let mut bins: Vec<_> = rules.iter().map(|&rule| Bin::checked(rule)).collect();
    for activity in Activity::ALL.into_iter().filter(possible) {
        bins.extend(rules.iter().filter_map(|&rule| Bin::beside(rule, activity)));
    }
    let stored = [CommandKind::RamPointer, CommandKind::System, CommandKind::Setting];
    for command in chip.commands.iter().filter(|command| stored.contains(&command.kind)) {
        let states = [State::Standby, State::DisplayOff, State::Showing, State::Blinking];
        bins.extend(states.map(|state| Bin::command(chip, command.name, state)));
    }
    // In the first bit of a byte that the controller sends, a START or STOP is the usual one.
    for (role, first) in [(ByteRole::Address, 2), (ByteRole::Written, 2), (ByteRole::Read, 1)] {
        bins.extend((first..=8).flat_map(|clock| [false, true].map(|stop| Bin::cut(role, clock, stop))));
    }
    bins.retain(|bin| rules.contains(&bin.rule));
    bins.sort();
    bins
}
