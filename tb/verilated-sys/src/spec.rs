//! What to build.

use std::path::PathBuf;

/// A Verilog or SystemVerilog file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// Its name in messages and coverage. The file itself is not read.
    pub path: PathBuf,
    /// Its contents.
    pub text: Vec<u8>,
    /// Whether to leave it out of coverage, as code that the user never wrote.
    pub generated: bool,
}

impl Source {
    /// A source that exists only in memory.
    pub fn generated(name: impl Into<PathBuf>, text: impl Into<Vec<u8>>) -> Self {
        Self { path: name.into(), text: text.into(), generated: true }
    }
}

/// A design.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Spec {
    /// The top module.
    pub top: String,
    /// The sources, in the order of compilation.
    pub sources: Vec<Source>,
    /// Sources that supply only the modules that no source, and no earlier library, defines.
    pub libraries: Vec<Source>,
    /// Where to look for included files, for modules that no source defines, and for `$readmem` data.
    pub include_dirs: Vec<PathBuf>,
    /// Macros, each `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// The top module's parameters, each with a Verilog literal.
    pub parameters: Vec<(String, String)>,
    /// Whether every edge-triggered block runs once at the start, as a four-state simulator's would on
    /// leaving X. Without it an asynchronous reset that starts out asserted does nothing until a clock.
    pub initial_edges: bool,
}

impl Spec {
    /// The sources and then the libraries.
    pub fn files(&self) -> impl Iterator<Item = &Source> {
        self.sources.iter().chain(&self.libraries)
    }
}

/// How to clock and observe a design.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Harness {
    /// The clock input.
    pub clock: String,
    /// The clock's rate, which sets `$time` and the times in a trace.
    pub clock_hz: u32,
    /// An input to pulse as [`Strobe`](crate::Strobe) says.
    pub strobe: Option<String>,
    /// The outputs whose change ends a run.
    pub watched: Vec<String>,
    /// Whether instances can write a VCD of all signals.
    pub trace: bool,
    /// Whether instances count line and toggle coverage.
    pub coverage: bool,
    /// Whether it will run so few clocks that a quick build matters more than a fast one. Tracing implies it.
    pub brief: bool,
}

impl Harness {
    /// A harness that only drives the clock.
    pub fn new(clock: &str, clock_hz: u32) -> Self {
        Self {
            clock: clock.into(),
            clock_hz,
            strobe: None,
            watched: Vec::new(),
            trace: false,
            coverage: false,
            brief: false,
        }
    }
}
