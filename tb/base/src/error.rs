//! Why a job could not be done.

use std::fmt::Display;
use std::path::Path;

/// A job could not be done: bad input, a missing tool or a failed build. The program exits with status 2.
///
/// A clone that behaves wrongly is not an error; it is a result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
}

impl Error {
    #[doc(hidden)]
    pub fn new(cause: impl Display) -> Self {
        Self { message: cause.to_string() }
    }

    #[doc(hidden)]
    pub fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::new(format_args!("{}: {cause}", path.display()))
    }

    #[doc(hidden)]
    pub fn at_line(path: &Path, line: usize, cause: impl Display) -> Self {
        Self::new(format_args!("{}:{line}: {cause}", path.display()))
    }

    /// Adds a line that says what to do next.
    #[doc(hidden)]
    pub fn help(self, help: impl Display) -> Self {
        Self::new(format_args!("{}\n  help: {help}", self.message))
    }
}

/// The candidate that `wrong` is most likely a slip for, if any is close.
pub fn nearest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wrong = wrong.to_lowercase();
    let likeness = |name: &str| strsim::jaro_winkler(&wrong, &name.to_lowercase());
    candidates
        .into_iter()
        .filter(|name| likeness(name) > 0.7)
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}
