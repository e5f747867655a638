//! Reference models of Holtek's HT16K33A, HT16K23, HT16K24 and HT16C24 display controllers.

mod board;
mod chip;
mod chips;
mod config;
mod machine;
mod picture;
mod pins;
mod requirements;
mod rule;
mod view;

/// What `ht16-cosim` shares with the models. It may change in any release; the two crates are released together.
#[doc(hidden)]
pub mod internal {
    pub use crate::board::Board;
    pub use crate::chip::*;
    pub use crate::chips::{CHIPS, find_chip};
    pub use crate::config::{ChipOption, Config, OptionKind};
    pub use crate::machine::Machine;
    pub use crate::picture::{Bits, Picture};
    pub use crate::pins::{PinState, Pins, ones};
    pub use crate::rule::{Kind, Needs, Requirement, Rule};
    pub use crate::view::*;
}
