//! The module by which Verilog instantiates an entity. GHDL translates an entity for one set of generics
//! at a time, so a first shell only reports the sets in use, and the last chooses among their translations.

use verilated_sys::Direction;

use super::module;
use super::netlist::Netlist;
use super::spelling::{self, Spelling};
use super::syntax::{Entity, Interface};
use crate::tokens::Token;

/// The value of a parameter that the instance leaves alone.
const UNSET: &str = "\"ht16_unset\"";
const MARK: &str = "ht16_generics";

/// For each generic, nothing or its value as Verilog prints it.
pub(super) type Setting = Vec<Option<String>>;

/// A setting, and the name and netlist of its translation.
pub(super) type Variant = (Setting, String, Netlist);

pub(super) struct Shell<'a> {
    pub(super) entity: &'a Entity,
    pub(super) name: String,
    /// Whether any instance may set a parameter.
    pub(super) has_settings: bool,
    /// The names after a `.` in its instances.
    connected: Vec<Token<'a>>,
}

impl<'a> Shell<'a> {
    /// The shell, if the Verilog has an instance of the entity.
    pub(super) fn new(entity: &'a Entity, spelling: &Spelling<'a>) -> Option<Self> {
        let instances = spelling.instances(&entity.name);
        let pairs = instances.iter().flat_map(|instance| instance.windows(2));
        Some(Self {
            entity,
            name: instances.first()?[0].text.to_owned(),
            has_settings: spelling.has("defparam") || instances.iter().any(|instance| instance[1].is("#")),
            connected: pairs.filter(|pair| pair[0].is(".")).map(|pair| pair[1]).collect(),
        })
    }

    fn spelt(&self, interface: &Interface) -> String {
        format!("\\{} ", spelling::nearest(&self.connected, &interface.name))
    }

    fn header(&self) -> String {
        let ports: Vec<_> = self.entity.ports.iter().map(|port| self.spelt(port)).collect();
        let parameters = self
            .entity
            .generics
            .iter()
            .map(|generic| format!("  parameter {} = {UNSET};\n", self.spelt(generic)));
        format!("module \\{} ({});\n{}", self.name, ports.join(", "), parameters.collect::<String>())
    }

    /// A shell that has each instance's parameters printed at elaboration.
    /// Within it stand the translations so far, since they may lead to further instances.
    pub(super) fn reporter(&self, variants: &[Variant]) -> String {
        let generics = &self.entity.generics;
        let ports: String =
            self.entity.ports.iter().map(|port| format!("  input {};\n", self.spelt(port))).collect();
        let formats: String =
            generics.iter().map(|generic| format!("|%0d|%{}", format_of(generic))).collect();
        let values: String =
            generics.iter().map(|generic| format!(", {0} == {UNSET}, {0}", self.spelt(generic))).collect();
        let inner: String =
            variants.iter().map(|(_, name, _)| format!("  \\{name} \\{name}_instance ();\n")).collect();
        format!(
            "{}{ports}{inner}  $info(\"{MARK} {}{formats}|\"{values});\nendmodule\n",
            self.header(),
            self.name
        )
    }

    /// Reads what [`Self::reporter`] printed.
    pub(super) fn setting(&self, note: &str) -> Option<Setting> {
        let fields: Vec<_> = note.strip_prefix(&format!("{MARK} {}|", self.name))?.split('|').collect();
        Some(fields.chunks_exact(2).map(|pair| (pair[0] == "0").then(|| pair[1].to_owned())).collect())
    }

    /// A setting as GHDL takes it.
    pub(super) fn generics(&self, setting: &Setting) -> Vec<(String, String)> {
        let given = self
            .entity
            .generics
            .iter()
            .zip(setting)
            .filter_map(|(generic, value)| Some((generic, value.as_ref()?)));
        let converted = given.map(|(generic, value)| match &*generic.mark {
            "boolean" => (generic.name.clone(), (value != "0").to_string()),
            "std_logic" | "std_ulogic" | "bit" => (generic.name.clone(), format!("'{value}'")),
            _ => (generic.name.clone(), value.clone()),
        });
        converted.collect()
    }

    /// The shell around the translations.
    pub(super) fn chooser(&self, variants: &[Variant]) -> String {
        let condition = |setting: &Setting| {
            let test = |(generic, value): (&Interface, &Option<String>)| {
                let literal = value.as_ref().map_or(UNSET.into(), |value| match format_of(generic) {
                    "0s" => format!("\"{}\"", module::escaped(value)),
                    "b" => format!("{}'b{value}", value.len()),
                    _ => value.clone(),
                });
                format!(" && {} == {literal}", self.spelt(generic))
            };
            format!("1{}", self.entity.generics.iter().zip(setting).map(test).collect::<String>())
        };
        let mut text = self.header();
        let find = |netlist: &Netlist, port: &Interface| {
            netlist.ports.iter().find(|found| found.name.eq_ignore_ascii_case(&port.name)).cloned()
        };
        for port in &self.entity.ports {
            let first = variants.iter().find_map(|(_, _, netlist)| find(netlist, port));
            let direction = first.map_or(Direction::Input, |found| found.direction);
            let width = |(setting, _, netlist): &Variant| {
                format!(
                    "{} ? {} : ",
                    condition(setting),
                    find(netlist, port).map_or(1, |found| netlist.width(found.net))
                )
            };
            let range = format!("[({}1) - 1:0] ", variants.iter().map(width).collect::<String>());
            let name = spelling::nearest(&self.connected, &port.name);
            text += &format!("  {};\n", module::declaration(direction, &range, &name));
        }
        text += "  generate\n";
        for (setting, name, netlist) in variants {
            let join = |port: &Interface| {
                find(netlist, port)
                    .filter(|found| netlist.width(found.net) > 0)
                    .map(|found| format!(".\\{} ({})", found.name, self.spelt(port)))
            };
            let ports: Vec<_> = self.entity.ports.iter().filter_map(join).collect();
            text +=
                &format!("    if ({}) begin \\{name} vhdl ({}); end\n", condition(setting), ports.join(", "));
        }
        text + "  endgenerate\nendmodule\n"
    }
}

fn format_of(generic: &Interface) -> &'static str {
    match &*generic.mark {
        "string" => "0s",
        "real" => "f",
        _ if generic.is_array() => "b",
        _ => "0d",
    }
}
