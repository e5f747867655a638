//! Text files as editors and Windows shells save them.

use std::borrow::Cow;

/// How much of a file's start is looked at to recognise UTF-16 that has no byte-order mark.
const SAMPLE_BYTES: usize = 1024;

/// Why some bytes are not text.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TextError {
    /// The file is UTF-32.
    #[error("the file is UTF-32; save it as UTF-8")]
    Utf32,
    /// The file is UTF-16 with an odd number of bytes.
    #[error("the file is UTF-16 and ends in the middle of a character, so it was cut short")]
    CutShort,
    /// The file holds a NUL character.
    #[error("not a text file: line {line} holds a NUL byte")]
    Binary {
        /// Counted from 1.
        line: usize,
    },
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and drops the mark.
///
/// Invalid bytes become U+FFFD, so a Latin-1 comment does no harm. Line ends stay as they are.
///
/// ```
/// assert_eq!(ht16_base::text::decode_text(b"\xff\xfeo\0k\0").unwrap(), "ok");
/// ```
pub fn decode_text(bytes: &[u8]) -> Result<Cow<'_, str>, TextError> {
    let text = match encoding(bytes) {
        Encoding::Utf8 => String::from_utf8_lossy(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)),
        Encoding::Utf16Le => utf16(bytes, u16::from_le_bytes)?.into(),
        Encoding::Utf16Be => utf16(bytes, u16::from_be_bytes)?.into(),
        Encoding::Utf32 => return Err(TextError::Utf32),
    };
    match text.find('\0') {
        Some(at) => Err(TextError::Binary { line: text[..at].matches('\n').count() + 1 }),
        None => Ok(text),
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16Le,
    Utf16Be,
    Utf32,
}

/// The encoding that the first bytes of a file show.
pub fn encoding(start: &[u8]) -> Encoding {
    match start {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Encoding::Utf32,
        [0xff, 0xfe, ..] => return Encoding::Utf16Le,
        [0xfe, 0xff, ..] => return Encoding::Utf16Be,
        _ => {}
    }
    // Our formats are mostly ASCII, whose high byte in UTF-16 is zero.
    let pairs = start[..start.len().min(SAMPLE_BYTES)].chunks_exact(2);
    let mostly_zero =
        |at: usize| 2 * pairs.clone().filter(|pair| pair[at] == 0 && pair[1 - at] != 0).count() > pairs.len();
    if mostly_zero(1) {
        Encoding::Utf16Le
    } else if mostly_zero(0) {
        Encoding::Utf16Be
    } else {
        Encoding::Utf8
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, TextError> {
    if !bytes.len().is_multiple_of(2) {
        return Err(TextError::CutShort);
    }
    let mut units = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).peekable();
    units.next_if_eq(&0xfeff);
    Ok(char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "wait 30ms # 30 000 µs\r\n";

    #[test]
    fn every_encoding_reads_alike_with_and_without_a_mark() {
        for text in [TEXT.to_owned(), format!("\u{feff}{TEXT}")] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode_text(bytes).unwrap(), TEXT);
            }
        }
    }

    #[test]
    fn latin_1_spoils_only_its_own_character() {
        assert_eq!(decode_text(b"a # \xb5s\nb").unwrap(), "a # \u{fffd}s\nb");
    }

    #[test]
    fn an_empty_file_is_empty_text() {
        assert_eq!(decode_text(b"").unwrap(), "");
    }

    #[test]
    fn what_is_not_text_is_refused() {
        assert_eq!(decode_text(b"\xff\xfe\0\0a\0\0\0"), Err(TextError::Utf32));
        assert_eq!(decode_text(b"\xff\xfea\0b"), Err(TextError::CutShort));
        assert_eq!(decode_text(b"one\ntwo\0\0\0"), Err(TextError::Binary { line: 2 }));
    }
}
