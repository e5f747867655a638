//! Measures where the DUT's frames begin and how soon it answers the bus, so that the plan can aim at single clocks.

use ht16_base::time::{Ps, US};
use ht16_models::description::{Drive, View};
use ht16_models::state::PinState;
use ht16_scoreboard::FrameFinder;
use ht16_stimulus::plan::{self, Clocking, Phase};

use super::bench::{Bench, Play, Rate};
use super::played::{Observer, Sample};

impl Bench {
    /// The DUT's timing, but for its phase.
    pub fn pace(&self) -> Clocking {
        Clocking { clock: self.clock.period, tick: self.tick, exact: self.exact, phase: None }
    }

    /// The DUT's timing. It plays a few frames to find the phase.
    pub fn clocking(&self) -> Clocking {
        let clocking = self.pace();
        // Under the exact judge the driver keeps clear of ticks, so there is nothing to aim at.
        if self.exact {
            return clocking;
        }
        let (prelude, view) = plan::prelude(&self.config, clocking);
        let mut meter = PhaseMeter::new(&view, clocking.clock);
        self.play(&prelude, &Play { rate: Rate::True, unjudged: true, ..Play::default() }, Some(&mut meter));
        Clocking { phase: meter.phase(), ..clocking }
    }
}

struct PhaseMeter {
    clock: Ps,
    finder: FrameFinder,
    /// On an LED driver, the COM pin whose fall begins a frame.
    first_common: Option<u8>,
    last: Option<Sample>,
    was_first: bool,
    first_step: Option<Ps>,
    frame_start: Option<Ps>,
    scl_fall: Ps,
    answer: Option<Ps>,
}

impl PhaseMeter {
    fn new(view: &View, clock: Ps) -> Self {
        Self {
            clock,
            finder: FrameFinder::new(view),
            first_common: matches!(view.drive, Drive::Led { .. }).then(|| view.layout.value.commons[0]),
            last: None,
            was_first: false,
            first_step: None,
            frame_start: None,
            scl_fall: 0,
            answer: None,
        }
    }

    fn phase(&self) -> Option<Phase> {
        Some(Phase { frame_start: self.frame_start?.checked_sub(self.first_step?)?, answer: self.answer? })
    }

    /// Whether a frame begins with these pins.
    fn begins(&mut self, sample: &Sample) -> bool {
        let Some(pin) = self.first_common else {
            return self.finder.begins(self.finder.selected(&sample.clone));
        };
        let is_first = sample.clone.get(pin) == PinState::LOW;
        !std::mem::replace(&mut self.was_first, is_first) && is_first
    }
}

impl Observer for PhaseMeter {
    fn sample(&mut self, sample: &Sample) {
        let Some(last) = self.last else { return self.last = Some(*sample) };
        if last.scl && !sample.scl {
            self.scl_fall = sample.time;
        }
        if !last.pull && sample.pull {
            let first_clock = (self.scl_fall / self.clock + 1) * self.clock;
            self.answer.get_or_insert(sample.time.saturating_sub(first_clock));
        }
        // `last.time` is when the pins last changed. A state that lasts a clock or two is only skew between them.
        let changed = last.clone != sample.clone;
        if changed && sample.time > last.time + US && self.begins(&last) {
            self.frame_start = Some(last.time);
        }
        self.last = Some(Sample { time: if changed { sample.time } else { last.time }, ..*sample });
    }

    fn step(&mut self, time: Ps, _index: usize) {
        self.first_step.get_or_insert(time);
    }
}
