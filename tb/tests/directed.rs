//! The sequences in `vectors/`, played by `run` against the bundled clones.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rstest::rstest;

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
