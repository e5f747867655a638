//! The `replay` command, and the warnings for drivers that it shares with `run`.

use std::process::Command;

use rstest::rstest;

use crate::scratch::{self, Ran, Scratch};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tb/tests/data");
const ADAFRUIT: &str = include_str!("data/adafruit-1234.csv");

/// An analyser's table of transfers such as `70W 00 70R 81`, 10 ms apart. A `!` marks a byte that the chip refused.
fn table(transfers: &str) -> String {
    let mut text = "name,type,start_time,duration,ack,address,read,data\n".to_owned();
    for (number, transfer) in transfers.split(", ").enumerate() {
        let (words, mut reading) = (transfer.split(' ').collect::<Vec<_>>(), false);
        let mut rows = Vec::new();
        for (index, word) in words.iter().enumerate() {
            let (byte, mut ack) = (&word[..2], !word.ends_with('!'));
            if word.contains(['R', 'W']) {
                reading = word.contains('R');
                rows.extend([("start", ",,,".to_owned()), ("address", format!("{ack},0x{byte},{reading},"))]);
            } else {
                ack &= !reading || index + 1 < words.len();
                rows.push(("data", format!("{ack},,,0x{byte}")));
            }
        }
        rows.push(("stop", ",,,".to_owned()));
        for (index, (kind, fields)) in rows.iter().enumerate() {
            text += &format!("I2C,{kind},{:.5},0,{fields}\n", 0.01 * number as f64 + 0.0001 * index as f64);
        }
    }
    text
}

fn replay(capture: &str, options: &str) -> (Scratch, Ran) {
    let scratch = Scratch::new();
    scratch.write("the bus.csv", capture);
    let ran = scratch.run(&format!("replay 'the bus.csv' {options}"));
    (scratch, ran)
}

/// The rows of each panel in some output.
fn rows(out: &str) -> Vec<String> {
    out.lines().filter(|line| line.starts_with("COM")).map(|line| line[6..].replace(' ', "")).collect()
}

/// Reads Adafruit's four-digit backpack, which has its colon on COM2 and segments A to G on ROW0 to ROW6.
fn digits(rows: &[String]) -> String {
    let shapes = ["######.", ".##....", "##.##.#", "####..#", ".##..##"];
    let digit = |com: usize| shapes.iter().position(|shape| rows[com] == format!("{shape:.<16}"));
    [0, 1, 3, 4].map(|com| digit(com).map_or("?".to_owned(), |digit| digit.to_string())).concat()
}

fn assert_shows_1234_and_warns_of_standby(ran: &Ran) {
    ran.ends(0, "to the HT16K33A at 0x70, from power-on");
    assert_eq!(digits(&rows(&ran.out)), "1234", "{}", ran.out);
    assert!(ran.err.contains("the bus.csv: transfer 2 at 1.110ms: RAM is written in standby"), "{}", ran.err);
}

#[test]
fn adafruits_driver_replays_to_its_digits_on_the_model_the_clone_and_through_run() {
    let (scratch, ran) = replay(ADAFRUIT, "--chip ht16k33a --save saved.seq --clone ht16k33a");
    assert_shows_1234_and_warns_of_standby(&ran);
    assert_eq!(digits(&rows(&ran.out)[8..]), "1234", "{}", ran.out);
    let again = scratch.run("run saved.seq");
    assert_eq!((again.status, digits(&rows(&again.out))), (0, "1234".to_owned()), "{again:?}");
}

#[test]
fn a_fresh_recording_of_adafruits_driver_does_too() {
    let Some(python) = std::env::var_os("HT16_PYTHON") else {
        return eprintln!("skipped: HT16_PYTHON does not name a Python that has Adafruit's driver");
    };
    let recording = Command::new(python).arg(format!("{DATA}/record_adafruit.py")).arg("1234").output();
    let recording = Ran::from(recording.unwrap());
    assert_eq!(recording.status, 0, "{}", recording.err);
    assert_shows_1234_and_warns_of_standby(&replay(&recording.out, "--chip ht16k33a").1);
}

#[rstest]
#[case::written_ram("ht16k33a", "70W 21, 70W 00 81, 70W 00 70R 81")]
#[case::unwritten_ram("ht16k33a", "70W 21, 70W 00 70R 5a c3")]
#[case::any_keys("ht16k33a", "70W 21, 70W 60 70R ff, 70W 40 70R ff 1f 00 00 01 00")]
#[case::a_key_may_end_standby("ht16k33a", "70W 21, 70W 00 81, 70W 20, 70W 00 55, 70W 21, 70W 00 70R 55")]
#[case::or_not("ht16k33a", "70W 21, 70W 00 81, 70W 20, 70W 00 55, 70W 21, 70W 00 70R 81")]
#[case::a_late_start("ht16k33a", "70R 12, 70W 02 81, 70W 02 70R 81")]
#[case::a_mode_set_earlier("ht16c24", "3dW 80 00 11, 3dW 80 23 22 33, 3dW 80 00 3dR 11")]
#[case::or_the_first_mode("ht16c24", "3dW 80 00 11, 3dW 80 23 22 33, 3dW 80 00 3dR 33")]
#[case::an_open_wrap("ht16k23", "73W 83, 73W a0, 73W 00 11, 73W 09 22 33, 73W 00 73R 11")]
#[case::power_comes_late("ht16k24", "73W!, 73W!, 73W 83")]
#[case::a_scan_and_other_devices("ht16k33a", "70W!, 71W!, 72W, 73W!, 50W 00 50R 42, 72W 21")]
fn what_a_correct_chip_may_answer_agrees_and_saves_a_sequence_that_passes(
    #[case] chip: &str,
    #[case] bus: &str,
) {
    let (scratch, ran) = replay(&table(bus), &format!("--chip {chip} --save saved.seq"));
    ran.ends(0, "AGREED");
    scratch.run("run saved.seq").ends(0, "PASSED");
}

#[rstest]
#[case(
    "ht16k33a",
    "70W 21, 70W 00 81, 70W 00 70R 80",
    "transfer 3 at 20.000ms: the byte read from RAM address 00: expected 81, seen 80"
)]
#[case("ht16k33a", "70W 02 81, 70W 02 70R 01", "address 02: expected 81, seen 01")]
#[case(
    "ht16k33a",
    "70W 21, 70W 40 70R 00 20 00 00 00 00",
    "byte 1 of key data: expected 0b000xxxxx, seen 20"
)]
#[case("ht16k33a", "70W 21, 70W 81!", "the acknowledge of byte 81: expected ACK, seen NACK")]
#[case("ht16k33a", "70W 21, 70W!", "address 70: expected ACK, seen NACK")]
#[case("ht16k23", "73W!", "address 73: expected ACK, seen NACK")]
#[case("ht16k23", "73W 83, 73W 30 73R 80", "the INT flag register")]
#[case("ht16c24", "3dW 80 00 11, 3dW 80 23 22 33, 3dW 80 00 3dR 44", "seen 44")]
#[case("ht16c24 --start power-on", "3dW 80 00 11, 3dW 80 23 22 33, 3dW 80 00 3dR 11", "expected 33, seen 11")]
fn what_none_may_differs(#[case] chip: &str, #[case] bus: &str, #[case] message: &str) {
    replay(&table(bus), &format!("--chip {chip}")).1.ends(1, message);
}

#[test]
fn a_capture_that_starts_late_draws_what_it_knows_and_does_not_warn() {
    let (_, ran) = replay(&table("71W 02 81 00"), "--chip ht16k33a");
    ran.ends(0, "at 0x71, taken to be running already");
    assert_eq!((&rows(&ran.out)[..2], &*ran.err), (&["?".repeat(16), "#......#........".to_owned()][..], ""));
    let (_, ran) = replay(&table("3dW 80 01 80"), "--chip ht16c24 --assume '82 0c'");
    assert!(rows(&ran.out)[15].starts_with("#?"), "{ran:?}");
}

#[test]
fn earlier_pictures_can_be_seen() {
    let capture = table("70W 21, 70W 00 01, 70W 83, 70W 40 70R 00, 70W 40 70R 00, 70W 80");
    let (_, ran) = replay(&capture, "--chip ht16k33a --each");
    ran.ends(0, "After transfer 3 at 20.000ms: 16x8, dimming 16/16, blinking at 2 Hz");
    assert!(ran.out.contains("At the end: display off") && ran.err.contains("open (2 times)"), "{ran:?}");
    assert!(rows(&replay(&capture, "--chip ht16k33a --to 45ms").1.out)[0].starts_with("#."));
}

#[rstest]
#[case(
    "50W 00, 68W 00",
    "--chip ht16c24",
    "no traffic for the HT16C24 (0x3d); the addresses seen are: 0x50, 0x68"
)]
#[case("70W 21", "--chip ht16k33a --address 71", "(0x71); the addresses seen are: 0x70")]
#[case("70W 21, 74W 21", "--chip ht16k33a", "could be any of 0x70, 0x74")]
#[case("70W 21", "--chip ht16k33a --address 0xe0", "cannot be at 0xe0")]
#[case("74W 21", "--chip ht16k33a --option package=24", "no traffic")]
#[case("70W 21", "--chip ht16k33a --save 'the bus.csv'", "would replace this input")]
#[case("70W 21", "--chip ht16k33a --clone ht16k23", "is not the chip")]
fn a_job_that_cannot_be_done_says_why(#[case] bus: &str, #[case] options: &str, #[case] message: &str) {
    replay(&table(bus), options).1.ends(2, message);
}

#[test]
fn a_clone_that_mishandles_the_traffic_fails() {
    let scratch = Scratch::planted(&[scratch::DIM_AT_RESET]);
    scratch.write("bus.csv", &table("70W 21, 70W 00 ff, 70W 81"));
    scratch.run(&format!("replay bus.csv --chip ht16k33a --clone '{}'", scratch::MANIFEST)).ends(1, "FAILED");
}

#[test]
fn the_waveform_of_a_run_replays_to_its_sequence() {
    let steps = "write 21|write 00 81 7e|write 03 ff cut=21|write 55 to=3c other|write 00 read 2 = 81 7e";
    let scratch = Scratch::new();
    scratch.write("first.seq", &format!("chip ht16k33a address=0x72\n{}", steps.replace('|', "\n")));
    scratch.run("run first.seq --vcd first.vcd").ends(0, "PASSED");
    scratch.run("replay first.vcd --chip ht16k33a --save second.seq").ends(0, "at 0x72");
    let saved = scratch.read("second.seq");
    let saved: Vec<_> = saved.lines().skip(2).map(|line| line.split('#').next().unwrap().trim()).collect();
    assert_eq!(saved.join("|"), steps.replace("ff", "e0"));
}

#[rstest]
#[case("ht16k33a", "write 00 00*16|write 21", 2, "RAM is written in standby")]
#[case("ht16k24", "write 81|write 80|write a1", 4, "the mode command is sent in standby")]
#[case(
    "ht16k33a",
    "write 21|write 00 00*4||write 81",
    5,
    "the display is on over unwritten RAM (from address 04)"
)]
#[case("ht16k23", "write 81|write 20 read 2|wait 1ms", 3, "a partial key read")]
#[case("ht16k33a", "write 21|# nothing|write c5", 4, "c5 is an undefined command")]
#[case("ht16c24", "write 82 01|write 84 02", 2, "bias 1/4 does not suit duty 1/4")]
fn run_warns_once_with_the_line(
    #[case] chip: &str,
    #[case] steps: &str,
    #[case] line: u32,
    #[case] warning: &str,
) {
    let scratch = Scratch::new();
    scratch.write("slip.seq", &format!("chip {chip}\n{}", steps.replace('|', "\n")));
    let ran = scratch.run("run slip.seq");
    ran.ends(0, "PASSED");
    let warnings: Vec<_> = ran.err.lines().filter(|line| line.starts_with("warning")).collect();
    assert!(
        matches!(warnings[..], [only] if only.starts_with(&format!("warning: slip.seq:{line}: {warning}"))),
        "{ran:?}"
    );
}

#[test]
fn a_read_that_is_wrong_only_by_zeros_suggests_a_second_device() {
    let suggests = |read| {
        let (_, ran) = replay(&table(&format!("70W 21, 70W 00 81, 70W 00 70R {read}")), "--chip ht16k33a");
        ran.err.contains("[second-device]")
    };
    assert_eq!(["81", "01", "83"].map(suggests), [false, true, false]);
}

#[test]
fn a_long_write_is_no_wrap_where_the_mode_was_not_captured() {
    let bus = format!("3dW 80 70 01, 3dW 80 00 01{}", " 00".repeat(119));
    assert_eq!(replay(&table(&bus), "--chip ht16c24 --deny-warnings").1.status, 0);
    assert!(replay(&table(&bus), "--chip ht16c24 --assume '82 00'").1.err.contains("[write-wraps]"));
}

#[test]
fn the_chip_settles_a_tables_eight_bit_addresses() {
    let table = include_str!("../waves/tests/data/logic1-write-only.csv");
    replay(table, "--chip ht16c24").1.ends(0, "to the HT16C24 at 0x3d");
}
