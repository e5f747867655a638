//! The descriptions as data: requirement tables, ports, commands, layouts and options.

use std::collections::BTreeSet;

use ht16_models::description::{CHIPS, Config, Kind, Needs, OptionKind, PortRole, find_chip};
use ht16_models::state::{Bits, PinState, Pins};
use rstest::rstest;

use crate::rig::{Rig, config};

#[test]
fn requirement_ids_are_unique_and_entries_complete() {
    for chip in CHIPS {
        let mut seen = BTreeSet::new();
        for requirement in chip.all_requirements() {
            let rule = requirement.rule;
            assert!(seen.insert(rule), "{chip:?} lists {rule} twice");
            assert!(requirement.text.ends_with('.') && !requirement.section.is_empty(), "{chip:?} {rule}");
            if let Needs::AnyPort(names) = requirement.needs {
                let is_optional =
                    |name: &&str| chip.ports.iter().any(|port| port.optional && port.name == *name);
                assert!(names.iter().all(is_optional), "{chip:?} {rule}");
            }
        }
        let has_optional_ports = chip.ports.iter().any(|port| port.optional);
        assert_eq!(
            chip.all_requirements().any(|each| matches!(each.needs, Needs::AnyPort(_))),
            has_optional_ports
        );
        assert!(seen.len() > 40 && !chip.unchecked.is_empty(), "{chip:?}");
    }
}

#[test]
fn an_option_has_a_requirement_of_its_own_kind() {
    for chip in CHIPS {
        let kind_of =
            |rule| chip.all_requirements().find(|requirement| requirement.rule == rule).unwrap().kind;
        for option in chip.options {
            match option.kind {
                OptionKind::Package => {}
                OptionKind::Reading(rule) => assert_eq!(kind_of(rule), Kind::Reading),
                OptionKind::Open(rule) => assert_eq!(kind_of(rule), Kind::Open),
            }
        }
    }
}

#[rstest]
#[case("ht16k33a", "com_o:8 com_oe:8 row_o:16 row_oe:16 row_i:16")]
#[case("ht16k23", "com_level:12 seg_level:60 seg_oe:20 seg_i:20 bias:3")]
#[case("ht16k24", "com_level:12 seg_level:72 seg_oe:24 seg_i:24 bias:3 led_current:16 bias_resistor:2")]
#[case("ht16c24", "com_level:12 seg_level:216 seg_oe:72 bias:3 vlcd_step:4 vlcd_adjust:1 vlcd_segment:1")]
fn ports_match_the_interface_and_the_pinout(#[case] chip: &str, #[case] expected: &str) {
    let (ports, pinout) = (config(chip).chip.ports, config(chip).pinout());
    assert_eq!(
        ports.iter().map(|port| format!("{}:{}", port.name, port.width)).collect::<Vec<_>>().join(" "),
        expected
    );
    for port in ports {
        let (PortRole::Level { first_pin, .. }
        | PortRole::Enable { first_pin }
        | PortRole::Sense { first_pin }) = port.role
        else {
            continue;
        };
        assert_eq!(pinout.name(first_pin), format!("{}0", port.name[..3].to_uppercase()));
        assert_eq!(port.pad, (chip == "ht16k33a").then_some(&port.name[..3]));
    }
}

#[rstest]
#[case("ht16k33a", "ROW15 K13 INT")]
#[case("ht16k33a", "COM2 KS1")]
#[case("ht16k23", "SEG19 COM4 K19 INT")]
#[case("ht16k24", "SEG17 COM6 K17 INT")]
#[case("ht16k24", "SEG9 K9 BZB")]
#[case("ht16c24", "SEG11 COM15")]
fn a_shared_pin_has_all_its_names(#[case] chip: &str, #[case] names: &str) {
    let pinout = config(chip).pinout();
    assert!(pinout.names.iter().any(|known| known.join(" ") == names), "{:?}", pinout.names);
}

#[rstest]
#[case("ht16k33a", "")]
#[case("ht16k23", "")]
#[case("ht16k23", "a1")]
#[case("ht16k24", "")]
#[case("ht16k24", "a8")]
#[case("ht16k24", "a1")]
#[case("ht16c24", "")]
#[case("ht16c24", "82 02")]
#[case("ht16c24", "82 08")]
fn a_layout_maps_one_bit_to_each_pixel_and_nothing_past_its_ram(#[case] chip: &str, #[case] mode: &str) {
    let view = Rig::new(chip, mode).machine.view().clone();
    let layout = view.layout.value;
    let mut pixels = Vec::new();
    for address in 0..=255 {
        let here: Vec<_> = (0..8).filter_map(|bit| (layout.pixel)(address, bit)).collect();
        assert_eq!(here.is_empty(), address >= layout.ram_len, "address {address:02x}");
        pixels.extend(here);
    }
    pixels.sort_unstable();
    let segments = ht16_models::state::ones(view.segments);
    let expected: Vec<_> =
        (0..layout.commons.len() as u8).flat_map(|com| segments.clone().map(move |pin| (com, pin))).collect();
    assert_eq!(pixels, expected);
    assert_eq!(layout.name, format!("{}x{}", segments.count(), layout.commons.len()));
    assert_eq!(layout.map.0, format!("map.{}", layout.name));
}

#[rstest]
#[case("ht16k33a", &[0x0a], "RAM pointer 0a")]
#[case("ht16k33a", &[0x21], "oscillator on")]
#[case("ht16k33a", &[0x42], "key pointer 2")]
#[case("ht16k33a", &[0x60], "INT flag pointer")]
#[case("ht16k33a", &[0x8c], "display off, blink 1 Hz")]
#[case("ht16k33a", &[0x83], "display on, blink 2 Hz")]
#[case("ht16k33a", &[0xa2], "no INT pin")]
#[case("ht16k33a", &[0xa3], "INT active high")]
#[case("ht16k33a", &[0xe3], "dimming 4/16")]
#[case("ht16k23", &[0x09], "RAM pointer 09")]
#[case("ht16k23", &[0x21], "key pointer 1")]
#[case("ht16k23", &[0x82], "oscillator off, display on")]
#[case("ht16k23", &[0xa3], "mode 16x8, INT active low")]
#[case("ht16k23", &[0xfd], "key period 5")]
#[case("ht16k24", &[0x15], "RAM pointer 15")]
#[case("ht16k24", &[0x59], "LED2 current 1, LED3 current 2")]
#[case("ht16k24", &[0x93], "LED select SL3..SL0 0011")]
#[case("ht16k24", &[0xb8], "LED select SL7..SL4 1000")]
#[case("ht16k24", &[0xae], "mode 22x6, INT active high")]
#[case("ht16k24", &[0xc5], "LED3..LED0 data 0101")]
#[case("ht16k24", &[0xd6], "LED7..LED4 data 0110")]
#[case("ht16k24", &[0xe6], "buzzer on, 4 kHz")]
#[case("ht16k24", &[0xea], "BZ pin on, BZB pin off")]
#[case("ht16k24", &[0xee], "bias resistor 8 kohm")]
#[case("ht16c24", &[0x80, 0xa3], "RAM pointer 23")]
#[case("ht16c24", &[0x82, 0x06], "mode 68x8, bias 1/5")]
#[case("ht16c24", &[0x84, 0x02], "oscillator on, display off")]
#[case("ht16c24", &[0x86, 0xff], "frame rate 160 Hz")]
#[case("ht16c24", &[0x88, 0xff], "blink 0.5 Hz")]
#[case("ht16c24", &[0x8a, 0x1c], "voltage step 12, adjustment on, pin is VLCD")]
fn commands_say_what_they_do(#[case] chip: &str, #[case] bytes: &[u8], #[case] expected: &str) {
    let (_, command) = config(chip).chip.command(bytes[0]).unwrap();
    let value = bytes[bytes.len() - 1];
    assert_eq!((command.describe)(value), expected);
    assert_eq!(command.bytes(value), bytes);
    assert_eq!(command.bytes(value & command.free_bits()), bytes);
}

#[test]
fn options_are_set_by_name_and_printed_if_not_the_default() {
    let mut k33a = Config::new(find_chip("HT16K33").unwrap());
    k33a.set("Package", "24").unwrap();
    k33a.set("held_key", "REPEATS").unwrap();
    assert_eq!(k33a.to_string(), "ht16k33a package=24 held_key=repeats");
    assert_eq!(k33a.set("package", "32").unwrap_err(), "`package` cannot be `32`; use one of 28, 24, 20");
    let mut k24 = config("ht16k24 int_22x6=seg15");
    assert_eq!(k24.to_string(), "ht16k24", "an open choice is the bench's to find");
    assert_eq!(
        k24.set("int_22x6", "seg15").unwrap_err(),
        "the HT16K24 has no option `int_22x6`; it has none"
    );
    assert_ne!(config("ht16k23"), config("ht16k24"));
    assert_eq!(config("ht16k23"), config("HT16K23"));
    assert_eq!(format!("{:?}", find_chip("ht16c24g")), "Some(ht16c24)");
}

#[test]
fn a_byte_that_is_one_of_two_keeps_the_bits_they_share() {
    let either = Bits::known(0b1100).either(Bits { value: 0b1010, unknown: 0x80 });
    assert_eq!(either.to_string(), "0bx0001xx0");
    assert_eq!((either.differing(0x8e), either.differing(0x01)), (0, 0b1001));
    assert_eq!((either.either(either), Bits::UNKNOWN.either(Bits::known(0x0f))), (either, Bits::UNKNOWN));
}

#[test]
fn pins_differ_by_drive_or_by_level() {
    let (mut first, mut second) = (Pins::default(), Pins::default());
    first.drive(0b0111, 0);
    second.drive(0b1110, 7);
    second.drive(0b0010, 0);
    second.drive(0b0100, 4);
    assert_eq!((first.differing(&second), second.differing(&second)), (0b1101, 0));
    assert_eq!([0, 1, 2, 3].map(|pin| second.get(pin).to_string()), ["z", "low", "level 4", "high"]);
    assert_eq!(first.get(0), PinState::LOW);
}
