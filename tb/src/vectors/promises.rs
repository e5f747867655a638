//! The expected values of the portable set: what the datasheet promises at any legal frame rate, whichever way each
//! open choice is made.

use ht16_base::time::{MS, Ps, scaled};
use ht16_models::description::{Config, Drive, Job, OptionKind, Pinout, PortRole, Settings, View};
use ht16_models::predictor::{Certainty, Pace, Predictor};
use ht16_models::state::{Bits, Picture, PinState};

use super::outlook::{Outlook, Pixels, Timeline};
use super::recording::{Event, Masked};
use super::{Set, Setup};

// The latencies are the datasheet judge's.
const LATENCY_FRAMES: Ps = 3;
const INT_LATENCY_FRAMES: Ps = 2;
const RESET_TIME: Ps = MS;

/// The promises change with time alone, so they are polled: often while something may be under way, and else seldom.
const POLL: Ps = MS / 4;
const IDLE_POLL: Ps = 100 * MS;
const UNDER_WAY_FRAMES: Ps = 20;

pub(super) struct Promises {
    /// One for each way to make the open choices.
    clones: Vec<Possible>,
    /// The tick of the exact set; `None` for the portable one.
    tick: Option<Ps>,
    now: Ps,
    told_at: Ps,
    timeline: Timeline,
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
        let possible =
            |config| Possible::new(config, Predictor::new(&config, pinout, address, pace, now), now);
        let clones = configs.into_iter().map(possible).collect();
        Self { clones, tick, now, told_at: now, timeline: Timeline::new(now) }
    }

    pub fn advance(&mut self, now: Ps) {
        while self.now < now {
            let under_way = self.now < self.told_at + UNDER_WAY_FRAMES * self.frame().1;
            self.now = now.min(self.now + if under_way { POLL } else { IDLE_POLL });
            let time = self.now;
            self.each(|spec| spec.advance(time));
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
            action(&mut clone.spec);
            clone.follow(self.now);
        }
    }

    fn outlook(&self) -> Outlook {
        let outlooks = self.clones.iter().map(|clone| clone.outlook(self.now));
        outlooks.reduce(|one, other| one.either(&other)).unwrap_or_default()
    }

    /// Whether the chip acknowledges an address. No open choice bears on that.
    pub fn answers(&self, address: u8) -> Certainty {
        self.clones[0].spec.answers(address).0
    }

    /// The byte that is being read, as it ends.
    pub fn byte(&self) -> Bits {
        self.clones
            .iter()
            .map(|clone| clone.spec.promise().bits)
            .reduce(Bits::either)
            .unwrap_or(Bits::UNKNOWN)
    }

    /// The shortest and longest that a frame may be now.
    fn frame(&self) -> (Ps, Ps) {
        self.clones[0].spec.frame().1
    }

    /// The time that a wait of this many hundredths of a frame takes.
    ///
    /// Any time is sound, since the promises follow the time and not the step. This one keeps the step's purpose at
    /// every frame rate: under a frame means "too short to count", and more means "long enough".
    pub fn frames(&self, hundredths: u32) -> Ps {
        let frame = match self.tick {
            Some(tick) => tick * Ps::from(self.clones[0].spec.frame().0.ticks.1),
            None if hundredths < 100 => self.frame().0,
            None => self.frame().1,
        };
        scaled(frame, f64::from(hundredths) / 100.0)
    }

    /// The time by which what happened at `time` has reached the pins.
    pub fn shown_by(&self, time: Ps) -> Ps {
        let shown = |clone: &Possible| {
            let wake = clone.spec.wakes_at().unwrap_or(0);
            clone.steady_from.max(time.max(wake) + LATENCY_FRAMES * clone.frame)
        };
        self.clones.iter().map(shown).max().unwrap_or(time)
    }

    /// How long the pins are then watched. The exact set keeps the bench's schedule, so that a failure found there recurs.
    pub fn watch_time(&self, through_blink: bool) -> Ps {
        let (spec, frame) = (&self.clones[0].spec, self.frame().1);
        match spec.view() {
            Some(view) if !view.awake && spec.asleep_levels_stated() => frame / 4,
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

/// A time in which every pixel that is on must light up, wherever in a frame or a blink it begins.
fn window(view: &View, frame: Ps, through_blink: bool) -> Ps {
    let rate = view.frame.value;
    match view.blink.value.filter(|_| through_blink && view.awake && view.display.value) {
        Some(period) => scaled(Ps::from(period) * MS, 0.62 * rate.limits_us.1 / rate.typical_us) + 3 * frame,
        None => scaled(frame, 1.05),
    }
}

/// A correct clone that makes the open choices one way, with the latencies that it may have.
struct Possible {
    config: Config,
    spec: Predictor,
    revision: u64,
    /// The longest that its frame may be now.
    frame: Ps,
    steady_from: Ps,
    /// The flag, and from when the INT pin shows it.
    flag: (Certainty, Ps),
    /// The pixels that were written too recently to be judged, and until when.
    hidden: ([u128; Picture::MAX_COMMONS], Ps),
}

impl Possible {
    fn new(config: Config, spec: Predictor, now: Ps) -> Self {
        Self {
            config,
            revision: spec.revision(),
            frame: spec.frame().1.1,
            spec,
            steady_from: now + RESET_TIME,
            flag: (Certainty::No, now),
            hidden: ([0; Picture::MAX_COMMONS], now),
        }
    }

    fn follow(&mut self, now: Ps) {
        self.spec.take_remarks().for_each(drop);
        // The frame that is under way may still be of the old length.
        let frame = std::mem::replace(&mut self.frame, self.spec.frame().1.1).max(self.frame);
        let shown = now + LATENCY_FRAMES * frame;
        if std::mem::replace(&mut self.revision, self.spec.revision()) != self.revision {
            self.steady_from = self.steady_from.max(shown);
        }
        let flag = self.spec.flag();
        if flag != self.flag.0 {
            self.flag = (flag, if flag == Certainty::Yes { now + INT_LATENCY_FRAMES * frame } else { shown });
        }
        if now >= self.hidden.1 {
            self.hidden.0.fill(0);
        }
        if let Some(touched) = self.spec.take_touched() {
            self.hidden.0.iter_mut().zip(touched).for_each(|(hidden, touched)| *hidden |= touched);
            self.hidden.1 = self.hidden.1.max(shown);
        }
    }

    fn outlook(&self, now: Ps) -> Outlook {
        let Some(view) = self.spec.view().filter(|_| now >= self.steady_from) else {
            return Outlook::default();
        };
        let mut pins = self.other_outputs(view, now);
        if !view.awake && self.spec.asleep_levels_stated() {
            pins.require(view.layout.value.common_pins() & !view.floating_asleep, view.asleep.0);
            pins.require(view.floating_asleep & view.layout.value.common_pins(), PinState::Floating);
            pins.require(view.segments, view.asleep.1);
            return Outlook { pins, pixels: None };
        }
        if matches!(view.drive, Drive::Led { .. }) && !view.display.value {
            pins.require(view.segments, PinState::Floating);
        }
        Outlook { pins, pixels: Some(self.pixels(view)) }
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
        let (picture, commons) = (self.spec.picture(), view.layout.value.commons);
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
