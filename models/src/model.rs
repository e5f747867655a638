//! The tick-exact model.

/// The tick-exact model of one chip.
pub struct Machine;
