//! The HT16K33A's drive, standby and straps. A slot is 66 ticks of 16 µs, and a frame 594.

use rstest::rstest;

use crate::rig::{HIGH, LOW, Rig, Z};

const FRAME: u64 = 594;

/// Awake, with RAM cleared but for COM0/ROW0, and the display on.
fn lit() -> Rig {
    let mut rig = Rig::new("ht16k33a", "21");
    rig.write(&[0; 17]);
    rig.send("00 01, 81");
    rig
}

#[test]
fn reset_and_standby_drive_only_the_key_sources() {
    let mut rig = Rig::new("ht16k33a", "");
    assert_eq!((rig.driven(), rig.at(7)), ("COM0 COM1 COM2 COM3".into(), "COM0 COM1 COM2 COM3".into()));
    let reset = *rig.machine.pins();
    assert_eq!(rig.machine.advance(10_000), 10_000);
    assert_eq!(*lit().run(10).send("20").run(1).machine.pins(), reset);
}

#[test]
fn each_com_is_low_for_1040_us_in_its_own_slot() {
    for com in 0..8 {
        let trace = lit().trace(&format!("COM{com}"), 8 * 66 + 1);
        assert_eq!(trace, [(Z, 66 * com + 1), (LOW, 65), (Z, 66 * (7 - com) + 1)]);
    }
}

#[rstest]
fn the_key_slot_pulses_each_source_for_256_us_with_the_display_on_or_off(
    #[values("80", "81")] display: &str,
) {
    for (name, before) in [("AD", 1), ("KS0", 17), ("KS1", 33), ("KS2", 49)] {
        assert_eq!(
            lit().send(display).run(8 * 66).trace(name, 66),
            [(Z, before), (HIGH, 16), (Z, 50 - before)]
        );
    }
    for name in ["COM4", "COM7", "ROW0"] {
        assert_eq!(lit().send(display).run(8 * 66).trace(name, 66), [(Z, 66)]);
    }
}

#[test]
fn dimming_is_full_after_power_on_and_64_us_a_step() {
    assert_eq!(lit().trace("ROW0", FRAME + 2), [(Z, 1), (HIGH, 64), (Z, FRAME - 64), (HIGH, 1)]);
    for step in 0..16 {
        let pulse = 4 * (step + 1);
        assert_eq!(
            lit().send(&format!("e{step:x}")).trace("ROW0", 66),
            [(Z, 1), (HIGH, pulse), (Z, 65 - pulse)]
        );
    }
}

#[test]
fn every_ram_bit_drives_its_own_row_in_its_own_slot() {
    for (address, bit) in (0..16).flat_map(|address| (0..8).map(move |bit| (address, bit))) {
        let mut rig = lit();
        rig.send("00 00").write(&[address, 1 << bit]);
        let (com, row) = (address / 2, address % 2 * 8 + bit);
        assert_eq!(rig.picture(), format!("COM{com}/ROW{row}"));
        rig.run(66 * u64::from(com) + 2);
        assert_eq!((rig.at(0), rig.at(7)), (format!("COM{com}"), format!("ROW{row}")));
    }
}

#[rstest]
#[case("28", 16)]
#[case("24", 12)]
#[case("20", 8)]
fn a_package_drives_its_own_rows_and_has_int_on_the_last(#[case] package: &str, #[case] rows: u32) {
    let mut rig = Rig::new(&format!("ht16k33a package={package}"), "21, 00 ff ff, 81");
    assert_eq!(rig.run(2).machine.pins().at(7).count_ones(), rows);
    assert_eq!(rig.pinout.bonded().count_ones(), 8 + rows);
    assert_eq!(rig.send("80, a1").run(1).driven(), format!("ROW{}", rows - 1));
    assert_eq!(rig.pin("INT"), HIGH);
}

#[test]
fn a_dark_display_drives_nothing_in_the_display_slots() {
    let mut rig = Rig::new("ht16k33a", "21, 00 ff ff");
    assert_eq!(rig.run(1).driven(), "");
    assert_eq!(rig.machine.advance(FRAME), 8 * 66 + 1, "the next change is the AD pulse");
}

#[test]
fn ram_is_latched_at_the_start_of_a_slot_and_settings_act_at_once() {
    let mut rig = lit();
    assert_eq!(rig.run(1).send("00 02").run(1).at(7), "ROW0");
    assert_eq!(rig.run(FRAME).at(7), "ROW1");
    assert_eq!(rig.run(4).send("e0").run(1).driven(), "COM0");
    assert_eq!(rig.send("80").run(1).driven(), "");
}

#[test]
fn unwritten_ram_leaves_rows_unknown_only_during_their_pulse() {
    let mut rig = Rig::new("ht16k33a", "21, 00 00, e0, a1, 81");
    assert_eq!(rig.run(1).machine.unknown_pins(), 0);
    rig.run(1);
    assert_eq!(rig.names(rig.machine.unknown_pins()), "ROW8 ROW9 ROW10 ROW11 ROW12 ROW13 ROW14");
    assert_eq!(rig.machine.advance(100), 4, "a change of the unknown pins alone ends the run");
    assert_eq!(rig.machine.unknown_pins(), 0);
}

#[rstest]
#[case("83", 15_625)]
#[case("85", 31_250)]
#[case("87", 62_500)]
fn blink_hides_every_other_half_period(#[case] command: &str, #[case] half: u64) {
    let (mut steady, mut blinking) = (lit(), lit());
    blinking.send(command);
    for tick in 0..9 * 15_625 {
        let selected = steady.run(1).machine.pins().at(0);
        let expected = if (tick / half).is_multiple_of(2) { selected } else { 0 };
        assert_eq!(blinking.run(1).machine.pins().at(0), expected, "tick {tick}");
    }
}

#[test]
fn the_blink_count_is_cleared_by_a_tick_with_blink_off_but_not_by_the_command() {
    let mut rig = lit();
    rig.send("83").run(27 * FRAME + 2);
    assert_eq!(rig.send("81, 83").run(1).driven(), "");
    assert_eq!(rig.send("81").run(1).send("83").run(1).driven(), "COM0 ROW0");
}

#[test]
fn standby_restarts_the_scan_and_a_second_wake_up_does_not() {
    assert_eq!(lit().run(100).send("21").run(1).at(0), "COM1");
    assert_eq!(lit().run(100).send("20, 21").trace("ROW0", 3), [(Z, 1), (HIGH, 2)]);
}

#[rstest]
fn standby_refuses_settings_from_power_on(#[values("", "21, 20")] before: &str) {
    let mut rig = Rig::new("ht16k33a standby_writes=stored", before);
    let view = rig.machine.view().clone();
    assert_eq!(*rig.send("83, a1, e3").machine.view(), view);
}

#[rstest]
#[case("ignored", "11 22")]
#[case("stored", "33 22")]
fn standby_drops_or_stores_ram_data_and_moves_the_pointer(#[case] reading: &str, #[case] expected: &str) {
    let mut rig = Rig::new(&format!("ht16k33a standby_writes={reading}"), "21, 00 11 22, 20");
    assert_eq!(rig.read("00 33", 1), "22");
    assert_eq!(rig.read("00", 2), expected);
}

#[test]
fn dont_care_bits_do_not_matter() {
    assert_eq!(
        Rig::new("ht16k33a", "2f, 8b, ad").machine.view(),
        Rig::new("ht16k33a", "21, 83, a1").machine.view()
    );
    assert!(!Rig::new("ht16k33a", "21, 2e").machine.view().awake);
}

#[rstest]
#[case("28", 7, "ROW2 ROW1 ROW0")]
#[case("24", 3, "ROW1 ROW0")]
#[case("20", 0, "")]
fn straps_set_the_address_from_the_first_tick(#[case] package: &str, #[case] mask: u8, #[case] pins: &str) {
    for straps in 0..8 {
        let mut rig = Rig::new(&format!("ht16k33a package={package}"), "");
        rig.machine.board_mut().set_straps(0x70 + straps);
        assert_eq!(rig.machine.own_address(), 0x70);
        assert_eq!(rig.run(1).machine.own_address(), 0x70 + (straps & mask));
        assert!(!rig.run(10).machine.view().awake, "a strap is no key");
        let names = ["A0", "A1", "A2"].map(|name| rig.names(rig.pinout.find(name)));
        assert_eq!(names.join(" ").trim(), pins);
    }
}

#[test]
fn straps_are_read_again_as_the_ad_pulse_ends() {
    let mut rig = lit();
    rig.run(1).machine.board_mut().set_straps(5);
    assert_eq!(rig.run(8 * 66 + 16).machine.own_address(), 0x70);
    assert_eq!(rig.run(1).machine.own_address(), 0x75);
    rig.machine.board_mut().set_straps(2);
    assert_eq!(rig.run(FRAME - 1).machine.own_address(), 0x75);
    assert_eq!(rig.run(1).machine.own_address(), 0x72);
}
