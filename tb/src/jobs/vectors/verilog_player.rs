//! Fills in the Verilog player.

use std::fmt::Write;

use ht16_models::description::{Pinout, Port, PortRole};
use ht16_sim::{Export, standard_ports};

use super::memory::Seal;
use super::player::{self, Entry, Field, PinBits};
use super::ports;
use super::setup::{Set, Setup};

const PLAYER: &str = include_str!("player.v");

pub(super) fn text(setup: &Setup, cases: &[Entry]) -> String {
    let pinout = setup.config.pinout();
    PLAYER
        .replace("@TITLE@", &setup.title())
        .replace("  // @SIZES@\n", &sizes(setup, cases))
        .replace("  // @BOARD@\n", &(clone(setup) + &board(setup, &pinout)))
        .replace("  // @TABLES@\n", &(names(setup, &pinout) + &case_table(cases)))
        .replace("  // @RECORDED@\n", &recorded(setup))
}

fn sizes(setup: &Setup, cases: &[Entry]) -> String {
    let flags = [
        ("EXACT", setup.set == Set::Exact),
        ("HAS_OSC_EN", setup.has_osc_en),
        ("HAS_RESET", setup.has_reset),
    ];
    let flags = flags.map(|(name, set)| format!("  localparam {name} = 1'b{};\n", u8::from(set)));
    let sizes = player::sizes(setup, cases).map(|(name, size)| format!("  localparam {name} = {size};\n"));
    format!("{}  localparam [63:0] CLOCK_PS = {};\n{}", flags.concat(), setup.clock.period, sizes.concat())
}

/// A port that the clone lacks gets another name, so that `judge` does not take its zeros for the clone's.
fn net(setup: &Setup, port: &Port) -> String {
    format!("{}{}", if setup.outputs.has(port) { "" } else { "absent_" }, port.name)
}

fn clone(setup: &Setup) -> String {
    let chip = setup.config.chip;
    let wire = |port: &Port| format!("  wire [{}:0] {};\n", port.width - 1, net(setup, port));
    let mut text: String = chip.ports.iter().map(wire).collect();
    let standard = standard_ports(chip).into_iter().map(|port| port.name);
    let connection = |name: &str| {
        let own = chip.ports.iter().find(|port| port.name == name);
        format!("    .{name}({})", own.map_or(name.to_owned(), |port| net(setup, port)))
    };
    let connections: Vec<_> = standard.chain(Export::DRIVES).map(connection).collect();
    let outputs: Vec<_> = setup.outputs.ports.iter().rev().map(|(port, _)| net(setup, port)).collect();
    _ = writeln!(text, "  {} dut (\n{}\n  );", Export::ADAPTER, connections.join(",\n"));
    _ = writeln!(text, "  assign outputs = {{{}}};\n", outputs.join(", "));
    text
}

/// Each pin's state from the outputs, and the switches that feed back into the clone.
fn board(setup: &Setup, pinout: &Pinout) -> String {
    let mut text = String::new();
    // Selecting from a port, and not from `outputs`, spares a simulator the pins that have not changed.
    let select = |bit: usize, count: usize| {
        let field = player::fields(setup).find(|field| bit < field.end);
        field.map(|field| format!("{}[{}+:{count}]", field.port, bit - field.lsb)).unwrap_or_default()
    };
    for (pin, PinBits { level: (lsb, bits), enable }) in player::pin_bits(setup).into_iter().enumerate() {
        let enable = enable.map_or("1'b1".to_owned(), |bit| select(bit, 1));
        let level = if bits == 1 { format!("{{3{{{}}}}}", select(lsb, 1)) } else { select(lsb, bits) };
        _ = writeln!(text, "  assign pin[{pin}] = {{{enable}, {level}}};  // {}", pinout.name(pin as u8));
    }

    let switches = ports::switches(pinout);
    for port in setup.config.chip.ports {
        let PortRole::Sense { first_pin } = port.role else { continue };
        text += "\n  // A closed switch pulls its pin up to a source that is high, unless the chip drives that pin lower.\n";
        for (bit, pin) in (0..port.width).zip(first_pin..) {
            let links = switches.iter().enumerate().filter(|(_, (_, link))| link.pin == pin);
            let pulls: Vec<_> = links
                .map(|(number, (_, link))| match link.source {
                    Some(source) => format!("closed[{number}] && pin[{source}] === HIGH"),
                    None => format!("closed[{number}]"),
                })
                .collect();
            let sense = match pulls.is_empty() {
                true => "1'b0".to_owned(),
                false => {
                    format!("({}) && (pin[{pin}] === HIGH || pin[{pin}][3] !== 1'b1)", pulls.join(" || "))
                }
            };
            _ = writeln!(text, "  assign {}[{bit}] = {sense};", port.name);
        }
    }
    text
}

/// A task that names a pin, and one that shows the port that a bit of the outputs is in.
fn names(setup: &Setup, pinout: &Pinout) -> String {
    let mut text = "  task write_pin(input integer number);\n    case (number)\n".to_owned();
    for pin in 0..pinout.names.len() as u8 {
        _ = writeln!(text, "      {pin}: $write(\"{}\");", pinout.name(pin));
    }
    text += "      default: ;\n    endcase\n  endtask\n\n  task write_output(input integer index);\n";
    for Field { port, lsb, end, bits, first_pin } in player::fields(setup) {
        _ = writeln!(
            text,
            "    if (index < {end}) write_field(\"{port}\", {lsb}, {bits}, {first_pin}, index); else"
        );
    }
    text + "    $write(\"no port\");\n  endtask\n\n"
}

fn case_table(cases: &[Entry]) -> String {
    let mut text = "  task look_up(input integer number);\n    case (number)\n".to_owned();
    for (number, Entry { name, seal: Seal { events, patterns, checksum }, after }) in cases.iter().enumerate()
    {
        _ = writeln!(
            text,
            "      {number}: describe(\"{name}\", {events}, {patterns}, 32'h{checksum:08x}, 64'd{after});"
        );
    }
    text + "      default: ;\n    endcase\n  endtask\n"
}

/// The tasks that declare the recorded signals and write them all, and a process for the changes of each.
fn recorded(setup: &Setup) -> String {
    let (mut declarations, mut values, mut processes) = (String::new(), String::new(), String::new());
    for signal in player::recorded(setup) {
        let write = format!("$fwrite(record, \"b%b {}\\n\", {});", signal.code, signal.name);
        _ = writeln!(declarations, "      $fdisplay(record, \"{}\");", signal.declaration());
        _ = writeln!(values, "      {write}");
        _ = writeln!(processes, "  always @({}) if (recording) begin stamp; {write} end", signal.name);
    }
    let task = |name: &str, body: &str| format!("  task {name};\n    begin\n{body}    end\n  endtask\n\n");
    task("declare_recorded", &declarations) + &task("record_all", &values) + &processes
}
