//! Exact times, and the decimal numbers that files and users write them in.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

use crate::error::{Error, quoted};

/// Each unit with its size as a power of ten of a femtosecond.
const UNITS: [(&str, u32); 6] = [("s", 15), ("ms", 12), ("us", 9), ("ns", 6), ("ps", 3), ("fs", 0)];
/// Small enough that sums of a few times cannot overflow.
const MAX_DIGITS: u32 = 36;

/// A time or a span in femtoseconds, the finest timescale of Verilog and VHDL.
///
/// ```
/// let time: ht16_waves::Time = "1250 us".parse().unwrap();
/// assert_eq!(time.to_string(), "1.25ms");
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub(crate) i128);

impl Time {
    pub(crate) const ZERO: Self = Self(0);
    pub(crate) const NANOSECOND: Self = Self(1_000_000);
    pub(crate) const SECOND: Self = Self(10i128.pow(15));

    /// The time that is this many picoseconds.
    pub fn from_ps(ps: i64) -> Self {
        Self(i128::from(ps) * 1000)
    }

    /// Whole picoseconds, or `None` beyond 106 days.
    pub fn to_ps(self) -> Option<i64> {
        self.0.div_euclid(1000).try_into().ok()
    }

    /// A unit's name in any usual spelling, given in lower case.
    pub(crate) fn unit_named(name: &str) -> Option<Self> {
        const PREFIXES: [(&str, &str, u32); 6] = [
            ("", "", 15),
            ("m", "milli", 12),
            ("u", "micro", 9),
            ("n", "nano", 6),
            ("p", "pico", 3),
            ("f", "femto", 0),
        ];
        const SECONDS: [&str; 6] = ["s", "sec", "secs", "second", "seconds", "sekunden"];
        if ["min", "minute", "minutes"].contains(&name) {
            return Some(Self::SECOND.times(60));
        }
        let name = name.replace(['µ', 'μ'], "u");
        let has = |prefix: &str| name.strip_prefix(prefix).is_some_and(|rest| SECONDS.contains(&rest));
        let prefix = PREFIXES.iter().find(|(short, long, _)| has(short) || has(long));
        prefix.map(|(_, _, exponent)| Self(10i128.pow(*exponent)))
    }

    /// This time multiplied by a number such as `-1.25e-3`.
    pub(crate) fn times_decimal(self, number: &str) -> Option<Self> {
        let (mut factor, mut exponent) = (i64::try_from(self.0).ok()?, 0);
        while factor != 0 && factor % 10 == 0 {
            (factor, exponent) = (factor / 10, exponent + 1);
        }
        let product = scaled_decimal(number, exponent)?.checked_mul(factor.into())?;
        (product.abs() < 10i128.pow(MAX_DIGITS)).then_some(Self(product))
    }

    /// Like [`Self::to_ps`], with an error for the user.
    pub(crate) fn picoseconds(self) -> Result<i64, Error> {
        self.to_ps().ok_or_else(|| Error::new(format!("the time {self} is past the limit of 106 days")))
    }

    pub(crate) fn times(self, count: u64) -> Self {
        Self(self.0 * i128::from(count))
    }
}

impl Add for Time {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Time {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.trim().to_lowercase().replace(['µ', 'μ'], "u");
        let number = lower.trim_end_matches(char::is_alphabetic);
        let time = match UNITS.iter().find(|(unit, _)| *unit == &lower[number.len()..]) {
            Some(&(_, exponent)) => scaled_decimal(number.trim_end(), exponent),
            None => (lower == "0").then_some(0),
        };
        time.map(Self).ok_or_else(|| {
            Error::new(format!("{} is not a time; write a number and s, ms, us, ns, ps or fs", quoted(text)))
        })
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.0.unsigned_abs();
        let (unit, exponent) =
            UNITS.into_iter().find(|&(_, exponent)| size >= 10u128.pow(exponent)).unwrap_or(UNITS[0]);
        let scale = 10u128.pow(exponent);
        let number = format!("{}.{:02$}", size / scale, size % scale, exponent as usize);
        let sign = if self.0 < 0 { "-" } else { "" };
        write!(f, "{sign}{}{unit}", number.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// Reads a number such as `-1.25e-3`, times 10^`exponent`, rounded to a whole number.
///
/// An `f64` would lose the nanoseconds of a long capture.
pub(crate) fn scaled_decimal(text: &str, exponent: u32) -> Option<i128> {
    let (mantissa, shift) = match text.split_once(['e', 'E']) {
        Some((mantissa, shift)) => (mantissa, shift.parse::<i16>().ok()?),
        None => (text, 0),
    };
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let digits = whole
        .chars()
        .chain(fraction.chars())
        .try_fold(0i128, |sum, digit| sum.checked_mul(10)?.checked_add(digit.to_digit(10)?.into()))?;
    let power = i64::from(exponent) + i64::from(shift) - fraction.len() as i64;
    let scale = 10i128.checked_pow(power.unsigned_abs().try_into().ok()?)?;
    let size = if power >= 0 { digits.checked_mul(scale)? } else { digits.checked_add(scale / 2)? / scale };
    (size < 10i128.pow(MAX_DIGITS)).then_some(if mantissa.starts_with('-') { -size } else { size })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_in_any_spelling_and_shown_exactly() {
        for (text, shown) in [
            ("0", "0s"),
            ("100 NS", "100ns"),
            ("-.5µs", "-500ns"),
            ("1e3ps", "1ns"),
            ("86400.000000000000001s", "86400.000000000000001s"),
        ] {
            assert_eq!(text.parse::<Time>().unwrap().to_string(), shown);
        }
    }

    #[test]
    fn a_time_needs_a_number_and_a_unit() {
        for text in ["", "5", "ms", ".ms", "1.2.3ms", "5min", "1e99s", "--1s"] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }
}
