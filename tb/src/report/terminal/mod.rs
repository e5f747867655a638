//! Results as text for a terminal or a log.

mod diagnostic;
mod panels;
mod style;
mod summary;
mod timeline;

pub(crate) use diagnostic::{failure, notice};
pub(crate) use panels::panel;
pub(crate) use style::Style;
pub(crate) use summary::outcome;
pub(crate) use timeline::pictures;
