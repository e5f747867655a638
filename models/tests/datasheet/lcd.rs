//! LCD drive and RAM maps, on the three chips that have them.

use ht16_models::PinState;
use rstest::rstest;

use crate::rig::Rig;

fn volts(state: PinState, bias: u8) -> Option<f64> {
    match state {
        PinState::Floating => None,
        PinState::Level(7) => Some(1.0),
        PinState::Level(steps) => Some(f64::from(steps) / f64::from(bias)),
    }
}

/// `setup` lights COM0/SEG12 alone among that SEG's pixels, and turns the display on.
#[rstest]
#[case("ht16k23", "06 01, 83", 4, 3, 440)]
#[case("ht16k23", "a1, 0c 01, 83", 8, 4, 448)]
#[case("ht16k24", "06 01, 83", 4, 3, 440)]
#[case("ht16k24", "a8, 0c 01, 83", 6, 3, 444)]
#[case("ht16k24", "a1, 0c 01, 83", 8, 4, 448)]
#[case("ht16c24", "80 06 01, 84 03", 4, 3, 400)]
#[case("ht16c24", "82 01, 80 06 01, 84 03", 4, 4, 400)]
#[case("ht16c24", "82 04, 86 01, 80 06 01, 84 03", 4, 5, 200)]
#[case("ht16c24", "82 02, 80 08 01, 84 03", 8, 3, 400)]
#[case("ht16c24", "82 03, 86 01, 80 08 01, 84 03", 8, 4, 200)]
#[case("ht16c24", "82 07, 80 08 01, 84 03", 8, 5, 400)]
#[case("ht16c24", "82 08, 80 00 01 00, 84 03", 16, 3, 400)]
#[case("ht16c24", "82 0b, 80 00 01 00, 84 03", 16, 4, 400)]
#[case("ht16c24", "82 0c, 86 01, 80 00 01 00, 84 03", 16, 5, 192)]
fn two_frames_have_no_dc_and_the_textbook_rms(
    #[case] chip: &str,
    #[case] setup: &str,
    #[case] commons: u8,
    #[case] bias: u8,
    #[case] frame: u64,
) {
    let (duty, steps) = (f64::from(commons), f64::from(bias));
    for com in 0..commons {
        let mut rig = Rig::new(chip, setup);
        let name = format!("COM{com}");
        let mut across = Vec::new();
        for _ in 0..2 * frame {
            rig.run(1);
            across
                .extend(volts(rig.pin("SEG12"), bias).map(|seg| volts(rig.pin(&name), bias).unwrap() - seg));
        }
        let selected = if com == 0 { steps } else { steps - 2.0 };
        let square = (selected * selected + duty - 1.0) / (duty * steps * steps);
        assert!(across.iter().sum::<f64>().abs() < 1e-9, "{name}");
        assert!(
            (across.iter().map(|v| v * v).sum::<f64>() / across.len() as f64 - square).abs() < 1e-9,
            "{name}"
        );
        assert_eq!(rig.machine.pins().aux & 7, u32::from(bias));
        assert_eq!(rig.run(1).at(7), "COM0", "the third frame starts as the first did");
    }
}

#[rstest]
#[case("82 00", [[7, 1, 0, 2], [0, 2, 7, 1]])]
#[case("82 01", [[7, 1, 0, 2], [0, 3, 7, 2]])]
#[case("82 04", [[7, 1, 0, 2], [0, 4, 7, 3]])]
fn the_second_frame_mirrors_the_first(#[case] bias: &str, #[case] frames: [[u8; 4]; 2]) {
    let mut rig = Rig::new("ht16c24", "80 00 01, 84 03");
    rig.send(bias).run(1);
    for levels in frames {
        assert_eq!(["COM0", "COM1", "SEG0", "SEG1"].map(|pin| rig.pin(pin)), levels.map(PinState::Level));
        rig.run(400);
    }
}

#[rstest]
#[case("ht16k23", "a1, 83", 56, "COM0 COM1 COM2 COM3 SEG19 SEG18 SEG17 SEG16")]
#[case("ht16k24", "a8, 83", 74, "COM0 COM1 COM2 COM3 SEG19 SEG18")]
#[case("ht16k24", "a1, 83", 56, "COM0 COM1 COM2 COM3 SEG19 SEG18 SEG17 SEG16")]
#[case("ht16c24", "82 02, 84 03", 50, "COM0 COM1 COM2 COM3 SEG0 SEG1 SEG2 SEG3")]
#[case(
    "ht16c24",
    "82 08, 84 03",
    25,
    "COM0 COM1 COM2 COM3 SEG0 SEG1 SEG2 SEG3 SEG4 SEG5 SEG6 SEG7 SEG8 SEG9 SEG10 SEG11"
)]
fn coms_are_selected_in_order(
    #[case] chip: &str,
    #[case] setup: &str,
    #[case] slot: u64,
    #[case] order: &str,
) {
    let mut rig = Rig::new(chip, setup);
    rig.run(1);
    for pin in order.split(' ') {
        assert_eq!(rig.at(7), pin);
        rig.run(slot);
    }
}

#[rstest]
#[case("ht16k23", "00 18", "COM0/SEG1 COM3/SEG0")]
#[case("ht16k23", "09 81", "COM0/SEG18 COM3/SEG19")]
#[case("ht16k23", "a1, 0f 80 01", "COM0/SEG0 COM7/SEG15")]
#[case("ht16k24", "0b 42", "COM1/SEG22 COM2/SEG23")]
#[case("ht16k24", "a8, 11 01 e0", "COM0/SEG17 COM5/SEG20")]
#[case("ht16k24", "a8, 15 10 02", "COM1/SEG0 COM4/SEG23")]
#[case("ht16k24", "a1, 0f 01 80", "COM0/SEG15 COM7/SEG20")]
#[case("ht16k24", "a1, 13 40", "COM6/SEG23")]
#[case("ht16c24", "80 23 81 10", "COM0/SEG1 COM0/SEG70 COM3/SEG71")]
#[case("ht16c24", "82 02, 80 43 80 01", "COM0/SEG4 COM7/SEG71")]
#[case("ht16c24", "82 08, 80 76 02 80 80 01", "COM1/SEG71 COM7/SEG12 COM8/SEG12 COM15/SEG71")]
fn ram_maps(#[case] chip: &str, #[case] writes: &str, #[case] picture: &str) {
    assert_eq!(Rig::new(chip, writes).picture(), picture);
}

#[test]
fn a_slot_holds_the_row_that_it_began_with() {
    let mut rig = Rig::new("ht16k23", "00 01, 81");
    assert_eq!(rig.run(1).send("00 20, 83").run(107).at(0), "SEG0");
    assert_eq!(rig.run(3).at(0), "SEG1");
}

#[test]
fn a_change_of_duty_restarts_the_frame_and_keeps_the_polarity() {
    let mut rig = Rig::new("ht16k23", "83");
    assert_eq!(rig.run(440 + 120).send("a4").run(1).at(0), "COM1");
    assert_eq!(rig.send("a1").trace("COM0", 55), [(PinState::LOW, 55)]);
    assert_eq!(rig.run(2).at(0), "COM1");
    assert_eq!(rig.send("80, 83").run(1).at(7), "COM0", "standby clears the polarity");
}

#[test]
fn a_slot_that_a_command_makes_too_long_ends_after_one_more_tick() {
    let mut rig = Rig::new("ht16c24", "84 03");
    assert_eq!(rig.run(70).send("86 01").trace("COM1", 51), [(PinState::Level(1), 1), (PinState::HIGH, 50)]);
    let mut rig = Rig::new("ht16k24", "ff, 83");
    assert_eq!(rig.run(115).send("f8").trace("COM1", 2), [(PinState::LOW, 1), (PinState::HIGH, 1)]);
}
