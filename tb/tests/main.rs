//! The tests of the bench, in one program so that they link once.

mod check;
mod compatibility;
mod controller;
mod crashes;
mod decode;
mod diff;
mod directed;
mod drivers;
mod explain;
mod judge;
mod manifests;
mod meaning;
mod planted;
mod regression;
mod replay;
mod reports;
mod run;
mod scratch;
mod shapes;
mod snapshots;
mod toolchain;
mod tutorial;
mod vectors;
mod verdict;
mod warnings;
