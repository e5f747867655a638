//! The one place that knows which chips there are.

mod ht16c24;
mod ht16k23;
mod ht16k24;
mod ht16k33a;
mod lcd;
mod parts;

use crate::chip::Chip;

/// Every chip.
pub static CHIPS: &[&Chip] = &[&ht16k33a::CHIP, &ht16k23::CHIP, &ht16k24::CHIP, &ht16c24::CHIP];

/// The chip with this name or alias, in any letter case.
pub fn find_chip(name: &str) -> Option<&'static Chip> {
    let is_name = |known: &&str| known.eq_ignore_ascii_case(name);
    CHIPS.iter().copied().find(|chip| is_name(&chip.name) || chip.aliases.iter().any(is_name))
}

/// As [`find_chip`], for a name that a user gave. The error lists the chips.
pub fn chip_named(name: &str) -> Result<&'static Chip, String> {
    find_chip(name).ok_or_else(|| {
        let names: Vec<_> = CHIPS.iter().map(|chip| chip.name).collect();
        format!("there is no chip `{name}`; the chips are {}", names.join(", "))
    })
}
