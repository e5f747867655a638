//! VCD as tools write it, and as accidents leave it.

use ht16_waves::{SignalKind, Waveform};
use rstest::rstest;

use crate::support::{assert_says, compare, vcd};

fn clean() -> String {
    vcd("tb.q tb.n:4", "#0\n$dumpvars\n0a\nb0101 c\n$end\n#10\n1a\n#20")
}

#[rstest]
#[case::crlf("\n", "\r\n")]
#[case::bare_returns("\n", "\r")]
#[case::all_on_one_line("\n", " ")]
#[case::tabs(" ", "\t")]
#[case::byte_order_mark("$timescale", "\u{feff}\n$timescale")]
#[case::two_dates("$timescale", "$date a $end $date b $end $timescale")]
#[case::attributes("$timescale", "$attrbegin array 00 q 3 $end $timescale")]
#[case::timescale_in_capitals("1ns $end", "1.0 NS$end")]
#[case::no_timescale("$timescale 1ns $end", "")]
#[case::unknown_types("module tb $end $var wire", "vhdl_entity tb $end $var uwire")]
#[case::range_joined_to_the_name("c n ", "c n[3:0] ")]
#[case::range_apart("c n ", "c n [4:1] ")]
#[case::escaped_name("c n ", "c \\n ")]
#[case::values_before_any_time("#0\n", "")]
#[case::dump_never_closed("c\n$end", "c")]
#[case::short_vector("b0101", "B101")]
#[case::pymtl_prefix("b0101", "b0b101")]
#[case::one_bit_as_a_vector("1a", "b1 a")]
#[case::time_with_a_point("#10", "#10.0")]
#[case::comment_among_values("#10", "$comment #5 1a $end #10")]
#[case::no_final_newline("#20\n", "#20")]
fn oddity_reads_like_a_clean_file(#[case] from: &str, #[case] to: &str) {
    assert!(clean().contains(from));
    let report = compare(clean(), clean().replace(from, to), &Default::default()).unwrap();
    assert_says(report, "equal: 2 signals from 0s to 20ns");
}

#[rstest]
#[case::undeclared("1a", "1?", "b.vcd:11: the value `1` is for `?`, which no `$var` declares")]
#[case::backwards("#20", "#5", "b.vcd:12: time runs backwards")]
#[case::negative_time("#10", "#-10", "b.vcd:10: `#-10` is not a time step")]
#[case::fraction_of_a_step("#10", "#10.4", "is not a time step")]
#[case::too_wide("1a", "b01 a", "`b01` is not a value for `a`, which is 1 bit")]
#[case::not_bits("b0101", "b0121", "b.vcd:8: `b0121` is not a value")]
#[case::cut_in_a_vector("#20\n", "#20 b01", "ends early")]
#[case::cut_in_a_scalar("#20\n", "#20 1", "expected a time or a value")]
#[case::cut_in_a_dump("#20\n", "#20 $dumpall 1a", "ends early")]
#[case::cut_in_a_comment("#20\n", "#20 $comment 0a", "ends early")]
#[case::simulator_output("#10", "WARNING: late\n#10", "b.vcd:10: the value `W` is for `ARNING:`")]
#[case::no_unit("1ns", "1", "b.vcd:1: the timescale `1` is not a time")]
#[case::lost_end("a q $end $upscope $end", "a q $end $upscope", "expected `$upscope $end`")]
#[case::huge_width("wire 4", "wire 4000000000", "limit of 1048576")]
fn damage_is_an_error_with_its_line(#[case] from: &str, #[case] to: &str, #[case] expected: &str) {
    assert!(clean().contains(from));
    assert_says(compare(clean(), clean().replace(from, to), &Default::default()).unwrap_err(), expected);
}

#[test]
fn utf_16_and_latin_1_are_read() {
    let wide: Vec<u8> = format!("\u{feff}{}", clean()).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin = [b"$date M\xe4rz $end ", clean().as_bytes()].concat();
    assert!(compare(wide, latin, &Default::default()).unwrap().is_equal());
}

#[test]
fn a_vector_dumped_bit_by_bit_equals_the_whole() {
    let (bits, whole) = (vcd("tb.n[1] tb.n[0]", "#0 0a 1c #5 1a #9"), vcd("n:2", "#0 b1 a #5 b11 a #9"));
    assert!(compare(bits, whole, &Default::default()).unwrap().is_equal());
}

#[test]
fn two_nets_of_one_name_are_both_compared() {
    let report = compare(vcd("q q", "#0 0a 0c"), vcd("q q", "#0 0a 1c"), &Default::default()).unwrap();
    assert_says(report, "q#2 0s 0 1 1");
}

#[test]
fn myhdl_states_are_strings_though_declared_as_reals() {
    let wave = Waveform::from_bytes("myhdl.vcd", vcd("state:real", "#0 sIDLE a").as_bytes()).unwrap();
    assert_eq!(wave.signals()[0].kind(), SignalKind::Text);
}

#[test]
fn chosen_signals_stream_in_time_order() {
    let text = vcd("tb.dut.COM:2 tb.clk tb.Sda", "#0 bx a 0c zd #3 1c #4 0d #7 bz1 a #9");
    let wave = Waveform::from_bytes("pins.vcd", text.as_bytes()).unwrap();
    let chosen = ["sda", "com"].map(|name| wave.find(name).unwrap().unwrap());
    let changes = wave.changes(&chosen).unwrap().map(Result::unwrap);
    let changes: Vec<_> =
        changes.map(|change| format!("{} {} {}", change.time_ps, change.signal, change.value)).collect();
    assert_eq!(changes, ["0 1 xx", "0 0 z", "4000 0 0", "7000 1 z1"]);
    assert_eq!(wave.end().to_ps(), Some(9000));
}

#[test]
fn a_file_longer_than_a_batch_is_compared_to_its_end() {
    let values: String = (0..50_000).map(|at| format!("#{at} {}a\n", at % 2)).collect();
    let (a, b) = (vcd("q", &values), vcd("q", &values.replace("#49999 1a", "#49999 xa")));
    assert_says(compare(a, b, &Default::default()).unwrap(), "q 49.999us 1 x 1");
}
