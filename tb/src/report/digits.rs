//! Draws an LED panel as the digits of a backpack: a COM for each digit, and a ROW for each of its segments.

use ht16_base::Error;
use ht16_models::description::{Config, Settings};
use ht16_scoreboard::Panel;

/// The digits on a board.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Digits {
    /// Four 7-segment digits with a colon
    #[value(name = "7seg")]
    Seven,
    /// Four 14-segment digits
    #[value(name = "14seg")]
    Fourteen,
}

/// A figure's lines, twice: its strokes, and under each the ROW that lights it, in hexadecimal.
type Figure = &'static [(&'static str, &'static str)];

const SEVEN: Figure = &[(" _  ", " 0  "), ("|_| ", "561 "), ("|_|.", "4327")];
const COLON: Figure = &[(" ", " "), (".", "1"), (".", "1")];
const FOURTEEN: Figure = &[
    (" ---  ", " 000  "),
    (r"|\|/| ", "589a1 "),
    (" - -  ", " 6 7  "),
    (r"|/|\| ", "4bcd2 "),
    (" --- .", " 333 e"),
];

impl Digits {
    /// Refuses a chip that drives no LEDs.
    pub fn check(self, config: &Config) -> Result<(), Error> {
        if config.view(&Settings::new(config.chip)).bias().is_some() {
            let title = config.chip.title;
            return Err(Error::new(format_args!(
                "--panel draws an LED backpack, but the {title} drives an LCD, whose glass has no usual wiring"
            )));
        }
        Ok(())
    }

    /// The figures from left to right, each on its COM.
    fn figures(self) -> &'static [Figure] {
        match self {
            Self::Seven => &[SEVEN, SEVEN, COLON, SEVEN, SEVEN],
            Self::Fourteen => &[FOURTEEN; 4],
        }
    }

    /// Lines of characters. A segment that is neither on nor off shows the panel's own mark for that.
    pub fn draw(self, panel: &Panel) -> String {
        let mut lines = vec![String::new(); self.figures()[0].len()];
        for (com, figure) in self.figures().iter().enumerate() {
            for (line, (strokes, rows)) in lines.iter_mut().zip(*figure) {
                line.extend(strokes.chars().zip(rows.chars()).map(|(stroke, row)| {
                    match row.to_digit(16).and_then(|row| pixel(panel, com, row)) {
                        Some(Panel::ON) => stroke,
                        Some(Panel::OFF) | None => ' ',
                        Some(unsure) => unsure,
                    }
                }));
                line.push(' ');
            }
        }
        lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
    }
}

/// `None` for a pin that the package lacks, or that has another job.
fn pixel(panel: &Panel, com: usize, row: u32) -> Option<char> {
    let column = panel.columns.iter().position(|name| *name == format!("ROW{row}"))?;
    panel.rows.get(com)?.chars().nth(column)
}
