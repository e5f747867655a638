//! The sequences in `vectors/`, played by `run` against the bundled clones, and faults that only the plan's harder cases find.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rstest::rstest;

use crate::scratch::{Bug, MANIFEST, Scratch};

/// Runs a sequence, and asserts the exit status. Gives what was printed.
fn run(sequence: &Path, status: i32) -> String {
    let folder = tempfile::tempdir().unwrap();
    let mut program = Command::new(env!("CARGO_BIN_EXE_ht16-cosim"));
    let output = program.current_dir(&folder).arg("run").arg(sequence).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{printed}");
    printed
}

#[rstest]
fn passes(#[files("vectors/ht16*/*.seq")] sequence: PathBuf) {
    run(&sequence, 0);
}

/// The same line with another expected value, if it has one.
fn falsified(line: &str) -> Option<String> {
    if let Some((transfer, values)) = line.split_once(" = ") {
        let first = u8::from_str_radix(&values[..2], 16).unwrap();
        Some(format!("{transfer} = {:02x}{}", first ^ 1, &values[2..]))
    } else if line.starts_with("expect lit ") {
        Some(format!(
            "{} COM2/{}",
            line.replace(" none", ""),
            if line.contains("SEG") { "SEG15" } else { "ROW5" }
        ))
    } else {
        let (pin, level) = line.strip_prefix("expect pin ")?.split_once(' ')?;
        Some(format!("expect pin {pin} {}", if level == "high" { "low" } else { "high" }))
    }
}

/// The sequences of real drivers are those named after their chip. Each expected value in them must matter.
#[rstest]
fn fails_with_one_value_changed(#[files("vectors/ht16*/ht16*.seq")] sequence: PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let (copy, text) = (folder.path().join("changed.seq"), fs::read_to_string(sequence).unwrap());
    let lines: Vec<_> = text.lines().collect();
    let changes: Vec<_> =
        lines.iter().enumerate().filter_map(|(at, line)| Some((at, falsified(line)?))).collect();
    assert!(!changes.is_empty());
    for (at, line) in changes {
        fs::write(&copy, [&lines[..at], &[&line], &lines[at + 1..]].concat().join("\n")).unwrap();
        let printed = run(&copy, 1);
        assert!(printed.contains("sequence.expect"), "{printed}");
    }
}

const GLITCH: &str = include_str!("directed/sda-glitch.sv");
const MISSES_A_STOP: Bug =
    ("common/ht16_i2c_target.sv", "if (!rst_n || stop) begin", "if (!rst_n || stop && bit_q == 3'd7) begin");
const LOSES_DIMMING: Bug = (
    "ht16k33a/ht16k33a.sv",
    "DimmingSet:   dimming_q",
    "DimmingSet: if (!(u_scan.tick && u_scan.phase_q == 7'd65)) dimming_q",
);

#[test]
fn a_glitch_on_sda_fails_though_it_is_no_wider_than_a_spike() {
    let scratch = Scratch::planted(&[]);
    scratch.write("my rtl/ht16k33a/glitch.sv", GLITCH);
    let manifest = scratch.read(MANIFEST).replace("top = \"ht16k33a\"", "top = \"top\"");
    let (head, _) = manifest.split_once("]\nclock_hz").unwrap();
    scratch.write(MANIFEST, &format!("{head}\"glitch.sv\"]\nclock_hz = 20_000_000\n"));
    scratch.run(&format!("check '{MANIFEST}' --only bus/probe")).ends(1, "bus.release");
}

/// A STOP counts only in the first bit of a byte, and a command is lost in the clock in which a slot ends.
#[test]
fn a_missed_stop_and_a_one_clock_race_are_found() {
    let scratch = Scratch::planted(&[MISSES_A_STOP, LOSES_DIMMING]);
    for (name, text) in [
        ("write", include_str!("directed/stop-mid-byte.seq")),
        ("read", include_str!("directed/stop-mid-read.seq")),
    ] {
        scratch.write("stop.seq", text);
        scratch.run("run stop.seq").ends(0, "");
        scratch.run(&format!("run stop.seq --clone '{MANIFEST}'")).ends(1, "");
        scratch.run(&format!("check '{MANIFEST}' --only ending/in-a-{name}")).ends(1, "FAILED");
    }
    scratch.run(&format!("check '{MANIFEST}' --only race/aimed")).ends(1, "dimming.steps");
}
