//! Times the lit and dark halves of a blinking display.

use ht16_base::time::{MS, Ps, scaled, show};
use ht16_models::description::Rule;

use crate::coverage::FunctionalCoverage;
use crate::fault::{Checked, Fault};
use crate::target::Target;

/// Follows the moments at which some pixel is driven. While one must be lit they come in every frame of the lit half, and never in the dark.
pub(super) struct BlinkWatch {
    /// The limits of the period.
    period: (Ps, Ps),
    /// When the current half was first seen, and whether it began then.
    half: (Ps, bool),
    lit: bool,
    last_shine: Ps,
    /// The longest pause between two such moments in a lit half: the uncertainty of each edge.
    pause: Ps,
    /// The length of the half before this one, if it was seen whole.
    previous: Option<Ps>,
    /// Whether a command may have restarted the blink: in this half, the one before and the one before that.
    restarts: [bool; 3],
}

impl BlinkWatch {
    pub fn new(period_ms: u32, slowness: (f64, f64), from: Ps) -> Self {
        let period = Ps::from(period_ms) * MS;
        let period = (scaled(period, slowness.0), scaled(period, slowness.1));
        Self {
            period,
            half: (from, false),
            lit: true,
            last_shine: from,
            pause: 0,
            previous: None,
            restarts: [false; 3],
        }
    }

    /// Whether the halves that were last judged may have been cut short or drawn out.
    pub fn may_have_restarted(&self) -> bool {
        self.restarts.contains(&true)
    }

    pub fn span(
        &mut self,
        target: &Target,
        shines: bool,
        from: Ps,
        to: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        let frame = target.frame();
        self.restarts[0] |= target.allowed.rhythm_restarts;
        if shines {
            if self.lit {
                self.pause = self.pause.max(from - self.last_shine);
            } else {
                self.edge(target, from, coverage)?;
            }
            self.last_shine = to;
        } else if self.lit && to - self.last_shine > 2 * frame {
            // Dark from the very start is no edge.
            if self.last_shine == self.half.0 {
                self.lit = false;
            } else {
                self.edge(target, self.last_shine, coverage)?;
            }
        }
        let length = if self.lit { self.last_shine } else { to } - self.half.0;
        if length > scaled(self.period.1, 0.53) + frame + 2 * self.pause {
            let lopsided = self.previous.is_some_and(|previous| previous < self.period.0 / 2);
            let rule = if lopsided { Rule::BLINK_DUTY } else { target.view.blink.rule };
            let expected = format!("{} to {}", show(self.period.0 / 2), show(self.period.1 / 2));
            let subject = format!("the {} half of the blink", if self.lit { "lit" } else { "dark" });
            return Err(Fault::new(rule, to, subject, expected, format!("longer than {}", show(length))));
        }
        Ok(())
    }

    fn edge(&mut self, target: &Target, time: Ps, coverage: &mut FunctionalCoverage) -> Checked {
        let (began, whole) = std::mem::replace(&mut self.half, (time, true));
        let ended = whole.then_some(time - began);
        let ended_lit = self.lit;
        self.lit = !ended_lit;
        self.restarts = [target.allowed.rhythm_restarts, self.restarts[0], self.restarts[1]];
        let (Some(ended), Some(previous)) = (ended, std::mem::replace(&mut self.previous, ended)) else {
            return Ok(());
        };

        // A clone may switch at the start of a frame only.
        let frame = target.frame();
        let period = ended + previous;
        if period + frame < self.period.0 || period > self.period.1 + frame {
            let expected = format!("{} to {}", show(self.period.0), show(self.period.1));
            return Err(Fault::new(target.view.blink.rule, time, "the blink period", expected, show(period)));
        }
        let (lit, dark) = if ended_lit { (ended, previous) } else { (previous, ended) };
        let slack = period / 25 + frame;
        if lit > dark + slack || dark > lit + slack + 4 * self.pause {
            let seen = format!("lit for {}, dark for {}", show(lit), show(dark));
            return Err(Fault::new(Rule::BLINK_DUTY, time, "the halves of the blink", "equal", seen));
        }
        [target.view.blink.rule, Rule::BLINK_DUTY].into_iter().for_each(|rule| coverage.hit(rule));
        Ok(())
    }
}
