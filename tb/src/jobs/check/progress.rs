//! One line of progress, on a terminal only.

use std::io::{IsTerminal, Write, stderr};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::pool::lock;

const REDRAW: Duration = Duration::from_millis(100);
const CLEAR_LINE: &str = "\r\x1b[K";

/// The line is wiped when this is dropped.
pub(super) struct Progress {
    /// When the line was last drawn, if there is one.
    drawn: Option<Mutex<Instant>>,
}

impl Progress {
    pub fn new(wanted: bool) -> Self {
        let dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        Self { drawn: (wanted && stderr().is_terminal() && !dumb).then(|| Mutex::new(Instant::now())) }
    }

    pub fn show(&self, text: &str) {
        if self.drawn.is_some() {
            // A terminal that has gone away must not end the run.
            let _ = write!(stderr(), "{CLEAR_LINE}{text}");
        }
    }

    /// As `show`, but only now and then.
    pub fn update(&self, text: impl FnOnce() -> String) {
        let Some(mut drawn) = self.drawn.as_ref().map(lock) else { return };
        if drawn.elapsed() >= REDRAW {
            *drawn = Instant::now();
            self.show(&text());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.show("");
    }
}
