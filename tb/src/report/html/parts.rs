//! What all sections of the page use.

use maud::{Markup, html};

use crate::report::text::{clip, counted, printable_lines};

/// Users' text for the page, cut to a length that people could read.
pub(super) fn text(text: &str) -> String {
    printable_lines(&clip(text, 2_000))
}

/// `name` as part of a URL, so that it can only name a file beside the page.
pub(super) fn percent_encoded(name: &str) -> String {
    let encode = |byte: u8| match byte {
        b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    name.bytes().map(encode).collect()
}

/// The id of the element for a failure of the target of this index.
pub(super) fn failure_anchor(target: usize, requirement: &str) -> String {
    format!("failure-{target}-{}", percent_encoded(&clip(requirement, 100)))
}

/// The room that one kind of content has left.
pub(super) struct Budget {
    bytes: usize,
    refused: usize,
}

impl Budget {
    pub fn new(bytes: usize) -> Self {
        Self { bytes, refused: 0 }
    }

    /// `html`, if there is room for it.
    pub fn admit(&mut self, html: Markup) -> Option<Markup> {
        let left = self.bytes.checked_sub(html.0.len());
        self.bytes = left.unwrap_or(self.bytes);
        self.refused += usize::from(left.is_none());
        left.map(|_| html)
    }

    /// Says how many of `noun` were refused, if any.
    pub fn apology(&self, noun: &str) -> Markup {
        html! {
            @if self.refused > 0 {
                p.aside {
                    "Left out to keep this page small: " (counted(self.refused, noun)) ". See " code { "results.json" } "."
                }
            }
        }
    }
}
