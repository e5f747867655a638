//! A manifest gives no file a library, so every library but IEEE's becomes `work`. That includes the vendors'
//! packages of components, which are written here from the bench's own cells.

use verilated_sys::{Direction, Source};

use super::syntax;
use crate::cells;
use crate::module::Module;
use crate::tokens::{self, Token};

/// Each vendor's library, and its package of components.
const VENDORS: [(&str, &str); 4] = [
    ("unisim", "vcomponents"),
    ("ecp5u", "components"),
    ("ecp5um", "components"),
    ("ecp5um5g", "components"),
];

fn named<'a>(tokens: &[Token<'a>]) -> Vec<&'a str> {
    let clauses = (0..tokens.len())
        .filter(|&at| tokens[at].is("library"))
        .flat_map(|at| syntax::statement(&tokens[at + 1..]));
    clauses
        .filter(|token| token.is_word() && !token.is_any(&["ieee", "std", "work"]))
        .map(|token| token.text)
        .collect()
}

/// The buffers: the cells whose ports are all single bits, and whose generics are electrical.
fn buffers() -> impl Iterator<Item = &'static Module> {
    let is_scalar = |cell: &Module| {
        cell.ports.iter().all(|&port| {
            cell.literal_range_of(cell.words.text(port)).is_none_or(|(left, right)| left == right)
        })
    };
    cells::MODULES
        .iter()
        .filter(move |cell| cell.name.chars().all(|letter| letter.is_ascii_uppercase()) && is_scalar(cell))
}

/// The vendors' packages that `sources` use and do not define.
pub(super) fn vendor_packages(sources: &[Source]) -> Vec<Source> {
    let tokens: Vec<_> = sources.iter().flat_map(|source| tokens::vhdl(&source.text)).collect();
    let libraries = named(&tokens);
    let is_defined =
        |package: &str| tokens.windows(2).any(|pair| pair[0].is("package") && pair[1].is(package));
    let used =
        VENDORS.iter().filter(|(library, _)| libraries.iter().any(|name| name.eq_ignore_ascii_case(library)));
    let mut packages: Vec<_> =
        used.map(|(_, package)| *package).filter(|package| !is_defined(package)).collect();
    packages.dedup();
    let text = |package| {
        let components: String = buffers().map(component).collect();
        format!("library ieee; use ieee.std_logic_1164.all;\npackage {package} is\n{components}end;\n")
    };
    packages.into_iter().map(|package| Source::generated(format!("{package}.vhd"), text(package))).collect()
}

fn component(cell: &Module) -> String {
    let port = |&port: &usize| {
        let name = cell.words.text(port);
        match cell.direction_of(name) {
            Some(Direction::Output) => format!("{name} : out std_logic"),
            Some(Direction::Inout) => format!("{name} : inout std_logic"),
            _ => format!("{name} : in std_logic"),
        }
    };
    format!(
        "  component {} port ({}); end component;\n",
        cell.name,
        cell.ports.iter().map(port).collect::<Vec<_>>().join("; ")
    )
}

/// Renames the libraries in a file. With `has_vendor`, it also drops the generics of the vendor's buffers.
pub(super) fn in_work(text: &[u8], has_vendor: bool) -> Vec<u8> {
    let tokens = tokens::vhdl(text);
    let libraries = named(&tokens);
    let (mut edited, mut insertions) = (text.to_vec(), Vec::new());
    let mut blank = |token: &Token| edited[token.start..token.end].fill(b' ');
    let mut in_clause = false;
    for (at, token) in tokens.iter().enumerate() {
        in_clause = token.is("library") || in_clause && !token.is(";");
        let next = |word: &str| tokens.get(at + 1).is_some_and(|next| next.is(word));
        let is_prefix = next(".") && at > 0 && !tokens[at - 1].is(".");
        if token.is_any(&libraries) && (in_clause || is_prefix) {
            blank(token);
            insertions.push((token.end, "work".into()));
        }
        let is_declared = || {
            tokens.windows(3).any(|three| {
                three[0].is("component")
                    && three[1].is(token.text)
                    && three[2].is_any(&["is", "generic", "port"])
                    && three[1].start != token.start
            })
        };
        let has_map = next("generic") && tokens.get(at + 2).is_some_and(|token| token.is("map"));
        if has_vendor && has_map && buffers().any(|cell| token.is(&cell.name)) && !is_declared() {
            let length = syntax::inside(&tokens[at + 3..]).len() + 4;
            tokens[at + 1..].iter().take(length).for_each(&mut blank);
        }
    }
    syntax::with_insertions(&edited, insertions)
}
