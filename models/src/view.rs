//! What a chip's settings ask of its pins, with no timing beyond rates.

use crate::omits::Omits;
use crate::pins::{PinState, Pins};
use crate::rule::Rule;

/// A value, with the requirement that demands it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stated<T> {
    /// What the datasheet asks for.
    pub value: T,
    /// The requirement that another value breaks.
    pub rule: Rule,
}

const MAX_COMMANDS: usize = 20;

/// The value that each command last stored, by its index in `Chip::commands`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    values: [u8; MAX_COMMANDS],
    written: u32,
    system: usize,
    oscillator_bit: u8,
}

impl Settings {
    /// `system` is the index of the system command.
    pub(crate) fn with_defaults(
        defaults: impl Iterator<Item = u8>,
        system: usize,
        oscillator_bit: u8,
    ) -> Self {
        let mut values = [0; MAX_COMMANDS];
        values.iter_mut().zip(defaults).for_each(|(value, default)| *value = default);
        Self { values, written: 0, system, oscillator_bit }
    }

    /// The used bits of a command's value.
    pub fn get(&self, command: usize) -> u8 {
        self.values[command]
    }

    /// Stores the used bits of a command's value.
    pub fn set(&mut self, command: usize, value: u8) {
        self.values[command] = value;
        self.written |= 1 << command;
    }

    /// The same with another value for one command.
    #[must_use]
    pub fn with(&self, command: usize, value: u8) -> Self {
        let mut settings = self.clone();
        settings.values[command] = value;
        settings
    }

    /// Whether every command holds the same value in both, given or by default.
    pub(crate) fn same_values(&self, other: &Self) -> bool {
        self.values == other.values
    }

    /// The index of the system command.
    pub(crate) fn system(&self) -> usize {
        self.system
    }

    /// Whether the oscillator runs.
    pub fn awake(&self) -> bool {
        self.values[self.system] & self.oscillator_bit != 0
    }

    /// Starts the oscillator, as a key does.
    pub fn wake(&mut self) {
        self.values[self.system] |= self.oscillator_bit;
    }

    /// `written` if the command has been given since power-on, and else `default`.
    pub fn rule(&self, command: usize, written: Rule, default: Rule) -> Rule {
        if self.written >> command & 1 == 1 { written } else { default }
    }
}

/// What the settings ask of the pins.
#[derive(Clone, Debug, PartialEq)]
pub struct View {
    /// Whether the oscillator runs.
    pub awake: bool,
    /// Whether the display is switched on, awake or not.
    pub display: Stated<bool>,
    /// The mode. Its rule is broken by a wrong set or order of COMs.
    pub layout: Stated<&'static Layout>,
    /// The bonded pins that serve as ROW or SEG now.
    pub segments: u128,
    /// Those of `segments` that a setting could give another job, by the requirement that keeps them from it.
    pub shared: Vec<Stated<u128>>,
    /// The pins that have another job now, and are no COM.
    pub jobs: Vec<(u8, Stated<Job>)>,
    /// How the pixels are driven.
    pub drive: Drive,
    /// The length of a frame.
    pub frame: Stated<Frame>,
    /// The blink period in nominal milliseconds, if it blinks.
    pub blink: Stated<Option<u32>>,
    /// The COM pins, then the `segments`, with the oscillator off.
    pub asleep: (PinState, PinState),
    /// The COM pins that float with the oscillator off, in spite of `asleep`.
    pub floating_asleep: u128,
    /// The values of the ports that are not pins: each port's index in `Chip::ports`, and its value.
    pub aux: Vec<(usize, Stated<u32>)>,
    /// For each key of the pinout, the number of its bit in key data (8 a byte), or `None` while its pin has another job.
    pub key_bits: Vec<Option<u8>>,
    /// The last RAM address before a write wraps, and before a read does.
    pub wrap_after: (u8, u8),
    /// What the design leaves out.
    pub omits: Omits,
}

impl View {
    /// Whether the oscillator runs with the display on.
    pub fn showing(&self) -> bool {
        self.awake && self.display.value
    }

    /// The number and the pin of each of the mode's COMs that the design has.
    pub fn commons(&self) -> impl Iterator<Item = (usize, u8)> + Clone + use<> {
        let absent = self.omits.pins;
        self.layout.value.commons.iter().copied().enumerate().filter(move |(_, pin)| absent >> pin & 1 == 0)
    }

    /// Those pins as a mask.
    pub fn common_pins(&self) -> u128 {
        self.layout.value.common_pins() & !self.omits.pins
    }

    /// The steps in the bias ladder; `None` for LEDs.
    pub fn bias(&self) -> Option<u8> {
        match self.drive {
            Drive::Lcd { bias, .. } => Some(bias.value),
            Drive::Led { .. } => None,
        }
    }

    /// An LED driver's dimming in sixteenths, or an LCD driver's bias.
    pub fn strength(&self) -> u8 {
        match self.drive {
            Drive::Led { sixteenths: strength } | Drive::Lcd { bias: strength, .. } => strength.value,
        }
    }

    /// Whether the pins must show the key scan. A design with no keys needs none, and pins that never float hide it.
    pub fn shows_key_scan(&self) -> bool {
        let (telling, is_probed) = match self.bias() {
            Some(_) => (self.segments, self.segments != 0),
            None => (self.common_pins(), self.omits.unprobed & self.layout.value.common_pins() == 0),
        };
        is_probed && self.omits.never_floating() & telling == 0 && !self.key_bits.is_empty()
    }

    /// The pins with the oscillator off, and which of the COM pins and `segments` must be so.
    pub fn pins_asleep(&self, segments: u128) -> (Pins, u128) {
        let mut pins = Pins::default();
        for (mask, state) in
            [(self.common_pins() & !self.floating_asleep, self.asleep.0), (segments, self.asleep.1)]
        {
            if let PinState::Level(level) = state {
                pins.drive(mask, level);
            }
        }
        (pins, (self.common_pins() | segments) & (pins.driven | !self.omits.never_floating()))
    }
}

/// A display mode: its COM pins and its RAM map.
#[derive(Debug)]
pub struct Layout {
    /// Such as `20x4`.
    pub name: &'static str,
    /// The pin of each COM, from COM0 up.
    pub commons: &'static [u8],
    /// The bytes of RAM that it shows.
    pub ram_len: u8,
    /// The COM number and the pin of the pixel that an address and a bit stand for, if any. Pins need not be bonded.
    pub pixel: fn(u8, u8) -> Option<(u8, u8)>,
    /// The requirement that a wrong pixel breaks.
    pub map: Rule,
}

impl Layout {
    /// The bits of a RAM byte that stand for pixels.
    pub fn pixel_bits(&self, address: u8) -> u8 {
        (0..8).filter(|&bit| (self.pixel)(address, bit).is_some()).map(|bit| 1 << bit).sum()
    }

    /// The COM pins as a mask.
    pub fn common_pins(&self) -> u128 {
        self.commons.iter().map(|pin| 1 << pin).sum()
    }
}

impl PartialEq for Layout {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// The job of a pin that is neither COM nor ROW nor SEG.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Job {
    /// It shows the INT flag.
    Interrupt {
        /// Whether a set flag drives it high.
        active_high: bool,
    },
    /// It holds a digital level: an LED, or a silent buzzer.
    Steady {
        /// The level.
        high: bool,
        /// The requirement broken if the pin is not a digital output at all.
        select: Rule,
    },
    /// It carries a square wave.
    Tone {
        /// The nominal frequency.
        hz: u32,
        /// Whether it is the other half of the pair.
        inverted: bool,
    },
    /// It carries no segment.
    Released,
}

/// How the pixels are driven.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Drive {
    /// LEDs, with a key scan on the first COMs.
    Led {
        /// The ROW pulse, in sixteenths of its full length.
        sixteenths: Stated<u8>,
    },
    /// Liquid crystal.
    Lcd {
        /// The steps in the bias ladder.
        bias: Stated<u8>,
        /// The ticks of a slot in which the display is driven, by our timing.
        display_ticks: u32,
        /// The ticks of a slot in which keys are scanned, if the chip has any.
        key_ticks: Option<Stated<u32>>,
        /// The LCD voltage in thousandths of the supply.
        voltage_permille: u32,
    },
}

/// The length of a frame: one scan of all the COMs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    /// The shortest and longest that it may be, in ticks of the chip's own oscillator. They differ only where a
    /// longer key period may or may not lengthen it.
    pub ticks: (u32, u32),
    /// The datasheet's typical value in microseconds, for the shortest.
    pub typical_us: f64,
    /// Its widest limits in microseconds, for the shortest: low, high.
    pub limits_us: (f64, f64),
    /// Its limits at 25 °C, likewise.
    pub room_limits_us: (f64, f64),
}
