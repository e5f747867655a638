//! The HT16C24's oscillator, blink and voltage commands.

use ht16_models::PinState;
use ht16_models::description::Drive;
use rstest::rstest;

use crate::rig::{HIGH, Rig, Z};

#[rstest]
fn with_nothing_to_show_every_pin_is_at_the_top_rail(
    #[values("", "84 01", "84 02", "84 03, 84 fd")] setup: &str,
) {
    let mut rig = Rig::new("ht16c24", setup);
    assert_eq!(rig.machine.advance(1000), 1000);
    assert_eq!((rig.machine.pins().at(7).count_ones(), rig.machine.unknown_pins()), (76, 0));
}

#[test]
fn the_scan_runs_with_the_display_off_and_restarts_with_the_oscillator() {
    let mut rig = Rig::new("ht16c24", "84 02");
    assert_eq!(rig.run(250).send("84 03").run(1).at(7), "COM2");
    assert_eq!(rig.send("84 01, 84 03").run(1).at(7), "COM0");
}

#[test]
fn everything_is_accepted_with_the_oscillator_off() {
    let mut rig = Rig::new("ht16c24", "84 02, 84 00, 82 02, 80 43 5a");
    assert_eq!(rig.read("80 c3", 1), "5a");
}

#[test]
fn dont_care_bits_do_not_matter() {
    let (noisy, clean) = ("82 f3, 84 ff, 86 fe, 88 fd, 8a e5", "82 03, 84 03, 86 00, 88 01, 8a 25");
    assert_eq!(Rig::new("ht16c24", noisy).machine.view(), Rig::new("ht16c24", clean).machine.view());
}

#[rstest]
#[case("88 01", 8_192)]
#[case("88 02", 16_384)]
#[case("88 03", 32_768)]
fn blink_unlights_the_segs_for_half_a_period_while_the_scan_goes_on(#[case] blink: &str, #[case] half: u64) {
    let mut steady = Rig::new("ht16c24", "80 00 0f, 84 03");
    let mut rig = steady.clone();
    rig.send(blink);
    for (ticks, dark) in [(half, false), (1, true), (half - 1, true), (1, false)] {
        steady.run(ticks);
        assert_eq!(rig.run(ticks).pin("SEG0"), steady.pin(if dark { "SEG1" } else { "SEG0" }));
        assert_eq!(rig.pin("COM0"), steady.pin("COM0"));
        assert_eq!(rig.machine.unknown_pins().count_ones(), if dark { 0 } else { 70 });
    }
}

#[rstest]
#[case("8a 10", Z)]
#[case("8a 10, 84 02", Z)]
#[case("8a 10, 84 03", Z)]
#[case("8a 20", HIGH)]
#[case("80 23 00, 84 03", PinState::Level(2))]
fn seg71_is_driven_only_with_de_set(#[case] setup: &str, #[case] state: PinState) {
    let mut rig = Rig::new("ht16c24", setup);
    assert_eq!(rig.run(1).pin("VLCD"), state);
    assert_eq!(rig.machine.unknown_pins() & rig.pinout.find("SEG71"), 0);
}

#[rstest]
#[case("", 0, 1, 1)]
#[case("8a 19", 9, 1, 0)]
#[case("8a 26", 6, 0, 1)]
fn the_voltage_fields_reach_their_ports(
    #[case] setup: &str,
    #[case] step: u32,
    #[case] adjust: u32,
    #[case] segment: u32,
) {
    assert_eq!(
        Rig::new("ht16c24", setup).run(1).machine.pins().aux,
        3 | step << 3 | adjust << 7 | segment << 8
    );
}

fn permille(setup: &str) -> u32 {
    let Drive::Lcd { voltage_permille, .. } = Rig::new("ht16c24", setup).machine.view().drive else {
        panic!("the HT16C24 drives an LCD");
    };
    voltage_permille
}

/// The datasheet's table is that of a divider: b ladder resistors, and 8/45 of one more for each step.
#[rstest]
#[case("00", 3.0)]
#[case("01", 4.0)]
#[case("04", 5.0)]
fn the_voltage_follows_the_step_while_ve_is_set(#[case] mode: &str, #[case] bias: f64) {
    for step in 0..16 {
        let divided = 1000.0 * bias / (bias + f64::from(step) * 8.0 / 45.0);
        assert!(
            (f64::from(permille(&format!("82 {mode}, 8a 3{step:x}"))) - divided).abs() <= 0.6,
            "step {step}"
        );
        assert_eq!(permille(&format!("82 {mode}, 8a 2{step:x}")), 1000);
    }
}
