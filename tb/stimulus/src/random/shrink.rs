//! Makes a failing sequence as short and as plain as it can be while it still fails.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use ht16_base::time::Ps;

use super::{condense, simplify};
use crate::sequence::{Sequence, Step};

/// How much a shrink may try. Both are counted, not timed, so that every machine gets the same result.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub plays: u32,
    /// The nominal length of all the sequences tried.
    pub simulated: Ps,
}

/// Shrinks a sequence that fails in the step of index `failing_step`.
///
/// `still_fails` plays a candidate, and gives the step in which it fails in the same way, if it does.
pub fn shrink(
    sequence: Sequence,
    failing_step: usize,
    budget: Budget,
    still_fails: impl FnMut(&Sequence) -> Option<usize>,
) -> Sequence {
    let mut shrinker = Shrinker { best: sequence, budget, still_fails, tried: HashSet::new() };
    shrinker.best.steps.truncate(failing_step.saturating_add(1));
    if shrinker.condense() {
        shrinker.drop_steps(1, condense::idle);
    }
    // The first step mostly wakes the chip. If it went early, a key would have to stay just to do that.
    let mut spared = 1;
    loop {
        let before = shrinker.best.clone();
        // First what decides the blame, in case the budget runs out.
        for plainer in simplify::WHOLE {
            shrinker.attempt_with(plainer);
        }
        shrinker.drop_steps(spared, |sequence, range| drop(sequence.steps.drain(range)));
        shrinker.join_neighbours(spared);
        shrinker.simplify_steps();
        if std::mem::take(&mut spared) == 0 && shrinker.best == before {
            return before;
        }
    }
}

struct Shrinker<F> {
    best: Sequence,
    budget: Budget,
    still_fails: F,
    /// A hash of each candidate so far. None is played twice.
    tried: HashSet<u64>,
}

impl<F: FnMut(&Sequence) -> Option<usize>> Shrinker<F> {
    fn spent(&self) -> bool {
        self.budget.plays == 0 || self.budget.simulated == 0
    }

    /// Keeps a change, up to its failing step, if the sequence still fails with it.
    fn attempt_with(&mut self, change: impl FnOnce(&mut Sequence)) -> bool {
        if self.spent() {
            return false;
        }
        let mut candidate = self.best.clone();
        change(&mut candidate);
        let mut hasher = DefaultHasher::new();
        (candidate.address, candidate.fill, &candidate.steps).hash(&mut hasher);
        if candidate == self.best || candidate.steps.is_empty() || !self.tried.insert(hasher.finish()) {
            return false;
        }
        self.budget.plays -= 1;
        let failing_step = (self.still_fails)(&candidate);
        if let Some(step) = failing_step {
            candidate.steps.truncate(step.saturating_add(1));
        }
        self.budget.simulated = self.budget.simulated.saturating_sub(candidate.nominal_duration());
        if failing_step.is_some() {
            self.best = candidate;
        }
        failing_step.is_some()
    }

    /// Cuts to the failing moment, and says whether the failure needed that moment to stay where it was.
    fn condense(&mut self) -> bool {
        let mut needs_its_moment = false;
        while let Some((_, in_place)) = condense::candidates(&self.best).into_iter().find(|(candidate, _)| {
            candidate.steps.len() < self.best.steps.len()
                && self.attempt_with(|best| best.clone_from(candidate))
        }) {
            needs_its_moment = in_place;
        }
        needs_its_moment
    }

    /// Delta debugging: drops runs of steps, from halves down to single ones, last to first, but for the first `spared`.
    fn drop_steps(&mut self, spared: usize, remove: fn(&mut Sequence, Range<usize>)) {
        let mut run = self.best.steps.len().next_power_of_two() / 2;
        while run > 0 {
            // The failing step is the last, and goes only on its own.
            let mut end = self.best.steps.len().saturating_sub(usize::from(run > 1));
            while end > spared && !self.spent() {
                let start = end.saturating_sub(run).max(spared);
                self.attempt_with(|sequence| remove(sequence, start..end));
                end = start.min(self.best.steps.len());
            }
            run /= 2;
        }
    }

    /// Makes one wait of two, and drops pairs that only go together, such as a pointer and its read.
    fn join_neighbours(&mut self, spared: usize) {
        for second in (spared + 1..self.best.steps.len()).rev() {
            let Some(pair) = self.best.steps.get(second - 1..=second) else { continue };
            let joined = match *pair {
                [Step::Wait(one), Step::Wait(other)] => Some(Step::Wait(one + other)),
                [Step::WaitFrames(one), Step::WaitFrames(other)] => Some(Step::WaitFrames(one + other)),
                _ => None,
            };
            self.attempt_with(|sequence| drop(sequence.steps.splice(second - 1..=second, joined)));
        }
    }

    fn simplify_steps(&mut self) {
        let mut index = 0;
        // After a success the same kind of change is tried first, as those before it have just failed.
        let mut kind = 0;
        while index < self.best.steps.len() && !self.spent() {
            let Some(simpler) = simplify::STEP.get(kind) else {
                (index, kind) = (index + 1, 0);
                continue;
            };
            let improved =
                simpler(&self.best.config, &self.best.steps[index]).into_iter().any(|replacement| {
                    self.attempt_with(|sequence| drop(sequence.steps.splice(index..=index, replacement)))
                });
            kind += usize::from(!improved);
        }
    }
}
