//! The HT16K24's key period, LED outputs, buzzer and analogue settings.

use ht16_models::PinState;
use rstest::rstest;

use crate::rig::{HIGH, LOW, Rig, Z};

const UNLIT: PinState = PinState::Level(2);

#[rstest]
#[case("a0", 108, 2)]
#[case("a8", 73, 1)]
#[case("a1", 55, 1)]
fn a_longer_key_scan_lengthens_the_slot(#[case] mode: &str, #[case] display: u64, #[case] shortest: u64) {
    for period in 0..8 {
        let keys = shortest + 2 * period;
        let mut rig = Rig::new("ht16k24", &format!("{mode}, {:x}, 83", 0xf8 + period));
        assert_eq!(rig.trace("SEG0", display + keys + 1), [(UNLIT, display), (Z, keys), (UNLIT, 1)]);
    }
}

#[rstest]
#[case("ht16k24", "SEG20 SEG21 SEG22 SEG23 SEG11 SEG12 SEG13 SEG14")]
#[case("ht16k24 led_select_low=summary", "SEG23 SEG22 SEG21 SEG20 SEG11 SEG12 SEG13 SEG14")]
#[case("ht16k24 led_select_high=summary", "SEG20 SEG21 SEG22 SEG23 SEG14 SEG13 SEG12 SEG11")]
fn each_select_bit_makes_one_led_output(#[case] chip: &str, #[case] pins: &str) {
    for (select, pin) in ["91", "92", "94", "98", "b1", "b2", "b4", "b8"].into_iter().zip(pins.split(' ')) {
        assert_eq!(Rig::new(chip, "cf, df").send(select).run(1).at(7), pin);
    }
}

#[test]
fn each_data_bit_drives_one_led_through_key_scans_and_standby() {
    let pins = ["SEG23", "SEG22", "SEG21", "SEG20", "SEG14", "SEG13", "SEG12", "SEG11"];
    for (led, data) in ["c1", "c2", "c4", "c8", "d1", "d2", "d4", "d8"].into_iter().enumerate() {
        let (mut rig, name) = (Rig::new("ht16k24", "9f, bf, 83"), format!("LED{led}"));
        assert_eq!(rig.trace(&name, 440), [(LOW, 440)]);
        assert_eq!(rig.send(data).trace(&name, 440), [(HIGH, 440)]);
        assert_eq!(rig.send("80, c0, d0").run(10).at(7), pins[led]);
    }
}

#[rstest]
#[case("e4", 16)]
#[case("e5", 8)]
#[case("e6", 4)]
#[case("e7", 2)]
fn the_buzzer_pair_is_a_square_wave_in_antiphase(#[case] tone: &str, #[case] half: u64) {
    let mut rig = Rig::new("ht16k24", "eb, 81");
    rig.send(tone);
    assert_eq!(rig.clone().trace("BZ", 40 * half), [(LOW, half), (HIGH, half)].repeat(20));
    assert_eq!(rig.trace("BZB", 40 * half), [(HIGH, half), (LOW, half)].repeat(20));
}

#[test]
fn the_buzzer_counts_from_the_wake_up_even_while_silent() {
    assert_eq!(Rig::new("ht16k24", "ea, 81").run(20).send("e4").trace("BZ", 13), [(HIGH, 12), (LOW, 1)]);
    assert_eq!(
        Rig::new("ht16k24", "ea, e4, 81").run(20).send("80, 81").trace("BZ", 17),
        [(LOW, 16), (HIGH, 1)]
    );
}

#[rstest]
#[case("eb, 83", [LOW, LOW])]
#[case("eb, e3, 83", [LOW, LOW])]
#[case("eb, e7, 83, 80", [LOW, LOW])]
#[case("ea, 83", [LOW, UNLIT])]
#[case("e9, 83", [UNLIT, LOW])]
#[case("e7, 83", [UNLIT, UNLIT])]
fn a_silent_buzzer_pin_is_low_if_selected(#[case] setup: &str, #[case] states: [PinState; 2]) {
    for (pin, state) in ["SEG10", "SEG9"].into_iter().zip(states) {
        assert_eq!(Rig::new("ht16k24", setup).trace(pin, 100), [(state, 100)]);
    }
}

#[rstest]
#[case("", 0x0000, 2)]
#[case("41, 52, 6c, 77, ec", 0x7c21, 0)]
#[case("7f, ef", 0xf000, 3)]
fn currents_and_resistor_reach_their_ports(#[case] setup: &str, #[case] current: u32, #[case] resistor: u32) {
    assert_eq!(Rig::new("ht16k24", setup).run(1).machine.pins().aux, 3 | current << 3 | resistor << 19);
}
