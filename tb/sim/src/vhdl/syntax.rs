//! As much of VHDL's syntax as it takes to find an entity's interface and the parts of a statement.

use crate::tokens::{self, Token};

/// An entity declaration.
#[derive(Clone, Debug)]
pub(super) struct Entity {
    pub(super) name: String,
    /// The `library` and `use` clauses before it.
    pub(super) context: String,
    pub(super) generics: Vec<Interface>,
    pub(super) ports: Vec<Interface>,
}

/// A generic or a port.
#[derive(Clone, Debug)]
pub(super) struct Interface {
    pub(super) name: String,
    /// `in`, `out`, `inout` or `buffer`.
    pub(super) mode: String,
    /// The name of its type, in lower case.
    pub(super) mark: String,
    /// Whether an index range follows that name.
    pub(super) is_constrained: bool,
    /// The length of that range, if it is two plain numbers.
    pub(super) length: Option<u32>,
}

impl Interface {
    /// `value` as its bits, if this is a vector and that is a number which fits: `112`, `0x70` or `7'h70`.
    pub(super) fn as_bits(&self, value: &str) -> Option<String> {
        let length = self.length.filter(|_| self.mark != "string")? as usize;
        if value.len() == length && value.bytes().all(|digit| b"01".contains(&digit)) {
            return None;
        }
        let plain = value.to_lowercase().replace('_', "");
        let digits = plain.split_once('\'').map_or(plain.trim_start_matches('0'), |(_, based)| based);
        let number = match digits.split_at_checked(1) {
            Some(("x" | "h", digits)) => u64::from_str_radix(digits, 16),
            Some(("b", digits)) => u64::from_str_radix(digits, 2),
            Some(("d", digits)) => digits.parse(),
            _ => plain.parse(),
        };
        Some(format!("{:0length$b}", number.ok()?)).filter(|bits| bits.len() == length)
    }

    /// Whether its values are written in quotes.
    pub(super) fn is_array(&self) -> bool {
        self.is_constrained
            || self.mark.ends_with("vector")
            || ["string", "signed", "unsigned"].contains(&&*self.mark)
    }
}

pub(super) fn entities(text: &[u8]) -> Vec<Entity> {
    let tokens = tokens::vhdl(text);
    let entity = |at: usize| {
        let header = &tokens[at..];
        let interfaces = |keyword| list_after(header, keyword).into_iter().flat_map(interfaces).collect();
        Entity {
            name: header[1].text.to_owned(),
            context: context(&tokens[..at]),
            generics: interfaces("generic"),
            ports: interfaces("port"),
        }
    };
    entity_starts(&tokens).map(entity).collect()
}

/// The index of each `entity NAME is`.
pub(super) fn entity_starts(tokens: &[Token]) -> impl Iterator<Item = usize> {
    let starts =
        tokens.windows(3).enumerate().filter(|(_, three)| three[0].is("entity") && three[2].is("is"));
    starts.map(|(at, _)| at)
}

/// The items of `generic (...)` or `port (...)` in the header that `header` starts with.
pub(super) fn list_after<'t, 'a>(header: &'t [Token<'a>], keyword: &str) -> Vec<&'t [Token<'a>]> {
    let start =
        header.iter().position(|token| token.is_any(&[keyword, "end"])).filter(|&at| header[at].is(keyword));
    start.map_or(Vec::new(), |at| split(inside(&header[at + 1..]), ";"))
}

fn interfaces(item: &[Token]) -> Vec<Interface> {
    let Some(colon) = item.iter().position(|token| token.is(":")) else { return Vec::new() };
    let after = &item[colon + 1..];
    let has_mode = after.first().is_some_and(|token| token.is_any(&["in", "out", "inout", "buffer"]));
    let (mark, rest) = type_mark(&after[usize::from(has_mode)..]);
    let bound = |at: usize| rest.get(at)?.text.parse::<u32>().ok();
    let is_plain = rest.get(4).is_some_and(|token| token.is(")"));
    let length = bound(1).zip(bound(3)).filter(|_| is_plain).map(|(left, right)| left.abs_diff(right) + 1);
    let names =
        item[..colon].iter().filter(|token| token.is_word() && !token.is_any(&["signal", "constant"]));
    let interface = |name: &Token| Interface {
        name: name.text.to_owned(),
        mode: if has_mode { after[0].text.to_lowercase() } else { "in".into() },
        mark: mark.clone(),
        is_constrained: rest.first().is_some_and(|token| token.is("(")),
        length,
    };
    names.map(interface).collect()
}

/// Splits a subtype into its type's simple name, in lower case, and the rest.
pub(super) fn type_mark<'t, 'a>(mut subtype: &'t [Token<'a>]) -> (String, &'t [Token<'a>]) {
    while subtype.get(1).is_some_and(|token| token.is(".")) {
        subtype = &subtype[2..];
    }
    subtype.split_first().map_or((String::new(), subtype), |(mark, rest)| (mark.text.to_lowercase(), rest))
}

fn context(before: &[Token]) -> String {
    let clauses = before.rsplit(|token| token.is(";")).skip(1);
    let clauses = clauses.take_while(|clause| {
        clause.first().is_some_and(|first| first.is_any(&["library", "use", "context"]))
    });
    let mut lines: Vec<_> = clauses.map(|clause| spelt(clause) + ";\n").collect();
    lines.reverse();
    lines.concat()
}

/// The tokens as text, on one line.
pub(super) fn spelt(tokens: &[Token]) -> String {
    let spaced = |(at, token): (usize, &Token)| {
        format!("{}{}", if at > 0 && tokens[at - 1].end < token.start { " " } else { "" }, token.text)
    };
    tokens.iter().enumerate().map(spaced).collect()
}

/// Each token with the depth of brackets that it stands in. A bracket itself stands outside.
pub(super) fn depths<'t, 'a>(tokens: &'t [Token<'a>]) -> impl Iterator<Item = (i32, &'t Token<'a>)> {
    tokens.iter().scan(0, |depth, token| {
        *depth -= i32::from(token.is(")"));
        let own = *depth;
        *depth += i32::from(token.is("("));
        Some((own, token))
    })
}

/// What stands in the brackets that `tokens` start with.
pub(super) fn inside<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    let length = depths(tokens).skip(1).take_while(|(depth, _)| *depth > 0).count();
    tokens.get(1..=length).unwrap_or_default()
}

/// The tokens up to the `;` that ends the statement they start in.
pub(super) fn statement<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    &tokens[..depths(tokens).take_while(|(depth, token)| *depth > 0 || !token.is(";")).count()]
}

/// Splits at a separator, except within brackets.
pub(super) fn split<'t, 'a>(tokens: &'t [Token<'a>], separator: &str) -> Vec<&'t [Token<'a>]> {
    let cuts = depths(tokens).enumerate().filter(|(_, (depth, token))| *depth == 0 && token.is(separator));
    let mut start = 0;
    let piece = |end: usize| &tokens[std::mem::replace(&mut start, end + 1)..end];
    cuts.map(|(at, _)| at).chain([tokens.len()]).map(piece).collect()
}

/// The first value that any of `files` gives a constant or generic of this name.
pub(super) fn value_of<'t, 'a>(name: &str, files: &'t [Vec<Token<'a>>]) -> Option<&'t [Token<'a>]> {
    files.iter().find_map(|tokens| {
        let declares = |three: &[Token]| three[0].is(name) && three[1].is(":") && !three[2].is("=");
        let declaration = statement(&tokens[tokens.windows(3).position(declares)?..]);
        Some(&declaration[declaration.windows(2).position(|pair| pair[0].is(":") && pair[1].is("="))? + 2..])
    })
}

/// Applies insertions, each an offset and a text. None has a line end, so every line keeps its number.
pub(super) fn with_insertions(text: &[u8], mut insertions: Vec<(usize, String)>) -> Vec<u8> {
    insertions.sort_by_key(|(offset, _)| *offset);
    let (mut edited, mut done) = (Vec::new(), 0);
    for (offset, insertion) in insertions {
        edited.extend([&text[done..offset], insertion.as_bytes()].concat());
        done = offset;
    }
    edited.extend(&text[done..]);
    edited
}
