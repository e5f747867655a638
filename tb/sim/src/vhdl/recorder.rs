//! Records all that happens at the ports of a translated entity, and reads the recording back as steps.
//!
//! A line is `MARK TAG PATH REPEATS LATER INPUTS OUTPUTS end`. First the last change of the inputs was made
//! `REPEATS` more times without effect, as a clock's is; then the ports took these values, at a later
//! time or in the same instant. `OUTPUTS` has the levels, then the floating bits, then whether an assertion fails.

use std::collections::BTreeMap;
use std::ops::Range;

use verilated_sys::Direction;

use super::logic::{AWAKE, Logic, Plane};
use super::netlist::Netlist;

/// The macro that makes a translation record itself.
pub(super) const MACRO: &str = "HT16_RECORD";
/// How many changes of the inputs are recorded and replayed.
pub(super) const MAX_STEPS: usize = 1_000_000;
const MARK: &str = "ht16_record";

/// A port and its letters in a recording's inputs and outputs, highest bit first. An `inout` has both.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub(super) name: String,
    pub(super) input: Range<usize>,
    pub(super) output: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub(super) fields: Vec<Field>,
    pub(super) inputs: usize,
    pub(super) outputs: usize,
}

impl Layout {
    pub(super) fn of(netlist: &Netlist) -> Self {
        let mut layout = Self::default();
        for port in netlist.ports.iter().filter(|port| netlist.width(port.net) > 0) {
            let take = |count: &mut usize, unless: Direction| {
                let start = *count;
                *count += if port.direction == unless { 0 } else { netlist.width(port.net) };
                start..*count
            };
            let (input, output) =
                (take(&mut layout.inputs, Direction::Output), take(&mut layout.outputs, Direction::Input));
            layout.fields.push(Field { name: port.name.clone(), input, output });
        }
        layout
    }

    /// The index in the inputs and in the outputs of each bit of each `inout`.
    pub(super) fn pads(&self) -> impl Iterator<Item = (usize, usize)> {
        self.fields.iter().flat_map(|field| field.input.clone().zip(field.output.clone()))
    }
}

/// Declares [`AWAKE`]. VHDL has no edge at the start, so a recording must have none.
pub(super) fn awake() -> String {
    format!("`ifdef {MACRO}\n  reg {AWAKE} = 0;\n`else\n  localparam {AWAKE} = 1;\n`endif\n")
}

/// `conditions` are those of the assertions.
pub(super) fn text(logic: &Logic, tag: usize, conditions: &[String]) -> String {
    let netlist = logic.netlist;
    let layout = Layout::of(netlist);
    let ports = |unless| {
        netlist.ports.iter().filter(move |port| port.direction != unless && netlist.width(port.net) > 0)
    };
    let inputs: String = ports(Direction::Output).map(|port| format!("\\{} , ", port.name)).collect();
    let plane =
        |plane| ports(Direction::Input).map(|port| logic.name(port.net, plane) + ", ").collect::<String>();
    let holds: String = conditions.iter().map(|condition| format!(" && {condition}")).collect();
    let (top_input, top_output) = (layout.inputs, 2 * layout.outputs);
    // Verilator limits the width of what one call prints.
    let written = |name: &str, top: usize| {
        let part = |high: usize| format!("$write(\"%b\", {name}[{high}:{}]); ", high.saturating_sub(1023));
        (0..=top).rev().step_by(1024).map(part).collect::<String>()
    };
    let (inputs_written, outputs_written) = (written("_in", top_input), written("_out", top_output));
    format!(
        "  wire [{top_input}:0] _in = {{{inputs}1'b0}};
  wire [{top_output}:0] _out = {{{}{}!(1'b1{holds})}};
  reg [{top_input}:0] _last_in = 0, _change = 0;
  reg [{top_output}:0] _last_out = 0;
  integer _repeats = 0, _count = 0;
  real _time = 0;
  always @(_in or _out) begin
    if (_in != _last_in && (_in ^ _last_in) == _change && _out == _last_out && _repeats < 255) _repeats <= _repeats + 1;
    else if (_count < {MAX_STEPS}) begin
      $write(\"\\n{MARK} {tag} %m %0d %0d \", _repeats, $realtime != _time);
      {inputs_written}$write(\" \"); {outputs_written}$write(\" end\\n\");
      _count <= _count + _repeats + 1;
      _repeats <= 0;
    end
    if ({AWAKE} && _in != _last_in) _change <= _in ^ _last_in;
    {AWAKE} <= 1;
    _last_in <= _in;
    _last_out <= _out;
    _time <= $realtime;
  end
",
        plane(Plane::Level),
        plane(Plane::Floats),
    )
}

/// A stretch of a recording: `length` steps over which the outputs stand still.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    /// The inputs in its first step.
    pub(super) inputs: Vec<u8>,
    /// The inputs that are inverted for each further step.
    pub(super) change: Vec<u8>,
    pub(super) length: usize,
    pub(super) outputs: Vec<u8>,
    /// Whether the outputs had come to rest, rather than being overtaken by a change in the same instant.
    pub(super) is_settled: bool,
}

/// The recording of each instance in a simulation's log, with its tag.
pub(super) fn read(log: &str) -> Vec<(usize, Vec<Stretch>)> {
    let differing = |one: &[u8], other: &[u8]| {
        one.iter().zip(other).map(|(a, b)| b'0' + u8::from(a != b)).collect::<Vec<_>>()
    };
    let mut instances: BTreeMap<(usize, &str), Vec<Stretch>> = BTreeMap::new();
    for line in log.lines() {
        let [MARK, tag, path, repeats, later, inputs, outputs, "end"] =
            line.split(' ').collect::<Vec<_>>()[..]
        else {
            continue;
        };
        let (Ok(tag), Ok(repeats)) = (tag.parse(), repeats.parse::<usize>()) else { continue };
        let stretches = instances.entry((tag, path)).or_default();
        let mut next = Stretch {
            inputs: inputs.into(),
            change: Vec::new(),
            length: 1,
            outputs: outputs.into(),
            is_settled: false,
        };
        let Some(mut last) = stretches.pop() else {
            stretches.push(next);
            continue;
        };
        if repeats > 0 {
            stretches.push(Stretch { length: repeats, is_settled: true, ..last.clone() });
            if repeats % 2 == 1 {
                last.inputs = differing(&last.inputs, &last.change);
            }
        }
        if next.inputs == last.inputs {
            next.change = last.change;
        } else {
            next.change = differing(&last.inputs, &next.inputs);
            stretches.push(Stretch { is_settled: later == "1", ..last });
        }
        stretches.push(next);
    }
    instances.into_iter().map(|((tag, _), stretches)| (tag, stretches)).collect()
}
