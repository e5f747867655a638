//! Addresses, the pointer and command decoding, on every chip.

use ht16_models::state::Bits;
use rstest::rstest;

use crate::rig::Rig;

#[rstest]
#[case("ht16k33a", 0x70)]
#[case("ht16k23", 0x73)]
#[case("ht16k24", 0x73)]
#[case("ht16c24", 0x3d)]
fn one_address_is_answered(#[case] chip: &str, #[case] address: u8) {
    let mut rig = Rig::new(chip, "");
    let answered: Vec<u8> = (0..=255).filter(|&byte| rig.machine.address(byte)).collect();
    assert_eq!(answered, [2 * address, 2 * address + 1]);
}

#[rstest]
#[case("ht16k33a", "00", "xx xx")]
#[case("ht16k23", "00", "00 00")]
#[case("ht16k24", "00", "00 00")]
#[case("ht16c24", "80 00", "xx xx")]
fn ram_after_power_on(#[case] chip: &str, #[case] pointer: &str, #[case] expected: &str) {
    assert_eq!(Rig::new(chip, "").read(pointer, 2), expected);
}

#[rstest]
#[case("ht16k33a", "21", &[], 0x0f)]
#[case("ht16k23", "81", &[], 0x09)]
#[case("ht16k23", "81, a1", &[], 0x0f)]
#[case("ht16k23 write_wrap=0a read_wrap=0a", "81, a1", &[], 0x0f)]
#[case("ht16k24", "81", &[], 0x0b)]
#[case("ht16k24", "81, a8", &[], 0x15)]
#[case("ht16k24", "81, a9", &[], 0x15)]
#[case("ht16k24", "81, a1", &[], 0x13)]
#[case("ht16c24", "", &[0x80], 0x23)]
#[case("ht16c24", "82 02", &[0x80], 0x43)]
#[case("ht16c24", "82 08", &[0x80], 0x77)]
#[case("ht16c24", "82 0a", &[0x80], 0x77)]
fn writes_and_reads_wrap_after_the_last_address(
    #[case] chip: &str,
    #[case] mode: &str,
    #[case] prefix: &[u8],
    #[case] last: u8,
) {
    let mut rig = Rig::new(chip, mode);
    let data: Vec<u8> = (0..=last).map(|address| !address).collect();
    rig.write(&[prefix, &[last, data[usize::from(last)]], &data[..usize::from(last)]].concat());
    rig.write(&[prefix, &[0]].concat());
    let twice: Vec<_> = data.repeat(2).into_iter().map(Bits::known).collect();
    assert_eq!(rig.read_bits(twice.len()), twice);
}

#[rstest]
#[case("ht16k23 write_wrap=0a", "09 11 22 33", "09", "11 33 00")]
#[case("ht16k23 write_wrap=0f", "09 11 00 00 00 00 00 22 33", "09", "11 33 00")]
#[case("ht16k23 read_wrap=0a", "09 11 22", "09", "11 00 22")]
#[case("ht16k23 read_wrap=0f", "00 22", "0e", "00 00 22")]
fn the_ht16k23_can_wrap_where_its_text_says(
    #[case] chip: &str,
    #[case] write: &str,
    #[case] pointer: &str,
    #[case] expected: &str,
) {
    assert_eq!(Rig::new(chip, write).read(pointer, 3), expected);
}

#[test]
fn past_the_end_a_write_is_dropped_and_a_read_gives_00() {
    let mut rig = Rig::new("ht16k24", "a8, 0c 55, a0, 0c 11 22, 1f 33");
    assert_eq!(rig.read("0c", 2), "00 22");
    assert_eq!(rig.read("a8, 0c", 1), "55");
}

#[test]
fn a_nack_and_a_setting_leave_the_pointer() {
    let mut rig = Rig::new("ht16k33a", "21, 00 11 22 33");
    assert_eq!(rig.read("00", 2), "11 22");
    assert_eq!(rig.read("81", 2), "22 33");
}

#[test]
fn a_change_of_mode_keeps_all_eight_bits() {
    let mut rig = Rig::new("ht16k24", "a8, 00 c1");
    assert_eq!(rig.picture(), "COM0/SEG0");
    assert_eq!(rig.send("a1").picture(), "COM0/SEG0 COM6/SEG0 COM7/SEG0");
    assert_eq!(rig.send("a0").picture(), "COM0/SEG0 COM2/SEG1 COM3/SEG1");
}

#[rstest]
#[case("ht16k33a", "21, 00 11", "81 00 22, 81 83, 40 22, 60 22, d9 20, 10 00 22", "21, 00 11, 81")]
#[case("ht16k23", "81, 00 11", "83 00 22, 83 a1, 20 22, 30 22, 10 00 22", "83, 00 11")]
#[case("ht16k24", "81, 00 11", "83 00 22, 83 a1, 20 22, 30 22, f0 00 22", "83, 00 11")]
#[case("ht16c24", "80 00 11", "84 03 00 22, 84 03 82 02, 81 82 02, 82", "80 00 11, 84 03")]
fn bytes_after_a_command_are_ignored(
    #[case] chip: &str,
    #[case] start: &str,
    #[case] noisy: &str,
    #[case] clean: &str,
) {
    let (mut rig, clean) = (Rig::new(chip, start), Rig::new(chip, clean));
    rig.send(noisy);
    assert_eq!((rig.machine.view(), rig.machine.picture()), (clean.machine.view(), clean.machine.picture()));
}

#[test]
fn a_start_or_another_address_ends_a_command() {
    let mut rig = Rig::new("ht16c24", "84");
    rig.machine.write(0x03);
    assert!(!rig.machine.address(0x3c << 1));
    rig.machine.write(0x84);
    rig.machine.write(0x03);
    assert!(!rig.machine.view().awake);
}

#[rstest]
#[case("ht16k33a", &[(0x00, 0x0f), (0x20, 0x2f), (0x40, 0x47), (0x60, 0x60), (0x80, 0x8f), (0xa0, 0xaf), (0xd9, 0xd9), (0xe0, 0xef)])]
#[case("ht16k23", &[(0x00, 0x0f), (0x20, 0x23), (0x30, 0x30), (0x80, 0x83), (0xa0, 0xa7), (0xf8, 0xff)])]
#[case("ht16k24", &[(0x00, 0x23), (0x30, 0x30), (0x40, 0x83), (0x90, 0xef), (0xf8, 0xff)])]
#[case("ht16c24", &[(0x80, 0x80), (0x82, 0x82), (0x84, 0x84), (0x86, 0x86), (0x88, 0x88), (0x8a, 0x8a)])]
fn only_the_command_summary_is_defined(#[case] chip: &str, #[case] ranges: &[(u8, u8)]) {
    let chip = crate::rig::config(chip).chip;
    let defined: Vec<u8> = (0..=255).filter(|&byte| chip.command(byte).is_some()).collect();
    assert_eq!(defined, ranges.iter().flat_map(|&(first, last)| first..=last).collect::<Vec<_>>());
}
