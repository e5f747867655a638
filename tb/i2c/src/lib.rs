//! The I2C bus: its timing, the bus-functional models of both ends, and the monitor. It knows no chip.

mod driver;
mod event;
mod filter;
mod monitor;
mod table;
pub mod target;
#[cfg(test)]
mod tests;
mod timing;
mod transfer;

pub use driver::{Driver, Edge, Grid};
pub use event::{BusEvent, ByteRole, Demand, Duty, Violation};
pub use filter::Signal;
pub use monitor::Monitor;
pub use table::{Breach, Limit, Mode};
pub use timing::{KNOBS, LONGEST_SPIKE, MIN_PERIOD, OUTPUT_VALID, Timing};
pub use transfer::{Answer, Line, Spike, Transfer};
