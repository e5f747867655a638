//! Fuzzes the parser that `HT16_FUZZ` names. One program serves all four, so that the bench is linked once.

#![no_main]

use std::sync::LazyLock;

use ht16_cosim::fuzzing;

static PARSER: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("HT16_FUZZ").as_deref() {
    Ok("sequence") => fuzzing::sequence,
    Ok("manifest") => fuzzing::manifest,
    Ok("snapshot") => fuzzing::snapshot,
    Ok("capture") => fuzzing::capture,
    _ => panic!("set HT16_FUZZ to sequence, manifest, snapshot or capture"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| PARSER(bytes));
