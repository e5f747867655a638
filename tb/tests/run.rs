//! `run`.

use rstest::rstest;

use crate::scratch::*;

const DRAW: &str = "# Two LEDs.
chip ht16k33a

write 21
write 00 81 00*15
write 81
write 00 read 1 = 81
expect lit COM0/ROW0 COM0/ROW7
expect pin ROW3 z
";

fn run(text: &str, options: &str) -> (Scratch, Ran) {
    let scratch = Scratch::planted(&[WRITES_IN_STANDBY]);
    scratch.write("a.seq", text);
    let ran = scratch.run(&format!("run a.seq {options}"));
    (scratch, ran)
}

#[test]
fn a_sequence_that_passes_ends_with_its_panel() {
    let (scratch, ran) = run(DRAW, "--vcd a.vcd");
    ran.ends(0, "PASSED: 6 steps");
    let lit =
        |com: &str| ran.out.lines().find(|line| line.trim().starts_with(com)).unwrap().matches('#').count();
    assert_eq!((lit("COM0"), lit("COM1"), ran.err.as_str()), (2, 0, ""));
    assert!(scratch.read("a.vcd").contains("$enddefinitions"));
}

#[rstest]
#[case("= 81", "= 80", 7)]
#[case("COM0/ROW7", "COM0/ROW6", 8)]
#[case("ROW3 z", "ROW3 high", 9)]
#[case("write 81", "write 81 nack", 6)]
fn an_expectation_that_is_not_met_is_shown_at_its_line(
    #[case] right: &str,
    #[case] wrong: &str,
    #[case] line: u32,
) {
    let (_, ran) = run(&DRAW.replace(right, wrong), "");
    ran.ends(1, "error[sequence.expect]");
    ran.ends(1, &format!("a.seq:{line}\n"));
}

#[test]
fn a_drivers_slip_is_a_warning_with_its_line() {
    let (_, ran) = run("chip ht16k33a\n\nwrite 81\nwrite 21\n", "");
    ran.ends(0, "PASSED");
    assert!(ran.err.starts_with("warning: a.seq:3: "), "{}", ran.err);
}

#[test]
fn a_clone_must_be_of_the_variant_that_the_file_states() {
    let clone = format!("--clone '{MANIFEST}'");
    run(DRAW, &clone).1.ends(0, "datasheet judge");
    run("chip ht16k23", &clone)
        .1
        .ends(2, "a.seq:1: the sequence is for the HT16K23, but the clone is of the HT16K33A");
    run("chip ht16k33a package=20", &clone).1.ends(2, "but the clone has package=28");
}

#[test]
fn a_stop_that_the_chip_blocks_is_an_error_and_no_pass() {
    run("chip ht16k33a\nwrite 21 cut=8\n", "").1.ends(2, "a.seq:2: this step cannot be played");
}

#[test]
fn the_waveform_never_replaces_the_sequence() {
    let (scratch, ran) = run(DRAW, "--vcd ./a.seq");
    ran.ends(2, "would replace this input");
    assert_eq!(scratch.read("a.seq"), DRAW);
}

#[test]
fn an_oddity_that_the_failure_does_not_need_is_not_blamed() {
    let scratch = Scratch::planted(&[DIM_AT_RESET]);
    scratch.write("a.seq", "chip ht16k33a\nwrite 21 spike=sda:3:high\nwrite 00 01 00*15\nwrite 81\nsettle\n");
    scratch.run(&format!("run a.seq --clone '{MANIFEST}'")).ends(1, "error[reset.dimming]");
}

#[test]
fn a_sequence_with_no_steps_is_no_pass() {
    run("chip ht16k33a\n# To do.\n", "").1.ends(2, "no steps");
}

#[test]
fn the_verdict_says_how_much_was_compared() {
    // Four addresses of writes and one of a read, 20 bytes written, and one read.
    run(DRAW, "").1.ends(0, "and 33 of 33 bits answered");
    run("chip ht16k33a\nwrite 21\nwrite 00 read 1\n", "").1.ends(0, "and 5 of 13 bits answered");
}

/// Runs steps on a planted clone, whose manifest begins with `head` and ends with `tail`.
fn run_planted(bugs: &[Bug], (head, tail): (&str, &str), steps: &str, options: &str) -> Ran {
    let scratch = Scratch::planted(bugs);
    scratch.write(MANIFEST, &format!("{head}\n{}\n{tail}\n", scratch.read(MANIFEST)));
    scratch.write("a.seq", &format!("chip ht16k33a\n{}", steps.replace('|', "\n")));
    scratch.run(&format!("run a.seq --clone '{MANIFEST}' {options}"))
}

#[test]
fn a_waived_failure_is_neither_a_pass_nor_the_end_of_the_run() {
    let waiver = ("", "[waivers]\n\"reset.dim*\" = \"It starts at half.\"");
    let steps = "write 21|write 00 01 00*15|write 81|settle";
    let ran = run_planted(&[DIM_AT_RESET], waiver, steps, "");
    ran.ends(0, "reset.dimming failed, and is waived: It starts at half.");
    assert!(ran.out.starts_with("WAIVED: ") && !ran.out.contains("PASSED"), "{}", ran.out);
    let wrong_later = format!("{steps}|write 00 read 1 = 02");
    run_planted(&[DIM_AT_RESET], waiver, &wrong_later, "").ends(1, "FAILED: sequence.expect");
}

#[test]
fn a_failure_that_is_played_past_still_fails() {
    let steps = "write 21|write 00 01 00*15|write 81|settle";
    let past = |id| run_planted(&[DIM_AT_RESET], ("", ""), steps, &format!("--past {id}"));
    past("reset.dimming").ends(1, "FAILED: reset.dimming, and nothing after it");
    past("typo").ends(2, "no check `typo`");
}

#[test]
fn what_a_clone_omits_is_named_and_cannot_be_played() {
    let omits = ("omits = [\"keys\"]", "");
    run_planted(&[WRITES_IN_STANDBY], omits, "write 21", "").ends(0, "; omits keys");
    run_planted(&[WRITES_IN_STANDBY], omits, "press KS0/K1", "").ends(2, "a.seq:2: ");
}
