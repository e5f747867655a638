//! The key scan, the INT flag and pin, and wake-up, on the three chips that have them.

use rstest::rstest;

use crate::rig::{HIGH, LOW, Rig};

/// What the tests need to know of a chip in its power-on mode.
struct Keyed {
    chip: &'static str,
    wake: &'static str,
    sleep: &'static str,
    /// The commands that select INT, active low and active high.
    int: [&'static str; 2],
    int_pin: &'static str,
    keys: &'static str,
    flag: &'static str,
    flag_set: &'static str,
    len: usize,
    frame: u64,
    /// The keys of bits 0 and 1 of the first byte, and the ticks from a wake-up through their second sample.
    key: [&'static str; 2],
    reported_after: u64,
}

const K33A: Keyed = Keyed {
    chip: "ht16k33a",
    wake: "21",
    sleep: "20",
    int: ["a1", "a3"],
    int_pin: "ROW15",
    keys: "40",
    flag: "60",
    flag_set: "ff",
    len: 6,
    frame: 594,
    key: ["KS0/K1", "KS0/K2"],
    reported_after: 594 + 8 * 66 + 34,
};
const K23: Keyed = Keyed {
    chip: "ht16k23",
    wake: "81",
    sleep: "80",
    int: ["a2", "a6"],
    int_pin: "SEG19",
    keys: "20",
    flag: "30",
    flag_set: "01",
    len: 3,
    frame: 440,
    key: ["K0", "K1"],
    reported_after: 2 * 440 + 1,
};
const K24: Keyed = Keyed { chip: "ht16k24", ..K23 };

impl Keyed {
    fn awake(&self) -> Rig {
        Rig::new(self.chip, self.wake)
    }

    /// Awake, with the first key held and reported.
    fn reported(&self) -> Rig {
        let mut rig = self.awake();
        rig.key(self.key[0], true).run(3 * self.frame);
        rig
    }

    /// Reads all key data and returns its first byte.
    fn take(&self, rig: &mut Rig) -> String {
        rig.read(self.keys, self.len)[..2].to_owned()
    }
}

#[rstest]
fn a_key_is_reported_at_its_second_sample_and_int_follows_a_tick_later(
    #[values(K33A, K23, K24)] chip: Keyed,
) {
    for (select, idle, active) in [(chip.int[0], HIGH, LOW), (chip.int[1], LOW, HIGH)] {
        let mut rig = chip.awake();
        rig.send(select).key(chip.key[0], true);
        assert_eq!(rig.trace(chip.int_pin, chip.reported_after - 1), [(idle, chip.reported_after - 1)]);
        assert_eq!(rig.read(chip.flag, 1), "00");
        assert_eq!(rig.run(1).pin(chip.int_pin), idle);
        assert_eq!(rig.read(chip.flag, 2), [chip.flag_set; 2].join(" "));
        assert_eq!(rig.trace(chip.int_pin, 5), [(active, 5)]);
        assert_eq!(chip.take(&mut rig), "01");
        assert_eq!(rig.run(1).pin(chip.int_pin), idle);
        assert_eq!(rig.read(chip.flag, 1), "00");
    }
}

#[rstest]
fn a_key_seen_by_every_other_scan_is_never_reported(#[values(K33A, K23, K24)] chip: Keyed) {
    let mut rig = chip.awake();
    for frame in 0..8 {
        rig.key(chip.key[0], frame % 2 == 0).run(chip.frame);
    }
    assert_eq!((rig.read(chip.flag, 1), chip.take(&mut rig)), ("00".into(), "00".into()));
}

#[rstest]
fn a_held_key_is_reported_once_and_again_after_a_release(#[values(K33A, K23, K24)] chip: Keyed) {
    let mut rig = chip.reported();
    assert_eq!(chip.take(&mut rig), "01");
    assert_eq!(rig.run(5 * chip.frame).read(chip.flag, 1), "00");
    assert_eq!(chip.take(&mut rig), "00");
    rig.key(chip.key[0], false).run(chip.frame).key(chip.key[0], true).run(2 * chip.frame);
    assert_eq!(chip.take(&mut rig), "01");
}

#[test]
fn by_the_other_reading_a_held_key_repeats_without_the_flag() {
    let chip = Keyed { chip: "ht16k33a held_key=repeats", ..K33A };
    let mut rig = chip.reported();
    assert_eq!(
        (rig.read("60", 1), chip.take(&mut rig), chip.take(&mut rig)),
        ("ff".into(), "01".into(), "00".into())
    );
    assert_eq!((rig.run(594).read("60", 1), chip.take(&mut rig)), ("00".into(), "01".into()));
}

#[rstest]
fn keys_accumulate_until_read(#[values(K33A, K23, K24)] chip: Keyed) {
    let mut rig = chip.reported();
    for _ in 0..2 {
        rig.key(chip.key[0], false).key(chip.key[1], true).run(3 * chip.frame);
        rig.key(chip.key[1], false).run(3 * chip.frame);
    }
    assert_eq!((rig.read(chip.flag, 1), chip.take(&mut rig)), (chip.flag_set.into(), "03".into()));
}

#[rstest]
#[case(K33A, "40", 5, "01")]
#[case(K33A, "41", 6, "01")]
#[case(K33A, "41", 11, "00")]
#[case(K33A, "46", 7, "00")]
#[case(K33A, "00", 16, "01")]
#[case(K23, "20", 2, "01")]
#[case(K23, "21", 3, "01")]
#[case(K24, "22", 4, "00")]
fn only_a_read_from_the_first_byte_to_the_last_clears(
    #[case] chip: Keyed,
    #[case] pointer: &str,
    #[case] count: usize,
    #[case] left: &str,
) {
    let mut rig = chip.reported();
    rig.read(pointer, count);
    assert_eq!(chip.take(&mut rig), left);
}

#[test]
fn a_read_in_two_transfers_clears_nothing() {
    let mut rig = K23.reported();
    assert_eq!((rig.read("20", 2), rig.read("", 2)), ("01 00".into(), "00 00".into()));
    assert_eq!(K23.take(&mut rig), "01");
}

#[rstest]
#[case(K33A, "KS2/K9", "45", "01 01")]
#[case(K33A, "KS2/K9", "47", "00 01")]
#[case(K23, "K16", "22", "01 01")]
#[case(K23, "K16", "23", "00 01")]
#[case(K24, "K16", "23", "01 01")]
#[case(K24, "K8", "21", "01 00")]
fn the_key_pointer_wraps(
    #[case] chip: Keyed,
    #[case] key: &str,
    #[case] pointer: &str,
    #[case] expected: &str,
) {
    assert_eq!(chip.reported().key(key, true).run(3 * chip.frame).read(pointer, 2), expected);
}

/// The key data after holding `key`, as a number.
fn data_of(rig: &Rig, chip: &Keyed, key: &str) -> u64 {
    let mut rig = rig.clone();
    rig.key(key, true).run(2000).send(chip.keys);
    rig.read_bits(chip.len).iter().rev().fold(0, |data, byte| data << 8 | u64::from(byte.value))
}

#[rstest]
#[case("28", 13, "ROW3")]
#[case("24", 10, "ROW2")]
#[case("20", 8, "ROW0")]
fn each_matrix_key_has_its_bit(#[case] package: &str, #[case] columns: usize, #[case] first: &str) {
    let mut rig = Rig::new(&format!("ht16k33a package={package}"), "21");
    assert_eq!((rig.pinout.keys.len(), rig.names(rig.pinout.find("K1"))), (3 * columns, first.into()));
    assert_eq!(rig.pinout.find(&format!("K{columns}")), rig.pinout.find("INT"));
    for (source, column) in (0..3).flat_map(|source| (0..columns).map(move |column| (source, column))) {
        assert_eq!(data_of(&rig, &K33A, &format!("KS{source}/K{}", column + 1)), 1 << (16 * source + column));
    }
    assert_eq!(data_of(rig.send("a1"), &K33A, &format!("KS1/K{columns}")), 0);
}

#[rstest]
#[case("KS1/K1", 50)]
#[case("KS2/K1", 66)]
fn each_source_is_sampled_as_its_pulse_ends(#[case] key: &str, #[case] phases: u64) {
    let mut rig = K33A.awake();
    assert_eq!(rig.key(key, true).run(594 + 8 * 66 + phases - 1).read("60", 1), "00");
    assert_eq!(rig.run(1).read("60", 1), "ff");
}

/// `live` has a bit for each SEG whose key works.
#[rstest]
#[case("ht16k23", "81", 0x0f_ffff)]
#[case("ht16k23", "81, a2", 0x07_ffff)]
#[case("ht16k23", "83, a1", 0x00_ffff)]
#[case("ht16k23", "81, a3", 0x00_7fff)]
#[case("ht16k24", "83", 0xff_ffff)]
#[case("ht16k24", "81, a2", 0xf7_ffff)]
#[case("ht16k24", "81, aa", 0xf1_ffff)]
#[case("ht16k24", "81, a3", 0xf0_7fff)]
#[case("ht16k24", "81, 9f, bf, cf, df, eb", 0x0f_81ff)]
#[case("ht16k24 key_numbers=clipped", "81, a8", 0x33_ffff)]
#[case("ht16k24 key_numbers=clipped", "81, a1", 0x00_ffff)]
fn each_free_seg_has_its_key_bit(#[case] chip: &str, #[case] setup: &str, #[case] live: u64) {
    let rig = Rig::new(chip, setup);
    for number in 0..rig.pinout.keys.len() {
        assert_eq!(data_of(&rig, &K23, &format!("K{number}")), live & 1 << number, "K{number}");
    }
}

#[rstest]
#[case("81", [17, 20, 23])]
#[case("81, a8", [17, 18, 21])]
fn packed_key_numbers_close_the_gap(#[case] setup: &str, #[case] bits: [u8; 3]) {
    let rig = Rig::new("ht16k24 key_numbers=packed", setup);
    assert_eq!(["K17", "K20", "K23"].map(|key| data_of(&rig, &K24, key)), bits.map(|bit| 1 << bit));
}

#[rstest]
fn standby_clears_keys_and_debounce_and_rests_int(#[values(K33A, K23, K24)] chip: Keyed) {
    for (select, idle) in [(chip.int[0], HIGH), (chip.int[1], LOW)] {
        let mut rig = chip.reported();
        rig.send(select).send(chip.sleep);
        assert_eq!((rig.read(chip.flag, 1), chip.take(&mut rig)), ("00".into(), "00".into()));
        assert_eq!(rig.run(1).pin(chip.int_pin), idle);
        assert!(!rig.machine.view().awake, "the first tick of standby is not quiet");
        assert!(rig.run(1).machine.view().awake, "a held key wakes the chip");
        assert_eq!(rig.run(chip.reported_after - 1).read(chip.flag, 1), "00");
        assert_eq!(chip.take(rig.run(1)), "01");
    }
}

#[rstest]
fn any_key_wakes_the_chip_at_once(#[values(K33A, K23, K24)] chip: Keyed) {
    let asleep = Rig::new(chip.chip, "");
    for key in &asleep.pinout.keys {
        let mut rig = asleep.clone();
        assert!(!rig.run(100).machine.view().awake);
        assert!(rig.key(&key.name, true).run(1).machine.view().awake, "{}", key.name);
        assert_eq!(rig.machine.pins(), asleep.machine.pins());
    }
}

#[rstest]
#[case(K33A, "KS0/K13")]
#[case(K23, "K19")]
fn a_key_on_the_int_pin_wakes_nothing(#[case] chip: Keyed, #[case] key: &str) {
    let mut rig = chip.awake();
    assert!(!rig.send(chip.int[0]).send(chip.sleep).key(key, true).run(100).machine.view().awake);
}

#[test]
fn a_pin_freed_in_standby_wakes_the_chip_once_it_is_released() {
    let mut rig = Rig::new("ht16k23", "a6");
    assert!(!rig.key("K19", true).run(10).send("a0").run(1).machine.view().awake);
    assert!(rig.run(1).machine.view().awake);
}
