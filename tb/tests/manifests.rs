//! `init`, `doctor` and manifests, as a user meets them.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use rstest::rstest;

use crate::scratch::chip_of;

/// The program, run in `folder`.
pub(crate) fn program(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ht16-cosim"));
    command.current_dir(folder).args(arguments);
    command
}

/// Whether a test that needs this tool can run.
pub(crate) fn installed(tool: &str) -> bool {
    let found = Command::new(tool).arg("--version").output().is_ok();
    if !found {
        assert!(std::env::var("HT16_REQUIRE_TOOLS").as_deref() != Ok("1"), "{tool} is not installed");
        eprintln!("skipped: {tool} is not installed");
    }
    found
}

/// Checks the exit status, and that each of `parts` is in what was printed.
#[track_caller]
pub(crate) fn assert_ends(command: &mut Command, status: i32, parts: &[&str]) {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert_eq!(output.status.code(), Some(status), "{text}");
    assert!(parts.iter().all(|part| text.contains(part)), "not all of {parts:?} are in:\n{text}");
}

#[rstest]
fn what_init_writes_builds_and_fails_to_answer(#[files("rtl/*/ht16*.toml")] bundled: PathBuf) {
    let chip = chip_of(&bundled);
    let folder = tempfile::tempdir().unwrap();
    let manifest = format!("a clone/my_{chip}.toml");
    assert_ends(
        &mut program(folder.path(), &["init", chip, "a clone"]),
        0,
        &[&format!("check '{manifest}'")],
    );
    fs::write(folder.path().join("probe.seq"), format!("chip {chip}\nwrite\n")).unwrap();
    assert_ends(&mut program(folder.path(), &["run", "probe.seq", "--clone", &manifest]), 1, &[]);
}

#[test]
fn init_overwrites_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let module = folder.path().join("my_ht16k33a.v");
    fs::write(&module, "mine").unwrap();
    assert_ends(&mut program(folder.path(), &["init", "HT16K33"]), 2, &["my_ht16k33a.v: it exists already"]);
    assert_eq!(fs::read_to_string(&module).unwrap(), "mine");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_missing_port_is_no_verdict() {
    let folder = tempfile::tempdir().unwrap();
    assert_ends(&mut program(folder.path(), &["init", "ht16k33a"]), 0, &[]);
    let module = folder.path().join("my_ht16k33a.v");
    fs::write(&module, fs::read_to_string(&module).unwrap().replace("rst_n", "i_rst_n")).unwrap();
    fs::write(folder.path().join("probe.seq"), "chip ht16k33a\nwrite\n").unwrap();
    let mut run = program(folder.path(), &["run", "probe.seq", "--clone", "my_ht16k33a.toml"]);
    assert_ends(&mut run, 2, &["rst_n = \"i_rst_n\"", "the ports found are"]);
    fs::write(&module, fs::read_to_string(&module).unwrap().replace("i_rst_n", "i_rst")).unwrap();
    assert_ends(&mut run, 2, &["rst_n = \"!i_rst\"", "omits = [\"reset\"]"]);
}

#[test]
fn doctor_passes_without_the_optional_tools() {
    let mut doctor = program(Path::new("."), &["doctor"]);
    assert_ends(doctor.env("HT16_GHDL", "absent-ghdl"), 0, &["ok        trial build", "apt install ghdl"]);
}

#[rstest]
#[case::no_verilator("HT16_VERILATOR", "./absent", "apt install verilator")]
#[case::old_verilator("HT16_VERILATOR", "./old-verilator", "older than 5.006")]
#[case::no_compiler("CXX", "absent++", "apt install g++")]
#[case::full_disk("CXX", "./full-disk", "cannot use the build cache")]
#[case::unwritable_cache("HT16_CACHE", "full-disk/cache", "set HT16_CACHE")]
fn doctor_says_what_is_wrong(#[case] variable: &str, #[case] value: &str, #[case] expected: &str) {
    let folder = tempfile::tempdir().unwrap();
    // A child writes the scripts: one that any thread here has open for writing could not be run.
    let scripts = [
        ("old-verilator", "echo Verilator 4.228 2022-10-01"),
        ("full-disk", "[ \"$1\" = --version ] && exit; echo 'design.o: No space left on device' >&2; exit 1"),
    ];
    for (name, script) in scripts {
        let path = folder.path().join(name);
        let mut write = Command::new("sh");
        write.args(["-c", r#"printf '#!/bin/sh\n%s\n' "$1" > "$2""#, "sh", script]).arg(&path);
        assert!(write.status().unwrap().success());
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut doctor = program(folder.path(), &["doctor"]);
    assert_ends(doctor.env("HT16_CACHE", "cache").env(variable, value), 2, &["problem", expected]);
}
