//! One failure on the page.

use ht16_base::time;

use super::{panel, text};
use crate::outcome::{FailureOutcome, TargetOutcome, Waveform};
use crate::report::tally;
use crate::report::text::{Markup, clip, counted, harden_json, put};

const SEQUENCE_LINES: usize = 200;
const OUTPUT_LINES: usize = 100;
const LEGEND: &str = r#"<span class="key">clone</span> <span class="key model">model</span> Dotted: not driven. Solid band: unknown. "#;

/// The id of the element for a failure of the target of this index.
pub(super) fn anchor(target: usize, requirement: &str) -> String {
    format!("failure-{target}-{}", percent_encoded(&clip(requirement, 100)))
}

/// `name` as part of a URL, so that it can only name a file beside the page.
fn percent_encoded(name: &str) -> String {
    let encode = |byte: u8| match byte {
        b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    name.bytes().map(encode).collect()
}

/// The requirement, the difference, the sequence and the panels.
pub(super) fn account(target: &TargetOutcome, failure: &FailureOutcome) -> String {
    let requirement = tally::broken(target, failure);
    let mut out = String::new();
    let wording = text(requirement.map_or("", |requirement| &requirement.text));
    put!(out, r#"<h3><code class="rule">{}</code> {wording}</h3>"#, text(&failure.requirement));
    let section = requirement.filter(|requirement| requirement.kind != "bench");
    put!(
        out,
        r#"<p class="aside">{}{} · found by case {} ({}), shrunk to {}</p>"#,
        section.map(|found| format!("Datasheet: {} · ", text(&found.section))).unwrap_or_default(),
        text(&tally::title(target)),
        failure.case,
        text(&failure.case_name),
        counted(failure.steps, "step"),
    );

    put!(out, r#"<div class="columns"><dl class="difference">"#);
    put!(out, "<dt>Where<dd>{}, at {}", text(&failure.subject), time::show(failure.time_ps));
    put!(out, r#"<dt>Expected<dd class="expected">{}"#, text(&failure.expected));
    put!(out, r#"<dt>Seen<dd class="seen">{}"#, text(&failure.seen));
    if let Some(hint) = &failure.hint {
        put!(out, "<dt>Help<dd>{}", text(hint));
    }
    put!(out, r#"<dt>Repeat<dd><code class="command">{}</code>"#, text(&failure.repeat));
    if let Some(first) = failure.files.first() {
        let stem = first.rsplit_once('.').map_or("", |(stem, _)| stem);
        let link = |name: &String| {
            let kind = name.strip_prefix(stem).unwrap_or(name);
            format!(r#"<a href="{}" title="{}">{}</a>"#, percent_encoded(name), text(name), text(kind))
        };
        put!(out, "<dt>Files<dd>{}", failure.files.iter().map(link).collect::<Vec<_>>().join(" · "));
    }
    put!(out, "</dl>{}</div>", sequence(failure));

    if let (Some(expected), Some(seen)) = (&failure.expected_panel, &failure.seen_panel) {
        out += &panel::pair(expected, seen);
    }
    if !failure.output.is_empty() {
        let skipped = failure.output.lines().count().saturating_sub(OUTPUT_LINES);
        let lines: Vec<_> = failure.output.lines().skip(skipped).map(|line| clip(line, 400)).collect();
        let gap = if skipped > 0 { "…\n" } else { "" };
        put!(
            out,
            r#"<h4>What the design printed</h4><pre class="output">{gap}{}</pre>"#,
            Markup(&lines.join("\n"))
        );
    }
    out
}

fn sequence(failure: &FailureOutcome) -> String {
    let mut out = String::from(r#"<div class="sequence">"#);
    for (number, line) in tally::excerpt(failure, SEQUENCE_LINES) {
        let (step, comment) = line.split_at(line.find('#').unwrap_or(line.len()));
        let tag = if number == failure.line { "mark" } else { "span" };
        out += &format!(r#"<{tag} data-line="{number}">{}<i>{}</i></{tag}>"#, text(step), text(comment));
    }
    out + "</div>"
}

/// The waveform and the decoded transfers, if they were recorded.
pub(super) fn signals(target: &TargetOutcome, failure: &FailureOutcome) -> Option<String> {
    let waveform = failure.waveform.as_ref()?;
    let mut out = String::new();
    let has_model = waveform.traces.iter().any(|trace| trace.model.is_some());
    let legend = if has_model { LEGEND } else { "" };
    // In a script element only `<` can end the data, and JSON has an escape for it.
    let data = harden_json(&serde_json::to_string(waveform).ok()?).replace('<', "\\u003c");
    put!(
        out,
        r#"<section class="waveform" data-failure-ps="{}"><div class="toolbar"><h4>Waveform</h4><output></output>
<button data-do="in" aria-label="Zoom in">+</button><button data-do="out" aria-label="Zoom out">−</button>
<button data-do="failure">Difference</button><button data-do="all">All</button></div>
<canvas tabindex="0" role="img" aria-label="The bus and the pins around the difference"></canvas>
<script type="application/json">{data}</script>
<p class="aside">{legend}Drag or use the arrow keys to pan; Ctrl and the wheel, a double click, + or − to zoom."#,
        failure.time_ps
    );
    if has_model && !target.judges.iter().any(|judge| judge == "exact") {
        out += "<br>The datasheet leaves phase and rate open, so the model runs at its own and its edges need not line up \
                with the clone's. Only the judged failure is marked; a picture is judged when its frame ends.";
    }
    put!(out, "</p>{}</section>", transfers(waveform));
    Some(out)
}

fn transfers(waveform: &Waveform) -> String {
    if waveform.transfers.is_empty() {
        return String::new();
    }
    let mut out = String::from(
        r#"<h4>Transfers, as seen on the bus</h4><div class="scroll"><table class="transfers">"#,
    );
    for transfer in &waveform.transfers {
        let (from, to) = (transfer.from_ps, transfer.to_ps);
        let time = if from < waveform.from_ps {
            time::show(from)
        } else {
            format!(
                r#"<button data-from-ps="{from}" data-to-ps="{to}" title="Show it">{}</button>"#,
                time::show(from)
            )
        };
        put!(
            out,
            r#"<tr><td class="n">{time}<td><code>{}</code><td>{}"#,
            text(&transfer.bus),
            text(&transfer.meaning)
        );
    }
    out + "</table></div>"
}
