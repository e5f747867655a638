//! The tests of the bench, in one program so that they link once.

mod decode;
mod diff;
