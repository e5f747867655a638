//! The result of a job, as plain data. It is the JSON format, and every report is made from it.
//!
//! A job lists a target's requirements, adds what was covered and what failed, and calls [`TargetOutcome::conclude`].

mod code_coverage;
mod failure;
mod requirement;
mod run;
mod shard;
mod target;

pub(crate) use code_coverage::*;
pub(crate) use failure::*;
pub(crate) use requirement::*;
pub(crate) use run::*;
pub(crate) use shard::*;
pub(crate) use target::*;
