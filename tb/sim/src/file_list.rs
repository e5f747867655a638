//! Reads `.f` file lists, in the form that simulators share.

use std::env;
use std::path::Path;

use ht16_base::Error;

use super::value::macro_name;

/// One thing that a list asks for.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Item {
    Source(String),
    /// A file that supplies only the modules that no source defines.
    Library(String),
    List(String),
    IncludeDir(String),
    Define(String),
}

/// The items of a list, each with its line. `is_file` says whether a whole line, spaces and all, names a file.
pub(super) fn parse(
    text: &str,
    path: &Path,
    is_file: impl Fn(&str) -> bool,
) -> Result<Vec<(usize, Item)>, Error> {
    let mut all_words = Vec::new();
    let mut open_comment = None;
    for (line, text) in (1..).zip(text.lines().flat_map(|line| line.split('\r'))) {
        let found =
            words(text, line, &mut open_comment).map_err(|cause| Error::at_line(path, line, cause))?;
        let whole = found.join(" ");
        let found = if found.len() > 1 && is_file(&whole) { vec![whole] } else { found };
        all_words.extend(found.into_iter().map(|word| (line, word)));
    }
    if let Some(line) = open_comment {
        return Err(Error::at_line(path, line, "this comment is never closed"));
    }
    let mut items = Vec::new();
    let mut all_words = all_words.into_iter();
    while let Some((line, word)) = all_words.next() {
        let argument = || all_words.next().map(|(_, word)| word).ok_or(format!("`{word}` needs a value"));
        let found = interpret(&word, argument).map_err(|cause| Error::at_line(path, line, cause))?;
        items.extend(found.into_iter().map(|item| (line, item)));
    }
    Ok(items)
}

fn interpret(word: &str, argument: impl FnOnce() -> Result<String, String>) -> Result<Vec<Item>, String> {
    let each =
        |list: &str| list.split('+').filter(|part| !part.is_empty()).map(String::from).collect::<Vec<_>>();
    let define = |text: String| macro_name(&text).map(drop).map(|()| Item::Define(text));
    if let Some(folders) = word.strip_prefix("+incdir+") {
        return Ok(each(folders).into_iter().map(Item::IncludeDir).collect());
    }
    if let Some(macros) = word.strip_prefix("+define+") {
        return each(macros).into_iter().map(define).collect();
    }
    let has_no_effect = ["-sv", "-sverilog", "+v2k"].contains(&word)
        || ["+libext+", "-timescale=", "+timescale+", "-Wno-", "-Wall"]
            .iter()
            .any(|start| word.starts_with(start));
    Ok(vec![match word {
        _ if has_no_effect => return Ok(Vec::new()),
        "-f" | "-F" => Item::List(argument()?),
        "-v" => Item::Library(argument()?),
        "-y" | "-I" | "-incdir" => Item::IncludeDir(argument()?),
        "-D" | "-define" => define(argument()?)?,
        _ if word.starts_with("-I") => Item::IncludeDir(word[2..].into()),
        _ if word.starts_with("-D") => define(word[2..].into())?,
        _ if word.starts_with(['-', '+']) => {
            return Err(format!(
                "unknown option `{word}`; a list may use +incdir+, +define+, -I, -D, -f, -F, -v and -y"
            ));
        }
        _ => Item::Source(word.into()),
    }])
}

/// A comment begins only where a word could, so that `rtl/*.v` is a word.
fn words(mut text: &str, line: usize, open_comment: &mut Option<usize>) -> Result<Vec<String>, String> {
    let mut words = Vec::new();
    loop {
        if open_comment.is_some() {
            let Some((_, after)) = text.split_once("*/") else { return Ok(words) };
            (text, *open_comment) = (after, None);
        }
        text = text.trim_start();
        if text.is_empty() || text.starts_with('#') || text.starts_with("//") || text.trim_end() == "\\" {
            return Ok(words);
        }
        if let Some(comment) = text.strip_prefix("/*") {
            (text, *open_comment) = (comment, Some(line));
            continue;
        }
        let mut quoted = false;
        let end = text.find(|letter: char| {
            quoted ^= letter == '"';
            letter.is_whitespace() && !quoted
        });
        if quoted {
            return Err("a quote is never closed".into());
        }
        let (word, rest) = text.split_at(end.unwrap_or(text.len()));
        // The quotes in `+define+NAME="text"` belong to the macro.
        let is_macro = word.starts_with("+define+") || word.starts_with("-D");
        words.push(if is_macro { word.to_owned() } else { expand(&word.replace('"', ""))? });
        text = rest;
    }
}

/// Replaces `$NAME`, `${NAME}` and `$(NAME)` by the environment's values.
fn expand(word: &str) -> Result<String, String> {
    let mut parts = word.split('$');
    let mut expanded = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (name, rest) = match part.strip_prefix(['{', '(']) {
            Some(inner) => {
                inner.split_once(['}', ')']).ok_or(format!("a bracket in `{word}` is never closed"))?
            }
            None => part.split_at(
                part.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(part.len()),
            ),
        };
        expanded += &env::var(name).map_err(|_| format!("the environment variable `{name}` is not set"))?;
        expanded += rest;
    }
    Ok(expanded)
}
