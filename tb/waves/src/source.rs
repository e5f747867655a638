//! A file, or bytes in memory, that can be read from the start any number of times.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ht16_base::text::{Encoding, decode_text, encoding};

use crate::error::{Error, Result, bail};

/// Most that is held in memory of a pipe, a UTF-16 file or a packed FST file.
const MAX_HELD_BYTES: u64 = 1 << 30;
const BUFFER_BYTES: usize = 1 << 16;
const START_BYTES: u64 = 1024;
const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

pub(crate) trait Input: BufRead + Seek + Send + Sync {}
impl<T: BufRead + Seek + Send + Sync> Input for T {}

#[derive(Clone)]
pub(crate) enum Source {
    File(PathBuf),
    Memory(Arc<[u8]>),
}

/// What a file's first bytes say it is. Its name plays no part.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Vcd,
    Fst,
    Zip,
    OtherText,
}

impl Source {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        if file.metadata()?.is_file() { Ok(Self::File(path.to_owned())) } else { Self::hold(file) }
    }

    pub(crate) fn hold(input: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        if input.take(MAX_HELD_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_HELD_BYTES {
            return Err(too_large_to_hold());
        }
        Ok(Self::Memory(bytes.into()))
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

    /// Finds the format. Text comes back as UTF-8.
    pub(crate) fn identify(self) -> Result<(Self, Format)> {
        let start = self.start()?;
        match start[..] {
            [] => bail!("the file is empty"),
            // A header block of 329 bytes, or a packed file of under 2^48.
            [0, 0, 0, 0, 0, 0, 0, 1, 0x49, ..] | [0xfe, 0, 0, ..] => return Ok((self, Format::Fst)),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => return Ok((self, Format::Zip)),
            [0x1f, 0x8b, ..] => bail!("the file is packed with gzip; unpack it first"),
            _ if start.starts_with(b"GHDLwave") => bail!("GHW is not read; run GHDL with --fst or --vcd"),
            _ if start.starts_with(b"<SALEAE>") => bail!("Saleae's binary export is not read; export CSV"),
            _ => {}
        }
        let source = if encoding(&start) == Encoding::Utf8 { self } else { self.to_utf8()? };
        let start = source.start()?;
        if start.contains(&0) {
            bail!("the file is in no format that is read here");
        }
        let text = start.strip_prefix(UTF8_MARK).unwrap_or(&start).trim_ascii_start();
        Ok((source, if text.starts_with(b"$") { Format::Vcd } else { Format::OtherText }))
    }

    fn start(&self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.reader()?.take(START_BYTES).read_to_end(&mut start)?;
        Ok(start)
    }

    fn to_utf8(&self) -> Result<Self> {
        if self.len()? > MAX_HELD_BYTES {
            return Err(too_large_to_hold());
        }
        let mut bytes = Vec::new();
        self.reader()?.read_to_end(&mut bytes)?;
        Ok(Self::Memory(decode_text(&bytes).map_err(Error::new)?.as_bytes().into()))
    }
}

fn too_large_to_hold() -> Error {
    Error::new(format!(
        "a pipe, a UTF-16 file or a packed FST file is held in memory, and the limit is {} GiB",
        MAX_HELD_BYTES >> 30
    ))
}
