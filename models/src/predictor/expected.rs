//! What every correct clone shows at its pins at one moment.

use crate::picture::Picture;
use crate::pins::{PinState, Pins};

/// What every correct clone shows at one moment.
#[derive(Clone, Debug, Default)]
pub struct Expected {
    /// The outputs that stand still.
    pub pins: Masked,
    pub pixels: Option<Pixels>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pixels {
    pub commons: &'static [u8],
    /// The steps in the ladder; 0 for LEDs.
    pub bias: u8,
    /// The time in which a pixel that is on must light up.
    pub window: u64,
    /// For each COM, the pins whose pixels are on, and those whose pixels are off.
    pub rows: [(u128, u128); Picture::MAX_COMMONS],
}

impl Expected {
    /// What is known if it is one of the two.
    pub fn either(&self, other: &Self) -> Self {
        let both = self.pixels.as_ref().zip(other.pixels.as_ref());
        let alike = both.filter(|(one, other)| (one.commons, one.bias) == (other.commons, other.bias));
        let pixels = alike.map(|(one, other)| Pixels {
            window: one.window.max(other.window),
            rows: std::array::from_fn(|com| {
                (one.rows[com].0 & other.rows[com].0, one.rows[com].1 & other.rows[com].1)
            }),
            ..*one
        });
        Self { pins: self.pins.either(&other.pins), pixels }
    }
}

/// Outputs, of which only the bits set in `care` are expected.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Masked {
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
