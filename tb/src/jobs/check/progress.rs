//! What the user sees while a check runs: a line of progress on a terminal, and each failure as it is found.

use std::borrow::Cow;
use std::io::{Write, stderr};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::outcome::FailureOutcome;
use crate::report::{Style, terminal};

/// The line is wiped when this is dropped.
pub(super) struct Progress(Option<ProgressBar>);

impl Progress {
    pub fn new(wanted: bool) -> Self {
        let style = ProgressStyle::with_template("{wide_msg}").expect("the template is valid");
        Self(wanted.then(|| ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear)))
    }

    pub fn show(&self, text: impl Into<Cow<'static, str>>) {
        if let Some(line) = &self.0 {
            line.set_message(text);
        }
    }

    pub fn announce(&self, failure: &FailureOutcome, place: &str) {
        if let Some(line) = &self.0 {
            let notice = terminal::notice(failure, place, Style::for_stream(&stderr()));
            // A terminal that has gone away must not end the run.
            let _ = line.suspend(|| writeln!(stderr(), "{notice}"));
        }
    }
}
