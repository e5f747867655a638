//! Splits Verilog or VHDL into words, strings and signs, without comments and before any preprocessing.

/// A name, a number, a string with its quotes, or one sign.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Token<'a> {
    pub(super) text: &'a str,
    /// Its offset in the file.
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) line: usize,
}

impl<'a> Token<'a> {
    /// Compares as VHDL does, in any letter case.
    pub(super) fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    pub(super) fn is_any(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.is(word))
    }

    pub(super) fn is_word(&self) -> bool {
        self.text.bytes().next().is_some_and(is_word_byte)
    }

    /// What stands between the quotes, if it is a string.
    pub(super) fn string(&self) -> Option<&'a str> {
        self.text.strip_prefix('"')?.strip_suffix('"')
    }
}

pub(super) fn verilog(text: &[u8]) -> Vec<Token<'_>> {
    split(text, false)
}

pub(super) fn vhdl(text: &[u8]) -> Vec<Token<'_>> {
    split(text, true)
}

fn split(text: &[u8], is_vhdl: bool) -> Vec<Token<'_>> {
    let line_comment: &[u8] = if is_vhdl { b"--" } else { b"//" };
    let (mut tokens, mut start, mut line) = (Vec::new(), 0, 1);
    while start < text.len() {
        let rest = &text[start..];
        let through = |end: &[u8]| {
            rest[2..]
                .windows(end.len())
                .position(|bytes| bytes == end)
                .map_or(rest.len(), |at| 2 + at + end.len())
        };
        let (length, counts) = match rest {
            _ if rest.starts_with(line_comment) => (through(b"\n"), false),
            [b'/', b'*', ..] => (through(b"*/"), false),
            [b'"', ..] => (string_length(rest, is_vhdl), true),
            // In `std_logic'('1')` the first tick opens no character.
            [b'\'', b'(', b'\'', _, b'\'', ..] if is_vhdl => (1, true),
            [b'\'', _, b'\'', ..] if is_vhdl => (3, true),
            [first, ..] if is_word_byte(*first) => {
                (rest.iter().take_while(|byte| is_word_byte(**byte)).count(), true)
            }
            _ => (1, !rest[0].is_ascii_whitespace()),
        };
        if counts {
            let text = std::str::from_utf8(&rest[..length]).unwrap_or("?");
            tokens.push(Token { text, start, end: start + length, line });
        }
        line += rest[..length].iter().filter(|byte| **byte == b'\n').count();
        start += length;
    }
    tokens
}

fn string_length(text: &[u8], is_vhdl: bool) -> usize {
    let mut at = 1;
    while at < text.len() && !b"\"\n".contains(&text[at]) {
        at += if text[at] == b'\\' && !is_vhdl { 2 } else { 1 };
    }
    text.len().min(at + 1)
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_$".contains(&byte)
}
