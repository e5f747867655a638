//! From a design's manifest to a running simulation of it.
//!
//! ```text
//! Manifest ─ Sources ─ Outline ─ Survey ─ Wiring ─ Clocks ─ wrapper ─ Design ─ Dut or ControllerDut
//!                                        └──────── Adapter ────────┘
//! ```

mod adapter;
mod aliases;
mod bundled;
mod cells;
mod clocks;
mod companions;
mod controller;
mod data;
mod delays;
mod design;
mod design_port;
mod document;
mod draft;
mod dut;
mod empty_casts;
mod export;
mod expression;
mod file_list;
mod guess;
mod high_z;
mod hints;
mod manifest;
mod matcher;
mod missing;
mod module;
mod outline;
mod pin_ports;
mod port_map;
mod preprocess;
mod provenance;
mod signals;
mod sources;
mod survey;
mod syntax;
#[cfg(test)]
mod tests;
mod tokens;
mod tools;
mod value;
mod verilog_text;
mod vhdl;
mod waiver;
mod wiring;
mod wrapper;
mod z_literal;

pub use controller::{ControllerDut, Drive, UserPort};
pub use data::DataFile;
pub use design::{BuildOptions, Design};
pub use design_port::Bit;
pub use draft::{Draft, Existing};
pub use dut::Dut;
pub use export::{Export, VhdlExport};
pub use manifest::Manifest;
pub use port_map::{DumpSignal, PortMap};
pub use signals::{Role, Signal, standard_ports};
pub use tools::{cache, find_compiler, find_ghdl, find_verilator, scratch};
pub use verilated_sys::{Coverage, Direction, Fill, Halt, Strobe};
pub use waiver::Waiver;
