//! Files from other tools, in the folders that HT16_WAVES and HT16_CAPTURES name.

use std::path::Path;
use std::process::Command;

use ht16_waves::{Capture, Waveform};

use crate::support::{compare, files_in, is_installed, lines};

#[test]
fn every_waveform_equals_itself_and_its_twin() {
    for path in files_in("HT16_WAVES", "vcd") {
        let wave = Waveform::open(&path).unwrap();
        for other in [path.clone(), path.with_extension("vcd.fst")].iter().filter(|other| other.exists()) {
            let report =
                ht16_waves::diff(&wave, &Waveform::open(other).unwrap(), &Default::default()).unwrap();
            assert!(report.is_equal(), "{report}");
        }
    }
}

/// Copies of a VCD, each with the lowest bit of one value inverted: the first, one in the middle, the last.
fn with_one_value_changed(text: &str) -> [String; 3] {
    let body = text.find("$enddefinitions").unwrap();
    let mut words = text[body..].split_ascii_whitespace();
    // For each value that ends a time step: its identifier, and where its lowest bit stands.
    let (mut bits, mut step_start) = (Vec::<(&str, usize)>::new(), 0);
    while let Some(word) = words.next() {
        let start = word.as_ptr() as usize - text.as_ptr() as usize;
        let (id, bit) = match word.as_bytes()[0] {
            b'b' => (words.next().unwrap(), start + word.len() - 1),
            b'0' | b'1' | b'x' | b'z' => (&word[1..], start),
            first => {
                step_start = if first == b'#' { bits.len() } else { step_start };
                continue;
            }
        };
        if let Some(earlier) = bits[step_start..].iter().position(|(other, _)| *other == id) {
            bits.remove(step_start + earlier);
        }
        bits.push((id, bit));
    }
    [0, bits.len() / 2, bits.len() - 1].map(|index| {
        let at = bits[index].1;
        format!("{}{}{}", &text[..at], if &text[at..=at] == "1" { '0' } else { '1' }, &text[at + 1..])
    })
}

#[test]
fn every_waveform_differs_from_a_copy_with_one_value_changed() {
    for path in files_in("HT16_WAVES", "vcd") {
        let twin = path.with_extension("vcd.fst");
        for changed in with_one_value_changed(&std::fs::read_to_string(&path).unwrap()) {
            for original in [&path, &twin].into_iter().filter(|original| original.exists()) {
                let report =
                    compare(std::fs::read(original).unwrap(), &changed, &Default::default()).unwrap();
                assert!(report.to_string().contains("\ndifferent: "), "{}: {report}", original.display());
                assert!(!report.is_equal());
            }
        }
    }
}

fn sigrok(session: &Path, arguments: &[&str]) -> String {
    let output = Command::new("sigrok-cli").arg("-i").arg(session).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// What sigrok's own decoder finds, in our notation.
fn sigroks_transfers(session: &Path, rate: u64) -> Vec<String> {
    let classes = "i2c=start:repeat-start:stop:ack:nack:address-read:address-write:data-read:data-write";
    let events =
        sigrok(session, &["-P", "i2c:scl=SCL:sda=SDA", "-A", classes, "--protocol-decoder-samplenum"]);
    let mut transfers = Vec::<String>::new();
    for line in events.lines() {
        let (samples, event) = line.split_once(" i2c-1: ").unwrap();
        let word = match event.split_once(": ").unwrap_or((event, "")) {
            ("Start", _) => {
                let sample: u64 = samples.split_once('-').unwrap().0.parse().unwrap();
                let us = (sample * 1_000_000 + rate / 2) / rate;
                transfers.push(format!("{}.{:03}ms", us / 1000, us % 1000));
                "S".to_owned()
            }
            ("Start repeat", _) => "Sr".to_owned(),
            ("Stop", _) => "P".to_owned(),
            ("ACK" | "NACK", _) => event[..1].to_owned(),
            ("Address write", address) => format!("{address}W"),
            ("Address read", address) => format!("{address}R"),
            ("Data write" | "Data read", byte) => byte.to_owned(),
            ("Write" | "Read", _) => continue,
            _ => panic!("sigrok-cli printed {line}"),
        };
        *transfers.last_mut().unwrap() += &format!(" {word}");
    }
    transfers
}

/// All channels up to the bus lines: libsigrok 0.5.2 writes the wrong bits to a VCD if it skips a channel.
fn channels_to_export(shown: &str) -> String {
    let all: Vec<_> =
        shown.lines().filter_map(|line| line.strip_prefix("- ")?.strip_suffix(": logic")).collect();
    all[..=all.iter().rposition(|name| ["SCL", "SDA"].contains(name)).unwrap()].join(",")
}

#[test]
fn every_capture_and_its_exports_decode_as_in_sigrok() {
    let sessions = files_in("HT16_CAPTURES", "sr");
    if sessions.is_empty() || !is_installed("sigrok-cli") {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let export = folder.path().join("export");
    for session in sessions {
        let shown = sigrok(&session, &["--show"]);
        let number =
            |key| shown.lines().find_map(|line| line.strip_prefix(key)).unwrap().parse::<u64>().unwrap();
        let expected = sigroks_transfers(&session, number("Samplerate: "));
        assert!(!expected.is_empty());
        let check = |path: &Path, format: &str| {
            let mut found = lines(&Capture::open(path, &Default::default()).unwrap());
            // sigrok does not show the bits of a byte that the end of the capture cuts short.
            if let Some(last) = found.last_mut() {
                last.truncate(last.find(" 0b").unwrap_or(last.len()));
            }
            assert_eq!(found, expected, "{} as {format}", session.display());
        };
        check(&session, "sr");
        let channels = channels_to_export(&shown);
        // sigrok is slow at CSV, so a long capture is exported in the default layout only.
        let timed = (number("Logic sample count: ") < 2_000_000)
            .then_some(["csv:time=true:label=channel", "csv:label=off:trigger=true"]);
        for format in ["vcd", "csv"].into_iter().chain(timed.into_iter().flatten()) {
            sigrok(&session, &["-C", &channels, "-O", format, "-o", export.to_str().unwrap()]);
            check(&export, format);
        }
    }
}
