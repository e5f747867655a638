//! A file, or bytes in memory, that can be read from the start any number of times.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ht16_base::text::decode_text;

use crate::error::{Error, Result};

/// Most that is held in memory of one file.
const MAX_HELD_BYTES: u64 = 1 << 30;
const BUFFER_BYTES: usize = 1 << 16;
const START_BYTES: u64 = 1024;
pub(crate) const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

pub(crate) trait Input: BufRead + Seek + Send + Sync {}
impl<T: BufRead + Seek + Send + Sync> Input for T {}

#[derive(Clone)]
pub(crate) enum Source {
    File(PathBuf),
    Memory(Arc<[u8]>),
}

impl Source {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Err(Error::new("this is a folder; give the capture or dump in it, such as digital.csv"));
        }
        let file = File::open(path)?;
        if file.metadata()?.is_file() { Ok(Self::File(path.to_owned())) } else { Self::hold(file) }
    }

    fn hold(input: impl Read) -> Result<Self> {
        read_whole(input).map(Self::Memory)
    }

    pub(crate) fn unpack(gzip: impl Read) -> Result<Self> {
        Self::hold(flate2::read::MultiGzDecoder::new(gzip))
    }

    pub(crate) fn reader(&self) -> Result<Box<dyn Input>> {
        Ok(match self {
            Self::File(path) => Box::new(BufReader::with_capacity(BUFFER_BYTES, File::open(path)?)),
            Self::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        })
    }

    /// A reader that stands after the byte-order mark, if there is one.
    pub(crate) fn text_reader(&self) -> Result<Box<dyn Input>> {
        let mut reader = self.reader()?;
        if reader.fill_buf()?.starts_with(UTF8_MARK) {
            reader.consume(UTF8_MARK.len());
        }
        Ok(reader)
    }

    pub(crate) fn len(&self) -> Result<u64> {
        Ok(match self {
            Self::File(path) => path.metadata()?.len(),
            Self::Memory(bytes) => bytes.len() as u64,
        })
    }

    /// The file's first bytes.
    pub(crate) fn start(&self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.reader()?.take(START_BYTES).read_to_end(&mut start)?;
        Ok(start)
    }

    pub(crate) fn bytes(&self) -> Result<Arc<[u8]>> {
        if self.len()? > MAX_HELD_BYTES {
            return Err(too_large_to_hold());
        }
        read_whole(self.reader()?)
    }

    pub(crate) fn to_utf8(&self) -> Result<Self> {
        Ok(Self::Memory(decode_text(&self.bytes()?).map_err(Error::new)?.as_bytes().into()))
    }
}

fn read_whole(input: impl Read) -> Result<Arc<[u8]>> {
    let mut bytes = Vec::new();
    if input.take(MAX_HELD_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_HELD_BYTES {
        return Err(too_large_to_hold());
    }
    Ok(bytes.into())
}

fn too_large_to_hold() -> Error {
    let held = "a pipe, or a file that is UTF-16, GHW or packed with gzip, is held in memory";
    Error::new(format!("{held}, and the limit is {} GiB", MAX_HELD_BYTES >> 30))
}
