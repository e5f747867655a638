mod keys;
mod script;
mod traffic;

use super::state::Pointer;
use super::*;
use crate::chip::{CommandKind, Config};
use crate::chips::find_chip;
use crate::picture::Bits;
use crate::rule::Rule;

/// A chip whose frame is exactly as long as its description says, and time in hundredths of that frame.
struct Rig {
    predictor: Predictor,
    now: u64,
}

impl Rig {
    fn new(chip: &str, options: &[(&str, &str)]) -> Self {
        let mut config = Config::new(find_chip(chip).unwrap());
        options.iter().for_each(|(name, value)| config.set(name, value).unwrap());
        let pace = Pace { shortest: 1e6, longest: 1e6 };
        Self { predictor: Predictor::new(&config, &config.pinout(), config.chip.address, pace, 0), now: 0 }
    }

    fn awake(chip: &str, command: &[u8]) -> Self {
        let mut rig = Self::new(chip, &[]);
        rig.write(command).wait(200);
        rig
    }

    fn wait(&mut self, hundredths: u64) -> &mut Self {
        self.now += self.predictor.frame().1.1 * hundredths / 100;
        self.predictor.advance(self.now);
        self
    }

    fn write(&mut self, bytes: &[u8]) -> &mut Self {
        self.predictor.addressed(false);
        bytes.iter().for_each(|&byte| self.predictor.write(byte));
        self.predictor.condition();
        self
    }

    /// What a read after this pointer command must give, such as `01 xx`.
    fn read(&mut self, pointer: &[u8], count: usize) -> String {
        self.write(pointer).read_on(count)
    }

    fn read_on(&mut self, count: usize) -> String {
        self.predictor.addressed(true);
        let mut byte = |index| {
            let bits = self.predictor.promise().bits.to_string();
            self.predictor.byte_read(index + 1 < count);
            bits
        };
        let bytes: Vec<_> = (0..count).map(&mut byte).collect();
        self.predictor.condition();
        bytes.join(" ")
    }

    fn keys(&mut self) -> String {
        self.read(&[0x40], 6).split(' ').next().unwrap().to_owned()
    }

    fn key(&mut self, closed: bool) -> &mut Self {
        self.predictor.set_key(0, closed);
        self
    }

    fn advice(&mut self) -> Vec<Advice> {
        let advice = |remark| if let Remark::Advice(advice) = remark { Some(advice) } else { None };
        self.predictor.take_remarks().filter_map(advice).collect()
    }
}

const MAYBE: &str = "0b0000000x";

#[rstest::rstest]
#[case::under_a_frame(99, "00")]
#[case::a_frame(100, MAYBE)]
#[case::under_three(299, MAYBE)]
#[case::three_frames(300, "01")]
fn a_key_counts_by_how_long_it_is_held(#[case] held: u64, #[case] expected: &str) {
    let mut rig = Rig::awake("ht16k33a", &[0x21]);
    assert_eq!(rig.key(true).wait(held).key(false).wait(400).keys(), expected);
    assert_eq!(rig.keys(), "00");
}

#[test]
fn a_read_that_races_with_a_key_may_take_it_or_leave_it() {
    let mut rig = Rig::awake("ht16k33a", &[0x21]);
    assert_eq!(rig.key(true).wait(200).keys(), MAYBE);
    assert_eq!(rig.wait(300).keys(), MAYBE);
    assert_eq!(rig.wait(900).keys(), "00");
}

#[test]
fn two_short_taps_may_pass_for_one_press_only_if_close_together() {
    for (gap, expected) in [(50, MAYBE), (400, "00")] {
        let mut rig = Rig::awake("ht16k33a", &[0x21]);
        rig.key(true).wait(60).key(false).wait(gap).key(true).wait(60).key(false);
        assert_eq!(rig.wait(500).keys(), expected);
    }
}

#[rstest::rstest]
#[case("once", "00")]
#[case("repeats", "01")]
fn a_held_key_follows_its_reading_and_raises_the_flag_once(#[case] reading: &str, #[case] again: &str) {
    let mut rig = Rig::new("ht16k33a", &[("held_key", reading)]);
    rig.write(&[0x21]).wait(100).key(true).wait(400);
    assert_eq!(rig.read(&[0x60], 1), "ff");
    assert_eq!(rig.keys(), "01");
    assert_eq!(rig.wait(400).read(&[0x60], 1), "00");
    assert_eq!(rig.keys(), again);
}

#[test]
fn a_partial_read_may_clear_anything() {
    let mut rig = Rig::awake("ht16k33a", &[0x21]);
    assert_eq!(rig.key(true).wait(400).read(&[0x40], 1), "01");
    assert_eq!(rig.advice(), [Advice::PartialKeyRead]);
    assert_eq!(rig.predictor.flag(), Certainty::Maybe);
    assert_eq!(rig.keys(), MAYBE);
}

#[test]
fn a_key_wakes_the_chip_for_sure_only_after_a_debounce() {
    let mut rig = Rig::awake("ht16k33a", &[0x21]);
    assert_eq!(rig.write(&[0x20]).wait(200).predictor.view().map(|view| view.awake), Some(false));
    assert!(rig.key(true).wait(399).predictor.view().is_none());
    assert_eq!(rig.wait(1).predictor.view().map(|view| view.awake), Some(true));
    assert_eq!(rig.wait(400).keys(), "01");
}

#[test]
fn a_key_held_into_standby_leaves_it_open_until_the_next_command() {
    let mut rig = Rig::awake("ht16k33a", &[0x21]);
    assert!(rig.key(true).wait(400).write(&[0x20]).wait(2_000).predictor.view().is_none());
    assert!(rig.write(&[0x21]).predictor.view().is_some());
}

#[test]
fn standby_clears_keys_if_it_outlasts_a_latency() {
    for (asleep, expected) in [(10, MAYBE), (100, "00")] {
        let mut rig = Rig::awake("ht16k33a", &[0x21]);
        rig.key(true).wait(300).key(false).wait(400).write(&[0x20]).wait(asleep).write(&[0x21]);
        assert_eq!(rig.keys(), expected);
    }
}

#[rstest::rstest]
#[case("ignored", "xx")]
#[case("stored", "5a")]
fn ram_data_in_standby_follows_its_reading(#[case] reading: &str, #[case] expected: &str) {
    let mut rig = Rig::new("ht16k33a", &[("standby_writes", reading)]);
    assert_eq!(rig.write(&[0x03, 0x5a]).advice(), [Advice::DataInStandby]);
    assert_eq!(rig.write(&[0x21]).read(&[0x03], 1), expected);
}

#[test]
fn commands_before_the_first_wake_are_open_and_after_it_refused() {
    let mut rig = Rig::new("ht16k23", &[]);
    assert!(rig.write(&[0xa1]).write(&[0x81]).predictor.view().is_none());
    rig.write(&[0xa0]).write(&[0x80]).write(&[0xa1]).write(&[0x81]);
    assert_eq!(rig.predictor.view().unwrap().layout.value.name, "20x4");
}

#[test]
fn ram_wraps_and_is_forgotten_with_its_mode() {
    let mut rig = Rig::new("ht16c24", &[]);
    assert_eq!(rig.write(&[0x80, 0x23, 0x11, 0x22]).read(&[0x80, 0x23], 3), "11 22 xx");
    assert_eq!(rig.write(&[0x82, 0x03]).read(&[0x80, 0x23], 1), "xx");
}

#[test]
fn a_write_past_the_end_may_land_anywhere() {
    let mut rig = Rig::new("ht16c24", &[]);
    assert_eq!(rig.write(&[0x80, 0x00, 0x11]).write(&[0x80, 0x24, 0x22]).read(&[0x80, 0x00], 1), "xx");
}

#[test]
fn only_a_trailing_zero_is_harmless_where_the_datasheet_is_silent() {
    assert!(Rig::awake("ht16k33a", &[0x21, 0x00]).predictor.view().is_some());
    assert!(Rig::awake("ht16k33a", &[0x21, 0x81]).predictor.view().is_none());
    assert!(Rig::awake("ht16k23", &[0x81, 0x80]).predictor.view().is_some_and(|view| view.awake));
}

#[test]
fn new_straps_count_after_four_frames_awake() {
    let mut rig = Rig::new("ht16k33a", &[]);
    rig.predictor.set_straps(0x75);
    let answers = |rig: &Rig| [0x70, 0x75, 0x78].map(|address| rig.predictor.answers(address).0);
    assert_eq!(answers(rig.wait(900)), [Certainty::Maybe, Certainty::Maybe, Certainty::No]);
    assert_eq!(answers(rig.write(&[0x21]).wait(400)), [Certainty::No, Certainty::Yes, Certainty::No]);
}
