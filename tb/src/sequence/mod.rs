//! A sequence: what is done to a chip, as plain data.

mod bus_line;
mod limits;
mod read;
#[cfg(test)]
mod tests;
mod transfer_line;
mod words;
mod write;

use ht16_base::time::Ps;
use ht16_models::description::{Config, Pinout};
use ht16_models::state::PinState;
pub(crate) use write::describe_write;

use crate::bus::Timing;

/// The version of the `.seq` format.
const FORMAT: u64 = 1;

/// What is done to a chip, from 1 ms after power-on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sequence {
    pub config: Config,
    /// The address that the straps give at power-on.
    pub address: u8,
    /// What a clone's registers hold before reset.
    pub fill: Fill,
    pub steps: Vec<Step>,
}

impl Sequence {
    /// A sequence at the chip's unstrapped address.
    pub fn new(config: Config, steps: Vec<Step>) -> Self {
        Self { config, address: config.chip.address, fill: Fill::default(), steps }
    }
}

/// What a clone's registers hold before reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fill {
    Zeros,
    Ones,
    Noise(u64),
}

impl Default for Fill {
    fn default() -> Self {
        Self::Noise(1)
    }
}

/// One line of a sequence.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Step {
    Transfer(Transfer),
    /// Sets the timing of the transfers that follow.
    Bus(Timing),
    Wait(Ps),
    /// Waits this many hundredths of the clone's own frame, as measured, in the current mode.
    WaitFrames(u32),
    /// Waits until any latency has passed and the judges have seen whole frames; blink takes longer to judge.
    Settle,
    /// Closes a key, by its number in the pinout.
    Press(u8),
    Release(u8),
    /// Refits the straps for another address, which later transfers then use.
    Strap(u8),
    /// Takes the power away and brings it back; the next step comes 1 ms later. Keys and straps stay as they are.
    PowerCycle,
    /// Settles; then exactly these pixels are lit. Each is a COM's number and a ROW or SEG pin's number in `Pins`.
    ExpectLit(Vec<(u8, u8)>),
    /// The pin of this name is in this state. A name that several pins share (`INT`) means the one of the current mode.
    ExpectPin {
        name: String,
        state: PinState,
    },
}

impl Step {
    pub fn transfer_mut(&mut self) -> Option<&mut Transfer> {
        if let Self::Transfer(transfer) = self { Some(transfer) } else { None }
    }
}

/// START, a write part, a read part after a repeated START, and STOP. It has at least one of the parts.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Transfer {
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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Answer {
    /// The chip, for the address and every byte written.
    #[default]
    Ack,
    /// Nobody.
    Nack,
    /// Another device, which the bench plays: it acknowledges, and sends the read's expected values (FF for none).
    OtherDevice,
}

/// A short pulse on one line, in the middle of one half of a clock, placed so that the clone samples it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spike {
    /// The clock's number in the transfer, from 0.
    pub clock: u32,
    pub line: Line,
    /// In the half with SCL high, or else the low half before it.
    pub scl_high: bool,
}

/// A bus line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Line {
    Scl,
    Sda,
}

/// A pin's name as a ROW or SEG, if it has one.
fn segment_name(pinout: &Pinout, pin: u8) -> Option<&str> {
    let mut names = pinout.names.get(usize::from(pin))?.iter().map(String::as_str);
    names.find(|name| name.starts_with("ROW") || name.starts_with("SEG"))
}
