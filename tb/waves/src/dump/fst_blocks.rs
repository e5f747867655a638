//! Checks that an FST file is whole, and that the sizes it declares are sane.
//!
//! The reader allocates what a file declares, and a failed allocation cannot be caught. A file is a row of
//! blocks: a type byte, then a big-endian length that counts itself.

use std::io::{BufRead, Cursor, SeekFrom};

use fst_reader::FstSignalValue;

use super::fst_fields::Fields;
use crate::error::{Result, bail};
use crate::guard::damaged;
use crate::signal::Net;
use crate::source::Source;
use crate::time::Time;

const HEADER: u8 = 0;
/// The kind of block of values that current writers use.
const SHARED_VALUES: u8 = 8;
const VALUES: [u8; 3] = [1, 5, SHARED_VALUES];
const BLACKOUT: u8 = 2;
const GEOMETRY: u8 = 3;
const HIERARCHY: [u8; 2] = [4, 6];
const TWICE_PACKED_HIERARCHY: u8 = 7;
const GZIP_WRAPPER: u8 = 254;
const SKIP: u8 = 255;

/// Offsets in the file, whose first block is the header.
const TIMES_AT: u64 = 9;
const BYTE_ORDER_AT: u64 = 25;
const VALUE_BLOCK_COUNT_AT: u64 = 65;
const WRAPPED_DATA_AT: u64 = 17;

/// What stands before the initial values in a block of values.
const LEADING_WORDS: u64 = 4 * 8;

const MAX_UNPACKED_BLOCK_BYTES: u64 = 1 << 30;
const MAX_ITEMS: u64 = 1 << 27;

/// A whole FST file, and where its blocks are.
pub(super) struct Blocks {
    pub(super) source: Source,
    pub(super) tick: Time,
    /// The first and the last time step.
    pub(super) ticks: (u64, u64),
    found: Found,
}

#[derive(Default)]
struct Found {
    values: Vec<ValueBlock>,
    geometry: Option<u64>,
}

struct ValueBlock {
    kind: u8,
    start: u64,
    /// The start and the length of the index of its runs of changes.
    index: (u64, u64),
}

impl Blocks {
    pub(super) fn check(mut source: Source) -> Result<Self> {
        let mut file = Fields(source.reader()?);
        if file.byte()? == GZIP_WRAPPER {
            file.at(WRAPPED_DATA_AT)?;
            source = Source::unpack(file.0)?;
            file = Fields(source.reader()?);
        }
        let found = check_blocks(&mut file, source.len()?)?;

        let ticks = (file.at(TIMES_AT)?.word()?, file.word()?);
        if file.at(VALUE_BLOCK_COUNT_AT)?.word()? != found.values.len() as u64 || ticks.0 > ticks.1 {
            return Err(damaged("its header does not agree with its blocks"));
        }
        if found.values.is_empty() {
            bail!("the file ends early: it holds no values");
        }
        match file.byte()? as i8 {
            exponent @ -15..=2 => {
                Ok(Self { source, tick: Time(10i128.pow((exponent + 15) as u32)), ticks, found })
            }
            exponent => bail!("the timescale 1e{exponent}s is not a time from 1fs to 100s"),
        }
    }

    pub(super) fn value_block_count(&self) -> usize {
        self.found.values.len()
    }

    /// For each net, the net whose run of changes it has in this block, counted from 1, or 0 if it has none.
    /// `None` for the older kinds of block.
    pub(super) fn runs(&self, block: usize, nets: usize) -> Result<Option<Vec<u64>>> {
        let ValueBlock { kind: SHARED_VALUES, index: (start, length), .. } = self.found.values[block] else {
            return Ok(None);
        };
        let index = Fields(self.source.reader()?).at(start)?.unpack(length, length)?;
        let mut index = Fields(Box::new(Cursor::new(index)));
        let (mut runs, mut last_shared) = (Vec::with_capacity(nets), 0);
        while runs.len() < nets && !index.0.fill_buf()?.is_empty() {
            let (entry, bits) = index.varint_and_bits()?;
            if entry & 1 == 0 {
                runs.resize(runs.len() + (entry >> 1).min(nets as u64) as usize, 0);
                continue;
            }
            // Positive is where a run of its own lies, negative another net, and zero that net again.
            let signed = (entry << (64 - bits)) as i64 >> (65 - bits);
            if signed < 0 {
                last_shared = signed.unsigned_abs();
            }
            runs.push(if signed > 0 { runs.len() as u64 + 1 } else { last_shared });
        }
        runs.resize(nets, 0);
        Ok(Some(runs))
    }

    /// The values that were given before the first time step, such as parameters.
    ///
    /// They lead the first block, and `fst-reader` skips them if anything changes at that step.
    pub(super) fn initial_values(
        &self,
        mut each: impl FnMut(Net, FstSignalValue<'_>) -> Result<()>,
    ) -> Result<()> {
        const REAL: u64 = 0;
        const STRING: u64 = u32::MAX as u64;
        let mut file = Fields(self.source.reader()?);
        let is_little_endian = file.at(BYTE_ORDER_AT)?.bytes()? == std::f64::consts::E.to_le_bytes();
        let real = if is_little_endian { f64::from_le_bytes } else { f64::from_be_bytes };

        let geometry = self.found.geometry.ok_or_else(|| damaged("it does not give its signals' widths"))?;
        let (length, unpacked, _all_nets) = (file.at(geometry)?.word()?, file.word()?, file.word()?);
        let widths = file.unpack(length.saturating_sub(3 * 8), unpacked)?;
        let mut widths = Fields(Box::new(Cursor::new(widths)));

        let unpacked = file.at(self.found.values[0].start + LEADING_WORDS)?.varint()?;
        // Nets that were declared after the first time step have no initial value.
        let (packed, nets) = (file.varint()?, file.varint()?);
        let values = file.unpack(packed, unpacked)?;
        let mut values = &values[..];
        for net in 0..nets as usize {
            let width = widths.varint()?;
            let size = match width {
                REAL => 8,
                STRING => 0,
                _ => width as usize,
            };
            let value =
                values.split_off(..size).ok_or_else(|| damaged("its initial values are cut short"))?;
            match value.try_into().map(real) {
                Ok(number) if width == REAL && number.is_nan() => {}
                Ok(number) if width == REAL => each(net, FstSignalValue::Real(number))?,
                _ if value.iter().all(|bit| *bit == b'x') => {}
                _ => each(net, FstSignalValue::String(value))?,
            }
        }
        Ok(())
    }
}

fn check_blocks(file: &mut Fields, file_length: u64) -> Result<Found> {
    let (mut start, mut found, mut has_hierarchy) = (0, Found::default(), false);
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
                found.geometry = Some(start + 1);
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
                let index = check_values(file, start + 1, end)?;
                found.values.push(ValueBlock { kind, start: start + 1, index });
            }
            _ => return Err(damaged(format!("the block at byte {start} is of unknown type {kind}"))),
        }
        start = end;
    }
    if !has_hierarchy {
        bail!("the file ends early, before the signals' names; did the simulation close it?");
    }
    Ok(found)
}

/// Four words and the initial values lead such a block. An index and the time steps close it.
///
/// Returns the start and the length of the index.
fn check_values(file: &mut Fields, start: u64, end: u64) -> Result<(u64, u64)> {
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
    let index_end = end - CLOSING_WORDS - time_steps - 8;
    let index_length = file.at(index_end)?.word()?;
    at_most(index_length, index_end - start)?;
    Ok((index_end - index_length, index_length))
}

fn at_most(size: u64, limit: u64) -> Result<()> {
    if size > limit {
        return Err(damaged(format!("a block declares a size of {size}, and the limit is {limit}")));
    }
    Ok(())
}
