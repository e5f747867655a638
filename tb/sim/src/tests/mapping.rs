//! Which bits stand for which, as a dump or a design's ports have them. Nothing is built.

use std::path::Path;

use ht16_models::description::{Config, chip_named};
use rstest::rstest;

use super::*;
use crate::{Bit, DumpSignal, PortMap};

/// Each signal is `name` or `name:width`.
fn signals(list: &str) -> Vec<DumpSignal> {
    let signal = |text: &str| {
        let (name, width) = text.split_once(':').unwrap_or((text, "1"));
        DumpSignal { name: name.into(), width: width.parse().unwrap(), range: None }
    };
    list.split_whitespace().map(signal).collect()
}

/// The bits of a standard port, highest first, with `-` for one that is absent.
fn spelt(map: &PortMap, signals: &[DumpSignal], name: &str) -> String {
    let spell = |bit: &Bit| match *bit {
        Bit::Port { port, offset, inverted } => {
            format!("{}{}{offset}", if inverted { "!" } else { "" }, signals[port].name)
        }
        Bit::Constant(high) => u8::from(high).to_string(),
        Bit::Absent => "-".into(),
    };
    map.bits(name).unwrap().iter().rev().map(spell).collect::<Vec<_>>().join(" ")
}

fn map(rest: &str, signals: &[DumpSignal]) -> Result<PortMap, Error> {
    PortMap::find(&Manifest::parse(&manifest("ht16k33a", "\"a.v\"", rest), Path::new("m.toml"))?, signals)
}

#[rstest]
#[case::concatenation(
    "[ports]\ncom_o = \"!{a, ~b[4:3], 2'b10, b[2:0]}\"",
    "a b:8 com_oe:8",
    "com_o",
    "!a0 b4 b3 0 1 !b2 !b1 !b0"
)]
#[case::replication("[ports]\ncom_oe = \"{4{a, b}}\"", "a b com_o:8", "com_oe", "a0 b0 a0 b0 a0 b0 a0 b0")]
#[case::narrow("omits = \"COM3-COM7\"\n[ports]\ncom = \"c\"", "c:3", "com", "- - - - - c2 c1 c0")]
#[case::wider_than_needed("omits = \"COM3-COM7\"\n[ports]\ncom = \"c\"", "c:4", "com", "- - - - c3 c2 c1 c0")]
#[case::around_a_gap(
    "omits = [\"COM0\", \"COM3-COM6\"]\n[ports]\ncom = \"c\"",
    "c:3",
    "com",
    "c2 - - - - c1 c0 -"
)]
#[case::scalars("omits = \"COM2-COM6\"", "COM7 com1 com0 com4", "com", "COM70 - - - - - com10 com00")]
#[case::no_clock_dumped("[ports]\nclk = \"gone\"\ncom = \"c\"", "c:8", "com", "c7 c6 c5 c4 c3 c2 c1 c0")]
fn bits_land_on_their_pins(
    #[case] rest: &str,
    #[case] own: &str,
    #[case] port: &str,
    #[case] expected: &str,
) {
    let signals = signals(&format!("scl sda row:16 {own}"));
    assert_eq!(spelt(&map(rest, &signals).unwrap(), &signals, port), expected);
}

#[rstest]
#[case::some_scalars("com0 com1 com2 com3", "`omits = [\"COM4-COM7\"]`")]
#[case::no_enable("com_o:8", "`omits = [\"high-z\"]`")]
#[case::misspelt("com_o:8 com_eo:8", "`com_oe = \"com_eo\"`")]
fn a_missing_port_shows_the_line_to_add(#[case] own: &str, #[case] expected: &str) {
    let message = map("", &signals(&format!("scl sda row:16 {own}"))).unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn a_capture_needs_only_the_bus() {
    let (config, signals) = (Config::new(chip_named("ht16k33a").unwrap()), signals("D0 SDA COM2"));
    let map = PortMap::named(&config, &["scl_i=D0"], &signals).unwrap();
    assert_eq!(spelt(&map, &signals, "com"), "- - - - - COM20 - -");
    assert_eq!((spelt(&map, &signals, "sda"), map.bits("row")), ("SDA0".into(), None));
    assert!(PortMap::standard(&config, &signals).unwrap_err().to_string().contains("no port for `scl_i`"));
}
