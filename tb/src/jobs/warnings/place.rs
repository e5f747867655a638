//! Where something happened, in the terms of the traffic's source.

use std::fmt;
use std::path::Path;

use ht16_base::time::Ps;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    /// A line of a sequence.
    Line(usize),
    /// A time, and the number of the transfer that began then, if they are counted. The first is 1, as in `decode`'s list.
    Moment { time_ps: i64, transfer: Option<usize> },
}

impl Place {
    pub fn at(time: Ps) -> Self {
        Self::Moment { time_ps: time as i64, transfer: None }
    }

    pub fn transfer(number: usize, time_ps: i64) -> Self {
        Self::Moment { time_ps, transfer: Some(number) }
    }

    /// Such as `boot.seq:7`, or `bus.sr: transfer 2 at 1.110ms`.
    pub fn in_file(self, path: &Path) -> String {
        match self {
            Self::Line(line) => format!("{}:{line}", path.display()),
            Self::Moment { .. } => format!("{}: {self}", path.display()),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Moment { time_ps, transfer } => {
                transfer.map_or(Ok(()), |number| write!(f, "transfer {number} at "))?;
                write!(f, "{:.3}ms", time_ps as f64 / 1e9)
            }
        }
    }
}
