//! Compares an expected panel with a measured one.

use ht16_scoreboard::Panel;

/// How a measured pixel is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// On, where it should be off.
    Extra,
    /// Off, where it should be on.
    Missing,
    /// Neither on nor off.
    Level,
}

impl Fault {
    pub const ALL: [Self; 3] = [Self::Extra, Self::Missing, Self::Level];

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Extra => "on, should be off",
            Self::Missing => "off, should be on",
            Self::Level => "wrong level",
        }
    }
}

/// One pixel of a panel.
#[derive(Clone, Copy)]
pub(crate) struct Pixel {
    /// One of `Panel`'s characters.
    pub shows: char,
    pub fault: Option<Fault>,
    /// Whether it is a measured pixel that may show anything.
    pub free: bool,
}

/// The pixels of `panel` by COM and column, with their faults against `expected`.
pub(crate) fn compare(panel: &Panel, expected: Option<&Panel>) -> Vec<Vec<Pixel>> {
    let wanted = |com: usize, column: &String| {
        let expected = expected?;
        expected.rows.get(com)?.chars().nth(expected.columns.iter().position(|name| name == column)?)
    };
    let pixel = |com, column, shows| {
        let fault = match (wanted(com, column), shows) {
            (Some(Panel::OFF), Panel::ON) => Some(Fault::Extra),
            (Some(Panel::ON), Panel::OFF) => Some(Fault::Missing),
            (Some(Panel::ON | Panel::OFF), Panel::WRONG_LEVEL) => Some(Fault::Level),
            _ => None,
        };
        Pixel { shows, fault, free: wanted(com, column) == Some(Panel::UNKNOWN) }
    };
    let row = |(com, row): (usize, &String)| {
        panel.columns.iter().zip(row.chars()).map(|(column, shows)| pixel(com, column, shows)).collect()
    };
    panel.rows.iter().enumerate().map(row).collect()
}

/// A column's name in two parts: `SEG` and `12`.
pub(crate) fn split_name(column: &str) -> (&str, &str) {
    column.split_at(column.trim_end_matches(|c: char| c.is_ascii_digit()).len())
}
