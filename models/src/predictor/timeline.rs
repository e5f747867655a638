//! When what the predictor knows has reached the pins.

use super::expected::{Expected, Masked, Pixels};
use super::{Certainty, Predictor};
use crate::chip::PortRole;
use crate::config::Config;
use crate::picture::Picture;
use crate::pins::PinState;
use crate::view::{Drive, Job, View};

type Ps = u64;
const MS: Ps = 1_000_000_000;

/// A frame of latency, one until the display latch loads, and one to spare.
pub const LATENCY_FRAMES: Ps = 3;
/// The same for the INT pin once the flag is set.
pub const INT_LATENCY_FRAMES: Ps = 2;
/// The datasheets allow this long for the power-on reset, and ask a controller to wait for it.
pub const RESET_TIME: Ps = MS;

fn scaled(time: Ps, factor: f64) -> Ps {
    (time as f64 * factor) as Ps
}

/// A time in which every pixel that is on must light up, wherever in a frame or a blink it begins.
pub fn window(view: &View, frame: Ps, through_blink: bool) -> Ps {
    let rate = view.frame.value;
    match view.blink.value.filter(|_| through_blink && view.awake && view.display.value) {
        Some(period) => scaled(Ps::from(period) * MS, 0.62 * rate.limits_us.1 / rate.typical_us) + 3 * frame,
        None => scaled(frame, 1.05),
    }
}

/// A correct clone that makes the open choices one way, with the latencies that it may have.
pub struct Timeline {
    config: Config,
    pub predictor: Predictor,
    revision: u64,
    /// The longest that its frame may be now.
    pub frame: Ps,
    pub steady_from: Ps,
    /// The flag, and from when the INT pin shows it.
    flag: (Certainty, Ps),
    /// The pixels that were written too recently to be judged, and until when.
    hidden: ([u128; Picture::MAX_COMMONS], Ps),
}

impl Timeline {
    pub fn new(config: Config, predictor: Predictor, now: Ps) -> Self {
        Self {
            config,
            revision: predictor.revision(),
            frame: predictor.frame().1.1,
            predictor,
            steady_from: now + RESET_TIME,
            flag: (Certainty::No, now),
            hidden: ([0; Picture::MAX_COMMONS], now),
        }
    }

    pub fn follow(&mut self, now: Ps) {
        self.predictor.take_remarks().for_each(drop);
        // The frame that is under way may still be of the old length.
        let frame = std::mem::replace(&mut self.frame, self.predictor.frame().1.1).max(self.frame);
        let shown = now + LATENCY_FRAMES * frame;
        if std::mem::replace(&mut self.revision, self.predictor.revision()) != self.revision {
            self.steady_from = self.steady_from.max(shown);
        }
        let flag = self.predictor.flag();
        if flag != self.flag.0 {
            self.flag = (flag, if flag == Certainty::Yes { now + INT_LATENCY_FRAMES * frame } else { shown });
        }
        if now >= self.hidden.1 {
            self.hidden.0.fill(0);
        }
        if let Some(touched) = self.predictor.take_touched() {
            self.hidden.0.iter_mut().zip(touched).for_each(|(hidden, touched)| *hidden |= touched);
            self.hidden.1 = self.hidden.1.max(shown);
        }
    }

    pub fn expected(&self, now: Ps) -> Expected {
        let Some(view) = self.predictor.view().filter(|_| now >= self.steady_from) else {
            return Expected::default();
        };
        let mut pins = self.other_outputs(view, now);
        if !view.awake && self.predictor.asleep_levels_stated() {
            pins.require(view.layout.value.common_pins() & !view.floating_asleep, view.asleep.0);
            pins.require(view.floating_asleep & view.layout.value.common_pins(), PinState::Floating);
            pins.require(view.segments, view.asleep.1);
            return Expected { pins, pixels: None };
        }
        if matches!(view.drive, Drive::Led { .. }) && !view.display.value {
            pins.require(view.segments, PinState::Floating);
        }
        Expected { pins, pixels: Some(self.pixels(view)) }
    }

    /// The pins with a job of their own, and the ports that are not pins.
    fn other_outputs(&self, view: &View, now: Ps) -> Masked {
        let mut pins = Masked::default();
        let level = |high| if high { PinState::HIGH } else { PinState::LOW };
        for (pin, job) in &view.jobs {
            match job.value {
                Job::Interrupt { active_high } if now >= self.flag.1 && self.flag.0 != Certainty::Maybe => {
                    pins.require(1 << pin, level((self.flag.0 == Certainty::Yes) == active_high))
                }
                Job::Interrupt { .. } | Job::Tone { .. } => pins.require_driven(1 << pin),
                Job::Steady { high, .. } => pins.require(1 << pin, level(high)),
                Job::Released => {}
            }
        }
        for (index, stated) in &view.aux {
            let port = &self.config.chip.ports[*index];
            // The one port that no clone may leave out is `bias`, which means nothing while no ladder is in use.
            if let (PortRole::Aux { shift }, true) =
                (port.role, port.optional || view.awake && view.display.value)
            {
                pins.value.aux |= stated.value << shift;
                pins.care.aux |= ((1 << port.width) - 1) << shift;
            }
        }
        pins
    }

    fn pixels(&self, view: &View) -> Pixels {
        let (picture, commons) = (self.predictor.picture(), view.layout.value.commons);
        let row = |com: usize| {
            if !(view.awake && view.display.value) {
                return (0, view.segments);
            }
            let known = view.segments & !picture.unknown[com] & !self.hidden.0[com];
            (known & picture.lit[com], known & !picture.lit[com])
        };
        Pixels {
            commons,
            bias: if let Drive::Lcd { bias, .. } = view.drive { bias.value } else { 0 },
            window: window(view, self.frame, true),
            rows: std::array::from_fn(|com| if com < commons.len() { row(com) } else { (0, 0) }),
        }
    }
}
