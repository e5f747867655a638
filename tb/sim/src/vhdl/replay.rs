//! The VHDL testbench that gives an entity the steps of a recording, and prints its outputs as they change.

use std::fmt::Write;

use super::recorder::{Field, Layout, Stretch};
use super::syntax::{Entity, Interface};

pub(super) const TOP: &str = "ht16_replay";
/// Begins a line `MARK STEP OUTPUTS`.
pub(super) const MARK: &str = "ht16_outputs";

/// A step lasts a microsecond, in which any delay that the bench accepts has run out.
pub(super) fn testbench(entity: &Entity, generics: &[(String, String)], layout: &Layout) -> String {
    let literal = |(name, value): &(String, String)| {
        let is_array = entity
            .generics
            .iter()
            .any(|generic| generic.name.eq_ignore_ascii_case(name) && generic.is_array());
        if is_array {
            format!("{name} => \"{}\"", value.replace('"', "\"\""))
        } else {
            format!("{name} => {value}")
        }
    };
    let generics: Vec<_> = generics.iter().map(literal).collect();
    let generics =
        if generics.is_empty() { String::new() } else { format!("generic map ({})", generics.join(", ")) };
    let port = |field: &Field| {
        Some(association(
            entity.ports.iter().find(|port| port.name.eq_ignore_ascii_case(&field.name))?,
            field,
        ))
    };
    let ports: Vec<_> = layout.fields.iter().filter_map(port).collect();
    // The pads follow a delta after the other inputs, so that a clock edge samples them as they were.
    let pads: String =
        layout.pads().map(|(input, output)| format!("  outputs({output}) <= inputs({input});\n")).collect();
    format!(
        "{}library ieee; use ieee.std_logic_1164.all; use std.textio.all;
entity {TOP} is generic (steps : string := \"\"); end;
architecture replay of {TOP} is
  subtype ht16_word is std_logic_vector(0 to {});
  impure function first return ht16_word is
    file source : text open read_mode is steps;
    variable row : line;
    variable levels : ht16_word;
  begin
    readline(source, row);
    for at in ht16_word'range loop levels(at) := std_logic'value(\"'\" & row(row'left + at) & \"'\"); end loop;
    return levels;
  end;
  signal inputs : ht16_word := first;
  signal outputs : std_logic_vector(0 to {});
begin
  design : entity work.{} {generics} port map ({});
{pads}  process
    file source : text open read_mode is steps;
    variable row : line;
    variable letter : character;
    variable levels : ht16_word;
    variable repeats, at : integer;
  begin
    while not endfile(source) loop
      readline(source, row);
      for at in ht16_word'range loop
        read(row, letter);
        case letter is
          when '0' => levels(at) := '0';
          when '1' => levels(at) := '1';
          when others => levels(at) := 'H';
        end case;
      end loop;
      read(row, repeats);
      read(row, at);
      inputs <= levels;
      wait for 1 us;
      for step in 1 to repeats loop
        inputs(at) <= not inputs(at);
        wait for 1 us;
      end loop;
    end loop;
    wait;
  end process;
  postponed process (outputs)
    constant letters : string(1 to 9) := \"UX01ZWLH-\";
    variable levels : string(1 to outputs'length);
    variable row : line;
  begin
    for at in outputs'range loop levels(at + 1) := letters(std_logic'pos(outputs(at)) + 1); end loop;
    write(row, \"{MARK} \" & integer'image(now / 1 us) & \" \" & levels);
    writeline(output, row);
  end process;
end;
",
        entity.context,
        layout.inputs,
        layout.outputs,
        entity.name,
        ports.join(", "),
    )
}

fn association(port: &Interface, field: &Field) -> String {
    let (signal, bits) =
        if field.output.is_empty() { ("inputs", &field.input) } else { ("outputs", &field.output) };
    let Interface { name, mark, .. } = port;
    if bits.len() == 1 && !port.is_array() {
        return format!("{name} => {signal}({})", bits.start);
    }
    let slice = format!("{signal}({} to {})", bits.start, bits.end - 1);
    match (field.input.is_empty(), field.output.is_empty()) {
        _ if mark == "std_logic_vector" => format!("{name} => {slice}"),
        (false, true) => format!("{name} => {mark}({slice})"),
        (true, false) => format!("std_logic_vector({name}) => {slice}"),
        _ => format!("std_logic_vector({name}) => {mark}({slice})"),
    }
}

/// The testbench's input. A line is `INPUTS REPEATS AT`: one step, and then so many more that each invert one input.
pub(super) fn steps(layout: &Layout, stretches: &[Stretch]) -> String {
    let mut text = String::new();
    for (index, stretch) in stretches.iter().enumerate() {
        // Where the entity drives a pad, or is about to in this instant, the testbench only pulls it up.
        let next = stretches.get(index + 1).filter(|_| !stretch.is_settled).unwrap_or(stretch);
        let is_driven = |output: usize| {
            [stretch, next].iter().any(|stretch| stretch.outputs[layout.outputs + output] == b'0')
        };
        let line = |inputs: &[u8]| {
            let mut levels = inputs.to_vec();
            layout
                .pads()
                .filter(|(_, output)| is_driven(*output))
                .for_each(|(input, _)| levels[input] = b'H');
            String::from_utf8_lossy(&levels).into_owned()
        };
        let changing: Vec<_> = (0..stretch.change.len()).filter(|&at| stretch.change[at] == b'1').collect();
        if let [clock] = changing[..]
            && layout.pads().all(|(input, _)| input != clock)
        {
            let _ = writeln!(text, "{} {} {clock}", line(&stretch.inputs), stretch.length - 1);
            continue;
        }
        let mut inputs = stretch.inputs.clone();
        for _ in 0..stretch.length {
            let _ = writeln!(text, "{} 0 0", line(&inputs));
            changing.iter().for_each(|&at| inputs[at] ^= 1);
        }
    }
    text
}
