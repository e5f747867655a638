//! The expected values of the portable set: the predictor's timeline at any legal frame rate, whichever way each open
//! choice is made.

use ht16_base::time::{Ps, US, scaled};
use ht16_models::description::{Config, OptionKind, Pinout, Settings};
use ht16_models::predictor::{Certainty, Expected, Pace, Predictor, Timeline, window};
use ht16_models::state::Bits;

use super::recording::Event;
use super::setup::{Set, Setup};
use super::spans::Spans;

/// Lets a window on the pixels close before the next step begins.
const SPARE: Ps = 500 * US;

pub(super) struct Predictions {
    /// One for each way to make the open choices.
    timelines: Vec<Timeline>,
    /// The tick of the exact set; `None` for the portable one.
    tick: Option<Ps>,
    now: Ps,
    spans: Spans,
}

impl Predictions {
    /// Begins as reset ends, at `now`.
    pub fn new(setup: &Setup, pinout: &Pinout, address: u8, now: Ps) -> Self {
        let config = setup.config;
        let tick = (setup.set == Set::Exact).then(|| setup.clock.tick());
        let (configs, pace) = match tick {
            Some(tick) => (vec![config], Pace::measured(tick as f64)),
            None => {
                let view = config.view(&Settings::new(config.chip));
                (
                    every_variant(config, |kind| matches!(kind, OptionKind::Open(_))),
                    Pace::any(&view.frame.value),
                )
            }
        };
        let timeline = |config| Timeline::new(Predictor::new(&config, pinout, address, pace, now), now);
        Self { timelines: configs.into_iter().map(timeline).collect(), tick, now, spans: Spans::default() }
    }

    pub fn advance(&mut self, now: Ps) {
        while self.now < now {
            let changes = self.timelines.iter().map(|timeline| timeline.next_change(self.now));
            let time = changes.fold(now, Ps::min).max(self.now + 1);
            self.now = time;
            self.tell(|predictor| predictor.advance(time));
        }
    }

    /// Something is done to the chip.
    pub fn tell(&mut self, action: impl Fn(&mut Predictor)) {
        for timeline in &mut self.timelines {
            action(&mut timeline.predictor);
            timeline.follow(self.now);
        }
        if self.tick.is_none() {
            let common =
                self.timelines.iter().map(Timeline::expected).reduce(|one, other| one.either(&other));
            self.spans.expect(self.now, common.unwrap_or_else(Expected::default));
        }
    }

    /// Whether the chip acknowledges an address. No open choice bears on that.
    pub fn answers(&self, address: u8) -> Certainty {
        self.timelines[0].predictor.answers(address).0
    }

    /// The byte that is being read, as it ends.
    pub fn byte(&self) -> Bits {
        let bytes = self.timelines.iter().map(|timeline| timeline.predictor.promise().bits);
        bytes.reduce(Bits::either).unwrap_or(Bits::UNKNOWN)
    }

    /// The time that a wait of this many hundredths of a frame takes.
    ///
    /// Any time is sound, since what is expected follows the time and not the step. This one keeps the step's purpose
    /// at every frame rate: under a frame means "too short to count", and more means "long enough".
    pub fn frames(&self, hundredths: u32) -> Ps {
        let (frame, (shortest, longest)) = self.timelines[0].predictor.frame();
        let frame = match self.tick {
            Some(tick) => tick * Ps::from(frame.ticks.1),
            None if hundredths < 100 => shortest,
            None => longest,
        };
        scaled(frame, f64::from(hundredths) / 100.0)
    }

    /// The time by which what happened at `time` has reached the pins.
    pub fn shown_by(&self, time: Ps) -> Ps {
        self.timelines.iter().map(|timeline| timeline.shown_by(time)).fold(time, Ps::max)
    }

    /// How long the pins are then watched: as long as the scoreboard needs, and in the portable set for a whole window.
    pub fn watch_time(&self, through_blink: bool) -> Ps {
        let timeline = &self.timelines[0];
        let showing = timeline.predictor.view().filter(|view| self.tick.is_none() && view.awake);
        timeline
            .watch_time()
            .max(showing.map_or(0, |view| window(view, timeline.frame, through_blink) + SPARE))
    }

    pub fn into_events(self) -> Vec<(Ps, Event)> {
        self.spans.into_events(self.now)
    }
}

/// The variant with each setting of the options of some kinds.
pub(crate) fn every_variant(config: Config, is_varied: fn(OptionKind) -> bool) -> Vec<Config> {
    let varied = config.chip.options.iter().enumerate().filter(|(_, option)| is_varied(option.kind));
    varied.fold(vec![config], |configs, (index, option)| {
        let choices = |config: Config| (0..option.values.len()).map(move |choice| config.with(index, choice));
        configs.into_iter().flat_map(choices).collect()
    })
}
