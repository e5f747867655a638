//! A check that failed.

use ht16_base::time::Ps;
use ht16_models::description::Rule;

use crate::panel::Panel;

/// A check failed.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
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
pub type Checked<T = ()> = Result<T, Box<Fault>>;

/// The word for an acknowledge bit.
pub fn ack_word(acked: bool) -> &'static str {
    if acked { "ACK" } else { "NACK" }
}
