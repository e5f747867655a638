//! Reads and compares waveform files, and decodes I2C captures, for ht16-cosim.
//!
//! | job | start at |
//! | --- | --- |
//! | stream the signals of a VCD or FST file | [`Waveform`] |
//! | compare two such files | [`diff`] |
//! | list the I2C transfers in a capture | [`Capture`] |
//!
//! Nothing here knows about any chip.

mod capture;
mod diff;
mod error;
mod grid;
mod names;
mod source;
mod time;
mod wave;

pub use capture::{
    AddressBits, BusTiming, Byte, Capture, CutByte, DecodeOptions, SampleRate, Segment, Transfer,
};
pub use diff::{Alignment, DiffOptions, DiffReport, DontCare, Rename, diff};
pub use error::Error;
pub use time::Time;
pub use wave::{Change, Changes, Signal, SignalKind, Waveform};
