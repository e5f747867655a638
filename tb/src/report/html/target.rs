//! One variant on the page: its requirements, notes and coverage.

use super::{failure, text};
use crate::outcome::{CoverageOutcome, RequirementOutcome, RequirementStatus, Status, TargetOutcome};
use crate::report::tally;
use crate::report::text::{counted, put};

/// It starts folded if it passed and is not `alone`.
pub(super) fn section(index: usize, target: &TargetOutcome, alone: bool) -> String {
    let verdict = tally::target_verdict(target);
    let open = if alone || verdict != Status::Passed { " open" } else { "" };
    let word = tally::verdict_word(verdict);
    let mut out = String::new();
    put!(
        out,
        r#"<details class="card"{open}><summary><b>{}</b> <span class="badge {word}">{word}</span></summary>
<p class="aside" id="target-{index}">Module <code>{}</code> · judges: {} · {} and {}, {} failed · sources <code>{}</code></p>
<div class="scroll"><table class="requirements">
<thead><tr><th>Requirement<th>Status<th class="n">Hits<th>What it says<th>Section<tbody>"#,
        text(&tally::title(target)),
        text(&target.top),
        text(&target.judges.join(", ")),
        counted(target.directed_cases, "directed case"),
        counted(target.random_cases, "random case"),
        target.failed_cases,
        text(&target.source_hash),
    );
    let mut requirements: Vec<_> = target.requirements.iter().collect();
    requirements.sort_by_key(|requirement| {
        (requirement.status != RequirementStatus::Failed, tally::group(&requirement.id))
    });
    out.extend(requirements.into_iter().map(|requirement| row(index, target, requirement)));
    put!(out, "</table></div>");
    out.extend(target.coverage.as_ref().map(coverage));
    if !target.unchecked.is_empty() {
        put!(out, "<h4>What a simulation cannot check</h4><ul>");
        target.unchecked.iter().for_each(|item| put!(out, "<li>{}", text(item)));
        put!(out, "</ul>");
    }
    out + "</details>\n"
}

fn row(index: usize, target: &TargetOutcome, requirement: &RequirementOutcome) -> String {
    let (class, status) = match requirement.status {
        RequirementStatus::Passed => ("passed", "passed"),
        RequirementStatus::Failed => ("failed", "failed"),
        RequirementStatus::NotExercised => ("incomplete", "not exercised"),
        RequirementStatus::NotApplicable => ("", "not applicable"),
    };
    let mut id = format!("<code>{}</code>", text(&requirement.id));
    if target.failures.iter().any(|failure| failure.requirement == requirement.id) {
        id = format!(r##"<a href="#{}">{id}</a>"##, failure::anchor(index, &requirement.id));
    }
    let mut says = text(&requirement.text);
    if requirement.kind != "stated" {
        says += &format!(r#" <span class="badge">{}</span>"#, text(&requirement.kind));
    }
    for note in target.notes.iter().filter(|note| note.requirement == requirement.id) {
        says += &format!(r#"<p class="note">This clone: {}</p>"#, text(&note.text));
    }
    format!(
        "<tr><td>{id}<td><span class=\"badge {class}\">{status}</span><td class=\"n\">{}<td>{says}<td class=\"aside\">{}\n",
        requirement.hits,
        text(&requirement.section)
    )
}

fn coverage(coverage: &CoverageOutcome) -> String {
    let share = |(reached, all): (u64, u64)| match all {
        0 => r#"<td class="n">none"#.to_owned(),
        _ => format!(r#"<td class="n">{reached}/{all} <meter value="{reached}" max="{all}"></meter>"#),
    };
    let mut out = String::from(
        r#"<h4>Coverage</h4><div class="scroll"><table class="coverage">
<thead><tr><th>File<th class="n">Lines<th class="n">Toggles<th>Lines not reached<tbody>"#,
    );
    for file in &coverage.files {
        let unreached: Vec<_> = file.unreached_lines.iter().map(u32::to_string).collect();
        let (path, unreached) = (text(&file.path), text(&unreached.join(", ")));
        put!(out, "<tr><td><code>{path}</code>{}{}<td>{unreached}", share(file.lines), share(file.toggles));
    }
    let [lines, toggles] = tally::coverage(coverage).map(share);
    out + &format!("<tr><td><b>All</b>{lines}{toggles}<td></table></div>\n")
}
