//! The I2C bus: its timing, the controller that drives it and the monitor that watches it.

mod controller;
mod monitor;
#[cfg(test)]
mod tests;
mod timing;

pub(crate) use controller::{Controller, Edge, Grid};
pub(crate) use monitor::{BusEvent, Monitor, Signal};
pub(crate) use timing::{KNOBS, MIN_PERIOD, Timing};
