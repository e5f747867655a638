//! One interface to the signals of every format.

use std::path::Path;

use crate::contents::Contents;
use crate::csv::{Head, Table};
use crate::error::{Error, Result, bail};
use crate::format::{self, Format};
use crate::options::DecodeOptions;
use crate::signal::Signal;
use crate::source::Source;
use crate::stream::Stream;
use crate::time::Time;
use crate::{dump, names, sampled};

/// A dump or a capture that has been checked and whose signals are known. Values are read on demand.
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
    contents: Contents,
}

/// A new value of one signal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Change {
    /// Picoseconds since [`Waveform::origin_ps`], rounded down.
    pub time_ps: u64,
    /// The signal's position in the list given to [`Waveform::changes`].
    pub signal: usize,
    /// For bits, one of `01xz` (from VHDL also `uwlh-`) for each bit, the leftmost first.
    pub value: String,
}

/// What a file turns out to hold.
pub(crate) enum Opened {
    Signals(Waveform),
    /// Bytes that an analyser has decoded.
    Table(Source, Box<Head>, Table),
}

impl Opened {
    pub(crate) fn read(name: &str, source: Source, options: &DecodeOptions) -> Result<Self> {
        let (source, format) = format::identify(source, name)?;
        let contents = match format {
            Format::Vcd => dump::vcd::open(source)?,
            Format::Fst => dump::fst::open(source)?,
            Format::Ghw => dump::ghw::open(&source)?,
            Format::Zip => sampled::open_archive(source, options)?,
            Format::OtherText => match Head::read(&source, name)? {
                head @ Head { table: Some(table), .. } => return Ok(Self::Table(source, head.into(), table)),
                head => sampled::open_csv(source, head, options)?,
            },
        };
        Ok(Self::Signals(Waveform { name: name.to_owned(), contents }))
    }
}

impl Waveform {
    /// Opens and checks a file, whatever its name: VCD, FST, GHW, `.sr`, `.dsl`, or CSV of samples.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_with(path, &DecodeOptions::default())
    }

    /// The same for a capture that needs a sample rate, a time unit or a threshold.
    pub fn open_with(path: &Path, options: &DecodeOptions) -> Result<Self> {
        let name = path.display().to_string();
        Source::open(path).and_then(|source| Self::read(&name, source, options)).map_err(|e| e.in_file(&name))
    }

    /// Like [`Self::open`], for bytes in memory; `name` is for messages.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        Self::read(name, Source::Memory(bytes.into()), &DecodeOptions::default()).map_err(|e| e.in_file(name))
    }

    fn read(name: &str, source: Source, options: &DecodeOptions) -> Result<Self> {
        match Opened::read(name, source, options)? {
            Opened::Signals(wave) => Ok(wave),
            Opened::Table(..) => bail!("this table holds decoded bytes and no signals; export the raw data"),
        }
    }

    /// The file's name, as messages give it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Every signal, in the file's order. A capture's channel is a signal whose path is its name.
    pub fn signals(&self) -> &[Signal] {
        &self.contents.signals
    }

    /// Finds a signal by its name, or by the end of its path, ignoring letter case.
    ///
    /// The outermost one wins. Different nets that tie are an error.
    pub fn find(&self, name: &str) -> Result<Option<&Signal>> {
        let all = self.signals().iter().map(|signal| (signal.path(), signal.net));
        let found = names::find(all, name).map_err(|e| e.in_file(&self.name))?;
        Ok(found.and_then(|(path, _)| self.signals().iter().find(|signal| signal.path() == path)))
    }

    /// Whether the file is in an instrument's format. A VCD never is, whoever wrote it.
    pub fn is_capture(&self) -> bool {
        self.contents.is_capture
    }

    /// What was skipped or had to be assumed. Show these to the user.
    pub fn notes(&self) -> &[String] {
        &self.contents.notes
    }

    /// The length of one time step. A VCD that gives none is read as 1 ns.
    pub fn timescale(&self) -> Option<Time> {
        self.contents.timescale
    }

    /// How far a measured interval can be out: the sample period, or the grid that the file's times lie on.
    pub fn resolution(&self) -> Time {
        self.contents.resolution
    }

    /// The first time in the file. It is negative if a capture begins before its trigger.
    pub fn start(&self) -> Time {
        self.contents.start
    }

    /// The last time in the file, even if nothing changes then.
    pub fn end(&self) -> Time {
        self.contents.end
    }

    /// The time in the file that [`Change::time_ps`] counts from: zero, or a negative start.
    pub fn origin_ps(&self) -> i64 {
        self.origin().to_ps().unwrap_or(i64::MIN)
    }

    /// The end, counted like [`Change::time_ps`].
    pub fn end_ps(&self) -> u64 {
        (self.end() - self.origin()).to_ps().map_or(u64::MAX, i64::unsigned_abs)
    }

    fn origin(&self) -> Time {
        self.start().min(Time::ZERO)
    }

    /// The changes of some of this file's signals, in time order.
    ///
    /// A signal is `x` until its first change. It may change several times at one time, where the last value
    /// counts, and may be given the value that it already has.
    pub fn changes(&self, signals: &[&Signal]) -> Result<Changes> {
        if (self.end() - self.origin()).to_ps().is_none() {
            let cause = format!("the file runs to {}, and the limit is 106 days", self.end());
            return Err(Error::new(cause).in_file(&self.name));
        }
        Ok(Changes { stream: self.stream(signals)?, origin: self.origin() })
    }

    pub(crate) fn stream(&self, signals: &[&Signal]) -> Result<Stream> {
        let nets = signals.iter().map(|signal| signal.values_of).collect();
        Stream::start(&self.name, self.contents.values.clone(), nets)
    }
}

/// The iterator of [`Waveform::changes`]. It ends after an error.
pub struct Changes {
    stream: Stream,
    origin: Time,
}

impl Iterator for Changes {
    type Item = Result<Change>;

    fn next(&mut self) -> Option<Self::Item> {
        let change = self.stream.next_time().transpose()?.map(|time| {
            let (signal, value) = self.stream.take();
            let time_ps = ((time - self.origin).0 / 1000) as u64;
            Change { time_ps, signal, value: String::from_utf8_lossy(value).into() }
        });
        Some(change)
    }
}
