//! The ZIP archives in which sigrok and DSView keep a file of settings and numbered chunks of samples.

use std::collections::BTreeMap;
use std::io::Read;

use ht16_base::text::decode_text;
use zip::ZipArchive;

use crate::error::{Error, Result, bail, quoted};
use crate::format::SPREADSHEET;
use crate::names;
use crate::options::{DecodeOptions, SampleRate};
use crate::source::{Input, Source};

const MAX_SETTINGS_BYTES: u64 = 1 << 20;
const BUFFER_BYTES: u64 = 1 << 16;

pub(super) struct Archive {
    zip: ZipArchive<Box<dyn Input>>,
    entries: BTreeMap<String, Entry>,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    index: usize,
    /// Unpacked, as the directory declares it.
    pub(super) size: u64,
}

impl Archive {
    pub(super) fn open(source: &Source) -> Result<Self> {
        let mut zip = ZipArchive::new(source.reader()?).map_err(damaged)?;
        let mut entries = BTreeMap::new();
        for index in 0..zip.len() {
            let entry = zip.by_index_raw(index).map_err(damaged)?;
            let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
            entries.insert(name, Entry { index, size: entry.size() });
        }
        Ok(Self { zip, entries })
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.entries.contains_key(name)
    }

    pub(super) fn entry(&self, name: &str) -> Result<Entry> {
        let entry = self.entries.get(name).copied();
        entry.ok_or_else(|| Error::new(format!("the capture lacks its samples {}", quoted(name))))
    }

    /// How many entries are named `prefix` and a number.
    pub(super) fn count_numbered(&self, prefix: &str) -> usize {
        self.entries
            .keys()
            .filter(|name| name.strip_prefix(prefix).is_some_and(|n| n.parse::<u32>().is_ok()))
            .count()
    }

    /// Hands over an entry piece by piece. It cannot be longer than it declares.
    pub(super) fn unpack(&mut self, entry: Entry, mut each: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut input = self.zip.by_index(entry.index).map_err(damaged)?;
        let (mut piece, mut size) = (Vec::new(), 0);
        while input.by_ref().take(BUFFER_BYTES).read_to_end(&mut piece).map_err(damaged)? > 0 {
            size += piece.len() as u64;
            if size > entry.size {
                break;
            }
            each(&piece)?;
            piece.clear();
        }
        if size == entry.size { Ok(()) } else { Err(damaged("an entry is not of the size that it declares")) }
    }

    pub(super) fn bytes(&mut self, entry: Entry, limit: u64) -> Result<Vec<u8>> {
        if entry.size > limit {
            bail!("an entry of the archive has {} bytes, and the limit is {limit}", entry.size);
        }
        let mut bytes = Vec::new();
        self.unpack(entry, |piece| {
            bytes.extend_from_slice(piece);
            Ok(())
        })?;
        Ok(bytes)
    }

    /// The keys under `[section]` in the entry `name`.
    pub(super) fn settings(&mut self, name: &'static str, section: &str) -> Result<Settings> {
        let bytes = self.bytes(self.entry(name)?, MAX_SETTINGS_BYTES)?;
        let text = decode_text(&bytes).map_err(damaged)?;
        let lines = text.lines().map(str::trim).skip_while(|line| *line != section).skip(1);
        let keys = lines.take_while(|line| !line.starts_with('[')).filter_map(|line| line.split_once('='));
        let keys = keys.map(|(key, value)| (key.trim().to_owned(), value.trim().to_owned())).collect();
        Ok(Settings { name, keys })
    }

    /// What to do with an archive that is neither sigrok's nor DSView's.
    pub(super) fn refusal(&self) -> Error {
        Error::new(if self.has("meta.json") {
            "Saleae Logic 2's .sal is not read; open it in Logic and export the raw data as CSV".to_owned()
        } else if self.has("xl/workbook.xml") || self.has("content.xml") {
            SPREADSHEET.to_owned()
        } else if self.has("waveform.csv") || self.has("waveform.dmp") {
            "Vivado's .ila is not read; save it with `write_hw_ila_data -csv_file`".to_owned()
        } else {
            let entries = names::list(self.entries.keys().map(String::as_str));
            format!(
                "this ZIP archive is no sigrok session or DSView capture; unpack it first. It holds: {entries}"
            )
        })
    }
}

pub(super) fn check_unpacked_size(
    entries: impl Iterator<Item = Entry>,
    options: &DecodeOptions,
) -> Result<u64> {
    let size = entries.fold(0u64, |sum, entry| sum.saturating_add(entry.size));
    let limit = options.unpack_limit_gib.unwrap_or(DecodeOptions::UNPACK_LIMIT_GIB);
    if size > u64::from(limit) << 30 {
        bail!("the samples unpack to {size} bytes, and the limit is {limit} GiB; --unpack-limit raises it");
    }
    Ok(size)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("the archive is damaged or cut short: {}", quoted(cause.to_string())))
}

pub(super) struct Settings {
    name: &'static str,
    keys: BTreeMap<String, String>,
}

impl Settings {
    pub(super) fn get(&self, key: &str) -> Result<&str> {
        let value = self.keys.get(key).map(String::as_str);
        value.ok_or_else(|| {
            Error::new(format!("the capture's {} gives no `{key}` for logic channels", self.name))
        })
    }

    pub(super) fn number(&self, key: &str, most: u64) -> Result<u64> {
        let text = self.get(key)?;
        match text.parse() {
            Ok(number) if (1..=most).contains(&number) => Ok(number),
            _ => bail!("the `{key}` {} is not from 1 to the limit of {most}", quoted(text)),
        }
    }

    pub(super) fn sample_rate(&self, options: &DecodeOptions) -> Result<SampleRate> {
        options.sample_rate.map_or_else(|| self.get("samplerate")?.parse(), Ok)
    }

    /// The number and the name of each channel, in rising order.
    pub(super) fn probes(&self) -> BTreeMap<usize, &str> {
        let number = |key: &str| key.strip_prefix("probe")?.parse::<u16>().ok().map(usize::from);
        self.keys.iter().filter_map(|(key, name)| Some((number(key)?, name.as_str()))).collect()
    }
}
