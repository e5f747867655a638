//! The stable names of the warnings.

use std::fmt;

use clap::ValueEnum;
use ht16_models::predictor::Advice;

/// A kind of mistake. It prints in kebab case, and `docs/warnings.md` explains each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub(crate) enum Id {
    NeverWoken,
    DisplayNeverOn,
    LeftInStandby,
    LeftSwitchedOff,
    DataInStandby,
    CommandInStandby,
    BeforeFirstWake,
    WakeUnknown,
    UnwrittenRam,
    WriteWraps,
    PastTheEnd,
    NoPointer,
    UndefinedCommand,
    TrailingBytes,
    TestMode,
    BiasForDuty,
    ShiftedAddress,
    WrongAddress,
    SecondDevice,
    PartialKeyRead,
    FastKeyPoll,
    GhostKey,
    GhostLed,
    ShortedScanLines,
    BusTooFast,
    BusTiming,
}

impl From<Advice> for Id {
    fn from(advice: Advice) -> Self {
        match advice {
            Advice::DataInStandby => Self::DataInStandby,
            Advice::CommandInStandby(_) => Self::CommandInStandby,
            Advice::BeforeFirstWake => Self::BeforeFirstWake,
            Advice::WakeUnknown => Self::WakeUnknown,
            Advice::UnwrittenRam(_) => Self::UnwrittenRam,
            Advice::PartialKeyRead => Self::PartialKeyRead,
            Advice::Undefined(_) => Self::UndefinedCommand,
            Advice::TestMode => Self::TestMode,
            Advice::BiasForDuty { .. } => Self::BiasForDuty,
            Advice::TrailingBytes => Self::TrailingBytes,
            Advice::PastTheEnd => Self::PastTheEnd,
            Advice::NoPointer => Self::NoPointer,
        }
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().expect("no id is hidden").get_name())
    }
}
