//! VCD and FST files.
//!
//! `wellen` reads them. It is made for viewers, so it shows what it can of a damaged file, or panics. A
//! verdict must not rest on part of a file, so [`vcd`] and [`fst`] check a file before `wellen` sees it,
//! and [`guard`] turns what still panics into an error.

mod fst;
mod guard;
mod signals;
mod stream;
mod tokens;
mod vcd;

use std::path::Path;
use std::sync::Arc;

use wellen::stream::StreamingWaveform;

use crate::error::{Error, Result, bail};
use crate::source::{Format, Input, Source};
use crate::{Time, names};
pub use signals::{Signal, SignalKind};
pub(crate) use stream::Stream;

/// Widest signal, in bits.
const MAX_WIDTH: u32 = 1 << 20;
/// Most bits in all of a file's signals together. A comparison holds a byte or more for each.
const MAX_TOTAL_BITS: u64 = 1 << 26;

/// A waveform file that has been checked and whose signals are known. Values are read on demand, in
/// constant memory.
///
/// ```
/// # fn main() -> Result<(), ht16_waves::Error> {
/// let vcd = b"$timescale 1ns $end $scope module tb $end $var wire 2 ! Level $end $upscope $end
///             $enddefinitions $end #0 bx ! #5 b1 ! #9";
/// let wave = ht16_waves::Waveform::from_bytes("example.vcd", vcd)?;
/// let level = wave.find("level")?.unwrap();
/// let last = wave.changes(&[level])?.last().unwrap()?;
/// assert_eq!((last.time_ps, last.value.as_str()), (5_000, "01"));
/// # Ok(()) }
/// ```
pub struct Waveform {
    name: String,
    file: Checked,
    signals: Vec<Signal>,
}

/// A file that passed its format's check, and what the check learnt.
#[derive(Clone)]
struct Checked {
    source: Source,
    /// For a VCD, a tidy header and where the values that follow it start.
    header: Option<(Arc<[u8]>, u64)>,
    timescale: Option<Time>,
    first_tick: u64,
    last_tick: u64,
}

impl Checked {
    fn tick(&self) -> Time {
        self.timescale.unwrap_or(Time::NANOSECOND)
    }

    /// Must run under [`guard::catching_panics`].
    fn read_header(&self) -> Result<StreamingWaveform<Box<dyn Input>>> {
        let mut input = self.source.reader()?;
        if let Some((header, body_start)) = &self.header {
            input = vcd::with_header(header.clone(), input, *body_start)?;
        }
        wellen::stream::read(input, &wellen::LoadOptions::default()).map_err(guard::damaged)
    }
}

/// A new value of one signal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Change {
    /// Picoseconds, rounded down.
    pub time_ps: u64,
    /// The signal's position in the list given to [`Waveform::changes`].
    pub signal: usize,
    /// For bits, one of `01xz` (from VHDL also `uwlh-`) for each bit, the leftmost first.
    pub value: String,
}

impl Waveform {
    /// Opens and checks a VCD or FST file, whatever its name.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        Source::open(path).and_then(|source| Self::identify(&name, source)).map_err(|e| e.in_file(&name))
    }

    /// The same for bytes in memory; `name` is for messages.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        Self::identify(name, Source::Memory(bytes.into())).map_err(|e| e.in_file(name))
    }

    fn identify(name: &str, source: Source) -> Result<Self> {
        let (source, format) = source.identify()?;
        Self::read(name, source, format)
    }

    pub(crate) fn read(name: &str, source: Source, format: Format) -> Result<Self> {
        let file = match format {
            Format::Vcd => vcd::check(source)?,
            Format::Fst => fst::check(source)?,
            Format::Zip | Format::OtherText => bail!("the file is neither VCD nor FST"),
        };
        let signals = guard::catching_panics(|| signals::list(file.read_header()?.hierarchy()))?;
        Ok(Self { name: name.to_owned(), file, signals })
    }

    /// The file's name, as messages give it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Every signal, in the file's order.
    pub fn signals(&self) -> &[Signal] {
        &self.signals
    }

    /// Finds a signal by its name, or by the end of its path, ignoring letter case.
    ///
    /// The outermost one wins. Different nets that tie are an error.
    pub fn find(&self, name: &str) -> Result<Option<&Signal>> {
        let all = self.signals.iter().map(|signal| (signal.path(), signal.net));
        let found = names::find(all, name).map_err(|e| e.in_file(&self.name))?;
        Ok(found.and_then(|(path, _)| self.signals.iter().find(|signal| signal.path() == path)))
    }

    /// The length of one time step. A VCD that gives none is read as 1 ns.
    pub fn timescale(&self) -> Option<Time> {
        self.file.timescale
    }

    /// The first time in the file.
    pub fn start(&self) -> Time {
        self.file.tick().times(self.file.first_tick)
    }

    /// The last time in the file, even if nothing changes then.
    pub fn end(&self) -> Time {
        self.file.tick().times(self.file.last_tick)
    }

    /// The changes of some of this file's signals, in time order.
    ///
    /// A signal is `x` until its first change. It may change several times at one time, where the last value
    /// counts, and may be given the value that it already has.
    pub fn changes(&self, signals: &[&Signal]) -> Result<Changes> {
        if self.end().to_ps().is_none() {
            let cause = format!("the file runs to {}, and the limit is 106 days", self.end());
            return Err(Error::new(cause).in_file(&self.name));
        }
        self.stream(signals).map(Changes)
    }

    pub(crate) fn stream(&self, signals: &[&Signal]) -> Result<Stream> {
        Stream::start(&self.name, self.file.clone(), signals.iter().map(|signal| signal.net).collect())
    }
}

/// The iterator of [`Waveform::changes`]. It ends after an error.
pub struct Changes(Stream);

impl Iterator for Changes {
    type Item = Result<Change>;

    fn next(&mut self) -> Option<Self::Item> {
        let change = self.0.next_time().transpose()?.map(|time| {
            let (signal, value) = self.0.take();
            Change { time_ps: (time.0 / 1000) as u64, signal, value: String::from_utf8_lossy(value).into() }
        });
        Some(change)
    }
}
