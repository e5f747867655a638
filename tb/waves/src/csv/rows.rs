//! A cursor over the rows of a CSV file, which holds one at a time.

use std::io::{BufRead, Read};

use super::row::Row;
use crate::error::{Error, Result};
use crate::source::{Input, Source};

const MAX_LINE_BYTES: u64 = 1 << 16;

pub(crate) struct Rows {
    input: Box<dyn Input>,
    line_end: u8,
    separator: u8,
    row: Row,
    previous: Vec<u8>,
}

impl Rows {
    pub(super) fn new(source: &Source, separator: u8) -> Result<Self> {
        let mut input = source.text_reader()?;
        let start = input.fill_buf()?;
        let line_end = if start.contains(&b'\r') && !start.contains(&b'\n') { b'\r' } else { b'\n' };
        Ok(Self { input, line_end, separator, row: Row::default(), previous: Vec::new() })
    }

    pub(super) fn next_line(&mut self) -> Result<Option<&Row>> {
        std::mem::swap(&mut self.row.bytes, &mut self.previous);
        self.row.bytes.clear();
        self.row.line += 1;
        let mut input = self.input.by_ref().take(MAX_LINE_BYTES + 1);
        let length = input.read_until(self.line_end, &mut self.row.bytes)?;
        if length as u64 > MAX_LINE_BYTES {
            let cause = format!("the line is longer than the limit of {MAX_LINE_BYTES} characters");
            return Err(Error::new(cause).at_line(self.row.line));
        }
        // Most rows of raw samples repeat the one before.
        if self.row.bytes != self.previous {
            self.row.split(self.separator);
        }
        Ok((length > 0).then_some(&self.row))
    }

    /// Hands over each row that is neither blank nor a comment, and gives its errors the row's line.
    pub(crate) fn for_each(mut self, mut each: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        while let Some(row) = self.next_line()? {
            if row.is_content() {
                each(row).map_err(|error| error.at_line(row.line))?;
            }
        }
        Ok(())
    }
}
