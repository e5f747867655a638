//! The expected values of the exact set: the model's pins on every tick.

use ht16_base::time::Ps;
use ht16_models::description::Pinout;
use ht16_models::exact::Machine;
use ht16_models::predictor::Masked;
use ht16_models::state::Bits;

use super::recording::Event;
use super::setup::Setup;

pub(super) struct Exact {
    pub model: Machine,
    /// The byte that is being read.
    pub fetched: Bits,
    bonded: u128,
    tick: Ps,
    /// Tick n comes at n times `tick`.
    next_tick: u64,
    changes: Vec<(Ps, Masked)>,
}

impl Exact {
    /// Begins as reset ends, at `now`.
    pub fn new(setup: &Setup, pinout: &Pinout, address: u8, now: Ps) -> Self {
        let mut model = Machine::new(&setup.config);
        model.board_mut().set_straps(address);
        let tick = setup.clock.tick();
        let mut exact = Self {
            model,
            fetched: Bits::UNKNOWN,
            bonded: pinout.bonded(),
            tick,
            next_tick: now / tick + 1,
            changes: Vec::new(),
        };
        exact.observe(now);
        exact
    }

    /// Runs the ticks up to and at `now`.
    pub fn advance(&mut self, now: Ps) {
        while self.next_tick <= now / self.tick {
            self.next_tick += self.model.advance(now / self.tick + 1 - self.next_tick);
            self.observe((self.next_tick - 1) * self.tick);
        }
    }

    fn observe(&mut self, time: Ps) {
        let pins = Masked::of(self.model.pins(), self.bonded & !self.model.unknown_pins());
        if self.changes.last().is_none_or(|(_, last)| *last != pins) {
            self.changes.push((time, pins));
        }
    }

    pub fn into_events(self) -> Vec<(Ps, Event)> {
        self.changes.into_iter().map(|(time, pins)| (time, Event::Pins(Box::new(pins)))).collect()
    }
}
