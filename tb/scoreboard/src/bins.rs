//! The bins of functional coverage: the situations in which each requirement is to be put to the test.

use ht16_models::description::{Config, Rule};

/// One situation of one requirement. It prints as a short phrase, which is unique within the requirement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bin {
    pub rule: Rule,
}

impl std::fmt::Display for Bin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("checked")
    }
}

/// The bins that a default check is to fill for this variant.
pub fn planned_bins(config: &Config) -> Vec<Bin> {
    config.chip.all_requirements().map(|requirement| Bin { rule: requirement.rule }).collect()
}
