//! Which suspects are reported.
//!
//! One fault fails many cases, each of which suspects whatever unusual thing it happened to do. `check` and `merge` both
//! choose by these rules, so that they choose alike.

use std::collections::BTreeMap;

use crate::outcome::Suspect;

/// The requirements that have been found broken, each with the turn of the first suspect that showed it.
#[derive(Default)]
pub(super) struct Broken(BTreeMap<String, (u64, u32)>);

impl Broken {
    /// Whether an earlier suspect has shown this requirement to be broken.
    pub fn is_known(&self, id: &str, suspect: &Suspect) -> bool {
        self.0.get(id).is_some_and(|&turn| turn < suspect.turn())
    }

    /// Whether a suspect has nothing to add: its check is known to fail with nothing unusual done. That does not go for
    /// a waived check, behind which no other fault may hide.
    pub fn explains(&self, suspect: &Suspect, waives: impl Fn(&str) -> bool) -> bool {
        self.is_known(&suspect.symptom, suspect) && !waives(&suspect.symptom)
    }

    /// Says whether this is the first suspect to show it.
    pub fn learn(&mut self, id: &str, suspect: &Suspect) -> bool {
        let first = self.0.entry(id.to_owned()).or_insert(suspect.turn());
        *first = suspect.turn().min(*first);
        *first == suspect.turn()
    }
}

/// One suspect for each broken requirement.
///
/// `blamed` gives the requirement that a suspect breaks, and `shrunk` the one that it breaks once shrunk. Both are dear,
/// and are asked only where the answer matters.
pub(super) fn choose<E>(
    mut suspects: Vec<&Suspect>,
    waives: impl Fn(&str) -> bool,
    mut blamed: impl FnMut(&Suspect) -> Result<String, E>,
    mut shrunk: impl FnMut(&Suspect) -> Result<String, E>,
) -> Result<Vec<&Suspect>, E> {
    suspects.sort_by_key(|suspect| (suspect.kind(), suspect.turn()));
    suspects.dedup_by_key(|suspect| suspect.kind());
    suspects.sort_by_key(|suspect| suspect.turn());
    let (mut broken, mut chosen) = (Broken::default(), Vec::new());
    for suspect in suspects {
        if !broken.explains(suspect, &waives)
            && !broken.is_known(&blamed(suspect)?, suspect)
            && broken.learn(&shrunk(suspect)?, suspect)
        {
            chosen.push(suspect);
        }
    }
    Ok(chosen)
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use super::*;

    /// The cases that get shrunk, and those that are chosen. Each is given as the suspicion of its failure of the check
    /// `plain`, and the blame before and after shrinking.
    fn inquiry(waived: &str, cases: &[[&str; 3]]) -> (Vec<u64>, Vec<u64>) {
        let suspect = |(case, [suspicion, ..]): (u64, &[&str; 3])| Suspect {
            symptom: "plain".into(),
            blamed: (*suspicion).into(),
            case,
            ..Suspect::default()
        };
        let suspects: Vec<_> = (0..).zip(cases).map(suspect).collect();
        let mut shrunk = Vec::new();
        let Ok(chosen) = choose::<Infallible>(
            suspects.iter().rev().collect(),
            |id| id == waived,
            |suspect| Ok(cases[suspect.case as usize][1].into()),
            |suspect| {
                shrunk.push(suspect.case);
                Ok(cases[suspect.case as usize][2].into())
            },
        );
        (shrunk, chosen.iter().map(|suspect| suspect.case).collect())
    }

    #[test]
    fn a_plain_failure_explains_all_with_its_symptom_unless_it_is_waived() {
        let cases = [["spike", "plain", "plain"], ["cut", "cut", "cut"]];
        assert_eq!(inquiry("", &cases), (vec![0], vec![0]));
        assert_eq!(inquiry("plain", &cases), (vec![0, 1], vec![0, 1]));
    }

    #[test]
    fn each_cause_is_shrunk_once() {
        let cases = [
            ["spike", "wrap", "wrap"],
            ["wrap", "wrap", "wrap"],
            ["cut", "wrap", "wrap"],
            ["hold", "hold", "hold"],
        ];
        assert_eq!(inquiry("", &cases), (vec![0, 3], vec![0, 3]));
    }

    #[test]
    fn a_blame_that_shrinking_takes_back_is_tried_again() {
        let cases = [["spike", "cut", "wrap"], ["slow", "hold", "wrap"], ["cut", "cut", "cut"]];
        assert_eq!(inquiry("", &cases), (vec![0, 1, 2], vec![0, 2]));
    }
}
