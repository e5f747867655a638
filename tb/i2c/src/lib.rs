//! The I2C bus: its timing, the bus-functional models of both ends, and the monitor. It knows no chip.

mod driver;
mod event;
mod monitor;
pub mod target;
#[cfg(test)]
mod tests;
mod timing;
mod transfer;

pub use driver::{Driver, Edge, Grid};
pub use event::{BusEvent, ByteRole, Demand, Duty, Violation};
pub use monitor::{Monitor, Signal};
pub use timing::{KNOBS, LONGEST_SPIKE, MIN_PERIOD, OUTPUT_VALID, Timing};
pub use transfer::{Answer, Line, Spike, Transfer};
