//! One failure, laid out as a compiler's diagnostic.

use ht16_base::time;

use super::panels;
use super::style::{Style, WIDTH, ink};
use crate::outcome::{FailureOutcome, TargetOutcome};
use crate::report::text::{clip, counted, printable, put};
use crate::report::wording;

const SEQUENCE_LINES: usize = 24;
const OUTPUT_LINES: usize = 12;
const LINE_LENGTH: usize = 240;

/// The broken requirement, the sequence with its failing line marked, the panels, and what to do next.
pub(crate) fn failure(target: &TargetOutcome, failure: &FailureOutcome, style: Style) -> String {
    let requirement = target.requirement(&failure.requirement);
    let lines = wording::excerpt(failure, SEQUENCE_LINES);
    let digits = lines.last().map_or(1, |(number, _)| number.to_string().len());
    let margin = |sign: &str| style.paint(ink::MARGIN, format!("{:digits$} {sign}", ""));
    let bar = margin("|");

    let mut out = String::new();
    let title = style.paint(ink::BAD, format!("error[{}]", printable(&failure.requirement)));
    let text = requirement.map_or("the design differs", |requirement| &requirement.text);
    put!(out, "{title}{}", style.paint(ink::STRONG, format!(": {}", printable(text))));
    let file = failure.files.iter().find(|name| name.ends_with(".seq")).unwrap_or(&failure.case_name);
    let line = if failure.line == 0 { String::new() } else { format!(":{}", failure.line) };
    put!(out, "{:digits$}{} {}{line}", "", style.paint(ink::MARGIN, "-->"), printable(file));
    put!(out, "{bar}");

    if lines.first().is_some_and(|&(number, _)| number > 1) {
        put!(out, "{}", style.paint(ink::MARGIN, "..."));
    }
    for &(number, line) in &lines {
        let line = printable(&clip(line, LINE_LENGTH));
        let (step, comment) = line.split_at(line.find('#').unwrap_or(line.len()));
        let comment = if comment.is_empty() { String::new() } else { style.paint(ink::FAINT, comment) };
        put!(out, "{} {step}{comment}", style.paint(ink::MARGIN, format!("{number:digits$} |")));
        if number == failure.line {
            let indent = step.chars().take_while(|&c| c == ' ').count();
            difference(failure, indent, step.trim().chars().count(), style)
                .for_each(|line| put!(out, "{bar} {line}"));
        }
    }
    if !lines.iter().any(|&(number, _)| number == failure.line) {
        difference(failure, 0, 1, style).for_each(|line| put!(out, "{bar} {line}"));
    }
    put!(out, "{bar}");

    if let (Some(expected), Some(seen)) = (&failure.expected_panel, &failure.seen_panel) {
        panels::pair(expected, seen, WIDTH - digits - 3, style)
            .iter()
            .for_each(|line| put!(out, "{bar} {line}"));
        put!(out, "{bar}");
    }

    let mut note = |label: &str, text: &str| {
        for (index, line) in text.lines().enumerate() {
            let lead = match index {
                0 => format!("{} {}", margin("="), style.paint(ink::STRONG, format!("{label}:"))),
                _ => " ".repeat(digits + label.len() + 4),
            };
            put!(out, "{lead} {}", printable(line));
        }
    };
    if let Some(requirement) = requirement.filter(|requirement| requirement.kind != "bench") {
        note("datasheet", &requirement.section);
    }
    if !target.top.is_empty() {
        let role = if failure.requirement.starts_with("controller.") { "controller" } else { "clone" };
        note(role, &printable(&format!("module {}, checked as {}", target.top, target.variant)));
    }
    note("defines", &printable(&target.defines.join(" ")));
    note("note", &wording::comes_after(failure).unwrap_or_default());
    note("output", &last_lines(&failure.output));
    note("help", failure.hint.as_deref().unwrap_or_default());
    note("repeat", &printable(&failure.repeat));
    out.lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// A failure in one line, for while the run goes on. `place` names the target and the case.
pub(crate) fn notice(failure: &FailureOutcome, place: &str, style: Style) -> String {
    let title = style.paint(ink::BAD, format!("error[{}]", printable(&failure.requirement)));
    let difference = printable(&clip(&wording::difference(failure), LINE_LENGTH));
    format!("{title}: {difference} {}", style.paint(ink::FAINT, format!("({})", printable(place))))
}

/// Underlines a step, and says what went wrong in it.
fn difference(
    failure: &FailureOutcome,
    indent: usize,
    length: usize,
    style: Style,
) -> impl Iterator<Item = String> {
    let carets = "^".repeat(length.clamp(1, 40));
    let place = format!("{carets} {}, at {}", printable(&failure.subject), time::show(failure.time_ps));
    let under = indent + carets.len() + 1;
    let value = |label, text| format!("{:under$}{} {}", "", style.paint(ink::STRONG, label), printable(text));
    [
        format!("{:indent$}{}", "", style.paint(ink::BAD, place)),
        value("expected:", &failure.expected),
        value("    seen:", &failure.seen),
    ]
    .into_iter()
}

/// The end of what the design printed, which is nearest to the failure.
fn last_lines(output: &str) -> String {
    let skipped = output.lines().count().saturating_sub(OUTPUT_LINES);
    let gap = (skipped > 0).then(|| format!("... {}", counted(skipped, "earlier line")));
    let lines = output.lines().skip(skipped).map(|line| clip(line, LINE_LENGTH));
    gap.into_iter().chain(lines).collect::<Vec<_>>().join("\n")
}
