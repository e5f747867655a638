//! Debounce, key data and the INT flag.

use crate::pinout::{Link, Pinout};
use crate::view::View;

#[derive(Clone, Debug)]
pub(super) struct Keys {
    keys: Vec<Debounce>,
    /// Whether a held key sets its data bit again after a read.
    repeats: bool,
    data: u64,
    flag: bool,
}

#[derive(Clone, Debug)]
struct Debounce {
    link: Link,
    state: State,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Open,
    SeenOnce,
    Reported,
}

impl Keys {
    pub(super) fn new(pinout: &Pinout, repeats: bool) -> Self {
        let keys = pinout.keys.iter().map(|key| Debounce { link: key.link, state: State::Open }).collect();
        Self { keys, repeats, data: 0, flag: false }
    }

    pub(super) fn flag(&self) -> bool {
        self.flag
    }

    /// One of the eight bytes that a key pointer can name; those past the chip's last are 0.
    pub(super) fn byte(&self, index: u8) -> u8 {
        self.data.to_le_bytes()[usize::from(index)]
    }

    /// Samples the keys that hang on `source`: a COM pin, or the supply.
    pub(super) fn sample(&mut self, source: Option<u8>, inputs: u128, view: &View) {
        for (key, key_bit) in self.keys.iter_mut().zip(&view.key_bits) {
            if key.link.source != source {
                continue;
            }
            let Some(key_bit) = key_bit.filter(|_| reads_high(inputs, key.link)) else {
                key.state = State::Open;
                continue;
            };
            if key.state == State::Open {
                key.state = State::SeenOnce;
                continue;
            }
            let new = key.state == State::SeenOnce;
            self.data |= u64::from(new || self.repeats) << key_bit;
            self.flag |= new;
            key.state = State::Reported;
        }
    }

    /// Whether any key input that is not in other use reads 1.
    pub(super) fn any_closed(&self, inputs: u128, view: &View) -> bool {
        self.keys
            .iter()
            .zip(&view.key_bits)
            .any(|(key, key_bit)| key_bit.is_some() && reads_high(inputs, key.link))
    }

    /// Clears key data and flag, as a full read does.
    pub(super) fn clear(&mut self) {
        (self.data, self.flag) = (0, false);
    }

    /// Forgets the debounce too, as standby does.
    pub(super) fn reset(&mut self) {
        self.clear();
        self.keys.iter_mut().for_each(|key| key.state = State::Open);
    }
}

fn reads_high(inputs: u128, link: Link) -> bool {
    inputs >> link.pin & 1 == 1
}
