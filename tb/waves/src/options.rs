//! What the reader of a capture can be told.

use std::num::NonZeroU64;
use std::str::FromStr;

use crate::error::{Error, Result, bail, quoted};
use crate::time::{Time, scaled_decimal};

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
    /// For a CSV whose time column does not give its unit.
    pub time_unit: Option<TimeUnit>,
    /// For a CSV of voltages.
    pub threshold: Option<Threshold>,
    /// The 7-bit addresses that the chip on the bus can have. They settle how a table's addresses are read.
    pub expected_addresses: Vec<u8>,
    /// For an analyser's table whose addresses could be read either way.
    pub address_bits: Option<AddressBits>,
    /// Most GiB that the samples of a `.sr` or `.dsl` may unpack to, in place of [`Self::UNPACK_LIMIT_GIB`].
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
    pub(crate) fn hz(self) -> u64 {
        self.0.get()
    }

    pub(crate) fn time_of(self, sample: i64) -> Time {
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

/// What 1 stands for in a time column, parsed from `ns`, `seconds` or `10ns`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TimeUnit(pub(crate) Time);

impl FromStr for TimeUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unit = Time::unit_named(&text.trim().to_lowercase()).or_else(|| text.parse().ok());
        match unit.filter(|unit| (Time(1)..=Time::SECOND.times(100)).contains(unit)) {
            Some(unit) => Ok(Self(unit)),
            None => bail!("{} is not a unit of time, such as s, ns or 10ns, from 1fs to 100s", quoted(text)),
        }
    }
}

/// Where a voltage turns from low to high and back, parsed from `1.65`, `900mV` or `LOW:HIGH`.
///
/// A single voltage gets a tenth of itself as hysteresis each way, so that a slow and noisy edge counts once.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Threshold {
    falling: f64,
    rising: f64,
}

impl Threshold {
    pub(crate) fn is_high(self, volts: f64, was_high: Option<bool>) -> bool {
        match was_high {
            Some(true) => volts >= self.falling,
            Some(false) => volts > self.rising,
            None => volts > self.falling.midpoint(self.rising),
        }
    }
}

impl FromStr for Threshold {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let volts = |text: &str| {
            let lower = text.trim().to_lowercase().replace(',', ".");
            let number = lower.strip_suffix('v').unwrap_or(&lower);
            let (number, scale) = number.strip_suffix('m').map_or((number, 1.0), |number| (number, 1e-3));
            number.trim().parse::<f64>().ok().filter(|number| number.is_finite()).map(|number| number * scale)
        };
        let limits = match text.split_once(':') {
            Some((falling, rising)) => volts(falling).zip(volts(rising)),
            None => volts(text).map(|middle| (middle - middle.abs() / 10.0, middle + middle.abs() / 10.0)),
        };
        match limits {
            Some((falling, rising)) if falling <= rising => Ok(Self { falling, rising }),
            _ => {
                bail!("{} is not a voltage such as 1.65, or a low and a high one such as 1:2.3", quoted(text))
            }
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
