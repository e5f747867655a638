//! Large runs: shards, merging, soaks, coverage and interruption.

use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::scratch::*;

#[test]
fn four_shards_merged_equal_the_whole_run_whatever_the_jobs() {
    let scratch = Scratch::planted(&[WRITES_IN_STANDBY, NO_SPIKE_FILTER]);
    let check = format!("check '{MANIFEST}' --cases 8 --seed 3");
    scratch.run(&format!("{check} --jobs 7")).ends(1, "FAILED");
    let whole = scratch.results("ht16-out");
    for index in 1..=4 {
        assert!(scratch.run(&format!("{check} --jobs 1 --shard {index}/4")).status < 2);
    }
    scratch.run("merge ht16-out/shard-*").ends(1, "FAILED");
    assert_eq!(scratch.results("ht16-out"), whole);
    for name in failures(&whole).iter().flat_map(|failure| failure["files"].as_array().unwrap()) {
        assert!(scratch.path("ht16-out").join(name.as_str().unwrap()).is_file(), "{name}");
    }
}

#[test]
fn merge_joins_coverage_and_refuses_what_is_not_one_whole_run() {
    let scratch = Scratch::new();
    for (shard, out) in [("--shard 1/2", "a"), ("--shard 2/2", "b"), ("", "whole")] {
        scratch
            .run(&format!("check ht16k23 --cases 4 --directed-prefix ram/ --coverage {shard} --out {out}"))
            .ends(0, "PASSED");
    }
    scratch.run("merge b/results.json a --out both").ends(0, "PASSED");
    assert_eq!(scratch.results("both"), scratch.results("whole"));
    assert!(scratch.read("both/coverage.lcov").contains("SF:rtl/common/ht16_i2c_target.sv\n"));

    scratch.run("merge a --out both").ends(2, "shard 2 of 2 is missing");
    assert!(!scratch.path("both/results.json").exists());
    scratch.run("merge a b b").ends(2, "shard 2 of 2 is given twice");
    scratch.run("merge a whole").ends(2, "results of a whole run");
    scratch.run("merge a b --out b").ends(2, "would replace it");
    scratch.run("merge a b/junit.xml").ends(2, "does not hold the results");

    let changes: [(&str, Value, &str); 8] = [
        ("/seed", json!(9), "the seed is 9"),
        ("/shard", json!([2, 3]), "the number of shards is 3"),
        ("/for_merge/cases", json!(5), "the number of cases is 5"),
        ("/targets/0/source_hash", json!("0"), "the hash of the sources"),
        ("/targets/0/judges", json!(["datasheet"]), "the judge of ht16k23"),
        ("/for_merge/targets", json!([]), "damaged"),
        ("/format", json!(2), "format 2 is newer"),
        ("/targets/0/complete", json!(false), "the run is incomplete"),
    ];
    for (pointer, value, message) in changes {
        let mut results = scratch.results("b");
        *results.pointer_mut(pointer).unwrap() = value;
        scratch.write("c/results.json", &results.to_string());
        scratch.run("merge a c").ends(2, message);
    }
}

#[test]
fn a_soak_ends_by_itself_but_not_before_the_directed_cases() {
    let scratch = Scratch::new();
    scratch.run("check ht16k23 --duration 0.001s --shard 1/8 --out .").ends(0, "PASSED");
    let results = scratch.results(".");
    let (target, planned) = (&results["targets"][0], &results["for_merge"]["targets"][0]["planned_cases"]);
    let played = target["directed_cases"].as_u64().unwrap();
    assert!(
        played > 0 && played + 1 >= planned.as_u64().unwrap() / 8 && target["random_cases"] == 0,
        "{target}"
    );
}

#[test]
fn an_empty_shard_does_not_pass() {
    let scratch = Scratch::new();
    let ran = scratch.run("check ht16k23 --cases 0 --shard 9999/10000 --out .");
    ran.ends(2, "no case falls to this shard");
    assert!(ran.out.contains("EMPTY: ") && !ran.out.to_lowercase().contains("passed:"), "{}", ran.out);
    assert_eq!(scratch.results(".")["verdict"], "empty");
    assert!(scratch.read("junit.xml").contains(r#"errors="1""#));
}

#[test]
fn a_run_keeps_others_out_of_its_folder_and_does_not_pass_if_interrupted() {
    for signal in ["-INT", "-TERM"] {
        let scratch = Scratch::new();
        let mut command = scratch.command("check ht16k23 --duration 1h");
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // The folder is made once signals are being caught.
        while !scratch.path("ht16-out").exists() {
            std::thread::sleep(Duration::from_millis(10));
        }
        std::thread::sleep(Duration::from_secs(1));
        scratch.run("check ht16k23 --cases 0").ends(2, "another run is writing");
        let kill = format!("kill {signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let ran = Ran::from(child.wait_with_output().unwrap());
        ran.ends(2, "interrupted");
        // On a cold cache it may not have got past the build.
        if !ran.err.contains("while building") {
            assert_eq!(scratch.results("ht16-out")["verdict"], "incomplete");
        }
    }
}
