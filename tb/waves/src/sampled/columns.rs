//! The channels of a CSV of samples: their names, and how their cells are read.

use super::clock::is_vivado;
use crate::csv::{Head, Row, words};
use crate::error::{Result, bail, quoted};
use crate::options::Threshold;
use crate::signal::{Signal, SignalKind};

/// Widest probe that is read as a number. Digits in a power of two have no such limit.
const MAX_DECIMAL_BITS: usize = 127;

pub(super) struct Channel {
    /// Its net is its column.
    pub(super) signal: Signal,
    pub(super) coding: Coding,
    /// The volts that 1 stands for.
    pub(super) scale: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coding {
    Level,
    Volts(Threshold),
    /// A probe of Vivado's ILA, whose radix may be unknown.
    Vector {
        width: usize,
        radix: Option<u32>,
    },
}

pub(super) fn channels(head: &Head, width: usize, time_columns: &[usize]) -> Vec<Channel> {
    let text = |row: &Option<Row>, column| row.as_ref().map(|row| row.text(column)).unwrap_or_default();
    let columns = (0..width).filter(|column| !time_columns.contains(column));
    // By default sigrok titles a column with its unit, and names the channels in a comment.
    let listed = head.listed_channels();
    let is_unit = |column| matches!(text(&head.titles, column).as_str(), "logic" | "V" | "V DC");
    let titles_are_names = head.titles.is_some() && !columns.clone().any(is_unit);
    let channel = |(index, column): (usize, usize)| {
        let title = match listed.get(index) {
            _ if titles_are_names && is_vivado(head) => text(&head.titles, column).replace('/', "."),
            _ if titles_are_names => text(&head.titles, column),
            Some(name) => name.clone(),
            None if head.titles.is_none() => column.to_string(),
            None => index.to_string(),
        };
        (!title.is_empty()).then(|| Channel::new(&title, &text(&head.units, column), column))
    };
    columns.enumerate().filter_map(channel).collect()
}

impl Channel {
    fn new(title: &str, unit: &str, column: usize) -> Self {
        let (name, own_unit) = without_unit(title);
        let unit = words(own_unit.unwrap_or(unit)).pop().unwrap_or_default();
        let scale = if unit == "mv" { 1e-3 } else { 1.0 };
        let (name, range) = without_range(name);
        let width = range.map_or(1, |(left, right)| left.abs_diff(right) as u32 + 1);
        let radix = match unit.as_str() {
            "binary" => Some(2),
            "octal" => Some(8),
            "unsigned" | "signed" => Some(10),
            "hex" => Some(16),
            _ => None,
        };
        let coding = if width == 1 { Coding::Level } else { Coding::Vector { width: width as usize, radix } };
        Self { signal: Signal::new(name.to_owned(), SignalKind::Bits(width), range, column), coding, scale }
    }

    /// Writes the value in `row` over the one before, which is empty at first.
    pub(super) fn read(&self, row: &Row, value: &mut Vec<u8>) -> Result<()> {
        let (column, cell) = (self.signal.net, row.cell(self.signal.net));
        let level = match self.coding {
            Coding::Level => row.level(column),
            // An oscilloscope leaves a cell empty where a channel has no sample.
            Coding::Volts(_) if cell.is_empty() => return Ok(()),
            Coding::Volts(threshold) => volts(row, column).map(|volts| {
                b'0' + u8::from(threshold.is_high(volts * self.scale, value.first().map(|bit| *bit == b'1')))
            }),
            Coding::Vector { width, radix } => {
                let Some(bits) = bits(&row.text(column), width, radix) else {
                    let advice =
                        if radix.is_none() { "; export it in binary, or keep the Radix row" } else { "" };
                    bail!(
                        "expected {width} bits for {}, found {}{advice}",
                        quoted(self.signal.path()),
                        quoted(cell)
                    );
                };
                *value = bits;
                return Ok(());
            }
        };
        match level {
            Some(level) => [level].as_slice().clone_into(value),
            None if self.coding != Coding::Level => bail!("expected a voltage, found {}", quoted(cell)),
            None if row.number(column).is_some() => {
                bail!(
                    "expected a level of 0 or 1, found {}; for volts give --threshold, such as 1.65",
                    quoted(cell)
                )
            }
            None => bail!("expected a level of 0 or 1, found {}", quoted(cell)),
        }
        Ok(())
    }
}

fn volts(row: &Row, column: usize) -> Option<f64> {
    // PicoScope marks what is beyond its range.
    row.number(column)
        .or_else(|| row.text(column).replace('∞', "inf").parse().ok().filter(|volts: &f64| !volts.is_nan()))
}

/// Parts `CH1 (mV)`, `0 (Unit: V)` or Rigol's `CH1V`.
fn without_unit(title: &str) -> (&str, Option<&str>) {
    let is_volts =
        |unit: &str| matches!(words(unit).last().map(String::as_str), Some("v" | "mv" | "volt" | "volts"));
    let is_numbered =
        |name: &&str| name.strip_prefix("CH").is_some_and(|number| number.parse::<u8>().is_ok());
    match title.rsplit_once(['(', '[']) {
        Some((name, unit)) if is_volts(unit) && !name.trim().is_empty() => (name.trim(), Some(unit)),
        _ => (title.strip_suffix('V').filter(is_numbered).unwrap_or(title), None),
    }
}

/// Parts `com[7:0]`.
fn without_range(title: &str) -> (&str, Option<(i64, i64)>) {
    let parted = || {
        let (name, range) = title.strip_suffix(']')?.rsplit_once('[')?;
        let (left, right) = range.split_once(':')?;
        Some((name.trim(), Some((left.parse::<u16>().ok()?.into(), right.parse::<u16>().ok()?.into()))))
    };
    parted().unwrap_or((title, None))
}

/// Without a radix, only a cell that spells out every bit is plain.
fn bits(cell: &str, width: usize, radix: Option<u32>) -> Option<Vec<u8>> {
    let digits = match radix.or((cell.len() == width).then_some(2))? {
        10 => {
            let number = cell.parse::<i128>().ok().filter(|_| width <= MAX_DECIMAL_BITS)?;
            let is_negative = number >> (width - 1) == -1;
            format!(
                "{:b}",
                if is_negative { number & (i128::MAX >> (MAX_DECIMAL_BITS - width)) } else { number }
            )
        }
        radix => {
            let size = radix.ilog2() as usize;
            let spell = |digit: char| match digit.to_ascii_lowercase() {
                open @ ('x' | 'z') => Some(open.to_string().repeat(size)),
                digit => digit.to_digit(radix).map(|digit| format!("{digit:0size$b}")),
            };
            cell.chars().map(spell).collect::<Option<_>>()?
        }
    };
    let padded = format!("{}{digits}", "0".repeat(width));
    let (excess, bits) = padded.split_at(digits.len());
    (!digits.is_empty() && !excess.contains('1')).then(|| bits.into())
}
