//! What a netlist leaves unsaid about drivers: which nets can float, and which are one wire in the VHDL.

use std::collections::{HashMap, HashSet};

use verilated_sys::Direction;

use super::netlist::{Gate, NetId, Netlist};

/// A net and the index of one of its bits.
pub(super) type Bit = (NetId, usize);

/// Gates that stand for a signal or a port. A second input is the initial value.
pub(super) const SIGNALS: [&str; 4] = ["signal", "isignal", "output", "ioutput"];
pub(super) const BUFFERS: [&str; 3] = ["port", "nop", "enable"];
pub(super) const CONCATENATIONS: [&str; 4] = ["concat2", "concat3", "concat4", "concatn"];
pub(super) const REGISTERS: [&str; 4] = ["dff", "idff", "adff", "iadff"];

/// The bits of a constant, lowest first, each `0`, `1`, `x` or `z`.
pub(super) fn constant(netlist: &Netlist, net: NetId) -> Option<Vec<u8>> {
    let gate = netlist.driver(net).filter(|gate| gate.foreign_ports.is_none())?;
    let bit =
        |word: usize, at: usize| gate.parameters.get(word).is_some_and(|word| word >> (at % 32) & 1 == 1);
    let level = |at: usize| {
        let (high, unknown) = match gate.kind.strip_prefix("const_")? {
            "UB32" | "bit" => (bit(at / 32, at), false),
            "SB32" => (bit(0, at.min(31)), false),
            "UL32" | "log" => (bit(at / 32 * 2, at), bit(at / 32 * 2 + 1, at)),
            "0" => (false, false),
            "1" => (true, false),
            "Z" => (false, true),
            "X" => (true, true),
            _ => return None,
        };
        Some(b"01zx"[usize::from(high) + 2 * usize::from(unknown)])
    };
    (0..netlist.width(net)).map(level).collect()
}

/// The inputs whose values a gate passes on unchanged, `'Z'` included.
fn data_inputs(gate: &Gate) -> Vec<usize> {
    let all = 0..gate.inputs.len();
    match &*gate.kind {
        _ if gate.foreign_ports.is_some() => Vec::new(),
        "mux2" | "mux4" | "pmux" | "tri" | "dff" | "idff" => all.skip(1).collect(),
        "adff" | "iadff" => all.filter(|input| ![0, 2].contains(input)).collect(),
        "extract" | "dyn_extract" | "bmux" | "dlatch" => vec![0],
        "dyn_insert" | "resolver" => vec![0, 1],
        _ if gate.is_inout() || gate.is(&SIGNALS) || gate.is(&BUFFERS) || gate.is(&CONCATENATIONS) => {
            all.collect()
        }
        _ => Vec::new(),
    }
}

/// Where a process leaves an `inout` as it is, GHDL feeds back the port as read. That would turn a held
/// `'Z'` into a drive, so the feedback is moved to what the process drives.
pub(super) fn hold_own_drive(netlist: &mut Netlist) {
    let inouts: Vec<_> = netlist
        .gates
        .iter()
        .filter(|gate| gate.is_inout())
        .map(|gate| (gate.inputs[0], gate.outputs[0]))
        .collect();
    for (driven, read) in inouts {
        // Each net is on its way to the port, with its lowest bit at this offset there.
        let (mut pending, mut seen) = (vec![(driven, 0)], HashSet::new());
        while let Some((net, offset)) = pending.pop() {
            let Some(index) = netlist.nets[net].driver.filter(|_| seen.insert(net)) else { continue };
            let gate = netlist.gates[index].clone();
            if gate.is_inout() || gate.is(&SIGNALS) || gate.is(&BUFFERS) {
                continue;
            }
            for input in data_inputs(&gate) {
                let below =
                    || gate.inputs[input + 1..].iter().map(|&net| netlist.width(net) as i64).sum::<i64>();
                let offset = match &*gate.kind {
                    "extract" => offset - i64::from(gate.parameters[0]),
                    _ if gate.is(&CONCATENATIONS) => offset + below(),
                    _ => offset,
                };
                if (gate.inputs[input], offset) == (read, 0) {
                    netlist.gates[index].inputs[input] = driven;
                } else {
                    pending.push((gate.inputs[input], offset));
                }
            }
        }
    }
}

pub(super) struct Drivers {
    /// The nets of which any bit can be `'Z'`.
    pub(super) floating: HashSet<NetId>,
    /// For a bit of an inner `inout`, the bit of the outer port or signal that it is joined to.
    pub(super) read_from: HashMap<Bit, Bit>,
    /// For a bit that a Verilog instance drives, the index and bit of the design's port that it is joined to.
    pub(super) on_port: HashMap<Bit, (usize, usize)>,
    /// For a bit of a register behind an `inout`, its initial value, which GHDL leaves with the port.
    pub(super) initial: HashMap<Bit, u8>,
}

impl Drivers {
    pub(super) fn of(netlist: &Netlist) -> Self {
        let mut drivers = Self {
            floating: HashSet::new(),
            read_from: HashMap::new(),
            on_port: HashMap::new(),
            initial: HashMap::new(),
        };
        let is_outer = |gate: &Gate| netlist.ports.iter().any(|port| gate.outputs.get(1) == Some(&port.net));
        let has_inner = netlist.gates.iter().any(|gate| gate.is_inout() && !is_outer(gate));
        for gate in &netlist.gates {
            let is_root = gate.is_inout() && is_outer(gate) || has_inner && gate.is(&SIGNALS);
            if !(is_root || gate.is_inout()) {
                continue;
            }
            let initial = gate.inputs.get(1).and_then(|&net| constant(netlist, net));
            for bit in 0..netlist.width(gate.inputs[0]) {
                let wire = Wire::trace(netlist, (gate.inputs[0], bit), false);
                if is_root {
                    drivers
                        .read_from
                        .extend(wire.inouts.into_iter().map(|inner| (inner, (gate.outputs[0], bit))));
                }
                let is_register = |origin: &Bit| {
                    gate.is_inout() && netlist.driver(origin.0).is_some_and(|gate| gate.is(&REGISTERS))
                };
                let level = initial.as_ref().map_or(b'z', |bits| bits[bit]);
                drivers
                    .initial
                    .extend(wire.origins.into_iter().filter(is_register).map(|origin| (origin, level)));
            }
        }
        for (index, port) in
            netlist.ports.iter().enumerate().filter(|(_, port)| port.direction != Direction::Input)
        {
            for bit in 0..netlist.width(port.net) {
                for origin in Wire::trace(netlist, (port.net, bit), true).origins {
                    if netlist.driver(origin.0).is_some_and(|gate| gate.foreign_ports.is_some()) {
                        drivers.on_port.entry(origin).or_insert((index, bit));
                    }
                }
            }
        }
        drivers.find_floating(netlist);
        drivers
    }

    fn find_floating(&mut self, netlist: &Netlist) {
        let mut passed_to = vec![Vec::new(); netlist.nets.len()];
        let mut pending: Vec<NetId> =
            self.initial.iter().filter(|(_, level)| **level == b'z').map(|(bit, _)| bit.0).collect();
        for gate in &netlist.gates {
            let Some(&output) = gate.outputs.last() else { continue };
            data_inputs(gate).into_iter().for_each(|input| passed_to[gate.inputs[input]].push(output));
            if gate.is(&["tri"]) || constant(netlist, output).is_some_and(|bits| bits.contains(&b'z')) {
                pending.push(output);
            }
        }
        while let Some(net) = pending.pop() {
            if self.floating.insert(net) {
                pending.extend(&passed_to[net]);
            }
        }
    }
}

/// One bit, followed back through plain wiring.
#[derive(Default)]
pub(super) struct Wire {
    /// The bits that drive it.
    pub(super) origins: Vec<Bit>,
    /// The inner `inout` ports on it, as their entities read them.
    inouts: Vec<Bit>,
}

impl Wire {
    /// An assignment from a signal passes a value on, but does not make two wires one.
    pub(super) fn trace(netlist: &Netlist, start: Bit, through_signals: bool) -> Self {
        let (mut wire, mut pending, mut seen) = (Self::default(), vec![start], HashSet::new());
        while let Some((net, bit)) = pending.pop() {
            match netlist.driver(net) {
                _ if !seen.insert((net, bit)) => {}
                Some(gate) if gate.is_inout() && gate.outputs[1] == net => {
                    wire.inouts.push((gate.outputs[0], bit));
                    pending.push((gate.inputs[0], bit));
                }
                Some(gate) if gate.is(&["resolver"]) => {
                    pending.extend(gate.inputs.iter().map(|&input| (input, bit)))
                }
                Some(gate) if gate.is(&["extract"]) => {
                    pending.push((gate.inputs[0], bit + gate.parameters[0] as usize))
                }
                Some(gate) if gate.is(&CONCATENATIONS) => {
                    pending.extend(
                        gate.inputs
                            .iter()
                            .rev()
                            .flat_map(|&input| (0..netlist.width(input)).map(move |at| (input, at)))
                            .nth(bit),
                    );
                }
                Some(gate)
                    if (gate.is(&BUFFERS) || through_signals && gate.is(&SIGNALS))
                        && netlist.width(gate.inputs[0]) > 0 =>
                {
                    pending.push((gate.inputs[0], bit));
                }
                _ => wire.origins.push((net, bit)),
            }
        }
        wire
    }
}
