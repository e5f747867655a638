//! Writes the Verilog that gives any clone the standard ports.
//!
//! For a clone without real pads it is only wires, which Verilator removes. A pad is copied onto a
//! pulled-up and a pulled-down net, which differ where it floats. That takes two modules, with the board's
//! drive in the outer one: in Verilator a copy is driven only by what is in or below its own module.
//! Other simulators tell the board from the clone by strength.

use ht16_models::description::{Chip, PortRole};
use verilated_sys::Direction::{Inout, Input, Output};
use verilated_sys::Spec;

use super::signals;
use super::signals::{Signal, range};
use super::wiring::{Link, Wiring};

/// The wrapper's top module.
pub(super) const TOP: &str = "ht16_adapter";
/// An output for faults that the standard ports cannot show: the clone drives SDA high.
pub(super) const SDA_HIGH: &str = "sda_driven_high";
/// Likewise: the clone drives SCL.
pub(super) const SCL_DRIVEN: &str = "scl_driven";

/// Who runs the wrapper.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Host {
    /// `Dut`. It gets only the ports that can matter, and itself stops feeding a pad that the clone
    /// drives, which in Verilog would be a loop that slows every clock.
    Bench,
    /// Any simulator. It gets every standard port; an optional output that the clone lacks is 0.
    Other,
}

pub(super) fn ports(chip: &Chip, wiring: &Wiring, host: Host) -> Vec<Signal> {
    let mut ports = signals::standard_ports(chip);
    if host == Host::Bench {
        ports.retain(|port| !port.optional || wiring.has(port.name));
        let faults = [(SDA_HIGH, ["sda", "sda_o"]), (SCL_DRIVEN, ["scl", "scl_oe"])];
        let possible = faults.into_iter().filter(|(_, causes)| causes.iter().any(|cause| wiring.has(cause)));
        ports.extend(possible.map(|(name, _)| Signal {
            name,
            direction: Output,
            width: 1,
            optional: true,
            pad: None,
        }));
    }
    ports
}

pub(super) fn text(chip: &Chip, clone: &Spec, wiring: &Wiring, host: Host) -> String {
    let ports = ports(chip, wiring, host);
    let wrapper = Wrapper { chip, wiring, host };
    let pads: Vec<Signal> =
        wiring.links.iter().filter(|link| wrapper.feed(link).is_some()).map(|link| link.signal).collect();
    let inner = wrapper.inner(clone, &ports);
    let modules = if pads.is_empty() {
        module(TOP, &ports, &inner)
    } else {
        let inner_ports = [&ports[..], &pads].concat();
        module(&format!("{TOP}_pads"), &inner_ports, &inner)
            + "\n"
            + &module(TOP, &ports, &wrapper.outer(&inner_ports))
    };
    format!(
        "// Gives {} the standard ports of an {} clone. Written by ht16-cosim.\n{modules}",
        clone.top, chip.title
    )
}

struct Wrapper<'a> {
    chip: &'a Chip,
    wiring: &'a Wiring,
    host: Host,
}

impl Wrapper<'_> {
    fn inner(&self, clone: &Spec, ports: &[Signal]) -> Vec<String> {
        let mut body = Vec::new();
        let mut connections = Vec::new();
        for link in &self.wiring.links {
            let Signal { name, width, direction, .. } = link.signal;
            let is_fed = self.feed(link).is_some();
            let net = match direction {
                Input => inverse_if(link.inverted, name),
                Inout if is_fed => name.to_owned(),
                Output | Inout => {
                    body.push(format!("wire {}{name}_raw;", range(width)));
                    format!("{name}_raw")
                }
            };
            if direction == Inout || name == "sda_o" {
                body.extend(probe(name, &net, width, is_fed));
            }
            connections.push((link.port.name.as_str(), net));
        }
        connections.extend(
            self.wiring
                .ties
                .iter()
                .map(|(port, level)| (port.name.as_str(), format!("{}'d{level}", port.width))),
        );
        connections.extend(self.wiring.open.iter().map(|port| (port.name.as_str(), String::new())));
        let outputs = ports.iter().filter(|port| port.direction == Output);
        body.extend(outputs.map(|port| format!("assign {} = {};", port.name, self.output(port))));

        // Escaping lets a name be a keyword of another Verilog than the clone's.
        let escaped = |name: &str| {
            if ports.iter().any(|port| port.name == name) { name.to_owned() } else { format!("\\{name} ") }
        };
        let parameters =
            list(clone.parameters.iter().map(|(name, value)| format!(".{}({value})", escaped(name))));
        let parameters =
            if clone.parameters.is_empty() { String::new() } else { format!("#({parameters}) ") };
        let connections = list(connections.iter().map(|(port, net)| format!(".{}({net})", escaped(port))));
        body.push(format!("\\{} {parameters}clone ({connections});", clone.top));
        body
    }

    fn output(&self, port: &Signal) -> String {
        let direct =
            |name: &str| self.wiring.link(name).map(|link| inverse_if(link.inverted, &format!("{name}_raw")));
        match port.name {
            "sda_oe" | SDA_HIGH => {
                let wanted_low = port.name == "sda_oe";
                let level = |inverted: bool| if wanted_low != inverted { "low" } else { "high" };
                match (self.wiring.link("sda_o"), direct("sda_oe")) {
                    (None, None) => format!("sda_{}", level(false)),
                    (None, Some(enable)) => enable,
                    (Some(link), Some(enable)) => format!("{enable} & sda_o_{}", level(link.inverted)),
                    // Alone, it is the input of an open-drain buffer.
                    (Some(link), None) if wanted_low => format!("sda_o_{}", level(link.inverted)),
                    (Some(_), None) => "1'b0".into(),
                }
            }
            SCL_DRIVEN => direct("scl_oe").unwrap_or_else(|| "scl_low | scl_high".into()),
            name => direct(name).unwrap_or_else(|| {
                let role = self.chip.ports.iter().find(|known| known.name == name).map(|known| known.role);
                match (port.pad, role) {
                    (Some(pad), Some(PortRole::Enable { .. })) => format!("{pad}_low | {pad}_high"),
                    (Some(pad), _) => format!("{pad}_high"),
                    (None, _) => format!("{}'d0", port.width),
                }
            }),
        }
    }

    fn outer(&self, inner_ports: &[Signal]) -> Vec<String> {
        let mut body = Vec::new();
        for (pad, feed) in self.wiring.links.iter().filter_map(|link| Some((link.signal, self.feed(link)?))) {
            let name = pad.name;
            // Verilator ORs a net's drivers, so the board must let go of what the clone drives.
            let mask = match self.host {
                Host::Bench => String::new(),
                Host::Other => format!(" & ~(pads.{name}_low | pads.{name}_high)"),
            };
            body.push(format!("wire {}{name};", range(pad.width)));
            body.extend(by_simulator(
                [format!("assign {name} = {feed}{mask};")],
                [format!("assign (weak0, weak1) {name} = {feed};")],
            ));
        }
        let connections = list(inner_ports.iter().map(|port| format!(".{0}({0})", port.name)));
        body.push(format!("{TOP}_pads pads ({connections});"));
        body
    }

    /// The standard input that the board puts on a pad, if the clone reads it.
    fn feed(&self, link: &Link) -> Option<&'static str> {
        let feeds = |port: &Signal| port.pad == Some(link.signal.name) && port.direction == Input;
        signals::standard_ports(self.chip).into_iter().find(feeds).map(|port| port.name)
    }
}

/// Declares `NAME_low` and `NAME_high`: the bits of `net` that the clone drives low and high.
fn probe(name: &str, net: &str, width: u32, is_fed: bool) -> Vec<String> {
    let range = range(width);
    let mut lines = vec![format!("tri1 {range}{name}_not_low;"), format!("tri0 {range}{name}_high;")];
    let copies = [format!("{name}_not_low"), format!("{name}_high")];
    let assignments = copies.each_ref().map(|copy| format!("assign {copy} = {net};"));
    // A switch passes strength on, so a copy's pull overrides the board's weak drive and not the clone's.
    let switches =
        copies.map(|copy| format!("nmos {copy}_switch {range}({copy}, {net}, {{{width}{{1'b1}}}});"));
    lines.extend(if is_fed { by_simulator(assignments, switches) } else { assignments.into() });
    lines.push(format!("wire {range}{name}_low = ~{name}_not_low;"));
    lines
}

fn by_simulator(verilator: impl Into<Vec<String>>, others: impl Into<Vec<String>>) -> Vec<String> {
    [
        vec!["`ifdef VERILATOR".into()],
        verilator.into(),
        vec!["`else".into()],
        others.into(),
        vec!["`endif".into()],
    ]
    .concat()
}

fn inverse_if(inverted: bool, net: &str) -> String {
    format!("{}{net}", if inverted { "~" } else { "" })
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("\n    {}\n  ", items.collect::<Vec<_>>().join(",\n    "))
}

fn module(name: &str, ports: &[Signal], body: &[String]) -> String {
    let ports: Vec<_> = ports.iter().map(Signal::declaration).collect();
    format!("module {name} (\n  {}\n);\n  {}\nendmodule\n", ports.join(",\n  "), body.join("\n  "))
}
