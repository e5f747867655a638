//! Results as text for a terminal or a log.

mod diagnostic;
mod panels;
mod summary;

use std::io::IsTerminal;

pub(crate) use diagnostic::failure;
pub(crate) use panels::panel;
pub(crate) use summary::outcome;

/// The columns that tables and panels keep within.
const WIDTH: usize = 100;

/// Whether text is coloured. Colour only repeats what the characters say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    colour: bool,
}

/// The parameters of an SGR escape sequence.
#[derive(Clone, Copy)]
struct Ink(&'static str);

impl Ink {
    const BAD: Self = Self("1;31");
    const GOOD: Self = Self("1;32");
    const DOUBTFUL: Self = Self("1;33");
    const MARGIN: Self = Self("1;34");
    const STRONG: Self = Self("1");
    const FAINT: Self = Self("2");
}

impl Style {
    pub const PLAIN: Self = Self { colour: false };

    /// Colour if standard output is a terminal that has it, and `NO_COLOR` does not forbid it.
    pub fn for_stdout() -> Self {
        let forbidden = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let dumb = std::env::var_os("TERM").is_some_and(|value| value == "dumb");
        Self { colour: std::io::stdout().is_terminal() && !forbidden && !dumb }
    }

    fn paint(self, ink: Ink, text: impl std::fmt::Display) -> String {
        if self.colour { format!("\x1b[{}m{text}\x1b[0m", ink.0) } else { text.to_string() }
    }
}
