//! One case as stimulus and expected values, before it is given a file format.

use ht16_base::time::Ps;
use ht16_models::state::{Bits, PinState, Pins};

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

/// Outputs, of which only the bits set in `care` are expected.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Masked {
    /// Its other bits are 0.
    pub value: Pins,
    pub care: Pins,
}

impl Masked {
    /// The pins of `known` as `pins` has them. A pin that is not driven has no level.
    pub fn of(pins: &Pins, known: u128) -> Self {
        let care = Pins { driven: known, level: [known & pins.driven; 3], aux: u32::MAX };
        Self { value: combine(pins, &care, |pins, care| pins & care), care }
    }

    pub fn require(&mut self, pins: u128, state: PinState) {
        self.care.driven |= pins;
        if let PinState::Level(level) = state {
            self.value.drive(pins, level);
            self.care.drive(pins, 7);
        }
    }

    /// Requires that `pins` be driven, at any level.
    pub fn require_driven(&mut self, pins: u128) {
        self.value.driven |= pins;
        self.care.driven |= pins;
    }

    /// What is known of outputs that are one of the two.
    pub fn either(&self, other: &Self) -> Self {
        let alike = combine(&self.value, &other.value, |one, other| !(one ^ other));
        let both = |one: &Pins, other: &Pins| combine(one, other, |one, other| one & other);
        let care = both(&both(&self.care, &other.care), &alike);
        Self { value: both(&self.value, &care), care }
    }
}

fn combine(one: &Pins, other: &Pins, bits: impl Fn(u128, u128) -> u128) -> Pins {
    Pins {
        driven: bits(one.driven, other.driven),
        level: [0, 1, 2].map(|plane| bits(one.level[plane], other.level[plane])),
        aux: bits(one.aux.into(), other.aux.into()) as u32,
    }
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
