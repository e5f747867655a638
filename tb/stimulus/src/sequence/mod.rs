//! A sequence: what is done to a chip, as plain data.

mod bus_line;
mod limits;
mod read;
mod stopwatch;
#[cfg(test)]
mod tests;
mod transfer_line;
mod variant;
mod words;
mod write;

use ht16_base::time::Ps;
use ht16_i2c::{Timing, Transfer};
use ht16_models::description::{Config, Pinout};
use ht16_models::state::PinState;
pub use stopwatch::Stopwatch;
pub use words::time as parse_time;
pub use write::describe_write;

/// The version of the `.seq` format.
const FORMAT: u64 = 1;

/// What is done to a chip, from 1 ms after power-on.
#[derive(Clone, Debug, PartialEq)]
pub struct Sequence {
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fill {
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
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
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
    /// Sets an input of a controller under test. The port's name keeps its letter case.
    Set {
        port: String,
        value: u128,
    },
    /// An output of a controller under test has this value.
    ExpectPort {
        port: String,
        value: u128,
    },
}

impl Step {
    pub fn transfer_mut(&mut self) -> Option<&mut Transfer> {
        if let Self::Transfer(transfer) = self { Some(transfer) } else { None }
    }
}

/// A pin's name as a ROW or SEG, if it has one.
fn segment_name(pinout: &Pinout, pin: u8) -> Option<&str> {
    let mut names = pinout.names.get(usize::from(pin))?.iter().map(String::as_str);
    names.find(|name| name.starts_with("ROW") || name.starts_with("SEG"))
}
