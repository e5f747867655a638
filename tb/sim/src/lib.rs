//! From a clone's manifest to a running simulation of it.
//!
//! ```text
//! Manifest ─ Sources ─┬─ ports found ─ Wiring ─ wrapper ─┬─ Design ─ Dut
//!                     └──────────────────────────────────┘
//! ```

mod bundled;
mod data;
mod delays;
mod design;
mod document;
mod dut;
mod export;
mod file_list;
mod ghdl_pads;
mod ghdl_repair;
mod manifest;
mod pin_ports;
mod provenance;
mod signals;
mod sources;
#[cfg(test)]
mod tests;
mod tokens;
mod tools;
mod value;
mod vhdl;
mod waiver;
mod wiring;
mod wrapper;

pub use data::DataFile;
pub use design::{BuildOptions, Design};
pub use dut::Dut;
pub use export::Export;
pub use manifest::Manifest;
pub use signals::{Signal, standard_ports};
pub use tools::{cache, find_compiler, find_ghdl, find_verilator, scratch};
pub use verilated_sys::{Coverage, Direction, Fill, Halt, Strobe};
pub use waiver::Waiver;
