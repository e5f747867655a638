//! What one Verilog module declares, assigns and instantiates.

use std::ops::Range;

use verilated_sys::Direction;

use super::preprocess::Word;
use super::syntax::{Declared, Words};

const MAX_NESTING: usize = 200;

#[derive(Clone, Debug, Default)]
pub(super) struct Module {
    pub(super) name: String,
    /// From its name to its `endmodule`.
    pub(super) words: Words,
    /// The name after `endmodule :`.
    pub(super) label: Option<Word>,
    /// The names in its header, in order.
    pub(super) ports: Vec<usize>,
    /// All that is declared outside procedures, ports and parameters included.
    pub(super) declared: Vec<Declared>,
    pub(super) assignments: Vec<Assignment>,
    /// Its `always` and `initial` blocks, tasks and functions.
    pub(super) procedures: Vec<Range<usize>>,
    pub(super) instances: Vec<Instance>,
    has_other_items: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Assignment {
    pub(super) target: Range<usize>,
    pub(super) value: Range<usize>,
    pub(super) is_procedural: bool,
}

/// An instance of a module or a gate.
#[derive(Clone, Debug)]
pub(super) struct Instance {
    /// Where its module is named.
    pub(super) module: usize,
    /// Each port's name, if it is given, and what it is joined to.
    pub(super) connections: Vec<(Option<usize>, Range<usize>)>,
}

impl Module {
    /// The modules of a file.
    pub(super) fn all(words: Vec<Word>) -> Vec<Self> {
        let mut words = words.into_iter().peekable();
        let mut modules = Vec::new();
        while words.any(|word| word.text == "module") {
            words.next_if(|word| word.text == "automatic" || word.text == "static");
            let mut own: Vec<_> =
                std::iter::from_fn(|| words.next_if(|word| word.text != "endmodule")).collect();
            own.extend(words.next());
            let label = words.next_if(|word| word.text == ":").and_then(|_| words.next());
            let words = Words(own);
            if let Some(name) = words.name(0).map(String::from) {
                let mut module = Self { name, words, label, ..Self::default() };
                let body = module.read_header();
                module.read_items(body);
                modules.push(module);
            }
        }
        modules
    }

    /// Whether it is a black box: it has outputs, and nothing that could drive them.
    pub(super) fn is_empty(&self) -> bool {
        let has = |direction| self.declared.iter().any(|name| name.direction == Some(direction));
        let has_output = has(Direction::Output) || has(Direction::Inout) && has(Direction::Input);
        let is_driven = |name: &Declared| {
            let has_level =
                matches!(self.words.text(name.kind.start), "tri0" | "tri1" | "supply0" | "supply1");
            let is_output = self.direction_of(self.words.text(name.name)) == Some(Direction::Output);
            is_output && (has_level || !name.value.is_empty())
                || self.words.text(name.kind.start) == "wire" && !name.value.is_empty()
        };
        let has_logic = self.has_other_items || !self.assignments.is_empty() || !self.procedures.is_empty();
        has_output && !has_logic && !self.declared.iter().any(is_driven)
    }

    pub(super) fn is_parameter(&self, name: &Declared) -> bool {
        let in_header = self.words.text(1) == "#" && name.name < self.words.skip(2);
        in_header || matches!(self.words.text(name.kind.start), "parameter" | "localparam")
    }

    /// A port may be declared twice, once for its direction and once for its kind.
    pub(super) fn declarations_of<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Declared> {
        self.declared.iter().filter(move |declared| self.words.name(declared.name) == Some(name))
    }

    pub(super) fn direction_of(&self, name: &str) -> Option<Direction> {
        self.declarations_of(name).find_map(|declared| declared.direction)
    }

    /// The range of a name, if plain numbers give it.
    pub(super) fn literal_range_of(&self, name: &str) -> Option<(i64, i64)> {
        let kind = self.declarations_of(name).next()?.kind.clone();
        let mut ranges = self.words.outermost(kind).filter(|&at| self.words.text(at) == "[");
        ranges
            .next()
            .map_or(Some((0, 0)), |at| self.words.literal_range(at).filter(|_| ranges.next().is_none()))
    }

    /// Returns where the body starts.
    fn read_header(&mut self) -> usize {
        let mut start = 1;
        while self.words.text(start) == "import" {
            start = self.words.find(start, ";") + 1;
        }
        let end = self.words.find(start, ";");
        for list in self.words.outermost(start..end).filter(|&at| self.words.text(at) == "(") {
            let declared = self.words.declarations(self.words.inside(list), end);
            if self.words.text(list - 1) != "#" {
                self.ports = declared.iter().map(|port| port.name).collect();
            }
            self.declared.extend(
                declared.into_iter().filter(|name| name.direction.is_some() || !name.value.is_empty()),
            );
        }
        end + 1
    }

    fn read_items(&mut self, mut at: usize) {
        while at + 1 < self.words.0.len() {
            at = match self.words.text(at) {
                "always" | "always_ff" | "always_comb" | "always_latch" | "initial" | "final" => {
                    let end = self.statement(at + 1, 0);
                    self.procedures.push(at..end);
                    end
                }
                kind @ ("task" | "function") => {
                    let end = self.words.find(at, &format!("end{kind}"));
                    let mut next = self.words.find(at, ";") + 1;
                    while next < end {
                        next = self.statement(next, 0);
                    }
                    self.procedures.push(at..end);
                    end + 1
                }
                "assign" => self.continuous(at + 1),
                "specify" => self.words.find(at, "endspecify") + 1,
                "timeunit" | "timeprecision" | "import" | "typedef" => self.words.find(at, ";") + 1,
                "(" | ";" => self.words.skip(at),
                _ if self.words.begins_declaration(at) => {
                    let end = self.words.find(at, ";");
                    self.declared.extend(self.words.declarations(at..end, end));
                    end + 1
                }
                _ => {
                    self.has_other_items = true;
                    self.instance(at).unwrap_or_else(|| self.words.skip(at))
                }
            };
        }
    }

    fn continuous(&mut self, mut at: usize) -> usize {
        if self.words.text(at) == "(" {
            at = self.words.skip(at);
        }
        let (at, end) = (self.skip_timing(at), self.words.find(at, ";"));
        for member in self.words.members(at..end) {
            self.assignment(member, false);
        }
        end + 1
    }

    /// Returns the index after the instance that starts here, if one does.
    fn instance(&mut self, module: usize) -> Option<usize> {
        let words = &self.words;
        let kind = words.name(module).filter(|_| words.text(module - 1) != ":")?;
        let mut at = self.skip_timing(module + 1);
        if words.name(at).is_some() {
            at = words.skip_selects(at + 1);
        } else if !kind.starts_with("pull") && !kind.contains("if") {
            return None;
        }
        let connection = |member: Range<usize>| match (words.text(member.start), words.text(member.start + 2))
        {
            (".", "(") => (Some(member.start + 1), words.inside(member.start + 2)),
            (".", _) => (Some(member.start + 1), member.start + 1..member.end),
            _ => (None, member),
        };
        let connections = (words.text(at) == "(").then(|| words.members(words.inside(at)))?;
        self.instances
            .push(Instance { module, connections: connections.into_iter().map(connection).collect() });
        Some(words.skip(at))
    }

    /// The index after a `#...` or `@...` that stands here.
    fn skip_timing(&self, at: usize) -> usize {
        if !matches!(self.words.text(at), "#" | "@") {
            return at;
        }
        let mut next = self.words.skip(at + 1);
        while self.words.text(next) == "." {
            next += 2;
        }
        next
    }

    /// Notes the assignments of the statement that starts here, and returns the index after it.
    fn statement(&mut self, mut at: usize, depth: usize) -> usize {
        let end = self.words.0.len();
        while at < end && depth < MAX_NESTING {
            at = match (self.words.text(at), self.words.text(at + 1)) {
                ("#" | "@", _) => self.skip_timing(at),
                ("unique" | "unique0" | "priority" | "forever" | "do", _) | ("(", "*") => self.words.skip(at),
                ("for" | "foreach" | "while" | "repeat" | "wait", "(") => self.words.skip(at + 1),
                ("if" | "assert" | "assume", _) => {
                    let mut next = self.words.skip(self.words.find(at, "("));
                    if self.words.text(next) != "else" {
                        next = self.statement(next, depth + 1);
                    }
                    if self.words.text(next) != "else" {
                        return next;
                    }
                    next + 1
                }
                ("begin" | "fork", _) => return self.block(at + 1, depth + 1),
                ("case" | "casez" | "casex", _) => {
                    return self.case_items(self.words.skip(at + 1), depth + 1);
                }
                (_, ":") => at + 2,
                (word, next) if word.starts_with('`') => {
                    return if next == "(" { self.words.skip(at + 1) } else { at + 1 };
                }
                _ => {
                    let end = self.words.find(at, ";");
                    self.assignment(at..end, true);
                    return end + 1;
                }
            };
        }
        end.max(at + 1)
    }

    fn block(&mut self, at: usize, depth: usize) -> usize {
        let after_label = |words: &Words, at| if words.text(at) == ":" { at + 2 } else { at };
        let mut at = after_label(&self.words, at);
        while !matches!(self.words.text(at), "end" | "join" | "join_any" | "join_none" | "") {
            at = self.statement(at, depth);
        }
        after_label(&self.words, at + 1)
    }

    fn case_items(&mut self, mut at: usize, depth: usize) -> usize {
        while !matches!(self.words.text(at), "endcase" | "") {
            let is_bare_default = self.words.text(at) == "default" && self.words.text(at + 1) != ":";
            at = self.statement(if is_bare_default { at } else { self.words.find(at, ":") } + 1, depth);
        }
        at + 1
    }

    fn assignment(&mut self, statement: Range<usize>, is_procedural: bool) {
        let words = &self.words;
        let sign = words.skip_selects(words.skip(statement.start));
        let has_target = words.text(statement.start) == "{" || words.name(statement.start).is_some();
        let value = match words.text(sign) {
            "=" | "<=" => self.skip_timing(sign + 1),
            "+" | "-" | "|" | "&" | "^" | "<" | ">" => statement.end,
            _ => return self.has_other_items = true,
        };
        if has_target && sign < statement.end {
            let value = value.min(statement.end)..statement.end;
            self.assignments.push(Assignment { target: statement.start..sign, value, is_procedural });
        }
    }
}
