//! Reads and compares waveform files, and decodes I2C captures, for ht16-cosim.
//!
//! | job | start at |
//! | --- | --- |
//! | stream the signals of a simulator's dump or an instrument's capture | [`Waveform`] |
//! | compare two such files | [`diff`] |
//! | list the I2C transfers in one | [`Capture`] |
//!
//! ```text
//! VCD, FST, GHW ───── dump ────┐             ┌─ diff
//! .sr, .dsl ───────── sampled ─┴─ Waveform ──┤
//! CSV of samples ─ csv ─┘                    └─ capture
//! CSV of decoded bytes ─ csv ─────────────────────┘
//! ```
//!
//! Nothing here knows about any chip.

mod capture;
mod contents;
mod csv;
mod diff;
mod dump;
mod error;
mod format;
mod grid;
mod guard;
mod names;
mod options;
mod sampled;
mod signal;
mod source;
mod stream;
mod time;
mod waveform;

pub use capture::{BusTiming, Byte, Capture, CutByte, Segment, Transfer};
pub use diff::{Alignment, DiffOptions, DiffReport, DontCare, Rename, diff};
pub use error::Error;
pub use options::{AddressBits, DecodeOptions, SampleRate, Threshold, TimeUnit};
pub use signal::{Signal, SignalKind};
pub use time::Time;
pub use waveform::{Change, Changes, Waveform};
