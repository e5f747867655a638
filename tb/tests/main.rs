//! The tests of the bench, in one program so that they link once.

mod check;
mod crashes;
mod decode;
mod diff;
mod directed;
mod drivers;
mod manifests;
mod meaning;
mod planted;
mod regression;
mod replay;
mod reports;
mod run;
mod scratch;
mod snapshots;
mod vectors;
