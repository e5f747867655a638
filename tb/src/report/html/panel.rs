//! Panels as SVG pictures.

use ht16_scoreboard::{Panel, PanelKind};

use super::text;
use crate::report::pixels::{Fault, Pixel, compare, split_name};
use crate::report::text::put;

/// The distance between pixels, and the room for the labels to the left and above.
const PITCH: usize = 20;
const LEFT: usize = 54;
const TOP: usize = 26;
/// How many faults get a tooltip.
const TOOLTIPS: usize = 64;

/// Both panels, with the differences ringed in the measured one.
pub(super) fn pair(expected: &Panel, seen: &Panel) -> String {
    let (wanted, measured) = (compare(expected, None), compare(seen, Some(expected)));
    let mut faults = Vec::new();
    for fault in Fault::ALL {
        let count = measured.iter().flatten().filter(|pixel| pixel.fault == Some(fault)).count();
        faults.extend((count > 0).then(|| format!("{count} {}", fault.meaning())));
    }
    let ringed = if faults.is_empty() { String::new() } else { format!("ringed: {}", faults.join("; ")) };
    let open = if expected.rows.iter().any(|row| row.contains(Panel::UNKNOWN)) {
        "small dots: either would do, so the seen pixel is faded"
    } else {
        ""
    };
    let wide = if expected.columns.len() > 32 { " wide" } else { "" };
    format!(
        "<div class=\"panels{wide}\">{}{}</div>\n",
        figure("Expected", open, expected, &wanted),
        figure("Seen", &ringed, seen, &measured)
    )
}

fn centre(com: usize, column: usize) -> (usize, usize) {
    (LEFT + PITCH * column + PITCH / 2, TOP + PITCH * com + PITCH / 2)
}

fn figure(title: &str, remark: &str, panel: &Panel, pixels: &[Vec<Pixel>]) -> String {
    let (width, height) = (LEFT + PITCH * panel.columns.len() + 10, TOP + PITCH * pixels.len() + 10);
    let kind = if panel.kind == PanelKind::Led { "led" } else { "lcd" };
    let mut out = String::new();
    put!(out, r#"<figure class="{}"><figcaption><b>{title}</b> {remark}</figcaption>"#, title.to_lowercase());
    put!(
        out,
        r#"<svg class="{kind}" viewBox="0 0 {width} {height}" width="{}" role="img" aria-label="{title} panel">"#,
        width * 5 / 4
    );
    let label = |x, y, name: &str| format!(r#"<text x="{x}" y="{y}">{}</text>"#, text(name));
    out.extend(panel.columns.first().map(|name| label(LEFT / 2, TOP - 7, split_name(name).0)));
    let columns = panel.columns.iter().enumerate();
    out.extend(columns.map(|(column, name)| label(centre(0, column).0, TOP - 7, split_name(name).1)));
    out.extend((0..pixels.len()).map(|com| label(LEFT / 2, centre(com, 0).1 + 4, &format!("COM{com}"))));

    let all = || {
        let rows = pixels.iter().enumerate();
        rows.flat_map(|(com, row)| row.iter().enumerate().map(move |(column, pixel)| (com, column, pixel)))
    };
    // A pixel is the cap of a line of no length, which keeps a panel of 1152 pixels to a few kilobytes.
    let path = |class: &str, chosen: &dyn Fn(&Pixel) -> bool| {
        let centres = all().filter(|(.., pixel)| chosen(pixel)).map(|(com, column, _)| centre(com, column));
        let dots: String = centres.map(|(x, y)| format!("M{x} {y}h0")).collect();
        if dots.is_empty() { dots } else { format!(r#"<path class="{class}" d="{dots}"/>"#) }
    };
    out += &path("ring", &|pixel| pixel.fault.is_some());
    out += &path("gap", &|pixel| pixel.fault.is_some());
    for (class, shows) in
        [("on", Panel::ON), ("off", Panel::OFF), ("either", Panel::UNKNOWN), ("level", Panel::WRONG_LEVEL)]
    {
        out += &path(class, &|pixel| pixel.shows == shows && !pixel.free);
        out += &path(&format!("{class} free"), &|pixel| pixel.shows == shows && pixel.free);
    }
    for (com, column, fault) in
        all().filter_map(|(com, column, p)| Some((com, column, p.fault?))).take(TOOLTIPS)
    {
        let ((x, y), name) = (centre(com, column), text(&panel.columns[column]));
        put!(
            out,
            r#"<circle cx="{x}" cy="{y}" r="10"><title>COM{com}/{name}: {}</title></circle>"#,
            fault.meaning()
        );
    }
    out + "</svg></figure>"
}
