//! sigrok's `.sr` files.

use crate::bus::{Bus, METADATA, READ_KEYS, zip};
use crate::support::{assert_says, decode, lines};

fn error(file: Vec<u8>) -> String {
    decode(file, &Default::default()).unwrap_err().to_string()
}

#[test]
fn chunks_are_joined_by_number_whatever_their_order() {
    let samples: Vec<u8> = Bus::new(READ_KEYS).samples().iter().flat_map(|&sample| [0, sample]).collect();
    let metadata =
        "[device 1]\ncapturefile = logic-1\nsamplerate = 0.5 MHz\nprobe9 = SCL\nprobe10 = SDA\nunitsize = 2";
    let names: Vec<_> = (1..=20).map(|number| format!("logic-1-{number}")).collect();
    let mut entries: Vec<_> = names.iter().map(String::as_str).zip(samples.chunks(27)).collect();
    entries.push(("metadata", metadata.as_bytes()));
    entries.sort();
    assert_eq!(lines(&decode(zip(entries), &Default::default()).unwrap()), [format!("0.008ms {READ_KEYS}")]);
}

#[test]
fn an_incomplete_session_is_an_error() {
    let samples: &[u8] = &Bus::new(READ_KEYS).samples();
    assert_says(
        error(zip([("metadata", METADATA), ("logic-1-1", samples), ("logic-1-3", samples)])),
        "`logic-1-2`",
    );
    assert_says(error(zip([("metadata", METADATA)])), "lacks its samples");
    assert_says(error(zip([("notes.txt", METADATA)])), "no sigrok session");
    let whole = zip([("metadata", METADATA), ("logic-1", samples)]);
    assert_says(error(whole[..whole.len() - 30].to_vec()), "damaged or cut short");
}

/// A session of 1000 samples whose directory declares `size`.
fn declaring(size: u32) -> Vec<u8> {
    const SIZE_IN_DIRECTORY_ENTRY: usize = 24;
    let mut file = zip([("metadata", METADATA), ("logic-1-1", &[3; 1000])]);
    let at = file.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap() + SIZE_IN_DIRECTORY_ENTRY;
    file[at..at + 4].copy_from_slice(&size.to_le_bytes());
    file
}

#[test]
fn gigabytes_are_refused_before_any_is_unpacked() {
    assert_says(error(declaring(3 << 30)), "unpack to 3221225472 bytes, and the limit is 1 GiB");
}

#[test]
fn a_false_size_does_not_get_round_the_limit() {
    assert!(decode(declaring(1000), &Default::default()).is_ok());
    assert_says(error(declaring(10)), "damaged");
}
