//! Rows of a CSV file, as analysers write it and spreadsheets save it again.

use std::io::{BufRead, Read};
use std::ops::Range;

use super::{Capture, DecodeOptions, samples, table};
use crate::Time;
use crate::error::{Error, Result, bail, quoted};
use crate::source::{Input, Source};
use crate::time::scaled_decimal;

const MAX_LINE_BYTES: u64 = 1 << 16;
/// Most lines of comment and title above the first row.
const MAX_PREAMBLE_LINES: usize = 200;
const SEPARATORS: [u8; 3] = [b',', b'\t', b';'];

pub(super) fn decode(source: &Source, options: &DecodeOptions) -> Result<Capture> {
    let mut rows = Rows::new(source.text_reader()?)?;
    let decoded = rows.read_preamble().and_then(|preamble| match table::Layout::of(&rows.titles()) {
        Some(layout) => table::decode(&mut rows, &layout, options),
        None => samples::decode(&mut rows, &preamble, options),
    });
    // What is found wrong after the last row belongs to no line.
    decoded.map_err(|error| if rows.at_end { error } else { error.at_line(rows.line_number) })
}

/// A cursor over the rows, which holds one at a time.
pub(super) struct Rows {
    input: Box<dyn Input>,
    line_end: u8,
    separator: u8,
    line: Vec<u8>,
    previous: Vec<u8>,
    cells: Vec<Range<usize>>,
    line_number: u64,
    at_end: bool,
}

impl Rows {
    fn new(mut input: Box<dyn Input>) -> Result<Self> {
        let start = input.fill_buf()?;
        let line_end = if start.contains(&b'\r') && !start.contains(&b'\n') { b'\r' } else { b'\n' };
        let (line, previous, cells) = Default::default();
        Ok(Self { input, line_end, separator: b',', line, previous, cells, line_number: 0, at_end: false })
    }

    /// Moves to the first row of two or more cells, and returns the lines above it.
    fn read_preamble(&mut self) -> Result<Vec<String>> {
        let mut preamble = Vec::new();
        while preamble.len() < MAX_PREAMBLE_LINES && self.read_line()? {
            for separator in SEPARATORS {
                self.separator = separator;
                self.split();
                if !self.is_comment()
                    && (0..self.len()).filter(|&column| !self.cell(column).is_empty()).count() > 1
                {
                    return Ok(preamble);
                }
            }
            preamble.push(String::from_utf8_lossy(&self.line).into_owned());
        }
        self.at_end = true;
        bail!("the file is not a sigrok session, VCD, FST, or CSV of two or more columns")
    }

    /// Moves to the next row that is neither blank nor a comment; false at the end of the file.
    pub(super) fn advance(&mut self) -> Result<bool> {
        while self.read_line()? {
            // Most rows of raw samples repeat the one before.
            if self.line != self.previous {
                self.split();
            }
            if !self.is_comment() && self.cells.iter().any(|cell| !cell.is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn read_line(&mut self) -> Result<bool> {
        std::mem::swap(&mut self.line, &mut self.previous);
        self.line.clear();
        self.line_number += 1;
        let length =
            self.input.by_ref().take(MAX_LINE_BYTES + 1).read_until(self.line_end, &mut self.line)?;
        if length as u64 > MAX_LINE_BYTES {
            bail!("the line is longer than the limit of {MAX_LINE_BYTES} characters");
        }
        self.at_end = length == 0;
        Ok(!self.at_end)
    }

    fn is_comment(&self) -> bool {
        // A spreadsheet's `#VALUE!` is no comment.
        matches!(self.line.trim_ascii_start(), [b';', ..] | [b'"', b';', ..] | [b'#', b' ', ..])
    }

    fn split(&mut self) {
        self.cells.clear();
        let (mut start, mut in_quotes) = (0, false);
        for end in 0..=self.line.len() {
            let byte = self.line.get(end);
            in_quotes ^= byte == Some(&b'"');
            if byte.is_none_or(|byte| *byte == self.separator && !in_quotes) {
                let is_content = |at: &usize| !self.line[*at].is_ascii_whitespace() && self.line[*at] != b'"';
                let first = (start..end).find(is_content).unwrap_or(end);
                self.cells.push(first..(first..end).rfind(is_content).map_or(end, |last| last + 1));
                start = end + 1;
            }
        }
    }

    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    /// A cell without the spaces and quotes around it. Empty past the end of the row.
    pub(super) fn cell(&self, column: usize) -> &[u8] {
        self.cells.get(column).map_or(&[], |cell| &self.line[cell.clone()])
    }

    pub(super) fn text(&self, column: usize) -> String {
        String::from_utf8_lossy(self.cell(column)).trim().to_owned()
    }

    /// The cells in lower case and without spaces, as column titles are compared.
    pub(super) fn titles(&self) -> Vec<String> {
        (0..self.len()).map(|column| self.text(column).to_lowercase().split_whitespace().collect()).collect()
    }

    /// Fails unless the row has `columns` cells, not counting empty ones beyond them.
    pub(super) fn expect_width(&self, columns: usize) -> Result<()> {
        if self.len() < columns || self.cells[columns..].iter().any(|cell| !cell.is_empty()) {
            bail!("expected {columns} cells, found {}", self.len());
        }
        Ok(())
    }

    /// A cell's number times 10^`exponent`. Its decimal mark may be a comma.
    pub(super) fn number(&self, column: usize, exponent: u32) -> Result<i128> {
        let text = self.text(column);
        scaled_decimal(&text.replace(',', "."), exponent).ok_or_else(|| {
            let advice = if text.contains(':') { "; export without ISO 8601 timestamps" } else { "" };
            Error::new(format!("expected a time as a number, found {}{advice}", quoted(&text)))
        })
    }

    pub(super) fn seconds(&self, column: usize) -> Result<Time> {
        self.number(column, 15).map(Time)
    }
}
