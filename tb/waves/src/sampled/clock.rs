//! How the time of each row in a CSV of samples is known.
//!
//! A column of times is never passed over and its unit is never guessed: the file says it, or the user does.

use crate::csv::{Head, Row, Scale, TimeTitle, words};
use crate::error::{Error, Result, bail, quoted};
use crate::options::{DecodeOptions, SampleRate};
use crate::time::Time;

/// The time of each sample.
#[derive(Clone, Copy)]
pub(super) enum Pace {
    Rate(SampleRate),
    /// As Rigol's oscilloscopes give it.
    Steps {
        start: Time,
        period: Time,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Clock {
    /// Each row is one sample.
    Rows(Pace),
    /// A column counts samples.
    Samples { column: usize, pace: Pace },
    /// A column holds times. Without a unit here, each cell has its own.
    Times { column: usize, unit: Option<Time> },
    /// libsigrok 0.5 starts at one period, and adds up a period that it has rounded down to `step` units.
    Sigrok { column: usize, rate: SampleRate, step: i64 },
}

/// The columns that tell time, in any way.
pub(super) fn time_columns(head: &Head) -> Vec<(usize, Scale)> {
    let is_channel = |column| head.first_rows.iter().all(|row| row.level(column).is_some());
    let titled = |column| {
        let of = |row: &Option<Row>| TimeTitle::of(&row.as_ref()?.text(column));
        let (title, unit) = (of(&head.titles), of(&head.units));
        match unit.filter(|_| title.is_none_or(|title| title.scale == Scale::Unstated)) {
            Some(unit) => Some((column, unit.scale)),
            None => {
                let title = title?;
                let is_time = title.is_certain || (!is_channel(column) && never_falls(head, column));
                is_time.then_some((column, title.scale))
            }
        }
    };
    let width = head.first_rows.first().map_or(0, Row::width).max(head.titles.as_ref().map_or(0, Row::width));
    let mut found: Vec<_> = (0..width).filter_map(titled).collect();
    // Vivado's probes may climb too, but its own column gives the time.
    if found.iter().all(|(_, scale)| *scale == Scale::Samples) && !is_vivado(head) {
        let is_new = |column: &usize| found.iter().all(|(other, _)| other != column);
        let climbing: Vec<_> = (0..width).filter(is_new).filter(|&column| rises(head, column)).collect();
        // Of a row number and a time, the time is wanted.
        let column = climbing.iter().find(|&&column| !counts_rows(head, column)).or(climbing.first());
        found.extend(column.map(|&column| (column, Scale::Unstated)));
    }
    found
}

fn numbers(head: &Head, column: usize) -> Vec<f64> {
    let number = |row: &Row| row.number(column).or_else(|| Some(row.time(column, None).ok()?.0 as f64));
    head.first_rows.iter().filter_map(number).collect()
}

fn never_falls(head: &Head, column: usize) -> bool {
    numbers(head, column).is_sorted()
}

/// Whether the first rows climb as times do, and as neither levels nor voltages do.
fn rises(head: &Head, column: usize) -> bool {
    let numbers = numbers(head, column);
    let climbs = numbers.windows(2).filter(|pair| pair[0] < pair[1]).count();
    numbers.is_sorted() && climbs > 1 && 3 * climbs > numbers.len()
}

impl Clock {
    pub(super) fn find(head: &Head, options: &DecodeOptions) -> Result<Self> {
        let stated = head.setting("samplerate").filter(|_| options.sample_rate.is_none());
        // A spreadsheet may have put more cells after it.
        let parse =
            |rate: String| rate.split_inclusive("Hz").next().unwrap_or(&rate).replace(',', ".").parse();
        let stated = stated.map(parse).transpose();
        // Other instruments state their rates in ways of their own, beside times that make them needless.
        let rate = options.sample_rate.or(stated.clone().unwrap_or_default());
        let pace = || match (options.sample_rate, rigol_steps(head), rate) {
            (None, Some(steps), _) => Ok(steps),
            (_, _, Some(rate)) => Ok(Pace::Rate(rate)),
            _ => Err(stated.clone().err().unwrap_or_else(|| {
                Error::new("the file gives neither times with a unit nor a sample rate; give --sample-rate")
            })),
        };
        let given_unit = options.time_unit.map(|unit| unit.0);

        let columns = time_columns(head);
        let mut with_unit = columns.iter().filter(|(_, scale)| matches!(scale, Scale::Unit(_)));
        let unstated = columns.iter().filter(|(_, scale)| *scale == Scale::Unstated);
        if with_unit.clone().count() > 1 || (with_unit.clone().count() == 0 && unstated.clone().count() > 1) {
            bail!("there are several time columns; export all channels against one time");
        }
        let Some(&(column, scale)) = with_unit.next().or(unstated.clone().next()).or(columns.first()) else {
            return pace().map(Self::Rows);
        };
        let title = head.titles.as_ref().map(|titles| titles.text(column)).unwrap_or_default();
        let sigrok = rate.and_then(|rate| Self::sigrok(head, column, rate));
        let is_row_number = TimeTitle::of(&title).is_none() && (title.is_empty() || rate.is_some());
        let own_units =
            head.first_rows.iter().any(|row| row.number(column).is_none() && row.time(column, None).is_ok());
        match (scale, given_unit.or_else(|| horizontal_unit(head)), sigrok) {
            (Scale::Unit(unit), ..) if given_unit.is_some_and(|given| given != unit) => {
                bail!("the file counts time in steps of {unit}, which --time-unit contradicts")
            }
            (Scale::Unit(unit), _, Some((clock, own))) if unit == own && title.ends_with("seconds") => {
                Ok(clock)
            }
            (Scale::Unit(unit), ..) | (_, Some(unit), _)
                if scale != Scale::Samples || given_unit.is_some() =>
            {
                Ok(Self::Times { column, unit: Some(unit) })
            }
            (Scale::Samples, ..) => Ok(Self::Samples { column, pace: pace()? }),
            _ if own_units => Ok(Self::Times { column, unit: None }),
            (_, _, Some((clock, _))) if ["", "Time"].contains(&title.as_str()) || is_sigrok(head) => {
                Ok(clock)
            }
            _ if is_row_number && counts_rows(head, column) => Ok(Self::Samples { column, pace: pace()? }),
            _ => {
                let column = if title.is_empty() { format!("{}", column + 1) } else { quoted(&title) };
                bail!(
                    "column {column} holds times but does not give their unit; give --time-unit, such as s or ns"
                )
            }
        }
    }

    /// The clock and its unit, if the column is as sigrok writes it at this rate.
    ///
    /// The unit is the largest of s, ms, us, ns and ps that is no longer than a sample.
    fn sigrok(head: &Head, column: usize, rate: SampleRate) -> Option<(Self, Time)> {
        let units_a_second = 1000i64.pow((rate.hz() - 1).checked_ilog(1000).map_or(0, |power| power + 1));
        let (unit, step) =
            (Time(Time::SECOND.0 / i128::from(units_a_second)), units_a_second / rate.hz() as i64);
        let times: Vec<_> = head.first_rows.iter().filter_map(|row| whole_number(row, column).ok()).collect();
        let is_every_sample = || {
            times.len() > 1
                && times
                    .windows(2)
                    .all(|pair| pair[1].abs_diff(pair[0]).abs_diff(step as u64) <= u64::from(step > 1))
        };
        match *times.first()? {
            0 if is_sigrok(head) || is_every_sample() => {
                Some((Self::Times { column, unit: Some(unit) }, unit))
            }
            first if is_sigrok(head) || (first == step && times.iter().all(|time| time % step == 0)) => {
                Some((Self::Sigrok { column, rate, step }, unit))
            }
            _ => None,
        }
    }

    /// The time of the row that `index` rows of data precede.
    pub(super) fn time(self, row: &Row, index: i64) -> Result<Time> {
        let time = match self {
            Self::Rows(pace) => pace.time_of(index),
            Self::Samples { column, pace } => pace.time_of(whole_number(row, column)?),
            Self::Times { column, unit } => return row.time(column, unit),
            Self::Sigrok { column, rate, step } => {
                rate.time_of((whole_number(row, column)? / step).saturating_sub(1))
            }
        };
        time.picoseconds().map(|_| time)
    }

    pub(super) fn period(self) -> Option<Time> {
        match self {
            Self::Rows(pace) | Self::Samples { pace, .. } => Some(pace.time_of(1) - pace.time_of(0)),
            Self::Sigrok { rate, .. } => Some(rate.time_of(1)),
            Self::Times { .. } => None,
        }
    }
}

impl Pace {
    pub(super) fn time_of(self, sample: i64) -> Time {
        match self {
            Self::Rate(rate) => rate.time_of(sample),
            Self::Steps { start, period } => start + Time(period.0 * i128::from(sample)),
        }
    }
}

pub(super) fn is_vivado(head: &Head) -> bool {
    head.titles.as_ref().is_some_and(|titles| titles.text(0).eq_ignore_ascii_case("Sample in Buffer"))
}

fn is_sigrok(head: &Head) -> bool {
    head.preamble.iter().any(|row| row.whole().contains("sigrok"))
}

/// Whether a column numbers the rows, as pandas has one do.
fn counts_rows(head: &Head, column: usize) -> bool {
    numbers(head, column).windows(2).all(|pair| pair[1] - pair[0] == 1.0)
}

/// A column that goes from `0` to `2,500` and `2,510` may be grouped in thousands.
pub(super) fn note_on_grouping(head: &Head, clock: Clock) -> Option<String> {
    let Clock::Times { column, .. } = clock else { return None };
    let cells = head.first_rows.iter().map(|row| row.text(column));
    let (marked, whole): (Vec<_>, Vec<_>) = cells.partition(|cell| cell.contains([',', '.']));
    let could_be_grouped = |cell: &String| {
        cell.split_once([',', '.']).is_some_and(|(left, right)| !left.starts_with('0') && right.len() == 3)
    };
    let is_in_doubt = !whole.is_empty() && marked.iter().all(could_be_grouped);
    let example = marked.iter().find(|cell| is_in_doubt && cell.ends_with('0'))?;
    Some(format!(
        "{} is read as a decimal fraction; if it is thousands, save it without grouping",
        quoted(example)
    ))
}

/// Tektronix has `Horizontal Units,s` among its settings.
fn horizontal_unit(head: &Head) -> Option<Time> {
    let line = head.preamble.iter().find(|row| words(&row.text(0)) == ["horizontal", "units"])?;
    Time::unit_named(&line.text(1).to_lowercase())
}

/// The column and the value of a time that stands under `Start` and `Increment`, or in `t0 =` and `tInc =`.
fn rigol_setting(head: &Head, title: &str, key: &str) -> Option<(usize, Time)> {
    let titles = head.titles.as_ref()?;
    (0..titles.width()).find_map(|column| {
        let text = titles.text(column);
        let seconds = match text.split_once('=') {
            Some((name, value)) if name.trim() == key => {
                Time::SECOND.times_decimal(&value.trim().replace(',', "."))
            }
            None if text.eq_ignore_ascii_case(title) => {
                head.units.as_ref()?.time(column, Some(Time::SECOND)).ok()
            }
            _ => None,
        };
        Some((column, seconds?))
    })
}

/// Where Rigol's titles go on to settings, under which there are no cells.
pub(super) fn first_column_of_settings(head: &Head) -> Option<usize> {
    rigol_setting(head, "start", "t0").map(|(column, _)| column)
}

fn rigol_steps(head: &Head) -> Option<Pace> {
    let (start, period) =
        (rigol_setting(head, "start", "t0")?.1, rigol_setting(head, "increment", "tInc")?.1);
    (Time(1)..=Time::SECOND.times(100)).contains(&period).then_some(Pace::Steps { start, period })
}

fn whole_number(row: &Row, column: usize) -> Result<i64> {
    // A spreadsheet may have added `.0`.
    let whole = |number: &f64| number.fract() == 0.0 && number.abs() < 2f64.powi(53);
    row.number(column).filter(whole).map(|number| number as i64).ok_or_else(|| {
        let found = quoted(row.cell(column));
        Error::new(format!(
            "expected a whole number, found {found}; for times in another unit, give --time-unit"
        ))
    })
}
