//! The directed plan: the sequences in `vectors/`, and sweeps made from a chip's description.
//!
//! The sweeps carry no expected values, since the judges know what each step must do. Simulated time is what a check
//! costs, so a case checks as much as it can at once, and shrinking takes a failure apart again.

mod addresses;
mod aimed;
mod all;
mod background;
mod blink;
mod bus;
mod case;
mod clocking;
mod commands;
mod display;
mod endings;
mod endurance;
mod keys;
mod keystrokes;
mod open;
mod power;
mod probe;
mod races;
mod ram;
mod script;
mod search;
#[cfg(test)]
mod tests;
mod vectors;

pub use aimed::prelude;
pub use all::{cases, cases_for, long_run};
pub use case::Case;
pub use clocking::{Clocking, Phase};
pub use probe::{blink_probe, probe};
