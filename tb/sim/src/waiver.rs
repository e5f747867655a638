//! `[waivers]`: the requirements that a design is known to fail, each with the reason why that is accepted.

use std::path::Path;

use ht16_base::{Error, nearest};
use ht16_models::description::{Chip, Rule};

use super::document::Entry;

/// One line of `[waivers]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Waiver {
    /// A requirement's id in lower case, in which `*` stands for any text.
    pub pattern: String,
    /// Why the failure is accepted. It is one line, and never empty.
    pub reason: String,
    /// The line of the manifest.
    pub line: usize,
}

impl Waiver {
    /// Whether it covers the requirement with this id.
    pub fn matches(&self, id: &str) -> bool {
        let mut pieces = self.pattern.split('*');
        let Some(rest) = id.strip_prefix(pieces.next().unwrap_or_default()) else { return false };
        let Some(last) = pieces.next_back() else { return rest.is_empty() };
        let rest = pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1));
        rest.is_some_and(|rest| rest.ends_with(last))
    }

    pub(super) fn check(&self, ids: &[&str], manifest: &Path) -> Result<(), Error> {
        if ids.iter().any(|id| self.matches(id)) {
            return Ok(());
        }
        let guess = nearest(&self.pattern, ids.iter().copied()).map(|id| format!("; did you mean `{id}`?"));
        let cause =
            format!("the waiver `{}` matches no requirement{}", self.pattern, guess.unwrap_or_default());
        let mut groups: Vec<_> =
            ids.iter().filter_map(|id| Some(format!("{}.*", id.split_once('.')?.0))).collect();
        groups.sort();
        groups.dedup();
        Err(Error::at_line(manifest, self.line, cause)
            .help(format_args!("the ids are {}", groups.join(", "))))
    }
}

/// The ids that a clone of this chip can fail.
pub(super) fn clone_ids(chip: &Chip) -> Vec<&'static str> {
    let bench = [Rule::EXACT_PINS, Rule::EXACT_BUS, Rule::SEQUENCE_EXPECT, Rule::SIMULATION_RUNS];
    chip.all_requirements().map(|requirement| requirement.rule).chain(bench).map(|rule| rule.0).collect()
}

pub(super) fn read(entries: &[Entry]) -> Result<Vec<Waiver>, Error> {
    let mut waivers = Vec::new();
    for entry in entries {
        // TOML reads `bus.spike = "..."`, without quotes, as a table `bus`.
        let members = if entry.is_table() { entry.table()? } else { Vec::new() };
        if members.is_empty() {
            waivers.push(waiver(entry.key, entry)?);
        }
        for member in &members {
            waivers.push(waiver(&format!("{}.{}", entry.key, member.key), member)?);
        }
    }
    waivers.sort_by_key(|waiver| waiver.line);
    Ok(waivers)
}

fn waiver(pattern: &str, entry: &Entry) -> Result<Waiver, Error> {
    let pattern = pattern.trim().to_lowercase().escape_debug().to_string();
    let words =
        entry.text().unwrap_or_default().split(|letter: char| letter.is_whitespace() || letter.is_control());
    let reason = entry.located(words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "));
    if reason.value.is_empty() {
        let error = entry.error(format_args!("the waiver `{pattern}` has no reason"));
        return Err(error.help(format_args!("write `\"{pattern}\" = \"why this failure is accepted\"`")));
    }
    Ok(Waiver { pattern, reason: reason.value, line: reason.line })
}
