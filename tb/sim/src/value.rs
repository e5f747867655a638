//! The values of parameters and macros, and the names that may go into generated Verilog.

/// A value in `[parameters]` or `[defines]`.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Integer(i64),
    Real(f64),
    Boolean(bool),
    /// Has no control characters.
    Text(String),
}

impl Value {
    /// As a Verilog parameter: text is a string, unless it is a number such as `12` or `8'hA5`.
    pub(super) fn verilog(&self) -> String {
        match self {
            Self::Integer(number) if i32::try_from(*number).is_err() => format!("64'sh{number:x}"),
            Self::Text(text) if !is_based_number(text) => match text.replace('_', "").parse() {
                Ok(number) => Self::Integer(number).verilog(),
                Err(_) => format!("\"{text}\""),
            },
            _ => self.macro_text(),
        }
    }

    /// As the body of a macro, where text stands as it is.
    pub(super) fn macro_text(&self) -> String {
        match self {
            Self::Boolean(set) => u8::from(*set).to_string(),
            _ => self.vhdl(),
        }
    }

    /// As GHDL takes a generic.
    pub(super) fn vhdl(&self) -> String {
        match self {
            Self::Integer(number) => number.to_string(),
            Self::Real(number) => format!("{number:?}"),
            Self::Boolean(set) => set.to_string(),
            Self::Text(text) => text.clone(),
        }
    }
}

fn is_based_number(text: &str) -> bool {
    let Some((size, rest)) = text.split_once('\'') else { return false };
    let digits = rest.trim_start_matches(['s', 'S']).strip_prefix(['b', 'o', 'd', 'h', 'B', 'O', 'D', 'H']);
    let is_digit = |letter: char| letter.is_ascii_hexdigit() || letter == '_';
    size.chars().all(|letter| letter.is_ascii_digit())
        && digits.is_some_and(|digits| !digits.is_empty() && digits.chars().all(is_digit))
}

pub(super) fn is_identifier(name: &str) -> bool {
    name.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_')
        && name.chars().all(is_word_letter)
}

pub(super) fn is_word_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_' || letter == '$'
}

/// Checks a macro given as `NAME` or `NAME=VALUE`, and returns its name.
pub(super) fn macro_name(define: &str) -> Result<&str, String> {
    let name = define.split_once('=').map_or(define, |(name, _)| name);
    if is_identifier(name) && !define.contains(char::is_control) {
        Ok(name)
    } else {
        Err(format!("`{}` is not a macro; write NAME or NAME=VALUE", define.escape_debug()))
    }
}
