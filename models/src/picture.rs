//! Display RAM and the picture that it stands for, with unknown bits kept unknown.

use crate::view::Layout;

/// A byte of which some bits may be unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits {
    /// The known bits; the others are 0.
    pub value: u8,
    /// The bits that could be either.
    pub unknown: u8,
}

impl Bits {
    /// A byte of which nothing is known.
    pub const UNKNOWN: Self = Self { value: 0, unknown: 0xff };

    /// A byte that is known whole.
    pub const fn known(value: u8) -> Self {
        Self { value, unknown: 0 }
    }

    /// The known bits that `seen` contradicts.
    pub fn differing(self, seen: u8) -> u8 {
        (self.value ^ seen) & !self.unknown
    }

    /// What is known of a byte that is one of the two.
    pub fn either(self, other: Self) -> Self {
        let unknown = self.unknown | other.unknown | (self.value ^ other.value);
        Self { value: self.value & !unknown, unknown }
    }
}

impl std::fmt::Display for Bits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.unknown {
            0 => write!(f, "{:02x}", self.value),
            0xff => f.write_str("xx"),
            _ => {
                let digit = |bit: u8| {
                    if self.unknown >> bit & 1 == 1 {
                        'x'
                    } else {
                        char::from(b'0' + (self.value >> bit & 1))
                    }
                };
                write!(f, "0b{}", (0..8).rev().map(digit).collect::<String>())
            }
        }
    }
}

/// Some pixels: for each COM, a mask of ROW or SEG pins.
pub type Rows = [u128; Picture::MAX_COMMONS];

/// Which pixels are on: for each COM, a mask of ROW or SEG pins.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Picture {
    /// The pixels that are known to be on.
    pub lit: [u128; Picture::MAX_COMMONS],
    /// The pixels that could be either.
    pub unknown: [u128; Picture::MAX_COMMONS],
}

impl Picture {
    /// The most COMs that any chip has.
    pub const MAX_COMMONS: usize = 16;

    /// The picture that `ram` holds under `layout`.
    pub fn of(layout: &Layout, ram: &[Bits]) -> Self {
        let mut picture = Self::default();
        for (address, &byte) in (0..layout.ram_len).zip(ram) {
            picture.store(layout, address, byte);
        }
        picture
    }

    /// Updates the pixels of one RAM byte.
    pub fn store(&mut self, layout: &Layout, address: u8, byte: Bits) {
        for bit in 0..8 {
            let Some((com, pin)) = (layout.pixel)(address, bit) else { continue };
            for (plane, bits) in [(&mut self.lit, byte.value), (&mut self.unknown, byte.unknown)] {
                let row = &mut plane[usize::from(com)];
                *row = *row & !(1 << pin) | u128::from(bits >> bit & 1) << pin;
            }
        }
    }
}
