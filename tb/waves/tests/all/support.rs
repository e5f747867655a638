//! Small waveforms and captures, and the tools that some tests need.

use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

use ht16_waves::{Capture, DecodeOptions, DiffOptions, DiffReport, Error, Time, Waveform};

/// A VCD at 1 ns. Each of `signals` is a path, or `path:width`; their identifiers are `a`, `c`, `d` and so on.
pub fn vcd(signals: &str, values: &str) -> String {
    let mut text = "$timescale 1ns $end\n".to_owned();
    for (signal, id) in signals.split_whitespace().zip("acdefg".chars()) {
        let (path, width) = signal.split_once(':').unwrap_or((signal, "1"));
        let mut scopes: Vec<_> = path.split('.').collect();
        let name = scopes.pop().unwrap();
        let kind = if width.parse::<u32>().is_ok() { format!("wire {width}") } else { format!("{width} 1") };
        text.extend(scopes.iter().map(|scope| format!("$scope module {scope} $end ")));
        text += &format!("$var {kind} {id} {name} $end {}\n", "$upscope $end ".repeat(scopes.len()));
    }
    format!("{text}$enddefinitions $end\n{values}\n")
}

pub fn compare(a: impl AsRef<[u8]>, b: impl AsRef<[u8]>, options: &DiffOptions) -> Result<DiffReport, Error> {
    let (a, b) = (Waveform::from_bytes("a.vcd", a.as_ref())?, Waveform::from_bytes("b.vcd", b.as_ref())?);
    ht16_waves::diff(&a, &b, options)
}

pub fn ns(count: i64) -> Time {
    Time::from_ps(count * 1000)
}

pub fn decode(bytes: impl AsRef<[u8]>, options: &DecodeOptions) -> Result<Capture, Error> {
    Capture::from_bytes("capture", bytes.as_ref(), options)
}

pub fn lines(capture: &Capture) -> Vec<String> {
    capture.transfers.iter().map(ToString::to_string).collect()
}

/// The transfers without their times, on one line.
pub fn traffic(capture: &Capture) -> String {
    lines(capture).iter().map(|line| line.split_once(' ').unwrap().1).collect::<Vec<_>>().join(" ")
}

#[track_caller]
pub fn assert_says(text: impl ToString, expected: &str) {
    let text = text.to_string();
    let squeezed = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(squeezed.contains(expected), "expected `{expected}` in:\n{text}");
}

/// Says that the running test did nothing. It goes past the harness, which hides what a passing test prints.
fn skip(reason: &str) {
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    std::io::stderr().write_all(format!("skipped {test}: {reason}\n").as_bytes()).unwrap();
}

/// The files with this extension in the folder that `variable` names, of which there must be some.
/// If it is not set, there are none and the test says that it was skipped.
pub fn files_in(variable: &str, extension: &str) -> Vec<PathBuf> {
    let Some(folder) = std::env::var_os(variable) else {
        skip(&format!("{variable} is not set"));
        return Vec::new();
    };
    let all =
        std::fs::read_dir(&folder).unwrap_or_else(|error| panic!("{variable}={}: {error}", folder.display()));
    let all = all.map(|entry| entry.unwrap().path());
    let files: Vec<_> = all.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    assert!(!files.is_empty(), "{variable} holds no .{extension} file");
    files
}

pub fn is_installed(tool: &str) -> bool {
    let installed = Command::new(tool).arg("--help").output().is_ok();
    if !installed {
        assert!(std::env::var("HT16_REQUIRE_TOOLS").as_deref() != Ok("1"), "{tool} is not installed");
        skip(&format!("{tool} is not installed"));
    }
    installed
}

/// The same cases on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(16);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
