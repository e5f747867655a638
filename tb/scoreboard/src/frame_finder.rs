//! Finds a clone's own frames in its pins.

use ht16_models::description::View;
use ht16_models::state::Pins;

/// The COMs of an LED driver that pulse high in the key scan, in the order that follows the start of KS0.
const KEY_SOURCES: [usize; 4] = [1, 2, 3, 0];
/// In place of a COM's number: one that the design omits has its turn.
pub(crate) const ABSENT: usize = usize::MAX - 1;
const NONE: usize = usize::MAX;

/// Those of the key sources that the design has.
pub(crate) fn key_sources(view: &View) -> impl Iterator<Item = usize> + Clone + use<> {
    let commons = view.commons();
    KEY_SOURCES.into_iter().filter(move |source| commons.clone().any(|(com, _)| com == *source))
}

/// Finds the start of each frame: KS0 going high on an LED driver that shows its key scan, and else the first COM's turn.
#[derive(Clone, Debug)]
pub struct FrameFinder {
    commons: &'static [u8],
    common_pins: u128,
    segments: u128,
    bias: Option<u8>,
    by_key_pulse: bool,
    omits_commons: bool,
    first: usize,
    last: Option<usize>,
}

impl FrameFinder {
    pub fn new(view: &View) -> Self {
        let by_key_pulse = view.bias().is_none() && view.shows_key_scan();
        let first =
            if by_key_pulse { key_sources(view).next() } else { view.commons().next().map(|(com, _)| com) };
        Self {
            commons: view.layout.value.commons,
            common_pins: view.common_pins(),
            segments: view.segments,
            bias: view.bias(),
            by_key_pulse,
            omits_commons: view.common_pins() != view.layout.value.common_pins(),
            first: first.unwrap_or(0),
            last: None,
        }
    }

    /// Goes on with other SEG pins, or another bias.
    pub(crate) fn adapt(&mut self, segments: u128, bias: u8) {
        (self.segments, self.bias) = (segments, Some(bias));
    }

    /// The pins at an LCD's top rail. The ladder's last step is that rail too.
    pub fn at_top(&self, pins: &Pins) -> u128 {
        pins.at(7) | self.bias.map_or(0, |bias| pins.at(bias))
    }

    /// The number of the one COM that is at a rail (LCD) or pulses (LED), if just one does.
    pub fn selected(&self, pins: &Pins) -> Option<usize> {
        let marked = match self.bias {
            Some(_) if self.segments != 0 && pins.driven & self.segments == 0 => return None,
            Some(_) => pins.at(0) | self.at_top(pins),
            None => pins.at(if self.by_key_pulse { 7 } else { 0 }),
        };
        match marked & self.common_pins {
            0 if self.bias.is_some() && self.omits_commons && pins.driven & self.common_pins != 0 => {
                Some(ABSENT)
            }
            marked => self.number_of(marked),
        }
    }

    /// The number of a COM, if `pins` is just its pin.
    pub(crate) fn number_of(&self, pins: u128) -> Option<usize> {
        self.commons.iter().position(|pin| pins == 1 << pin)
    }

    /// Takes the next state of the pins, by its selected COM, and says whether a frame begins with it.
    pub fn begins(&mut self, selected: Option<usize>) -> bool {
        // A slot may be broken by dead time, whereas a key pulse is one piece.
        let one_piece = self.bias.is_none() && (self.by_key_pulse || self.common_pins.is_power_of_two());
        let state = selected.or(if one_piece { Some(NONE) } else { self.last });
        let last = std::mem::replace(&mut self.last, state);
        state == Some(self.first) && last.is_some_and(|last| last != self.first)
    }
}
