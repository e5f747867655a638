//! The target's end of the bus, for a controller under test.
