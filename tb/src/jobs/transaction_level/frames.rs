//! Measures the panel frame by frame, at whatever phase and rate the clone has.

use ht16_base::time::{Ps, US, scaled};
use ht16_models::description::{Drive, View};
use ht16_models::state::{Picture, Pins, ones};
use ht16_scoreboard::{FrameFinder, PanelMonitor};

use super::probes::Levels;

/// The frames that a clone may take to show a change.
const LATENCY_FRAMES: u64 = 3;
/// An LED's share of the frame at 1/16 dimming: 64 us in 9.504 ms.
const LED_STEP: f64 = 64.0 / 9_504.0;
/// How far two LEDs may be apart, in sixteenths, and two LCD segments as a share of their RMS voltage.
const LED_TOLERANCE: f32 = 0.65;
const LCD_TOLERANCE: f32 = 0.08;
/// A panel that has looked more ways than this in one stretch is already unlike any correct one.
const MOST_LOOKS: usize = 16;

/// One frame, or a time with no scan.
#[derive(Clone, Debug)]
pub(super) struct Look {
    pub from: Ps,
    /// For each pixel in the order of [`pixels`]: an LED's brightness in sixteenths, or an LCD segment's RMS voltage in
    /// ladder steps; 0 if it is not lit, and NaN if a pin was unknown.
    pub levels: Vec<f32>,
    pub aux: u32,
}

/// Each pixel's COM and pin.
pub(super) fn pixels(view: &View) -> impl Iterator<Item = (usize, u8)> + use<> {
    let segments = view.segments;
    (0..view.layout.value.commons.len()).flat_map(move |com| ones(segments).map(move |pin| (com, pin)))
}

/// Whether two levels are the same to the eye. An unknown one is like no other.
pub(super) fn alike(view: &View, a: f32, b: f32) -> bool {
    let tolerance =
        if matches!(view.drive, Drive::Led { .. }) { LED_TOLERANCE } else { LCD_TOLERANCE * a.max(b) };
    (a - b).abs() <= tolerance && (a == 0.0) == (b == 0.0)
}

/// What the panel showed between two changes of RAM or settings.
#[derive(Clone, Debug, Default)]
pub(super) struct Looks {
    /// Each way that it looked once any latency had passed.
    pub settled: Vec<Look>,
    /// How it last looked, if that was before.
    pub early: Option<Look>,
    pub length: Ps,
}

pub(super) struct FrameMonitor {
    view: View,
    /// Whether the panel may light up or go dark by itself, so that a single odd frame means nothing.
    restless: bool,
    finder: FrameFinder,
    panel: PanelMonitor,
    unknown: [u128; Picture::MAX_COMMONS],
    began: Ps,
    /// When the look in progress began, and whether with a frame.
    from: (Ps, bool),
    now: Ps,
    last: Option<Look>,
    settled: Vec<Look>,
}

impl FrameMonitor {
    pub fn new(view: &View, restless: bool, now: Ps) -> Self {
        Self {
            view: view.clone(),
            restless,
            finder: FrameFinder::new(view),
            panel: PanelMonitor::new(view),
            unknown: Default::default(),
            began: now,
            from: (now, false),
            now,
            last: None,
            settled: Vec::new(),
        }
    }

    /// The outputs stood so until `until`.
    pub fn hold(&mut self, levels: &Levels, until: Ps) {
        if until <= self.now {
            return;
        }
        let (pins, unknown) = self.resolve(levels);
        // A state that lasts a clock or two is only skew between the pins.
        if until - self.now > US && self.finder.begins(self.finder.selected(&pins)) {
            self.close(true, pins.aux);
        }
        let patience = scaled(slowest_frame(&self.view), 1.25);
        for look in 0.. {
            // Pins that stand still look the same from some time on, so the rest is skipped.
            if look == 2 * LATENCY_FRAMES {
                self.now = self.now.max(until.saturating_sub(patience));
                self.from.0 = self.now;
            }
            let end = until.min(self.from.0 + patience);
            self.panel.add(&pins, end - std::mem::replace(&mut self.now, end));
            self.unknown.iter_mut().zip(unknown).for_each(|(all, now)| *all |= now);
            if end == until {
                break;
            }
            self.close(false, pins.aux);
        }
    }

    /// The pins, and for each COM the pixels that they leave unknown.
    fn resolve(&self, levels: &Levels) -> (Pins, [u128; Picture::MAX_COMMONS]) {
        let (mut pins, mut unknown) = (levels.pins(), [0; Picture::MAX_COMMONS]);
        let (commons, segments) = (self.view.layout.value.commons, levels.unknown() & self.view.segments);
        let is_lcd = matches!(self.view.drive, Drive::Lcd { .. });
        let (low, top) = (pins.at(0), if is_lcd { self.finder.at_top(&pins) } else { 0 });
        for (row, pin) in unknown.iter_mut().zip(commons) {
            if levels.unknown() >> pin & 1 == 1 {
                *row = self.view.segments;
            } else if (low | top) >> pin & 1 == 1 {
                *row = segments;
            }
        }
        if is_lcd {
            // Lit or not, a SEG is one step from the other COMs, so their pixels stay known.
            pins.drive(segments, if top & self.view.layout.value.common_pins() == 0 { 7 } else { 0 });
        }
        (pins, unknown)
    }

    /// Ends the look in progress, at the start of a frame or for want of one.
    fn close(&mut self, at_frame: bool, aux: u32) {
        let (from, began_at_frame) = std::mem::replace(&mut self.from, (self.now, at_frame));
        // A look with a frame's start at one end only holds a part of a frame.
        let look = (began_at_frame == at_frame && self.now > from).then(|| self.look(from, aux));
        self.panel.clear();
        self.unknown = Default::default();
        let Some(look) = look else { return };
        let same = |other: &Look| {
            let same = |(&a, &b): (&f32, &f32)| alike(&self.view, a, b) || a.is_nan() && b.is_nan();
            other.aux == look.aux && other.levels.iter().zip(&look.levels).all(same)
        };
        let settled = from - self.began >= LATENCY_FRAMES * (self.now - from);
        let counts = settled && (!self.restless || self.last.as_ref().is_some_and(same));
        if counts && self.settled.len() < MOST_LOOKS && !self.settled.iter().any(same) {
            self.settled.push(look.clone());
        }
        self.last = Some(look);
    }

    fn look(&self, from: Ps, aux: u32) -> Look {
        let lit = self.panel.lit();
        let level = |(com, pin): (usize, u8)| {
            let dose = self.panel.dose(com, pin);
            match self.view.drive {
                _ if self.unknown[com] >> pin & 1 == 1 => f32::NAN,
                _ if lit.lit[com] >> pin & 1 == 0 => 0.0,
                Drive::Led { .. } => (dose.linear / (self.now - from) as f64 / LED_STEP) as f32,
                Drive::Lcd { .. } => (dose.square / self.panel.driven_time as f64).sqrt() as f32,
            }
        };
        Look { from, levels: pixels(&self.view).map(level).collect(), aux }
    }

    pub fn finish(self) -> Looks {
        let early = self.last.filter(|_| self.settled.is_empty());
        Looks { settled: self.settled, early, length: self.now - self.began }
    }
}

/// The longest frame that the datasheet allows.
pub(super) fn slowest_frame(view: &View) -> Ps {
    let frame = view.frame.value;
    scaled(US, frame.limits_us.1 * f64::from(frame.ticks.1) / f64::from(frame.ticks.0))
}
