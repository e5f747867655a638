//! `check`, on the bundled clones and on copies of the HT16K33A with bugs planted.

#[path = "check/unfinished.rs"]
mod unfinished;

use ht16_cosim::Check;
use ht16_models::description::CHIPS;
use rstest::rstest;
use serde_json::Value;

use crate::scratch::*;

#[test]
fn the_bundled_clones_pass_and_meet_every_requirement() {
    let report = Check::new().run().unwrap();
    assert!(report.passed(), "{report}");
    assert_eq!(report.unexercised_requirements(), [""; 0]);
    let results: Value = serde_json::from_str(&report.to_json()).unwrap();
    let targets = results["targets"].as_array().unwrap();
    let cases = |variant: &str| {
        targets.iter().find(|target| target["variant"] == variant).expect(variant)["random_cases"].clone()
    };
    assert!(CHIPS.iter().all(|chip| cases(chip.name) == 60));
    for variant in ["package=24", "package=20", "held_key=repeats standby_writes=stored"] {
        assert_eq!(cases(&format!("ht16k33a {variant}")), 15);
    }
    assert!(
        report.to_string().lines().last().is_some_and(|verdict| !verdict.contains("bins filled")),
        "{report}"
    );
}

#[rstest]
#[case::wraps_wrongly("pointer + 1'b1 : last", "ram.write-wrap")]
// A write of all RAM shows this too, though the wrap has no part in it.
#[case::skips_an_address("pointer + (pointer == 5 ? 2'd2 : 2'd1) : '0", "ram.write-increment")]
fn a_feature_is_blamed_only_if_the_failure_needs_it(#[case] wrong: &'static str, #[case] requirement: &str) {
    let scratch = Scratch::planted(&[("common/ht16_pointer.sv", "pointer + 1'b1 : '0", wrong)]);
    let report = Check::new().target(scratch.path(MANIFEST)).cases(4).directed_prefix("ram/").run().unwrap();
    let feature = requirement.rsplit('-').next().unwrap();
    assert!(report.failed_requirements().contains(&requirement), "{report}");
    assert!(report.failed_requirements().iter().all(|id| id.ends_with(feature)), "{report}");
    for failure in failures(&serde_json::from_str(&report.to_json()).unwrap()) {
        assert!(failure["steps"].as_u64().unwrap() <= 10 && failure["hint"].is_null(), "{report}");
    }
}

#[test]
fn each_broken_requirement_is_reported_once_with_a_command_that_repeats_it() {
    let scratch = Scratch::planted(&[WRITES_IN_STANDBY, NO_SPIKE_FILTER]);
    let ran =
        scratch.run(&format!("check '{MANIFEST}' --cases 4 --define \"W=8'h1\" --out 'the out' --json"));
    assert_eq!((ran.status, &ran.out), (1, &scratch.read("the out/results.json")));
    let results = scratch.results("the out");
    let mut broken: Vec<_> =
        failures(&results).iter().map(|failure| failure["requirement"].as_str().unwrap()).collect();
    for (failure, requirement) in failures(&results).iter().zip(&broken) {
        let repeat = failure["repeat"].as_str().unwrap();
        assert!(repeat.contains("--define"), "{repeat}");
        scratch.run(repeat.strip_prefix("ht16-cosim").unwrap()).ends(1, &format!("error[{requirement}]"));
        scratch.run(&format!("run 'the out'/{}", failure["files"][0])).ends(0, "PASSED");
    }
    broken.sort_unstable();
    assert_eq!(broken, ["bus.spike", "standby.ram"]);
    assert_eq!(results["targets"][0]["defines"][0], "W=8'h1");
    assert!(failures(&results)[1]["hint"].as_str().unwrap().contains("standby_writes = \"stored\""));

    // The next run takes away these results, even if it gets nowhere, but nothing of the user's.
    let edited = failures(&results)[0]["files"][0].as_str().unwrap();
    scratch.write(&format!("the out/{edited}"), "chip ht16k33a\n");
    scratch.write("the out/notes.vcd", "mine");
    scratch.run("check missing.toml --out 'the out'").ends(2, "missing.toml");
    let mut left: Vec<_> =
        scratch.path("the out").read_dir().unwrap().map(|entry| entry.unwrap().file_name()).collect();
    left.sort();
    assert_eq!(left, [edited, "notes.vcd"]);
}

#[rstest]
#[case("check ht16k32", "did you mean")]
#[case("check .", "it is a folder")]
#[case("check ht16k23 --only nothing", "names begin with address, ")]
#[case("completions cmd", "bash")]
#[case("check --jobs 0", "--jobs")]
#[case("check --cases 1152921504606846976", "1000000000000")]
#[case("check --shard 0/4", "I from 1 to N")]
#[case("check --shard 5/4", "I from 1 to N")]
#[case("check --duration 8", "s, m, h or d")]
#[case("check --duration 1e30h", "limit of 365d")]
#[case("check --duration 1s --cases 5", "cannot be used with")]
#[case("check --out taken", "taken: cannot write in this folder")]
fn bad_arguments_are_refused(#[case] line: &str, #[case] message: &str) {
    let scratch = Scratch::new();
    scratch.write("taken", "");
    scratch.run(line).ends(2, message);
}

#[test]
fn only_plays_the_cases_that_it_names_and_says_so() {
    let scratch = Scratch::new();
    scratch.run("check ht16k23 --only random --cases 3").ends(0, "not exercised");
    let results = scratch.results("ht16-out");
    let target = &results["targets"][0];
    assert!(target["directed_cases"] == 0 && target["random_cases"] == 3, "{target}");
    assert_eq!(results["only"], "random");
}

#[rstest]
#[case::bad_manifest("check missing.toml")]
#[case::bad_command_line("check ht16k23 --cases many")]
#[case::results_lost("check missing.toml --out=ht16-out")]
fn a_run_that_ends_in_an_error_leaves_no_passing_report(#[case] line: &str) {
    let scratch = Scratch::new();
    scratch.run("check ht16k23 --only random --cases 1").ends(0, "PASSED");
    if line.contains("--out") {
        std::fs::remove_file(scratch.path("ht16-out/results.json")).unwrap();
    }
    scratch.run(line).ends(2, "error");
    assert_eq!(scratch.path("ht16-out").read_dir().unwrap().count(), 0);
}

#[rstest]
fn completions_know_the_public_commands(#[values("bash", "zsh", "fish")] shell: &str) {
    let ran = Scratch::new().run(&format!("completions {shell}"));
    ran.ends(0, "snapshot");
    assert!(!ran.out.contains("referee"), "a hidden command is offered");
}
