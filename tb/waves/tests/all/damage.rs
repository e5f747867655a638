//! No bytes cause a panic, and no file that is cut short equals the whole.

use ht16_waves::{DecodeOptions, DiffOptions};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::bus::{Bus, METADATA, READ_KEYS, zip};
use crate::csv::{FRAMES, PACKETS};
use crate::formats::{DSL_HEADER, GHW, dsl};
use crate::support::{assert_says, compare, decode, ns, seeded, traffic};

const VCD: &[u8] = include_bytes!("../data/bus.vcd");
/// From `vcd2fst bus.vcd bus.fst`.
const FST: &[u8] = include_bytes!("../data/bus.fst");
/// The same with `--compress`, which wraps the whole file in gzip.
const PACKED_FST: &[u8] = include_bytes!("../data/bus-packed.fst");

#[test]
fn fst_reads_like_the_vcd_it_came_from() {
    for fst in [FST, PACKED_FST] {
        assert_says(compare(VCD, fst, &Default::default()).unwrap(), "equal: 5 signals");
        assert_eq!(traffic(&decode(fst, &Default::default()).unwrap()), "S 70W A P");
    }
}

#[test]
fn no_shorter_file_equals_the_whole() {
    for whole in [VCD.trim_ascii_end(), FST, PACKED_FST, GHW] {
        for length in 0..whole.len() {
            let report = compare(whole, &whole[..length], &Default::default());
            assert!(!report.is_ok_and(|report| report.is_equal()), "{length} of {} bytes", whole.len());
        }
    }
}

fn sound_files() -> Vec<Vec<u8>> {
    let bus = Bus::new(READ_KEYS);
    let timed =
        "; Samplerate: 1 MHz\nTime,SCL,SDA\n".to_owned() + &bus.rows(|t, c, d| format!("{},{c},{d}", t + 1));
    let seconds = "Time [s],SCL,SDA\n".to_owned() + &bus.rows(|t, c, d| format!("{t}e-6,{c},{d}"));
    let session = zip([("metadata", METADATA), ("logic-1-1", &bus.samples())]);
    [
        VCD,
        FST,
        PACKED_FST,
        FRAMES.as_bytes(),
        PACKETS.as_bytes(),
        timed.as_bytes(),
        seconds.as_bytes(),
        &session,
        GHW,
        &dsl(DSL_HEADER),
        b"X,SCL,SDA,n[3:0],Start,Increment\nSequence,V,V,HEX,-1e-5,1e-6\n0,1,1,a\n1,1,0,b\n2,0,0,c\n",
    ]
    .map(<[u8]>::to_vec)
    .into()
}

/// Each edit puts some bytes in place of up to eight.
fn edits() -> impl Strategy<Value = Vec<(Index, Option<usize>, Vec<u8>)>> {
    let words =
        ["18446744073709551615", "-9223372036854775808", "e30", "$end", " ", "\n", ",", "\"", "[", "é"];
    let word = proptest::sample::select(words.to_vec()).prop_map(|word| word.as_bytes().to_vec());
    vec((any::<Index>(), proptest::option::of(0..8usize), prop_oneof![vec(any::<u8>(), 0..4), word]), 1..4)
}

fn edited(mut file: Vec<u8>, edits: Vec<(Index, Option<usize>, Vec<u8>)>) -> Vec<u8> {
    for (at, replaced, bytes) in edits {
        let at = at.index(file.len());
        // Keeping the length gets an edit past the checks of a binary format.
        let end = file.len().min(at + replaced.unwrap_or(bytes.len()));
        file.splice(at..end, bytes);
    }
    file
}

fn read_in_every_way(file: &[u8]) {
    let outcome = decode(file, &DecodeOptions { min_pulse: ns(1), ..Default::default() });
    let text =
        outcome.map_or_else(|error| error.to_string(), |capture| traffic(&capture) + &capture.summary());
    assert!(!text.contains(char::is_control), "{text:?}");
    if let Ok(report) = compare(file, file, &DiffOptions { tolerance: ns(1), ..Default::default() }) {
        assert!(report.is_equal(), "{report}");
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn damaged_files_cause_no_panic(file in proptest::sample::select(sound_files()), edits in edits()) {
        read_in_every_way(&edited(file, edits));
    }

    #[test]
    fn damaged_metadata_causes_no_panic(edits in edits()) {
        read_in_every_way(&zip([("metadata", &edited(METADATA.into(), edits)[..]), ("logic-1", &[3, 1, 0, 1, 3])]));
    }

    #[test]
    fn noise_causes_no_panic(file in vec(any::<u8>(), 0..200)) {
        read_in_every_way(&file);
    }
}
