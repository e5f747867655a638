//! Simulators' dumps.
//!
//! `wellen` and `fst-reader` read them. They are made for viewers, so they show what they can of a damaged
//! file, or panic. A verdict must not rest on part of a file, so each format is checked before they see it.

pub(crate) mod fst;
mod fst_blocks;
mod fst_fields;
mod fst_twins;
pub(crate) mod ghw;
mod hierarchy;
mod joined;
mod spliced;
mod tokens;
pub(crate) mod vcd;
mod vcd_check;
