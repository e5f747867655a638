//! JUnit XML: a suite for each variant, and a test case for each requirement.

use super::tally;
use super::terminal::{self, Style};
use super::text::{Markup, put};
use crate::outcome::{FailureOutcome, Outcome, RequirementOutcome, RequirementStatus, Status, TargetOutcome};

/// The version of our use of the format: the names of suites, cases and properties.
const FORMAT: u32 = 1;

struct Suite {
    name: String,
    properties: Vec<(String, String)>,
    cases: Vec<Case>,
}

struct Case {
    name: String,
    result: CaseResult,
    /// The requirement in words.
    about: String,
}

enum CaseResult {
    Passed,
    Skipped(&'static str),
    Failure { message: String, details: String },
    Error(&'static str),
}

pub(super) fn document(outcome: &Outcome) -> String {
    let mut suites: Vec<_> = outcome.targets.iter().map(|target| suite(outcome, target)).collect();
    // An interrupted run may lack whole targets, so its suites alone could all be green.
    let red = |case: &Case| matches!(case.result, CaseResult::Failure { .. } | CaseResult::Error(_));
    if tally::verdict(outcome) != Status::Passed && !suites.iter().flat_map(|suite| &suite.cases).any(red) {
        suites.push(Suite {
            name: "ht16-cosim".to_owned(),
            properties: properties(outcome),
            cases: vec![unfinished()],
        });
    }

    let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    put!(out, r#"<testsuites name="ht16-cosim" {}>"#, counts(suites.iter().flat_map(|suite| &suite.cases)));
    for suite in &suites {
        let name = Markup(&suite.name);
        put!(out, r#"  <testsuite name="{name}" {}>"#, counts(suite.cases.iter()));
        put!(out, "    <properties>");
        for (name, value) in &suite.properties {
            put!(out, r#"      <property name="{}" value="{}"/>"#, Markup(name), Markup(value));
        }
        put!(out, "    </properties>");
        for case in &suite.cases {
            put!(out, r#"    <testcase classname="{name}" name="{}">"#, Markup(&case.name));
            match &case.result {
                CaseResult::Passed => {}
                CaseResult::Skipped(why) => put!(out, r#"      <skipped message="{why}"/>"#),
                CaseResult::Error(why) => put!(out, r#"      <error type="incomplete" message="{why}"/>"#),
                CaseResult::Failure { message, details } => {
                    let (message, details) = (Markup(message), Markup(details));
                    put!(out, r#"      <failure type="difference" message="{message}">{details}</failure>"#);
                }
            }
            if !case.about.is_empty() {
                put!(out, "      <system-out>{}</system-out>", Markup(&case.about));
            }
            put!(out, "    </testcase>");
        }
        put!(out, "  </testsuite>");
    }
    out + "</testsuites>\n"
}

fn counts<'a>(cases: impl Iterator<Item = &'a Case>) -> String {
    let [mut tests, mut failures, mut errors, mut skipped] = [0; 4];
    for case in cases {
        tests += 1;
        match case.result {
            CaseResult::Passed => {}
            CaseResult::Skipped(_) => skipped += 1,
            CaseResult::Failure { .. } => failures += 1,
            CaseResult::Error(_) => errors += 1,
        }
    }
    format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}""#)
}

fn properties(outcome: &Outcome) -> Vec<(String, String)> {
    let mut properties =
        vec![("format".to_owned(), FORMAT.to_string()), ("seed".to_owned(), outcome.seed.to_string())];
    properties.extend(outcome.only.clone().map(|text| ("only".to_owned(), text)));
    properties.extend(outcome.shard.map(|(index, count)| ("shard".to_owned(), format!("{index}/{count}"))));
    properties.extend(outcome.tools.iter().map(|(tool, version)| (format!("tool.{tool}"), version.clone())));
    properties
}

fn suite(outcome: &Outcome, target: &TargetOutcome) -> Suite {
    let mut properties = properties(outcome);
    let own =
        [("top", &target.top), ("source_hash", &target.source_hash), ("judges", &target.judges.join(" "))];
    properties.extend(own.map(|(name, value)| (name.to_owned(), value.clone())));

    let mut cases: Vec<_> = target.requirements.iter().map(|requirement| case(target, requirement)).collect();
    let unlisted = target.failures.iter().filter(|failure| tally::broken(target, failure).is_none());
    cases.extend(unlisted.map(|failure| Case {
        name: failure.requirement.clone(),
        result: failed(target, failure),
        about: String::new(),
    }));
    if !target.complete || target.verdict == Status::Incomplete {
        cases.push(unfinished());
    }
    Suite { name: tally::title(target), properties, cases }
}

fn case(target: &TargetOutcome, requirement: &RequirementOutcome) -> Case {
    let failure = target.failures.iter().find(|failure| failure.requirement == requirement.id);
    let result = match (failure, requirement.status) {
        (Some(failure), _) => failed(target, failure),
        (None, RequirementStatus::Failed) => {
            CaseResult::Failure { message: requirement.text.clone(), details: String::new() }
        }
        (None, RequirementStatus::Passed) => CaseResult::Passed,
        (None, RequirementStatus::NotExercised) => CaseResult::Skipped("not exercised"),
        (None, RequirementStatus::NotApplicable) => CaseResult::Skipped("not applicable"),
    };
    let RequirementOutcome { text, section, kind, hits, .. } = requirement;
    let mut about = format!("{text}\nsection: {section}\nkind: {kind}\nhits: {hits}");
    for note in target.notes.iter().filter(|note| note.requirement == requirement.id) {
        about += &format!("\nnote: {}", note.text);
    }
    Case { name: requirement.id.clone(), result, about }
}

fn failed(target: &TargetOutcome, failure: &FailureOutcome) -> CaseResult {
    CaseResult::Failure {
        message: format!("{}: expected {}, seen {}", failure.subject, failure.expected, failure.seen),
        details: terminal::failure(target, failure, Style::PLAIN),
    }
}

fn unfinished() -> Case {
    let result = CaseResult::Error("the run stopped before all cases had run");
    Case { name: "run.complete".to_owned(), result, about: String::new() }
}
