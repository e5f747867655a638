//! sigrok's `.sr`: a `metadata` file and the samples, whole or in numbered chunks. A channel is a bit of each.

use std::collections::BTreeMap;

use super::archive::{Archive, Entry, check_unpacked_size};
use crate::contents::Contents;
use crate::error::{Result, bail};
use crate::options::{DecodeOptions, SampleRate};
use crate::signal::{self, Net, Signal};
use crate::source::Source;
use crate::stream::{Sink, Values};
use crate::time::Time;

const MAX_SAMPLE_BYTES: u64 = 1024;

pub(super) fn open(source: Source, archive: &mut Archive, options: &DecodeOptions) -> Result<Contents> {
    let metadata = archive.settings("metadata", "[device 1]")?;
    let chunks = chunks(archive, metadata.get("capturefile")?)?;
    let size = check_unpacked_size(chunks.iter().copied(), options)?;
    let rate = metadata.sample_rate(options)?;
    let sample_bytes = metadata.number("unitsize", MAX_SAMPLE_BYTES)?;
    if size == 0 || size % sample_bytes != 0 {
        bail!("the session's samples end early");
    }
    // Probes count from 1.
    let probes = metadata.probes().into_iter();
    let channels = probes.filter_map(|(probe, name)| Some(Signal::channel(name, probe.checked_sub(1)?)));
    let span = (Time::ZERO, rate.time_of((size / sample_bytes) as i64));
    let samples = Samples { source, chunks, sample_bytes: sample_bytes as usize, rate };
    Ok(Contents::capture(signal::checked(channels.collect())?, rate.time_of(1), span, samples))
}

/// The entry `name`, or else `name-1`, `name-2` and so on.
fn chunks(archive: &Archive, name: &str) -> Result<Vec<Entry>> {
    match archive.count_numbered(&format!("{name}-")) {
        0 => Ok(vec![archive.entry(name)?]),
        count => (1..=count).map(|number| archive.entry(&format!("{name}-{number}"))).collect(),
    }
}

struct Samples {
    source: Source,
    chunks: Vec<Entry>,
    sample_bytes: usize,
    rate: SampleRate,
}

/// A byte of the sample in which some bits are wanted.
struct Watched {
    offset: usize,
    mask: u8,
    /// The wanted bits of the sample before.
    before: Option<u8>,
}

impl Values for Samples {
    fn read(&self, bits: &[Net], sink: &mut Sink) -> Result<()> {
        let mut masks = BTreeMap::<usize, u8>::new();
        for bit in bits {
            if bit / 8 >= self.sample_bytes {
                bail!("the metadata names probe {}, which the samples do not hold", bit + 1);
            }
            *masks.entry(bit / 8).or_default() |= 1 << (bit % 8);
        }
        let mut watched: Vec<_> =
            masks.into_iter().map(|(offset, mask)| Watched { offset, mask, before: None }).collect();
        let (mut archive, mut unread, mut count) = (Archive::open(&self.source)?, Vec::new(), 0);
        for &chunk in &self.chunks {
            archive.unpack(chunk, |piece| {
                unread.extend_from_slice(piece);
                for sample in unread.chunks_exact(self.sample_bytes) {
                    for byte in &mut watched {
                        let now = sample[byte.offset] & byte.mask;
                        if byte.before != Some(now) {
                            byte.change_to(now, self.rate.time_of(count), sink)?;
                        }
                    }
                    count += 1;
                }
                unread.drain(..unread.len() - unread.len() % self.sample_bytes);
                Ok(())
            })?;
        }
        Ok(())
    }
}

impl Watched {
    fn change_to(&mut self, now: u8, time: Time, sink: &mut Sink) -> Result<()> {
        let moved = self.before.replace(now).map_or(self.mask, |before| before ^ now);
        let mut bits = (0..8).filter(|bit| moved >> bit & 1 == 1);
        bits.try_for_each(|bit| sink.put(time, 8 * self.offset + bit, &[b'0' + (now >> bit & 1)]))
    }
}
