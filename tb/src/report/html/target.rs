//! One variant on the page: its requirements, notes and coverage.

use maud::{Markup, html};

use super::parts::{failure_anchor, percent_encoded, text};
use crate::outcome::{CoverageOutcome, RequirementOutcome, RequirementStatus, Status, TargetOutcome};
use crate::report::text::counted;
use crate::report::wording;

const MOST_WARNINGS: usize = 200;

/// It starts folded if it passed and is not `alone`.
pub(super) fn section(index: usize, target: &TargetOutcome, alone: bool) -> Markup {
    let verdict = wording::target_verdict(target);
    let word = wording::verdict_word(verdict);
    let mut requirements: Vec<_> = target.requirements.iter().collect();
    requirements.sort_by_key(|one| (std::cmp::Reverse(one.status), one.group()));
    html! {
        details.card open[alone || verdict != Status::Passed] {
            summary { b { (text(&wording::title(target))) } " " span.badge.(word) { (word) } }
            (facts(index, target))
            div.scroll { table.requirements {
                thead { tr {
                    th { "requirement" } th { "status" } th.n { "hits" } th.n { "bins" } th { "what it says" } th { "section" }
                } }
                tbody { @for requirement in requirements { (row(index, target, requirement)) } }
            } }
            @if let Some(found) = &target.coverage { (coverage(found)) }
            @if !target.unchecked.is_empty() {
                h4 { "What a simulation cannot check" }
                ul { @for item in &target.unchecked { li { (text(item)) } } }
            }
        }
    }
}

fn facts(index: usize, target: &TargetOutcome) -> Markup {
    let (directed, random) =
        (counted(target.directed_cases, "directed case"), counted(target.random_cases, "random case"));
    let cases = (target.cases() > 0)
        .then(|| format!("{directed} and {random}; {} with a failure", target.failed_cases));
    let facts = [
        ("Module", target.top.clone()),
        ("Defines", target.defines.join(" ")),
        ("Omits", target.omits.join(", ")),
        ("Judges", target.judges.join(", ")),
        ("Cases", cases.unwrap_or_default()),
        ("Compared", wording::compared(std::slice::from_ref(target)).unwrap_or_default()),
        ("Sources", target.source_hash.clone()),
    ];
    html! {
        dl.facts id={ "target-" (index) } {
            @for (name, fact) in facts.iter().filter(|(_, fact)| !fact.is_empty()) { dt { (name) } dd { (text(fact)) } }
            @for name in &target.files { dt { "Waveform" } dd { a href=(percent_encoded(name)) { (text(name)) } } }
            @for remark in wording::remarks(target) { dt { "Note" } dd { (text(&remark)) } }
            @for warning in target.warnings.iter().take(MOST_WARNINGS) { dt.warning { "Warning" } dd { (text(warning)) } }
            @if target.warnings.len() > MOST_WARNINGS { dt {} dd { "and " (target.warnings.len() - MOST_WARNINGS) " more" } }
        }
    }
}

fn row(index: usize, target: &TargetOutcome, requirement: &RequirementOutcome) -> Markup {
    let RequirementOutcome { id, status, bins, holes, .. } = requirement;
    let tone = match status {
        RequirementStatus::Passed => "passed",
        RequirementStatus::Failed => "failed",
        RequirementStatus::Waived | RequirementStatus::NotExercised => "incomplete",
        RequirementStatus::NotApplicable => "",
    };
    let has_card = target.failures.iter().chain(&target.waived).any(|failure| failure.requirement == *id);
    let all = bins.len() + holes.len();
    html! {
        tr {
            td {
                @if has_card { a href={ "#" (failure_anchor(index, id)) } { code { (text(id)) } } } @else { code { (text(id)) } }
            }
            td { span.badge.(tone) { (wording::status_words(*status)) } }
            td.n { (requirement.hits) }
            td.n.warning[!holes.is_empty()] { @if all > 0 { (bins.len()) "/" (all) } }
            td {
                (text(&requirement.text))
                @if requirement.kind != "stated" { " " span.badge { (text(&requirement.kind)) } }
                @if let Some(waiver) = target.waiver(id).filter(|_| has_card) { p.warning { "Waived: " (text(&waiver.reason)) } }
                @for note in target.notes.iter().filter(|note| note.requirement == *id) {
                    p.note { "This clone: " (text(&note.text)) }
                }
                @if all > 1 || !holes.is_empty() && *status == RequirementStatus::Passed {
                    details.bins {
                        summary { (counted(all, "bin")) @if !holes.is_empty() { ", " (counted(holes.len(), "hole")) } }
                        ul {
                            @for hole in holes { li.warning { (text(hole)) ": not filled" } }
                            @for bin in bins { li { (text(bin)) } }
                        }
                    }
                }
            }
            td.aside { (text(&requirement.section)) }
        }
    }
}

fn coverage(coverage: &CoverageOutcome) -> Markup {
    let share = |(reached, all): (u64, u64)| {
        html! { td.n { @if all == 0 { "none" } @else { (reached) "/" (all) " " meter value=(reached) max=(all) {} } } }
    };
    html! {
        h4 { "Code coverage" }
        div.scroll { table.coverage {
            thead { tr { th { "file" } th.n { "lines" } th.n { "toggles" } th { "lines not reached" } } }
            tbody {
                @for file in &coverage.files {
                    @let unreached: Vec<_> = file.unreached_lines.iter().map(u32::to_string).collect();
                    tr { td { code { (text(&file.path)) } } (share(file.lines)) (share(file.toggles)) td { (text(&unreached.join(", "))) } }
                }
                tr { td { b { "All" } } @for total in coverage.totals() { (share(total)) } td {} }
            }
        } }
    }
}
