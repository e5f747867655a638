//! `Model`, as a driver's tests use it.

use std::time::Duration;

use embedded_hal::i2c::{Error as _, ErrorKind, I2c, NoAcknowledgeSource, Operation};
use ht16_models::{BusError, Error, Model, PinState, Pixel};
use rstest::rstest;

const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

fn model(chip: &str, transfers: &[&[u8]]) -> Model {
    let mut model = Model::new(chip).unwrap();
    transfers.iter().for_each(|bytes| model.write(model.address(), bytes).unwrap());
    model
}

#[test]
fn what_a_chip_lacks_is_an_error_that_says_so() {
    let message = |builder: ht16_models::Builder| builder.build().unwrap_err().to_string();
    let k33a = || Model::builder("ht16k33a");
    assert_eq!(
        message(Model::builder("ht1621")),
        "there is no chip `ht1621`; use one of ht16k33a, ht16k23, ht16k24, ht16c24"
    );
    assert_eq!(
        message(k33a().option("pins", "24")),
        "the HT16K33A has no option `pins`; it has package, held_key, standby_writes"
    );
    assert_eq!(
        message(k33a().address(0x78)),
        "the address cannot be 0x78; the lowest is 0x70 and the highest 0x77"
    );
    assert_eq!(
        k33a().option("package", "24").address(0x74).build().unwrap_err(),
        Error::InvalidAddress { address: 0x74, lowest: 0x70, highest: 0x73 }
    );
    assert!(Model::builder("ht16k23").address(0x72).build().is_err());
    let mut small = k33a().option("package", "20").build().unwrap();
    assert_eq!(small.press("KS0/K9"), Err(Error::UnknownKey("KS0/K9".into())));
    assert_eq!(small.pin("ROW8"), Err(Error::UnknownPin("ROW8".into())));
    assert_eq!(small.analog_setting("bias"), Err(Error::UnknownSetting("bias".into())));
}

#[test]
fn only_the_strapped_address_is_acknowledged() {
    let mut chip = Model::builder("ht16k33a").address(0x75).build().unwrap();
    assert_eq!(chip.write(0x70, &[0x21]), Err(BusError::NoAcknowledge(0x70)));
    assert_eq!(
        chip.read(0x7f, &mut [0]).unwrap_err().kind(),
        ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address)
    );
    assert_eq!(chip.write(0xf5, &[0x21]), Err(BusError::NotSevenBit(0xf5)));
    assert_eq!(chip.write(0x75, &[]), Ok(()));
    assert!(!chip.is_awake());
    assert_eq!(chip.write(0x75, &[0x21]), Ok(()));
    assert!(chip.is_awake());
}

#[test]
fn adjacent_operations_share_a_transfer_and_the_last_byte_read_gets_a_nack() {
    let mut chip = model("ht16k24", &[]);
    let (mut first, mut second, mut next) = ([0; 1], [0; 2], [0; 2]);
    chip.transaction(0x73, &mut [Operation::Write(&[0x02]), Operation::Write(&[1, 2, 3, 4])]).unwrap();
    let operations = &mut [
        Operation::Write(&[0x02]),
        Operation::Read(&mut first),
        Operation::Read(&mut second),
        Operation::Read(&mut []),
    ];
    chip.transaction(0x73, operations).unwrap();
    chip.read(0x73, &mut next).unwrap();
    assert_eq!((first, second, next), ([1], [2, 3], [3, 4]));
}

#[test]
fn transfers_take_their_time_at_400_khz() {
    let mut chip = model("ht16k33a", &[]);
    chip.transaction(0x70, &mut []).unwrap();
    assert_eq!(chip.elapsed(), ms(1));
    chip.write_read(0x70, &[0x40], &mut [0; 6]).unwrap();
    assert_eq!(chip.elapsed(), ms(1) + Duration::from_nanos(2_500) * (3 + 9 * 9));
    chip.write(0x71, &[0; 20]).unwrap_err();
    assert_eq!(chip.elapsed(), ms(1) + Duration::from_nanos(2_500) * (3 + 9 * 9 + 2 + 9));
}

#[test]
fn power_on_ram_is_noise_that_the_seed_decides() {
    let ram = |chip: &str, seed, pointer: &[u8]| {
        let (mut chip, mut bytes) = (Model::builder(chip).seed(seed).build().unwrap(), [0; 16]);
        chip.write_read(chip.address(), pointer, &mut bytes).unwrap();
        bytes
    };
    assert_eq!(ram("ht16k33a", 1, &[0]), ram("ht16k33a", 1, &[0]));
    assert_ne!(ram("ht16k33a", 1, &[0]), ram("ht16k33a", 2, &[0]));
    assert!(
        ram("ht16c24", 0, &[0x80, 0x10]).into_iter().collect::<std::collections::BTreeSet<_>>().len() > 10
    );
    assert_eq!(ram("ht16k23", 1, &[0]), [0; 16]);
}

#[test]
fn lit_is_what_the_panel_shows() {
    let mut chip = model("ht16k33a", &[&[0x21], &[0; 17], &[0x0f, 0xc0, 0x01], &[0xe4]]);
    assert_eq!((chip.lit(), chip.brightness()), (vec![], Some(5)));
    chip.write(0x70, &[0xa1]).unwrap();
    chip.write(0x70, &[0x85]).unwrap();
    let picture = vec![Pixel { com: 0, segment: 0 }, Pixel { com: 7, segment: 14 }];
    for (wait, shown) in [(499, true), (2, false), (498, false), (2, true)] {
        chip.advance(ms(wait));
        assert_eq!(chip.lit(), if shown { picture.clone() } else { vec![] });
    }
    chip.write(0x70, &[0x20]).unwrap();
    assert_eq!(chip.lit(), []);
}

#[test]
fn an_lcd_has_segs_and_analogue_settings_but_no_brightness() {
    let chip = model("ht16k24", &[&[0xa1], &[0x13, 0x80], &[0x4d], &[0x83]]);
    assert_eq!((chip.lit(), chip.brightness()), (vec![Pixel { com: 7, segment: 23 }], None));
    assert_eq!(
        ["BIAS", "led_current", "bias_resistor"].map(|name| chip.analog_setting(name).unwrap()),
        [4, 0x0d, 2]
    );
}

#[rstest]
#[case("ht16k33a", &[0x21, 0xa1], "ks1/k2", 30)]
#[case("ht16k23", &[0x81, 0xa3], "K1", 45)]
#[case("ht16k24", &[0x81, 0x91, 0xaa], "k23", 45)]
fn a_key_held_for_the_documented_time_pulls_int_low(
    #[case] chip: &str,
    #[case] commands: &[u8],
    #[case] key: &str,
    #[case] hold: u64,
) {
    let mut chip = model(chip, &commands.chunks(1).collect::<Vec<_>>());
    chip.press(key).unwrap();
    chip.advance(ms(5));
    chip.release(key).unwrap();
    chip.advance(ms(100));
    assert_eq!(chip.pin("int"), Ok(PinState::HIGH));
    chip.press(key).unwrap();
    chip.advance(ms(hold));
    assert_eq!(chip.pin("INT"), Ok(PinState::LOW));
}

#[test]
fn int_names_no_pin_until_one_is_selected() {
    let chip = model("ht16k24", &[&[0x9f]]);
    assert_eq!((chip.pin("INT"), chip.pin("SEG19")), (Err(Error::IntNotSelected), Ok(PinState::Floating)));
}

#[test]
fn a_sleeping_chip_can_wait_for_ever() {
    let mut chip = model("ht16k23", &[]);
    chip.advance(Duration::MAX);
    assert_eq!((chip.elapsed(), chip.is_awake()), (Duration::MAX, false));
}
