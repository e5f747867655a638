//! The lockstep bench: plays a sequence to a clone and the model, and has the judges watch.

mod calibrate;
mod lockstep;
#[cfg(test)]
mod measured;
mod played;
mod player;
mod wiring;

use std::path::Path;

use ht16_base::Error;
use ht16_base::time::Clock;
use ht16_models::description::{Config, OptionKind};
use ht16_sim::Design;
pub(crate) use lockstep::Stop;
pub(crate) use played::*;
pub(crate) use player::Player;

use crate::sequence::Sequence;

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
    /// A traced build of the same design to play instead, and the VCD file for its signals since the last power-on.
    pub trace: Option<(&'a Design, &'a Path)>,
    /// Whether to play on whatever the judges find, and report none of it.
    pub unjudged: bool,
}

/// A clone, and what has been found out about its own timing and choices.
#[derive(Debug)]
pub(crate) struct Bench {
    config: Config,
    design: Design,
    exact: bool,
    clock: Clock,
    /// A tick of the clone's own oscillator, in picoseconds.
    tick: f64,
    /// Whether it behaves the same with ticks a few clocks apart.
    can_hurry: bool,
    calibration: Played,
}

impl Bench {
    /// Measures the clone's frame and probes its open choices. With `exact`, both judges watch.
    pub fn new(config: Config, design: Design, exact: bool) -> Result<Self, Error> {
        if exact && !design.has_osc_en() {
            return Err(Error::new("the exact judge needs the clone to have the `osc_en` port, to share its ticks with the model")
                .help("leave out --exact to judge it by the datasheet"));
        }
        let clock = Clock::new(design.clock_hz(), config.chip.oscillator_hz);
        let tick = clock.tick() as f64;
        let calibration = Played::default();
        let mut bench = Self { config, design, exact, clock, tick, can_hurry: false, calibration };
        bench.calibrate();
        Ok(bench)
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
    pub fn can_hurry(&self) -> bool {
        self.can_hurry
    }

    /// The notes and hits from finding those.
    pub fn calibration(&self) -> &Played {
        &self.calibration
    }

    /// Plays a sequence from power-on. The package and readings are the sequence's; the open choices are the clone's.
    pub fn play(&self, sequence: &Sequence, play: &Play, observer: Option<&mut dyn Observer>) -> Played {
        let named = sequence
            .config
            .choices()
            .enumerate()
            .filter(|(_, (option, _))| !matches!(option.kind, OptionKind::Open(_)));
        let config = named.fold(self.config, |config, (index, (_, choice))| config.with(index, choice));
        let at = |rate, observer| Player::play(self, config, sequence, &Play { rate, ..*play }, observer);
        if play.rate != Rate::Confirmed || !self.can_hurry {
            return at(play.rate, observer);
        }
        // An observer must see one run only: the one that counts.
        let quick =
            Player::play(self, config, sequence, &Play { rate: Rate::Quick, trace: None, ..*play }, None);
        match quick.failure {
            Some(_) => at(Rate::True, observer),
            None if observer.is_some() || play.trace.is_some() => at(Rate::Quick, observer),
            None => quick,
        }
    }
}
