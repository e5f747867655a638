//! Brackets, lists and declarations within a run of Verilog words.

use std::ops::Range;

use verilated_sys::Direction;

use super::preprocess::Word;
use super::value::is_identifier;

/// What can begin a declaration, after its direction.
const KINDS: [&str; 13] = [
    "wire",
    "tri",
    "tri0",
    "tri1",
    "supply0",
    "supply1",
    "reg",
    "logic",
    "var",
    "parameter",
    "localparam",
    "integer",
    "bit",
];
/// The keywords that can stand just before a name and a bracket, as a module's name does in an instance.
const KEYWORDS: [&str; 24] = [
    "begin",
    "end",
    "else",
    "if",
    "for",
    "case",
    "casez",
    "casex",
    "while",
    "repeat",
    "function",
    "task",
    "automatic",
    "assign",
    "always",
    "initial",
    "generate",
    "endgenerate",
    "endcase",
    "module",
    "void",
    "assert",
    "unique",
    "return",
];

/// A run of words. An index past its end reads as an empty word.
#[derive(Clone, Debug, Default)]
pub(super) struct Words(pub(super) Vec<Word>);

/// One name in a declaration.
#[derive(Clone, Debug)]
pub(super) struct Declared {
    pub(super) name: usize,
    pub(super) direction: Option<Direction>,
    /// Such as `reg signed [7:0]`.
    pub(super) kind: Range<usize>,
    pub(super) is_array: bool,
    /// What follows its `=`; empty if it has none.
    pub(super) value: Range<usize>,
    /// The `;` that ends the declaration.
    pub(super) end: usize,
}

impl Words {
    pub(super) fn text(&self, at: usize) -> &str {
        self.0.get(at).map_or("", |word| &word.text)
    }

    /// The word as a name, if it can be one.
    pub(super) fn name(&self, at: usize) -> Option<&str> {
        let text = self.text(at);
        text.strip_prefix('\\').or((is_identifier(text) && !KEYWORDS.contains(&text)).then_some(text))
    }

    /// The index after this word, or after the bracket that closes it.
    pub(super) fn skip(&self, at: usize) -> usize {
        let mut depth = 0;
        for next in at..self.0.len() {
            depth += match self.text(next) {
                "(" | "[" | "{" => 1,
                ")" | "]" | "}" => -1,
                _ => 0,
            };
            if depth <= 0 {
                return next + 1;
            }
        }
        self.0.len().max(at + 1)
    }

    /// The index after any `[...]` that stand here.
    pub(super) fn skip_selects(&self, mut at: usize) -> usize {
        while self.text(at) == "[" {
            at = self.skip(at);
        }
        at
    }

    /// The indices in `range` that are in no bracket, opening brackets included.
    pub(super) fn outermost(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(range.start), |&at| Some(self.skip(at)))
            .take_while(move |&at| at < range.end)
    }

    /// The first `text` from `from` on that is in no bracket, or else the end.
    pub(super) fn find(&self, from: usize, text: &str) -> usize {
        self.outermost(from..self.0.len()).find(|&at| self.text(at) == text).unwrap_or(self.0.len().max(from))
    }

    /// What stands within the bracket that opens here.
    pub(super) fn inside(&self, at: usize) -> Range<usize> {
        at + 1..(self.skip(at) - 1).max(at + 1)
    }

    /// The members of a list with commas.
    pub(super) fn members(&self, range: Range<usize>) -> Vec<Range<usize>> {
        let ends = self.outermost(range.clone()).filter(|&at| self.text(at) == ",").chain([range.end]);
        ends.scan(range.start, |start, end| Some(std::mem::replace(start, end + 1)..end)).collect()
    }

    /// The words on one line, each as `spell` says or else as it stands.
    pub(super) fn spell(&self, range: Range<usize>, spell: impl Fn(usize) -> Option<String>) -> String {
        let word = |at: usize| {
            let Word { text, spaced, .. } = self.0.get(at)?;
            let (before, after) =
                (if *spaced { " " } else { "" }, if text.starts_with('\\') { " " } else { "" });
            Some(format!("{before}{}{after}", spell(at).as_ref().unwrap_or(text)))
        };
        range.filter_map(word).collect::<String>().replace('\n', " ")
    }

    pub(super) fn begins_declaration(&self, at: usize) -> bool {
        self.direction(at).is_some() || KINDS.contains(&self.text(at))
    }

    fn direction(&self, at: usize) -> Option<Direction> {
        match self.text(at) {
            "input" => Some(Direction::Input),
            "output" => Some(Direction::Output),
            "inout" => Some(Direction::Inout),
            _ => None,
        }
    }

    /// The names of a list of declarations. One that stands alone is of the same kind as the one before it.
    pub(super) fn declarations(&self, range: Range<usize>, end: usize) -> Vec<Declared> {
        let mut declared: Vec<Declared> = Vec::new();
        for member in self.members(range) {
            let start = if self.text(member.start) == "(" { self.skip(member.start) } else { member.start };
            let equals =
                self.outermost(start..member.end).find(|&at| self.text(at) == "=").unwrap_or(member.end);
            let Some(name) = self.outermost(start..equals).filter(|&at| self.name(at).is_some()).last()
            else {
                continue;
            };
            let (direction, kind) = match (declared.last(), self.direction(start)) {
                (Some(last), _) if name == start => (last.direction, last.kind.clone()),
                (last, None) => (last.and_then(|last| last.direction), start..name),
                (_, direction) => (direction, start + 1..name),
            };
            let value = (equals + 1).min(member.end)..member.end;
            declared.push(Declared { name, direction, kind, is_array: name + 1 < equals, value, end });
        }
        declared
    }

    /// The left and right index of the range that opens here, where they are plain numbers.
    pub(super) fn literal_range(&self, at: usize) -> Option<(i64, i64)> {
        let number = |at| self.text(at).replace('_', "").parse().ok().map(|number: i32| i64::from(number));
        let right = match (self.text(at), self.text(at + 2), self.text(at + 4)) {
            ("[", "]", _) => at + 1,
            ("[", ":", "]") => at + 3,
            _ => return None,
        };
        number(at + 1).zip(number(right))
    }
}
