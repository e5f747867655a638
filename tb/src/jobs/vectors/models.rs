//! The models of one powered life.

use ht16_base::time::Ps;
use ht16_models::description::Pinout;

use super::exact::Exact;
use super::predictions::Predictions;
use super::recording::Event;
use super::setup::{Set, Setup};

pub(super) struct Models {
    /// They set the schedule of both sets, and the expected values of the portable one.
    pub predictions: Predictions,
    pub exact: Option<Exact>,
}

impl Models {
    /// Begins as reset ends, at `now`.
    pub fn new(setup: &Setup, pinout: &Pinout, address: u8, now: Ps) -> Self {
        let exact = (setup.set == Set::Exact).then(|| Exact::new(setup, pinout, address, now));
        Self { predictions: Predictions::new(setup, pinout, address, now), exact }
    }

    pub fn advance(&mut self, now: Ps) {
        self.predictions.advance(now);
        self.exact.iter_mut().for_each(|exact| exact.advance(now));
    }

    pub fn set_key(&mut self, key: u8, closed: bool) {
        self.predictions.tell(|predictor| predictor.set_key(key, closed));
        self.exact.iter_mut().for_each(|exact| exact.model.board_mut().set_key(key, closed));
    }

    pub fn set_straps(&mut self, address: u8) {
        self.predictions.tell(|predictor| predictor.set_straps(address));
        self.exact.iter_mut().for_each(|exact| exact.model.board_mut().set_straps(address));
    }

    pub fn into_events(self) -> Vec<(Ps, Event)> {
        self.exact.map_or_else(|| self.predictions.into_events(), Exact::into_events)
    }
}
