//! Makes `'Z'` and `inout` work in the Verilog that GHDL writes.
//!
//! GHDL gives each operator a net of its own, and Verilator carries a `z` across only one net, so the
//! logic that can float is written out in the port's own assignment. GHDL also joins an instance's `inout`
//! to the port by a one-way assignment, which would leave the instance deaf.

use std::collections::{HashMap, HashSet};

use super::value::is_word_letter;

const MAX_EXPRESSION_LEN: usize = 100_000;
const MAX_DEPTH: usize = 200;

pub(super) fn repair(verilog: &str) -> Result<String, String> {
    // A module comes before those that use it.
    let mut known = KnownPorts::new();
    verilog.split_inclusive("endmodule").map(|text| Module::read(text, &known).repair(&mut known)).collect()
}

/// The ports that can float, by module and name, and whether each is an `inout`.
type KnownPorts<'a> = HashMap<(&'a str, &'a str), bool>;

#[derive(Default)]
struct Module<'a> {
    text: &'a str,
    name: &'a str,
    /// Its outputs and inouts, and whether each is an `inout`.
    ports: Vec<(&'a str, bool)>,
    assignments: HashMap<&'a str, &'a str>,
    floating: HashSet<&'a str>,
    /// The nets on instances' `inout` ports.
    instance_pads: Vec<&'a str>,
}

impl<'a> Module<'a> {
    fn read(text: &'a str, known: &KnownPorts) -> Self {
        let mut module = Self { text, ..Self::default() };
        let mut instance = "";
        for line in text.lines().map(|line| line.trim().trim_start_matches('(')) {
            let names: Vec<&str> = words(line).collect();
            match names[..] {
                ["module", name] => module.name = name,
                [kind @ ("output" | "inout"), .., name] => module.ports.push((name, kind == "inout")),
                [name, _] if line.ends_with('(') => instance = name,
                [port, net] if line.starts_with('.') => {
                    if let Some(&is_inout) = known.get(&(instance, port)) {
                        module.floating.insert(net);
                        module.instance_pads.extend(is_inout.then_some(net));
                    }
                }
                _ => module.assignments.extend(assignment(line)),
            }
        }
        module.spread_floating();
        module
    }

    fn spread_floating(&mut self) {
        let inner = |net: &str| self.ports.iter().all(|port| port.0 != net);
        loop {
            let floats = |(net, value): &(&&str, &&str)| {
                inner(net) && !self.floating.contains(**net) && can_float(value, &self.floating)
            };
            let found: Vec<&str> = self.assignments.iter().filter(floats).map(|(net, _)| *net).collect();
            if found.is_empty() {
                return;
            }
            self.floating.extend(found);
        }
    }

    fn repair(mut self, known: &mut KnownPorts<'a>) -> Result<String, String> {
        let mut text = self.text.to_owned();
        for &(port, is_inout) in &self.ports {
            let Some(value) = self.assignments.get(port) else { continue };
            if is_inout || can_float(value, &self.floating) {
                known.insert((self.name, port), is_inout);
            }
            let expanded =
                self.expand(value, 0).ok_or(format!("the logic that floats `{port}` is too large"))?;
            let original = format!("assign {port} = {value};");
            let alias = expanded.trim_matches(['(', ')']);
            if self.floating.remove(alias) {
                // It is an instance's net: put the instance on the port, and let the net follow.
                self.instance_pads.retain(|net| *net != alias);
                text = text.replace(&format!("({alias})"), &format!("({port})"));
                text = text.replace(&original, &format!("assign {alias} = {port};"));
            } else {
                text = text.replace(&original, &format!("assign {port} = {expanded};"));
            }
        }
        match self.instance_pads.first() {
            Some(net) => Err(format!(
                "in `{}`, GHDL cannot pass the inout `{net}` on; join it to a whole inout port, or use `in` and `out` ports there",
                self.name
            )),
            None => Ok(text),
        }
    }

    fn expand(&self, value: &str, depth: usize) -> Option<String> {
        let mut expanded = String::new();
        for piece in value.split_inclusive(|letter| !is_word_letter(letter)) {
            let (net, after) =
                piece.split_at(piece.find(|letter| !is_word_letter(letter)).unwrap_or(piece.len()));
            match self.assignments.get(net).filter(|_| self.floating.contains(net) && after != "[") {
                Some(_) if depth == MAX_DEPTH || expanded.len() > MAX_EXPRESSION_LEN => return None,
                Some(inner) => expanded.extend(["(", &self.expand(inner, depth + 1)?, ")", after]),
                None => expanded += piece,
            }
        }
        Some(expanded)
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter| !is_word_letter(letter)).filter(|word| !word.is_empty())
}

fn assignment(line: &str) -> Option<(&str, &str)> {
    line.strip_prefix("assign ")?.split_once(';')?.0.split_once(" = ")
}

/// Only a copy, a choice and a concatenation pass a `z` on.
fn can_float(value: &str, floating: &HashSet<&str>) -> bool {
    let choices = value.split_once(" ? ").map_or(value, |(_, choices)| choices);
    let has_z = |constant: &str| words(constant).next().is_some_and(|bits| bits.contains(['z', 'Z']));
    let passes_on = choices.chars().all(|letter| is_word_letter(letter) || " :,{}'".contains(letter));
    passes_on && (choices.split("'b").skip(1).any(has_z) || words(choices).any(|net| floating.contains(net)))
}
