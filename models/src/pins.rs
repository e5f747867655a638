//! The state of a chip's output pins at one moment.

/// The outputs of a chip, other than SDA.
///
/// Each mask has one bit a pin. The dedicated COM pins come first, then the ROW or SEG pins by number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pins {
    /// The pins that the chip drives.
    pub driven: u128,
    /// The three bits of each pin's level, lowest first; all 0 for a pin that is not driven. A digital high is 7.
    pub level: [u128; 3],
    /// The ports that are not pins (`bias`, `led_current`, ...), each at its `PortRole::Aux` shift.
    pub aux: u32,
}

/// The state of one pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PinState {
    /// High impedance.
    Floating,
    /// Driven at a level code: 0 for VSS, 7 for the top rail, 1 to 4 for ladder steps.
    Level(u8),
}

impl PinState {
    /// Driven at VSS.
    pub const LOW: Self = Self::Level(0);
    /// Driven at the top rail.
    pub const HIGH: Self = Self::Level(7);
}

impl std::fmt::Display for PinState {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::Floating => f.write_str("z"),
            Self::LOW => f.write_str("low"),
            Self::HIGH => f.write_str("high"),
            Self::Level(level) => write!(f, "level {level}"),
        }
    }
}

impl Pins {
    /// The pins that are driven at `level`.
    pub fn at(&self, level: u8) -> u128 {
        (0..3).fold(self.driven, |pins, bit| {
            pins & if level >> bit & 1 == 1 { self.level[bit] } else { !self.level[bit] }
        })
    }

    /// Drives the pins of `mask` at `level`.
    pub fn drive(&mut self, mask: u128, level: u8) {
        self.driven |= mask;
        for (bit, plane) in self.level.iter_mut().enumerate() {
            *plane = if level >> bit & 1 == 1 { *plane | mask } else { *plane & !mask };
        }
    }

    /// The state of one pin.
    pub fn get(&self, pin: u8) -> PinState {
        if self.driven >> pin & 1 == 0 {
            return PinState::Floating;
        }
        PinState::Level((0..3).map(|bit| ((self.level[bit] >> pin) as u8 & 1) << bit).sum())
    }

    /// The pins whose state differs between the two.
    pub fn differing(&self, other: &Self) -> u128 {
        (0..3).fold(self.driven ^ other.driven, |pins, bit| pins | (self.level[bit] ^ other.level[bit]))
    }
}

/// The numbers of a mask's set bits, lowest first.
pub fn ones(mut mask: u128) -> impl Iterator<Item = u8> + Clone {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as u8)?;
        mask &= mask - 1;
        Some(lowest)
    })
}
