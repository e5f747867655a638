//! The text form, and the comparison.

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};
use rstest::rstest;

use super::*;

const SAMPLE: &str = "ht16-cosim snapshot 1
chip ht16k33a

sequence one
> write 21
COM0 = H:1000 (L:1040 Z:8464)*3
ROW0 ROW1 = Z:1000.5 ((H:16 Z:16)*2
    1:31.25)*2

end
";

fn parse(text: &str) -> Result<Snapshot, String> {
    Snapshot::parse(text, Path::new("s")).map_err(|error| error.to_string())
}

fn runner() -> TestRunner {
    let config = ProptestConfig { cases: 300, failure_persistence: None, ..ProptestConfig::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}

#[test]
fn repeats_unfold_and_fold_again() {
    let snapshot = parse(SAMPLE).unwrap();
    let lengths = |pin: usize| snapshot.entries[0].pins[pin].1.iter().map(|run| run.ns).collect::<Vec<_>>();
    let twice = [16_000, 16_000, 16_000, 16_000, 31_250].repeat(2);
    assert_eq!(lengths(2), [&[1_000_500], &twice[..]].concat());
    assert_eq!(lengths(0).len(), 7);
    let folded = "COM0 = H:1000 (L:1040 Z:8464)*3\nROW0 ROW1 = Z:1000.5 ((H:16 Z:16)*2 1:31.25)*2\n";
    assert!(snapshot.to_text().contains(folded), "{}", snapshot.to_text());
}

#[test]
fn any_snapshot_reads_back_as_it_was_written() {
    let state = prop_oneof![Just(PinState::Floating), (0..8_u8).prop_map(PinState::Level)];
    let run =
        (state, prop_oneof![0..3_u64, 0..4_000_000_000_000_u64]).prop_map(|(state, ns)| Run { state, ns });
    let repeated = |body: BoxedStrategy<Vec<Run>>| {
        prop::collection::vec((body, 1..4_usize).prop_map(|(body, count)| body.repeat(count)), 1..4)
            .prop_map(|parts| parts.concat())
            .boxed()
    };
    let waveform = repeated(repeated(prop::collection::vec(run, 1..4).boxed()));
    let check = |waveforms: Vec<Vec<Run>>| {
        let pins = waveforms.into_iter().enumerate().map(|(pin, runs)| (format!("SEG{pin}"), runs)).collect();
        let entry = Entry { name: "a/b".into(), steps: vec!["write 21".into()], pins };
        let snapshot = Snapshot { chip: "ht16k23".into(), entries: vec![entry] };
        prop_assert_eq!(compare(&snapshot, &parse(&snapshot.to_text()).unwrap()), "");
        Ok(())
    };
    runner().run(&prop::collection::vec(waveform, 1..4), check).unwrap();
}

#[test]
fn no_damage_makes_it_panic() {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(&b"()*:.=>9 \n\r"[..])];
    let edits =
        prop::collection::vec((0..SAMPLE.len() - 8, 0..2_usize, prop::collection::vec(byte, 0..4)), 1..8);
    let sample = parse(SAMPLE).unwrap();
    let check = |edits: Vec<(usize, usize, Vec<u8>)>| {
        let mut bytes = SAMPLE.as_bytes().to_vec();
        edits.into_iter().for_each(|(at, removed, added)| drop(bytes.splice(at..at + removed, added)));
        match parse(&String::from_utf8_lossy(&bytes)) {
            Ok(read) => prop_assert_eq!(compare(&read, &sample).is_empty(), read == sample),
            Err(error) => prop_assert!(error.starts_with("s:"), "{error}"),
        }
        Ok(())
    };
    runner().run(&edits, check).unwrap();
}

#[test]
fn a_file_that_was_cut_short_is_refused() {
    for length in 0..SAMPLE.trim_end().len() {
        assert!(parse(&SAMPLE[..length]).is_err(), "{length}");
    }
}

#[test]
fn how_it_was_saved_does_not_matter() {
    let saved = [
        SAMPLE.replace('\n', "\r\n"),
        SAMPLE.replace('\n', "\r"),
        SAMPLE.replace('\n', " \n\n"),
        SAMPLE.replace(' ', "\t"),
        SAMPLE.to_uppercase(),
        SAMPLE.to_lowercase(),
        format!("\u{feff}---\nsource: a.rs\n---\n{SAMPLE}"),
    ];
    saved.iter().for_each(|text| assert_eq!(parse(text), Ok(parse(SAMPLE).unwrap()), "{text:?}"));
}

#[rstest]
#[case("snapshot 1", "snapshot 2", "s:1: this program reads format 1, not 2")]
#[case("*3", "*99999999999", "s:6: the snapshot passes the limit")]
#[case("*3", "*0", "s:6: `Z:8464)*0` ends no repeat")]
#[case("(L", "(((((L", "s:6: repeats lie more than 4 deep")]
#[case("(L", "((L", "s:6: a `(` is not closed")]
#[case("1:31.25", "1:31.2501", "s:8: expected a state and a time")]
#[case("ROW1", "COM0", "s:7: pin `COM0` has a waveform already")]
#[case("> write", ">>>>>>> main\n> write", "s:5: a merge conflict")]
#[case("end", "sequence one\nend", "s:10: there is a second sequence")]
fn damage_is_named_with_its_line(#[case] right: &str, #[case] wrong: &str, #[case] message: &str) {
    let error = parse(&SAMPLE.replace(right, wrong)).unwrap_err();
    assert!(error.starts_with(message), "{error}");
}

#[rstest]
#[case(
    "L:1040",
    "L:1024",
    "COM0: differs at 2024 us: from 1000 us it is low for 1024 us, and was low for 1040 us"
)]
#[case("1:31.25", "2:31.25", "ROW0, ROW1: differs at 1064.5 us: from 1064.5 us it is level 2 for")]
#[case("*3", "*2", "COM0: differs at 20008 us: from 20008 us it is at its end")]
#[case("ROW1", "ROW2", "ROW1: no such pin\n  ROW2: not recorded")]
#[case("write 21", "write 20", "the sequence itself")]
#[case("sequence one", "sequence two", "new      two: it has not been recorded\nstale    one:")]
#[case("ht16k33a", "ht16k23", "the snapshot is of the ht16k33a")]
fn every_change_is_told(#[case] old: &str, #[case] new: &str, #[case] told: &str) {
    let text = compare(&parse(SAMPLE).unwrap(), &parse(&SAMPLE.replace(old, new)).unwrap());
    assert!(text.contains(told), "{text}");
}
