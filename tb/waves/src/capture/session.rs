//! sigrok's `.sr`: a ZIP archive of a `metadata` file and the samples, whole or in numbered chunks.

use std::collections::BTreeMap;
use std::io::Read;

use ht16_base::text::decode_text;
use zip::ZipArchive;

use super::i2c::Decoder;
use super::{Capture, DecodeOptions, SampleRate, channels};
use crate::error::{Error, Result, bail, quoted};
use crate::source::{Input, Source};

const MAX_METADATA_BYTES: u64 = 1 << 20;
const MAX_SAMPLE_BYTES: usize = 1024;
const BUFFER_BYTES: usize = 1 << 16;

type Archive = ZipArchive<Box<dyn Input>>;

pub(super) fn decode(source: &Source, options: &DecodeOptions) -> Result<Capture> {
    let mut archive = ZipArchive::new(source.reader()?).map_err(damaged)?;
    let metadata = Metadata::read(&mut archive)?;
    let chunks = chunks(&mut archive, metadata.get("capturefile")?, options)?;
    let rate = match options.sample_rate {
        Some(rate) => rate,
        None => metadata.get("samplerate")?.parse()?,
    };
    let sample_bytes = metadata.sample_bytes()?;
    let bits = channels::find(&metadata.channels(), options)?;
    if let Some(bit) = bits.iter().find(|bit| **bit / 8 >= sample_bytes) {
        bail!("the metadata names probe {}, which the samples do not hold", bit + 1);
    }

    let mut samples =
        Samples { decoder: Decoder::new(options.min_pulse), rate, bits, count: 0, levels: None };
    let mut unread = Vec::new();
    for index in chunks {
        let chunk = archive.by_index(index).map_err(damaged)?;
        let declared = chunk.size();
        let mut chunk = chunk.take(declared + 1);
        while chunk.by_ref().take(BUFFER_BYTES as u64).read_to_end(&mut unread).map_err(damaged)? > 0 {
            let whole = unread.len() - unread.len() % sample_bytes;
            samples.decode(&unread[..whole], sample_bytes)?;
            unread.drain(..whole);
        }
        if chunk.limit() != 1 {
            return Err(damaged("a chunk of samples is not of the size that it declares"));
        }
    }
    if !unread.is_empty() || samples.count == 0 {
        bail!("the session's samples end early");
    }
    samples.decoder.finish(rate.time_of(samples.count))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("the archive is damaged or cut short: {}", quoted(cause.to_string())))
}

/// The archive's entries that hold samples, in their order: `name`, or `name-1`, `name-2` and so on.
fn chunks(archive: &mut Archive, name: &str, options: &DecodeOptions) -> Result<Vec<usize>> {
    let prefix = format!("{name}-");
    let (mut numbered, mut unpacked) = (BTreeMap::new(), 0u64);
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        let entry_name = String::from_utf8_lossy(entry.name_raw());
        let number = entry_name.strip_prefix(&prefix).and_then(|number| number.parse::<usize>().ok());
        if let Some(number) = number.or((entry_name == name).then_some(1)) {
            numbered.insert(number, index);
            unpacked = unpacked.saturating_add(entry.size());
        }
    }
    let limit = options.unpack_limit_gib.unwrap_or(DecodeOptions::UNPACK_LIMIT_GIB);
    if unpacked > u64::from(limit) << 30 {
        bail!(
            "the samples unpack to {unpacked} bytes, and the limit is {limit} GiB; --unpack-limit raises it"
        );
    }
    if let Some(missing) = (1..=numbered.len().max(1)).find(|number| !numbered.contains_key(number)) {
        bail!("the session lacks its samples {}", quoted(format!("{prefix}{missing}")));
    }
    Ok(numbered.into_values().collect())
}

/// The keys of the `[device 1]` section.
struct Metadata(BTreeMap<String, String>);

impl Metadata {
    fn read(archive: &mut Archive) -> Result<Self> {
        if archive.index_for_name("metadata").is_none() {
            bail!("this ZIP archive is no sigrok session; from Saleae Logic, export CSV");
        }
        let mut bytes = Vec::new();
        let entry = archive.by_name("metadata").map_err(damaged)?;
        if entry.take(MAX_METADATA_BYTES + 1).read_to_end(&mut bytes).map_err(damaged)? as u64
            > MAX_METADATA_BYTES
        {
            bail!("the session's metadata is longer than the limit of {MAX_METADATA_BYTES} bytes");
        }
        let text = decode_text(&bytes).map_err(damaged)?;
        let section = text.lines().map(str::trim).skip_while(|line| *line != "[device 1]").skip(1);
        let keys = section.take_while(|line| !line.starts_with('[')).filter_map(|line| line.split_once('='));
        Ok(Self(keys.map(|(key, value)| (key.trim().to_owned(), value.trim().to_owned())).collect()))
    }

    fn get(&self, key: &str) -> Result<&str> {
        let value = self.0.get(key).map(String::as_str);
        value.ok_or_else(|| Error::new(format!("the session's metadata gives no `{key}` for logic channels")))
    }

    fn sample_bytes(&self) -> Result<usize> {
        let text = self.get("unitsize")?;
        match text.parse() {
            Ok(bytes @ 1..=MAX_SAMPLE_BYTES) => Ok(bytes),
            _ => bail!("the `unitsize` {} is not from 1 to the limit of {MAX_SAMPLE_BYTES}", quoted(text)),
        }
    }

    /// Each name with its bit in a sample. Probes count from 1.
    fn channels(&self) -> Vec<(&str, usize)> {
        let bit = |key: &str| key.strip_prefix("probe")?.parse::<usize>().ok()?.checked_sub(1);
        let mut all: Vec<_> =
            self.0.iter().filter_map(|(key, name)| Some((name.as_str(), bit(key)?))).collect();
        all.sort_by_key(|(_, bit)| *bit);
        all
    }
}

struct Samples {
    decoder: Decoder,
    rate: SampleRate,
    bits: [usize; 2],
    count: i64,
    levels: Option<[bool; 2]>,
}

impl Samples {
    fn decode(&mut self, bytes: &[u8], sample_bytes: usize) -> Result<()> {
        let [scl, sda] = self.bits.map(|bit| (bit / 8, 1 << (bit % 8)));
        for sample in bytes.chunks_exact(sample_bytes) {
            let levels = [sample[scl.0] & scl.1 != 0, sample[sda.0] & sda.1 != 0];
            if self.levels != Some(levels) {
                self.levels = Some(levels);
                self.decoder.sample(self.rate.time_of(self.count), levels.map(Some))?;
            }
            self.count += 1;
        }
        Ok(())
    }
}
