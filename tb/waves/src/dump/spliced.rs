//! A file that is read with another header than its own.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::Arc;

use crate::error::Result;
use crate::source::Input;

/// `file` with `header` in place of its first `body_start` bytes.
pub(super) fn with_header(
    header: Arc<[u8]>,
    file: Box<dyn Input>,
    body_start: u64,
) -> Result<Box<dyn Input>> {
    let mut spliced = Spliced { header, file, body_start, position: 0 };
    spliced.rewind()?;
    Ok(Box::new(BufReader::with_capacity(1 << 16, spliced)))
}

struct Spliced {
    header: Arc<[u8]>,
    file: Box<dyn Input>,
    body_start: u64,
    position: u64,
}

impl Read for Spliced {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.header.get(self.position as usize..) {
            Some(mut rest @ [_, ..]) => rest.read(buffer)?,
            _ => self.file.read(buffer)?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Spliced {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let header = self.header.len() as u64;
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => {
                let body = self.file.seek(SeekFrom::End(0))?.saturating_sub(self.body_start);
                (header + body).checked_add_signed(step)
            }
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        self.file.seek(SeekFrom::Start(self.body_start + self.position.saturating_sub(header)))?;
        Ok(self.position)
    }
}
