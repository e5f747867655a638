//! What every correct clone shows at its pins at one moment.

use super::certainty::Certainty;
use super::timeline::Timeline;
use crate::chip::PortRole;
use crate::picture::Picture;
use crate::pins::{PinState, Pins};
use crate::view::{Job, View};

/// What every correct clone shows at one moment.
#[derive(Clone, Debug, Default)]
pub struct Expected {
    /// The outputs that stand still.
    pub pins: Masked,
    /// The COM pins of an LED driver that must not go low. They may still go high for the key scan.
    pub never_low: u128,
    /// The pixels, unless the pins stand still or the mode is changing.
    pub pixels: Option<Pixels>,
}

/// The pixels that must light up, and those that must not.
#[derive(Clone, Debug, PartialEq)]
pub struct Pixels {
    /// The pin of each COM.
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
        Self { pins: self.pins.either(&other.pins), never_low: self.never_low & other.never_low, pixels }
    }
}

/// Outputs, of which only the bits set in `care` are expected.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Masked {
    /// Its other bits are 0.
    pub value: Pins,
    /// The bits that are expected.
    pub care: Pins,
}

impl Masked {
    /// The pins of `known` as `pins` has them. A pin that is not driven has no level.
    pub fn of(pins: &Pins, known: u128) -> Self {
        let care = Pins { driven: known, level: [known & pins.driven; 3], aux: u32::MAX };
        Self { value: combine(pins, &care, |pins, care| pins & care), care }
    }

    /// Requires that `pins` be in one state.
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

/// A time in which every pixel that is on must light up, wherever in a frame or a blink it begins.
pub fn window(view: &View, frame: u64, through_blink: bool) -> u64 {
    let rate = view.frame.value;
    match view.blink.value.filter(|_| through_blink && view.showing()) {
        Some(period_ms) => {
            (f64::from(period_ms) * 0.62e9 * rate.limits_us.1 / rate.typical_us) as u64 + 3 * frame
        }
        None => frame + frame / 20,
    }
}

impl Timeline {
    /// What is allowed now, as far as fixed levels and lists of pixels can say it.
    pub fn expected(&self) -> Expected {
        let Some((allowed, view)) = self.allowed() else { return Expected::default() };
        let mut pins = self.other_outputs();
        if allowed.new_layout {
            return Expected { pins, ..Expected::default() };
        }
        if !allowed.awake && self.predictor.asleep_levels_stated() {
            let (asleep, judged) = view.pins_asleep(allowed.segments);
            pins.require(judged & !asleep.driven, PinState::Floating);
            pins.require(judged & asleep.at(0), PinState::LOW);
            pins.require(judged & asleep.at(7), PinState::HIGH);
            return Expected { pins, ..Expected::default() };
        }
        let mut never_low = 0;
        if view.bias().is_none() && !allowed.showing {
            never_low = view.common_pins() & !view.omits.never_floating();
            let idle = allowed.segments | view.floating_asleep & view.common_pins();
            pins.require(idle & !view.omits.never_floating(), PinState::Floating);
        }
        let picture = self.predictor.picture();
        let must_light = !(allowed.dark
            || allowed.new_blink
            || allowed.scan_restarts
            || allowed.blinking && allowed.rhythm_restarts);
        let mut rows = [(0, 0); Picture::MAX_COMMONS];
        for (com, _) in view.commons() {
            rows[com] = (if must_light { allowed.on(picture, com) } else { 0 }, allowed.off(picture, com));
        }
        let (commons, bias) = (view.layout.value.commons, view.bias().unwrap_or(0));
        let pixels = Pixels { commons, bias, window: window(view, self.frame, true), rows };
        Expected { pins, never_low, pixels: (bias == 0 || !allowed.new_timing).then_some(pixels) }
    }

    /// The pins with a job of their own, and the ports that are not pins.
    fn other_outputs(&self) -> Masked {
        let mut pins = Masked::default();
        let level = |high| if high { PinState::HIGH } else { PinState::LOW };
        for (pin, job, settled) in self.jobs() {
            match job.value {
                Job::Released => {}
                Job::Interrupt { active_high } if settled && self.flag() != Certainty::Maybe => {
                    pins.require(1 << pin, level((self.flag() == Certainty::Yes) == active_high))
                }
                Job::Steady { high, .. } if settled => pins.require(1 << pin, level(high)),
                _ => pins.require_driven(1 << pin),
            }
        }
        for (index, stated, bits) in self.ports() {
            if let PortRole::Aux { shift } = self.predictor.config.chip.ports[index].role {
                pins.value.aux |= stated.value << shift & bits;
                pins.care.aux |= bits;
            }
        }
        pins
    }
}
