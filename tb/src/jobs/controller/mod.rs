//! Verifies a design that drives the chip.
