//! DSView's `.dsl`: a `header` file, and for each channel blocks named `L-CHANNEL/BLOCK`. A byte of a block
//! is eight samples, the earliest lowest.

use std::collections::BTreeMap;

use super::archive::{Archive, Entry, check_unpacked_size};
use crate::contents::Contents;
use crate::error::{Result, bail};
use crate::options::{DecodeOptions, SampleRate};
use crate::signal::{self, Net, Signal};
use crate::source::Source;
use crate::stream::{Sink, Values};
use crate::time::Time;

/// DSView's own blocks have 2 MiB.
const MAX_BLOCK_BYTES: u64 = 1 << 24;
const MAX_BLOCKS: u64 = 1 << 20;

pub(super) fn open(source: Source, archive: &mut Archive, options: &DecodeOptions) -> Result<Contents> {
    let header = archive.settings("header", "[header]")?;
    if header.get("device mode").is_ok_and(|mode| mode != "0") {
        bail!("this DSView capture holds voltages; export it as CSV, and give --threshold");
    }
    if archive.has("data") {
        bail!("this is DSView's first file format; open it in a current DSView and save it again");
    }
    let (rate, block_count) = (header.sample_rate(options)?, header.number("total blocks", MAX_BLOCKS)?);
    let mut blocks = BTreeMap::<Net, Vec<Entry>>::new();
    for &channel in header.probes().keys() {
        let entries = (0..block_count).map(|block| archive.entry(&format!("L-{channel}/{block}")));
        blocks.insert(channel, entries.collect::<Result<_>>()?);
    }
    let sizes = |entries: &Vec<Entry>| entries.iter().map(|entry| entry.size).collect::<Vec<_>>();
    let Some(first) = blocks.values().next() else { bail!("the capture's header names no channel") };
    if blocks.values().any(|entries| sizes(entries) != sizes(first)) {
        bail!("the capture is damaged: its channels differ in length");
    }
    // The header counts all that was captured, even if only a range was saved.
    let stored = check_unpacked_size(first.iter().copied(), options)?.saturating_mul(8);
    let count = stored.min(header.number("total samples", i64::MAX as u64)?) as i64;
    if count == 0 {
        bail!("the capture holds no samples");
    }
    let channels = header.probes().into_iter().map(|(channel, name)| Signal::channel(name, channel));
    let (signals, span) = (signal::checked(channels.collect())?, (Time::ZERO, rate.time_of(count)));
    let samples = Samples { source, blocks, block_count: block_count as usize, count, rate };
    Ok(Contents::capture(signals, rate.time_of(1), span, samples))
}

struct Samples {
    source: Source,
    blocks: BTreeMap<Net, Vec<Entry>>,
    block_count: usize,
    count: i64,
    rate: SampleRate,
}

impl Values for Samples {
    fn read(&self, channels: &[Net], sink: &mut Sink) -> Result<()> {
        let mut archive = Archive::open(&self.source)?;
        let (mut levels, mut first_sample) = (vec![None; channels.len()], 0);
        for block in 0..self.block_count {
            let unpack = |channel| archive.bytes(self.blocks[channel][block], MAX_BLOCK_BYTES);
            let blocks = channels.iter().map(unpack).collect::<Result<Vec<_>>>()?;
            for at in 0..blocks.first().map_or(0, Vec::len) {
                let holds = |(bytes, level): (&Vec<u8>, &Option<u8>)| {
                    *level == Some(bytes[at] & 1) && matches!(bytes[at], 0 | 0xff)
                };
                if !blocks.iter().zip(&levels).all(holds) {
                    for bit in 0..(self.count - first_sample).min(8) {
                        for ((bytes, level), &channel) in blocks.iter().zip(&mut levels).zip(channels) {
                            let now = bytes[at] >> bit & 1;
                            if level.replace(now) != Some(now) {
                                sink.put(self.rate.time_of(first_sample + bit), channel, &[b'0' + now])?;
                            }
                        }
                    }
                }
                first_sample += 8;
            }
        }
        Ok(())
    }
}
