//! Verilates a design at run time, caches the build by content, and loads it.
//!
//! Building this crate needs a C++ compiler only. Running it needs Verilator 5.006 or later as well.
//! Whatever would end a Verilator process (`$finish`, `$fatal`, a failed assertion, logic that never
//! settles, an endless loop, a crash) comes back as a [`Halt`].
//!
//! ```no_run
//! use verilated_sys::{Builder, Cache, Fill, Harness, Source, Spec, Strobe, Toolchain};
//!
//! let text = "module blink(input clk, output led); reg [7:0] n = 0; assign led = n[7];
//!             always @(posedge clk) n <= n + 1; endmodule";
//! let spec = Spec { top: "blink".into(), sources: vec![Source::generated("blink.v", text)], ..Spec::default() };
//! let harness = Harness { watched: vec!["led".into()], ..Harness::new("clk", 1_000_000) };
//! let library = Builder::new(Toolchain::find(None)?, Cache::at("cache")).build(&spec, &harness)?;
//! let mut blink = library.instantiate(Fill::Zeros, None)?;
//! assert_eq!(blink.run(1000, &mut Strobe { period: 1, countdown: 0 })?, 128);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bridge;
mod builder;
mod cache;
mod compile;
mod coverage;
mod delays;
mod error;
mod instance;
mod layout;
mod library;
mod ports;
mod record;
mod shortcut;
mod spec;
mod toolchain;
mod verilate;

pub use builder::Builder;
pub use cache::Cache;
pub use coverage::{Coverage, FileCoverage};
pub use delays::Delay;
pub use error::{Error, Halt};
pub use instance::{Fill, Instance, Strobe};
pub use library::Library;
pub use ports::{Direction, Port, PortId};
pub use spec::{Harness, Source, Spec};
pub use toolchain::{Tool, Toolchain};
