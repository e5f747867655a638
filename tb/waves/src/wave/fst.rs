//! Checks that an FST file is whole, and that the sizes it declares are sane.
//!
//! The reader allocates what a file declares, and a failed allocation cannot be caught. A file is a row of
//! blocks: a type byte, then a big-endian length that counts itself.

use std::io::{Read, SeekFrom};

use fst_reader::{FstHierarchyEntry, FstReader};

use super::Checked;
use super::guard::{catching_panics, damaged};
use crate::Time;
use crate::error::{Result, bail};
use crate::source::{Input, Source};

const HEADER: u8 = 0;
const VALUES: [u8; 3] = [1, 5, 8];
const BLACKOUT: u8 = 2;
const GEOMETRY: u8 = 3;
const HIERARCHY: [u8; 2] = [4, 6];
const TWICE_PACKED_HIERARCHY: u8 = 7;
const GZIP_WRAPPER: u8 = 254;
const SKIP: u8 = 255;

/// Offsets in the file, whose first block is the header.
const TIMES_AT: u64 = 9;
const VALUE_BLOCK_COUNT_AT: u64 = 65;
const WRAPPED_DATA_AT: u64 = 17;

const MAX_UNPACKED_BLOCK_BYTES: u64 = 1 << 30;
const MAX_ITEMS: u64 = 1 << 27;

pub(super) fn check(mut source: Source) -> Result<Checked> {
    let mut file = Fields(source.reader()?);
    if file.byte()? == GZIP_WRAPPER {
        file.at(WRAPPED_DATA_AT)?;
        source = Source::hold(flate2::read::GzDecoder::new(file.0))?;
        file = Fields(source.reader()?);
    }
    let value_blocks = check_blocks(&mut file, source.len()?)?;

    let (first_tick, last_tick) = (file.at(TIMES_AT)?.word()?, file.word()?);
    if file.at(VALUE_BLOCK_COUNT_AT)?.word()? != value_blocks || first_tick > last_tick {
        return Err(damaged("its header does not agree with its blocks"));
    }
    if value_blocks == 0 {
        bail!("the file ends early: it holds no values");
    }
    let timescale = match file.byte()? as i8 {
        exponent @ -15..=2 => Some(Time(10i128.pow((exponent + 15) as u32))),
        exponent => bail!("the timescale 1e{exponent}s is not a time from 1fs to 100s"),
    };
    catching_panics(|| check_aliases(&source))?;
    Ok(Checked { source, header: None, timescale, first_tick, last_tick })
}

/// An alias gives the number of an earlier signal, and the reader makes room for that many.
fn check_aliases(source: &Source) -> Result<()> {
    let (mut signals, mut sound) = (0, true);
    let count = |entry| {
        if let FstHierarchyEntry::Var { handle, is_alias, .. } = entry {
            signals += usize::from(!is_alias);
            sound &= handle.get_index() < signals;
        }
    };
    FstReader::open(source.reader()?).and_then(|mut file| file.read_hierarchy(count)).map_err(damaged)?;
    if sound { Ok(()) } else { Err(damaged("a name stands for a signal that the file does not have")) }
}

/// Returns the number of blocks of values.
fn check_blocks(file: &mut Fields, file_length: u64) -> Result<u64> {
    let (mut start, mut value_blocks, mut has_hierarchy) = (0, 0, false);
    while start < file_length {
        let (kind, length) = (file.at(start)?.byte()?, file.word()?);
        if length < 8 || length >= file_length - start {
            bail!("the file ends early, in the block at byte {start}; did the simulation close it?");
        }
        let end = start + 1 + length;
        if (kind == HEADER) != (start == 0) {
            return Err(damaged("its header is not its first block"));
        }
        match kind {
            HEADER | SKIP => {}
            BLACKOUT => at_most(file.varint()?, length)?,
            GEOMETRY => {
                at_most(file.word()?, MAX_UNPACKED_BLOCK_BYTES)?;
                at_most(file.word()?, MAX_ITEMS)?;
            }
            _ if HIERARCHY.contains(&kind) || kind == TWICE_PACKED_HIERARCHY => {
                has_hierarchy = true;
                at_most(file.word()?, MAX_UNPACKED_BLOCK_BYTES)?;
                if kind == TWICE_PACKED_HIERARCHY {
                    at_most(file.varint()?, MAX_UNPACKED_BLOCK_BYTES)?;
                }
            }
            _ if VALUES.contains(&kind) => {
                value_blocks += 1;
                check_values(file, start + 1, end)?;
            }
            _ => return Err(damaged(format!("the block at byte {start} is of unknown type {kind}"))),
        }
        start = end;
    }
    if !has_hierarchy {
        bail!("the file ends early, before the signals' names; did the simulation close it?");
    }
    Ok(value_blocks)
}

/// Four words and the initial values lead such a block. An index and the time steps close it.
fn check_values(file: &mut Fields, start: u64, end: u64) -> Result<()> {
    const LEADING_WORDS: u64 = 4 * 8;
    const CLOSING_WORDS: u64 = 3 * 8;
    let length = end - start;
    at_most(LEADING_WORDS + CLOSING_WORDS, length)?;

    at_most(file.at(start + LEADING_WORDS)?.varint()?, MAX_UNPACKED_BLOCK_BYTES)?;
    let initial_values = file.varint()?;
    at_most(initial_values, length)?;
    at_most(file.varint()?, MAX_ITEMS)?;
    file.0.seek(SeekFrom::Current(initial_values as i64))?;
    at_most(file.varint()?, MAX_ITEMS)?;

    at_most(file.at(end - CLOSING_WORDS)?.word()?, MAX_UNPACKED_BLOCK_BYTES)?;
    let time_steps = file.word()?;
    at_most(time_steps, length - LEADING_WORDS - CLOSING_WORDS)?;
    at_most(file.word()?, MAX_ITEMS)?;
    at_most(file.at(end - CLOSING_WORDS - time_steps - 8)?.word()?, length)
}

fn at_most(size: u64, limit: u64) -> Result<()> {
    if size > limit {
        return Err(damaged(format!("a block declares a size of {size}, and the limit is {limit}")));
    }
    Ok(())
}

struct Fields(Box<dyn Input>);

impl Fields {
    fn at(&mut self, offset: u64) -> Result<&mut Self> {
        self.0.seek(SeekFrom::Start(offset))?;
        Ok(self)
    }

    fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        match self.0.read_exact(&mut bytes) {
            Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => bail!("the file ends early"),
            outcome => Ok(outcome.map(|()| bytes)?),
        }
    }

    fn byte(&mut self) -> Result<u8> {
        self.bytes().map(u8::from_be_bytes)
    }

    fn word(&mut self) -> Result<u64> {
        self.bytes().map(u64::from_be_bytes)
    }

    fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(damaged("a size is too long"))
    }
}
