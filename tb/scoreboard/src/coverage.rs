//! Counts what a run exercised, and decides which requirement a fault is blamed on.

use std::collections::{BTreeMap, BTreeSet};

use ht16_models::description::{Chip, Rule};

use crate::bins::Bin;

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
    /// A key that goes unreported.
    LostKey,
    /// A key that should not be reported.
    StrayKey,
}

impl Reach {
    fn includes(self, symptom: Rule) -> bool {
        let group = symptom.0.split('.').next().unwrap_or_default();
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

/// The requirements that only show through another check, the most unusual first.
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
    (Rule::RAM_WRITE_INCREMENT, Reach::Ram),
    (Rule::RAM_READ_INCREMENT, Reach::Ram),
];

/// How unusual an event it takes to break this requirement; 0 for one that has a check of its own.
pub fn oddity(rule: Rule) -> usize {
    SUSPECTS.iter().rev().position(|(suspect, _)| *suspect == rule).map_or(0, |place| place + 1)
}

/// How much of what was observed was compared with known values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Compared {
    /// The time for which the pins were observed, and the part of it in which they were judged.
    pub observed_ns: u64,
    pub judged_ns: u64,
    /// The bits that the chip sent, acknowledges among them, and those of them that could be only one way.
    pub answer_bits: u64,
    pub known_answer_bits: u64,
}

impl std::ops::AddAssign for Compared {
    fn add_assign(&mut self, other: Self) {
        self.observed_ns += other.observed_ns;
        self.judged_ns += other.judged_ns;
        self.answer_bits += other.answer_bits;
        self.known_answer_bits += other.known_answer_bits;
    }
}

#[derive(Debug, Default)]
pub struct FunctionalCoverage {
    pub bins: BTreeSet<Bin>,
    pub compared: Compared,
    /// The checks that are known to fail. Their faults are no findings, so that the other checks get their turn.
    pub known: Vec<Rule>,
    /// Those of `known` that failed again.
    pub failed_again: BTreeSet<Rule>,
    pub hits: BTreeMap<Rule, u64>,
    pub notes: BTreeMap<Rule, String>,
    /// The unusual events since power-on.
    unusual: Vec<Rule>,
    /// Those that no check has followed yet.
    unconfirmed: Vec<Rule>,
}

impl FunctionalCoverage {
    pub fn knowing(known: &[Rule]) -> Self {
        Self { known: known.to_vec(), ..Self::default() }
    }

    pub fn hit(&mut self, rule: Rule) {
        self.hit_often(rule, 1);
    }

    pub fn hit_often(&mut self, rule: Rule, count: u64) {
        if count > 0 {
            *self.hits.entry(rule).or_default() += count;
        }
    }

    /// Records what was seen at an open point. The first sighting stands.
    pub fn note(&mut self, rule: Rule, text: impl FnOnce() -> String) {
        self.hit(rule);
        self.notes.entry(rule).or_insert_with(text);
    }

    pub fn unusual(&mut self, rule: Rule) {
        self.suspect(rule);
        if !self.unconfirmed.contains(&rule) {
            self.unconfirmed.push(rule);
        }
    }

    /// An unusual event whose requirement takes more than the next check to confirm.
    pub fn suspect(&mut self, rule: Rule) {
        if !self.unusual.contains(&rule) {
            self.unusual.push(rule);
        }
    }

    /// A read or a frame was as it should be, so the unusual events before it did no harm.
    pub fn confirm(&mut self) {
        while let Some(rule) = self.unconfirmed.pop() {
            self.hit(rule);
        }
    }

    pub fn power_cycle(&mut self) {
        self.unusual.clear();
        self.unconfirmed.clear();
    }

    /// The requirement to blame for a check that failed.
    pub fn blame(&self, chip: &Chip, symptom: Rule) -> Rule {
        let from_datasheet = |rule: Rule| chip.all_requirements().any(|requirement| requirement.rule == rule);
        let mut suspects =
            SUSPECTS.iter().filter(|(rule, reach)| self.unusual.contains(rule) && reach.includes(symptom));
        suspects
            .find(|(rule, _)| from_datasheet(*rule) && from_datasheet(symptom))
            .map_or(symptom, |(rule, _)| *rule)
    }
}
