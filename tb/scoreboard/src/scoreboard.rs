//! The scoreboard of one powered life of a chip.

use ht16_base::time::Ps;
use ht16_i2c::{BusEvent, Monitor, Signal};
use ht16_models::description::{Config, Pinout, Rule};
use ht16_models::predictor::{Expected, Predictor};
use ht16_models::state::Pins;

use crate::coverage::FunctionalCoverage;
use crate::datasheet::DatasheetJudge;
use crate::fault::{Checked, Fault};

/// What is known of the DUT before anything is observed.
#[derive(Clone, Copy, Debug)]
pub struct Setup<'a> {
    /// The variant, with the DUT's own choices at open points.
    pub config: Config,
    pub pinout: &'a Pinout,
    /// The address that the straps give at power-on.
    pub address: u8,
    /// A tick of the DUT's own oscillator, in picoseconds; 0 if that is not known.
    pub tick: f64,
    /// The bits of `Pins::aux` that can be observed.
    pub aux_mask: u32,
}

/// Something that happened at the chip's pins or on its board.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Observation {
    /// SCL, the controller's side of SDA, or the DUT's pull on SDA changed to this level.
    Bus(Signal, bool),
    /// The DUT drives SDA high.
    SdaDrivenHigh,
    Pins(Pins),
    /// The key of this number closed or opened.
    Key(u8, bool),
    /// The straps were refitted for this address.
    Straps(u8),
    /// From now on, keys may close and open unobserved.
    UnknownKeys,
    /// The chip may have been told anything, as before a capture that begins in mid-run.
    UnknownState,
    /// Only time has passed.
    Nothing,
    /// The power goes, or the record ends.
    End,
}

/// Something that an observation brought to light.
#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    /// The DUT broke a requirement.
    Fault(Box<Fault>),
    /// The controller could not go on, or broke the protocol itself.
    Blocked(String),
}

/// Holds what is observed of a DUT to the datasheet.
pub struct Scoreboard<'a> {
    monitor: Monitor,
    datasheet: DatasheetJudge<'a>,
    decoded: Vec<(Ps, BusEvent)>,
}

impl<'a> Scoreboard<'a> {
    /// Begins as reset ends, at `now`. The first observation should be the pins.
    pub fn new(setup: &Setup<'a>, now: Ps) -> Self {
        let Setup { config, pinout, address, tick, aux_mask } = *setup;
        let datasheet = DatasheetJudge::new(&config, pinout, address, tick, aux_mask, now);
        Self { monitor: Monitor::new(), datasheet, decoded: Vec::new() }
    }

    /// Takes an observation. Times never go back. After a finding, observing may go on.
    pub fn observe(
        &mut self,
        time: Ps,
        observation: Observation,
        coverage: &mut FunctionalCoverage,
    ) -> Result<(), Finding> {
        if let Observation::Bus(signal, level) = observation {
            self.monitor.edge(time, signal, level);
        }
        let bus = self.follow_bus(time, coverage);
        let checked = self.judge(time, observation, coverage);
        bus.and(checked.map_err(Finding::Fault))
    }

    fn judge(&mut self, time: Ps, observation: Observation, coverage: &mut FunctionalCoverage) -> Checked {
        let judge = &mut self.datasheet;
        match observation {
            Observation::Bus(..) => Ok(()),
            Observation::SdaDrivenHigh => coverage.tolerate(Err(Fault::new(
                Rule::BUS_RELEASE,
                time,
                "SDA",
                "pulled low or released",
                "driven high",
            ))),
            Observation::Pins(pins) => judge.pins_changed(time, pins, coverage),
            Observation::Key(key, closed) => {
                coverage.background.keys = coverage.background.keys & !(1 << key) | u64::from(closed) << key;
                judge.act(time, coverage, |predictor| predictor.set_key(key, closed))
            }
            Observation::Straps(address) => {
                judge.act(time, coverage, |predictor| predictor.set_straps(address))
            }
            Observation::UnknownKeys => judge.act(time, coverage, Predictor::lose_track_of_keys),
            Observation::UnknownState => judge.act(time, coverage, Predictor::lose_track),
            Observation::Nothing => judge.advance(time, coverage),
            Observation::End => judge.finish(coverage),
        }
    }

    /// Judges what the bus monitor has made of the edges before `now`.
    pub fn follow_bus(&mut self, now: Ps, coverage: &mut FunctionalCoverage) -> Result<(), Finding> {
        coverage.chip = Some(self.predictor().chip());
        self.monitor.advance(now);
        while let Some((time, event)) = self.monitor.events.pop_front() {
            let judged = match &event {
                BusEvent::Blocked(why) => Err(Finding::Blocked(why.clone())),
                event => self.datasheet.bus(time, event, coverage).map_err(Finding::Fault),
            };
            if !matches!(event, BusEvent::Unusual(_)) {
                self.decoded.push((time, event));
            }
            judged?;
        }
        Ok(())
    }

    /// The bus events that were judged since the last call. They pile up until they are taken.
    pub fn take_decoded(&mut self) -> std::vec::Drain<'_, (Ps, BusEvent)> {
        self.decoded.drain(..)
    }

    pub fn predictor(&self) -> &Predictor {
        &self.datasheet.timeline.predictor
    }

    /// What every correct clone shows as of the last observation.
    pub fn expected(&self) -> Expected {
        self.datasheet.timeline.expected()
    }

    /// From now on, RAM that was never written stays unknown whatever is seen of it, as the source shows no real value.
    pub fn keep_ram_open(&mut self) {
        self.datasheet.timeline.predictor.keep_ram_open();
    }

    /// Says whether the DUT restarts its scan on commands that change nothing. Until then that is excused.
    pub fn learn_restarts(&mut self, on_repeats: bool) {
        self.datasheet.timeline.predictor.learn_restarts(on_repeats);
    }

    /// Says that the DUT's blink runs on through commands that change nothing. Until then a restart is excused.
    pub fn learn_steady_blink(&mut self) {
        self.datasheet.timeline.predictor.learn_steady_blink();
    }

    /// The time by which what happened at `time` has reached the pins of any correct clone.
    pub fn shown_by(&self, time: Ps) -> Ps {
        self.datasheet.timeline.shown_by(time)
    }

    /// How much longer the pins must then be watched for a verdict on them.
    pub fn watch_time(&self) -> Ps {
        self.datasheet.timeline.watch_time()
    }

    /// Whether more frames are needed to decide on something that looks wrong.
    pub fn undecided(&self) -> bool {
        self.datasheet.undecided()
    }
}
