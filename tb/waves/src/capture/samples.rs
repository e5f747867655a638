//! CSV with a column for each channel, from sigrok or Saleae Logic.
//!
//! ```text
//! ; Channels (2/8): SDA, SCL        Time [s],Channel 0,Channel 1
//! ; Samplerate: 2 MHz               0.000000000,1,1
//! logic,logic                       0.000036000,0,1
//! 1,1
//! ```

use super::csv::Rows;
use super::i2c::Decoder;
use super::{Capture, DecodeOptions, SampleRate, channels};
use crate::Time;
use crate::error::{Error, Result, bail, quoted};

/// Titles of a time column, each with its unit as a power of ten of a femtosecond.
const TIME_TITLES: [([&str; 3], u32); 5] = [
    (["seconds", "time[s]", "time(s)"], 15),
    (["milliseconds", "time[ms]", "time(ms)"], 12),
    (["microseconds", "time[us]", "time(us)"], 9),
    (["nanoseconds", "time[ns]", "time(ns)"], 6),
    (["picoseconds", "time[ps]", "time(ps)"], 3),
];

pub(super) fn decode(rows: &mut Rows, preamble: &[String], options: &DecodeOptions) -> Result<Capture> {
    let titles = rows.titles();
    let columns = titles.iter().rposition(|title| !title.is_empty()).map_or(0, |last| last + 1);
    let has_titles = rows.number(0, 0).is_err();
    let Columns { channels: names, time: time_column } =
        columns_of(rows, &titles[..columns], preamble, has_titles)?;
    let all: Vec<_> = names.iter().map(|(name, column)| (name.as_str(), *column)).collect();
    let lines = channels::find(&all, options)?;
    let stated_rate = comment(preamble, "samplerate").map(str::parse).transpose()?;
    let mut clock =
        Clock::new(time_column.map(|column| (column, titles[column].as_str())), stated_rate, options)?;

    if has_titles && !rows.advance()? {
        bail!("the file holds no samples");
    }
    let mut decoder = Decoder::new(options.min_pulse);
    let (mut levels, mut now) = (None, Time::ZERO);
    for row in 0.. {
        rows.expect_width(columns)?;
        let new = [level(rows.cell(lines[0]))?, level(rows.cell(lines[1]))?];
        if levels.replace(new) != Some(new) || time_column.is_some() {
            now = clock.time(rows, row)?;
            decoder.sample(now, new)?;
        }
        if !rows.advance()? {
            now = if let Clock::Rows(rate) = clock { rate.time_of(row + 1) } else { now };
            break;
        }
    }
    decoder.finish(now)
}

struct Columns {
    channels: Vec<(String, usize)>,
    time: Option<usize>,
}

fn columns_of(rows: &Rows, titles: &[String], preamble: &[String], has_titles: bool) -> Result<Columns> {
    let listed: Vec<_> =
        comment(preamble, "channels").iter().flat_map(|list| list.split([',', ';', '\t'])).collect();
    let listed: Vec<_> =
        listed.iter().map(|name| name.trim_matches([' ', '"'])).filter(|name| !name.is_empty()).collect();
    let mut timed = (0..titles.len()).filter(|&column| is_time(&titles[column]));
    let time_column =
        timed.next().or((!has_titles && !listed.is_empty() && titles.len() > listed.len()).then_some(0));
    if timed.next().is_some() {
        bail!("there are several time columns; export all channels against one time");
    }
    // By default sigrok titles a column with its unit, and names the channels in a comment.
    let titles_are_names = has_titles && !titles.iter().any(|title| title == "logic");
    let columns = (0..titles.len()).filter(|&column| Some(column) != time_column);
    let names = columns.enumerate().map(|(index, column)| match listed.get(index) {
        _ if titles_are_names => (rows.text(column), column),
        Some(name) => ((*name).to_owned(), column),
        None => (index.to_string(), column),
    });
    Ok(Columns { channels: names.collect(), time: time_column })
}

fn is_time(title: &str) -> bool {
    ["time", "sample", "samples"].contains(&title) || unit_of(title).is_some()
}

fn unit_of(title: &str) -> Option<u32> {
    TIME_TITLES.iter().find(|(titles, _)| titles.contains(&title)).map(|(_, exponent)| *exponent)
}

/// What follows the colon in a comment such as `; Samplerate: 2 MHz`.
fn comment<'a>(preamble: &'a [String], key: &str) -> Option<&'a str> {
    let padding = |c: char| c.is_whitespace() || ";,#\"".contains(c);
    let mut comments = preamble.iter().filter_map(|line| line.trim_matches(padding).split_once(':'));
    comments.find(|(name, _)| name.to_lowercase().contains(key)).map(|(_, value)| value.trim())
}

fn level(cell: &[u8]) -> Result<Option<bool>> {
    match cell {
        b"0" | b"0.0" => Ok(Some(false)),
        b"1" | b"1.0" => Ok(Some(true)),
        b"x" | b"X" => Ok(None),
        _ => bail!("expected a level of 0 or 1, found {}; export digital channels", quoted(cell)),
    }
}

/// How a row's time is known.
enum Clock {
    /// Each row is one sample.
    Rows(SampleRate),
    /// A column counts samples.
    Samples { column: usize, rate: SampleRate },
    /// A column holds the time, in units of 10^`exponent` femtoseconds.
    Units { column: usize, exponent: u32 },
    /// sigrok's time column, in the largest of s, ms, us, ns and ps that is no longer than a sample.
    Sigrok { column: usize, rate: SampleRate, from_zero: Option<bool> },
}

impl Clock {
    fn new(
        time_column: Option<(usize, &str)>,
        stated: Option<SampleRate>,
        options: &DecodeOptions,
    ) -> Result<Self> {
        let rate = options.sample_rate.or(stated);
        let needed = || {
            rate.ok_or_else(|| {
                Error::new("the file gives neither times with a unit nor a sample rate; give --sample-rate")
            })
        };
        Ok(match time_column {
            None => Self::Rows(needed()?),
            Some((column, "sample" | "samples")) => Self::Samples { column, rate: needed()? },
            Some((column, title)) => match unit_of(title) {
                Some(exponent) if rate.is_none() || title.starts_with("time") => {
                    Self::Units { column, exponent }
                }
                _ => Self::Sigrok { column, rate: needed()?, from_zero: None },
            },
        })
    }

    fn time(&mut self, rows: &Rows, row: i64) -> Result<Time> {
        let (rate, sample) = match self {
            Self::Rows(rate) => return Ok(rate.time_of(row)),
            Self::Units { column, exponent } => return rows.number(*column, *exponent).map(Time),
            Self::Samples { column, rate } => (*rate, whole_number(rows, *column)?),
            Self::Sigrok { column, rate, from_zero } => {
                let time = whole_number(rows, *column)?;
                let units_a_second =
                    1000i64.pow((rate.hz() - 1).checked_ilog(1000).map_or(0, |power| power + 1));
                if *from_zero.get_or_insert(time == 0) {
                    return Ok(Time(Time::SECOND.0 / i128::from(units_a_second) * i128::from(time)));
                }
                // libsigrok 0.5 starts at one period, and adds up a period that it has rounded down.
                (*rate, (time / (units_a_second / rate.hz() as i64)).saturating_sub(1))
            }
        };
        Ok(rate.time_of(sample))
    }
}

fn whole_number(rows: &Rows, column: usize) -> Result<i64> {
    let text = rows.text(column);
    text.parse().map_err(|_| {
        Error::new(format!(
            "expected a whole number, found {}; title a column of seconds `Time [s]`",
            quoted(&text)
        ))
    })
}
