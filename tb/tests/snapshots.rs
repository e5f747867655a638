//! The `snapshot` command, and the waveforms of the bundled clones.

use std::fs;
use std::path::PathBuf;

use rstest::rstest;

use crate::scratch::{Bug, MANIFEST, Scratch, chip_of};

/// The ROW pulse lacks its first tick.
const SHORT_PULSE: Bug =
    ("ht16k33a/ht16k33a_scan.sv", "<= {1'b0, dimming};", "<= {1'b0, dimming} && elapsed != 7'd0;");
/// COM2/ROW3 at 4/16, which the datasheet lights for 256 us a frame.
const ONE_PIXEL: &str = "chip ht16k33a\nwrite 21\nwrite e3\nwrite 00 00*4 08 00*11\nwrite 81\nsettle\n";
const OWN: &str = "--seq pixel.seq --no-defaults";

fn with_one_pixel(scratch: Scratch) -> Scratch {
    scratch.write("pixel.seq", ONE_PIXEL);
    scratch
}

#[rstest]
fn our_clones_waveforms_are_held(#[files("rtl/*/ht16*.toml")] bundled: PathBuf) {
    let chip = chip_of(&bundled);
    let scratch = Scratch::new();
    scratch.run(&format!("snapshot {chip} --accept")).ends(0, "recorded");
    let text = scratch.read(&format!("{chip}.snapshot"));
    insta::with_settings!({snapshot_path => "../../vectors/snapshots", prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!(chip, text);
    });
    Scratch::new().run(&format!("snapshot {chip}")).ends(0, "as in the built-in snapshot");
}

#[test]
fn one_tick_less_of_pwm_fails_with_its_pin_and_time() {
    let (right, wrong) = (with_one_pixel(Scratch::new()), with_one_pixel(Scratch::planted(&[SHORT_PULSE])));
    right.run(&format!("snapshot ht16k33a {OWN} --accept")).ends(0, "recorded 1 sequence");
    let recorded = right.read("ht16k33a.snapshot");
    assert!(recorded.contains("ROW3 = Z:3280 (H:256 Z:9248)*"), "{recorded}");
    let beside_the_manifest = MANIFEST.replace(".toml", ".snapshot");
    wrong.write(&beside_the_manifest, &recorded);

    let command = format!("snapshot '{MANIFEST}' {OWN}");
    let ran = wrong.run(&command);
    ran.ends(1, "changed  pixel.seq\n  ROW3: differs at 3280 us: ");
    assert_eq!(ran.out.lines().count(), 3, "no other pin moves: {}", ran.out);
    assert_eq!(wrong.read(&beside_the_manifest), recorded);
    let proposal = format!("{beside_the_manifest}.new");
    let proposed = wrong.read(&proposal);
    assert!(proposed.contains("ROW3 = Z:3296 (H:240 Z:9264)*"), "{proposed}");

    wrong.run(&format!("{command} --accept")).ends(0, "recorded");
    assert_eq!((wrong.read(&beside_the_manifest), wrong.path(&proposal).exists()), (proposed, false));
    wrong.run(&command).ends(0, "PASSED");
}

#[test]
fn a_missing_damaged_or_stale_snapshot_is_no_pass() {
    let scratch = with_one_pixel(Scratch::new());
    let command = format!("snapshot ht16k33a {OWN} --file s");
    scratch.run(&command).ends(1, "there is no s to compare with");
    scratch.run(&command).ends(1, "there is no s to compare with");
    let text = scratch.read("s.new");

    scratch.write("s", &text.replace('\n', "\r\n"));
    scratch.run(&command).ends(0, "PASSED");
    scratch.write("s", text.trim_end().trim_end_matches("end"));
    scratch.run(&command).ends(2, "stops before its `end` line");
    scratch.write("s", &text.replace("\nend", "\nsequence gone\nCOM0 = H:1\nend"));
    scratch.run(&command).ends(1, "stale    gone");

    scratch.write("s", &text);
    scratch.write("pixel.seq", &ONE_PIXEL.replace("e3", "e4"));
    scratch.run(&command).ends(1, "the sequence itself");
}

#[test]
fn accepting_spares_a_file_that_is_no_snapshot() {
    let scratch = with_one_pixel(Scratch::new());
    scratch.run("snapshot ht16k33a --file pixel.seq --accept").ends(2, "left alone");
    assert_eq!(fs::read_to_string(scratch.path("pixel.seq")).unwrap(), ONE_PIXEL);
}
