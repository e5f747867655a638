//! The expected values of the portable set: what the datasheet promises at any legal frame rate, whichever way each
//! open choice is made.

use ht16_base::time::{MS, Ps, scaled};
use ht16_models::description::{Config, Drive, OptionKind, Pinout, Settings};
use ht16_models::predictor::{Certainty, Expected, LATENCY_FRAMES, Pace, Predictor, Timeline, window};
use ht16_models::state::Bits;

use super::outlook::Spans;
use super::recording::Event;
use super::{Set, Setup};

/// The promises change with time alone, so they are polled: often while something may be under way, and else seldom.
const POLL: Ps = MS / 4;
const IDLE_POLL: Ps = 100 * MS;
const UNDER_WAY_FRAMES: Ps = 20;

pub(super) struct Promises {
    /// One for each way to make the open choices.
    clones: Vec<Timeline>,
    /// The tick of the exact set; `None` for the portable one.
    tick: Option<Ps>,
    now: Ps,
    told_at: Ps,
    timeline: Spans,
}

impl Promises {
    /// Begins as reset ends, at `now`.
    pub fn new(setup: &Setup, pinout: &Pinout, address: u8, now: Ps) -> Self {
        let config = setup.config;
        let tick = (setup.set == Set::Exact).then(|| setup.clock.tick());
        let (configs, pace) = match tick {
            Some(tick) => (vec![config], Pace::measured(tick as f64)),
            None => {
                let view = config.view(&Settings::new(config.chip));
                (every_choice(config), Pace::any(&view.frame.value))
            }
        };
        let possible = |config| Timeline::new(Predictor::new(&config, pinout, address, pace, now), now);
        let clones = configs.into_iter().map(possible).collect();
        Self { clones, tick, now, told_at: now, timeline: Spans::new(now) }
    }

    pub fn advance(&mut self, now: Ps) {
        while self.now < now {
            let under_way = self.now < self.told_at + UNDER_WAY_FRAMES * self.frame().1;
            self.now = now.min(self.now + if under_way { POLL } else { IDLE_POLL });
            let time = self.now;
            self.each(|predictor| predictor.advance(time));
            if self.tick.is_none() {
                self.timeline.reach(time, self.outlook());
            }
        }
    }

    /// Something is done to the chip.
    pub fn tell(&mut self, action: impl Fn(&mut Predictor)) {
        self.told_at = self.now;
        self.each(action);
        if self.tick.is_none() {
            self.timeline.revise(self.outlook());
        }
    }

    fn each(&mut self, action: impl Fn(&mut Predictor)) {
        for clone in &mut self.clones {
            action(&mut clone.predictor);
            clone.follow(self.now);
        }
    }

    fn outlook(&self) -> Expected {
        let outlooks = self.clones.iter().map(|clone| clone.expected());
        outlooks.reduce(|one, other| one.either(&other)).unwrap_or_default()
    }

    /// Whether the chip acknowledges an address. No open choice bears on that.
    pub fn answers(&self, address: u8) -> Certainty {
        self.clones[0].predictor.answers(address).0
    }

    /// The byte that is being read, as it ends.
    pub fn byte(&self) -> Bits {
        self.clones
            .iter()
            .map(|clone| clone.predictor.promise().bits)
            .reduce(Bits::either)
            .unwrap_or(Bits::UNKNOWN)
    }

    /// The shortest and longest that a frame may be now.
    fn frame(&self) -> (Ps, Ps) {
        self.clones[0].predictor.frame().1
    }

    /// The time that a wait of this many hundredths of a frame takes.
    ///
    /// Any time is sound, since the promises follow the time and not the step. This one keeps the step's purpose at
    /// every frame rate: under a frame means "too short to count", and more means "long enough".
    pub fn frames(&self, hundredths: u32) -> Ps {
        let frame = match self.tick {
            Some(tick) => tick * Ps::from(self.clones[0].predictor.frame().0.ticks.1),
            None if hundredths < 100 => self.frame().0,
            None => self.frame().1,
        };
        scaled(frame, f64::from(hundredths) / 100.0)
    }

    /// The time by which what happened at `time` has reached the pins.
    pub fn shown_by(&self, time: Ps) -> Ps {
        let shown = |clone: &Timeline| {
            let wake = clone.predictor.wakes_at().unwrap_or(0);
            clone.steady_from.max(time.max(wake) + LATENCY_FRAMES * clone.frame)
        };
        self.clones.iter().map(shown).max().unwrap_or(time)
    }

    /// How long the pins are then watched. The exact set keeps the bench's schedule, so that a failure found there recurs.
    pub fn watch_time(&self, through_blink: bool) -> Ps {
        let (predictor, frame) = (&self.clones[0].predictor, self.frame().1);
        match predictor.view() {
            Some(view) if !view.awake && predictor.asleep_levels_stated() => frame / 4,
            Some(view) if self.tick.is_none() => window(view, frame, through_blink) + 2 * POLL,
            Some(view) if matches!(view.drive, Drive::Lcd { .. }) => scaled(frame, 3.15),
            _ => scaled(frame, 2.25),
        }
    }

    pub fn into_events(self) -> Vec<(Ps, Event)> {
        self.timeline.into_events()
    }
}

fn every_choice(config: Config) -> Vec<Config> {
    let options = config.chip.options.iter().enumerate();
    let open = options.filter(|(_, option)| matches!(option.kind, OptionKind::Open(_)));
    open.fold(vec![config], |configs, (index, option)| {
        let choices = |config: Config| (0..option.values.len()).map(move |choice| config.with(index, choice));
        configs.into_iter().flat_map(choices).collect()
    })
}
