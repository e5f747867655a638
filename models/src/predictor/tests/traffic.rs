//! What is promised of commands, RAM and addresses, and what is remarked on them.

use rstest::rstest;

use super::script::play;
use super::*;

#[rstest]
#[case::bytes_go_to_addresses_in_a_row("write 01 11 22 33; write 01; read 3 = 11 22 33")]
#[case::one_byte_is_nothing_unusual("write 05 11; remarks = ; write 0f 11; remarks = ")]
#[case::the_pointer_advances(
    "write 00 11 22; remarks = ram.write-increment; write 00; read 2; remarks = ram.read-increment"
)]
#[case::reaching_the_end_is_no_wrap(
    "write 0e 11 22; remarks = ram.write-increment; write 0e; read 2; remarks = ram.read-increment"
)]
#[case::it_wraps(
    "write 0f 11 22 33; remarks = ram.write-wrap ram.write-wrap; write 0f; read 2; remarks = ram.read-wrap"
)]
#[case::only_changed_pixels_are_touched(
    "write 02 00 00; touched 1; write 02 06 01; touched 1 = 9 10 16; lit 1 = 9 10 16;
    write 02 06 03; touched 1 = 17; touched 1 = "
)]
#[case::dont_care_bits_are_unusual(
    "write 21; write 80; write a0; write e5; remarks = ; write 23; write 88; write a4;
    remarks = command.dont-care command.dont-care command.dont-care"
)]
#[case::a_read_says_where_it_is_from("write 03; begin-read; subject = the byte read from RAM address 03")]
#[case::key_pointers_end_at_five(
    "write 45; begin-read; remarks = ; write; remarks; write 47; begin-read;
    remarks = (pointer.past-end) PastTheEnd"
)]
#[case::unwritten_ram_is_advised_on_once(
    "write 00 11 22; remarks; write 81; remarks = UnwrittenRam(2); write e3; remarks = "
)]
#[case::written_ram_is_not("write 00 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0; remarks; write 81; remarks = ")]
#[case::a_second_trailing_byte_is_open(
    "write 21 00; remarks = command.trailing; write 21 00 00; awake = open"
)]
#[case::a_lost_track_takes_every_setting_to_find(
    "write 21 81; write 21; write 80; write a0; awake = open; write ef;
    awake = true"
)]
#[case::an_undefined_command_has_no_operand("write 30 30; awake = open")]
#[case::the_levels_of_standby_are_stated("write 20; levels-stated = true; woken-by = wake.command")]
#[case::a_doubtful_wake_takes_data_or_not(
    "write 00 01; write 20; wait 200; press 0; write 00 03; write 21; write 00;
    read 1 = 0b000000x1"
)]
fn ht16k33a(#[case] script: &str) {
    play("ht16k33a", &format!("write 21; wait 200; {script}"));
}

#[test]
fn a_bit_that_is_no_pixel_need_not_be_kept() {
    play("ht16k24", "write 81; write a8; write 00 e5; write 00; read 1 = 0bxx100101");
}

#[rstest]
#[case::before_the_first_wake(
    "ht16k23",
    "write a0; remarks = (reset.commands) BeforeFirstWake; write 81; awake = true"
)]
#[case::standby_is_no_bar(
    "ht16c24",
    "levels-stated = true; write 86 01; remarks = standby.accepts; levels-stated = false;
    write 84 02; write 86 00; remarks = "
)]
#[case::the_bias_should_suit(
    "ht16c24",
    "write 84 02; write 82 08; remarks = (ram.mode-change) BiasForDuty { bias: 3, commons: 16, best: 5 };
    write 86 01; remarks = ; write 82 0c; remarks = "
)]
#[case::a_larger_mode_shows_unwritten_ram(
    "ht16k23",
    "write 81; write 00 0 0 0 0 0 0 0 0 0 0; remarks; write 83; remarks = ;
    write a1; remarks = (ram.mode-change) UnwrittenRam(10)"
)]
#[case::past_the_end(
    "ht16c24",
    "write 84 02; write 80 23 11; remarks = ; write 80 30 11 22;
    remarks = (pointer.past-end) PastTheEnd (pointer.past-end) PastTheEnd; write 80 30; read 1 = xx;
    remarks = (pointer.past-end) PastTheEnd"
)]
#[case::a_pointer_past_the_end_stays_there("ht16c24", "write 80 ff 1 2 3; write 80 00; read 2 = xx xx")]
#[case::no_data_counts_in_an_unknown_mode(
    "ht16k23",
    "write a1; write 81; write 00 11; write 00; read 1 = xx"
)]
#[case::between_the_ram_and_a_late_wrap(
    "ht16k23",
    "write 81; write a1; write 0a 11; write a0; write 00 22; write 00; read 1 = 22"
)]
#[case::an_undefined_command_may_have_an_operand(
    "ht16c24",
    "write 8c 12; remarks = command.undefined Undefined(140);
    awake = false; write 8c 84; awake = open"
)]
#[case::a_defined_one_has_no_second("ht16c24", "write 84 02 12; awake = open")]
fn on_glass(#[case] chip: &str, #[case] script: &str) {
    play(chip, script);
}

#[rstest]
#[case::unstrapped(
    "answers 70 = Yes bus.address; answers 71 = No bus.other-address; answers 60 = No bus.other-address"
)]
#[case::refitted(
    "write 21; wait 900; strap 71; wait 399; answers 71 = Maybe address.reload; wait 1;
    answers 71 = Yes address.reload; write 20; answers 70 = No address.reload"
)]
#[case::standby_stops_the_reading(
    "write 21; strap 71; wait 399; write 20; wait 900; answers 71 = Maybe address.reload"
)]
fn straps(#[case] script: &str) {
    play("ht16k33a", script);
}

#[test]
fn straps_fitted_before_power_on_have_their_own_rule() {
    let config = Config::new(find_chip("ht16k33a").unwrap());
    let predictor = Predictor::new(&config, &config.pinout(), 0x72, Pace::measured(1e6), 0);
    assert_eq!(predictor.answers(0x72), (Certainty::Yes, Rule::ADDRESS_STRAPS));
}

#[test]
fn any_pace_covers_the_datasheets_limits_with_little_to_spare() {
    let rig = Rig::new("ht16k33a", &[]);
    let frame = rig.predictor.frame().0;
    let (shortest, longest) = Pace::any(frame).frame(frame);
    assert!((7_200_000_000..7_600_000_000).contains(&shortest), "{shortest}");
    assert!((11_400_000_001..11_800_000_000).contains(&longest), "{longest}");
}

#[test]
fn advice_names_the_byte() {
    assert!(Advice::Undefined(0x3c).to_string().starts_with("3c is an undefined command"));
}
