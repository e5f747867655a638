//! What the plan needs to know of the DUT's own timing.

use ht16_base::time::{Clock, Ps, SECOND};
use ht16_models::description::{Chip, Drive, View};

/// The DUT's clock and oscillator, as measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clocking {
    /// The period of `clk`.
    pub clock: Ps,
    /// A tick of its oscillator, in picoseconds.
    pub tick: f64,
    /// Whether the exact judge watches, and so the values written in a sequence are compared.
    pub exact: bool,
    /// What `plan::prelude` showed, if it showed frames.
    pub phase: Option<Phase>,
}

/// Where the DUT's scan stands, and how soon it sees the bus.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Phase {
    /// From the first step to a clock in which the first COM's turn began at the pins.
    pub frame_start: Ps,
    /// From the first clock after SCL fell to the one in which the DUT pulled SDA to acknowledge.
    pub answer: Ps,
}

impl Clocking {
    /// That of a DUT with the datasheet's typical frame and a 12 MHz clock.
    pub fn typical(chip: &Chip) -> Self {
        let clock = Clock::new(12_000_000, chip.oscillator_hz);
        Self { clock: clock.period, tick: clock.tick() as f64, exact: true, phase: None }
    }

    /// The frame that `wait 1frames` waits.
    pub fn frame(&self, view: &View) -> Ps {
        (self.tick * f64::from(view.frame.value.ticks.1)) as Ps
    }

    /// The time for which one COM is selected, in picoseconds. An LED driver has one more slot, for its keys.
    pub(super) fn slot(&self, view: &View) -> f64 {
        let slots = view.layout.value.commons.len() + usize::from(matches!(view.drive, Drive::Led { .. }));
        self.tick * f64::from(view.frame.value.ticks.1) / slots as f64
    }

    /// How many times as long as the nominal one its tick is.
    pub(super) fn slowness(&self, chip: &Chip) -> f64 {
        self.tick * f64::from(chip.oscillator_hz) / SECOND as f64
    }
}
