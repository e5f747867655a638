//! Writes the Verilog that gives any design the standard ports.
//!
//! For a design without real pads or further clocks it is only wires, which Verilator removes. A pad is copied
//! onto a pulled-up and a pulled-down net, which differ where it floats. That takes two modules, with the board's
//! drive in the outer one: in Verilator a copy is driven only by what is in or below its own module.
//! Other simulators tell the board from the design by strength.
//!
//! For the design's port `x`, `net_x` is joined to it, `low_x` and `high_x` are the bits that it drives so, and
//! `user_x` is the port through which a sequence reaches it.

use ht16_models::description::PortRole;
use verilated_sys::Direction::{self, Inout, Input, Output};
use verilated_sys::Spec;

use super::clocks::Clocks;
use super::design_port::{Bit, DesignPort};
use super::manifest::Manifest;
use super::signals::{self, Role, Signal, declaration, range};
use super::value::is_identifier;
use super::verilog_text::{Term, by_simulator, concatenation, list, module};
use super::wiring::{Hold, Link, Wiring};

/// The wrapper's top module.
pub(super) const TOP: &str = "ht16_adapter";
/// An output for what the standard ports cannot show: the design drives SDA high.
pub(super) const SDA_HIGH: &str = "sda_driven_high";
/// Likewise: it drives SCL low.
pub(super) const SCL_LOW: &str = "scl_driven_low";
/// Likewise: it drives SCL high.
pub(super) const SCL_HIGH: &str = "scl_driven_high";
/// The widest port that a sequence can reach.
pub(super) const MAX_USER_BITS: u32 = 65_536;

/// Who runs the wrapper.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Host {
    /// The bench. It gets only the ports that can matter, and itself stops feeding a pad that the design
    /// drives, which in Verilog would be a loop that slows every clock.
    Bench,
    /// Any simulator. It gets every port; an optional output that the design lacks is 0.
    Other,
}

pub(super) fn user_name(port: &DesignPort) -> String {
    format!("user_{}", port.name)
}

pub(super) struct Wrapper<'a> {
    pub(super) manifest: &'a Manifest,
    pub(super) wiring: &'a Wiring,
    pub(super) clocks: &'a Clocks,
    pub(super) host: Host,
}

impl Wrapper<'_> {
    /// Its ports, but for those of `user_ports`.
    pub(super) fn ports(&self) -> Vec<Signal> {
        let mut ports = signals::standard(self.manifest.config().chip, self.manifest.role());
        let drives = [
            (SDA_HIGH, &["sda", "sda_o"][..]),
            (SCL_LOW, &["scl", "scl_o", "scl_oe"]),
            (SCL_HIGH, &["scl", "scl_o"]),
        ];
        let has_any = |signals: &[&str]| {
            self.host == Host::Other || signals.iter().any(|signal| self.wiring.has(signal))
        };
        ports.retain(|port| !port.optional || has_any(&[port.name]));
        ports.extend(
            drives
                .into_iter()
                .filter(|(_, causes)| has_any(causes))
                .map(|(name, _)| signals::bit(name, Output, true)),
        );
        ports
    }

    fn user_direction(&self, port: &DesignPort) -> Option<Direction> {
        let is_reachable = self.manifest.role() == Role::Controller && port.width <= MAX_USER_BITS;
        (is_reachable && is_identifier(&port.name)).then_some(if port.is(Input) { Input } else { Output })
    }

    pub(super) fn text(&self, design: &Spec) -> String {
        let ports = &self.wiring.design.ports;
        let mut outer: Vec<_> =
            self.ports().iter().map(|port| (port.direction, port.width, port.name.to_owned())).collect();
        outer.extend(
            ports.iter().filter_map(|port| Some((self.user_direction(port)?, port.width, user_name(port)))),
        );
        let declare = |ports: &[(Direction, u32, String)]| -> Vec<String> {
            ports.iter().map(|(direction, width, name)| declaration(*direction, *width, name)).collect()
        };
        let (made, mut body) = self.clocks.verilog(self.wiring);
        let pads: Vec<_> = (0..ports.len()).filter(|&port| self.is_fed(port)).collect();
        let modules = if pads.is_empty() {
            body.extend(self.inner(design));
            module(TOP, &declare(&outer), &body)
        } else {
            let mut inner = outer.clone();
            inner.extend(made.into_iter().map(|name| (Input, 1, name)));
            inner.extend(
                pads.iter().map(|&pad| (Inout, ports[pad].width, format!("net_{}", ports[pad].name))),
            );
            body.extend(pads.into_iter().flat_map(|pad| self.board(pad)));
            body.push(format!(
                "{TOP}_pads pads ({});",
                list(inner.iter().map(|port| format!(".{0}({0})", port.2)))
            ));
            module(&format!("{TOP}_pads"), &declare(&inner), &self.inner(design))
                + "\n"
                + &module(TOP, &declare(&outer), &body)
        };
        let role = if self.manifest.role() == Role::Clone { "clone" } else { "controller" };
        let title = self.manifest.config().chip.title;
        format!(
            "// Gives {} the standard ports of an {title} {role}. Written by ht16-cosim.\n{modules}",
            design.top
        )
    }

    fn inner(&self, design: &Spec) -> Vec<String> {
        let mut body = Vec::new();
        let mut connections = Vec::new();
        for (index, port) in self.wiring.design.ports.iter().enumerate() {
            connections.push((&port.name, self.connect(index, &mut body)));
        }
        let ports = self.ports();
        let outputs = ports.iter().filter(|port| port.direction == Output);
        body.extend(outputs.map(|port| format!("assign {} = {};", port.name, self.output(port))));

        // Escaping lets a name be a keyword of another Verilog than the design's.
        let escaped = |name: &str| {
            if ports.iter().any(|port| port.name == name) { name.to_owned() } else { format!("\\{name} ") }
        };
        let parameters =
            list(design.parameters.iter().map(|(name, value)| format!(".{}({value})", escaped(name))));
        let parameters =
            if design.parameters.is_empty() { String::new() } else { format!("#({parameters}) ") };
        let connections = list(connections.iter().map(|(port, net)| format!(".{}({net})", escaped(port))));
        body.push(format!("\\{} {parameters}clone ({connections});", design.top));
        body
    }

    /// What a port of the design is joined to. The nets that this takes are added to `body`.
    fn connect(&self, index: usize, body: &mut Vec<String>) -> String {
        let port = &self.wiring.design.ports[index];
        let (net, is_fed) = (format!("net_{}", port.name), self.is_fed(index));
        let is_reachable = self.user_direction(port).is_some();
        if port.is(Input) && port.unpacked.is_empty() {
            return self.drive(index);
        }
        if !is_fed && !is_reachable && self.links_of(index).next().is_none() {
            return String::new();
        }
        if !is_fed {
            body.push(format!("wire {}{net};", range(port.width)));
        }
        if port.is(Input) {
            body.push(format!("assign {net} = {};", self.drive(index)));
        } else if is_reachable {
            body.push(format!("assign {} = {net};", user_name(port)));
        }
        if is_fed || self.links_of(index).any(|link| self.can_float(link)) {
            body.extend(probe(port, is_fed));
        }
        if port.unpacked.is_empty() { net } else { array(port, body) }
    }

    fn links_of(&self, index: usize) -> impl Iterator<Item = &Link> {
        let is_here = move |bit: &Bit| matches!(bit, Bit::Port { port, .. } if *port == index);
        self.wiring.links.iter().filter(move |link| link.bits.iter().any(is_here))
    }

    /// Whether a `z` on the link means something.
    fn can_float(&self, link: &Link) -> bool {
        link.signal.direction == Inout || matches!(link.signal.name, "sda_o" | "scl_o") || self.is_bare(link)
    }

    /// Whether it is the level of digital pins that have no enable.
    fn is_bare(&self, link: &Link) -> bool {
        matches!(link.signal.role, Some(PortRole::Level { bits_per_pin: 1, .. }))
            && !self.wiring.has(&format!("{}_oe", link.signal.stem()))
    }

    /// Whether the board drives any of an `inout` port.
    fn is_fed(&self, index: usize) -> bool {
        let is_read = |link: &Link| link.is_fed || link.signal.direction == Input;
        self.wiring.design.ports[index].is(Inout)
            && (self.links_of(index).any(is_read) || self.wiring.holds.iter().any(|hold| hold.0 == index))
    }

    /// What the board puts on an input or a pad.
    fn drive(&self, index: usize) -> String {
        let port = &self.wiring.design.ports[index];
        let is_settable = self.user_direction(port) == Some(Input);
        let spare = |offset| match is_settable {
            true => Term::Net { name: user_name(port), width: port.width, offset, inverted: false },
            false => Term::Constant(false),
        };
        let mut terms: Vec<_> = (0..port.width).map(spare).collect();
        for &(_, offset, hold) in self.wiring.holds.iter().filter(|hold| hold.0 == index) {
            match hold {
                Hold::Clock(hertz) => terms[offset as usize] = Term::scalar(&self.clocks.net(hertz), false),
                Hold::Level(high) if !is_settable => terms[offset as usize] = Term::Constant(high),
                Hold::Level(_) => {}
            }
        }
        for link in self.links_of(index).filter(|link| link.is_fed || link.signal.direction == Input) {
            let name = if link.is_fed {
                format!("{}_i", link.signal.name)
            } else {
                self.clocks.input(link.signal.name)
            };
            for (place, bit) in (0..).zip(&link.bits) {
                match *bit {
                    Bit::Port { port, offset, inverted } if port == index => {
                        let (name, width) = (name.clone(), link.signal.width);
                        terms[offset as usize] = Term::Net { name, width, offset: place, inverted };
                    }
                    _ => {}
                }
            }
        }
        concatenation(terms.into_iter())
    }

    fn board(&self, index: usize) -> Vec<String> {
        let DesignPort { name, width, .. } = &self.wiring.design.ports[index];
        let feed = self.drive(index);
        // Verilator ORs a net's drivers, so the board must let go of what the design drives.
        let mask = match self.host {
            Host::Bench => String::new(),
            Host::Other => format!(" & ~(pads.low_{name} | pads.high_{name})"),
        };
        let drive = by_simulator(
            [format!("assign net_{name} = {feed}{mask};")],
            [format!("assign (weak0, weak1) net_{name} = {feed};")],
        );
        [vec![format!("wire {}net_{name};", range(*width))], drive].concat()
    }

    /// The link's bits as plain levels, or with `Some(level)` those that the design drives at that level.
    fn read(&self, link: &Link, driven_at: Option<bool>) -> String {
        let term = |bit: &Bit| match *bit {
            Bit::Port { port, offset, inverted } => {
                let DesignPort { name, width, .. } = &self.wiring.design.ports[port];
                let view = driven_at.map_or("net", |high| if high != inverted { "high" } else { "low" });
                Term::Net {
                    name: format!("{view}_{name}"),
                    width: *width,
                    offset,
                    inverted: inverted && driven_at.is_none(),
                }
            }
            Bit::Constant(high) => Term::Constant(high == driven_at.unwrap_or(true)),
            Bit::Absent => Term::Constant(false),
        };
        concatenation(link.bits.iter().map(term))
    }

    fn output(&self, port: &Signal) -> String {
        let found = match (port.name, port.role) {
            ("sda_oe", _) => self.line("sda", false),
            (SDA_HIGH, _) => self.line("sda", true),
            (SCL_LOW, _) => self.line("scl", false),
            (SCL_HIGH, _) => self.line("scl", true),
            (name, role) => self.wiring.link(name).map(|link| self.read(link, None)).or_else(|| {
                let stem = port.stem();
                let is_level = |link: &&Link| {
                    link.signal.stem() == stem && matches!(link.signal.role, Some(PortRole::Level { .. }))
                };
                let level = self.wiring.links.iter().find(is_level)?;
                match (role?, self.can_float(level)) {
                    (PortRole::Level { .. }, _) => Some(self.read(level, Some(true))),
                    (PortRole::Enable { .. }, true) => {
                        Some(format!("{} | {}", self.read(level, Some(false)), self.read(level, Some(true))))
                    }
                    (PortRole::Enable { .. }, false) => {
                        let pins = level.bits.chunks((level.signal.width / port.width) as usize);
                        Some(concatenation(pins.map(|pin| Term::Constant(pin[0] != Bit::Absent))))
                    }
                    _ => None,
                }
            }),
        };
        found.unwrap_or_else(|| format!("{}'d0", port.width))
    }

    /// When the design drives a bus line at this level, if it can.
    fn line(&self, line: &str, high: bool) -> Option<String> {
        let [pad, level, enable] = ["", "_o", "_oe"].map(|end| self.wiring.link(&format!("{line}{end}")));
        match (pad, level, enable) {
            (Some(pad), ..) => Some(self.read(pad, Some(high))),
            (_, Some(level), Some(enable)) => {
                Some(format!("{} & {}", self.read(enable, None), self.read(level, Some(high))))
            }
            // Alone, either is the input of an open-drain buffer.
            (_, Some(level), None) if !high => Some(self.read(level, Some(false))),
            (_, None, Some(enable)) if !high => Some(self.read(enable, None)),
            _ => None,
        }
    }
}

/// Declares `low_NAME` and `high_NAME`.
fn probe(port: &DesignPort, is_fed: bool) -> Vec<String> {
    let (name, width, range) = (&port.name, port.width, range(port.width));
    let copies = [format!("notlow_{name}"), format!("high_{name}")];
    let mut lines = vec![format!("tri1 {range}{};", copies[0]), format!("tri0 {range}{};", copies[1])];
    let assignments = copies.each_ref().map(|copy| format!("assign {copy} = net_{name};"));
    // A switch passes strength on, so a copy's pull overrides the board's weak drive and not the design's.
    let switches =
        copies.map(|copy| format!("nmos switch_{copy} {range}({copy}, net_{name}, {{{width}{{1'b1}}}});"));
    lines.extend(if is_fed { by_simulator(assignments, switches) } else { assignments.into() });
    lines.push(format!("wire {range}low_{name} = ~notlow_{name};"));
    lines
}

/// Declares the array that an unpacked port is joined to, element by element a copy of `net_NAME`.
fn array(port: &DesignPort, body: &mut Vec<String>) -> String {
    let name = format!("array_{}", port.name);
    let mut elements = vec![name.clone()];
    for &(left, right) in &port.unpacked {
        let indexed = |outer: &String| {
            (left.min(right)..=left.max(right)).map(|index| format!("{outer}[{index}]")).collect::<Vec<_>>()
        };
        elements = elements.iter().flat_map(indexed).collect();
    }
    let width = port.width / elements.len() as u32;
    let ranges: String = port.unpacked.iter().map(|(left, right)| format!("[{left}:{right}]")).collect();
    body.push(format!("wire {}{name} {ranges};", range(width)));
    for (index, element) in (0..).zip(elements) {
        let term = |offset| Term::Net {
            name: format!("net_{}", port.name),
            width: port.width,
            offset,
            inverted: false,
        };
        let flat = concatenation((index * width..(index + 1) * width).map(term));
        body.push(if port.is(Input) {
            format!("assign {element} = {flat};")
        } else {
            format!("assign {flat} = {element};")
        });
    }
    name
}
