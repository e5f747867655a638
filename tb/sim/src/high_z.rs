//! Rewrites the two uses of `z` that Verilator gets wrong, within the lines on which they stand.
//!
//! Verilator makes each procedural assignment to a variable that can hold `z` a driver of its own. Such a variable
//! is therefore kept twice, with every `z` as 0 and as 1, and floats where the two differ. Verilator also drops a `z`
//! that is copied to a net which is not known to float, so such a net gets a second driver that is always `z`.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;

use verilated_sys::Direction;

use super::module::{Assignment, Module};
use super::preprocess::{Edit, as_system_verilog};
use super::syntax::Declared;
use super::z_literal::{is_z, without_z};

const MAX_DEPTH: usize = 200;
/// Only SystemVerilog lets a gate drive a `reg`.
const ALLOW_DRIVEN_REG: &str = " /* verilator lint_off CONTASSREG */";

/// The output ports that can float, by module and port.
pub(super) type FloatingOutputs = HashSet<(String, String)>;

pub(super) fn floating_outputs(modules: &[&Module]) -> FloatingOutputs {
    let mut outputs = FloatingOutputs::new();
    loop {
        let before = outputs.len();
        for module in modules {
            let floating = Floats::of(module, modules, &outputs).names;
            let ports =
                floating.into_iter().filter(|name| module.direction_of(name) == Some(Direction::Output));
            outputs.extend(ports.map(|port| (module.name.clone(), port.to_owned())));
        }
        if outputs.len() == before {
            return outputs;
        }
    }
}

/// The edits of `own`. `modules` are all that it may instantiate.
pub(super) fn edits<'a>(own: impl Iterator<Item = &'a Module>, modules: &[&Module]) -> Vec<Edit> {
    let outputs = floating_outputs(modules);
    let floats = own.map(|module| Floats::of(module, modules, &outputs));
    floats.flat_map(|floats| [floats.register_edits(), floats.copy_edits()].concat()).collect()
}

struct Floats<'a> {
    module: &'a Module,
    /// The parameters that hold a `z`, with their values.
    constants: HashMap<&'a str, Range<usize>>,
    /// What can float, and passes that on when it is copied.
    names: HashSet<&'a str>,
    /// The variables that are kept twice.
    registers: BTreeSet<&'a str>,
}

impl<'a> Floats<'a> {
    fn of(module: &'a Module, modules: &[&Module], outputs: &FloatingOutputs) -> Self {
        let words = &module.words;
        let holds_z =
            |name: &&Declared| module.is_parameter(name) && name.value.clone().any(|at| is_z(words.text(at)));
        let constants =
            module.declared.iter().filter(holds_z).map(|name| (words.text(name.name), name.value.clone()));
        let mut floats = Self {
            module,
            constants: constants.collect(),
            names: HashSet::new(),
            registers: BTreeSet::new(),
        };

        let mut pulled = Vec::new();
        for instance in &module.instances {
            let kind = words.name(instance.module).unwrap_or_default();
            let inner = modules.iter().find(|inner| inner.name == kind);
            for (index, (port, net)) in instance.connections.iter().enumerate() {
                let port = port.map_or_else(
                    || inner.and_then(|inner| inner.words.name(*inner.ports.get(index)?)),
                    |at| words.name(at),
                );
                let is_gate_output = index == 0 && matches!(kind, "bufif0" | "bufif1" | "notif0" | "notif1");
                if is_gate_output
                    || port.is_some_and(|port| outputs.contains(&(kind.to_owned(), port.to_owned())))
                {
                    floats.names.extend(floats.targets(net.clone()));
                } else if matches!(kind, "pullup" | "pulldown") {
                    pulled.extend(floats.targets(net.clone()));
                }
            }
        }
        // A pulled net has a level, and an `inout` is read through an input buffer.
        let has_level = |name: &Declared| {
            name.direction == Some(Direction::Inout) || matches!(words.text(name.kind.start), "tri0" | "tri1")
        };
        pulled
            .extend(module.declared.iter().filter(|name| has_level(name)).map(|name| words.text(name.name)));
        loop {
            floats.names.retain(|name| !pulled.contains(name));
            let before = (floats.names.len(), floats.registers.len());
            floats.spread();
            floats.names.retain(|name| !pulled.contains(name));
            if before == (floats.names.len(), floats.registers.len()) {
                return floats;
            }
        }
    }

    fn spread(&mut self) {
        let module = self.module;
        for Assignment { target, value, is_procedural } in self.assignments() {
            let targets = self.targets(target);
            let carried = self.carried(value, 0);
            let carries = |at: &usize| {
                let text = module.words.text(*at);
                self.is_constant(*at)
                    || if is_procedural { self.registers.contains(text) } else { self.names.contains(text) }
            };
            let floats = carried.iter().any(carries);
            if floats && !is_procedural {
                self.names.extend(targets);
            } else if is_procedural
                && (floats || targets.iter().any(|name| self.registers.contains(name)))
                && targets.iter().all(|name| self.variable(name).is_some())
            {
                self.names.extend(&targets);
                self.registers.extend(targets);
            }
        }
    }

    /// The module's assignments, and those within its declarations.
    fn assignments(&self) -> Vec<Assignment> {
        let module = self.module;
        let valued =
            module.declared.iter().filter(|name| !name.value.is_empty() && !module.is_parameter(name));
        let own = valued.map(|name| Assignment {
            target: name.name..name.name + 1,
            value: name.value.clone(),
            is_procedural: !matches!(module.words.text(name.kind.start), "wire" | "tri"),
        });
        module.assignments.iter().cloned().chain(own).collect()
    }

    /// The declaration of a plain variable.
    fn variable(&self, name: &'a str) -> Option<&'a Declared> {
        let is_plain = |declared: &&Declared| {
            !declared.is_array && matches!(self.module.words.text(declared.kind.start), "reg" | "logic")
        };
        self.module.declarations_of(name).find(is_plain)
    }

    fn is_constant(&self, at: usize) -> bool {
        let text = self.module.words.text(at);
        is_z(text) || self.constants.contains_key(text)
    }

    fn targets(&self, range: Range<usize>) -> Vec<&'a str> {
        self.carried(range, 0).into_iter().map(|at| self.module.words.text(at)).collect()
    }

    /// The names and literals whose bits an expression passes on unchanged: by a copy, a choice or a concatenation.
    fn carried(&self, range: Range<usize>, depth: usize) -> Vec<usize> {
        let words = &self.module.words;
        if range.is_empty() || depth > MAX_DEPTH {
            return Vec::new();
        }
        let parts = if let Some(question) = words.outermost(range.clone()).find(|&at| words.text(at) == "?") {
            let mut open = 0;
            let colon = words.outermost(question..range.end).find(|&at| {
                open += i32::from(words.text(at) == "?") - i32::from(words.text(at) == ":");
                open == 0
            });
            colon.map_or(Vec::new(), |colon| vec![question + 1..colon, colon + 1..range.end])
        } else if words.skip_selects(words.skip(range.start)) < range.end {
            Vec::new()
        } else if matches!(words.text(range.start), "(" | "{") {
            let inside = words.inside(range.start);
            let members = words.members(inside.clone());
            let repeated = words.outermost(inside.clone()).last().filter(|&last| {
                let is_choice = words.outermost(inside.clone()).any(|at| words.text(at) == "?");
                words.text(range.start) == "{" && words.text(last) == "{" && members.len() == 1 && !is_choice
            });
            repeated.map_or(members, |last| std::iter::once(last..inside.end).collect())
        } else {
            return vec![range.start];
        };
        parts.into_iter().flat_map(|part| self.carried(part, depth + 1)).collect()
    }

    /// Words on one line, with the copy in which `z` is `high` in the place of what `carried` lists.
    fn spell(&self, range: Range<usize>, carried: &[usize], high: bool) -> String {
        let words = &self.module.words;
        words.spell(range, |at| match (words.text(at), carried.contains(&at)) {
            (name, is_carried) if self.is_register(at) => Some(copy_of(name, high && is_carried)),
            (literal, true) if is_z(literal) => Some(without_z(literal, high)),
            (name, true) => self.constants.get(name).map(|value| {
                format!(
                    "({})",
                    words.spell(value.clone(), |at| is_z(words.text(at))
                        .then(|| without_z(words.text(at), high)))
                )
            }),
            _ => None,
        })
    }

    /// Whether this word is a use of a register that one of its copies can serve.
    fn is_register(&self, at: usize) -> bool {
        let words = &self.module.words;
        let is_tested = [at - 1, words.skip_selects(at + 1)]
            .iter()
            .any(|&side| matches!(words.text(side), "===" | "!=="));
        self.registers.contains(words.text(at)) && words.text(at - 1) != "." && !is_tested
    }

    fn register_edits(&self) -> Vec<Edit> {
        let words = &self.module.words;
        let mut edits: Vec<_> = self.registers.iter().flat_map(|name| self.declaration_edits(name)).collect();
        let mut rewritten = HashSet::new();
        for Assignment { target, value, .. } in
            self.module.assignments.iter().filter(|assignment| assignment.is_procedural)
        {
            let assigns_register =
                self.targets(target.clone()).iter().any(|name| self.registers.contains(name));
            if let Some(semicolon) = words.0.get(value.end).filter(|_| assigns_register) {
                let carried = [target, value].map(|side| self.carried(side.clone(), 0)).concat();
                let [high, low] =
                    [true, false].map(|high| self.spell(target.start..value.end, &carried, high));
                edits.push(Edit::replace(
                    &words.0[target.start],
                    semicolon,
                    format!(" begin {high}; {low}; end "),
                ));
                rewritten.extend(target.start..value.end);
            }
        }
        // A procedure must see what it has just assigned, which the variable itself would show only afterwards.
        let reads = self
            .module
            .procedures
            .iter()
            .flat_map(Range::clone)
            .filter(|&at| self.is_register(at) && !rewritten.contains(&at));
        let reads = reads.map(|at| &words.0[at]).filter(|word| !word.expanded);
        edits.extend(reads.map(|word| Edit::replace(word, word, copy_of(&word.text, false))));
        edits
    }

    fn declaration_edits(&self, name: &'a str) -> Vec<Edit> {
        let words = &self.module.words;
        let Some((Declared { kind, value, .. }, end)) =
            self.variable(name).and_then(|found| Some((found, words.0.get(found.end)?)))
        else {
            return Vec::new();
        };
        let [low, high] = [false, true].map(|high| copy_of(name, high));
        let initial = |high| match value.is_empty() {
            true => String::new(),
            false => format!(" = {}", self.spell(value.clone(), &self.carried(value.clone(), 0), high)),
        };
        let copies = format!(
            " {} {low}{}, {high}{};",
            words.spell(kind.clone(), |_| None),
            initial(false),
            initial(true)
        );
        let pad = format!("bufif1 {name}_ht16_pad [$bits({low})-1:0] (\\{name} , {low}, {low} ~^ {high});");
        let mut edits = vec![Edit::after(end, copies + ALLOW_DRIVEN_REG + &as_system_verilog(&pad))];
        if !value.is_empty() {
            edits.push(Edit::replace(&words.0[value.start - 1], &words.0[value.end - 1], String::new()));
        }
        edits
    }

    fn copy_edits(&self) -> Vec<Edit> {
        let words = &self.module.words;
        let edit = |Assignment { target, value, is_procedural }| {
            let carried = self.carried(value.clone(), 0);
            let is_copy = carried.iter().any(|&at| {
                self.names.contains(words.text(at)) || self.constants.contains_key(words.text(at))
            });
            if is_procedural || !is_copy || carried.iter().any(|&at| is_z(words.text(at))) {
                return None;
            }
            let driver = format!("{} = 'z", words.spell(target.clone(), |_| None));
            Some(match self.module.declared.iter().find(|name| name.name == target.start) {
                Some(declared) => Edit::after(words.0.get(declared.end)?, format!(" assign {driver};")),
                None => Edit::before(words.0.get(value.end)?, format!(", {driver}")),
            })
        };
        self.assignments().into_iter().filter_map(edit).collect()
    }
}

fn copy_of(name: &str, high: bool) -> String {
    format!("{name}_ht16_z{}", u8::from(high))
}
