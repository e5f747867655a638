//! One failure on the page.

use ht16_base::time;
use maud::{Markup, PreEscaped, html};

use super::panel;
use super::parts::{percent_encoded, text};
use crate::outcome::{FailureOutcome, TargetOutcome, Waveform};
use crate::report::text::{clip, counted, harden_json, printable};
use crate::report::wording;

const SEQUENCE_LINES: usize = 200;
const OUTPUT_LINES: usize = 100;

/// The requirement, the difference, the sequence and the panels.
pub(super) fn account(target: &TargetOutcome, failure: &FailureOutcome) -> Markup {
    let requirement = target.requirement(&failure.requirement);
    let stem = failure.files.first().and_then(|first| first.rsplit_once('.')).map_or("", |(stem, _)| stem);
    let skipped = failure.output.lines().count().saturating_sub(OUTPUT_LINES);
    html! {
        h3 { code.rule { (text(&failure.requirement)) } " " (text(requirement.map_or("", |found| &found.text))) }
        p.aside {
            @if let Some(found) = requirement.filter(|found| found.kind != "bench") {
                "Datasheet: " (text(&found.section)) " · "
            }
            (text(&wording::title(target)))
            @if failure.sequence.is_empty() {
                " · found in " (text(&failure.case_name))
            } @else {
                " · found by case " (failure.case) " (" (text(&failure.case_name)) "), shrunk to "
                (counted(failure.steps, "step"))
            }
        }
        div.columns {
            dl.difference {
                @if let Some(waiver) = target.waiver(&failure.requirement) { dt { "Waived" } dd { (text(&waiver.reason)) } }
                dt { "Where" } dd { (text(&failure.subject)) ", at " (time::show(failure.time_ps)) }
                dt { "Expected" } dd.expected { (text(&failure.expected)) }
                dt { "Seen" } dd.seen { (text(&failure.seen)) }
                @if let Some(note) = wording::comes_after(failure) { dt { "Note" } dd { (text(&note)) } }
                @if let Some(hint) = &failure.hint { dt { "Help" } dd.help { (text(hint)) } }
                @if !failure.repeat.is_empty() { dt { "Repeat" } dd { code.command { (text(&failure.repeat)) } } }
                @if !failure.files.is_empty() {
                    dt { "Files" }
                    dd {
                        @for (index, name) in failure.files.iter().enumerate() {
                            @if index > 0 { " · " }
                            a href=(percent_encoded(name)) title=(text(name)) { (text(name.strip_prefix(stem).unwrap_or(name))) }
                        }
                    }
                }
            }
            @if !failure.sequence.is_empty() { (sequence(failure)) }
        }
        @if let (Some(expected), Some(seen)) = (&failure.expected_panel, &failure.seen_panel) {
            (panel::pair(expected, seen))
        }
        @if !failure.output.is_empty() {
            h4 { "What the design printed" }
            pre.output {
                @if skipped > 0 { "…\n" }
                @for line in failure.output.lines().skip(skipped) { (printable(&clip(line, 400))) "\n" }
            }
        }
    }
}

fn sequence(failure: &FailureOutcome) -> Markup {
    html! {
        div.sequence {
            @for (number, line) in wording::excerpt(failure, SEQUENCE_LINES) {
                @let (step, comment) = line.split_at(line.find('#').unwrap_or(line.len()));
                @let words = html! { (text(step)) i { (text(comment)) } };
                @if number == failure.line { mark data-line=(number) { (words) } } @else { span data-line=(number) { (words) } }
            }
        }
    }
}

/// The waveform and the decoded transfers, if they were recorded.
pub(super) fn signals(target: &TargetOutcome, failure: &FailureOutcome) -> Option<Markup> {
    let waveform = failure.waveform.as_ref()?;
    let has_model = waveform.traces.iter().any(|trace| trace.model.is_some());
    // In a script element only `<` can end the data, and JSON has an escape for it.
    let data = harden_json(&serde_json::to_string(waveform).ok()?).replace('<', "\\u003c");
    Some(html! {
        section.waveform data-failure-ps=(failure.time_ps) {
            div.toolbar {
                h4 { "Waveform" }
                output {}
                button data-do="in" aria-label="Zoom in" { "+" }
                button data-do="out" aria-label="Zoom out" { "−" }
                button data-do="failure" { "Difference" }
                button data-do="all" { "All" }
            }
            canvas tabindex="0" role="img" aria-label="The bus and the pins around the difference" {}
            script type="application/json" { (PreEscaped(data)) }
            p.aside {
                @if has_model {
                    span.key { "clone" } " " span.key.model { "model" } " Dotted: not driven. Solid band: unknown. "
                }
                "Drag or use the arrow keys to pan; Ctrl and the wheel, a double click, + or − to zoom."
                @if has_model && !target.judges.iter().any(|judge| judge == "exact") {
                    br;
                    "The datasheet leaves phase and rate open, so the model runs at its own and its edges need not line up "
                    "with the clone's. Only the judged failure is marked; a picture is judged when its frame ends."
                }
            }
            @if !waveform.transfers.is_empty() { (transfers(waveform)) }
        }
    })
}

fn transfers(waveform: &Waveform) -> Markup {
    html! {
        h4 { "Transfers, as seen on the bus" }
        div.scroll { table.transfers {
            @for transfer in &waveform.transfers {
                @let (from, to) = (transfer.from_ps, transfer.to_ps);
                tr {
                    td.n {
                        @if from < waveform.from_ps {
                            (time::show(from))
                        } @else {
                            button data-from-ps=(from) data-to-ps=(to) title="Show it" { (time::show(from)) }
                        }
                    }
                    td { code { (text(&transfer.bus)) } }
                    td { (text(&transfer.meaning)) }
                }
            }
        } }
    }
}
