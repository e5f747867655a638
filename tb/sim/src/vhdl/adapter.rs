//! Writes the VHDL that gives an entity the standard ports, for the VHDL vector player.
//!
//! The board drives a pad weakly, so that the design's own drive can be told from it. A line of the bus is pulled low
//! strongly, as a design that compares it with `'0'` expects.

use std::fmt::Write;

use ht16_models::description::{Port, PortRole};
use verilated_sys::Direction::{Inout, Input, Output};
use verilated_sys::Source;

use super::syntax::{self, Entity, Interface};
use super::translate;
use crate::design_port::{Bit, DesignPort, PortList};
use crate::expression::Part;
use crate::manifest::Manifest;
use crate::signals;
use crate::tokens::{self, Token};
use crate::wiring::{Hold, Wiring};

const TEMPLATE: &str = include_str!("adapter.vhd");
const PICOSECONDS: u64 = 1_000_000_000_000;

/// The entity `ht16_adapter`, if the top level is among `sources`. Its `clk` runs at `base_hz`.
pub(crate) fn adapter(
    manifest: &Manifest,
    (sources, defines): (&[Source], &[String]),
    wiring: &Wiring,
    base_hz: u32,
) -> Option<String> {
    let mut entities = sources.iter().flat_map(|source| syntax::entities(&source.text));
    let entity = entities.find(|entity| entity.name.eq_ignore_ascii_case(&manifest.top.value))?;
    let mut body = Body { wiring, base_hz, text: String::new() };
    body.inputs(manifest);
    body.bus();
    body.outputs(manifest);

    let chip = manifest.config().chip;
    let declaration = |port: &Port| {
        let mode = if matches!(port.role, PortRole::Sense { .. }) { "in" } else { "out" };
        format!("    {} : {mode} std_logic_vector({} downto 0);\n", port.name, port.width - 1)
    };
    let ports = &wiring.design.ports;
    let net = |(index, port): (usize, &DesignPort)| {
        let start = if port.is(Input) { '0' } else { 'Z' };
        let range = format!("{} downto 0", port.width - 1);
        format!(
            "  signal net_{index} : std_logic_vector({range}) := (others => '{start}');  -- {}\n",
            port.name
        )
    };
    let association = |(index, port): (usize, &DesignPort)| {
        let formal = entity.ports.iter().find(|formal| formal.name.eq_ignore_ascii_case(&port.name))?;
        Some(association(formal, port, &format!("net_{index}")))
    };
    let associations: Vec<_> = ports.iter().enumerate().filter_map(association).collect();
    let generics = generic_map(&entity, &translate::generics(manifest, sources, defines));
    let instance = format!(
        "  clone : entity work.{}{generics}\n    port map (\n      {});\n\n{}",
        entity.name,
        associations.join(",\n      "),
        body.text
    );
    Some(
        TEMPLATE
            .replace("    -- @PORTS@\n", &chip.ports.iter().map(declaration).collect::<String>())
            .replace("  -- @NETS@\n", &ports.iter().enumerate().map(net).collect::<String>())
            .replace("-- @CONTEXT@\n", &entity.context)
            .replace("  -- @BODY@\n", &instance),
    )
}

/// The ports of the top entity as its text declares them. A width that plain numbers do not give is taken to be the
/// standard one; the simulator reports any that is not.
pub(crate) fn declared_ports(manifest: &Manifest, sources: &[Source]) -> Option<PortList> {
    let top = &manifest.top.value;
    let (source, entity) = sources.iter().find_map(|source| {
        Some((
            source,
            syntax::entities(&source.text).into_iter().find(|found| found.name.eq_ignore_ascii_case(top))?,
        ))
    })?;
    let tokens = tokens::vhdl(&source.text);
    let start = syntax::entity_starts(&tokens).find(|&at| tokens[at + 1].is(top))?;
    let items = syntax::list_after(&tokens[start..], "port");
    let literal_range = |name: &str| {
        let names =
            |item: &&&[Token]| item.iter().take_while(|token| !token.is(":")).any(|token| token.is(name));
        items.iter().find(names)?.windows(5).find_map(|range| {
            let is_range = range[0].is("(") && range[2].is_any(&["to", "downto"]) && range[4].is(")");
            let [left, right] =
                [range[1], range[3]].map(|index| index.text.parse::<u16>().ok().map(i64::from));
            left.zip(right).filter(|_| is_range)
        })
    };
    let signals = signals::mappable(manifest.config(), manifest.role());
    let standard_width = |name: &str| {
        let is_it =
            |part: &Part| matches!(part, Part::Bits { select, .. } if select.port.eq_ignore_ascii_case(name));
        let mapping = manifest.ports.iter().find(|entry| entry.value.parts.iter().any(is_it));
        let name = mapping.map_or(name, |entry| entry.value.signal);
        signals.iter().find(|signal| signal.name.eq_ignore_ascii_case(name)).map_or(1, |signal| signal.width)
    };
    let port = |formal: &Interface| {
        let indices = literal_range(&formal.name).unwrap_or((i64::from(standard_width(&formal.name)) - 1, 0));
        let direction = match formal.mode.as_str() {
            "in" => Input,
            "inout" => Inout,
            _ => Output,
        };
        DesignPort {
            indices,
            ..DesignPort::new(&formal.name, Some(direction), indices.0.abs_diff(indices.1) as u32 + 1)
        }
    };
    Some(PortList {
        top: entity.name.clone(),
        ports: entity.ports.iter().map(port).collect(),
        any_case: true,
    })
}

fn generic_map(entity: &Entity, generics: &[(String, String)]) -> String {
    let literal = |(name, value): &(String, String)| {
        let is_it = |generic: &&Interface| generic.name.eq_ignore_ascii_case(name);
        match entity.generics.iter().find(is_it).is_some_and(Interface::is_array) {
            true => format!("{name} => \"{}\"", value.replace('"', "\"\"")),
            false => format!("{name} => {value}"),
        }
    };
    let list: Vec<_> = generics.iter().map(literal).collect();
    if list.is_empty() { String::new() } else { format!("\n    generic map ({})", list.join(", ")) }
}

fn association(formal: &Interface, port: &DesignPort, net: &str) -> String {
    let Interface { name, mark, .. } = formal;
    let (actual, into, from) = match mark.as_str() {
        "std_logic_vector" => return format!("{name} => {net}"),
        "bit" => (format!("{net}(0)"), "to_bit_level", "to_stdulogic"),
        "boolean" => (format!("{net}(0)"), "to_truth", "from_truth"),
        "bit_vector" => (net.to_owned(), "to_bit_levels", "to_stdlogicvector"),
        _ if port.width == 1 && !formal.is_array() => return format!("{name} => {net}(0)"),
        _ => (net.to_owned(), mark.as_str(), "std_logic_vector"),
    };
    match port.direction {
        Some(Input) => format!("{name} => {into}({actual})"),
        Some(Inout) => format!("{from}({name}) => {into}({actual})"),
        _ => format!("{from}({name}) => {actual}"),
    }
}

/// The statements that join the design's nets to the standard ports.
struct Body<'a> {
    wiring: &'a Wiring,
    base_hz: u32,
    text: String,
}

impl Body<'_> {
    fn assign(&mut self, target: &str, value: &str) {
        _ = writeln!(self.text, "  {target} <= {value};");
    }

    fn clock(&mut self, target: &str, hertz: u32) {
        let half = PICOSECONDS / u64::from(hertz.max(1)) / 2;
        // An integer may have only 32 bits.
        let own = format!(
            "not {target} after {} us + {} ps when running = '1' else '0'",
            half / 1_000_000,
            half % 1_000_000
        );
        self.assign(target, if hertz == self.base_hz { "clk" } else { &own });
    }

    fn inputs(&mut self, manifest: &Manifest) {
        let chip = manifest.config().chip;
        for link in self.wiring.links.iter().filter(|link| link.signal.direction == Input || link.is_fed) {
            let name = link.signal.name;
            let sense = |port: &&Port| {
                matches!(port.role, PortRole::Sense { .. }) && (port.name == name || port.pad == Some(name))
            };
            for (index, bit) in link.bits.iter().enumerate() {
                let Bit::Port { port, offset, inverted } = *bit else { continue };
                let (net, not) = (format!("net_{port}({offset})"), if inverted { "not " } else { "" });
                let value = match (name, chip.ports.iter().find(sense)) {
                    ("clk", _) if !inverted => {
                        self.clock(&net, manifest.required_clock_hz().unwrap_or(self.base_hz));
                        continue;
                    }
                    ("scl" | "sda", _) => format!("'H' when {name} = '1' else '0'"),
                    ("scl_i", _) => format!("{not}scl"),
                    ("sda_i", _) => format!("{not}sda_line"),
                    (_, Some(sense)) if link.is_fed => {
                        format!("'H' when {}({index}) = '1' else 'L'", sense.name)
                    }
                    (_, Some(sense)) => format!("{not}{}({index})", sense.name),
                    (_, None) => format!("{not}{name}"),
                };
                self.assign(&net, &value);
            }
        }
        for &(port, offset, hold) in &self.wiring.holds {
            let net = format!("net_{port}({offset})");
            match hold {
                Hold::Level(high) => self.assign(&net, if high { "'1'" } else { "'0'" }),
                Hold::Clock(hertz) => self.clock(&net, hertz),
            }
        }
    }

    /// A bit of a link through one of the template's functions. Inverting swaps `high` and `low`.
    fn read(&self, signal: &str, index: usize, function: &str) -> Option<String> {
        Some(match *self.wiring.link(signal)?.bits.get(index)? {
            Bit::Port { port, offset, inverted } => match (function, inverted) {
                ("high", true) => format!("low(net_{port}({offset}))"),
                ("low", true) => format!("high(net_{port}({offset}))"),
                _ => format!("{function}(net_{port}({offset}))"),
            },
            Bit::Constant(high) => format!("{function}('{}')", u8::from(high)),
            Bit::Absent => "'0'".to_owned(),
        })
    }

    /// When the design drives a line of the bus at a level, `low` or `high`.
    fn drive(&self, line: &str, level: &str) -> String {
        let [pad, value] = ["", "_o"].map(|end| self.read(&format!("{line}{end}"), 0, level));
        match (pad, value, self.read(&format!("{line}_oe"), 0, "high")) {
            (Some(pad), ..) => format!("({pad} and {line})"),
            (_, Some(value), Some(enable)) => format!("({enable} and {value})"),
            // Alone, either is the input of an open-drain buffer.
            (_, Some(alone), None) | (_, None, Some(alone)) if level == "low" => alone,
            _ => "'0'".to_owned(),
        }
    }

    fn bus(&mut self) {
        self.assign("pull", &self.drive("sda", "low"));
        self.assign("sda_driven_high", &self.drive("sda", "high"));
        self.assign("scl_driven", &format!("{} or {}", self.drive("scl", "low"), self.drive("scl", "high")));
    }

    fn outputs(&mut self, manifest: &Manifest) {
        let ports = manifest.config().chip.ports;
        for port in ports.iter().filter(|port| !matches!(port.role, PortRole::Sense { .. })) {
            for index in 0..port.width as usize {
                let function = if matches!(port.role, PortRole::Enable { .. }) { "driven" } else { "high" };
                // Without an enable, a pin is driven unless its level is `Z`.
                let from_level = |level: &Port| match (port.role, level.role) {
                    (PortRole::Enable { first_pin }, PortRole::Level { first_pin: same, bits_per_pin })
                        if first_pin == same =>
                    {
                        self.read(level.name, index * usize::from(bits_per_pin), function)
                    }
                    _ => None,
                };
                let value = self
                    .read(port.name, index, "high")
                    .or_else(|| self.read(port.pad?, index, function))
                    .or_else(|| ports.iter().find_map(from_level));
                self.assign(&format!("{}({index})", port.name), value.as_deref().unwrap_or("'0'"));
            }
        }
    }
}
