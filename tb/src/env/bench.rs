//! A DUT on the bench, and the ways to play a sequence to it.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use ht16_base::time::Clock;
use ht16_models::description::{Config, Rule};
use ht16_sim::Design;

use super::played::Played;

/// How fast an idle bus is simulated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Rate {
    /// Every clock.
    True,
    /// A few clocks a tick, if the clone allows it; a failure is then played again at the true rate.
    #[default]
    Confirmed,
    /// The same, without playing a failure again.
    Quick,
}

/// How to play a sequence.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Play<'a> {
    pub rate: Rate,
    /// Whether the values written in the sequence are compared. If not, an `expect` step only settles.
    pub expectations: bool,
    /// Whether to settle at the end and measure the panel.
    pub final_panel: bool,
    /// Whether to fill `Played::steps`.
    pub keep_steps: bool,
    /// A traced build of the same design to play instead, and the VCD file for its signals since the last power-on.
    pub trace: Option<(&'a Design, &'a Path)>,
    /// The symptoms that are known already. Play goes on past them, and they are no failure.
    pub known: &'a [Rule],
    /// Whether to play on whatever the judges find, and report none of it.
    pub unjudged: bool,
    /// Once this is set, no further step is played.
    pub stop: Option<&'a AtomicBool>,
}

/// A clone, and what has been found out about its own timing and choices.
#[derive(Clone, Debug)]
pub(crate) struct Bench {
    pub(super) config: Config,
    pub(super) design: Design,
    pub(super) exact: bool,
    pub(super) clock: Clock,
    /// A tick of the clone's own oscillator, in picoseconds.
    pub(super) tick: f64,
    /// Whether it behaves the same with ticks a few clocks apart.
    pub(super) can_fast_forward: bool,
    /// Whether commands that change nothing restart its scan.
    pub(super) restarts: bool,
    /// Whether its blink runs on through them.
    pub(super) blink_is_steady: bool,
    pub(super) calibration: Played,
}

impl Bench {
    /// The same DUT with a clock more in each tick, which shows faults that only an even or an odd ratio has.
    /// `None` if it makes its own ticks.
    pub fn with_other_parity(&self) -> Option<Self> {
        let clock = Clock { per_tick: self.clock.per_tick + 1, ..self.clock };
        let tick = self.tick * clock.tick() as f64 / self.clock.tick() as f64;
        self.design.has_osc_en().then(|| Self { clock, tick, ..self.clone() })
    }

    /// The same bench with another build of the same design.
    pub fn with_design(&self, design: &Design) -> Self {
        Self { design: design.clone(), ..self.clone() }
    }

    /// The variant, with the open choices that the clone was found to make.
    pub fn config(&self) -> Config {
        self.config
    }

    pub fn clock(&self) -> Clock {
        self.clock
    }

    pub fn design(&self) -> &Design {
        &self.design
    }

    /// Whether an idle bus can be simulated faster than at the true rate.
    pub fn can_fast_forward(&self) -> bool {
        self.can_fast_forward
    }

    /// The notes and hits from finding those.
    pub fn calibration(&self) -> &Played {
        &self.calibration
    }
}
