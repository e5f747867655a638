//! What the panel showed under a controller, and when that changed.

use ht16_base::time;
use ht16_scoreboard::Panel;

use super::panels;
use super::style::{Style, ink};
use crate::outcome::TargetOutcome;
use crate::report::text::{counted, printable, put};

/// How many pictures are drawn from the beginning of a run. The last is always drawn.
const FIRST_PICTURES: usize = 4;

pub(crate) fn pictures(target: &TargetOutcome, style: Style) -> String {
    let shown: Vec<_> =
        target.timeline.iter().filter_map(|moment| Some((moment, moment.panel.as_ref()?))).collect();
    let mut out = String::new();
    for (index, (moment, panel)) in shown.iter().enumerate() {
        if (FIRST_PICTURES..shown.len() - 1).contains(&index) {
            if index == FIRST_PICTURES {
                put!(out, "... {} not drawn here\n", counted(shown.len() - 1 - index, "picture"));
            }
            continue;
        }
        let heading = style.paint(ink::STRONG, format!("At {}:", time::show(moment.time_ps)));
        if panel.rows.iter().all(|row| row.chars().all(|pixel| pixel == Panel::OFF)) {
            put!(out, "{heading} {}; nothing is lit", printable(&moment.text));
        } else {
            put!(out, "{heading} {}", printable(&moment.text));
            out += &panels::panel(panel, style);
            moment
                .drawing
                .iter()
                .flat_map(|text| text.lines())
                .for_each(|line| put!(out, "{}", printable(line)));
        }
        out.push('\n');
    }
    out
}
