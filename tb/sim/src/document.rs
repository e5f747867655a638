//! A manifest as TOML: keys and values that know their lines.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use ht16_base::{Error, nearest};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::value::{Value, is_identifier};

/// A value and the line that gave it.
#[derive(Clone, Debug)]
pub(super) struct Located<T> {
    pub(super) value: T,
    pub(super) line: usize,
}

/// Returns the known key that each entry has, in any letter case.
pub(super) fn check_keys(
    entries: &[Entry],
    known: &[&'static str],
    kind: &str,
) -> Result<Vec<&'static str>, Error> {
    let mut keys = Vec::new();
    for entry in entries {
        let Some(key) = known.iter().find(|key| key.eq_ignore_ascii_case(entry.key)) else {
            let guess =
                nearest(entry.key, known.iter().copied()).map(|key| format!("; did you mean `{key}`?"));
            let error =
                entry.error(format_args!("unknown {kind} `{}`{}", entry.key, guess.unwrap_or_default()));
            return Err(error.help(format_args!("the {kind}s are {}", known.join(", "))));
        };
        if keys.contains(key) {
            return Err(entry.error(format_args!("`{key}` is given twice")));
        }
        keys.push(*key);
    }
    Ok(keys)
}

pub(super) struct Document<'a> {
    path: &'a Path,
    line_ends: Vec<usize>,
}

impl<'a> Document<'a> {
    pub(super) fn new(text: &str, path: &'a Path) -> Self {
        Self { path, line_ends: text.match_indices('\n').map(|(at, _)| at).collect() }
    }

    fn line(&self, span: Range<usize>) -> usize {
        self.line_ends.partition_point(|&end| end < span.start) + 1
    }

    pub(super) fn error(&self, span: Range<usize>, cause: impl Display) -> Error {
        Error::at_line(self.path, self.line(span), cause)
    }

    /// In the order of the file.
    pub(super) fn entries(&'a self, table: &'a DeTable<'a>) -> Vec<Entry<'a>> {
        let mut entries: Vec<_> =
            table.iter().map(|(key, value)| Entry { document: self, key: key.get_ref(), value }).collect();
        entries.sort_by_key(|entry| entry.value.span().start);
        entries
    }
}

/// A key and its value.
pub(super) struct Entry<'a> {
    document: &'a Document<'a>,
    pub(super) key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Entry<'a> {
    pub(super) fn error(&self, cause: impl Display) -> Error {
        self.document.error(self.value.span(), cause)
    }

    pub(super) fn wrong_type(&self, wanted: &str) -> Error {
        self.error(format_args!("`{}` must be {wanted}", self.key))
    }

    pub(super) fn located<T>(&self, value: T) -> Located<T> {
        Located { value, line: self.document.line(self.value.span()) }
    }

    pub(super) fn identifier(&self, name: &str) -> Result<String, Error> {
        let name = name.trim();
        let odd = || self.error(format_args!("`{}` is not a plain HDL name", name.escape_debug()));
        is_identifier(name).then(|| name.to_owned()).ok_or_else(odd)
    }

    pub(super) fn text(&self) -> Result<&'a str, Error> {
        self.value.get_ref().as_str().ok_or_else(|| self.wrong_type("text in quotes"))
    }

    /// `12e6` is a whole number too.
    pub(super) fn integer(&self) -> Result<i64, Error> {
        match self.value() {
            Ok(Value::Integer(number)) => Ok(number),
            Ok(Value::Real(number)) if number.fract() == 0.0 && number.abs() < 1e15 => Ok(number as i64),
            _ => Err(self.wrong_type("a whole number")),
        }
    }

    pub(super) fn value(&self) -> Result<Value, Error> {
        let value = match self.value.get_ref() {
            DeValue::Integer(number) => {
                i64::from_str_radix(number.as_str(), number.radix()).ok().map(Value::Integer)
            }
            DeValue::Float(number) => {
                number.as_str().parse().ok().filter(|real: &f64| real.is_finite()).map(Value::Real)
            }
            DeValue::Boolean(set) => Some(Value::Boolean(*set)),
            DeValue::String(text) if !text.contains(char::is_control) => Some(Value::Text(text.to_string())),
            _ => None,
        };
        value.ok_or_else(|| self.wrong_type("a number of up to 64 bits, true, false or one line of text"))
    }

    pub(super) fn named_value(&self) -> Result<(String, Value), Error> {
        Ok((self.identifier(self.key)?, self.value()?))
    }

    /// A list of texts, or a single one.
    pub(super) fn texts(&self, what: &str) -> Result<Vec<Located<String>>, Error> {
        let items = self.value.get_ref().as_array().map_or(std::slice::from_ref(self.value), |items| items);
        let text = |value| {
            let item = Entry { value, ..*self };
            item.text()
                .map(|text| item.located(text.to_owned()))
                .map_err(|_| item.wrong_type(&format!("a list of {what} in quotes")))
        };
        items.iter().map(text).collect()
    }

    pub(super) fn is_table(&self) -> bool {
        self.value.get_ref().is_table()
    }

    pub(super) fn table(&self) -> Result<Vec<Entry<'a>>, Error> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.wrong_type("a [table]"))?;
        let entries = self.document.entries(table);
        // TOML puts a key under the last table above it. As a macro, `package` would be silently lost.
        match entries
            .iter()
            .find(|entry| ["package", "clock_hz", "include_dirs", "sources", "omits"].contains(&entry.key))
        {
            Some(stray) if !self.key.eq_ignore_ascii_case("parameters") || stray.key != "clock_hz" => {
                Err(stray
                    .error(format_args!("`{}` stands under [{}]", stray.key, self.key))
                    .help("move it above the first [table]"))
            }
            _ => Ok(entries),
        }
    }
}

/// A number as people write it in TOML.
pub(super) fn grouped(number: u32) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{}_{:03}", grouped(number / 1000), number % 1000)
    }
}

/// Text as a TOML string.
pub(super) fn quoted(text: &str) -> String {
    let escape = |letter: char| match letter {
        '"' | '\\' => format!("\\{letter}"),
        _ if letter.is_control() => format!("\\u{:04x}", u32::from(letter)),
        _ => letter.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

/// Drops the line from an error in a manifest that was made from a command line's `flag`.
pub(super) fn unplaced(error: Error, flag: &str) -> Error {
    match error.to_string().strip_prefix(&format!("{flag}:")) {
        Some(rest) => Error::new(format_args!(
            "{flag}: {}",
            rest.trim_start_matches(|letter| "0123456789: ".contains(letter))
        )),
        None => error,
    }
}
