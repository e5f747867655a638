//! The board around a chip: keys and address straps.

use crate::pinout::{Link, Pinout};
use crate::pins::{Pins, ones};

/// Which keys are closed and which straps are fitted.
#[derive(Clone, Debug)]
pub struct Board {
    /// The keys, then the straps.
    links: Vec<Link>,
    key_count: usize,
    closed: u128,
}

impl Board {
    /// A board with every key open and no strap.
    pub fn new(pinout: &Pinout) -> Self {
        let links = pinout.keys.iter().map(|key| key.link).chain(pinout.straps.iter().copied()).collect();
        Self { links, key_count: pinout.keys.len(), closed: 0 }
    }

    /// Closes or opens a key, by its number in the pinout.
    pub fn set_key(&mut self, key: u8, closed: bool) {
        self.closed = self.closed & !(1 << key) | u128::from(closed) << key;
    }

    /// Fits the straps for the low bits of `address`, as far as the package has them.
    pub fn set_straps(&mut self, address: u8) {
        let straps = u128::from(address) & ((1 << (self.links.len() - self.key_count)) - 1);
        self.closed = self.closed & ((1 << self.key_count) - 1) | straps << self.key_count;
    }

    /// The pins that read 1 while the chip puts out `pins`.
    ///
    /// A closed switch pulls its pin up to a source that is high, unless the chip drives that pin lower.
    pub fn sense(&self, pins: &Pins) -> u128 {
        if self.closed == 0 {
            return 0;
        }
        let high = pins.at(7);
        let pulled = ones(self.closed)
            .map(|link| self.links[usize::from(link)])
            .filter(|link| link.source.is_none_or(|source| high >> source & 1 == 1))
            .fold(0, |pulled, link| pulled | 1 << link.pin);
        pulled & (high | !pins.driven)
    }
}
