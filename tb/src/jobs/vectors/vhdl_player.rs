//! Fills in the VHDL player.

use std::fmt::Write;

use ht16_models::description::{Pinout, PortRole};

use super::memory::Seal;
use super::player::{self, Entry, Field, Recorded};
use super::ports;
use super::setup::{Set, Setup};

const PLAYER: &str = include_str!("player.vhd");

pub(super) fn text(setup: &Setup, cases: &[Entry]) -> String {
    let pinout = setup.config.pinout();
    let (mut declarations, mut values) = (String::new(), String::new());
    for signal in player::recorded(setup) {
        _ = writeln!(declarations, "      put(\"{}\");", signal.declaration());
        let Recorded { name, width, lsb, code } = signal;
        let value = match (name, lsb) {
            (_, Some(lsb)) => format!("outputs({} downto {lsb})", lsb + width - 1),
            ("line", _) => "step".to_owned(),
            _ if width == 1 => format!("(0 => {name})"),
            _ => name.to_owned(),
        };
        let changed = match lsb {
            Some(_) => format!("{value} /= last_{value}"),
            None => format!("{0} /= last_{0}", if name == "line" { "step" } else { name }),
        };
        _ = writeln!(values, "      if is_first or {changed} then put({value}, '{code}'); end if;");
    }
    PLAYER
        .replace("@TITLE@", &setup.title())
        .replace("  -- @TABLES@\n", &(constants(setup, &pinout, cases) + &names(setup, &pinout, cases)))
        .replace("      -- @PORTS@\n", &connections(setup))
        .replace("      -- @DECLARATIONS@\n", &declarations)
        .replace("      -- @VALUES@\n", &values)
}

fn constants(setup: &Setup, pinout: &Pinout, cases: &[Entry]) -> String {
    let mut text = String::new();
    for (name, set) in
        [("EXACT", setup.set == Set::Exact), ("HAS_OSC_EN", setup.has_osc_en), ("HAS_RESET", setup.has_reset)]
    {
        _ = writeln!(text, "  constant {name} : boolean := {set};");
    }
    _ = writeln!(text, "  constant CLOCK : time := {} ps;", setup.clock.period);
    for (name, size) in player::sizes(setup, cases) {
        _ = writeln!(text, "  constant {name} : natural := {size};");
    }
    let (pins, switches) = (player::pin_bits(setup), ports::switches(pinout));
    let or_none = |number: Option<usize>| number.map_or(-1, |number| number as i64);
    let seals = |part: fn(&Seal) -> i64| cases.iter().map(|case| part(&case.seal)).collect();
    let tables: [(&str, Vec<i64>); 9] = [
        ("LEVEL_LSB", pins.iter().map(|pin| pin.level.0 as i64).collect()),
        ("LEVEL_BITS", pins.iter().map(|pin| pin.level.1 as i64).collect()),
        ("ENABLE_BIT", pins.iter().map(|pin| or_none(pin.enable)).collect()),
        ("SWITCH_PIN", switches.iter().map(|(_, link)| link.pin.into()).collect()),
        ("SWITCH_SOURCE", switches.iter().map(|(_, link)| or_none(link.source.map(usize::from))).collect()),
        ("CASE_EVENTS", seals(|seal| seal.events as i64)),
        ("CASE_PATTERNS", seals(|seal| seal.patterns as i64)),
        ("CHECKSUM_HIGH", seals(|seal| (seal.checksum >> 16).into())),
        ("CHECKSUM_LOW", seals(|seal| (seal.checksum & 0xffff).into())),
    ];
    _ = writeln!(text, "  constant SWITCHES : natural := {};", switches.len());
    for (name, numbers) in tables {
        // Two spare entries make a list of any length an aggregate.
        let numbers: Vec<_> = numbers.iter().chain(&[-1, -1]).map(i64::to_string).collect();
        let lines: Vec<_> = numbers.chunks(20).map(|line| line.join(", ")).collect();
        _ = writeln!(text, "  constant {name} : integers := (\n    {});", lines.join(",\n    "));
    }
    text
}

/// The functions that look up a pin, a port and a case.
fn names(setup: &Setup, pinout: &Pinout, cases: &[Entry]) -> String {
    let function = |name: &str, kind: &str, values: Vec<String>, otherwise: &str| {
        let choices: String = values
            .iter()
            .enumerate()
            .map(|(at, value)| format!("      when {at} => return {value};\n"))
            .collect();
        format!(
            "\n  function {name}(index : integer) return {kind} is\n  begin\n    case index is\n{choices}      \
             when others => return {otherwise};\n    end case;\n  end;\n"
        )
    };
    let quoted = |name: &str| format!("\"{name}\"");
    let pins = (0..pinout.names.len() as u8).map(|pin| quoted(pinout.name(pin)));
    // A literal of time is an integer times its unit, and an integer may have only 32 bits.
    let time = |ps: u64| format!("{} ms + {} ps", ps / 1_000_000_000, ps % 1_000_000_000);
    let field = |Field { lsb, end, bits, first_pin, .. }| format!("({lsb}, {end}, {bits}, {first_pin})");
    [
        function("pin_name", "string", pins.collect(), "\"\""),
        function(
            "port_name",
            "string",
            player::fields(setup).map(|field| quoted(field.port)).collect(),
            "\"\"",
        ),
        function("port_field", "field", player::fields(setup).map(field).collect(), "(0, 0, 1, -1)"),
        function("case_name", "string", cases.iter().map(|case| quoted(case.name)).collect(), "\"\""),
        function("time_before", "time", cases.iter().map(|case| time(case.after)).collect(), "0 ps"),
    ]
    .concat()
}

fn connections(setup: &Setup) -> String {
    let mut text = String::new();
    for Field { port, lsb, end, .. } in player::fields(setup) {
        _ = writeln!(text, "      {port} => outputs({} downto {lsb}),", end - 1);
    }
    for port in setup.config.chip.ports {
        if let PortRole::Sense { first_pin } = port.role {
            _ = writeln!(
                text,
                "      {} => sense({} downto {first_pin}),",
                port.name,
                u32::from(first_pin) + port.width - 1
            );
        }
    }
    text
}
