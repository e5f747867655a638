//! Why a build failed, and why a simulation stopped.

use std::io;
use std::path::{Path, PathBuf};

/// Why a design could not be built or loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A program is not installed.
    #[error("{tool} was not found: {looked_for}")]
    MissingTool {
        /// The program's usual name.
        tool: &'static str,
        /// Where it was sought.
        looked_for: String,
    },
    /// A program is installed but does not work.
    #[error("cannot run {}: {cause}", program.display())]
    BrokenTool {
        /// The program.
        program: PathBuf,
        /// What it or the system said.
        cause: String,
    },
    /// Verilator refused the design. The text is Verilator's, with the sources' real paths.
    #[error("Verilator cannot compile the design:\n{0}")]
    Verilate(String),
    /// The C++ compiler refused what Verilator wrote.
    #[error("the C++ compiler failed on the verilated design:\n{0}")]
    Compile(String),
    /// A file for `$readmem` is missing or malformed.
    #[error("{0}")]
    Data(String),
    /// The cache is read-only, full or otherwise unusable.
    #[error("cannot use the build cache at {}: {cause}", path.display())]
    Cache {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The harness names a port that the design lacks, or one of the wrong kind.
    #[error("{0}")]
    Harness(String),
    /// The system refused the built design.
    #[error("cannot load the built design: {0}")]
    Load(String),
    /// An instance's coverage was lost.
    #[error("cannot collect coverage: {0}")]
    Coverage(String),
}

impl Error {
    pub(crate) fn cache(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Cache { path: path.to_owned(), cause }
    }
}

/// Why a simulation stopped. The instance gives the same answer from then on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Halt {
    /// The HDL's own message with its file and line, or a description of the hang or crash.
    pub message: String,
}
