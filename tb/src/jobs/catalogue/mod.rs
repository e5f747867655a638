//! Every requirement with its datasheet section and how it is checked, for `explain` and the manual's pages.

mod methods;
mod page;

use ht16_base::{Error, nearest};
use ht16_models::description::{CHIPS, Chip, Config, Rule};
use ht16_scoreboard::planned_bins;

use crate::jobs::{check, controller};
use crate::outcome::RequirementOutcome;

pub(crate) use page::page;

/// One requirement as one chip has it.
#[derive(PartialEq)]
pub(crate) struct Entry {
    pub requirement: RequirementOutcome,
    pub method: String,
    /// The situations in which a default check puts it to the test, if it has more than one.
    pub bins: Vec<String>,
}

impl Entry {
    fn new(requirement: RequirementOutcome, rule: Option<Rule>, bins: Vec<String>) -> Self {
        Self { method: methods::of(&requirement.id, rule, requirement.kind == "open"), requirement, bins }
    }
}

/// What is asked of a clone of this chip: by the datasheet, then by the bench itself.
pub(crate) fn of_clone(chip: &'static Chip) -> Vec<Entry> {
    let config = Config::new(chip);
    let bins = planned_bins(&config);
    let stated = chip.all_requirements().zip(RequirementOutcome::of_chip(&config, u32::MAX));
    let stated = stated.map(|(requirement, outcome)| {
        let own = bins.iter().filter(|bin| bin.rule == requirement.rule).map(ToString::to_string);
        Entry::new(outcome, Some(requirement.rule), own.filter(|bin| bin != "checked").collect())
    });
    let own = check::BENCH.map(|(rule, text)| RequirementOutcome::of_bench(rule.0, text));
    stated.chain(own.map(|outcome| Entry::new(outcome, None, Vec::new()))).collect()
}

/// What is asked of a design that drives this chip.
pub(crate) fn of_controller(chip: &Chip) -> Vec<Entry> {
    controller::requirements::all(chip)
        .into_iter()
        .map(|outcome| Entry::new(outcome, None, Vec::new()))
        .collect()
}

fn all(chip: &'static Chip) -> impl Iterator<Item = Entry> {
    of_clone(chip).into_iter().chain(of_controller(chip))
}

/// Each wording of an id, with the chips that have it so. `chip` narrows them to one.
pub(crate) fn find(id: &str, chip: Option<&'static Chip>) -> Result<Vec<(Entry, Vec<&'static str>)>, Error> {
    let with_id = |chip| all(chip).find(|entry| entry.requirement.id.eq_ignore_ascii_case(id.trim()));
    let chips = || CHIPS.iter().copied().filter(|&other| chip.is_none_or(|chip| chip == other));
    let mut found: Vec<(Entry, Vec<_>)> = Vec::new();
    for (entry, title) in chips().filter_map(|chip| Some((with_id(chip)?, chip.title))) {
        match found.iter_mut().find(|(known, _)| *known == entry) {
            Some((_, titles)) => titles.push(title),
            None => found.push((entry, vec![title])),
        }
    }
    if !found.is_empty() {
        return Ok(found);
    }
    let owners: Vec<_> = CHIPS.iter().filter(|chip| with_id(chip).is_some()).map(|chip| chip.title).collect();
    if let Some(chip) = chip.filter(|_| !owners.is_empty()) {
        let error = Error::new(format_args!("the {} has no requirement `{id}`", chip.title));
        return Err(error.help(format_args!("it is one of the {}", owners.join(" and the "))));
    }
    let ids: Vec<_> = chips().flat_map(all).map(|entry| entry.requirement.id).collect();
    let error = Error::new(format_args!("there is no requirement `{}`", id.escape_debug()));
    Err(match nearest(id, ids.iter().map(String::as_str)) {
        Some(near) => error.help(format_args!("did you mean `{near}`?")),
        None => error.help("`ht16-cosim explain --chip CHIP` lists them"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_requirement_says_how_it_is_checked() {
        let entries = CHIPS.iter().copied().flat_map(all);
        let silent: Vec<_> =
            entries.filter(|entry| entry.method.is_empty()).map(|e| e.requirement.id).collect();
        assert!(silent.is_empty(), "{silent:?}");
    }
}
