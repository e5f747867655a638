//! What the names in a design suggest about its chip, its clock and its address.

use ht16_models::description::{CHIPS, Chip, Config};

use super::guess::{self, Candidate};
use super::manifest::MAX_CLOCK_HZ;
use super::module::Module;
use super::signals::{self, Role};
use super::sources::Sources;

/// The chip that the sources name most often, and else the one whose ports they have most of.
pub(super) fn likeliest_chip(sources: &Sources, candidates: &[Candidate]) -> &'static Chip {
    let files = sources.spec.files().chain(&sources.vhdl);
    let text: String = files.map(|source| String::from_utf8_lossy(&source.text).to_lowercase()).collect();
    let score = |chip: &&&'static Chip| {
        let mentions: usize =
            chip.aliases.iter().chain([&chip.name]).map(|name| text.matches(name).count()).max().unwrap_or(0);
        let guesses = guess::ports(&signals::mappable(&Config::new(chip), Role::Clone), candidates);
        (
            guesses.iter().filter(|guess| guess.candidate.width == guess.signal.width).count()
                + mentions.min(2),
            mentions,
        )
    };
    CHIPS.iter().rev().max_by_key(score).copied().unwrap_or(CHIPS[0])
}

/// The rate in a name such as `CLK100MHZ`, `clk_25m` or `CLOCK_50`.
pub(super) fn rate_in_name(name: &str) -> Option<u32> {
    let name = name.to_lowercase();
    let digits = &name[name.find(|letter: char| letter.is_ascii_digit())?..];
    let unit = digits.trim_start_matches(|letter: char| letter.is_ascii_digit());
    let number: u32 = digits[..digits.len() - unit.len()].parse().ok()?;
    let scale = match unit.trim_start_matches('_').chars().next() {
        Some('k') => 1_000,
        Some('m') => 1_000_000,
        _ if number >= 8 => 1_000_000,
        _ => return None,
    };
    number.checked_mul(scale).filter(|hertz| (1..=MAX_CLOCK_HZ).contains(hertz))
}

/// Each parameter that looks like a rate, in hertz, and the words that say so.
pub(super) fn rates_in_parameters(top: &Module) -> impl Iterator<Item = (u32, String)> {
    top.declared.iter().filter(|name| top.is_parameter(name) && name.value.len() == 1).filter_map(
        |parameter| {
            let name = top.words.text(parameter.name);
            let lower = name.to_lowercase();
            let literal = top.words.text(parameter.value.start).replace('_', "");
            let number: f64 = literal.rsplit("'d").next()?.parse().ok()?;
            let in_hertz = ["hz", "freq", "rate", "speed", "osc", "clk", "clock"].map(|word| (word, 1.0));
            let scale = [("mhz", 1e6), ("khz", 1e3)]
                .into_iter()
                .chain(in_hertz)
                .find(|(unit, _)| lower.contains(unit))?
                .1;
            Some(((number * scale) as u32, format!("from the parameter {name}")))
        },
    )
}

/// The parameter that looks like the design's address on the bus.
pub(super) fn address_parameter(top: &Module) -> Option<&str> {
    let is_address = |name: &&str| {
        let has = |wanted: &[&str]| guess::words(name).iter().any(|word| wanted.contains(&word.as_str()));
        has(&["adr", "addr", "address"]) && !has(&["w", "width", "bits", "size", "len", "mask"])
    };
    let settable = top
        .declared
        .iter()
        .filter(|name| top.is_parameter(name) && top.words.text(name.kind.start) != "localparam");
    settable.map(|parameter| top.words.text(parameter.name)).find(is_address)
}
