//! Names the mistakes in a controller's use of the chip.
