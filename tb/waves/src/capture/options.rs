//! What a decoder can be told.

use std::num::NonZeroU64;
use std::str::FromStr;

use crate::Time;
use crate::error::{Error, Result, bail, quoted};
use crate::time::scaled_decimal;

/// How to read a capture. The default suits any file whose lines are named SCL and SDA.
#[derive(Debug, Clone, Default)]
pub struct DecodeOptions {
    /// The clock's name, the end of its path, its channel number, or a bit such as `pins[3]`.
    pub scl: Option<String>,
    /// Likewise for the data line.
    pub sda: Option<String>,
    /// Shorter pulses on either line are ignored.
    pub min_pulse: Time,
    /// For a file that counts samples and does not give their rate.
    pub sample_rate: Option<SampleRate>,
    /// For an analyser's table whose addresses could be read either way.
    pub address_bits: Option<AddressBits>,
    /// Most GiB that a `.sr` may unpack to, in place of [`Self::UNPACK_LIMIT_GIB`].
    pub unpack_limit_gib: Option<u32>,
}

impl DecodeOptions {
    /// The default for [`Self::unpack_limit_gib`].
    pub const UNPACK_LIMIT_GIB: u32 = 1;
}

/// Samples a second, parsed from `24 MHz`, `500k` or `1000000`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SampleRate(NonZeroU64);

impl SampleRate {
    pub(super) fn hz(self) -> u64 {
        self.0.get()
    }

    pub(super) fn time_of(self, sample: i64) -> Time {
        Time(Time::SECOND.0 * i128::from(sample) / i128::from(self.hz()))
    }
}

impl FromStr for SampleRate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        let rate = lower.strip_suffix("hz").unwrap_or(&lower);
        let prefixed =
            [('k', 3), ('m', 6), ('g', 9)].map(|(prefix, power)| Some((rate.strip_suffix(prefix)?, power)));
        let (number, power) = prefixed.into_iter().flatten().next().unwrap_or((rate, 0));
        let hz = scaled_decimal(number.trim(), power).filter(|hz| *hz <= 10i128.pow(12));
        match hz.and_then(|hz| NonZeroU64::new(hz.try_into().ok()?)) {
            Some(hz) => Ok(Self(hz)),
            None => bail!("{} is not a sample rate, such as 24MHz, from 1 Hz to 1000 GHz", quoted(text)),
        }
    }
}

/// How an analyser's table shows an address. Parsed from `7` or `8`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AddressBits {
    /// The address alone.
    Seven,
    /// Shifted left, with or without the direction bit.
    Eight,
}

impl FromStr for AddressBits {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "7" => Ok(Self::Seven),
            "8" => Ok(Self::Eight),
            _ => bail!("expected 7 or 8, found {}", quoted(text)),
        }
    }
}
