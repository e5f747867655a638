//! How long steps take.

use ht16_base::time::{MS, Ps, scaled};
use ht16_i2c::{Driver, Edge, Grid, Timing, Transfer};

use super::Step;

/// About how many frames the bench takes to settle.
pub(super) const SETTLE_FRAMES: u64 = 6;

/// Times steps as the sequencer plays them: exactly, but for those that settle or have spikes.
pub struct Stopwatch {
    grid: Grid,
    timing: Timing,
    /// The controller's side of the bus after the last transfer.
    driver: Driver,
}

impl Stopwatch {
    /// For a DUT whose clock has this period.
    pub fn new(clock: Ps) -> Self {
        let grid = Grid { clock, tick: None };
        Self { grid, timing: Timing::FAST, driver: Driver::new(grid) }
    }

    /// The edges of a transfer on a free bus, and how long it takes.
    pub fn draw(&self, transfer: &Transfer) -> (Vec<Edge>, Ps) {
        let (mut driver, mut edges) = (Driver::new(self.grid), Vec::new());
        driver.timing = self.timing;
        let end = driver.play(transfer, 0, 0, &mut edges);
        (edges, end)
    }

    /// Takes the next step, and gives its length.
    pub fn time(&mut self, step: &Step, frame: impl FnOnce() -> Ps) -> Ps {
        match step {
            Step::Transfer(transfer) => self.driver.play(transfer, 0, 0, &mut Vec::new()),
            Step::Bus(timing) => {
                (self.timing, self.driver.timing) = (*timing, *timing);
                0
            }
            Step::Wait(length) => *length,
            Step::WaitFrames(hundredths) => scaled(frame(), f64::from(*hundredths) / 100.0),
            Step::Settle | Step::ExpectLit(_) | Step::ExpectPin { .. } => SETTLE_FRAMES * frame(),
            Step::PowerCycle => MS,
            Step::Press(_)
            | Step::Release(_)
            | Step::Strap(_)
            | Step::Set { .. }
            | Step::ExpectPort { .. } => 0,
        }
    }
}
