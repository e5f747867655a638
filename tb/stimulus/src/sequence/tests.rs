use std::path::Path;

use ht16_base::Error;
use ht16_base::time::{MS, NS, US};
use ht16_i2c::{Answer, Line, Spike};
use ht16_models::description::{CHIPS, Config};
use ht16_models::state::PinState;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use rstest::rstest;

use super::*;
use crate::random;

fn parse(text: &str) -> Result<Sequence, Error> {
    Sequence::parse(text, Path::new("a.seq")).map(|(sequence, _)| sequence)
}

fn step(line: &str) -> Step {
    parse(&format!("chip ht16k33a\n{line}")).unwrap().steps.remove(0)
}

const EVERY_STEP: &str = "\
format 1
chip ht16k33a package=24 held_key=repeats address=0x73 registers=ones
write                     # address only
write 00 81 00 01 00*13
write 00 read 5 = 81 00 xx*3
read 1
write 21 read 1 = 5a to=3c other nostop
write e3 to=71 nack cut=12 pause=3:2ms spike=scl:0:low spike=sda:11:high
bus 100khz
bus 33.333khz
bus 400khz data_hold=0ns spike=12.5ns
wait 1.5us
wait 3.1frames
settle
press KS0/K1
release KS0/K1
strap 0x71
power cycle
expect lit none
expect lit COM0/ROW0 COM7/ROW11
expect pin INT z
set Button_n 1
expect port digits 0x1234
write 21 pause=3:30ms:high
bus 400khz data_lead=120ns
expect pin COM1 level 2
";

#[test]
fn every_step_is_written_as_it_was_read() {
    let uncommented = |text: &str| -> Vec<String> {
        text.lines().map(|line| line.split('#').next().unwrap().trim().to_owned()).collect()
    };
    assert_eq!(uncommented(&parse(EVERY_STEP).unwrap().to_text()), uncommented(EVERY_STEP));
}

#[test]
fn words_mean_what_the_manual_says() {
    let expected = Transfer {
        address: Some(0x3c),
        write: Some(vec![0x10, 7, 7, 7]),
        read: Some(vec![Some(0xa5), None]),
        answer: Answer::OtherDevice,
        cut: Some(50),
        keep_bus: true,
        no_start: true,
        pause: Some((9, 2 * MS)),
        pause_high: true,
        spikes: vec![Spike { clock: 12, line: Line::Sda, scl_high: true }],
    };
    let line =
        "write 10 07*3 read 2 = a5 xx spike=sda:12:high nostop nostart pause=9:2ms:high other cut=50 to=0x3c";
    assert_eq!(step(line), Step::Transfer(expected));
    assert_eq!(step("wait 0.25ms"), Step::Wait(250 * US));
    assert_eq!(step("wait 3.1frames"), Step::WaitFrames(310));
    assert_eq!(step("bus 100khz"), Step::Bus(Timing::STANDARD));
    let no_hold = Timing { data_hold: 0, data_setup: 1_500 * NS, ..Timing::FAST };
    assert_eq!(step("bus 400khz data_hold=0ns"), Step::Bus(no_hold));
    assert_eq!(step("expect lit COM2/ROW3"), Step::ExpectLit(vec![(2, 8 + 3)]));
    assert_eq!(
        step("expect pin row15 high"),
        Step::ExpectPin { name: "ROW15".into(), state: PinState::HIGH }
    );
}

#[rstest]
#[case("WRITE 0xE3,\t0X00 ", "write e3 00")]
#[case("read 2=1 2", "read 2 = 01 02")]
#[case("write 21 to = 0x3C nack", "write 21 to=3c nack")]
#[case("wait 30 µs", "wait 30us")]
#[case("wait 1 frame", "wait 1frames")]
#[case("bus 0.1 MHz rise = 20 ns", "bus 100khz rise=20ns")]
#[case("press\u{a0}ks1/k9#why", "press KS1/K9")]
fn other_spellings_read_alike(#[case] loose: &str, #[case] clean: &str) {
    assert_eq!(step(loose), step(clean));
}

#[rstest]
fn lines_are_counted_whatever_ends_them(#[values("\n", "\r\n", "\r")] end: &str) {
    let text = ["\u{feff}# a title", "", "chip ht16k33", "write 21", "  ", "settle"].join(end);
    let (sequence, lines) = Sequence::parse(&text, Path::new("a.seq")).unwrap();
    assert_eq!(lines, [4, 6]);
    assert_eq!(sequence.to_text().lines().nth(sequence.line_of(1) - 1), Some("settle"));
}

#[rstest]
#[case("", "a.seq: the file holds no sequence")]
#[case("# a title\nchip ht16k33a\n", "a.seq: the sequence has no steps")]
#[case("chip ht16k33a\nset button on", "not a value")]
#[case("write 21", "a.seq:1: a sequence begins with")]
#[case("format 2\nchip ht16k33a", "a.seq:1: format 2 is newer")]
#[case("chip ht16k34a", "did you mean `ht16k33a`")]
#[case("chip ht16k33a pakage=20", "did you mean `package`")]
#[case("chip ht16k33a package=20 package=24", "given twice")]
#[case("chip ht16k33a address=0x74 package=24", "the 24-pin HT16K33A cannot be at 0x74")]
#[case("chip ht16k33a address=0xe0", "0xe0 is 0x70")]
#[case("chip ht16k23\nstrap 0x72", "a.seq:2: the HT16K23 cannot be at 0x72")]
#[case("chip ht16c24\npress K1", "has no keys")]
#[case("chip ht16k33a package=20\npress KS0/K13", "not a key of the 20-pin")]
#[case("chip ht16k33a package=20\nexpect lit COM0/ROW8", "not a ROW or SEG")]
#[case("chip ht16k33a\nexpect lit COM8/ROW0", "not a COM")]
#[case("chip ht16k33a\nexpect lit", "needs pixels")]
#[case("chip ht16k33a\nexpect pin SEG0 high", "not a pin")]
#[case("chip ht16k33a\n\nwirte 21", "a.seq:3: `wirte` is not a step; did you mean `write`")]
#[case("chip ht16k33a\nwrite 128", "not a byte")]
#[case("chip ht16k33a\nwrite +1", "not a byte")]
#[case("chip ht16k33a\nwrite 21 nak", "did you mean `nack`")]
#[case("chip ht16k33a\nread 0", "at least 1")]
#[case("chip ht16k33a\nread 2 = 00", "but has 1")]
#[case("chip ht16k33a\nwrite 21 cut=19", "limit of 18")]
#[case("chip ht16k33a\nwrite 21 cut=4 spike=scl:4:low", "no clock 4")]
#[case("chip ht16k33a\nwrite 21 other", "needs the device's address")]
#[case("chip ht16k33a\nwait 30", "not a time")]
#[case("chip ht16k33a\nwait 1,5ms", "not a time")]
#[case("chip ht16k33a\nwait -1ms", "not a time")]
#[case("chip ht16k33a\nwait 1ms write 21", "left over")]
#[case("chip ht16k33a\nbus 1mhz", "limit of 400khz")]
#[case("chip ht16k33a\nbus 400khz high=100ns", "`high` is 100 ns")]
#[case("chip ht16k33a\nwait 99999999999999999999999s", "limit of 3600 s")]
#[case("chip ht16k33a\nwait 99999999999frames", "limit of 3600 s")]
#[case(
    "chip ht16k33a\nwait 3000s\nwrite 21 pause=0:3000s",
    "a.seq:3: the sequence passes the limit of 3600 s"
)]
#[case("chip ht16k33a\nwrite 00*1152921504606846976", "limit of 65536")]
#[case("chip ht16k33a\nwrite 00*65536 00", "limit of 65536")]
#[case("chip ht16k33a\nread 1152921504606846976", "limit of 65536")]
fn a_fault_is_named_with_its_line(#[case] text: &str, #[case] message: &str) {
    let error = parse(text).unwrap_err().to_string();
    assert!(error.contains(message), "{error}");
}

#[test]
fn size_is_limited_as_well_as_time() {
    let error =
        |line: &str, count| parse(&format!("chip ht16k33a\n{}", line.repeat(count))).unwrap_err().to_string();
    assert!(error("read 65536\n", 200).contains("limit of 10000000 bytes"));
    assert!(
        error("wait 0\n", 500_001).contains("a.seq:500002: the sequence passes the limit of 500000 steps")
    );
}

#[rstest]
#[case(&[0xe3], "dimming 4/16")]
#[case(&[0xe3, 0], "dimming 4/16, 1 trailing byte")]
#[case(&[0xf0], "undefined command f0")]
fn writes_are_described(#[case] bytes: &[u8], #[case] described: &str) {
    assert_eq!(describe_write(parse("chip ht16k33a\nsettle").unwrap().config.chip, bytes), described);
}

/// `EVERY_STEP` with some of its words replaced by others of it, or by anything.
fn mangled() -> impl Strategy<Value = String> {
    let words: Vec<_> = EVERY_STEP.split_inclusive([' ', '\n', '=', ':', '*', '/']).collect();
    let word = prop_oneof![select(words.clone()).prop_map(str::to_owned), "[0-9]{0,22}", "\\PC{0,3}"];
    vec((0..words.len(), word), 1..4).prop_map(move |changes| {
        let mut words: Vec<_> = words.iter().map(|&word| word.to_owned()).collect();
        changes.into_iter().for_each(|(at, word)| words[at] = word);
        words.concat()
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1_000, rng_seed: RngSeed::Fixed(16), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_sequence_written_and_read_back_is_the_same(chip in select(CHIPS), seed: u64, case: u64) {
        let sequence = random::sequence(&Config::new(chip), seed, case);
        prop_assert_eq!(parse(&sequence.to_text()), Ok(sequence));
    }

    #[test]
    fn mangled_text_is_refused_or_written_back(text in mangled()) {
        if let Ok(sequence) = parse(&text) {
            prop_assert_eq!(parse(&sequence.to_text()), Ok(sequence));
        }
    }

    #[test]
    fn no_bytes_cause_a_panic(bytes in vec(any::<u8>(), 0..60)) {
        if let Err(error) = parse(&format!("chip ht16k24\n{}", String::from_utf8_lossy(&bytes))) {
            prop_assert!(error.to_string().starts_with("a.seq:"));
        }
    }
}

#[test]
fn a_sequence_is_fitted_to_a_partial_design_by_the_names_of_its_keys() {
    let mut dut = Config::new(parse(EVERY_STEP).unwrap().config.chip);
    ["ROW8-ROW15", "straps"].into_iter().for_each(|word| dut.omit(word).unwrap());
    let narrowed = |steps: &str| {
        let sequence = parse(&format!("chip ht16k33a\n{steps}")).unwrap();
        sequence.narrowed_to(&dut).map(|narrowed| narrowed.steps.clone())
    };
    // Five columns are left: ROW3 to ROW7.
    assert_eq!(narrowed("press KS1/K2"), Ok(vec![Step::Press(6)]));
    assert_eq!(narrowed("expect lit COM0/ROW0 COM0/ROW9"), Ok(vec![Step::ExpectLit(vec![(0, 8)])]));
    for (step, lacks) in
        [("press KS0/K6", "key KS0/K6"), ("strap 71", "straps"), ("expect pin ROW9 z", "pin ROW9")]
    {
        let (index, why) = narrowed(&format!("settle\n{step}")).unwrap_err();
        assert!(index == 1 && why.contains(&format!("has no {lacks}")), "{why}");
    }
}
