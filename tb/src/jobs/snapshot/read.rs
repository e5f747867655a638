//! Reads a snapshot.

use std::collections::HashSet;
use std::path::Path;

use ht16_base::{Error, files};
use ht16_models::state::PinState;

use super::fold::MAX_DEPTH;
use super::{Entry, FORMAT, MAGIC, MAX_FILE_MIB, MAX_RUNS, Run, Snapshot};

const MAX_PINS: usize = 128;
/// A day; a sequence may last an hour.
const LONGEST_RUN_US: u64 = 86_400_000_000;

/// A fault, and the line that it is on.
type Fault = (usize, String);

impl Snapshot {
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::parse(&files::read_text(path, MAX_FILE_MIB)?, path)
    }

    /// `path` is for messages.
    pub fn parse(text: &str, path: &Path) -> Result<Self, Error> {
        parse(text).map_err(|(line, cause)| Error::at_line(path, line, cause))
    }
}

/// Whether a file is empty or a snapshot in our format, however damaged, and so no other work of the user's.
pub(crate) fn is_replaceable(path: &Path) -> bool {
    files::read_text(path, MAX_FILE_MIB).is_ok_and(|text| {
        text.trim().is_empty() || lines(&text).any(|(_, line)| version(line) == Some(FORMAT))
    })
}

/// The lines that hold something, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let all = text.trim_start_matches('\u{feff}').lines().flat_map(|line| line.trim_end().split('\r'));
    (1..).zip(all).filter(|(_, line)| !line.trim().is_empty() && !line.trim_start().starts_with('#'))
}

fn version(line: &str) -> Option<u32> {
    tidy(line).strip_prefix(MAGIC)?.trim().parse().ok()
}

fn tidy(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// A word of the user's, fit for a message.
fn quote(word: &str) -> String {
    format!("`{}`", word.chars().take(40).flat_map(char::escape_debug).collect::<String>())
}

fn parse(text: &str) -> Result<Snapshot, Fault> {
    if text.len() as u64 > MAX_FILE_MIB << 20 {
        return Err((1, format!("the snapshot passes the limit of {MAX_FILE_MIB} MiB")));
    }
    let mut lines = lines(text).peekable();
    // insta keeps our own snapshots, behind a header of its own.
    if lines.next_if(|(_, line)| *line == "---").is_some() {
        lines.find(|(_, line)| *line == "---");
    }
    let (mut number, first) = lines.next().unwrap_or((1, ""));
    match version(first) {
        Some(FORMAT) => {}
        Some(other) => return Err((number, format!("this program reads format {FORMAT}, not {other}"))),
        None => {
            return Err((number, format!("this is not a snapshot: it must begin with `{MAGIC} {FORMAT}`")));
        }
    }
    let (at, chip) = lines.next().map_or((number, String::new()), |(at, line)| (at, tidy(line)));
    let chip = chip.strip_prefix("chip ").ok_or((at, "expected `chip` and its name".to_owned()))?.to_owned();

    let (mut entries, mut names, mut room) = (Vec::<Entry>::new(), HashSet::new(), MAX_RUNS);
    while let Some((at, line)) = lines.next() {
        number = at;
        let tidied = tidy(line);
        if tidied == "end" {
            return match lines.next() {
                Some((at, _)) => Err((at, "there is more after `end`".to_owned())),
                None => Ok(Snapshot { chip, entries }),
            };
        }
        if let Some(name) = tidied.strip_prefix("sequence ") {
            if !names.insert(name.to_owned()) {
                return Err((at, format!("there is a second sequence {}", quote(name))));
            }
            entries.push(Entry { name: name.to_owned(), steps: Vec::new(), pins: Vec::new() });
            continue;
        }
        if ["<<<<<<<", ">>>>>>>", "======="].iter().any(|marker| line.starts_with(marker)) {
            return Err((at, "a merge conflict was left in the file".to_owned()));
        }
        let entry = entries.last_mut().ok_or((at, "expected `sequence` and its name".to_owned()))?;
        if let Some(step) = tidied.strip_prefix('>') {
            entry.steps.push(step.trim().to_owned());
            continue;
        }
        let goes_on = std::iter::from_fn(|| lines.next_if(|(_, line)| line.starts_with([' ', '\t'])));
        let all = [(at, line)].into_iter().chain(goes_on);
        let mut words = all.flat_map(|(at, line)| line.split_whitespace().map(move |word| (at, word)));
        pins(at, &mut words, entry, &mut room)?;
    }
    Err((number, "the file stops before its `end` line".to_owned()))
}

/// Reads `PIN... = RUN...`, which begins on line `first`.
fn pins<'a>(
    first: usize,
    words: &mut impl Iterator<Item = (usize, &'a str)>,
    entry: &mut Entry,
    room: &mut usize,
) -> Result<(), Fault> {
    let mut names = Vec::new();
    for (at, word) in words.by_ref().take_while(|(_, word)| *word != "=") {
        let name = word.to_uppercase();
        if !name.chars().all(|c| c.is_ascii_alphanumeric()) {
            return Err((at, format!("expected a pin's name or `=`, not {}", quote(word))));
        }
        if names.iter().chain(entry.pins.iter().map(|(name, _)| name)).any(|known| *known == name) {
            return Err((at, format!("pin {} has a waveform already", quote(word))));
        }
        if names.len() + entry.pins.len() == MAX_PINS {
            return Err((at, format!("the sequence passes the limit of {MAX_PINS} pins")));
        }
        names.push(name);
    }
    let (mut runs, mut open) = (Vec::new(), Vec::new());
    for (at, word) in words {
        unfold(word, &mut runs, &mut open, *room / names.len().max(1)).map_err(|cause| (at, cause))?;
    }
    if !open.is_empty() {
        return Err((first, "a `(` is not closed".to_owned()));
    }
    if names.is_empty() || runs.is_empty() {
        return Err((first, "expected pins, `=` and their waveform".to_owned()));
    }
    *room -= names.len() * runs.len();
    entry.pins.extend(names.into_iter().map(|name| (name, runs.clone())));
    Ok(())
}

/// Takes one word, such as `(H:16` or `Z:2.5)*3`. `open` has the start of each repeat that has not ended.
fn unfold(word: &str, runs: &mut Vec<Run>, open: &mut Vec<usize>, room: usize) -> Result<(), String> {
    let too_many = || format!("the snapshot passes the limit of {MAX_RUNS} changes of a pin");
    let bare = word.trim_start_matches('(');
    if open.len() + (word.len() - bare.len()) > MAX_DEPTH {
        return Err(format!("repeats lie more than {MAX_DEPTH} deep"));
    }
    open.extend(std::iter::repeat_n(runs.len(), word.len() - bare.len()));
    let mut parts = bare.split(")*");
    let run = parts.next().and_then(run);
    runs.push(
        run.ok_or_else(|| format!("expected a state and a time, such as `H:31.25`, not {}", quote(word)))?,
    );
    for count in parts {
        let count = count.parse::<usize>().ok().filter(|count| *count > 0);
        let (start, count) =
            open.pop().zip(count).ok_or_else(|| format!("{} ends no repeat properly", quote(word)))?;
        let body = start..runs.len();
        if body.len().saturating_mul(count).saturating_add(start) > room {
            return Err(too_many());
        }
        (1..count).for_each(|_| runs.extend_from_within(body.clone()));
    }
    if runs.len() > room { Err(too_many()) } else { Ok(()) }
}

fn run(word: &str) -> Option<Run> {
    let (state, time) = word.split_once(':')?;
    let state = match state.as_bytes() {
        b"Z" | b"z" => PinState::Floating,
        b"L" | b"l" => PinState::LOW,
        b"H" | b"h" => PinState::HIGH,
        [digit @ b'1'..=b'6'] => PinState::Level(digit - b'0'),
        _ => return None,
    };
    let (whole, decimals) = time.split_once('.').unwrap_or((time, "0"));
    let whole = whole.parse::<u64>().ok().filter(|whole| *whole <= LONGEST_RUN_US)?;
    let is_fraction =
        (1..=3).contains(&decimals.len()) && decimals.bytes().all(|digit| digit.is_ascii_digit());
    let fraction = is_fraction.then(|| format!("{decimals:0<3}").parse::<u64>().ok())??;
    Some(Run { state, ns: whole * 1000 + fraction })
}
