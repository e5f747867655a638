//! What must hold of each parser, whatever bytes it is given. `scripts/fuzz` drives these.

use std::path::Path;

use ht16_base::Error;
use ht16_base::text::decode_text;
use ht16_sim::Manifest;
use ht16_stimulus::sequence::Sequence;
use ht16_waves::{Capture, DecodeOptions};

use crate::jobs::snapshot::{Snapshot, compare};

const NAME: &str = "input";

/// A refusal must name the file.
fn parsed<T>(bytes: &[u8], parse: impl Fn(&str, &Path) -> Result<T, Error>) -> Option<T> {
    let result = parse(&decode_text(bytes).ok()?, Path::new(NAME));
    result.inspect_err(|error| assert!(error.to_string().starts_with(NAME), "{error}")).ok()
}

/// A sequence that is accepted is the same once written and read back.
pub fn sequence(bytes: &[u8]) {
    if let Some((sequence, _)) = parsed(bytes, Sequence::parse) {
        assert_eq!(Sequence::parse(&sequence.to_text(), Path::new(NAME)).unwrap().0, sequence);
    }
}

/// A manifest is accepted or refused.
pub fn manifest(bytes: &[u8]) {
    parsed(bytes, Manifest::parse);
}

/// A snapshot that is accepted does not differ from itself.
pub fn snapshot(bytes: &[u8]) {
    if let Some(snapshot) = parsed(bytes, Snapshot::parse) {
        assert_eq!(compare(&snapshot, &snapshot), "");
    }
}

/// A capture is decoded, or refused by name.
pub fn capture(bytes: &[u8]) {
    match Capture::from_bytes(NAME, bytes, &DecodeOptions::default()) {
        Ok(capture) => assert!(!capture.summary().is_empty()),
        Err(error) => assert!(error.to_string().starts_with(NAME), "{error}"),
    }
}

#[cfg(test)]
#[rstest::rstest]
fn what_the_fuzzer_starts_from_or_once_found(#[files("tb/tests/data/fuzz/*")] file: std::path::PathBuf) {
    let bytes = std::fs::read(file).unwrap();
    [sequence, manifest, snapshot, capture].iter().for_each(|parser| parser(&bytes));
}
