//! One transfer, as plain data.

use ht16_base::time::Ps;

/// START, a write part, a read part after a repeated START, and STOP. It has at least one of the parts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Transfer {
    /// The 7-bit address, if it is not the one that the straps give.
    pub address: Option<u8>,
    /// The bytes after the address; none for a probe.
    pub write: Option<Vec<u8>>,
    /// The bytes to read, at least one, each with its expected value if any. The last gets a NACK.
    pub read: Option<Vec<Option<u8>>>,
    pub answer: Answer,
    /// Ends the transfer after this many of its clocks, at least one. Each byte has nine, and address bytes count.
    pub cut: Option<u32>,
    /// Sends no STOP, so that the next transfer begins with a repeated START. SCL stays low until then.
    pub keep_bus: bool,
    /// Leaves out the first START, so that after a STOP the clocks are for no device.
    pub no_start: bool,
    /// Holds SCL low this much longer before the clock of this number, from 0.
    pub pause: Option<(u32, Ps)>,
    /// Moves the pause into that clock's high half.
    pub pause_high: bool,
    pub spikes: Vec<Spike>,
}

impl Transfer {
    pub fn write(bytes: Vec<u8>) -> Self {
        Self { write: Some(bytes), ..Self::default() }
    }

    pub fn read(count: usize) -> Self {
        Self { read: Some(vec![None; count]), ..Self::default() }
    }

    /// The clocks of the whole transfer, were it not cut.
    pub fn clocks(&self) -> u32 {
        let bytes =
            self.write.as_ref().map_or(0, |b| b.len() + 1) + self.read.as_ref().map_or(0, |b| b.len() + 1);
        9 * bytes as u32
    }

    /// The clocks up to the cut, if there is one.
    pub fn played_clocks(&self) -> u32 {
        self.cut.unwrap_or(self.clocks())
    }
}

/// Who is expected to acknowledge. The controller sends the whole transfer whatever happens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Answer {
    /// The chip, for the address and every byte written.
    #[default]
    Ack,
    /// Nobody.
    Nack,
    /// Another device, which the bench plays: it acknowledges, and sends the read's expected values (FF for none).
    OtherDevice,
}

/// A short pulse on one line, in the middle of one half of a clock, placed so that the clone samples it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Spike {
    /// The clock's number in the transfer, from 0.
    pub clock: u32,
    pub line: Line,
    /// In the half with SCL high, or else the low half before it.
    pub scl_high: bool,
}

/// A bus line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Line {
    Scl,
    Sda,
}
