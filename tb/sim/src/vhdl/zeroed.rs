//! Gives VHDL's signals the initial value that they have in a translation that starts from zeros.
//! Left as `'U'`, they would make every comparison false, and the two simulations differ for no fault of either.

use std::collections::HashMap;

use super::syntax;
use crate::tokens::{self, Token};

const MAX_TYPE_DEPTH: usize = 20;
const VECTORS: [&str; 6] =
    ["std_logic_vector", "std_ulogic_vector", "unsigned", "signed", "ufixed", "sfixed"];

pub(super) fn texts(files: &[&[u8]]) -> Vec<Vec<u8>> {
    let files: Vec<_> = files.iter().map(|text| (*text, tokens::vhdl(text))).collect();
    let all_types: Types = Types(files.iter().flat_map(|(_, tokens)| definitions(tokens)).collect());
    let edit = |(text, tokens): &(&[u8], Vec<Token>)| {
        // A file's own types hide those of the same name elsewhere.
        let types = Types(all_types.0.clone().into_iter().chain(definitions(tokens)).collect());
        syntax::with_insertions(text, types.objects(tokens).chain(types.ports(tokens)).collect())
    };
    files.iter().map(edit).collect()
}

fn definitions<'t, 'a>(tokens: &'t [Token<'a>]) -> impl Iterator<Item = (String, &'t [Token<'a>])> {
    let starts = (0..tokens.len().saturating_sub(3))
        .filter(|&at| tokens[at].is_any(&["type", "subtype"]) && tokens[at + 2].is("is"));
    starts.map(|at| (tokens[at + 1].text.to_lowercase(), &tokens[at + 3..]))
}

/// For each type's name, the tokens from its definition on.
struct Types<'t, 'a>(HashMap<String, &'t [Token<'a>]>);

impl Types<'_, '_> {
    fn objects(&self, tokens: &[Token]) -> impl Iterator<Item = (usize, String)> {
        let declares = move |&(at, (depth, token)): &(usize, (i32, &Token))| {
            depth == 0
                && token.is_any(&["signal", "variable"])
                && tokens.get(at + 1).is_some_and(|name| !name.is("is"))
        };
        syntax::depths(tokens)
            .enumerate()
            .filter(declares)
            .filter_map(|(at, _)| self.initial(syntax::statement(&tokens[at..]), "'0'"))
    }

    /// An `inout` starts released. An output that nothing assigns stays unknown, and is not compared.
    fn ports(&self, tokens: &[Token]) -> impl Iterator<Item = (usize, String)> {
        let items = syntax::entity_starts(tokens).flat_map(|at| syntax::list_after(&tokens[at..], "port"));
        items.filter_map(|item| {
            let mode = item.iter().position(|token| token.is_any(&["out", "buffer", "inout"]))?;
            let is_assigned = |name: &Token| tokens.iter().filter(|token| token.is(name.text)).count() > 1;
            if item[mode].is("inout") {
                self.initial(item, "'Z'")
            } else {
                self.initial(item, "'0'")
                    .filter(|_| item[..mode].iter().all(|name| !name.is_word() || is_assigned(name)))
            }
        })
    }

    /// Where to add an initial value to a declaration, and its text.
    fn initial(&self, declaration: &[Token], bit: &str) -> Option<(usize, String)> {
        let [_, subtype] = syntax::split(declaration, ":")[..] else { return None };
        let subtype = &subtype[usize::from(subtype.first()?.is_any(&["out", "buffer", "inout"]))..];
        Some((subtype.last()?.end, format!(" := {}", self.zero(subtype, bit, false, 0)?)))
    }

    /// Enumerations need nothing, since their first value is encoded as zero.
    fn zero(&self, subtype: &[Token], bit: &str, is_constrained: bool, depth: usize) -> Option<String> {
        let (mark, rest) = syntax::type_mark(subtype);
        let constraint = syntax::statement(rest);
        let is_constrained = is_constrained || constraint.first().is_some_and(|token| token.is("("));
        let element = |subtype: &[Token]| self.zero(subtype, bit, false, depth + 1);
        match &*mark {
            _ if depth > MAX_TYPE_DEPTH => None,
            "std_logic" | "std_ulogic" => Some(bit.into()),
            _ if VECTORS.contains(&&*mark) => is_constrained.then(|| format!("(others => {bit})")),
            "integer" | "natural" | "positive" => Some(nearest_to_zero(&mark, constraint)),
            "array" => {
                let indexes = syntax::inside(rest);
                let is_open = indexes.windows(2).any(|pair| pair[0].is("<") && pair[1].is(">"));
                let value = element(rest.get(indexes.len() + 3..)?).filter(|_| is_constrained || !is_open)?;
                Some(
                    syntax::split(indexes, ",").iter().fold(value, |inner, _| format!("(others => {inner})")),
                )
            }
            "record" => {
                let fields = syntax::split(rest.split(|token| token.is("end")).next()?, ";");
                let field = |field: &[Token]| {
                    let [names, subtype] = syntax::split(field, ":")[..] else { return None };
                    let value =
                        element(subtype).unwrap_or_else(|| format!("{}'left", syntax::type_mark(subtype).0));
                    Some(format!("{} => {value}", syntax::spelt(names).replace(',', " |")))
                };
                Some(format!("({})", fields.into_iter().filter_map(field).collect::<Vec<_>>().join(", ")))
            }
            _ => self.zero(self.0.get(&mark)?, bit, is_constrained, depth + 1),
        }
    }
}

fn nearest_to_zero(mark: &str, constraint: &[Token]) -> String {
    let range = constraint.get(1..).unwrap_or_default();
    let low = match syntax::split(range, "downto")[..] {
        [_, low] => low,
        _ => syntax::split(range, "to")[0],
    };
    match low.first() {
        None if mark == "positive" => "1".into(),
        Some(first) if !first.is("-") && low.last().is_some_and(|last| !last.is("range")) => {
            syntax::spelt(low)
        }
        _ => "0".into(),
    }
}
