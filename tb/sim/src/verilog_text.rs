//! Small pieces of generated Verilog.

/// One bit of an expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Term {
    /// A bit of a net that is declared `[width-1:0]`, or as a scalar.
    Net {
        name: String,
        width: u32,
        offset: u32,
        inverted: bool,
    },
    Constant(bool),
}

impl Term {
    pub(super) fn scalar(name: &str, inverted: bool) -> Self {
        Self::Net { name: name.to_owned(), width: 1, offset: 0, inverted }
    }

    fn precedes(&self, next: &Self) -> bool {
        match (self, next) {
            (Self::Net { name, width, offset, inverted }, _) => {
                *next
                    == Self::Net {
                        name: name.clone(),
                        width: *width,
                        offset: offset + 1,
                        inverted: *inverted,
                    }
            }
            _ => self == next,
        }
    }
}

/// The expression whose bits are `terms`, lowest first.
pub(super) fn concatenation(terms: impl Iterator<Item = Term>) -> String {
    let terms: Vec<_> = terms.collect();
    let piece = |run: &[Term]| match (&run[0], run.len() as u32) {
        (Term::Constant(false), length) => format!("{length}'d0"),
        (Term::Constant(true), length) => format!("{{{length}{{1'b1}}}}"),
        (Term::Net { name, width, offset, inverted }, length) => {
            let select = match length {
                _ if length == *width => String::new(),
                1 => format!("[{offset}]"),
                _ => format!("[{}:{offset}]", offset + length - 1),
            };
            format!("{}{name}{select}", if *inverted { "~" } else { "" })
        }
    };
    match &terms.chunk_by(Term::precedes).rev().map(piece).collect::<Vec<_>>()[..] {
        [only] => only.clone(),
        pieces => format!("{{{}}}", pieces.join(", ")),
    }
}

pub(super) fn by_simulator(verilator: impl Into<Vec<String>>, others: impl Into<Vec<String>>) -> Vec<String> {
    [
        vec!["`ifdef VERILATOR".into()],
        verilator.into(),
        vec!["`else".into()],
        others.into(),
        vec!["`endif".into()],
    ]
    .concat()
}

/// Connections or parameters, one a line.
pub(super) fn list(items: impl Iterator<Item = String>) -> String {
    format!("\n    {}\n  ", items.collect::<Vec<_>>().join(",\n    "))
}

pub(super) fn module(name: &str, declarations: &[String], body: &[String]) -> String {
    format!("module {name} (\n  {}\n);\n  {}\nendmodule\n", declarations.join(",\n  "), body.join("\n  "))
}
