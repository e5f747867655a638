//! `diff --chip`.

use std::fmt::Write;

use rstest::rstest;

use crate::scratch::{self, Scratch};

const CLONES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tb/examples/clones");

/// Plays steps, which `|` separates, and records them as `<name>.vcd`. The run need not pass.
fn record(scratch: &Scratch, name: &str, steps: &str, options: &str) {
    scratch.write("steps.seq", &steps.replace('|', "\n"));
    let ran = scratch.run(&format!("run steps.seq --vcd {name}.vcd {options}"));
    assert_ne!(ran.status, 2, "{ran:?}");
}

#[rstest]
#[case(
    "ht16k33a",
    "write 21|write 00 81 5a*9|write e4|write 81|wait 70ms|write 00 read 16|write 02 ff|write ef"
)]
#[case("ht16k33a", "write 21|write 00 81 5a*15|write 83|wait 450ms|write 80|wait 70ms|write 20")]
#[case("ht16k24", "write 83|write a8|write 00 15*22|wait 90ms|write a1|write 00 c3*20|wait 90ms|write 81")]
#[case("ht16c24", "write 82 0c|write 80 00 96*100|write 84 03|wait 90ms|write 88 01|wait 300ms")]
fn two_correct_clones_of_different_phase_and_rate_agree(#[case] chip: &str, #[case] steps: &str) {
    let (scratch, steps) = (Scratch::new(), format!("chip {chip}|{steps}"));
    record(&scratch, "ours", &steps, "");
    record(&scratch, "other", &steps, &format!("--clone '{CLONES}/{chip}/fast.toml'"));
    assert_eq!(scratch.run("diff ours.vcd other.vcd --only 'clone.COM*'").status, 1);
    let ran = scratch.run(&format!("diff ours.vcd other.vcd --chip {chip}"));
    ran.ends(0, "equal");
    assert!(!ran.out.contains("pictures: 1)"), "{}", ran.out);
}

#[test]
fn a_pin_whose_job_is_an_open_point_is_left_out() {
    // The two clones read the LED select bits in opposite orders, so SEG20 is an LED output in one only.
    let (scratch, steps) = (Scratch::new(), "chip ht16k24|write 83|write 00 00*12|write 98|write cf");
    record(&scratch, "ours", steps, "");
    record(&scratch, "other", steps, &format!("--clone '{CLONES}/ht16k24/slow.toml'"));
    scratch.run("diff ours.vcd other.vcd --chip ht16k24").ends(0, "the datasheet leaves them open: 4");
}

#[test]
fn a_clone_of_the_wrong_brightness_differs() {
    let (scratch, steps) =
        (Scratch::planted(&[scratch::DIM_AT_RESET]), "chip ht16k33a|write 21|write 00 01 00*15|write 81");
    record(&scratch, "ours", steps, "");
    record(&scratch, "dim", steps, &format!("--clone '{}'", scratch::MANIFEST));
    scratch
        .run("diff ours.vcd dim.vcd --chip ht16k33a")
        .ends(1, "COM0/ROW0 is lit at 16/16 in A and lit at 8/16 in B");
}

#[rstest]
#[case::pixel("ht16k23", "write 83|write 00 01 00*9", ("00 01", "00 03"), "COM1/SEG0 is not lit in A and lit at 1.73")]
#[case::bias("ht16c24", "write 80 00 01*36|write 82 00|write 84 03", ("82 00", "82 01"), "lit at 1.73 ladder steps RMS in A and lit at 2.18")]
#[case::voltage("ht16c24", "write 80 00 01*36|write 8a 30|write 84 03", ("8a 30", "8a 31"), "`vlcd_step` is 0 in A and 1 in B")]
#[case::byte_read("ht16k33a", "write 21|press KS0/K1|wait 50ms|write 40 read 6", ("K1", "K2"), "transfer 2 differs")]
#[case::one_more("ht16k33a", "write 21|write 00 00*16|#", ("#", "write"), "transfer 3 differs\n  A: none")]
fn a_small_change_differs(
    #[case] chip: &str,
    #[case] steps: &str,
    #[case] change: (&str, &str),
    #[case] message: &str,
) {
    let (scratch, steps) = (Scratch::new(), format!("chip {chip}|{steps}"));
    record(&scratch, "a", &steps, "");
    record(&scratch, "b", &steps.replace(change.0, change.1), "");
    scratch.run(&format!("diff a.vcd b.vcd --chip {chip}")).ends(1, message);
}

#[test]
fn what_is_open_cannot_differ_and_cannot_make_files_equal() {
    let scratch = Scratch::new();
    let steps =
        "write 21|write 00 81|write 81|wait 70ms|power cycle|write 21|write 00 18|write 00 read 4|write 81";
    record(&scratch, "zeros", &format!("chip ht16k33a registers=zeros|{steps}"), "");
    record(&scratch, "ones", &format!("chip ht16k33a registers=ones|{steps}"), "");
    scratch.run("diff zeros.vcd ones.vcd --chip ht16k33a").ends(0, "the datasheet leaves them open: 120");
    scratch.run("diff zeros.vcd ones.vcd --chip ht16k33a --scope-b model").ends(0, "equal");
    record(&scratch, "noise", "chip ht16k33a|write 21|write 81", "");
    scratch.run("diff noise.vcd noise.vcd --chip ht16k33a").ends(2, "no picture could be compared");
}

/// Another simulator's dump of an idle bus and a scanning HT16K33A, which shows `rows` on COM2.
fn port_dump(frame_us: u64, frames: u64, rows: impl Fn(u64) -> &'static str) -> String {
    let mut text = "$timescale 1ns $end $scope module tb $end $scope module dut $end
$var wire 1 c scl_i $end $var wire 1 d sda_i $end $var wire 8 C com_o $end $var wire 8 E com_oe $end
$var wire 16 R row_o $end $var wire 16 F row_oe $end $upscope $end $upscope $end $enddefinitions $end
#0 1c 1d b1111111111111111 F\n"
        .to_owned();
    for (frame, slot) in (0..frames).flat_map(|frame| (0..9).map(move |slot| (frame, slot))) {
        let (start, pulse) = ((9 * frame + slot) * frame_us * 1000 / 9, frame_us * 1000 * 1024 / 9504);
        let (level, enable) = if slot == 8 { (2, 2) } else { (0, 1 << slot) };
        let rows = if slot == 2 { rows(frame) } else { "0" };
        writeln!(text, "#{start} b{level:b} C b{enable:b} E b{rows} R #{} b0 R", start + pulse).unwrap();
    }
    text
}

#[test]
fn the_standard_ports_of_any_simulator_are_read() {
    let scratch = Scratch::new();
    scratch.write("a.vcd", &port_dump(9_504, 9, |_| "101"));
    let diff = |b: String, options: &str| {
        scratch.write("b.vcd", &b);
        scratch.run(&format!("diff a.vcd b.vcd --chip ht16k33a {options}"))
    };
    let slower = port_dump(11_000, 9, |_| "101");
    diff(slower.clone(), "").ends(0, "equal");
    diff(port_dump(9_504, 9, |_| "001"), "").ends(1, "COM2/ROW2 is lit at 16/16 in A and not lit in B");
    diff(port_dump(9_504, 9, |_| "0x101"), "").ends(1, "COM2/ROW3 is not lit in A and unknown in B");
    diff(port_dump(9_504, 12, |frame| if frame == 5 || frame == 6 { "0" } else { "101" }), "")
        .ends(1, "not lit in B");
    diff(port_dump(9_504, 1, |_| "101"), "").ends(2, "b.vcd: the file ends too soon");

    let renamed = slower.replace("row_o ", "anodes ");
    diff(renamed.clone(), "").ends(2, "b.vcd: the HT16K33A needs row_o, which the file lacks");
    diff(renamed, "--rename row_o=anodes").ends(0, "equal");
    diff(slower.replace("row_o ", "row ").replace("row_oe", "other"), "").ends(0, "equal");
    diff(slower.replace("wire 8 E", "wire 9 E"), "").ends(2, "`tb.dut.com_oe` should be 8 bits wide");
    diff(slower.replace("sda_i", "data"), "").ends(2, "SDA");
    diff(slower, "--tolerance 1us").ends(2, "cannot be used with");
}
