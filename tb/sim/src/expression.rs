//! The right-hand side of a line of `[ports]`: ports, bits, slices, constants and concatenations of them.

use super::value::{is_identifier, is_word_letter};

const MAX_DEPTH: usize = 8;
const MAX_PARTS: usize = 1024;

/// A port, or some of its bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Select {
    pub(super) port: String,
    /// The left and right index, as written.
    pub(super) indices: Option<(i64, i64)>,
}

/// One member of a concatenation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Part {
    /// `is_copy` marks the repeats of a replication, which may use the same bits again.
    Bits {
        select: Select,
        inverted: bool,
        is_copy: bool,
    },
    Constant(bool),
}

impl Select {
    /// Reads `name`, `name[3]` or `name[7:4]`.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let mut reader = Reader { rest: text };
        reader.select().filter(|_| reader.rest.trim().is_empty()).ok_or_else(|| {
            format!(
                "`{}` is not a port, a bit such as `a[2]` or a slice such as `a[7:4]`",
                text.escape_debug()
            )
        })
    }
}

impl std::fmt::Display for Select {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.indices {
            None => f.write_str(&self.port),
            Some((left, right)) if left == right => write!(f, "{}[{left}]", self.port),
            Some((left, right)) => write!(f, "{}[{left}:{right}]", self.port),
        }
    }
}

/// The parts of an expression, highest first.
pub(super) fn parse(text: &str) -> Result<Vec<Part>, String> {
    let mut reader = Reader { rest: text };
    reader.parts(0).filter(|_| reader.rest.trim().is_empty()).ok_or_else(|| {
        format!(
            "`{}` is not a port, `a[2]`, `a[7:4]` or `{{a, b[6:0]}}`, with or without a `!`",
            text.escape_debug()
        )
    })
}

struct Reader<'a> {
    rest: &'a str,
}

impl<'a> Reader<'a> {
    fn parts(&mut self, depth: usize) -> Option<Vec<Part>> {
        let inverse = self.eat('!') || self.eat('~');
        let mut parts = if self.eat('{') {
            self.concatenation(Some(depth + 1).filter(|&depth| depth <= MAX_DEPTH)?)?
        } else if let Some(width) = self.number() {
            self.constant(width)?
        } else {
            vec![Part::Bits { select: self.select()?, inverted: false, is_copy: false }]
        };
        for part in &mut parts {
            let (Part::Bits { inverted: flag, .. } | Part::Constant(flag)) = part;
            *flag ^= inverse;
        }
        Some(parts)
    }

    /// What follows a `{`.
    fn concatenation(&mut self, depth: usize) -> Option<Vec<Part>> {
        let start = self.rest;
        if let Some(count) = self.number().filter(|_| self.rest.trim_start().starts_with('{')) {
            let once = self.parts(depth)?;
            let total = usize::try_from(count).ok()?.checked_mul(once.len())?;
            let copy = |(index, part): (usize, &Part)| match part.clone() {
                Part::Bits { select, inverted, is_copy } => {
                    Part::Bits { select, inverted, is_copy: is_copy || index >= once.len() }
                }
                constant => constant,
            };
            let fits = (1..=MAX_PARTS).contains(&total) && self.eat('}');
            return fits.then(|| once.iter().cycle().take(total).enumerate().map(copy).collect());
        }
        self.rest = start;
        let mut parts = self.parts(depth)?;
        while parts.len() <= MAX_PARTS && self.eat(',') {
            parts.extend(self.parts(depth)?);
        }
        self.eat('}').then_some(parts)
    }

    /// What follows the width of a constant such as `4'b0`.
    fn constant(&mut self, width: i64) -> Option<Vec<Part>> {
        self.eat('\'').then_some(())?;
        let (base, digits) = self.word().split_at_checked(1)?;
        let radix = [("b", 2), ("o", 8), ("d", 10), ("h", 16)];
        let radix = radix.into_iter().find(|(letter, _)| letter.eq_ignore_ascii_case(base))?.1;
        let value = u128::from_str_radix(&digits.replace('_', ""), radix).ok()?;
        let width = u32::try_from(width).ok().filter(|width| (1..=128).contains(width))?;
        let fits = value.checked_shr(width).unwrap_or(0) == 0;
        fits.then(|| (0..width).rev().map(|bit| Part::Constant(value >> bit & 1 == 1)).collect())
    }

    fn select(&mut self) -> Option<Select> {
        let port = Some(self.word()).filter(|word| is_identifier(word))?.to_owned();
        if !self.eat('[') {
            return Some(Select { port, indices: None });
        }
        let left = self.index()?;
        let right = if self.eat(':') { self.index()? } else { left };
        self.eat(']').then_some(Select { port, indices: Some((left, right)) })
    }

    fn index(&mut self) -> Option<i64> {
        let sign = if self.eat('-') { -1 } else { 1 };
        Some(sign * self.number()?)
    }

    fn number(&mut self) -> Option<i64> {
        let text = self.rest.trim_start();
        let rest = text.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let number: i32 = text[..text.len() - rest.len()].parse().ok()?;
        self.rest = rest;
        Some(number.into())
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        self.rest = text.trim_start_matches(is_word_letter);
        &text[..text.len() - self.rest.len()]
    }

    fn eat(&mut self, letter: char) -> bool {
        self.rest.trim_start().strip_prefix(letter).inspect(|rest| self.rest = rest).is_some()
    }
}
