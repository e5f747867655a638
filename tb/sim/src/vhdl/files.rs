//! The VHDL files in the form that GHDL's synthesis reads rightly, and the way back to the user's lines.
//!
//! Synthesis drops a `report`, an `inout` that passes through a component, and every delay; it keeps an
//! `assert` but not its severity. The first two are reworded here, and the others read from the text.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use verilated_sys::{Delay, Source};

use super::libraries;
use super::netlist::Place;
use super::syntax::{self, Entity};
use crate::delays::Setting;
use crate::tokens::{self, Token};

#[derive(Clone, Debug)]
pub(super) struct File {
    pub(super) path: PathBuf,
    /// Its name in a simulation's messages, which does not depend on where the project lies.
    pub(super) label: String,
    /// The user's text, less what is hidden from synthesis, and with all libraries as one.
    pub(super) text: Vec<u8>,
    /// The text for synthesis.
    pub(super) reworded: Vec<u8>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Files {
    pub(super) all: Vec<File>,
    pub(super) entities: Vec<Entity>,
}

impl Files {
    pub(super) fn new(sources: &[Source], project: &Path) -> Self {
        let packages = libraries::vendor_packages(sources);
        let sources = &[sources, &packages].concat();
        let prepared =
            |source: &Source| libraries::in_work(&for_synthesis(&source.text), !packages.is_empty());
        let texts: Vec<_> = sources.iter().map(prepared).collect();
        let entities: Vec<_> = texts.iter().flat_map(|text| syntax::entities(text)).collect();
        let file = |(source, text): (&Source, Vec<u8>)| {
            let short = source.path.strip_prefix(project).unwrap_or(&source.path).to_string_lossy();
            let label =
                short.replace(|letter: char| !(letter.is_alphanumeric() || "./-".contains(letter)), "_");
            File { path: source.path.clone(), label, reworded: reworded(&text, &entities), text }
        };
        Self { all: sources.iter().zip(texts).map(file).collect(), entities }
    }

    pub(super) fn entity(&self, name: &str) -> Option<&Entity> {
        self.entities.iter().rfind(|entity| entity.name.eq_ignore_ascii_case(name))
    }

    pub(super) fn reader(&self) -> Reader<'_> {
        Reader {
            files: &self.all,
            tokens: self.all.iter().map(|file| tokens::vhdl(&file.reworded)).collect(),
        }
    }
}

/// Looks up what the source says at a gate's place.
pub(super) struct Reader<'a> {
    pub(super) files: &'a [File],
    tokens: Vec<Vec<Token<'a>>>,
}

impl<'a> Reader<'a> {
    fn statement(&self, place: Place) -> &[Token<'a>] {
        let (text, tokens) = (&self.files[place.file].reworded, &self.tokens[place.file]);
        let on_line = &tokens[tokens.partition_point(|token| token.line < place.line)..];
        let before = &text[..on_line.first().map_or(0, |token| token.start)];
        let line_start = before.iter().rposition(|byte| *byte == b'\n').map_or(0, |at| at + 1);
        syntax::statement(&on_line[on_line.partition_point(|token| token.end < line_start + place.column)..])
    }

    pub(super) fn calls(&self, place: Place, function: &str) -> bool {
        syntax::type_mark(self.statement(place)).0 == function
    }

    /// The fixed text of an assertion's message, or nothing if it is only a note or a warning.
    pub(super) fn failure(&self, place: Place) -> Option<String> {
        let statement = self.statement(place);
        let level = statement.iter().skip_while(|token| !token.is("severity")).last();
        let level = level
            .map(|level| syntax::value_of(level.text, &self.tokens).and_then(<[_]>::first).unwrap_or(level));
        let message = statement.iter().skip_while(|token| !token.is("report")).filter_map(Token::string);
        level
            .is_none_or(|level| !level.is_any(&["note", "warning"]))
            .then(|| message.collect::<Vec<_>>().join("..."))
    }

    /// The `after` clauses in the architectures that hold one of `places`.
    pub(super) fn delays(&self, places: &BTreeSet<Place>) -> Vec<(Delay, Setting)> {
        let mut found = Vec::new();
        for (file, tokens) in self.tokens.iter().enumerate() {
            let starts_unit = |at: &usize| {
                tokens[*at].is_any(&["entity", "architecture", "package"])
                    && tokens.get(at + 2).is_some_and(|token| token.is_any(&["is", "of"]))
            };
            let starts: Vec<usize> = (0..tokens.len()).filter(starts_unit).chain([tokens.len()]).collect();
            let units = starts.windows(2).map(|pair| &tokens[pair[0]..pair[1]]);
            let holds = |unit: &[Token], place: &Place| {
                place.file == file && (unit[0].line..=unit[unit.len() - 1].line).contains(&place.line)
            };
            // An architecture of nothing but constants has no gate, but its entity's ports have.
            let is_used = |unit: &[Token]| places.iter().any(|place| holds(unit, place));
            let used: Vec<_> = units
                .clone()
                .filter(|unit| unit[0].is("entity") && is_used(unit))
                .map(|unit| unit[1].text)
                .collect();
            for unit in
                units.filter(|unit| is_used(unit) || unit.get(3).is_some_and(|entity| entity.is_any(&used)))
            {
                for at in (0..unit.len()).filter(|&at| unit[at].is("after")) {
                    let picoseconds = self.picoseconds(&unit[at + 1..], true);
                    let setting = delay_setting(&unit[..at]);
                    // A length that takes arithmetic to know is taken for the usual short one.
                    let picoseconds = picoseconds.or((setting != Setting::Timer).then_some(1));
                    found.push((
                        Delay { file: self.files[file].path.clone(), line: unit[at].line, picoseconds },
                        setting,
                    ));
                }
            }
        }
        found
    }

    fn picoseconds(&self, time: &[Token], may_be_named: bool) -> Option<u64> {
        let number = time.iter().take_while(|token| {
            token.is(".") || token.text.starts_with(|letter: char| letter.is_ascii_digit())
        });
        let number: String = number.map(|token| token.text.replace('_', "")).collect();
        if number.is_empty() && may_be_named {
            return self.picoseconds(syntax::value_of(time.first()?.text, &self.tokens)?, false);
        }
        let units = ["fs", "ps", "ns", "us", "ms", "sec"];
        let power = time.iter().take(4).find_map(|token| units.iter().position(|unit| token.is(unit)))?;
        Some((number.parse::<f64>().ok()? * 1000f64.powi(power as i32 - 1)) as u64)
    }
}

/// `before` runs from the start of the architecture to an `after`.
fn delay_setting(before: &[Token]) -> Setting {
    let process =
        before.iter().rposition(|token| token.is("process")).filter(|&at| !before[at - 1].is("end"));
    let is_edge = |token: &Token| token.is_any(&["rising_edge", "falling_edge", "event", "until"]);
    let start = before.iter().rposition(|token| token.is_any(&[";", "begin", "then"])).map_or(0, |at| at + 1);
    if before[process.unwrap_or(start)..].iter().any(is_edge) {
        return Setting::Clocked;
    }
    let mut names = before[start..]
        .iter()
        .filter(|token| token.is_word() && !token.is_any(&["not", "transport", "others"]));
    let target = names.next().map_or("", |token| token.text);
    if process.is_none() && names.all(|name| name.is(target)) { Setting::Timer } else { Setting::Logic }
}

/// Makes a column a count of bytes, and blanks the lines between `translate_off` and `translate_on`.
fn for_synthesis(text: &[u8]) -> Vec<u8> {
    let (mut shown, mut hidden) = (Vec::new(), false);
    let lines = text
        .split(|byte| *byte == b'\n')
        .flat_map(|line| line.strip_suffix(b"\r").unwrap_or(line).split(|byte| *byte == b'\r'));
    for line in lines {
        let comment = line.windows(2).position(|pair| pair == b"--").unwrap_or(line.len());
        let words = String::from_utf8_lossy(line.get(comment + 2..).unwrap_or_default()).to_lowercase();
        let switch = match words.split_whitespace().collect::<Vec<_>>()[..] {
            ["pragma" | "synthesis" | "synopsys", "translate_off" | "synthesis_off", ..] => Some(true),
            ["pragma" | "synthesis" | "synopsys", "translate_on" | "synthesis_on", ..] => Some(false),
            _ => None,
        };
        let kept = if hidden {
            &[]
        } else if switch.is_some() {
            &line[..comment]
        } else {
            line
        };
        shown.extend(kept.iter().map(|&byte| if byte == b'\t' { b' ' } else { byte }).chain([b'\n']));
        hidden = switch.unwrap_or(hidden);
    }
    shown
}

fn reworded(text: &[u8], entities: &[Entity]) -> Vec<u8> {
    let tokens = tokens::vhdl(text);
    let mut text = text.to_vec();
    let mut insertions = Vec::new();
    let has_inout = |name: &Token| {
        entities
            .iter()
            .any(|entity| name.is(&entity.name) && entity.ports.iter().any(|port| port.mode == "inout"))
    };
    for at in 1..tokens.len() {
        let (before, token) = (tokens[at - 1], tokens[at]);
        if token.is("report") && before.is_any(&[";", ":", ">", "begin", "then", "else", "loop"]) {
            if syntax::statement(&tokens[at..]).iter().any(|token| token.is("severity")) {
                insertions.push((token.start, "assert false ".into()));
            }
        } else if before.is(":") {
            let name = at + usize::from(token.is("component"));
            if tokens.get(name + 2).is_some_and(|token| token.is("map")) && has_inout(&tokens[name]) {
                if name > at {
                    text[token.start..token.end].fill(b' ');
                }
                insertions.push((tokens[name].start, "entity work.".into()));
            }
        }
    }
    syntax::with_insertions(&text, insertions)
}
