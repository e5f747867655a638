//! Colour, and the width of the page.

use std::fmt::Display;
use std::io::IsTerminal;

/// The columns that tables and panels keep within.
pub(super) const WIDTH: usize = 100;

/// What each kind of text looks like.
pub(super) mod ink {
    use anstyle::AnsiColor;

    pub const BAD: anstyle::Style = AnsiColor::Red.on_default().bold();
    pub const GOOD: anstyle::Style = AnsiColor::Green.on_default().bold();
    pub const DOUBTFUL: anstyle::Style = AnsiColor::Yellow.on_default().bold();
    pub const MARGIN: anstyle::Style = AnsiColor::Blue.on_default().bold();
    pub const STRONG: anstyle::Style = anstyle::Style::new().bold();
    pub const FAINT: anstyle::Style = anstyle::Style::new().dimmed();
}

/// Whether text is coloured. Colour only repeats what the characters say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    colour: bool,
}

impl Style {
    pub const PLAIN: Self = Self { colour: false };

    pub fn for_stdout() -> Self {
        Self::for_stream(&std::io::stdout())
    }

    /// Colour if the stream is a terminal that has it, and `NO_COLOR` does not forbid it.
    pub fn for_stream(stream: &impl IsTerminal) -> Self {
        let forbidden = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let dumb = std::env::var_os("TERM").is_some_and(|value| value == "dumb");
        Self { colour: stream.is_terminal() && !forbidden && !dumb }
    }

    pub(super) fn paint(self, ink: anstyle::Style, text: impl Display) -> String {
        if self.colour { format!("{ink}{text}{ink:#}") } else { text.to_string() }
    }
}
