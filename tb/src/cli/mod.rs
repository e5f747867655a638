//! The command line.

mod check;
mod completions;
mod decode;
mod diff;
mod doctor;
mod explain;
mod init;
mod judge;
mod merge;
mod program;
mod replay;
mod run;
mod snapshot;
mod target;
mod vectors;
mod verdict;

pub(crate) use program::main;
use verdict::Verdict;
