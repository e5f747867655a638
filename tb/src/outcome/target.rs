//! The result for one design, and how it is graded.

use std::collections::{BTreeMap, BTreeSet};

use ht16_base::time::Ps;
use ht16_models::description::{Config, Rule};
use ht16_scoreboard::{Compared, FunctionalCoverage, Panel, planned_bins};
use ht16_sim::Waiver;
use serde::{Deserialize, Serialize};

use super::code_coverage::CoverageOutcome;
use super::failure::FailureOutcome;
use super::requirement::{RequirementOutcome, RequirementStatus};

/// The verdict on a run or on one target, from the one that says least.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Status {
    /// Nothing was played or judged.
    #[default]
    Empty,
    Passed,
    /// It was interrupted before anything failed.
    Incomplete,
    Failed,
}

impl Status {
    /// The verdict on a whole, from those on its parts.
    pub fn of_all(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().max().unwrap_or_default()
    }
}

/// The result for one variant of one design.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct TargetOutcome {
    /// The target as the user named it: a chip, or the path of a manifest or a dump.
    pub target: String,
    /// The chip and its options, as on a sequence's `chip` line.
    pub variant: String,
    /// The top module, or a dump's scope.
    pub top: String,
    pub source_hash: String,
    /// The macros that it was built with, as `NAME` or `NAME=VALUE`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub defines: Vec<String>,
    /// The words of its manifest's `omits`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub omits: Vec<String>,
    /// `datasheet`, and perhaps `exact`.
    pub judges: Vec<String>,
    pub verdict: Status,
    /// Whether every planned case ran.
    pub complete: bool,
    pub directed_cases: u64,
    pub random_cases: u64,
    /// Those in which any check failed, waived or not.
    pub failed_cases: u64,
    pub simulated_ns: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub compared: Option<ComparedOutcome>,
    pub requirements: Vec<RequirementOutcome>,
    /// What the datasheet says that a simulation cannot check.
    pub unchecked: Vec<String>,
    /// What was seen at open points. None of it is a fault.
    pub notes: Vec<NoteOutcome>,
    /// What limits the verdict, such as pins that a dump lacks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub remarks: Vec<String>,
    /// Likely mistakes that break no requirement.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// One for each broken requirement, the basics first.
    pub failures: Vec<FailureOutcome>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waivers: Vec<WaiverOutcome>,
    /// The failures that a waiver accepts.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waived: Vec<FailureOutcome>,
    /// What a controller did, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub timeline: Vec<Moment>,
    /// The names of the waveform files in the output folder that belong to no failure.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<String>,
    pub coverage: Option<CoverageOutcome>,
}

/// How much of what was observed was compared with known values, each as that part and the whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ComparedOutcome {
    pub time_ns: (u64, u64),
    pub answer_bits: (u64, u64),
}

impl From<Compared> for ComparedOutcome {
    fn from(compared: Compared) -> Self {
        Self {
            time_ns: (compared.judged_ns, compared.observed_ns),
            answer_bits: (compared.known_answer_bits, compared.answer_bits),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct NoteOutcome {
    pub requirement: String,
    pub text: String,
}

/// One line of a manifest's `[waivers]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct WaiverOutcome {
    pub pattern: String,
    pub reason: String,
    /// The ids that the pattern matches.
    pub covers: Vec<String>,
}

/// One entry of a timeline: a transfer, a new picture, or anything else that happened.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Moment {
    pub time_ps: Ps,
    /// Such as `dimming 4/16`.
    pub text: String,
    /// A transfer as it was read off the bus, such as `S 70W A E3 A P`.
    pub bus: Option<String>,
    pub panel: Option<Panel>,
    /// The panel drawn in characters, such as digits.
    pub drawing: Option<String>,
}

impl TargetOutcome {
    /// A complete run under the datasheet judge, in which nothing has happened yet.
    pub fn new(target: &str, top: &str, config: &Config, requirements: Vec<RequirementOutcome>) -> Self {
        let unchecked = config.chip.unchecked.iter().map(|(text, section)| format!("{text} ({section})"));
        Self {
            target: target.to_owned(),
            variant: config.to_string(),
            top: top.to_owned(),
            omits: config.omitted(),
            judges: vec!["datasheet".to_owned()],
            complete: true,
            requirements,
            unchecked: unchecked.collect(),
            ..Self::default()
        }
    }

    /// Takes how often each requirement was checked.
    pub fn count(&mut self, hits: &BTreeMap<Rule, u64>) {
        for requirement in &mut self.requirements {
            requirement.hits =
                hits.iter().find(|(rule, _)| rule.0 == requirement.id).map_or(0, |(_, hits)| *hits);
        }
    }

    /// Takes the hits, bins, notes and compared share from a scoreboard's coverage.
    pub fn cover(&mut self, config: &Config, coverage: &FunctionalCoverage) {
        self.count(&coverage.hits);
        let planned = planned_bins(config);
        for requirement in &mut self.requirements {
            let is_it = |rule: Rule| rule.0 == requirement.id;
            if requirement.status != RequirementStatus::NotApplicable {
                let own = || planned.iter().filter(|bin| is_it(bin.rule));
                let names = |filled| -> BTreeSet<_> {
                    own()
                        .filter(|bin| coverage.bins.contains(bin) == filled)
                        .map(ToString::to_string)
                        .collect()
                };
                (requirement.bins, requirement.holes) = (names(true), names(false));
            }
        }
        let note = |(rule, text): (&Rule, &String)| NoteOutcome {
            requirement: rule.to_string(),
            text: text.clone(),
        };
        self.notes = coverage.notes.iter().map(note).collect();
        self.compared = Some(coverage.compared.into());
    }

    /// Has [`conclude`](Self::conclude) accept the failures that a manifest's waivers match.
    pub fn waive(&mut self, waivers: &[Waiver]) {
        let outcome = |waiver: &Waiver| {
            let ids = self.requirements.iter().map(|requirement| &requirement.id);
            let covers = ids.filter(|id| waiver.matches(id)).cloned().collect();
            WaiverOutcome { pattern: waiver.pattern.clone(), reason: waiver.reason.clone(), covers }
        };
        self.waivers = waivers.iter().map(outcome).collect();
    }

    /// Sets the waived failures aside, orders the rest, grades each requirement and gives the verdict.
    pub fn conclude(&mut self) {
        use RequirementStatus::{Failed, NotApplicable, NotExercised, Passed, Waived};
        let mut failures = std::mem::take(&mut self.failures);
        failures.append(&mut self.waived);
        failures.sort_by_key(|failure| (precedence(&failure.requirement), failure.after.len(), failure.case));
        (self.waived, self.failures) =
            failures.into_iter().partition(|failure| self.waiver(&failure.requirement).is_some());

        for requirement in &mut self.requirements {
            let among = |failures: &[FailureOutcome]| {
                failures.iter().any(|found| found.requirement == requirement.id)
            };
            requirement.status = match (requirement.status, requirement.hits) {
                _ if among(&self.failures) => Failed,
                _ if among(&self.waived) => Waived,
                (NotApplicable, _) => NotApplicable,
                (_, 0) => NotExercised,
                _ => Passed,
            };
        }
        self.verdict = if !self.failures.is_empty() || self.failed_cases > 0 && self.waived.is_empty() {
            Status::Failed
        } else if !self.complete {
            Status::Incomplete
        } else if self.cases() == 0 && self.simulated_ns == 0 {
            Status::Empty
        } else {
            Status::Passed
        };
    }

    pub fn cases(&self) -> u64 {
        self.directed_cases.saturating_add(self.random_cases)
    }

    pub fn requirement(&self, id: &str) -> Option<&RequirementOutcome> {
        self.requirements.iter().find(|requirement| requirement.id == id)
    }

    /// The first waiver that covers this requirement.
    pub fn waiver(&self, id: &str) -> Option<&WaiverOutcome> {
        self.waivers.iter().find(|waiver| waiver.covers.iter().any(|covered| covered == id))
    }
}

/// Where a failure stands among others: what everything else rests on comes first.
fn precedence(id: &str) -> usize {
    let basics =
        [Rule::SIMULATION_RUNS.0, Rule::FRAME_RATE.0, "reset.", Rule::BUS_ADDRESS.0, "address.", "bus."];
    basics.iter().position(|start| id.starts_with(start)).unwrap_or(basics.len())
}
