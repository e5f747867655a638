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
mod options;
mod samples;
mod session;
mod table;
mod transfer;
mod wave;

use std::path::Path;

use crate::Waveform;
use crate::error::{Result, counted};
use crate::source::{Format, Source};
pub use options::{AddressBits, DecodeOptions, SampleRate};
pub use transfer::{Byte, CutByte, Segment, Transfer};

/// The traffic on one I2C bus, to all its devices.
///
/// Times are picoseconds on the file's own axis, where they are negative before a trigger.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Capture {
    /// In time order.
    pub transfers: Vec<Transfer>,
    /// The last time in the file.
    pub end_ps: i64,
    /// What was skipped or had to be assumed. Show these to the user.
    pub notes: Vec<String>,
}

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

    /// The 7-bit addresses that were called, answered or not, in rising order.
    pub fn addresses(&self) -> Vec<u8> {
        let addresses: std::collections::BTreeSet<_> = self.segments().filter_map(Segment::address).collect();
        addresses.into_iter().collect()
    }

    /// One line, such as `3 transfers to 0x50, 0x70; SCL at 100 kHz`.
    pub fn summary(&self) -> String {
        let mut text = counted(self.transfers.len() as u64, "transfer");
        let addresses: Vec<_> = self.addresses().iter().map(|address| format!("{address:#04x}")).collect();
        if !addresses.is_empty() {
            text += &format!(" to {}", addresses.join(", "));
        }
        let mut rates: Vec<_> = self.transfers.iter().filter_map(|transfer| transfer.scl_hz).collect();
        if let Some(hz) = median(&mut rates) {
            text += &format!("; SCL at {} kHz", (f64::from(hz) / 100.0).round() / 10.0);
        }
        text
    }

    fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.transfers.iter().flat_map(|transfer| &transfer.segments)
    }

    fn note_oddities(&mut self) {
        if self.transfers.last().is_some_and(|transfer| transfer.stop_ps.is_none()) {
            self.notes.push("the capture ends before the last transfer's STOP".to_owned());
        }
        let broken =
            self.segments().filter(|segment| segment.bytes.is_empty() || segment.cut.is_some()).count();
        if broken > 2 && 2 * broken > self.segments().count() {
            let advice = "SCL and SDA may be swapped, noisy or sampled too slowly";
            self.notes.push(format!("most transfers are cut short; {advice}"));
        }
    }
}

fn median<T: Copy + Ord>(values: &mut [T]) -> Option<T> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable(middle).1)
}
