//! The words of a VCD, with their line numbers.

use crate::error::{Result, bail};
use crate::signal::MAX_WIDTH;
use crate::source::Input;

/// Longest word: twice the widest vector.
const MAX_WORD_BYTES: usize = 2 * MAX_WIDTH as usize;

pub(super) struct Tokens {
    input: Box<dyn Input>,
    /// The word that [`Self::advance`] read last.
    pub(super) word: Vec<u8>,
    /// The line of that word.
    pub(super) line: u64,
    lines_passed: u64,
    after_return: bool,
}

impl Tokens {
    pub(super) fn new(input: Box<dyn Input>) -> Self {
        Self { input, word: Vec::new(), line: 1, lines_passed: 0, after_return: false }
    }

    /// Reads the next word; false at the end of the file.
    pub(super) fn advance(&mut self) -> Result<bool> {
        self.word.clear();
        loop {
            let buffer = self.input.fill_buf()?;
            let mut start = 0;
            while self.word.is_empty() && buffer.get(start).is_some_and(u8::is_ascii_whitespace) {
                let byte = buffer[start];
                self.lines_passed += u64::from(byte == b'\r' || (byte == b'\n' && !self.after_return));
                self.after_return = byte == b'\r';
                start += 1;
            }
            let length = buffer[start..].iter().position(u8::is_ascii_whitespace);
            let end = length.map_or(buffer.len(), |length| start + length);
            let done = length.is_some() || buffer.is_empty();
            self.word.extend_from_slice(&buffer[start..end]);
            self.input.consume(end);
            if !self.word.is_empty() {
                (self.line, self.after_return) = (self.lines_passed + 1, false);
            }
            if self.word.len() > MAX_WORD_BYTES {
                bail!("a word is longer than the limit of {MAX_WORD_BYTES} characters");
            }
            if done {
                return Ok(!self.word.is_empty());
            }
        }
    }

    /// Reads on to the `$end` of the current command, handing over each word before it.
    pub(super) fn command(&mut self, mut each: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let first_line = self.line;
        while self.advance()? {
            // Some tools leave out the space, as in `1ns$end`.
            match self.word.strip_suffix(b"$end") {
                Some([]) => return Ok(()),
                Some(last) => return each(last),
                None => each(&self.word)?,
            }
        }
        bail!("the file ends early: the command on line {first_line} has no `$end`")
    }

    pub(super) fn offset(&mut self) -> Result<u64> {
        Ok(self.input.stream_position()?)
    }
}
