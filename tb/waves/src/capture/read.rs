//! From a file to its traffic.

use std::path::Path;

use super::i2c::Decoder;
use super::table;
use super::traffic::Capture;
use crate::error::Result;
use crate::options::DecodeOptions;
use crate::source::Source;
use crate::waveform::{Opened, Waveform};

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

    /// Decodes a file that is open already. The notes include the file's own.
    pub fn of(wave: &Waveform, options: &DecodeOptions) -> Result<Self> {
        Self::decode(wave, options).map_err(|e| e.in_file(wave.name()))
    }

    fn read(name: &str, source: Source, options: &DecodeOptions) -> Result<Self> {
        match Opened::read(name, source, options)? {
            Opened::Signals(wave) => Self::decode(&wave, options),
            Opened::Table(source, head, table) => table::decode(head.rows(&source)?, table, options),
        }
    }

    fn decode(wave: &Waveform, options: &DecodeOptions) -> Result<Self> {
        let lines = wave.bus_lines(options)?;
        let mut stream = wave.stream(&lines.map(|(signal, _)| signal))?;
        let mut decoder = Decoder::new(options.min_pulse);
        let mut levels = [None; 2];
        while let Some(now) = stream.next_time()? {
            stream.take_step(now, |line, value| {
                levels[line] = match value.get(lines[line].1) {
                    Some(b'0' | b'l') => Some(false),
                    // A bench often leaves the pull-ups out.
                    Some(b'1' | b'h' | b'z') => Some(true),
                    _ => None,
                };
            })?;
            decoder.sample(now, levels)?;
        }
        let mut capture = decoder.finish(wave.end())?;
        capture.resolution_ps = wave.resolution().picoseconds()?.unsigned_abs();
        capture.notes.extend_from_slice(wave.notes());
        capture.note_oddities();
        Ok(capture)
    }
}
