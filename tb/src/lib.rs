//! A co-simulation testbench for four Holtek I2C display controllers.

mod cli;
pub mod driver;
mod env;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;
mod jobs;
mod outcome;
mod report;

pub use ht16_base::Error;
pub use jobs::check::{Check, Report};

/// Runs the `ht16-cosim` program on this process's arguments.
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    cli::main()
}
