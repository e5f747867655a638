//! One case as stimulus and expected values, before it is given a file format.

use ht16_base::time::Ps;
use ht16_models::predictor::Masked;
use ht16_models::state::Bits;

pub(super) struct Recording {
    /// In the order of time.
    pub events: Vec<(Ps, Event)>,
    pub operations: Vec<Operation>,
    pub duration: Ps,
    /// Where and why it ends before its sequence does.
    pub shortened: Option<String>,
}

/// A change of the stimulus or of what is expected. Each holds until the next of its kind.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Event {
    /// The step on this line of the case's `.seq` begins.
    Line(usize),
    /// Reset, and the controller's side of the bus.
    Inputs {
        rst_n: bool,
        scl: bool,
        sda: bool,
    },
    /// A key or a strap, by its place in `ports::switches`.
    Switch {
        number: u8,
        closed: bool,
    },
    /// Whether the chip pulls SDA low; `None` if either will do.
    Pull(Option<bool>),
    Pins(Box<Masked>),
    /// The pins that may float or be high, but not low.
    NeverLow(u128),
    /// The pixels of one COM that must light up, and those that must not.
    Row {
        com: u8,
        pin: u8,
        lit: u128,
        dark: u128,
    },
    /// A window opens on this many rows; none stops the watching. `bias` is 0 for LEDs.
    Watch {
        rows: u8,
        bias: u8,
    },
    /// The window closes, and the next opens.
    Lit,
}

/// One row of the transfer-level vectors.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Operation {
    pub time: Ps,
    pub line: usize,
    pub kind: OperationKind,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum OperationKind {
    Reset,
    Start,
    Stop,
    /// The controller sends a byte. The chip's acknowledge is `None` if either will do.
    Send {
        is_address: bool,
        byte: u8,
        ack: Option<bool>,
    },
    /// The chip sends a byte, which is FF if it is not addressed, and the controller answers.
    Read {
        byte: Bits,
        ack: bool,
    },
    /// A START or STOP comes after this many whole clocks of a byte.
    Cut(u8),
    Switch {
        name: String,
        closed: bool,
    },
}
