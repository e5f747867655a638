//! JUnit XML, as the Jenkins xUnit plugin's schema has it: a suite for each variant, and a test case for each requirement.

use maud::{Markup, PreEscaped, html};

use super::terminal::{self, Style};
use super::text::printable_lines as text;
use super::wording;
use crate::outcome::{
    FailureOutcome, Job, Outcome, PROGRAM, RequirementOutcome, RequirementStatus, Status, TargetOutcome,
};

/// The version of our use of the format: the names of suites, cases and properties.
const FORMAT: u32 = 1;

struct Suite {
    name: String,
    properties: Vec<(String, String)>,
    cases: Vec<Case>,
    /// Remarks and warnings.
    output: Vec<String>,
}

struct Case {
    name: String,
    result: CaseResult,
    /// The requirement in words.
    about: String,
}

enum CaseResult {
    Passed,
    Skipped(String),
    Failure { message: String, details: String },
    Error(&'static str),
}

pub(super) fn document(outcome: &Outcome) -> String {
    let mut suites: Vec<_> = outcome.targets.iter().map(|target| suite(outcome, target)).collect();
    // An interrupted run may lack whole targets, so its suites alone could all be green.
    let (verdict, [_, failures, errors, _]) = (wording::verdict(outcome), counts(&suites));
    if verdict != Status::Passed && failures + errors == 0 {
        let (name, cases) = (PROGRAM.to_owned(), vec![unfinished(verdict)]);
        suites.push(Suite { name, properties: properties(outcome), cases, output: Vec::new() });
    }
    let [tests, failures, errors, _] = counts(&suites);
    let document = html! {
        (PreEscaped("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"))
        testsuites name=(PROGRAM) tests=(tests) failures=(failures) errors=(errors) {
            "\n"
            @for suite in &suites { (suite.render()) "\n" }
        }
        "\n"
    };
    document.into_string()
}

impl Suite {
    fn render(&self) -> Markup {
        let [tests, failures, errors, skipped] = counts(std::slice::from_ref(self));
        html! {
            testsuite name=(text(&self.name)) tests=(tests) failures=(failures) errors=(errors) skipped=(skipped) {
                properties {
                    @for (name, value) in &self.properties { "\n" property name=(text(name)) value=(text(value)) {} }
                }
                @for case in &self.cases {
                    "\n"
                    testcase classname=(text(&self.name)) name=(text(&case.name)) {
                        @match &case.result {
                            CaseResult::Passed => {},
                            CaseResult::Skipped(why) => skipped message=(text(why)) {},
                            CaseResult::Error(why) => error type="incomplete" message=(why) {},
                            CaseResult::Failure { message, details } => {
                                failure type="difference" message=(text(message)) { (text(details)) }
                            }
                        }
                        @if !case.about.is_empty() { system-out { (text(&case.about)) } }
                    }
                }
                @if !self.output.is_empty() { "\n" system-out { (text(&self.output.join("\n"))) } }
            }
        }
    }
}

/// Tests, failures, errors and skipped tests.
fn counts(suites: &[Suite]) -> [usize; 4] {
    let [mut tests, mut failures, mut errors, mut skipped] = [0; 4];
    for case in suites.iter().flat_map(|suite| &suite.cases) {
        tests += 1;
        match case.result {
            CaseResult::Passed => {}
            CaseResult::Skipped(_) => skipped += 1,
            CaseResult::Failure { .. } => failures += 1,
            CaseResult::Error(_) => errors += 1,
        }
    }
    [tests, failures, errors, skipped]
}

fn properties(outcome: &Outcome) -> Vec<(String, String)> {
    let mut properties = vec![("format".to_owned(), FORMAT.to_string())];
    properties.extend((outcome.job == Job::Clone).then(|| ("seed".to_owned(), outcome.seed.to_string())));
    properties.extend(outcome.only.clone().map(|text| ("only".to_owned(), text)));
    properties.extend(outcome.shard.map(|(index, count)| ("shard".to_owned(), format!("{index}/{count}"))));
    properties.extend(outcome.tools.iter().map(|(tool, version)| (format!("tool.{tool}"), version.clone())));
    properties
}

fn suite(outcome: &Outcome, target: &TargetOutcome) -> Suite {
    let alone = std::slice::from_ref(target);
    let count = |status| wording::count(&target.requirements, status).to_string();
    let (filled, all) = wording::bins(alone);
    let own = [
        ("top", target.top.clone()),
        ("source_hash", target.source_hash.clone()),
        ("judges", target.judges.join(" ")),
        ("defines", target.defines.join(" ")),
        ("omits", target.omits.join(" ")),
        ("waived", count(RequirementStatus::Waived)),
        ("not_applicable", count(RequirementStatus::NotApplicable)),
        ("bins", format!("{filled}/{all}")),
        ("compared", wording::compared(alone).unwrap_or_default()),
    ];
    let own =
        own.into_iter().filter(|(_, value)| !value.is_empty()).map(|(name, value)| (name.to_owned(), value));

    let mut cases: Vec<_> = target.requirements.iter().map(|requirement| case(target, requirement)).collect();
    let unlisted =
        target.failures.iter().filter(|failure| target.requirement(&failure.requirement).is_none());
    cases.extend(unlisted.map(|failure| Case {
        name: failure.requirement.clone(),
        result: failed(target, failure),
        about: String::new(),
    }));
    if !target.complete || target.verdict == Status::Incomplete {
        cases.push(unfinished(Status::Incomplete));
    }
    let remarks = wording::remarks(target).map(|remark| format!("note: {remark}"));
    Suite {
        name: wording::title(target),
        properties: properties(outcome).into_iter().chain(own).collect(),
        cases,
        output: remarks.chain(target.warnings.iter().map(|warning| format!("warning: {warning}"))).collect(),
    }
}

fn case(target: &TargetOutcome, requirement: &RequirementOutcome) -> Case {
    let RequirementOutcome { id, text, section, kind, hits, bins, holes, status } = requirement;
    let result = match (target.failures.iter().find(|failure| failure.requirement == *id), status) {
        (Some(failure), _) => failed(target, failure),
        (None, RequirementStatus::Failed) => {
            CaseResult::Failure { message: text.clone(), details: String::new() }
        }
        (None, RequirementStatus::Passed) => CaseResult::Passed,
        (None, RequirementStatus::Waived) => {
            CaseResult::Skipped(format!("waived: {}", target.waiver(id).map_or("", |waiver| &waiver.reason)))
        }
        (None, status) => CaseResult::Skipped(wording::status_words(*status).to_owned()),
    };
    let mut about = format!("{text}\nsection: {section}\nkind: {kind}\nhits: {hits}");
    if !bins.is_empty() || !holes.is_empty() {
        about += &format!("\nbins: {}/{}", bins.len(), bins.len() + holes.len());
    }
    about.extend(holes.iter().map(|hole| format!("\nhole: {hole}")));
    about.extend(
        target
            .notes
            .iter()
            .filter(|note| note.requirement == *id)
            .map(|note| format!("\nnote: {}", note.text)),
    );
    let waived = target.waived.iter().filter(|failure| failure.requirement == *id);
    about.extend(waived.map(|failure| format!("\nwaived: {}", wording::difference(failure))));
    Case { name: id.clone(), result, about }
}

fn failed(target: &TargetOutcome, failure: &FailureOutcome) -> CaseResult {
    CaseResult::Failure {
        message: wording::difference(failure),
        details: terminal::failure(target, failure, Style::PLAIN),
    }
}

fn unfinished(verdict: Status) -> Case {
    let why = if verdict == Status::Empty {
        "nothing was checked"
    } else {
        "the run stopped before all cases had run"
    };
    Case { name: "run.complete".to_owned(), result: CaseResult::Error(why), about: String::new() }
}
