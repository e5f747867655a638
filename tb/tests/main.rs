//! The tests of the bench, in one program so that they link once.

mod check;
mod crashes;
mod decode;
mod diff;
mod manifests;
mod regression;
mod reports;
mod run;
mod scratch;
