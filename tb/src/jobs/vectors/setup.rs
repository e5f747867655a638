//! What all the cases of one export share.

use ht16_base::time::Clock;
use ht16_models::description::Config;

use super::ports::Outputs;

/// The version of every file format of an export.
pub(super) const FORMAT: u32 = 1;

/// What the expected values hold a clone to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Set {
    /// Our timing: every pin on every tick.
    Exact,
    /// Only what every correct clone must do.
    Portable,
}

impl Set {
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Portable => "portable",
        }
    }
}

pub(super) struct Setup {
    pub config: Config,
    pub set: Set,
    pub clock: Clock,
    pub outputs: Outputs,
    pub has_osc_en: bool,
    /// Without a reset, only a new simulation starts the clone afresh.
    pub has_reset: bool,
}

impl Setup {
    /// What each file of the export says of itself.
    pub fn title(&self) -> String {
        format!("ht16-cosim vectors {FORMAT}: {}, {} set", self.config, self.set.name())
    }
}
