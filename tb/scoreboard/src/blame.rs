//! Which unusual event a failed check may be the result of. This is only a suspicion, until the failure is seen to need it.

use ht16_models::description::{Chip, Rule};

/// The faults that an unusual event can be the cause of.
#[derive(Clone, Copy)]
enum Reach {
    Anything,
    /// Anything but a wrong acknowledge or level on the bus.
    Chip,
    /// A wrong byte of RAM, read back or shown.
    Ram,
    /// A wrong byte of RAM, or a wrong setting.
    Stored,
    /// A picture that is missing, whole or in part.
    Shown,
    /// Light that is missing, and whatever is timed by it.
    Light,
    /// A key that goes unreported.
    LostKey,
    /// A key that should not be reported.
    StrayKey,
}

impl Reach {
    fn includes(self, symptom: Rule) -> bool {
        let group = symptom.group();
        match self {
            Self::Anything => true,
            Self::Chip => group != "bus",
            Self::Ram => symptom == Rule::RAM_READ || group == "map",
            Self::Stored => {
                let about_sleep =
                    symptom.0.ends_with(".standby") || matches!(group, "standby" | "wake" | "reset");
                symptom == Rule::KEY_PERIOD
                    || !about_sleep && !matches!(group, "bus" | "address" | "key" | "flag")
            }
            Self::Shown => matches!(group, "map" | "scan" | "dimming" | "lcd") || symptom == Rule::DISPLAY_ON,
            Self::Light => matches!(group, "map" | "blink" | "frame") || symptom == Rule::DISPLAY_ON,
            Self::LostKey => [Rule::KEY_PRESS, Rule::FLAG_SET].contains(&symptom),
            Self::StrayKey => [
                Rule::KEY_MAP,
                Rule::RESET_KEYS,
                Rule::STANDBY_PINS,
                Rule::INT_ACTIVE_LOW,
                Rule::INT_ACTIVE_HIGH,
            ]
            .contains(&symptom),
        }
    }
}

/// The requirements that show through another check, the most unusual first.
const SUSPECTS: &[(Rule, Reach)] = &[
    (Rule::BUS_SPIKE, Reach::Anything),
    (Rule::BUS_STOP, Reach::Anything),
    (Rule::BUS_ABORT, Reach::Anything),
    (Rule::BUS_ZERO_HOLD, Reach::Anything),
    (Rule::BUS_CORNERS, Reach::Anything),
    (Rule::BUS_SLOW, Reach::Anything),
    (Rule::BUS_OTHER_ADDRESS, Reach::Anything),
    (Rule::COMMAND_UNDEFINED, Reach::Anything),
    (Rule::COMMAND_TRAILING, Reach::Anything),
    (Rule::COMMAND_DONT_CARE, Reach::Anything),
    (Rule::KEY_READ_ONLY, Reach::Anything),
    (Rule::STANDBY_COMMANDS, Reach::Chip),
    (Rule::STANDBY_RAM, Reach::Chip),
    (Rule::KEY_SHARED, Reach::StrayKey),
    (Rule::STANDBY_RETAINS, Reach::Stored),
    (Rule::BLINK_OFF, Reach::Shown),
    (Rule::RAM_WRITE_WRAP, Reach::Ram),
    (Rule::RAM_READ_WRAP, Reach::Ram),
    (Rule::STANDBY_ACCEPTS, Reach::Stored),
    (Rule::WAKE_KEY, Reach::LostKey),
    (Rule::KEY_AGAIN, Reach::LostKey),
    (Rule::KEY_ROLLOVER, Reach::LostKey),
    (Rule::KEY_ACCUMULATE, Reach::LostKey),
    (Rule::BUS_RESTART, Reach::Anything),
    (Rule::DIMMING_STEPS, Reach::Light),
    (Rule::RAM_WRITE_INCREMENT, Reach::Ram),
    (Rule::RAM_READ_INCREMENT, Reach::Ram),
];

/// How unusual an event it takes to break this requirement; 0 for one that shows only in its own check.
pub fn oddity(rule: Rule) -> usize {
    SUSPECTS.iter().rev().position(|(suspect, _)| *suspect == rule).map_or(0, |place| place + 1)
}

/// The most unusual of `events` that can have made the check `symptom` fail, or else the symptom itself.
pub(crate) fn suspect(chip: &Chip, events: &[Rule], symptom: Rule) -> Rule {
    let from_datasheet = |rule: Rule| chip.all_requirements().any(|requirement| requirement.rule == rule);
    let mut suspects =
        SUSPECTS.iter().filter(|(rule, reach)| events.contains(rule) && reach.includes(symptom));
    suspects
        .find(|(rule, _)| from_datasheet(*rule) && from_datasheet(symptom))
        .map_or(symptom, |(rule, _)| *rule)
}
