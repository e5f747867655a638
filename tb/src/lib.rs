//! A co-simulation testbench for four Holtek I2C display controllers.

mod bench;
mod bus;
mod check;
mod cli;
pub mod driver;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;
mod judge;
mod meaning;
mod outcome;
mod panel;
mod plan;
mod random;
mod replay;
mod report;
mod sequence;
mod snapshot;
mod vectors;

pub use check::{Check, Report};
pub use ht16_base::Error;

/// Runs the `ht16-cosim` program on this process's arguments.
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    cli::main()
}
