//! Reports of made-up outcomes, for what a real run seldom gives.

use ht16_scoreboard::{Panel, PanelKind};
use rstest::rstest;

use super::json::json;
use super::terminal::Style;
use super::{html, junit, terminal};
use crate::outcome::*;

/// Text that would act in HTML, XML, JSON or a terminal.
const AWKWARD: &str = "</script><img src=x>&amp;]]>\"'\x1b[2J\r\u{9b}\0";

fn panel(columns: usize, rows: &[&str]) -> Panel {
    Panel {
        kind: PanelKind::Lcd,
        columns: (0..columns).map(|column| format!("SEG{column}")).collect(),
        rows: rows.iter().map(|row| format!("{row:.<columns$}")).collect(),
    }
}

fn failure(text: &str) -> FailureOutcome {
    let trace =
        Trace { name: text.into(), steps: 3, suspect: true, clone: "0:7 ".repeat(40_000), model: None };
    let transfer = SeenTransfer { from_ps: 0, to_ps: 1, bus: text.into(), meaning: text.into() };
    FailureOutcome {
        requirement: "ram.map".into(),
        case: 3,
        case_name: text.into(),
        time_ps: 1_000_000,
        subject: text.into(),
        expected: text.into(),
        seen: text.into(),
        hint: Some(text.into()),
        sequence: format!("chip ht16c24\nwrite 80  # {text}\n"),
        steps: 1,
        line: 2,
        expected_panel: Some(panel(72, &["#.#?"; 16])),
        seen_panel: Some(panel(72, &[".#~#"; 16])),
        output: text.into(),
        repeat: text.into(),
        files: vec![format!("{text}.seq")],
        after: vec![text.into()],
        waveform: Some(Waveform {
            from_ps: 0,
            to_ps: 1,
            focus_ps: 1,
            traces: vec![trace],
            symbols: Vec::new(),
            transfers: vec![transfer],
        }),
    }
}

/// One target with one requirement, and `text` wherever text can go.
fn outcome(text: &str, failures: Vec<FailureOutcome>) -> Outcome {
    let (verdict, status) = match failures.len() {
        0 => (Status::Passed, RequirementStatus::Passed),
        _ => (Status::Failed, RequirementStatus::Failed),
    };
    let (id, kind) = ("ram.map".to_owned(), "stated".to_owned());
    let file =
        FileCoverage { path: text.into(), lines: (3, 4), toggles: (0, 0), unreached_lines: vec![1234] };
    let target = TargetOutcome {
        target: text.into(),
        variant: text.into(),
        top: text.into(),
        source_hash: text.into(),
        judges: vec!["datasheet".into()],
        verdict,
        complete: true,
        directed_cases: 2,
        random_cases: 2,
        failed_cases: failures.len() as u64,
        simulated_ns: 1,
        notes: vec![NoteOutcome { requirement: id.clone(), text: text.into() }],
        requirements: vec![RequirementOutcome {
            id,
            text: text.into(),
            section: text.into(),
            kind,
            status,
            hits: 5,
            bins: [text.to_owned()].into(),
            holes: [format!("no {text}")].into(),
        }],
        unchecked: vec![text.into()],
        defines: vec![text.into()],
        omits: vec![text.into()],
        compared: Some(ComparedOutcome { time_ns: (9_999, 10_000), answer_bits: (1, 2) }),
        remarks: vec![text.into()],
        warnings: vec![text.into()],
        waivers: vec![WaiverOutcome { pattern: text.into(), reason: text.into(), covers: Vec::new() }],
        waived: Vec::new(),
        timeline: vec![Moment {
            time_ps: 1,
            text: text.into(),
            bus: Some(text.into()),
            panel: Some(panel(4, &["#"])),
            drawing: Some(text.into()),
        }],
        files: vec![text.into()],
        failures,
        coverage: Some(CoverageOutcome { files: vec![file] }),
    };
    let tools = [(text.to_owned(), text.to_owned())].into();
    Outcome {
        format: FORMAT,
        job: Job::Clone,
        verdict,
        seed: 1,
        tools,
        shard: None,
        only: None,
        targets: vec![target],
        for_merge: None,
    }
}

fn diagnostic(failure: FailureOutcome) -> String {
    terminal::failure(&outcome("t", Vec::new()).targets[0], &failure, Style::PLAIN)
}

#[test]
fn awkward_text_stays_text_in_every_field_of_every_format() {
    let outcome = outcome(AWKWARD, vec![failure(AWKWARD)]);
    let (page, xml) = (html::page(&outcome), junit::document(&outcome));
    for report in [&page, &xml, &json(&outcome), &terminal::outcome(&outcome, Style::PLAIN)] {
        assert_eq!(report.chars().find(|&c| c.is_control() && c != '\n'), None, "{report}");
    }
    assert!(!page.contains("<img"));
    assert_eq!(page.matches("</script>").count(), page.matches("<script").count());
    let xml = roxmltree::Document::parse(&xml).unwrap();
    let details = xml.descendants().find(|node| node.has_tag_name("failure")).unwrap().text().unwrap();
    assert!(details.contains("</script><img src=x>&amp;]]>\"'"));
    assert_eq!(serde_json::from_str::<Outcome>(&json(&outcome)).unwrap(), outcome);
}

#[rstest]
#[case::in_a_target(|outcome: &mut Outcome| outcome.targets[0].complete = false)]
#[case::between_targets(|_: &mut Outcome| ())]
#[case::before_any_target(|outcome: &mut Outcome| outcome.targets.clear())]
fn an_interrupted_run_is_green_nowhere(#[case] interrupt: fn(&mut Outcome)) {
    let mut outcome = Outcome { verdict: Status::Incomplete, ..outcome("t", Vec::new()) };
    interrupt(&mut outcome);
    assert!(
        terminal::outcome(&outcome, Style::PLAIN).lines().last().unwrap().starts_with("INCOMPLETE: stopped")
    );
    assert!(html::page(&outcome).contains(r#"<h1 id="verdict">incomplete</h1>"#));
    assert!(json(&outcome).contains("\n  \"verdict\": \"incomplete\""));
    let xml = junit::document(&outcome);
    assert_eq!(roxmltree::Document::parse(&xml).unwrap().root_element().attribute("errors"), Some("1"));
}

#[test]
fn a_requirement_that_was_not_exercised_is_named_and_not_counted_as_passed() {
    let mut outcome = outcome("t", Vec::new());
    outcome.targets[0].requirements[0].status = RequirementStatus::NotExercised;
    let text = terminal::outcome(&outcome, Style::PLAIN);
    assert!(text.contains("ram  0/1?") && text.contains("not exercised: ram.map"), "{text}");
    assert!(junit::document(&outcome).contains(r#"<skipped message="not exercised">"#));
}

#[test]
fn holes_are_named_and_shares_are_rounded_down() {
    let text = terminal::outcome(&outcome("t", Vec::new()), Style::PLAIN);
    assert!(text.contains("compared: 99.9 % of the time at the pins, 50.0 % of the answer bits"), "{text}");
    assert!(text.contains("holes: ram.map (no t)") && text.contains("1 of 2 bins filled; "), "{text}");
}

#[test]
fn the_root_of_the_xml_has_only_what_the_xunit_schema_allows() {
    let xml = junit::document(&outcome("t", vec![failure("t")]));
    let xml = roxmltree::Document::parse(&xml).unwrap();
    let names: Vec<_> = xml.root_element().attributes().map(|attribute| attribute.name()).collect();
    assert_eq!(names, ["name", "tests", "failures", "errors"]);
}

#[test]
fn the_page_stays_under_5_mb_and_says_what_it_left_out() {
    let long = "<".repeat(3_000);
    let mut outcome = outcome(&long, vec![failure(&long); 2]);
    outcome.targets[0].failures.extend(vec![failure("short"); 10]);
    outcome.targets = vec![outcome.targets[0].clone(); 60];
    let page = html::page(&outcome);
    assert!(page.len() < 5_000_000, "{}", page.len());
    assert_eq!(page.matches("Left out to keep this page small").count(), 5);
}

#[test]
fn the_page_shows_coverage() {
    let page = html::page(&outcome("t", Vec::new()));
    assert!(page.contains("3/4 <meter") && page.contains("<td>1234"));
}

#[test]
fn narrow_panels_stand_side_by_side_with_each_kind_of_difference_marked() {
    let (expected_panel, seen_panel) = (Some(panel(4, &["#.#?", "#"])), Some(panel(4, &[".#~#", "#"])));
    let text = diagnostic(FailureOutcome { expected_panel, seen_panel, ..failure("t") });
    let drawn = "
  | expected          seen
  | SEG   0 1 2 3     SEG   0 1 2 3
  | COM0  # . # ?     COM0  - + ~ # <
  | COM1  # . . .     COM1  # . . .
  |                         ^ ^ ^
";
    assert!(text.contains(drawn), "{text}");
}

#[test]
fn the_widest_panels_are_stacked() {
    let text = diagnostic(failure("t"));
    assert!(text.contains("| expected\n") && text.contains("| seen\n"), "{text}");
    assert_eq!(text.matches("COM15").count(), 2);
    assert!(text.lines().all(|line| line.len() <= 100), "{text}");
}

#[test]
fn a_long_sequence_is_shown_around_its_failing_line() {
    let sequence = (1..=5_000).map(|line| format!("wait {line}us\n")).collect();
    let text = diagnostic(FailureOutcome { sequence, line: 3_000, expected_panel: None, ..failure("t") });
    assert!(text.contains("3000 | wait 3000us\n     | ^^^^^^^^^^^ t, at 1.000 us\n"), "{text}");
    assert!(text.lines().count() < 40, "{text}");
}
