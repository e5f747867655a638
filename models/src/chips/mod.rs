//! The one place that knows which chips there are.

use crate::chip::Chip;

/// Every chip.
pub static CHIPS: &[&Chip] = &[];

/// The chip with this name or alias, in any letter case.
pub fn find_chip(name: &str) -> Option<&'static Chip> {
    let is_name = |known: &&str| known.eq_ignore_ascii_case(name);
    CHIPS.iter().copied().find(|chip| is_name(&chip.name) || chip.aliases.iter().any(is_name))
}
