//! The models against the datasheets and `docs/exact-timing.md`, from which every expected value comes.

mod api;
mod descriptions;
mod ht16c24;
mod ht16k23;
mod ht16k24;
mod ht16k33a;
mod keys;
mod lcd;
mod pointer;
mod rig;
mod stepping;
mod views;
