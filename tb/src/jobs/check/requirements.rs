//! The status of each requirement, from what a run really did.

use std::collections::BTreeMap;

use ht16_models::description::{Kind, Needs, PortRole, Rule};

use super::Subject;
use crate::outcome::{RequirementOutcome, RequirementStatus, TargetOutcome};

/// What the bench asks beyond the datasheet, and whether only the exact judge does.
const BENCH: [(Rule, &str, bool); 4] = [
    (Rule::EXACT_PINS, "Every pin equals the model's on every tick.", true),
    (Rule::EXACT_BUS, "Every bit on the bus equals the model's.", true),
    (Rule::SEQUENCE_EXPECT, "What a sequence says it expects is met.", true),
    (Rule::SIMULATION_RUNS, "The design neither stops, hangs nor crashes the simulation.", false),
];

/// The subject's requirements with their hits. Each that applies is not exercised, until [`grade`] says otherwise.
pub(super) fn list(
    subject: &Subject,
    hits: &BTreeMap<Rule, u64>,
    broken: &[&str],
) -> Vec<RequirementOutcome> {
    let entry = |rule: Rule, text: &str, section: &str, kind: &str, applies: bool| RequirementOutcome {
        id: rule.to_string(),
        text: text.to_owned(),
        section: section.to_owned(),
        kind: kind.to_owned(),
        status: if applies { RequirementStatus::NotExercised } else { RequirementStatus::NotApplicable },
        hits: hits.get(&rule).copied().unwrap_or(0),
    };
    let datasheet = subject.bench.config().chip.all_requirements().map(|requirement| {
        let kind = match requirement.kind {
            Kind::Stated => "stated",
            Kind::Open => "open",
            Kind::Reading => "reading",
        };
        entry(requirement.rule, requirement.text, requirement.section, kind, has(subject, requirement.needs))
    });
    let bench =
        BENCH.into_iter().filter(|(rule, _, exact)| subject.exact || !exact || broken.contains(&rule.0));
    datasheet.chain(bench.map(|(rule, text, _)| entry(rule, text, "", "bench", true))).collect()
}

fn has(subject: &Subject, needs: Needs) -> bool {
    let config = subject.bench.config();
    match needs {
        Needs::Nothing => true,
        Needs::Straps => !config.pinout().straps.is_empty(),
        Needs::AnyPort(names) => config.chip.ports.iter().filter(|port| names.contains(&port.name)).any(|port| {
            matches!(port.role, PortRole::Aux { shift } if subject.bench.design().aux_mask() >> shift & 1 == 1)
        }),
    }
}

/// Sets each requirement's status from its hits and the target's failures.
pub(super) fn grade(target: &mut TargetOutcome) {
    use RequirementStatus::{Failed, NotApplicable, NotExercised, Passed};
    for requirement in &mut target.requirements {
        requirement.status = match (requirement.status, requirement.hits) {
            _ if target.failures.iter().any(|failure| failure.requirement == requirement.id) => Failed,
            (NotApplicable, _) => NotApplicable,
            (_, 0) => NotExercised,
            _ => Passed,
        };
    }
}
