//! Decoded traffic as plain data, and its text.

use std::fmt;

use crate::error::{Result, bail};

/// Most STARTs and bytes in a capture: over a minute and a half of a bus that never rests at 400 kHz.
pub(super) const MAX_EVENTS: usize = 1 << 22;

/// From a START to its STOP. Displays as `1.250ms S 70W A 40 A Sr 70R A 01 N P`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Transfer {
    /// One for the START, and one for each repeated START. Never empty.
    pub segments: Vec<Segment>,
    /// `None` if the capture ends first.
    pub stop_ps: Option<i64>,
    /// The clock's rate within the median byte, so stretching between bytes does not lower it. `None`
    /// without a whole byte, and from an analyser's table.
    pub scl_hz: Option<u32>,
}

/// What follows one START or repeated START.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Segment {
    /// When SDA fell.
    pub start_ps: i64,
    /// The address byte, with its direction bit, and then the data.
    pub bytes: Vec<Byte>,
    /// The bits after the last whole byte.
    pub cut: Option<CutByte>,
}

/// Eight bits and their acknowledge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Byte {
    /// When SCL rose for the first bit.
    pub time_ps: i64,
    /// As it stood on the bus.
    pub value: u8,
    /// Whether SDA was low at the ninth clock.
    pub acked: bool,
}

/// A byte that a START, a STOP or the end of the capture cut short.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CutByte {
    /// From 1 to 8. With 8, only the acknowledge is missing.
    pub bits: u8,
    /// The bits, with the last one lowest.
    pub value: u8,
}

impl Transfer {
    /// The time of the START.
    pub fn start_ps(&self) -> i64 {
        self.segments.first().map_or(0, |segment| segment.start_ps)
    }
}

impl Segment {
    /// The 7-bit address, if the first byte is whole.
    pub fn address(&self) -> Option<u8> {
        self.bytes.first().map(|byte| byte.value >> 1)
    }

    /// Whether the first byte is whole and asks for a read.
    pub fn is_read(&self) -> bool {
        self.bytes.first().is_some_and(|byte| byte.value & 1 == 1)
    }

    /// The bytes after the address.
    pub fn data(&self) -> &[Byte] {
        self.bytes.get(1..).unwrap_or_default()
    }
}

impl fmt::Display for Transfer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&milliseconds(self.start_ps()))?;
        for (index, segment) in self.segments.iter().enumerate() {
            f.write_str(if index == 0 { " S" } else { " Sr" })?;
            for (index, byte) in segment.bytes.iter().enumerate() {
                match index {
                    0 => write!(f, " {:02X}{}", byte.value >> 1, if segment.is_read() { 'R' } else { 'W' })?,
                    _ => write!(f, " {:02X}", byte.value)?,
                }
                f.write_str(if byte.acked { " A" } else { " N" })?;
            }
            if let Some(CutByte { bits, value }) = segment.cut {
                write!(f, " 0b{value:00$b}", usize::from(bits))?;
            }
        }
        f.write_str(if self.stop_ps.is_some() { " P" } else { "" })
    }
}

/// To the nearest microsecond.
pub(super) fn milliseconds(ps: i64) -> String {
    let us = (ps.unsigned_abs() + 500_000) / 1_000_000;
    format!("{}{}.{:03}ms", if ps < 0 && us > 0 { "-" } else { "" }, us / 1000, us % 1000)
}

/// Puts bus events together into transfers.
#[derive(Default)]
pub(super) struct Recorder {
    pub(super) transfers: Vec<Transfer>,
    events: usize,
}

impl Recorder {
    /// The transfer that has had no STOP yet.
    pub(super) fn open(&mut self) -> Option<&mut Transfer> {
        self.transfers.last_mut().filter(|transfer| transfer.stop_ps.is_none())
    }

    pub(super) fn segment(&mut self) -> Option<&mut Segment> {
        self.open()?.segments.last_mut()
    }

    pub(super) fn start(&mut self, start_ps: i64) -> Result<()> {
        let segment = Segment { start_ps, bytes: Vec::new(), cut: None };
        match self.open() {
            Some(transfer) => transfer.segments.push(segment),
            None => self.transfers.push(Transfer { segments: vec![segment], stop_ps: None, scl_hz: None }),
        }
        self.count_event()
    }

    pub(super) fn byte(&mut self, byte: Byte) -> Result<()> {
        if let Some(segment) = self.segment() {
            segment.bytes.push(byte);
        }
        self.count_event()
    }

    pub(super) fn cut(&mut self, cut: CutByte) {
        if let Some(segment) = self.segment() {
            segment.cut = Some(cut);
        }
    }

    pub(super) fn stop(&mut self, stop_ps: i64) {
        if let Some(transfer) = self.open() {
            transfer.stop_ps = Some(stop_ps);
        }
    }

    fn count_event(&mut self) -> Result<()> {
        self.events += 1;
        if self.events > MAX_EVENTS {
            bail!("the capture holds more than the limit of {MAX_EVENTS} STARTs and bytes");
        }
        Ok(())
    }
}
