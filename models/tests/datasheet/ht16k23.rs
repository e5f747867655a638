//! The HT16K23, and what the HT16K24 shares with it.

use ht16_models::PinState;
use rstest::rstest;

use crate::rig::{HIGH, LOW, Rig, Z};

const UNLIT: PinState = PinState::Level(2);

#[rstest]
fn reset_and_standby_ground_the_coms_and_release_the_segs(#[values("ht16k23", "ht16k24")] chip: &str) {
    let mut rig = Rig::new(chip, "");
    assert_eq!((rig.driven(), rig.at(0)), ("COM0 COM1 COM2 COM3".into(), "COM0 COM1 COM2 COM3".into()));
    rig.send("a1, 83").run(10).send("82").run(1);
    assert_eq!(
        (rig.driven(), rig.at(0)),
        ("COM0 COM1 COM2 COM3 SEG16 SEG17 SEG18 SEG19".into(), rig.driven())
    );
}

#[rstest]
fn a_dark_display_is_all_vss_but_still_scans_keys(#[values("ht16k23", "ht16k24")] chip: &str) {
    assert_eq!(Rig::new(chip, "00 ff, 81").trace("SEG0", 111), [(LOW, 108), (Z, 2), (LOW, 1)]);
    assert_eq!(Rig::new(chip, "81").trace("COM0", 880), [(LOW, 880)]);
}

#[rstest]
#[case("a0", 110, 2)]
#[case("a1", 56, 1)]
fn a_longer_key_scan_shortens_the_display_period(
    #[case] mode: &str,
    #[case] slot: u64,
    #[case] shortest: u64,
) {
    for period in 0..8 {
        let keys = shortest + 2 * period;
        let mut rig = Rig::new("ht16k23", &format!("{mode}, {:x}, 83", 0xf8 + period));
        assert_eq!(rig.clone().trace("COM0", slot), [(HIGH, slot - keys), (LOW, keys)]);
        assert_eq!(rig.trace("SEG0", slot + 1), [(UNLIT, slot - keys), (Z, keys), (UNLIT, 1)]);
    }
}

#[rstest]
#[case("ht16k23", "a2", "SEG19")]
#[case("ht16k23", "a3", "SEG15")]
#[case("ht16k23", "a4", "")]
#[case("ht16k24", "a2", "SEG19")]
#[case("ht16k24", "a3", "SEG15")]
#[case("ht16k24", "aa", "SEG17")]
#[case("ht16k24 int_22x6=seg15", "aa", "SEG15")]
fn int_moves_with_the_mode(#[case] chip: &str, #[case] mode: &str, #[case] pin: &str) {
    let mut rig = Rig::new(chip, mode);
    assert_eq!(rig.run(1).at(7), pin);
    assert_eq!(rig.machine.pins().at(7) & !rig.pinout.find("INT"), 0);
}

#[rstest]
fn standby_refuses_all_but_the_system_command_after_the_first_wake_up(
    #[values("ht16k23", "ht16k24")] chip: &str,
) {
    let mut by_key = Rig::new(chip, "80, 00 11, a1");
    by_key.key("K0", true).run(1).key("K0", false);
    for mut rig in [Rig::new(chip, "80, 00 11, a1, 81"), by_key] {
        assert_eq!(rig.read("80, 00 22, a0, 00", 1), "11");
        assert_eq!(rig.machine.view().layout.value.commons.len(), 8);
        assert_eq!(rig.read("81, 00 22, 00", 1), "22");
    }
}

#[rstest]
#[case("80", LOW)]
#[case("82", HIGH)]
fn a_key_wakes_the_display_if_d_is_set(#[case] standby: &str, #[case] com0: PinState) {
    assert_eq!(Rig::new("ht16k23", "83").send(standby).key("K3", true).run(2).pin("COM0"), com0);
}
