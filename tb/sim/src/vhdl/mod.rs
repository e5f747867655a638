//! Makes VHDL something that Verilator can run, and checks that it is still the same design.
//!
//! ```text
//! files ─ ghdl --synth ─ netlist ─ drivers ─ logic, operators ─ module, shell ─ Verilator
//!   └─ zeroed ─ replay ─ ghdl -r ─ cross_check ─ recorder ───────────────────────────┘
//! ```
//!
//! GHDL's own Verilog writer is not used. Its netlist has a closed set of gates, so each is either
//! translated here or refused by name.

mod adapter;
mod comparison;
mod cross_check;
mod drivers;
mod files;
mod ghdl;
mod libraries;
mod logic;
mod module;
mod netlist;
mod operators;
mod recorder;
mod replay;
mod shell;
mod spelling;
mod syntax;
mod translate;
mod zeroed;

pub(crate) use adapter::{adapter, declared_ports};
pub(crate) use translate::Translation;
