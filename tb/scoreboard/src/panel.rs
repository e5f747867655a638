//! A picture of the panel, for people to look at.

use ht16_models::description::{Drive, Pinout, View};
use ht16_models::state::{Picture, ones};
use serde::{Deserialize, Serialize};

/// What each pixel of the current mode shows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Panel {
    pub kind: PanelKind,
    /// The name of each column's pin, such as `SEG4`.
    pub columns: Vec<String>,
    /// A row for each COM from COM0 up, with a character for each column: see the constants.
    pub rows: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PanelKind {
    Led,
    Lcd,
}

impl Panel {
    pub const ON: char = '#';
    pub const OFF: char = '.';
    /// In an expected panel: either would do.
    pub const UNKNOWN: char = '?';
    /// In a measured panel: neither on nor off, such as a wrong brightness or voltage.
    pub const WRONG_LEVEL: char = '~';

    /// Draws `picture`, with `unsure` for its unknown pixels.
    pub fn new(pinout: &Pinout, view: &View, picture: &Picture, unsure: char) -> Self {
        let pixel = |com: usize, pin: u8| match (picture.unknown[com] >> pin & 1, picture.lit[com] >> pin & 1)
        {
            (1, _) => unsure,
            (_, 1) => Self::ON,
            _ => Self::OFF,
        };
        let row = |com| ones(view.segments).map(|pin| pixel(com, pin)).collect();
        Self {
            kind: if matches!(view.drive, Drive::Led { .. }) { PanelKind::Led } else { PanelKind::Lcd },
            columns: ones(view.segments).map(|pin| pinout.name(pin).to_owned()).collect(),
            rows: (0..view.layout.value.commons.len()).map(row).collect(),
        }
    }
}
