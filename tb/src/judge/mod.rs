//! The two judges: exact, which knows our timing, and datasheet, which knows only what is stated.

mod blink;
mod charge;
mod datasheet;
mod display;
mod exact;
mod frame;
mod jobs;
mod lcd;
mod led;
mod meter;
mod tally;

pub(crate) use datasheet::DatasheetJudge;
pub(crate) use exact::ExactJudge;
pub(crate) use frame::FrameFinder;
use ht16_base::time::Ps;
use ht16_models::description::Rule;
pub(crate) use meter::Meter;
#[cfg(test)]
pub(crate) use meter::share_of_supply;
pub(crate) use tally::{Tally, oddity};

use crate::panel::Panel;

/// A check failed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fault {
    pub rule: Rule,
    pub time: Ps,
    pub subject: String,
    pub expected: String,
    pub seen: String,
    /// The expected and the measured panel.
    pub panels: Option<Box<(Panel, Panel)>>,
}

impl Fault {
    #[cold]
    pub fn new(
        rule: Rule,
        time: Ps,
        subject: impl ToString,
        expected: impl ToString,
        seen: impl ToString,
    ) -> Box<Self> {
        Box::new(Self {
            rule,
            time,
            subject: subject.to_string(),
            expected: expected.to_string(),
            seen: seen.to_string(),
            panels: None,
        })
    }
}

/// The result of a check.
pub(crate) type Checked<T = ()> = Result<T, Box<Fault>>;

/// The word for an acknowledge bit.
pub(crate) fn ack_word(acked: bool) -> &'static str {
    if acked { "ACK" } else { "NACK" }
}
