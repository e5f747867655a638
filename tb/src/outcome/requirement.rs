//! One requirement's result.

use std::collections::BTreeSet;

use ht16_models::description::{Config, Kind, Needs, PortRole, Requirement};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct RequirementOutcome {
    pub id: String,
    pub text: String,
    pub section: String,
    /// `stated`, `open`, `reading`, or `bench` for what does not come from the datasheet.
    pub kind: String,
    pub status: RequirementStatus,
    /// How often a check of it was made.
    pub hits: u64,
    /// The bins of its functional coverage that were filled, and those that were not.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub bins: BTreeSet<String>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub holes: BTreeSet<String>,
}

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum RequirementStatus {
    /// The design omits what it is about, or lacks the optional port, or the package the straps.
    NotApplicable,
    Passed,
    NotExercised,
    /// It failed, and the manifest accepts that.
    Waived,
    Failed,
}

impl RequirementOutcome {
    /// A requirement that the datasheet states, not yet exercised.
    pub fn stated(id: &str, text: &str, section: &str) -> Self {
        Self {
            id: id.to_owned(),
            text: text.to_owned(),
            section: section.to_owned(),
            kind: "stated".to_owned(),
            status: RequirementStatus::NotExercised,
            hits: 0,
            bins: BTreeSet::new(),
            holes: BTreeSet::new(),
        }
    }

    /// One that does not come from the datasheet.
    pub fn of_bench(id: &str, text: &str) -> Self {
        Self { kind: "bench".to_owned(), ..Self::stated(id, text, "") }
    }

    /// Those on a clone of this variant, whose optional ports are the bits `aux_mask` of `Pins::aux`.
    pub fn of_chip(config: &Config, aux_mask: u32) -> Vec<Self> {
        let outcome = |requirement: &Requirement| {
            let kind = match requirement.kind {
                Kind::Stated => "stated",
                Kind::Open => "open",
                Kind::Reading => "reading",
            };
            let mut outcome = Self::stated(requirement.rule.0, requirement.text, requirement.section);
            outcome.kind = kind.to_owned();
            if !applies(config, aux_mask, requirement) {
                outcome.status = RequirementStatus::NotApplicable;
            }
            outcome
        };
        config.chip.all_requirements().map(outcome).collect()
    }

    /// `bus` for `bus.ack`.
    pub fn group(&self) -> &str {
        self.id.split_once('.').map_or(&self.id, |(group, _)| group)
    }
}

fn applies(config: &Config, aux_mask: u32, requirement: &Requirement) -> bool {
    let has = |role| matches!(role, PortRole::Aux { shift } if aux_mask >> shift & 1 == 1);
    let has_port = match requirement.needs {
        Needs::AnyPort(names) => {
            config.chip.ports.iter().any(|port| names.contains(&port.name) && has(port.role))
        }
        _ => true,
    };
    has_port && config.applies(requirement)
}
