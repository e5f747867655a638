//! The I2C bus: its timing, the controller that drives it and the monitor that watches it.

mod timing;

pub(crate) use timing::{KNOBS, MIN_PERIOD, Timing};
