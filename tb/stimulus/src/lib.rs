//! What is done to a chip: sequences and their file format, the directed plan, random sequences and shrinking.

pub mod plan;
pub mod random;
pub mod sequence;
