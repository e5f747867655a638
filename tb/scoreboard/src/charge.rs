//! Keeps DC off the glass: each segment's mean voltage must be zero.

use std::collections::VecDeque;

use ht16_base::time::Ps;
use ht16_models::description::Rule;
use ht16_models::predictor::Allowed;
use ht16_models::state::Picture;

use crate::coverage::FunctionalCoverage;
use crate::fault::{Checked, Fault};
use crate::panel_monitor::{PanelMonitor, share_of_supply};
use crate::target::Target;

/// The mean voltage allowed, as a share of the LCD voltage. One odd tick in each slot gives twice this.
const TOLERANCE: f64 = 0.001;
/// Polarity may take this many frames to even out.
const MOST_FRAMES: usize = 4;

/// The integral of each pixel's voltage over one frame.
struct Charge {
    pixels: Vec<f64>,
    length: Ps,
    /// The SEG pins whose data may have changed meanwhile.
    changing: u128,
}

/// The charges of the last few frames, the latest first.
#[derive(Default)]
pub(super) struct ChargeWatch {
    charges: VecDeque<Charge>,
    /// What those frames showed, while the display blinks.
    shown: Picture,
    suspected: bool,
    was_unbalanced: bool,
}

impl ChargeWatch {
    /// Whether the last frames left a mean voltage that the next ones may yet even out.
    pub fn undecided(&self) -> bool {
        self.suspected
    }

    /// The run of like frames is broken.
    pub fn restart(&mut self) {
        self.charges.clear();
        (self.suspected, self.was_unbalanced) = (false, false);
    }

    /// Takes a whole frame that showed `seen`. The mean must be zero over two frames, or else over `MOST_FRAMES`.
    pub fn frame(
        &mut self,
        target: &Target,
        allowed: &Allowed,
        monitor: &PanelMonitor,
        seen: &Picture,
        (began, end): (Ps, Ps),
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        // An edge of the blink leaves a charge. Over unwritten RAM only the measured picture tells where the edges are.
        let blinking = allowed.blinking;
        let mut rows = self.shown.lit.iter().zip(seen.lit).zip(allowed.changing);
        let differs = rows.any(|((shown, seen), changing)| (shown ^ seen) & !changing != 0);
        self.shown.clone_from(seen);
        if blinking && differs {
            self.restart();
        }
        self.charges.truncate(MOST_FRAMES - 1);
        self.charges.push_front(Charge {
            pixels: monitor.pixels().map(|(com, pin)| monitor.dose(com, pin).linear).collect(),
            length: end - began,
            changing: allowed.changing.iter().fold(!allowed.segments, |pins, row| pins | row),
        });
        self.suspected = self.charges.len() >= 2 && self.unbalanced(monitor, 2).is_some();
        let decided = self.suspected && self.charges.len() == MOST_FRAMES;
        let unbalanced = decided.then(|| self.unbalanced(monitor, MOST_FRAMES)).flatten();
        // The last frame before an edge of the blink can pass for a whole one.
        let excused = !std::mem::replace(&mut self.was_unbalanced, unbalanced.is_some()) && blinking;
        match unbalanced {
            Some((com, pin, steps)) if !excused => {
                self.restart();
                return Err(fault(target, com, pin, steps, end));
            }
            None if decided => self.suspected = false,
            _ => {}
        }
        if self.charges.len() >= 2 && !self.suspected {
            coverage.hit(Rule::LCD_DC);
        }
        Ok(())
    }

    /// The first pixel with a mean voltage over the last `frames` frames, and that voltage in ladder steps.
    fn unbalanced(&self, monitor: &PanelMonitor, frames: usize) -> Option<(usize, u8, f64)> {
        let charges: Vec<_> = self.charges.iter().take(frames).collect();
        let length = charges.iter().map(|charge| charge.length).sum::<Ps>() as f64;
        let changing = charges.iter().fold(0, |pins, charge| pins | charge.changing);
        // Frames two apart have one polarity, so only an oscillator that wanders makes them differ.
        let lengths: Vec<_> = self.charges.iter().map(|charge| charge.length as f64).collect();
        let wander = lengths.windows(3).map(|three| (three[0] / three[2] - 1.0).abs()).fold(0.0, f64::max);
        let limit = (TOLERANCE + wander / 2.0) * monitor.full_scale() * length;
        monitor.pixels().enumerate().find_map(|(index, (com, pin))| {
            let sum: f64 = charges.iter().map(|charge| charge.pixels[index]).sum();
            (sum.abs() > limit && changing >> pin & 1 == 0).then_some((com, pin, sum / length))
        })
    }
}

/// Checks a stretch with no frame to average over. There, only a voltage that keeps to one sign is surely DC.
pub(super) fn check_frameless(
    target: &Target,
    allowed: &Allowed,
    monitor: &PanelMonitor,
    end: Ps,
) -> Checked {
    let time = monitor.driven_time.max(1) as f64;
    monitor.pixels().filter(|(_, pin)| allowed.segments >> pin & 1 == 1).try_for_each(|(com, pin)| {
        let dose = monitor.dose(com, pin);
        let (mean, rms) = (dose.linear / time, (dose.square.max(0.0) / time).sqrt());
        if rms > 0.05 && mean.abs() > 0.6 * rms { Err(fault(target, com, pin, mean, end)) } else { Ok(()) }
    })
}

fn fault(target: &Target, com: usize, pin: u8, steps: f64, end: Ps) -> Box<Fault> {
    let subject = format!("the mean voltage across {}", target.pixel_name(com, pin));
    Fault::new(Rule::LCD_DC, end, subject, "zero", format!("{:+.4} VDD", share_of_supply(target.view, steps)))
}
