//! Panels drawn in characters.

use ht16_scoreboard::Panel;

use super::style::{Style, WIDTH, ink};
use crate::report::pixels::{Fault, Pixel, compare, split_name};
use crate::report::text::printable;

/// The width of `COM15` and a space.
const LABEL: usize = 6;
/// The space between two panels.
const GAP: usize = 4;

/// One panel.
pub(crate) fn panel(panel: &Panel, style: Style) -> String {
    let pitch = if LABEL + 2 * panel.columns.len() <= WIDTH { 2 } else { 1 };
    let pixels = compare(panel, None);
    let mut lines = draw(panel, &pixels, pitch, style);
    lines.push(legend(&pixels.concat(), style));
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// The lines of an expected and a measured panel, side by side if they fit in `room` columns.
pub(super) fn pair(expected: &Panel, seen: &Panel, room: usize, style: Style) -> Vec<String> {
    let columns = expected.columns.len().max(seen.columns.len());
    let fits = |pitch: usize| 2 * (LABEL + pitch * columns) + GAP + 2 <= room;
    let pitch = if fits(2) { 2 } else { 1 };
    let (wanted, measured) = (compare(expected, None), compare(seen, Some(expected)));
    let width = LABEL + pitch * expected.columns.len();
    let titled =
        |title: &str, lines| [vec![style.paint(ink::STRONG, format!("{title:width$}"))], lines].concat();
    let left = titled("expected", draw(expected, &wanted, pitch, style));
    let right = titled("seen", draw(seen, &measured, pitch, style));
    let mut lines = if fits(pitch) {
        let blank = " ".repeat(width);
        let join = |row| {
            format!("{}{:GAP$}{}", left.get(row).unwrap_or(&blank), "", right.get(row).unwrap_or(&blank))
        };
        (0..left.len().max(right.len())).map(join).collect()
    } else {
        [left, vec![String::new()], right].concat()
    };
    lines.push(legend(&[wanted.concat(), measured.concat()].concat(), style));
    lines
}

/// Lines of equal width, but that those with a fault are marked at the end.
fn draw(panel: &Panel, pixels: &[Vec<Pixel>], pitch: usize, style: Style) -> Vec<String> {
    let pad = " ".repeat(pitch - 1);
    // Each column's number is read downwards.
    let digits = |place: usize| -> String {
        let digit = |column: &String| split_name(column).1.chars().rev().nth(place).unwrap_or(' ');
        panel.columns.iter().map(|column| format!("{}{pad}", digit(column))).collect()
    };
    let prefix = printable(panel.columns.first().map_or("", |column| split_name(column).0));
    let mut lines: Vec<_> = [("", digits(1)), (&prefix, digits(0))]
        .iter()
        .filter(|(_, digits)| !digits.trim().is_empty())
        .map(|(label, digits)| style.paint(ink::FAINT, format!("{label:LABEL$}{digits}")))
        .collect();
    for (com, row) in pixels.iter().enumerate() {
        let label = style.paint(ink::FAINT, format!("{:LABEL$}", format!("COM{com}")));
        let cells: String = row.iter().map(|&pixel| glyph(pixel, style) + &pad).collect();
        let faulty = row.iter().any(|pixel| pixel.fault.is_some());
        let mark = if faulty {
            format!("{}{}", &" "[pad.len()..], style.paint(ink::BAD, '<'))
        } else {
            String::new()
        };
        lines.push(format!("{label}{cells}{mark}"));
    }
    let faulty = |column: usize| pixels.iter().any(|row| row.get(column).is_some_and(|p| p.fault.is_some()));
    let marks: String = (0..panel.columns.len())
        .map(|column| format!("{:pitch$}", if faulty(column) { '^' } else { ' ' }))
        .collect();
    if marks.contains('^') {
        lines.push(format!("{:LABEL$}{}", "", style.paint(ink::BAD, marks.trim_end())));
    }
    lines
}

fn glyph(pixel: Pixel, style: Style) -> String {
    match (pixel.fault, pixel.shows) {
        (Some(Fault::Extra), _) => style.paint(ink::BAD, '+'),
        (Some(Fault::Missing), _) => style.paint(ink::BAD, '-'),
        (Some(Fault::Level), _) => style.paint(ink::BAD, Panel::WRONG_LEVEL),
        (None, Panel::ON) if !pixel.free => style.paint(ink::GOOD, Panel::ON),
        (None, Panel::ON | Panel::OFF | Panel::WRONG_LEVEL) => style.paint(ink::FAINT, pixel.shows),
        (None, _) => style.paint(ink::FAINT, Panel::UNKNOWN),
    }
}

/// Explains the characters that `pixels` use.
fn legend(pixels: &[Pixel], style: Style) -> String {
    let meaning = |pixel: &Pixel| match (pixel.fault, pixel.shows) {
        (None, Panel::ON) => (0, "on"),
        (None, Panel::OFF) => (1, "off"),
        (Some(Fault::Level), _) | (None, Panel::WRONG_LEVEL) => (5, Fault::Level.meaning()),
        (Some(fault), _) => (3 + fault as u8, fault.meaning()),
        (None, _) => (2, "either"),
    };
    let used: std::collections::BTreeMap<_, _> =
        pixels.iter().map(|pixel| (meaning(pixel), Pixel { free: false, ..*pixel })).collect();
    let entries: Vec<_> =
        used.iter().map(|((_, text), &pixel)| format!("{} {text}", glyph(pixel, style))).collect();
    entries.join("   ")
}
