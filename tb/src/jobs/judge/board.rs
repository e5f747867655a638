//! Which keys are closed and which straps are fitted, from whatever tells it best.
//!
//! That is a signal for each switch, or a sequence, or else what the chip's inputs read. An input shows a switch
//! only while the scan reaches it. Taking each change to happen just then gives a history that the chip cannot tell
//! from the true one, so the same is asked of it.

use ht16_base::time::Ps;
use ht16_models::description::{Link, Pinout};
use ht16_models::state::ones;

use super::probed::Probed;
use super::request::{BoardChange, Premises};
use super::taps::Shown;

/// Where the state of the keys comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum KeySource {
    Signals,
    Sequence,
    Inputs,
    Nowhere,
}

pub(super) struct BoardState<'a> {
    pub key_source: KeySource,
    /// The closed keys, by their numbers in the pinout that is judged.
    pub keys: u64,
    pub address: u8,
    /// Whether a key may be closed that is not among `keys`.
    pub has_doubt: bool,
    pinout: &'a Pinout,
    shown: Shown,
    script: &'a [(Ps, BoardChange)],
    /// The pins whose level says whether a switch pulls them up.
    readable: u128,
    reads_straps: bool,
    commons: u128,
}

impl<'a> BoardState<'a> {
    pub fn new(premises: &'a Premises, pinout: &'a Pinout, shown: Shown) -> Self {
        let omits = premises.config.omits;
        let sources = pinout.keys.iter().filter_map(|key| key.link.source).fold(0, |all, pin| all | 1 << pin);
        // A COM that never floats is high between its pulses too, which would pass for the key scan.
        let pads_tell = !omits.high_z && omits.pulled & sources == 0;
        let readable = shown.sense | if pads_tell { shown.pads } else { 0 };
        let script = premises.script.as_ref().map(|script| &script.changes[..]);
        let presses = script.into_iter().flatten().any(|(_, change)| matches!(change, BoardChange::Key(..)));
        let can_read =
            omits.unprobed & sources == 0 && pinout.keys.iter().all(|key| readable >> key.link.pin & 1 == 1);
        let key_source = match () {
            () if shown.keys => KeySource::Signals,
            () if can_read && !presses => KeySource::Inputs,
            () if script.is_some() => KeySource::Sequence,
            () => KeySource::Nowhere,
        };
        Self {
            key_source,
            keys: 0,
            address: premises.address,
            has_doubt: key_source == KeySource::Nowhere,
            pinout,
            shown,
            script: script.filter(|_| !shown.straps).unwrap_or_default(),
            // A pad that shows `z` has no pull-down, so no switch on it could be read.
            readable: readable & (shown.sense | omits.pulled),
            commons: common_pins(pinout),
            reads_straps: !shown.straps && script.is_none(),
        }
    }

    /// When the sequence next changes the board.
    pub fn next_change(&self) -> Option<Ps> {
        self.script.first().map(|(time, _)| *time)
    }

    /// Makes the sequence's changes up to and at `now`.
    pub fn follow_script(&mut self, now: Ps) {
        while let [(time, change), rest @ ..] = self.script
            && *time <= now
        {
            self.script = rest;
            match change {
                BoardChange::Straps(address) => self.address = *address,
                BoardChange::Key(..) if self.key_source != KeySource::Sequence => {}
                BoardChange::Key(name, closed) => {
                    match self.pinout.keys.iter().position(|key| key.name == *name) {
                        Some(key) => self.keys = self.keys & !(1 << key) | u64::from(*closed) << key,
                        None => self.has_doubt = true,
                    }
                }
            }
        }
    }

    pub fn follow_signals(&mut self, probed: &Probed) {
        let count = self.pinout.keys.len();
        if self.key_source == KeySource::Signals {
            self.keys = (probed.switches & ((1 << count) - 1)) as u64;
        }
        if self.shown.straps {
            let mask = (1 << self.pinout.straps.len()) - 1;
            self.address = self.address & !mask | (probed.switches >> count) as u8 & mask;
        }
    }

    /// Whether [`Self::follow_inputs`] could learn anything.
    pub fn may_have_changed(&self, probed: &Probed) -> bool {
        let straps = self.address & ((1 << self.pinout.straps.len()) - 1);
        self.readable != 0 && (probed.sense.0 & self.readable != 0 || self.keys != 0 || straps != 0)
    }

    /// Reads the switches that the scan reaches now. The chip itself may be driving the pads of `driven`.
    pub fn follow_inputs(&mut self, probed: &Probed, driven: u128) {
        let (pins, pads) = (&probed.pins, self.shown.pads & !self.shown.sense);
        let driven_pads = if pins.at(0) & self.commons == 0 { driven } else { u128::MAX };
        let free = self.readable & (pads & !driven_pads | !pads & !pins.driven) & !probed.unknown_pins;
        let high = pins.at(7);
        let is_reached =
            |link: &Link| free >> link.pin & 1 == 1 && link.source.is_none_or(|pin| high >> pin & 1 == 1);
        let reads = |link: &Link, pins: u128| is_reached(link) && pins >> link.pin & 1 == 1;

        for (strap, link) in self.pinout.straps.iter().enumerate().filter(|_| self.reads_straps) {
            self.address &= !(u8::from(reads(link, probed.sense.1)) << strap);
            self.address |= u8::from(reads(link, probed.sense.0)) << strap;
        }
        if self.key_source != KeySource::Inputs {
            return;
        }
        let links = || self.pinout.keys.iter().map(|key| &key.link).enumerate();
        for (key, link) in links() {
            self.keys &= !(u64::from(reads(link, probed.sense.1)) << key);
            if reads(link, probed.sense.0) {
                let rivals = links().filter(|(_, other)| other.pin == link.pin && is_reached(other));
                let rivals: u64 = rivals.map(|(key, _)| 1 << key).sum();
                // In standby every source is high, so a pin does not say which of its keys has closed.
                self.has_doubt |= rivals != 1 << key && self.keys & rivals == 0;
                self.keys |= if rivals == 1 << key { rivals } else { 0 };
            }
        }
    }

    /// A reset clears whatever a key did unseen.
    pub fn reset(&mut self) {
        self.has_doubt &= self.key_source != KeySource::Inputs;
    }
}

/// The pins that are only ever COMs.
pub(super) fn common_pins(pinout: &Pinout) -> u128 {
    ones(pinout.bonded()).filter(|&pin| pinout.name(pin).starts_with("COM")).map(|pin| 1 << pin).sum()
}
