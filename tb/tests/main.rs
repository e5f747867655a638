//! The tests of the bench, in one program so that they link once.

mod crashes;
mod decode;
mod diff;
mod manifests;
