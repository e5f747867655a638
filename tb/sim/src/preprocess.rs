//! A design's Verilog as the compiler sees it, with each word's place in the files so that it can be edited.
//!
//! Conditions, includes and macros without arguments are followed. That is enough to find modules and assignments;
//! whatever is wrong with the text is left for Verilator to report.

use std::collections::HashMap;
use std::path::PathBuf;

use ht16_base::files;
use verilated_sys::{Source, Spec};

use super::tokens::{self, Token};

const MAX_DEPTH: usize = 16;
const MAX_EXPANSIONS: usize = 1_000_000;
const FILE_LIMIT_MIB: u64 = 64;
const LONG_SIGNS: [&str; 7] = ["===", "!==", "==", "!=", "<=", ">=", "::"];

/// A name, a literal, a sign, or a macro that was not expanded.
#[derive(Clone, Debug)]
pub(super) struct Word {
    pub(super) text: String,
    /// Whether anything parts it from the word before.
    pub(super) spaced: bool,
    /// Whether it came from a macro, whose use is then its place.
    pub(super) expanded: bool,
    /// Its file's place among the sources, the libraries, and then the files that were found.
    pub(super) file: usize,
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) line: usize,
}

/// Text to put in the place of `start..end` of a file.
#[derive(Clone, Debug)]
pub(super) struct Edit {
    file: usize,
    start: usize,
    end: usize,
    text: String,
}

impl Edit {
    pub(super) fn replace(first: &Word, last: &Word, text: String) -> Self {
        let end = if last.file == first.file { last.end.max(first.end) } else { first.end };
        Self { file: first.file, start: first.start, end, text }
    }

    pub(super) fn before(word: &Word, text: String) -> Self {
        Self { file: word.file, start: word.start, end: word.start, text }
    }

    pub(super) fn after(word: &Word, text: String) -> Self {
        Self { file: word.file, start: word.end, end: word.end, text }
    }
}

/// Module items that are SystemVerilog whatever the file around them is.
pub(super) fn as_system_verilog(items: &str) -> String {
    format!(" `begin_keywords \"1800-2017\" {items} `end_keywords ")
}

pub(super) struct Preprocessor<'a> {
    spec: &'a Spec,
    /// The files that the spec does not list, and whether each holds a module that was sought by name.
    found: Vec<(Source, bool)>,
    /// A macro with arguments has no body.
    macros: HashMap<String, Option<Vec<Word>>>,
    expansions: usize,
}

impl<'a> Preprocessor<'a> {
    pub(super) fn new(spec: &'a Spec, predefined: &[&str]) -> Self {
        let defines = spec.defines.iter().map(String::as_str).chain(predefined.iter().copied());
        let defines = defines.map(|define| define.split_once('=').unwrap_or((define, "")));
        let macros = defines.map(|(name, body)| (name.to_owned(), Some(split(body.as_bytes(), 0)))).collect();
        Self { spec, found: Vec::new(), macros, expansions: 0 }
    }

    pub(super) fn source(&self, file: usize) -> &Source {
        let listed = self.spec.files().count();
        self.spec.files().nth(file).unwrap_or_else(|| &self.found[file - listed].0)
    }

    /// Whether an edit of this file takes effect. An included file is read from where it lies.
    pub(super) fn can_edit(&self, file: usize) -> bool {
        file.checked_sub(self.spec.files().count()).is_none_or(|found| self.found[found].1)
    }

    /// Looks for a file in the include folders, and returns its number.
    pub(super) fn find(&mut self, name: &str, holds_module: bool) -> Option<usize> {
        let path: PathBuf =
            self.spec.include_dirs.iter().map(|folder| folder.join(name)).find(|path| path.is_file())?;
        let known = self
            .spec
            .files()
            .chain(self.found.iter().map(|found| &found.0))
            .position(|source| source.path == path);
        if known.is_some() {
            return known.filter(|_| !holds_module);
        }
        let text = files::read_text(&path, FILE_LIMIT_MIB).ok()?.into_bytes();
        self.found.push((Source { path, text, generated: false }, holds_module));
        Some(self.spec.files().count() + self.found.len() - 1)
    }

    pub(super) fn read(&mut self, file: usize) -> Vec<Word> {
        let mut words = Vec::new();
        self.follow(split(&self.source(file).text, file), 0, &mut words);
        join_literals(words)
    }

    /// The spec with the edits made. Every line keeps its number.
    pub(super) fn edited(&self, mut edits: Vec<Edit>) -> Spec {
        edits.sort_by_key(|edit| (edit.file, edit.start, edit.end));
        let mut spec = self.spec.clone();
        let listed = spec.files().count();
        for edits in edits.chunk_by(|a, b| a.file == b.file).filter(|edits| self.can_edit(edits[0].file)) {
            let (file, source) = (edits[0].file, self.source(edits[0].file));
            let (mut text, mut done) = (Vec::new(), 0);
            for edit in edits {
                if edit.start >= done {
                    text.extend(&source.text[done..edit.start]);
                    text.extend(edit.text.as_bytes());
                    text.extend(source.text[edit.start..edit.end].iter().filter(|&&byte| byte == b'\n'));
                    done = edit.end;
                }
            }
            text.extend(&source.text[done..]);
            match spec.sources.iter_mut().chain(&mut spec.libraries).take(listed).nth(file) {
                Some(source) => source.text = text,
                None => spec.libraries.push(Source { text, ..source.clone() }),
            }
        }
        spec
    }

    fn follow(&mut self, words: Vec<Word>, depth: usize, output: &mut Vec<Word>) {
        // For each open condition: whether its present branch counts, and whether any has.
        let mut conditions: Vec<(bool, bool)> = Vec::new();
        let mut words = words.into_iter().peekable();
        while let Some(word) = words.next() {
            let counts = conditions.iter().all(|condition| condition.0);
            let mut rest_of_line = |mut line: usize| {
                let mut rest = Vec::new();
                while let Some(next) = words.next_if(|next| next.line == line) {
                    if next.text == "\\" { line += 1 } else { rest.push(next) }
                }
                rest
            };
            match word.text.as_str() {
                "`define" => self.define(rest_of_line(word.line), counts),
                "`timescale" | "`line" | "`pragma" => drop(rest_of_line(word.line)),
                "`ifdef" | "`ifndef" | "`elsif" | "`else" => {
                    let name = (word.text != "`else").then(|| words.next()).flatten();
                    let holds = name
                        .is_none_or(|name| self.macros.contains_key(&name.text) != (word.text == "`ifndef"));
                    let taken =
                        word.text.starts_with("`el") && conditions.pop().is_some_and(|condition| condition.1);
                    conditions.push((holds && !taken, holds || taken));
                }
                "`endif" => drop(conditions.pop()),
                _ if !counts => {}
                "`undef" => drop(words.next().and_then(|name| self.macros.remove(&name.text))),
                "`default_nettype" | "`begin_keywords" => drop(words.next()),
                "`include" => {
                    let file = words.next().and_then(|name| self.find(name.text.trim_matches('"'), false));
                    if let Some(file) = file.filter(|_| self.may_expand(depth, 1000)) {
                        self.follow(split(&self.source(file).text, file), depth + 1, output);
                    }
                }
                text => match text.strip_prefix('`').and_then(|name| self.macros.get(name)?.clone()) {
                    Some(body) if self.may_expand(depth, 1 + body.len()) => {
                        let place = |(index, inner): (usize, Word)| Word {
                            text: inner.text,
                            spaced: if index == 0 { word.spaced } else { inner.spaced },
                            expanded: true,
                            ..word.clone()
                        };
                        self.follow(body.into_iter().enumerate().map(place).collect(), depth + 1, output);
                    }
                    _ => output.push(word),
                },
            }
        }
    }

    fn define(&mut self, mut line: Vec<Word>, counts: bool) {
        if counts && !line.is_empty() {
            let name = line.remove(0).text;
            let has_arguments = line.first().is_some_and(|first| first.text == "(" && !first.spaced);
            self.macros.insert(name, (!has_arguments).then_some(line));
        }
    }

    /// Bounds the work that macros and includes which name each other can cause.
    fn may_expand(&mut self, depth: usize, cost: usize) -> bool {
        self.expansions += cost;
        depth < MAX_DEPTH && self.expansions < MAX_EXPANSIONS
    }
}

fn split(text: &[u8], file: usize) -> Vec<Word> {
    let mut words: Vec<Word> = Vec::new();
    for token in tokens::verilog(text) {
        let Token { text, start, end, line } = token;
        let last = words.last_mut().filter(|last| last.end == start);
        let spaced = last.is_none();
        let continues = |last: &&mut Word| match last.text.as_str() {
            "`" | "'" => token.is_word(),
            escaped if escaped.starts_with('\\') => true,
            sign => !token.is_word() && LONG_SIGNS.iter().any(|long| long.strip_prefix(sign) == Some(text)),
        };
        match last.filter(continues) {
            Some(last) => (last.text, last.end) = (last.text.clone() + text, end),
            None => {
                words.push(Word { text: text.to_owned(), spaced, expanded: false, file, start, end, line })
            }
        }
    }
    words
}

/// Makes one word of `8`, `'h` and `zz`.
fn join_literals(words: Vec<Word>) -> Vec<Word> {
    let mut joined: Vec<Word> = Vec::with_capacity(words.len());
    for word in words {
        let is_base = |text: &str| {
            text.trim_start_matches(['s', 'S']).starts_with(['b', 'o', 'd', 'h', 'B', 'O', 'D', 'H'])
        };
        let continues = |last: &&mut Word| match last.text.split_once('\'') {
            Some((_, base)) => is_base(base) && base.trim_start_matches(['s', 'S']).len() == 1,
            None => {
                word.text.strip_prefix('\'').is_some_and(is_base)
                    && last.text.bytes().all(|byte| byte.is_ascii_digit())
            }
        };
        match joined.last_mut().filter(continues) {
            Some(last) => (last.text, last.end) = (last.text.clone() + &word.text, word.end),
            None => joined.push(word),
        }
    }
    joined
}
