//! What playing one sequence gives: its result, and for those who watch, its signals.

use std::collections::{BTreeMap, BTreeSet};

use ht16_base::time::Ps;
use ht16_i2c::{BusEvent, ByteRole};
use ht16_models::description::Rule;
use ht16_models::state::Pins;
use ht16_scoreboard::{Bin, Compared, Panel};

/// The result of playing one sequence. Play stops at the first failure.
#[derive(Clone, Debug, Default)]
pub(crate) struct Played {
    pub failure: Option<Failure>,
    /// Whether the exact judge found a difference. If the datasheet judge found one too, `failure` is that one.
    pub exact_differed: bool,
    /// The step that could not be played, and why: the chip was rightly holding SDA low where it called for a START or STOP.
    pub blocked: Option<(usize, String)>,
    /// How often each requirement was checked.
    pub hits: BTreeMap<Rule, u64>,
    /// The bins of functional coverage that it filled.
    pub bins: BTreeSet<Bin>,
    pub compared: Compared,
    /// Those of `Play::known` that failed again, in that order, each with the requirement then suspected.
    pub failed_again: Vec<(Rule, Rule)>,
    /// What was seen at open points.
    pub notes: BTreeMap<Rule, String>,
    /// Each step that was begun, if that was asked for.
    pub steps: Vec<PlayedStep>,
    pub duration: Ps,
    /// The panel as measured at the clone's pins at the end, if that was asked for.
    pub panel: Option<Panel>,
    /// What the design printed.
    pub output: String,
}

/// When a step began, and what it put on the bus.
#[derive(Clone, Debug)]
pub(crate) struct PlayedStep {
    pub began: Ps,
    /// Each whole byte, and whether the DUT acknowledged it.
    pub bytes: Vec<(ByteRole, u8, bool)>,
}

/// The first difference in a sequence.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Failure {
    /// The check that failed. Shrinking holds this fixed.
    pub symptom: Rule,
    /// The requirement to blame: the most unusual thing that the sequence had done, such as a spike or a command in
    /// standby, or else the symptom. It is reliable once shrinking has removed all that the failure does not need.
    pub rule: Rule,
    pub time: Ps,
    /// The index of the step that was being played.
    pub step: usize,
    /// The pin, pixel or byte.
    pub subject: String,
    pub expected: String,
    pub seen: String,
    /// The expected and the measured panel.
    pub panels: Option<Box<(Panel, Panel)>>,
}

/// Every signal, from `time` until the next sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sample {
    pub time: Ps,
    pub reset: bool,
    /// The lines as they stand on the bus.
    pub scl: bool,
    pub sda: bool,
    /// Whether the clone pulls SDA low.
    pub pull: bool,
    /// The closed keys, by number.
    pub keys: u64,
    pub clone: Pins,
    /// Without the exact judge, the model runs at its own phase and rate.
    pub model: Pins,
    /// The pins that the model does not know.
    pub unknown: u128,
}

/// What the monitor read off the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decoded {
    Start,
    RepeatedStart,
    Stop,
    /// A whole byte with its acknowledge, which began at `from`.
    Byte {
        from: Ps,
        role: ByteRole,
        value: u8,
        acked: bool,
    },
}

impl Decoded {
    pub fn of(event: &BusEvent) -> Option<Self> {
        match *event {
            BusEvent::Start { repeated } => Some(if repeated { Self::RepeatedStart } else { Self::Start }),
            BusEvent::Stop => Some(Self::Stop),
            BusEvent::Ack { role, value, from, acked, .. } => Some(Self::Byte { from, role, value, acked }),
            _ => None,
        }
    }
}

/// Watches a sequence being played. Times never go back within one method's calls.
pub(crate) trait Observer {
    /// Called whenever any signal changes.
    fn sample(&mut self, sample: &Sample);

    fn decoded(&mut self, _time: Ps, _what: Decoded) {}

    /// Called as the step of this index begins.
    fn step(&mut self, _time: Ps, _index: usize) {}
}
