//! The tests of the bench, in one program so that they link once.

mod check;
mod crashes;
mod decode;
mod diff;
mod drivers;
mod manifests;
mod meaning;
mod regression;
mod replay;
mod reports;
mod run;
mod scratch;
