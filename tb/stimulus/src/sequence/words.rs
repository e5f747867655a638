//! The words of a `.seq` line: numbers, bytes and times.

use ht16_base::nearest;
use ht16_base::time::{MS, NS, Ps, SECOND, US};

/// What is wrong with a line; the reader adds the file and the line's number.
pub(super) type Parsed<T> = Result<T, String>;

const TIME_UNITS: [(&str, Ps); 4] = [("s", SECOND), ("ms", MS), ("us", US), ("ns", NS)];

/// One line, in lower case and without its comment. Spaces and commas part words, and `=` is a word of its own.
pub(super) struct Words<'a> {
    rest: &'a str,
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let is_gap = |c: char| c.is_whitespace() || c == ',';
        let text = self.rest.trim_start_matches(is_gap);
        let end = match text.chars().next()? {
            '=' => 1,
            _ => text.find(|c| is_gap(c) || c == '=').unwrap_or(text.len()),
        };
        self.rest = &text[end..];
        Some(&text[..end])
    }
}

impl<'a> Words<'a> {
    pub fn new(line: &'a str) -> Self {
        Self { rest: line }
    }

    pub fn peek(&self) -> Option<&'a str> {
        Self::new(self.rest).next()
    }

    /// Skips the next word if it is `word`.
    pub fn accept(&mut self, word: &str) -> bool {
        self.peek() == Some(word) && self.next().is_some()
    }

    pub fn require(&mut self, what: &str) -> Parsed<&'a str> {
        self.next().ok_or_else(|| format!("the line ends where {what} should be"))
    }

    /// The word after the `=` that follows `name`.
    pub fn value_of(&mut self, name: &str) -> Parsed<&'a str> {
        let value = if self.accept("=") { self.next() } else { None };
        value.ok_or_else(|| format!("{} needs `=` and a value", quoted(name)))
    }

    /// `number` with its unit, which may stand apart as the next word.
    pub fn with_unit(&mut self, number: &str) -> String {
        let bare = number.ends_with(|c: char| c.is_ascii_digit());
        match self.peek() {
            Some(unit) if bare && unit.chars().all(char::is_alphabetic) && self.accept(unit) => {
                format!("{number}{unit}")
            }
            _ => number.to_owned(),
        }
    }

    pub fn end(&mut self) -> Parsed<()> {
        self.next()
            .map_or(Ok(()), |word| Err(format!("{} is left over; put one step on a line", quoted(word))))
    }
}

/// A user's word for a message: short, and with nothing that a terminal would act on.
pub(super) fn quoted(word: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String = word.chars().take(LONGEST).flat_map(char::escape_debug).collect();
    format!("`{shown}{}`", if word.chars().nth(LONGEST).is_some() { "..." } else { "" })
}

/// Says that `word` is not `what`, and what is.
pub(super) fn unknown(word: &str, what: &str, known: &[&str]) -> String {
    let advice = match (nearest(word, known.iter().copied()), known) {
        (_, []) => String::new(),
        (Some(close), _) => format!("; did you mean `{close}`?"),
        (None, [first, .., last]) if known.len() > 12 => format!("; they run from {first} to {last}"),
        (None, _) => format!("; use one of {}", known.join(", ")),
    };
    format!("{} is not {what}{advice}", quoted(word))
}

/// A byte in hexadecimal.
pub(super) fn byte(word: &str) -> Parsed<u8> {
    let digits = word.strip_prefix("0x").unwrap_or(word);
    let plain = digits.len() <= 2 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    let value = u8::from_str_radix(digits, 16).ok().filter(|_| plain);
    value.ok_or_else(|| format!("{} is not a byte; write one or two hexadecimal digits", quoted(word)))
}

/// A 7-bit address in hexadecimal.
pub(super) fn address(word: &str) -> Parsed<u8> {
    match byte(word) {
        Ok(address @ ..0x80) => Ok(address),
        Ok(wide) => {
            Err(format!("an address has 7 bits; without its R/W bit, {wide:#04x} is {:#04x}", wide >> 1))
        }
        Err(_) => Err(format!("{} is not an address; write it in hexadecimal, such as 0x70", quoted(word))),
    }
}

/// A decimal number from `min` to `max`.
pub(super) fn count(word: &str, what: &str, min: u64, max: u64) -> Parsed<u64> {
    if word.is_empty() || !word.bytes().all(|digit| digit.is_ascii_digit()) {
        return Err(format!("{what} must be a decimal number, not {}", quoted(word)));
    }
    match word.parse() {
        Ok(number) if number < min => Err(format!("{what} must be at least {min}")),
        Ok(number) if number <= max => Ok(number),
        _ => Err(format!("{what} is {}, past the limit of {max}", quoted(word))),
    }
}

/// A port's value: decimal, or with `0x` or `0b`.
pub(super) fn value(word: &str) -> Parsed<u128> {
    let prefixed = [("0x", 16), ("0b", 2)].map(|(prefix, radix)| Some((word.strip_prefix(prefix)?, radix)));
    let (digits, radix) = prefixed.into_iter().flatten().next().unwrap_or((word, 10));
    let value = u128::from_str_radix(&digits.replace('_', ""), radix).ok().filter(|_| !digits.contains('+'));
    value.ok_or_else(|| {
        format!("{} is not a value of up to 128 bits; write it as 12, 0x0c or 0b1100", quoted(word))
    })
}

pub(super) fn value_text(value: u128) -> String {
    if value < 10 { value.to_string() } else { format!("{value:#x}") }
}

/// A decimal number with one of `units`, as a whole number of the smallest part. One too large to hold saturates.
pub(super) fn quantity(word: &str, what: &str, units: &[(&str, u64)]) -> Parsed<u64> {
    let (number, unit) =
        word.split_at(word.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(word.len()));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let scale = units.iter().find(|(name, _)| *name == unit.replace(['µ', 'μ'], "u"));
    let well_formed = whole.len() + fraction.len() > 0 && !fraction.contains('.');
    let Some(&(_, scale)) = scale.filter(|_| well_formed) else {
        let names: Vec<_> = units.iter().map(|(name, _)| *name).collect();
        return Err(format!(
            "{} is not {what}; write a number and one of {}",
            quoted(word),
            names.join(", ")
        ));
    };
    let value = |digit: u8| u64::from(digit - b'0');
    let whole = whole.bytes().fold(0u64, |sum, digit| sum.saturating_mul(10).saturating_add(value(digit)));
    let (mut total, mut place) = (whole.saturating_mul(scale), scale);
    for digit in fraction.trim_end_matches('0').bytes() {
        if place % 10 != 0 {
            return Err(format!("{} has too many decimals", quoted(word)));
        }
        place /= 10;
        total = total.saturating_add(value(digit) * place);
    }
    Ok(total)
}

pub fn time(word: &str) -> Parsed<Ps> {
    if word == "0" { Ok(0) } else { quantity(word, "a time", &TIME_UNITS) }
}

/// `value / scale` in full, for a `scale` that is a power of ten.
pub(super) fn decimal(value: u64, scale: u64) -> String {
    let text = format!("{}.{:0places$}", value / scale, value % scale, places = scale.ilog10() as usize);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// A time as [`time`] reads it back.
pub(super) fn time_text(time: Ps) -> String {
    let (unit, scale) = TIME_UNITS.into_iter().find(|&(_, scale)| time >= scale).unwrap_or(("ns", NS));
    format!("{}{unit}", decimal(time, scale))
}
