//! Files that the release d818066 wrote, which every later one must open. They are in `data/format-1`, and never change.

use std::fs;
use std::path::Path;

use crate::scratch::{DIM_AT_RESET, MANIFEST, Scratch, failures};

fn copy(from: &Path, scratch: &Scratch, folder: &str) {
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let name = format!("{folder}/{}", entry.file_name().display());
        match entry.path().is_dir() {
            true => copy(&entry.path(), scratch, &name),
            false => scratch.write(&name, &fs::read_to_string(entry.path()).unwrap()),
        }
    }
}

fn stored(scratch: Scratch) -> Scratch {
    copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tb/tests/data/format-1"), &scratch, ".");
    scratch
}

#[test]
fn a_manifest_and_a_failures_sequence() {
    let scratch = stored(Scratch::planted(&[DIM_AT_RESET]));
    scratch.run("run failure.seq").ends(0, "PASSED");
    scratch.run(&format!("run failure.seq --clone '{MANIFEST}'")).ends(1, "error[reset.dimming]");
    scratch.run("check my_ht16k33a.toml --only bus/probe").ends(1, "error[bus.address]");
}

#[test]
fn a_snapshot() {
    stored(Scratch::new()).run("snapshot ht16k33a").ends(0, "23 sequences as in ht16k33a.snapshot");
}

#[test]
fn vectors() {
    let (scratch, case) = (stored(Scratch::new()), "cases/ram/one-byte");
    scratch.run(&format!("run vectors/{case}.seq")).ends(0, "PASSED");
    scratch.run(&format!("vectors ht16c24 --seq vectors/{case}.seq --out again")).ends(0, "1 case");
    scratch.run(&format!("diff vectors/{case}.vcd again/cases/one-byte.vcd")).ends(0, "equal");
    scratch.run("vectors ht16c24 --only ram/one --cases 0 --out vectors").ends(0, "1 case");
}

#[test]
fn shards() {
    let scratch = stored(Scratch::new());
    scratch.run("merge passing-1 passing-2").ends(0, "PASSED: 1 variant, 210 cases, seed 1");
    scratch.run("merge failing-1 failing-2").ends(1, "FAILED: 1 requirement broken; 1 variant, 306 cases");
    let results = scratch.results("ht16-out");
    assert_eq!(failures(&results)[0]["sequence"], scratch.read("failure.seq"));
}
