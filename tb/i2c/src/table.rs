//! The lines of the datasheets' I2C timing table that bind a controller.

use std::fmt;

use ht16_base::time::{NS, Ps, show};

/// A column of the table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Up to 100 kHz, which the LCD chips ask for at a supply under 3 V.
    Standard,
    /// Up to 400 kHz.
    #[default]
    Fast,
}

/// A line of the table: a time that a controller must not cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Limit {
    Period,
    Low,
    High,
    StartHold,
    StartSetup,
    StopSetup,
    BusFree,
    DataSetup,
    /// Its least value is 0, so it is broken by SDA that changes just before SCL falls.
    DataHold,
}

impl Limit {
    pub const ALL: [Self; 9] = [
        Self::Period,
        Self::Low,
        Self::High,
        Self::StartHold,
        Self::StartSetup,
        Self::StopSetup,
        Self::BusFree,
        Self::DataSetup,
        Self::DataHold,
    ];

    /// Its name in ids, its symbol, and its least values in nanoseconds: Standard, then Fast.
    const fn line(self) -> (&'static str, &'static str, Ps, Ps) {
        match self {
            Self::Period => ("clock-period", "clock period", 10_000, 2_500),
            Self::Low => ("low", "tLOW", 4_700, 1_300),
            Self::High => ("high", "tHIGH", 4_000, 600),
            Self::StartHold => ("start-hold", "tHD:STA", 4_000, 600),
            Self::StartSetup => ("start-setup", "tSU:STA", 4_700, 600),
            Self::StopSetup => ("stop-setup", "tSU:STO", 4_000, 600),
            Self::BusFree => ("bus-free", "tBUF", 4_700, 1_300),
            Self::DataSetup => ("data-setup", "tSU:DAT", 250, 100),
            Self::DataHold => ("data-hold", "tHD:DAT", 0, 0),
        }
    }

    /// Such as `stop-setup`.
    pub const fn name(self) -> &'static str {
        self.line().0
    }

    /// Such as `tSU:STO`.
    pub const fn symbol(self) -> &'static str {
        self.line().1
    }

    pub const fn least(self, mode: Mode) -> Ps {
        let (.., standard, fast) = self.line();
        NS * match mode {
            Mode::Standard => standard,
            Mode::Fast => fast,
        }
    }
}

/// A time that a controller cut short. It prints as a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Breach {
    pub limit: Limit,
    /// How long it was. For `Limit::DataHold`, how long before SCL's fall SDA changed.
    pub took: Ps,
    pub min: Ps,
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.limit == Limit::DataHold { "-" } else { "" };
        write!(
            f,
            "the controller's {} was {sign}{}, under {}",
            self.limit.symbol(),
            show(self.took),
            show(self.min)
        )
    }
}
