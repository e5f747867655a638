//! Decoding the levels of a bus.

use ht16_waves::{Capture, CutByte, DecodeOptions};
use rstest::rstest;

use crate::bus::{Bus, READ_KEYS};
use crate::support::{assert_says, decode, lines, ns, traffic, vcd};

fn decoded(bus: &Bus) -> Capture {
    decode(bus.vcd("scl sda"), &Default::default()).unwrap()
}

fn naming(scl: &str, sda: &str) -> DecodeOptions {
    DecodeOptions { scl: Some(scl.into()), sda: Some(sda.into()), ..Default::default() }
}

#[test]
fn a_transfer_has_its_times_bytes_and_clock_rate() {
    let capture = decoded(&Bus::new(READ_KEYS));
    assert_eq!(lines(&capture), [format!("0.004ms {READ_KEYS}")]);
    assert_eq!(capture.summary(), "1 transfer to 0x70; SCL at 250 kHz");
    assert!(capture.notes.is_empty());
    let transfer = &capture.transfers[0];
    let read = &transfer.segments[1];
    assert_eq!((read.start_ps, read.address(), read.is_read()), (82_000_000, Some(0x70), true));
    assert_eq!((read.data()[0].time_ps, transfer.stop_ps), (122_000_000, Some(160_000_000)));
}

#[rstest]
#[case::other_devices("S 50W A 00 A P S 70W A 21 A P S 3CW N P")]
#[case::stop_within_a_byte("S 70W A 0b101 P S 70W A P")]
#[case::start_within_the_address("S 0b1110000 Sr 70W A P")]
#[case::start_then_stop("S P")]
#[case::data_after_a_refusal("S 70W N 21 N P")]
#[case::ends_before_the_stop("S 70W A 21 A")]
#[case::ends_before_the_acknowledge("S 70W A 0b00100001")]
fn traffic_comes_back_as_it_was_drawn(#[case] drawn: &str) {
    assert_eq!(traffic(&decoded(&Bus::new(drawn))), drawn);
}

#[test]
fn a_cut_byte_and_a_missing_stop_are_in_the_data() {
    let capture = decoded(&Bus::new("S 70W A 0b011 Sr 70W A"));
    assert_eq!(capture.transfers[0].segments[0].cut, Some(CutByte { bits: 3, value: 3 }));
    assert_eq!(capture.transfers[0].stop_ps, None);
    assert_says(capture.notes.concat(), "ends before the last transfer's STOP");
}

#[test]
fn two_samples_a_bit_are_enough_in_either_phase() {
    let drawn = format!("{READ_KEYS} S 70W A A5 A P");
    for phase in [0, 1] {
        let bus = Bus(Bus::new(&drawn).0.into_iter().skip(phase).step_by(2).collect());
        assert_eq!(traffic(&decoded(&bus)), drawn);
    }
}

#[test]
fn a_start_shorter_than_a_sample_is_found_on_a_free_bus() {
    let mut bus = Bus::new("S 70W A P");
    let mut second = Bus::new("S 70W A 21 A P").0;
    second.drain(4..6);
    bus.0.extend(second);
    assert_eq!(traffic(&decoded(&bus)), "S 70W A P S 70W A 21 A P");
}

#[test]
fn losing_power_is_not_a_start() {
    let mut bus = Bus::new("S 70W A P");
    bus.0.push([false; 2]);
    assert_eq!(traffic(&decoded(&bus)), "S 70W A P");
    bus.0.extend(Bus::new("S 70W N P").0);
    assert_eq!(traffic(&decoded(&bus)), "S 70W A P S 70W N P");
}

#[test]
fn a_capture_may_start_anywhere_in_a_transfer() {
    for skipped in 4..78 {
        let capture = decoded(&Bus(Bus::new("S 70W A 55 A P S 70W A 21 A P").0.split_off(skipped)));
        assert_eq!(traffic(&capture), "S 70W A 21 A P");
        assert_says(capture.notes.concat(), "whose START is not in the capture");
    }
}

#[test]
fn a_stretched_clock_changes_neither_bytes_nor_rate() {
    let mut bus = Bus::new(READ_KEYS);
    assert!(!bus.0[39][0]);
    bus.0.splice(39..39, vec![bus.0[39]; 500]);
    let capture = decoded(&bus);
    assert_eq!((traffic(&capture).as_str(), capture.transfers[0].scl_hz), (READ_KEYS, Some(250_000)));
}

#[test]
fn spikes_count_unless_they_are_filtered() {
    let spiky =
        Bus::new(READ_KEYS).vcd("scl sda").replace("#9000 ", "#8500 0c #8540 1c #8600 0a #8649 1a #9000 ");
    let filtered = |width| {
        traffic(&decode(&spiky, &DecodeOptions { min_pulse: ns(width), ..Default::default() }).unwrap())
    };
    assert_ne!(filtered(0), READ_KEYS);
    assert_ne!(filtered(49), READ_KEYS);
    assert_eq!(filtered(50), READ_KEYS);
}

#[test]
fn an_undriven_line_is_high_and_an_unknown_one_is_noted() {
    let text = Bus::new(READ_KEYS).vcd("scl sda").replace("1c", "zc").replace("#0 1a zc", "#0 xa xc");
    let capture = decode(&text, &Default::default()).unwrap();
    assert_eq!((traffic(&capture).as_str(), capture.notes.len()), (READ_KEYS, 0));
    let capture = decode(text.replace("#9000 ", "#8500 xc #9000 "), &Default::default()).unwrap();
    assert_says(capture.notes.concat(), "unknown (x), first at 0.009ms");
}

#[test]
fn a_line_that_never_moves_is_pointed_out() {
    let capture = decode(vcd("scl sda", "#0 1a 1c #5 0a #9"), &Default::default()).unwrap();
    assert_eq!(capture.notes, ["SDA never changes; is it the right channel?"]);
}

#[test]
fn swapped_lines_are_pointed_out() {
    let capture = decode(Bus::new(READ_KEYS).vcd("sda scl"), &Default::default()).unwrap();
    assert_says(capture.notes.concat(), "may be swapped");
}

#[rstest]
#[case::any_case("tb.SCL tb.Sda")]
#[case::prefixed("tb.i2c_scl tb.i2c_sda tb.sclk tb.i2c_sda_oe")]
#[case::ports("dut.scl_i dut.sda_i dut.sda_oe")]
#[case::outermost("tb.scl tb.sda tb.dut.scl tb.dut.sda_i")]
fn the_lines_are_found_by_name(#[case] signals: &str) {
    assert_eq!(traffic(&decode(Bus::new(READ_KEYS).vcd(signals), &Default::default()).unwrap()), READ_KEYS);
}

#[test]
fn other_names_must_be_given() {
    let bus = Bus::new(READ_KEYS);
    let error = |signals, options| decode(bus.vcd(signals), &options).unwrap_err();
    assert_says(error("D0 D1", Default::default()), "give --scl and --sda; the channels are: D0, D1");
    assert_says(
        error("a.scl a.sda b.scl", Default::default()),
        "could be any of a.scl, b.scl; choose with --scl",
    );
    assert_says(error("D0 D1", naming("D0", "D2")), "there is no channel `D2`");
    assert_says(error("D0 D1", naming("D0", "0")), "the same channel");
    assert_eq!(traffic(&decode(bus.vcd("D0 D1"), &naming("d0", "1")).unwrap()), READ_KEYS);
}

#[test]
fn a_line_can_be_a_bit_of_a_vector() {
    let values = Bus::new(READ_KEYS).rows(|at, scl, sda| format!("#{at} b{sda}0{scl} a"));
    let capture =
        decode(vcd("tb.pins:3", &values).replace("pins", "pins [6:4]"), &naming("pins[4]", "pins[6]"));
    assert_eq!(traffic(&capture.unwrap()), READ_KEYS);
}

#[test]
fn each_transfer_has_its_shortest_intervals() {
    // Every kind of interval has a length of its own, in hundreds of nanoseconds.
    let edges = "#0 1a 1c #1000 0c #1600 0a #1700 1c #3000 1a #3800 0a #5300 1a #6200 0c #7200 0a #9000 1a \
                 #9700 1c #11700 0c #12900 0a #20000";
    let capture = decode(vcd("scl sda", edges), &Default::default()).unwrap();
    let [first, second] = capture.timing[..] else { panic!("{capture:?}") };
    let ns = |intervals: [Option<u64>; 3]| intervals.map(|ps| ps.unwrap() / 1000);
    assert_eq!(ns([first.period_ps, first.low_ps, first.high_ps]), [2300, 1400, 800]);
    assert_eq!(ns([first.start_hold_ps, first.start_setup_ps, first.stop_setup_ps]), [600, 900, 700]);
    assert_eq!(ns([first.data_hold_ps, first.data_setup_ps, second.bus_free_ps]), [100, 1300, 2000]);
    assert_eq!((first.bus_free_ps, second.low_ps, capture.resolution_ps), (None, None, 100_000));
}

#[rstest]
#[case::spike_on_sda("#200000 0c #200020 1c")]
#[case::spike_of_one_sample("#200000 0c #201000 1c")]
#[case::both_lines_rattle("#200000 0c #200300 0a #200400 1a #200600 0a #200650 1c #200700 1a #200800 0a")]
#[case::ringing_for_a_whole_byte(&(0..20).fold("#200000 0c".to_owned(), |text, at| text + &format!(" #{} {}a", 200_010 + 10 * at, at % 2)))]
fn noise_after_the_last_transfer_is_noted_and_not_listed(#[case] noise: &str) {
    let capture = decode(Bus::new(READ_KEYS).vcd("scl sda") + noise, &Default::default()).unwrap();
    assert_eq!((traffic(&capture).as_str(), capture.timing.len()), (READ_KEYS, 1));
    assert_says(capture.notes.concat(), "left out 1 START that spikes made, the first at 0.200ms");
}

#[test]
fn a_spike_within_a_transfer_is_noted() {
    let spiky = Bus::new(READ_KEYS).vcd("scl sda").replace("#9000 ", "#8600 0a #8640 1a #9000 ");
    let notes = decode(spiky, &Default::default()).unwrap().notes;
    assert_says(notes.concat(), "spikes count as edges in 1 transfer, the first at 0.004ms");
}
