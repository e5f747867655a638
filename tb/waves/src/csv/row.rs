//! One line of a CSV file, and its cells.

use std::borrow::Cow;
use std::ops::Range;

use crate::error::{Error, Result, bail, quoted};
use crate::time::Time;

#[derive(Clone, Default)]
pub(crate) struct Row {
    /// Counted from 1.
    pub(crate) line: u64,
    pub(super) bytes: Vec<u8>,
    cells: Vec<Range<usize>>,
}

impl Row {
    pub(super) fn split(&mut self, separator: u8) {
        self.cells.clear();
        let bytes = &self.bytes;
        let is_content = |at: &usize| !bytes[*at].is_ascii_whitespace() && bytes[*at] != b'"';
        let (mut start, mut in_quotes) = (0, false);
        for end in 0..=bytes.len() {
            let byte = bytes.get(end);
            in_quotes ^= byte == Some(&b'"');
            // Where spaces part the columns, `Time [s]` is still one title.
            let is_unit_next = separator == b' ' && matches!(bytes.get(end + 1), Some(b'[' | b'('));
            if byte.is_none_or(|byte| *byte == separator && !in_quotes && !is_unit_next) {
                let first = (start..end).find(is_content).unwrap_or(end);
                let cell = first..(first..end).rfind(is_content).map_or(end, |last| last + 1);
                if separator != b' ' || !cell.is_empty() {
                    self.cells.push(cell);
                }
                start = end + 1;
            }
        }
    }

    pub(super) fn is_comment(&self) -> bool {
        let bytes = self.bytes.trim_ascii_start();
        let bytes = bytes.strip_prefix(b"\"").unwrap_or(bytes);
        // A spreadsheet's `#VALUE!` is no comment. sigrok-cli's `META` line is as good as one.
        matches!(bytes, [b';', ..] | [b'#', b' ', ..] | [b'M', b'E', b'T', b'A', b' ', ..])
    }

    pub(super) fn is_content(&self) -> bool {
        !self.is_comment() && self.width() > 0
    }

    pub(crate) fn whole(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.bytes.trim_ascii())
    }

    /// The number of cells up to the last that is not empty.
    pub(crate) fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// The columns whose cells are not empty.
    pub(super) fn filled(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.cells.len()).filter(|&column| !self.cells[column].is_empty())
    }

    /// A cell without the spaces and quotes around it. Empty past the end of the row.
    pub(crate) fn cell(&self, column: usize) -> &[u8] {
        self.cells.get(column).map_or(&[], |cell| &self.bytes[cell.clone()])
    }

    pub(crate) fn text(&self, column: usize) -> String {
        // Windows writes the micro sign as one byte.
        let text = match self.cell(column) {
            cell if str::from_utf8(cell).is_err() => cell.iter().map(|byte| char::from(*byte)).collect(),
            cell => String::from_utf8_lossy(cell),
        };
        text.trim().to_owned()
    }

    /// Fails unless the row has `columns` cells, not counting empty ones beyond them.
    pub(crate) fn expect_width(&self, columns: usize) -> Result<()> {
        if self.cells.len() < columns {
            bail!("expected {columns} cells, found {} in {}", self.cells.len(), quoted(&*self.whole()));
        }
        if self.width() > columns {
            bail!(
                "expected {columns} cells, found {}; between commas, a decimal comma needs quotes",
                self.width()
            );
        }
        Ok(())
    }

    /// A cell as Rust spells numbers, where a spreadsheet may have written a decimal comma or a true minus.
    fn numeral(&self, column: usize) -> Cow<'_, str> {
        match str::from_utf8(self.cell(column)) {
            Ok(text) if text.bytes().all(|byte| byte.is_ascii() && byte != b',') => text.into(),
            _ => self.text(column).replace(',', ".").replace('−', "-").into(),
        }
    }

    pub(crate) fn number(&self, column: usize) -> Option<f64> {
        let is_cut = self.cell(column).ends_with(b",");
        self.numeral(column).parse().ok().filter(|number: &f64| number.is_finite() && !is_cut)
    }

    /// A number of `unit`s, or a time with a unit of its own.
    pub(crate) fn time(&self, column: usize, unit: Option<Time>) -> Result<Time> {
        let text = self.numeral(column);
        let time = unit.and_then(|unit| unit.times_decimal(&text)).or_else(|| text.parse().ok());
        let time = time.ok_or_else(|| {
            let advice = if text.contains(':') { "; export without ISO 8601 timestamps" } else { "" };
            let form = if unit.is_some() { "as a number" } else { "with its unit" };
            Error::new(format!("expected a time {form}, found {}{advice}", quoted(self.cell(column))))
        })?;
        time.picoseconds().map(|_| time)
    }

    /// One of `01xz`.
    pub(crate) fn level(&self, column: usize) -> Option<u8> {
        let cell = self.cell(column);
        let is = |word: &str| cell.eq_ignore_ascii_case(word.as_bytes());
        match cell {
            [b'0' | b'l' | b'L'] => Some(b'0'),
            [b'1' | b'h' | b'H'] => Some(b'1'),
            [b'z' | b'Z'] => Some(b'z'),
            [b'x' | b'X' | b'u' | b'U' | b'w' | b'W'] => Some(b'x'),
            _ if is("false") || is("low") || self.number(column) == Some(0.0) => Some(b'0'),
            _ if is("true") || is("high") || self.number(column) == Some(1.0) => Some(b'1'),
            _ => None,
        }
    }
}
