//! Writes the Verilog player, the clone that it runs, and what it takes to compile them.

use std::fmt::Write as _;
use std::path::Path;

use ht16_base::Error;
use ht16_models::description::{Pinout, PortRole};
use ht16_sim::{Export, standard_ports};

use super::folder::Folder;
use super::memory::{Seal, pattern_words};
use super::{FORMAT, Set, Setup, ports};

const PLAYER: &str = include_str!("player.v");
const SCRIPT: &str = include_str!("run.sh");

pub(super) fn write(
    setup: &Setup,
    clone: &Export,
    cases: &[(&str, Seal)],
    folder: &mut Folder,
) -> Result<(), Error> {
    let pinout = setup.config.pinout();
    let player = PLAYER
        .replace("@TITLE@", &format!("vectors {FORMAT}: {}, {} set", setup.config, setup.set.name()))
        .replace("  // @SIZES@\n", &sizes(setup, &pinout, clone, cases))
        .replace("  // @BOARD@\n", &board(setup, &pinout))
        .replace("  // @TABLES@\n", &(names(setup, &pinout) + &case_table(cases)));
    // The player is first, so that a file with no `timescale takes its one.
    let mut sources = vec![("player.v".to_owned(), player.into_bytes())];
    if !clone.defines.is_empty() {
        sources.push(("clone/defines.v".to_owned(), defines(&clone.defines).into_bytes()));
    }
    sources.push(("clone/adapter.v".to_owned(), clone.adapter.clone().into_bytes()));
    for source in &clone.sources {
        let safe = |c: char| if c.is_ascii_alphanumeric() || ".-".contains(c) { c } else { '_' };
        let mut name: String =
            source.path.file_name().unwrap_or_default().to_string_lossy().chars().map(safe).collect();
        while sources.iter().any(|(taken, _)| taken.eq_ignore_ascii_case(&format!("clone/{name}"))) {
            name.insert(0, '_');
        }
        sources.push((format!("clone/{name}"), source.text.clone()));
    }
    for (name, text) in &sources {
        folder.add(name, |out| out.write_all(text))?;
    }
    folder.add("sources.f", |out| sources.iter().try_for_each(|(name, _)| writeln!(out, "{name}")))?;

    let folders: Vec<_> = clone.include_dirs.iter().map(|path| quoted(path)).collect();
    let is_plain =
        clone.sources.iter().all(|source| source.path.extension().is_some_and(|extension| extension == "v"));
    let script = SCRIPT
        .replace("@LANGUAGE@", if is_plain { "2005" } else { "2012" })
        .replace("@FOLDERS@", &folders.join(" "));
    folder.add("run.sh", |out| out.write_all(script.as_bytes()))
}

fn quoted(folder: &Path) -> String {
    let folder = Path::new(".").join(folder);
    format!("'{}'", folder.canonicalize().unwrap_or(folder).to_string_lossy().replace('\'', r"'\''"))
}

fn defines(defines: &[String]) -> String {
    let line = |define: &String| format!("`define {}\n", define.replacen('=', " ", 1));
    defines.iter().map(line).collect()
}

fn sizes(setup: &Setup, pinout: &Pinout, clone: &Export, cases: &[(&str, Seal)]) -> String {
    let most = |count: fn(&Seal) -> usize| cases.iter().map(|(_, seal)| count(seal)).max().unwrap_or(1);
    let flag = |flag: bool| format!("1'b{}", u8::from(flag));
    let sizes = [
        ("EXACT", flag(setup.set == Set::Exact)),
        ("HAS_OSC_EN", flag(clone.has_osc_en)),
        ("[63:0] CLOCK_PS", setup.clock.period.to_string()),
        ("[63:0] CLOCKS_PER_TICK", setup.clock.per_tick.to_string()),
        ("PINS", pinout.names.len().to_string()),
        ("OUTPUTS", setup.outputs.width.to_string()),
        ("PATTERN_WORDS", pattern_words(setup).to_string()),
        ("CASES", cases.len().to_string()),
        ("MOST_EVENTS", most(|seal| seal.events).to_string()),
        ("MOST_PATTERNS", most(|seal| seal.patterns).to_string()),
    ];
    sizes.iter().map(|(name, value)| format!("  localparam {name} = {value};\n")).collect()
}

/// The clone, each pin's state from its ports, and the switches that feed back into it.
fn board(setup: &Setup, pinout: &Pinout) -> String {
    let chip = setup.config.chip;
    let mut text: String =
        chip.ports.iter().map(|port| format!("  wire [{}:0] {};\n", port.width - 1, port.name)).collect();
    let connections: Vec<_> =
        standard_ports(chip).iter().map(|port| format!("    .{0}({0})", port.name)).collect();
    let outputs: Vec<_> = setup.outputs.ports.iter().rev().map(|(port, _)| port.name).collect();
    _ = writeln!(text, "  {} dut (\n{}\n  );", Export::ADAPTER, connections.join(",\n"));
    _ = writeln!(text, "  assign outputs = {{{}}};\n", outputs.join(", "));

    let (mut levels, mut enables) = (Vec::new(), vec!["1'b1".to_owned(); pinout.names.len()]);
    for port in chip.ports {
        let name = port.name;
        match port.role {
            PortRole::Level { bits_per_pin: 1, .. } => {
                levels.extend((0..port.width).map(|bit| format!("{{3{{{name}[{bit}]}}}}")))
            }
            PortRole::Level { .. } => {
                levels.extend((0..port.width / 3).map(|pin| format!("{name}[{}+:3]", 3 * pin)))
            }
            PortRole::Enable { first_pin } => {
                let pins = enables[first_pin.into()..].iter_mut().zip(0..port.width);
                pins.for_each(|(enable, bit)| *enable = format!("{name}[{bit}]"));
            }
            PortRole::Sense { .. } | PortRole::Aux { .. } => {}
        }
    }
    for (pin, (enable, level)) in enables.iter().zip(levels).enumerate() {
        _ = writeln!(text, "  assign pin[{pin}] = {{{enable}, {level}}};  // {}", pinout.name(pin as u8));
    }

    let switches = ports::switches(pinout);
    for port in chip.ports {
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
    for (port, lsb) in &setup.outputs.ports {
        let (name, end) = (port.name, lsb + port.width as usize);
        let (first_pin, bits) = match port.role {
            PortRole::Level { first_pin, bits_per_pin } => (Some(first_pin), usize::from(bits_per_pin)),
            PortRole::Enable { first_pin } => (Some(first_pin), 1),
            PortRole::Aux { .. } | PortRole::Sense { .. } => (None, port.width as usize),
        };
        let pin = first_pin.map_or(-1, i32::from);
        _ = writeln!(
            text,
            "    if (index < {end}) write_field(\"{name}\", {lsb}, {bits}, {pin}, index); else"
        );
    }
    text + "    $write(\"no port\");\n  endtask\n\n"
}

fn case_table(cases: &[(&str, Seal)]) -> String {
    let mut text = "  task look_up(input integer number);\n    case (number)\n".to_owned();
    for (number, (name, Seal { events, patterns, checksum })) in cases.iter().enumerate() {
        _ = writeln!(text, "      {number}: describe(\"{name}\", {events}, {patterns}, 32'h{checksum:08x});");
    }
    text + "      default: ;\n    endcase\n  endtask\n"
}
