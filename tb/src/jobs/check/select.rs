//! Which failing cases are worth shrinking, and which of the results are reported.
//!
//! One fault fails many cases, and until they are shrunk each blames whatever unusual thing it happened to do. `check`
//! and `merge` both choose by these rules, so that they choose alike.

use std::collections::BTreeMap;

use crate::outcome::{FailureOutcome, Finding, Suspect};

/// After this many random cases in a row that shrink to nothing new, the rest with that symptom are left.
const MOST_REPEATS: usize = 2;

/// Groups suspects by symptom, each group with the plain failure first and then in the order of the cases.
pub(super) fn by_symptom<T>(suspects: Vec<T>, suspect: impl Fn(&T) -> &Suspect) -> Vec<Vec<T>> {
    let mut groups = BTreeMap::<String, Vec<T>>::new();
    for item in suspects {
        groups.entry(suspect(&item).symptom.clone()).or_default().push(item);
    }
    let rank = |suspect: &Suspect| (suspect.blamed != suspect.symptom, suspect.case);
    groups.values_mut().for_each(|group| group.sort_by_key(|item| rank(suspect(item))));
    groups.into_values().collect()
}

/// Goes through the suspects of one symptom.
#[derive(Default)]
pub(super) struct Inquiry {
    found: Vec<String>,
    repeats: usize,
}

impl Inquiry {
    /// Whether a suspect may still show something new. None can once the symptom has shown with nothing unusual done.
    pub fn wants(&self, suspect: &Suspect) -> bool {
        let explained = self.found.contains(&suspect.symptom) || self.found.contains(&suspect.blamed);
        !explained && (suspect.directed || self.repeats < MOST_REPEATS)
    }

    /// Takes note of the requirement that a suspect broke, once shrunk.
    pub fn learn(&mut self, suspect: &Suspect, requirement: &str) {
        if self.found.iter().any(|found| found == requirement) {
            self.repeats += usize::from(!suspect.directed);
        } else {
            self.found.push(requirement.to_owned());
            self.repeats = 0;
        }
    }
}

/// The shortest failure of each requirement, in the order of their cases.
pub(super) fn one_each<T>(mut found: Vec<T>, failure: impl Fn(&T) -> &FailureOutcome) -> Vec<T> {
    found.sort_by_cached_key(|item| {
        let failure = failure(item);
        (failure.requirement.clone(), failure.steps, failure.case)
    });
    found.dedup_by(|later, earlier| failure(later).requirement == failure(earlier).requirement);
    found.sort_by_key(|item| failure(item).case);
    found
}

/// What a run would report that had played the cases of all these findings, each of which has been shrunk already.
pub(super) fn reported(mut findings: Vec<&Finding>) -> Vec<FailureOutcome> {
    findings.sort_by_key(|Finding { suspect, .. }| (&suspect.symptom, &suspect.blamed, suspect.case));
    findings.dedup_by_key(|Finding { suspect, .. }| (&suspect.symptom, &suspect.blamed));
    let mut failures = Vec::new();
    for group in by_symptom(findings, |finding| &finding.suspect) {
        let mut inquiry = Inquiry::default();
        for Finding { suspect, failure } in group {
            if inquiry.wants(suspect) {
                inquiry.learn(suspect, &failure.requirement);
                failures.push(failure.clone());
            }
        }
    }
    one_each(failures, |failure| failure)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The cases that get shrunk, of suspects given as their blame before and after shrinking.
    fn shrunk(directed: bool, blames: &[(&str, &str)]) -> Vec<u64> {
        let suspect =
            |case, blamed: &str| Suspect { symptom: "plain".into(), blamed: blamed.into(), case, directed };
        let suspects =
            (0..).zip(blames).map(|(case, &(before, after))| (suspect(case, before), after)).collect();
        let mut inquiry = Inquiry::default();
        let mut group = by_symptom(suspects, |(suspect, _)| suspect).remove(0);
        group.retain(|(suspect, after)| {
            inquiry.wants(suspect).then(|| inquiry.learn(suspect, after)).is_some()
        });
        group.iter().map(|(suspect, _)| suspect.case).collect()
    }

    #[test]
    fn a_plain_failure_explains_all_with_its_symptom() {
        assert_eq!(shrunk(true, &[("spike", "spike"), ("plain", "plain"), ("cut", "cut")]), [1]);
        assert_eq!(shrunk(true, &[("spike", "plain"), ("cut", "cut")]), [0]);
    }

    #[test]
    fn random_cases_are_left_once_they_repeat_but_directed_ones_never() {
        let blames =
            [("spike", "wrap"), ("wrap", "wrap"), ("cut", "wrap"), ("slow", "wrap"), ("hold", "hold")];
        assert_eq!(shrunk(false, &blames), [0, 2, 3]);
        assert_eq!(shrunk(true, &blames), [0, 2, 3, 4]);
    }
}
