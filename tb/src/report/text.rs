//! Keeps users' text as text, on a terminal and in markup.

use std::fmt::{self, Display, Write};

/// Whether a character would act on a terminal, reorder the text around it, or be illegal in XML.
fn is_hidden(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// `text` as one line that is safe to print, with hidden characters spelled out: `\u{1b}`.
pub(crate) fn printable(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\t' => line.push(' '),
            _ if is_hidden(c) => line.extend(c.escape_default()),
            _ => line.push(c),
        }
    }
    line
}

/// Escapes the hidden characters that JSON allows as they are.
pub(crate) fn harden_json(json: &str) -> String {
    let mut safe = String::with_capacity(json.len());
    for c in json.chars() {
        if c != '\n' && is_hidden(c) {
            safe += &format!("\\u{:04x}", u32::from(c));
        } else {
            safe.push(c);
        }
    }
    safe
}

/// The first `limit` characters of `text`, with `...` in place of any more.
pub(crate) fn clip(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// A count with its noun: `1 case`, `2 cases`.
pub(crate) fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// Prints as the content or a quoted attribute of an HTML or XML element.
pub(crate) struct Markup<'a>(pub &'a str);

impl Display for Markup<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '&' => f.write_str("&amp;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            '\n' | '\t' => f.write_char(c),
            _ if is_hidden(c) => write!(f, "{}", c.escape_default()),
            _ => f.write_char(c),
        })
    }
}

/// Appends a formatted line to a `String`.
macro_rules! put {
    ($out:expr, $($format:tt)*) => {{
        $out.push_str(&format!($($format)*));
        $out.push('\n');
    }};
}
pub(crate) use put;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(printable("a\x1b[2J\r\n\u{9b}\u{202e}é"), r"a\u{1b}[2J\r\n\u{9b}\u{202e}é");
    }

    #[test]
    fn markup_stays_text() {
        assert_eq!(Markup("<a b='c'>\"&\0\n").to_string(), "&lt;a b=&#39;c&#39;&gt;&quot;&amp;\\u{0}\n");
    }

    #[test]
    fn clipping_counts_characters() {
        assert_eq!([clip("µµµ", 2), clip("µµµ", 3)], ["µµ...", "µµµ"]);
    }
}
