//! Panels as SVG pictures.

use ht16_scoreboard::{Panel, PanelKind};
use maud::{Markup, html};

use super::parts::text;
use crate::report::pixels::{Fault, Pixel, compare, split_name};

/// The distance between pixels, and the room for the labels to the left and above.
const PITCH: usize = 20;
const LEFT: usize = 54;
const TOP: usize = 26;
/// How many faults get a tooltip.
const TOOLTIPS: usize = 64;
const CLASSES: [(&str, char); 4] =
    [("on", Panel::ON), ("off", Panel::OFF), ("either", Panel::UNKNOWN), ("level", Panel::WRONG_LEVEL)];

pub(super) fn alone(panel: &Panel) -> Markup {
    picture("The", panel, &compare(panel, None))
}

/// Both panels, with the differences ringed in the measured one.
pub(super) fn pair(expected: &Panel, seen: &Panel) -> Markup {
    let (wanted, measured) = (compare(expected, None), compare(seen, Some(expected)));
    let mut faults = Vec::new();
    for fault in Fault::ALL {
        let count = measured.iter().flatten().filter(|pixel| pixel.fault == Some(fault)).count();
        faults.extend((count > 0).then(|| format!("{count} {}", fault.meaning())));
    }
    html! {
        div.panels.wide[expected.columns.len() > 32] {
            figure.expected {
                figcaption {
                    b { "Expected" }
                    @if expected.rows.iter().any(|row| row.contains(Panel::UNKNOWN)) {
                        " small dots: either would do, so the seen pixel is faded"
                    }
                }
                (picture("Expected", expected, &wanted))
            }
            figure.seen {
                figcaption { b { "Seen" } @if !faults.is_empty() { " ringed: " (faults.join("; ")) } }
                (picture("Seen", seen, &measured))
            }
        }
    }
}

fn centre(com: usize, column: usize) -> (usize, usize) {
    (LEFT + PITCH * column + PITCH / 2, TOP + PITCH * com + PITCH / 2)
}

fn picture(title: &str, panel: &Panel, pixels: &[Vec<Pixel>]) -> Markup {
    let (width, height) = (LEFT + PITCH * panel.columns.len() + 10, TOP + PITCH * pixels.len() + 10);
    let kind = if panel.kind == PanelKind::Led { "led" } else { "lcd" };
    let label = |x: usize, y: usize, name: &str| html! { text x=(x) y=(y) { (text(name)) } };
    let all = || {
        let rows = pixels.iter().enumerate();
        rows.flat_map(|(com, row)| row.iter().enumerate().map(move |(column, pixel)| (com, column, pixel)))
    };
    // A pixel is the cap of a line of no length, which keeps a panel of 1152 pixels to a few kilobytes.
    let path = |class: &str, chosen: &dyn Fn(&Pixel) -> bool| {
        let centres = all().filter(|(.., pixel)| chosen(pixel)).map(|(com, column, _)| centre(com, column));
        let dots: String = centres.map(|(x, y)| format!("M{x} {y}h0")).collect();
        html! { @if !dots.is_empty() { path class=(class) d=(dots) {} } }
    };
    let faults = all().filter_map(|(com, column, pixel)| Some((com, column, pixel.fault?)));
    html! {
        svg class=(kind) viewBox={ "0 0 " (width) " " (height) } width=(width * 5 / 4) role="img" aria-label={ (title) " panel" } {
            @if let Some(name) = panel.columns.first() { (label(LEFT / 2, TOP - 7, split_name(name).0)) }
            @for (column, name) in panel.columns.iter().enumerate() { (label(centre(0, column).0, TOP - 7, split_name(name).1)) }
            @for com in 0..pixels.len() { (label(LEFT / 2, centre(com, 0).1 + 4, &format!("COM{com}"))) }
            (path("ring", &|pixel| pixel.fault.is_some()))
            (path("gap", &|pixel| pixel.fault.is_some()))
            @for (class, shows) in CLASSES {
                (path(class, &|pixel| pixel.shows == shows && !pixel.free))
                (path(&format!("{class} free"), &|pixel| pixel.shows == shows && pixel.free))
            }
            @for (com, column, fault) in faults.take(TOOLTIPS) {
                @let (x, y) = centre(com, column);
                circle cx=(x) cy=(y) r="10" { title { "COM" (com) "/" (text(&panel.columns[column])) ": " (fault.meaning()) } }
            }
        }
    }
}
