//! What is promised of keys, by the bounds in `docs/judges.md`. A promise too many fails a correct clone, and one too few
//! passes a faulty one.

use rstest::rstest;

use super::script::play;

/// Key 12 is on the INT pin. Keys 13 and up are on KS1, and set bits 16 and up.
#[rstest]
#[case::each_key_has_its_bit(
    "why 0 = reset.keys; why-flag = reset.keys; press 13; wait 400; keys = 16; why 16 = key.press;
    why 0 = key.map; press 14; wait 99; keys = 16; wait 1; keys = 16 ?17; why 18 = key.map; flag = Yes"
)]
#[case::a_bounce_leaves_nothing(
    "press 13; wait 99; release 13; wait 400; keys = ; why 16 = key.bounce; why 17 = key.map;
    why-flag = key.bounce; remarks = ; press 13; remarks = ; wait 99; keys = "
)]
#[case::a_middling_press_is_open("press 0; wait 100; release 0; remarks = (key.debounce); wait 400; press 0;
    remarks = key.again; wait 299; release 0; remarks = (key.debounce); press 1; wait 300; release 1; remarks = ")]
#[case::data_outlasts_its_key(
    "press 1; wait 400; press 2; remarks = key.rollover; release 2; remarks = ; release 1;
    remarks = key.accumulate; why 1 = key.accumulate; wait 400; press 0; wait 400; why 0 = key.press;
    why 1 = key.accumulate; press 1; why 1 = key.press"
)]
#[case::any_further_key_is_rollover(
    "press 0; remarks = ; press 1; press 2; remarks = key.rollover key.rollover"
)]
#[case::a_read_clears(
    "press 1; wait 300; release 1; wait 400; poll; keys = ; flag = No; why 1 = key.clear;
    why-flag = flag.clear; why 0 = key.map; press 1; remarks = key.again; release 1; press 0; remarks = "
)]
#[case::an_empty_read_clears_nothing("poll; why-flag = reset.keys; press 0; remarks = ")]
#[case::a_read_clears_what_may_be_set(
    "press 0; wait 200; release 0; wait 400; keys = ?0; poll; why 0 = key.clear"
)]
#[case::a_read_clears_what_is_set_twice(
    "press 0; wait 200; release 0; wait 400; press 0; wait 400; poll; why 0 = key.once"
)]
#[case::a_held_key_is_reported_once(
    "press 0; press 1; wait 400; press 2; poll; why 0 = key.once; why 2 = key.bounce;
    why 3 = key.map; release 0; why 0 = key.clear; why 1 = key.once; release 2; why 2 = key.bounce"
)]
#[case::a_key_that_was_read_is_remembered(
    "press 0; wait 400; poll; poll; release 0; wait 400; press 0; wait 50; release 0;
    wait 400; remarks; press 0; remarks = key.again"
)]
#[case::a_press_soon_after_a_release_may_count_at_once(
    "press 0; wait 50; release 0; wait 399; press 0; keys = ?0; wait 400;
    keys = 0; flag = Yes"
)]
#[case::unless_a_read_came_between("press 0; wait 150; release 0; poll; press 0; wait 400; keys = ?0")]
#[case::two_chances_do_not_cancel("press 0; wait 150; release 0; wait 10; press 0; keys = ?0")]
#[case::a_third_tap_follows_a_second_that_may_have_counted(
    "press 0; release 0; press 0; release 0; remarks = ; press 0;
    remarks = key.again"
)]
#[case::a_read_under_way_may_have_cleared_the_flag(
    "press 0; wait 400; write 00; begin-read; flag = Yes; write 40;
    begin-read; flag = Maybe"
)]
#[case::a_wrapped_read_may_find_it_cleared(
    "press 0; wait 400; write 40; read 7 = 01 00 00 00 00 00 0b0000000x"
)]
#[case::a_read_from_the_middle_may_too("press 13; wait 400; write 42; read 1 = 0b0000000x")]
#[case::a_read_past_the_flag_may_clear(
    "press 0; wait 400; write 60; read 1 = ff; keys = 0; write 60; read 2 = ff xx;
    keys = ?0"
)]
#[case::the_int_pin_has_no_key(
    "write a1; wait 300; why 12 = key.shared; why 11 = reset.keys; press 12;
    remarks = key.shared; wait 900; keys = "
)]
#[case::a_pin_just_taken_may_still_be_scanned("write a1; wait 299; press 12; wait 400; keys = ?12")]
#[case::a_pin_taken_from_a_set_key_may_mask_it(
    "press 0; press 12; wait 300; release 0; release 12; wait 400; write a1;
    keys = 0 ?12; flag = Maybe"
)]
#[case::a_pin_taken_from_a_key_set_twice(
    "press 12; wait 200; release 12; wait 400; press 12; wait 300; release 12;
    wait 400; write a1; keys = ?12"
)]
#[case::a_pin_taken_from_an_idle_key_changes_nothing(
    "press 0; wait 300; release 0; wait 400; write a1; keys = 0; flag = Yes"
)]
#[case::a_pin_given_back_may_find_its_key_held(
    "write a1; wait 400; press 12; write a0; keys = ?12; flag = Maybe"
)]
#[case::a_key_on_a_taken_pin_stays_out_of_it("write a1; wait 400; press 12; write 21; keys = ; flag = No")]
#[case::two_commands_do_not_hide_the_old_bits(
    "write a1; wait 100; write 21; wait 100; press 12; wait 100; keys = ?12"
)]
#[case::old_bits_are_dropped_in_time("write a1; wait 300; write 21; press 12; wait 400; keys = ")]
#[case::the_same_old_bits_twice("write 21; write 21; press 0; write a1; wait 400; keys = ?0")]
#[case::other_settings_leave_the_scan_alone(
    "press 0; wait 100; write e3; write 81; write a2; wait 300; keys = 0"
)]
#[case::the_scan_may_start_a_frame_late("write 21; press 0; wait 499; keys = ?0; wait 1; keys = 0")]
#[case::a_tap_across_a_restart_may_count("write 21; wait 99; press 0; release 0; keys = ?0")]
#[case::a_tap_after_a_restart_may_not("write 21; wait 100; press 0; wait 99; release 0; keys = ")]
#[case::a_restart_gives_a_held_key_five_frames(
    "press 0; wait 400; poll; write 21; wait 499; poll; keys = ?0; wait 1; poll;
    keys = "
)]
#[case::a_restart_keeps_the_chances_of_other_keys(
    "press 1; release 1; press 0; wait 200; write 21; keys = ?0 ?1"
)]
fn awake(#[case] script: &str) {
    play("ht16k33a", &format!("write 21; wait 200; {script}"));
}

#[rstest]
#[case::a_held_key_comes_back(
    "press 0; wait 400; poll; keys = ?0; wait 399; keys = ?0; wait 1; keys = 0; why 0 = key.once;
    press 1; wait 400; why 1 = key.press"
)]
#[case::only_if_held_long_enough("press 0; wait 400; poll; wait 299; release 0; wait 400; keys = ?0")]
#[case::as_it_is_here("press 0; wait 400; poll; wait 300; release 0; wait 100; keys = 0")]
#[case::a_key_just_released_may_come_back(
    "press 0; wait 400; release 0; wait 50; poll; keys = ?0; wait 400; keys = ?0"
)]
#[case::a_new_press_still_needs_a_frame("press 0; wait 20; poll; wait 79; keys = ; wait 1; keys = ?0")]
#[case::a_restart_delays_it(
    "press 0; wait 400; write 21; poll; keys = ?0; wait 499; keys = ?0; wait 1; keys = 0"
)]
#[case::a_pin_just_taken_may_repeat_once_more(
    "press 12; wait 400; write a1; wait 290; poll; wait 300; poll; keys = ?12"
)]
#[case::but_need_not("press 12; wait 400; write a1; poll; wait 900; keys = ?12")]
fn repeating(#[case] script: &str) {
    play("ht16k33a held_key=repeats", &format!("write 21; wait 200; {script}"));
}

#[rstest]
#[case::a_key_wakes_and_is_then_scanned(
    "wakes-in = ; press 0; wakes-in = 400; wait 400; awake = true; woken-by = wake.key;
    wait 399; keys = ?0; wait 1; keys = 0"
)]
#[case::a_key_released_too_soon_may_not_wake(
    "press 0; wait 299; release 0; wakes-in = ; wait 900; awake = open; keys = ?0"
)]
#[case::a_key_released_in_time_does("press 0; wait 300; release 0; wakes-in = 100")]
#[case::another_keys_release_does_not_matter("press 0; press 1; wait 10; release 1; wakes-in = 390")]
#[case::a_doubtful_wake_promises_no_key(
    "press 0; release 0; wait 400; press 1; wakes-in = ; wait 900; keys = ?1"
)]
#[case::a_command_may_be_taken_then(
    "press 0; remarks; write e3; remarks = WakeUnknown; wait 400; awake = open"
)]
#[case::a_pin_in_other_use_wakes_nothing("write 21; write a1; write 20; wait 400; press 12; awake = false")]
#[case::a_key_as_it_falls_asleep_is_open("write 21; write 20; wait 199; press 0; wakes-in = ")]
#[case::so_is_one_pressed_again_at_once("press 0; release 0; write 20; wait 200; press 0; wakes-in = ")]
#[case::standby_clears(
    "write 21; wait 100; press 0; wait 300; release 0; wait 400; remarks; write 20; remarks = ; keys = ;
    flag = No; why 0 = standby.keys; why-flag = standby.keys"
)]
#[case::even_what_was_set_twice(
    "write 21; wait 100; press 0; wait 200; release 0; wait 400; press 0; wait 300; release 0;
    wait 400; write 20; why 0 = standby.keys"
)]
#[case::and_what_was_on_its_way("write 21; wait 100; press 0; wait 200; write 20; why 0 = standby.keys")]
#[case::a_held_key_is_open(
    "write 21; press 0; press 1; remarks; write 20; remarks = (standby.held-key); keys = ?0 ?1;
    flag = Maybe"
)]
fn asleep(#[case] script: &str) {
    play("ht16k33a", &format!("wait 200; {script}"));
}

#[rstest]
#[case::a_mode_command_may_restart_the_scan("press 0; wait 100; write a0; wait 900; keys = ?0")]
#[case::so_may_the_key_period("press 0; wait 100; write f8; wait 900; keys = ?0")]
#[case::but_not_a_command_for_the_leds("press 0; wait 100; write c3; wait 300; keys = 0")]
#[case::with_no_key_about_only_a_new_frame_counts(
    "write f8; press 0; wait 400; keys = 0; release 0; wait 400; poll; write f9;
    press 1; wait 400; keys = ?1"
)]
#[case::the_key_pointer_stops_at_the_last_byte(
    "press 16; wait 400; remarks; write 23; begin-read; subject = byte 2 of key data;
    remarks = "
)]
#[case::only_one_bit_of_the_flag_is_stated(
    "write 30; read 1 = 0bxxxxxxx0; press 0; wait 100; write 30; read 1 = xx"
)]
fn on_glass(#[case] script: &str) {
    play("ht16k24", &format!("write 81; wait 200; {script}"));
}

#[test]
fn a_key_whose_pin_may_be_a_com_may_set_any_bit() {
    let all = (0..24).map(|bit| format!("?{bit}")).collect::<Vec<_>>().join(" ");
    let doubt = "write a1; write 81; wait 900";
    play("ht16k23", &format!("{doubt}; press 16; wait 900; keys = {all}"));
    play("ht16k23", &format!("{doubt}; press 0; wait 400; keys = 0"));
    play("ht16k23", &format!("{doubt}; write a1; wait 900; press 0; wait 400; keys = 0"));
}

#[test]
fn a_key_wake_up_leaves_open_a_display_bit_written_in_standby() {
    play("ht16k23", "write 83; write 80; wait 200; press 0; wait 400; awake = open; write 81; awake = true");
}

#[rstest]
fn only_a_whole_read_clears_the_flag_of_an_lcd_chip(#[values("ht16k23", "ht16k24")] chip: &str) {
    let reported = "write 81; wait 200; press 0; wait 400";
    play(
        chip,
        &format!(
            "{reported}; write 20; read 2; flag = Yes; write 21; read 2; flag = Yes; keys = ?0; poll; flag = No"
        ),
    );
    play(chip, &format!("{reported}; write 21; read 3; flag = Maybe"));
}
