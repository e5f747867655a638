//! Writes a netlist as one Verilog module: its ports, its assertions and the Verilog modules that it uses.

use ht16_base::Error;
use verilated_sys::Direction;

use super::drivers::{self, Drivers, Wire};
use super::files::Reader;
use super::logic::{Logic, Plane};
use super::netlist::{Gate, NetId, Netlist, Port};
use super::recorder;
use super::spelling::Spelling;

/// `tag` tells this module's lines from others' in a recording.
pub(super) fn text(
    netlist: &Netlist,
    name: &str,
    tag: usize,
    reader: &Reader,
    spelling: &Spelling,
) -> Result<String, Error> {
    let drivers = Drivers::of(netlist);
    let logic = Logic::new(netlist, &drivers, reader);
    let ports = netlist.ports.iter().filter(|port| netlist.width(port.net) > 0);
    let declarations: Vec<_> = ports
        .clone()
        .map(|port| declaration(port.direction, &range(netlist.width(port.net)), &port.name))
        .collect();
    let drives: String = netlist.ports.iter().enumerate().map(|(index, _)| drive(&logic, index)).collect();

    let foreign = || netlist.gates.iter().enumerate().filter(|(_, gate)| gate.foreign_ports.is_some());
    check_shared_wires(&logic)?;
    let instances: String = foreign().map(|(index, gate)| instance(&logic, index, gate, spelling)).collect();
    let local = |&net: &NetId| format!("  wire [{}:0] _{net}_pin;\n", netlist.width(net).max(1) - 1);
    let pins: String = foreign().flat_map(|(_, gate)| &gate.outputs).map(local).collect();

    let (conditions, assertions): (Vec<_>, String) =
        netlist.gates.iter().filter_map(|gate| assertion(&logic, gate)).unzip();
    let recorder = recorder::text(&logic, tag, &conditions);
    let body = logic.finish(|net| outside(&logic, net))?;
    Ok(format!(
        "// Translated by ht16-cosim from GHDL's netlist of the entity {}.\nmodule \\{name} (\n  {}\n);\n\
         {}{pins}{body}{drives}`ifdef {}\n{recorder}`else\n{assertions}`endif\n{instances}endmodule\n",
        netlist.name,
        declarations.join(",\n  "),
        recorder::awake(),
        recorder::MACRO,
    ))
}

pub(super) fn declaration(direction: Direction, range: &str, name: &str) -> String {
    let direction = match direction {
        Direction::Input => "input",
        Direction::Output => "output",
        Direction::Inout => "inout",
    };
    format!("{direction} wire {range}\\{name} ")
}

fn range(width: usize) -> String {
    if width == 1 { String::new() } else { format!("[{}:0] ", width - 1) }
}

fn port_bits(netlist: &Netlist, port: usize, high: usize, low: usize) -> String {
    let Port { name, net, .. } = &netlist.ports[port];
    match high - low + 1 {
        count if count == netlist.width(*net) => format!("\\{name} "),
        1 => format!("\\{name} [{low}]"),
        _ => format!("\\{name} [{high}:{low}]"),
    }
}

/// The value of an input, of an `inout` as it is read, or of a Verilog instance's output.
fn outside(logic: &Logic, net: NetId) -> Option<String> {
    let netlist = logic.netlist;
    let seen_at = match netlist.driver(net) {
        Some(gate) if gate.foreign_ports.is_some() => return Some(connection(logic, net)),
        Some(gate) if gate.is_inout() && gate.outputs[0] == net => gate.outputs[1],
        Some(_) => return None,
        None => net,
    };
    let port =
        netlist.ports.iter().find(|port| port.net == seen_at && port.direction != Direction::Output)?;
    Some(format!("\\{} ", port.name))
}

fn drive(logic: &Logic, index: usize) -> String {
    let (netlist, drivers) = (logic.netlist, logic.drivers);
    let Port { name, direction, net } = &netlist.ports[index];
    let bits = 0..netlist.width(*net);
    let assign = |bit: usize, (net, at): (NetId, usize)| {
        let (pin, level) = (port_bits(netlist, index, bit, bit), logic.level(net));
        format!("  assign {pin} = {}[{at}] ? 1'bz : {level}[{at}];\n", logic.name(net, Plane::Floats))
    };
    if *direction == Direction::Input || bits.is_empty() {
        String::new()
    } else if drivers.on_port.values().any(|(port, _)| *port == index) {
        let others = |bit: usize| {
            let origins = Wire::trace(netlist, (*net, bit), true).origins.into_iter();
            let is_open = |&(net, at): &(NetId, usize)| {
                drivers::constant(netlist, net).is_some_and(|bits| bits[at] == b'z')
            };
            origins
                .filter(move |origin| drivers.on_port.get(origin) != Some(&(index, bit)) && !is_open(origin))
                .map(move |origin| assign(bit, origin))
        };
        bits.flat_map(others).collect()
    } else if drivers.floating.contains(net) {
        bits.map(|bit| assign(bit, (*net, bit))).collect()
    } else {
        format!("  assign \\{name} = {};\n", logic.level(*net))
    }
}

/// What an instance's output or `inout` is joined to: the design's own port where it leads there, so that a `z` gets through.
fn connection(logic: &Logic, net: NetId) -> String {
    let targets: Vec<_> = (0..logic.netlist.width(net))
        .rev()
        .map(|bit| (bit, logic.drivers.on_port.get(&(net, bit))))
        .collect();
    let runs = targets.chunk_by(|high, low| high.1.copied() == low.1.map(|&(port, bit)| (port, bit + 1)));
    let part = |run: &[(usize, Option<&(usize, usize)>)]| match run[0] {
        (_, Some(&(port, high))) => port_bits(logic.netlist, port, high, high + 1 - run.len()),
        _ if run.len() == targets.len() => format!("_{net}_pin"),
        (high, None) => format!("_{net}_pin[{high}:{}]", high + 1 - run.len()),
    };
    match &runs.map(part).collect::<Vec<_>>()[..] {
        [] => String::new(),
        [whole] => whole.clone(),
        parts => format!("{{{}}}", parts.join(", ")),
    }
}

fn check_shared_wires(logic: &Logic) -> Result<(), Error> {
    let netlist = logic.netlist;
    let outputs = netlist.gates.iter().filter(|gate| gate.is(&["resolver"])).map(|gate| gate.outputs[0]);
    let bits = outputs.flat_map(|net| (0..netlist.width(net)).map(move |bit| (net, bit)));
    let inner = bits
        .flat_map(|bit| Wire::trace(netlist, bit, true).origins)
        .filter(|bit| !logic.drivers.on_port.contains_key(bit));
    match inner.filter_map(|(net, _)| netlist.driver(net)).find(|gate| gate.foreign_ports.is_some()) {
        Some(gate) => Err(logic.error(gate, "a Verilog instance can share a wire with other drivers only if that wire is a port of the outermost entity")),
        None => Ok(()),
    }
}

fn instance(logic: &Logic, index: usize, gate: &Gate, spelling: &Spelling) -> String {
    let spelt = |name: &str| spelling.within(&gate.kind, name);
    let generics: Vec<_> = gate
        .generics
        .iter()
        .map(|(name, kind, bits)| format!(".{}({})", spelt(name), generic(kind, bits)))
        .collect();
    let generics = if generics.is_empty() { String::new() } else { format!("#({}) ", generics.join(", ")) };
    let nets = gate
        .inputs
        .iter()
        .map(|&net| logic.level(net))
        .chain(gate.outputs.iter().map(|&net| connection(logic, net)));
    let ports: Vec<_> = gate
        .foreign_ports
        .iter()
        .flatten()
        .zip(nets)
        .map(|(port, net)| format!(".{}({net})", spelt(port)))
        .collect();
    let label = gate.label.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    format!(
        "{}  {} {generics}{label}${index} ({});\n",
        cite(logic, gate),
        spelt(&gate.kind),
        ports.join(", ")
    )
}

fn generic(kind: &str, bits: &str) -> String {
    let number = |bits: &str| u64::from_str_radix(bits, 2).unwrap_or(0);
    match kind {
        "pval.real" => format!("{:?}", f64::from_bits(number(bits))),
        "pval.integer" => (number(bits) as i32).to_string(),
        "pval.string" => {
            let letters = (0..bits.len() / 8).map(|at| char::from(number(&bits[8 * at..][..8]) as u8));
            format!("\"{}\"", escaped(&letters.collect::<String>()))
        }
        _ => format!("{}'b{bits}", bits.len()),
    }
}

/// The condition that must hold, and the statement that checks it. As an `assert`, it sleeps through the first reset.
fn assertion(logic: &Logic, gate: &Gate) -> Option<(String, String)> {
    let message = gate
        .is(&["assert"])
        .then(|| gate.place.map_or(Some(String::new()), |place| logic.reader.failure(place)))??;
    let condition = logic.level(gate.inputs[0]);
    let place =
        gate.place.map(|place| format!(" at {}:{}", logic.reader.files[place.file].label, place.line));
    let message = format!(
        "the assertion{} failed{}{message}",
        place.unwrap_or_default(),
        if message.is_empty() { "" } else { ": " }
    );
    let statement = format!(
        "{}  always @* assert ({condition}) else $fatal(1, \"{}\");\n",
        cite(logic, gate),
        escaped(&message).replace('%', "%%")
    );
    Some((condition, statement))
}

/// Has a simulator's messages about the next line name the VHDL.
fn cite(logic: &Logic, gate: &Gate) -> String {
    gate.place
        .map(|place| format!("`line {} \"{}\" 0\n", place.line, logic.reader.files[place.file].label))
        .unwrap_or_default()
}

pub(super) fn escaped(text: &str) -> String {
    let plain = |byte: u8| (byte.is_ascii_graphic() || byte == b' ') && !b"\"\\`".contains(&byte);
    text.bytes()
        .map(|byte| if plain(byte) { char::from(byte).to_string() } else { format!("\\{byte:03o}") })
        .collect()
}
