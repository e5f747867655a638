//! How a command ends, unless it ends in an error.

/// What a job that could be done found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// Exit status 0.
    Agreed,
    /// Exit status 1.
    Differed,
}
