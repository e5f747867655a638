//! I2C transfers from logic-analyser captures and simulations.
//!
//! ```text
//! .sr (session) ───┐
//! VCD, FST (wave) ─┼─ levels of SCL and SDA ─ i2c ─┬─ Capture
//! CSV (samples) ───┘                               │
//! CSV (table) ─────── bytes already decoded ───────┘
//! ```

mod channels;
mod csv;
mod i2c;
mod noise;
mod options;
mod samples;
mod session;
mod table;
mod timing;
mod traffic;
mod transfer;
mod wave;

use std::path::Path;

use crate::Waveform;
use crate::error::Result;
use crate::source::{Format, Source};
pub use options::{AddressBits, DecodeOptions, SampleRate};
pub use timing::BusTiming;
pub use traffic::Capture;
pub use transfer::{Byte, CutByte, Segment, Transfer};

impl Capture {
    /// Decodes a file in any of the formats, whatever its name.
    pub fn open(path: &Path, options: &DecodeOptions) -> Result<Self> {
        let name = path.display().to_string();
        Source::open(path).and_then(|source| Self::read(&name, source, options)).map_err(|e| e.in_file(&name))
    }

    /// The same for bytes in memory, of which none cause a panic; `name` is for messages.
    ///
    /// ```
    /// let table = b"name,type,start_time,duration,ack,address,read,data
    /// I2C,start,0.00125,0,,,,
    /// I2C,address,0.00126,0,true,0x70,false,
    /// I2C,data,0.00135,0,true,,,0x21
    /// I2C,stop,0.00145,0,,,,";
    /// let capture = ht16_waves::Capture::from_bytes("table.csv", table, &Default::default()).unwrap();
    /// assert_eq!(capture.transfers[0].to_string(), "1.250ms S 70W A 21 A P");
    /// ```
    pub fn from_bytes(name: &str, bytes: &[u8], options: &DecodeOptions) -> Result<Self> {
        Self::read(name, Source::Memory(bytes.into()), options).map_err(|e| e.in_file(name))
    }

    fn read(name: &str, source: Source, options: &DecodeOptions) -> Result<Self> {
        let (source, format) = source.identify()?;
        let mut capture = match format {
            Format::Zip => session::decode(&source, options)?,
            Format::Vcd | Format::Fst => wave::decode(&Waveform::read(name, source, format)?, options)?,
            Format::OtherText => csv::decode(&source, options)?,
        };
        capture.note_oddities();
        Ok(capture)
    }
}
