//! How long a sequence takes, and the limits on its size.

use ht16_base::time::{MS, Ps, SECOND, US, scaled};
use ht16_i2c::Timing;
use ht16_models::description::{Config, Settings};

use super::stopwatch::SETTLE_FRAMES;
use super::{Sequence, Step};

pub(super) const MAX_FILE_MIB: u64 = 32;
pub(super) const MAX_TRANSFER_BYTES: usize = 65_536;
const MAX_STEPS: usize = 500_000;
const MAX_BYTES: u64 = 10_000_000;
const MAX_DURATION: Ps = 3_600 * SECOND;

/// Adds up steps as they come, for a chip at its typical frame rate.
pub(super) struct Tally {
    frame: Ps,
    timing: Timing,
    steps: usize,
    bytes: u64,
    duration: Ps,
}

impl Tally {
    pub fn new(config: &Config) -> Self {
        let view = config.view(&Settings::new(config.chip));
        let frame = scaled(US, view.frame.value.typical_us);
        Self { frame, timing: Timing::FAST, steps: 0, bytes: 0, duration: MS }
    }

    pub fn add(&mut self, step: &Step) {
        let length = match step {
            Step::Transfer(transfer) => {
                self.bytes += u64::from(transfer.clocks() / 9);
                let Timing { start_hold, start_setup, stop_setup, bus_free, .. } = self.timing;
                let restarts = transfer.write.is_some() && transfer.read.is_some();
                let restart = if restarts { start_setup + start_hold } else { 0 };
                let end = if transfer.keep_bus { start_setup } else { stop_setup + bus_free };
                let pause = transfer.pause.map_or(0, |(_, length)| length);
                let clocks = self.timing.period().saturating_mul(transfer.played_clocks().into());
                clocks.saturating_add(start_hold + restart + end).saturating_add(pause)
            }
            Step::Bus(timing) => {
                self.timing = *timing;
                0
            }
            Step::Wait(length) => *length,
            Step::WaitFrames(hundredths) => (self.frame / 100).saturating_mul((*hundredths).into()),
            Step::Settle | Step::ExpectLit(_) | Step::ExpectPin { .. } => SETTLE_FRAMES * self.frame,
            Step::PowerCycle => MS,
            Step::Press(_)
            | Step::Release(_)
            | Step::Strap(_)
            | Step::Set { .. }
            | Step::ExpectPort { .. } => 0,
        };
        self.steps += 1;
        self.duration = self.duration.saturating_add(length);
    }

    pub fn within_limits(&self) -> Result<(), String> {
        let limit = if self.steps > MAX_STEPS {
            format!("{MAX_STEPS} steps")
        } else if self.bytes > MAX_BYTES {
            format!("{MAX_BYTES} bytes on the bus")
        } else if self.duration > MAX_DURATION {
            format!("{} s of simulated time", MAX_DURATION / SECOND)
        } else {
            return Ok(());
        };
        Err(format!("the sequence passes the limit of {limit}"))
    }
}

impl Sequence {
    /// About how much time it takes on a typical chip, blink aside.
    pub fn nominal_duration(&self) -> Ps {
        let mut tally = Tally::new(&self.config);
        self.steps.iter().for_each(|step| tally.add(step));
        tally.duration
    }
}
