//! Writes the nets and registers of a netlist as Verilog, each when something first asks for it.
//!
//! A two-state simulator loses a `z` in a register or on a second net. So a net that can float is two:
//! its levels, and a mask of the bits that float. Only the design's ports ever carry a real `z`.

use std::cell::RefCell;
use std::collections::HashSet;

use ht16_base::Error;

use super::drivers::{self, BUFFERS, Drivers, REGISTERS, SIGNALS};
use super::files::Reader;
use super::netlist::{Gate, NetId, Netlist};
use super::operators;

/// Low while a simulator that treats the start as an edge of every clock does so, where that must be ignored.
pub(super) const AWAKE: &str = "_awake";
/// How deep a register's choices are written as statements.
const MAX_NESTING: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Plane {
    Level,
    Floats,
}

pub(super) struct Logic<'a> {
    pub(super) netlist: &'a Netlist,
    pub(super) drivers: &'a Drivers,
    pub(super) reader: &'a Reader<'a>,
    readers: Vec<usize>,
    asked: RefCell<HashSet<(NetId, Plane)>>,
    unwritten: RefCell<Vec<(NetId, Plane)>>,
}

impl<'a> Logic<'a> {
    pub(super) fn new(netlist: &'a Netlist, drivers: &'a Drivers, reader: &'a Reader<'a>) -> Self {
        let mut readers = vec![0; netlist.nets.len()];
        netlist.gates.iter().flat_map(|gate| &gate.inputs).for_each(|&net| readers[net] += 1);
        Self { netlist, drivers, reader, readers, asked: RefCell::default(), unwritten: RefCell::default() }
    }

    pub(super) fn level(&self, net: NetId) -> String {
        self.name(net, Plane::Level)
    }

    /// The name of a vector, which [`Self::finish`] will define. Traces leave out those that begin with `_`.
    pub(super) fn name(&self, net: NetId, plane: Plane) -> String {
        if self.asked.borrow_mut().insert((net, plane)) {
            self.unwritten.borrow_mut().push((net, plane));
        }
        let label = self.netlist.driver(net).filter(|gate| gate.is(&SIGNALS)).map_or("", |gate| &gate.label);
        match plane {
            Plane::Floats => format!("_{net}_floats"),
            Plane::Level if label.is_empty() => format!("_{net}"),
            Plane::Level => {
                format!("{}${net}", label.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_"))
            }
        }
    }

    /// The declarations and then the statements for all that was asked for.
    /// `outside` gives the value of a net that no gate of GHDL's makes.
    pub(super) fn finish(&self, outside: impl Fn(NetId) -> Option<String>) -> Result<String, Error> {
        let (mut declarations, mut statements) = (String::new(), String::new());
        while let Some((net, plane)) = { self.unwritten.borrow_mut().pop() } {
            let (name, width) = (self.name(net, plane), self.netlist.width(net));
            let vector = format!("[{}:0] {name}", width.max(1) - 1);
            let assigned = |value: String| (format!("wire {vector}"), format!("assign {name} = {value};"));
            let given = if plane == Plane::Level { outside(net) } else { None };
            let (declaration, statement) = match self.netlist.driver(net) {
                _ if width == 0 || plane == Plane::Floats && !self.drivers.floating.contains(&net) => {
                    assigned("0".into())
                }
                _ if given.is_some() => assigned(given.unwrap_or_default()),
                Some(gate) if gate.is(&REGISTERS) => {
                    let initial = self.initial(gate, plane).map(|value| format!(" = {value}"));
                    (
                        format!("reg {vector}{}", initial.unwrap_or_default()),
                        self.register(gate, plane, &mut declarations)?,
                    )
                }
                Some(gate) if gate.is(&["dyn_insert"]) => {
                    let (whole, part) = (self.name(gate.inputs[0], plane), self.name(gate.inputs[1], plane));
                    (
                        format!("reg {vector}"),
                        format!("always @* begin {name} = {whole}; {name}{} = {part}; end", self.slot(gate)),
                    )
                }
                Some(gate) => {
                    assigned(self.value(gate, net, plane).ok_or_else(|| self.untranslatable(gate))?)
                }
                None => assigned(format!("{width}'bx")),
            };
            declarations += &format!("  {declaration};\n");
            statements += &format!("  {statement}\n");
        }
        Ok(declarations + &statements)
    }

    fn value(&self, gate: &Gate, net: NetId, plane: Plane) -> Option<String> {
        if let Some(bits) = drivers::constant(self.netlist, net) {
            return Some(literal(&bits, plane));
        }
        let width = self.netlist.width(net);
        let widths: Vec<_> = gate.inputs.iter().map(|&input| self.netlist.width(input)).collect();
        let data = |input: usize| self.name(gate.inputs[input], plane);
        let control = |input: usize| self.level(gate.inputs[input]);
        let floats = |input: usize| self.name(gate.inputs[input], Plane::Floats);
        Some(match (&*gate.kind, plane) {
            _ if gate.is_inout() && gate.outputs[0] == net => {
                let source =
                    |bit| self.drivers.read_from.get(&(net, bit)).copied().unwrap_or((gate.outputs[1], bit));
                let bits: Vec<_> = (0..width)
                    .rev()
                    .map(source)
                    .map(|(net, bit)| format!("{}[{bit}]", self.level(net)))
                    .collect();
                format!("{{{}}}", bits.join(", "))
            }
            // A signal that nothing drives keeps its initial value.
            _ if gate.is_inout() || gate.is(&SIGNALS) || gate.is(&BUFFERS) => {
                data(widths.iter().position(|width| *width > 0)?)
            }
            ("tri", Plane::Level) => format!("{} ? {} : 0", control(0), data(1)),
            ("tri", Plane::Floats) => format!("{} ? {} : {{{width}{{1'b1}}}}", control(0), data(1)),
            ("resolver", Plane::Level) => {
                format!("({} | {}) & ({} | {})", data(0), floats(0), data(1), floats(1))
            }
            ("resolver", Plane::Floats) => format!("{} & {}", data(0), data(1)),
            ("dlatch", _) => format!("{} ? {} : {}", control(1), data(0), self.name(net, plane)),
            _ => operators::route(gate, &widths, width, data, control).or_else(|| {
                let operands: Vec<_> =
                    (0..widths.len()).map(|input| (control(input), widths[input])).collect();
                if gate.is(&["strunc"]) && gate.place.is_some_and(|place| self.reader.calls(place, "resize"))
                {
                    return Some(operators::narrow_signed(&operands[0], width));
                }
                operators::compute(gate, &operands, width)
            })?,
        })
    }

    fn initial(&self, gate: &Gate, plane: Plane) -> Option<String> {
        let own = gate
            .inputs
            .last()
            .filter(|_| gate.is(&["idff", "iadff"]))
            .and_then(|&net| drivers::constant(self.netlist, net));
        let of_port = |bit| self.drivers.initial.get(&(gate.outputs[0], bit)).copied().unwrap_or(b'x');
        let bits = own.unwrap_or_else(|| (0..self.netlist.width(gate.outputs[0])).map(of_port).collect());
        bits.iter().any(|bit| *bit != b'x').then(|| literal(&bits, plane))
    }

    fn register(&self, gate: &Gate, plane: Plane, declarations: &mut String) -> Result<String, Error> {
        let edge = self.netlist.driver(gate.inputs[0]).filter(|edge| edge.is(&["posedge", "negedge"]));
        let edge = edge.ok_or_else(|| self.untranslatable(gate))?;
        let event = format!("{} {}[0]", edge.kind, self.level(edge.inputs[0]));
        let name = self.name(gate.outputs[0], plane);
        let store =
            format!("if ({AWAKE}) begin {} end", self.store(gate.outputs[0], gate.inputs[1], plane, 0));
        if gate.is(&["dff", "idff"]) {
            return Ok(format!("always @({event}) {store}"));
        }
        let (reset, value) = (self.level(gate.inputs[2]), self.name(gate.inputs[3], plane));
        let block = |trigger: &str| {
            format!("always @({event} or posedge {trigger}[0]) if ({reset}) {name} <= {value}; else {store}")
        };
        if drivers::constant(self.netlist, gate.inputs[3]).is_some() {
            return Ok(block(&reset));
        }
        // The value may change while the load lasts.
        *declarations += &format!("  wire [0:0] {name}_stale;\n");
        Ok(format!(
            "assign {name}_stale = {reset} && {name} != {value};\n  {}",
            block(&format!("{name}_stale"))
        ))
    }

    /// Statements that give a register its next value. Unlike an expression, they cost nothing while it holds.
    fn store(&self, register: NetId, next: NetId, plane: Plane, depth: usize) -> String {
        let name = self.name(register, plane);
        let branch = |net| self.store(register, net, plane, depth + 1);
        match self.netlist.driver(next).filter(|_| self.readers[next] == 1 && depth < MAX_NESTING) {
            _ if self.is_copy(next, register) => String::new(),
            Some(gate) if gate.is(&["mux2"]) => {
                format!(
                    "if ({}) begin {} end else begin {} end",
                    self.level(gate.inputs[0]),
                    branch(gate.inputs[2]),
                    branch(gate.inputs[1])
                )
            }
            Some(gate) if gate.is(&["dyn_insert"]) => {
                format!(
                    "{} {name}{} <= {};",
                    branch(gate.inputs[0]),
                    self.slot(gate),
                    self.name(gate.inputs[1], plane)
                )
            }
            _ => format!("{name} <= {};", self.name(next, plane)),
        }
    }

    fn is_copy(&self, copy: NetId, original: NetId) -> bool {
        let source = |net: &NetId| {
            self.netlist.driver(*net).filter(|gate| gate.is(&SIGNALS)).map(|gate| gate.inputs[0])
        };
        std::iter::successors(Some(copy), source).take(MAX_NESTING).any(|net| net == original)
    }

    /// The part that a `dyn_insert` writes.
    fn slot(&self, gate: &Gate) -> String {
        let offset = gate.parameters.first().unwrap_or(&0);
        format!("[{} + {offset} +: {}]", self.level(gate.inputs[2]), self.netlist.width(gate.inputs[1]))
    }

    fn untranslatable(&self, gate: &Gate) -> Error {
        let cause = match &*gate.kind {
            "posedge" | "negedge" => {
                "GHDL makes no register of this clock edge; test it alone, in the outermost `if` of a process"
                    .into()
            }
            "mdff" | "midff" => {
                "a signal is assigned under two clock edges here; give each edge a signal of its own".into()
            }
            kind => format!("the bench cannot translate GHDL's gate `{kind}`"),
        };
        self.error(gate, &cause)
    }

    pub(super) fn error(&self, gate: &Gate, cause: &str) -> Error {
        gate.place.map_or_else(
            || Error::new(cause),
            |place| Error::at_line(&self.reader.files[place.file].path, place.line, cause),
        )
    }
}

fn literal(bits: &[u8], plane: Plane) -> String {
    let part = |&bit: &u8| match (plane, bit) {
        (Plane::Level, b'z') => b'0',
        (Plane::Level, _) => bit,
        (Plane::Floats, _) => b'0' + u8::from(bit == b'z'),
    };
    operators::literal(&bits.iter().map(part).collect::<Vec<_>>())
}
