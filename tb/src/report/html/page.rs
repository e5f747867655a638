//! The frame of the page, and its overview.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::parts::{Budget, failure_anchor, text};
use super::{failure, target, timeline};
use crate::outcome::RequirementStatus::{Failed, NotApplicable, NotExercised, Passed, Waived};
use crate::outcome::{FailureOutcome, Job, Outcome, PROGRAM, RequirementStatus, TargetOutcome};
use crate::report::wording;

/// The page stays under 5 MB: these bytes, and a frame of a few kilobytes.
const OVERVIEW_BYTES: usize = 200_000;
const FAILURE_BYTES: usize = 1_200_000;
const WAVEFORM_BYTES: usize = 1_800_000;
const TIMELINE_BYTES: usize = 700_000;
const TARGET_BYTES: usize = 1_000_000;
const MOST_LINKS: usize = 8;
const COLUMNS: [RequirementStatus; 5] = [Passed, Failed, Waived, NotApplicable, NotExercised];

/// The browser itself refuses any use of the network.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

pub(in crate::report) fn page(outcome: &Outcome) -> String {
    let verdict = wording::verdict_word(wording::verdict(outcome));
    let tools: Vec<_> = outcome.tools.iter().map(|(tool, version)| format!("{tool} {version}")).collect();
    let (mut moments, mut sections) = (Budget::new(TIMELINE_BYTES), Budget::new(TARGET_BYTES));
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="generator" content={ (PROGRAM) " " (env!("CARGO_PKG_VERSION")) };
                link rel="icon" href="data:,";
                title { (PROGRAM) ": " (verdict) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                header class=(verdict) {
                    p { (PROGRAM) }
                    h1 #verdict { (verdict) }
                    p { (text(&wording::headline(outcome))) }
                }
                main {
                    (overview(outcome))
                    (failures(outcome))
                    @for target in &outcome.targets { (timeline::section(target, &mut moments)) }
                    (moments.apology("moment"))
                    h2 { "Requirements" }
                    @for (index, target) in outcome.targets.iter().enumerate() {
                        (sections.admit(target::section(index, target, outcome.targets.len() == 1)).unwrap_or_default())
                    }
                    (sections.apology("variant"))
                }
                footer { (text(&tools.join(" · "))) }
                script { (PreEscaped(include_str!("waveform.js"))) }
            }
        }
    };
    page.into_string()
}

/// A row for each variant.
fn overview(outcome: &Outcome) -> Markup {
    let has_cases = outcome.job != Job::Dump;
    let row = |index: usize, target: &TargetOutcome| {
        let verdict = wording::verdict_word(wording::target_verdict(target));
        let (filled, all) = wording::bins(std::slice::from_ref(target));
        html! {
            tr {
                td { a href={ "#target-" (index) } { (text(&wording::title(target))) } }
                td { span.badge.(verdict) { (verdict) } }
                td {
                    @for failure in target.failures.iter().take(MOST_LINKS) {
                        a href={ "#" (failure_anchor(index, &failure.requirement)) } { code { (text(&failure.requirement)) } }
                        " "
                    }
                    @if target.failures.len() > MOST_LINKS { "…" }
                }
                @for status in COLUMNS { td.n { (wording::count(&target.requirements, status)) } }
                td.n { @if all > 0 { (filled) "/" (all) } }
                @if has_cases { td.n { (target.cases()) } }
                td.n { (wording::simulated(target)) }
            }
        }
    };
    let mut budget = Budget::new(OVERVIEW_BYTES);
    html! {
        div.card.scroll {
            table.overview {
                thead { tr {
                    th { "design" } th { "verdict" } th { "broken" }
                    @for status in COLUMNS { th.n { (wording::status_words(status)) } }
                    th.n { "bins" }
                    @if has_cases { th.n { "cases" } }
                    th.n { "simulated" }
                } }
                tbody {
                    @for (index, target) in outcome.targets.iter().enumerate() {
                        (budget.admit(row(index, target)).unwrap_or_default())
                    }
                }
            }
        }
        (budget.apology("variant"))
    }
}

fn failures(outcome: &Outcome) -> Markup {
    let (mut cards, mut waveforms) = (Budget::new(FAILURE_BYTES), Budget::new(WAVEFORM_BYTES));
    let mut section = |title: &str, class: &str, of: fn(&TargetOutcome) -> &[FailureOutcome]| {
        html! {
            @if outcome.targets.iter().any(|target| !of(target).is_empty()) { h2 { (title) } }
            @for (index, target) in outcome.targets.iter().enumerate() {
                @for found in of(target) {
                    @if let Some(account) = cards.admit(failure::account(target, found)) {
                        article.card.(class) id=(failure_anchor(index, &found.requirement)) {
                            (account)
                            (failure::signals(target, found).and_then(|html| waveforms.admit(html)).unwrap_or_default())
                        }
                    }
                }
            }
        }
    };
    html! {
        (section("Failures", "failure", |target| &target.failures))
        (section("Waived failures", "waived", |target| &target.waived))
        (cards.apology("failure"))
        (waveforms.apology("waveform"))
    }
}
