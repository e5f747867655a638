//! VHDL ignores letter case and Verilog does not, so names that cross between them take Verilog's spelling.

use verilated_sys::Spec;

use crate::cells;
use crate::tokens::{self, Token};

/// The words of the Verilog sources.
pub(super) struct Spelling<'a>(Vec<Token<'a>>);

impl<'a> Spelling<'a> {
    pub(super) fn of(verilog: &'a Spec) -> Self {
        Self(verilog.files().flat_map(|source| tokens::verilog(&source.text)).collect())
    }

    fn module(&self, name: &str) -> Option<&[Token<'a>]> {
        let starts = |is_it: &dyn Fn(&Token) -> bool| {
            self.0.windows(2).position(|pair| pair[0].text == "module" && is_it(&pair[1]))
        };
        let start = starts(&|token| token.text == name).or_else(|| starts(&|token| token.is(name)))?;
        self.0[start + 1..].split(|token| token.text == "endmodule").next()
    }

    pub(super) fn defines(&self, module: &str) -> bool {
        self.module(module).is_some_and(|words| words[0].text == module)
    }

    /// How a module spells its own name or that of a port or parameter.
    pub(super) fn within(&self, module: &str, name: &str) -> String {
        let cell = cells::MODULES.iter().find(|cell| cell.name.eq_ignore_ascii_case(module));
        let of_cell =
            cell.and_then(|cell| cell.words.0.iter().find(|word| word.text.eq_ignore_ascii_case(name)));
        match (self.module(module), of_cell) {
            (None, Some(word)) => word.text.to_string(),
            (words, _) => nearest(words.unwrap_or_default(), name),
        }
    }

    /// The statements that instantiate something of this name, each from the name to its `;`.
    pub(super) fn instances(&self, name: &str) -> Vec<&[Token<'a>]> {
        let is_instance = |&at: &usize| match &self.0[at..] {
            [module, hash, ..] if hash.is("#") => module.is(name),
            [module, label, bracket, ..] => module.is(name) && label.is_word() && bracket.is_any(&["(", "["]),
            _ => false,
        };
        let starts = (0..self.0.len()).filter(is_instance).filter(|&at| !self.defines(self.0[at].text));
        starts.filter_map(|at| self.0[at..].split(|token| token.is(";")).next()).collect()
    }

    pub(super) fn has(&self, word: &str) -> bool {
        self.0.iter().any(|token| token.text == word)
    }
}

/// `name` as `words` spell it.
pub(super) fn nearest(words: &[Token], name: &str) -> String {
    let found =
        words.iter().find(|word| word.text == name).or_else(|| words.iter().find(|word| word.is(name)));
    found.map_or(name, |word| word.text).to_owned()
}
