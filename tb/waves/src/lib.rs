//! Reads and compares waveform files, and decodes I2C captures, for ht16-cosim.

mod text;

pub use text::{TextError, decode_text};
