//! The rate of a clone's own oscillator.

use crate::view::Frame;

/// How long a tick of a clone's oscillator may be, in picoseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pace {
    /// The shortest.
    pub shortest: f64,
    /// The longest.
    pub longest: f64,
}

impl Pace {
    /// For a clone whose tick was measured. The margins cover an oscillator that wanders by 4 % either way, and modes
    /// whose frames the clone divides otherwise than we do. Every long wait has a whole frame to spare besides.
    pub fn measured(tick: f64) -> Self {
        Self { shortest: tick * 0.92, longest: tick * 1.025 }
    }

    /// For any clone within the datasheet's widest limits.
    pub fn any(frame: &Frame) -> Self {
        let tick = |frame_us: f64| frame_us * 1e6 / f64::from(frame.ticks.0);
        Self { shortest: tick(frame.limits_us.0) * 0.96, longest: tick(frame.limits_us.1) * 1.025 }
    }

    /// The shortest and longest that `frame` may be.
    pub fn frame(&self, frame: &Frame) -> (u64, u64) {
        ((self.shortest * f64::from(frame.ticks.0)) as u64, (self.longest * f64::from(frame.ticks.1)) as u64)
    }
}
