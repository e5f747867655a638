//! What a controller did to the chip, and what the panel showed.

use ht16_base::time;
use maud::{Markup, html};

use super::panel;
use super::parts::{Budget, text};
use crate::outcome::{Moment, TargetOutcome};

pub(super) fn section(target: &TargetOutcome, budget: &mut Budget) -> Markup {
    html! {
        @if !target.timeline.is_empty() {
            h2 { "Timeline" }
            div.card.scroll { table.timeline {
                @for moment in &target.timeline { (budget.admit(row(moment)).unwrap_or_default()) }
            } }
        }
    }
}

fn row(moment: &Moment) -> Markup {
    html! {
        tr {
            td.n { (time::show(moment.time_ps)) }
            td {
                @if let Some(bus) = &moment.bus { code { (text(bus)) } }
                @if let Some(drawing) = &moment.drawing { pre.digits { (text(drawing)) } }
                @if let Some(panel) = &moment.panel { (panel::alone(panel)) }
            }
            td { (text(&moment.text)) }
        }
    }
}
