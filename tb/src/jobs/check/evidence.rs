//! A sequence in which a check fails, and the experiments that find the requirement to blame and make it short.

use ht16_base::time::{MS, Ps, SECOND, US};
use ht16_i2c::Answer;
use ht16_models::description::Rule;
use ht16_scoreboard::oddity;
use ht16_stimulus::random::{self, Budget};
use ht16_stimulus::sequence::{Sequence, Step};

use super::features;
use super::retime::{self, delayed};
use crate::env::{Bench, Failure, Play, Played, Rate};

const FAST_FORWARD_BUDGET: Budget = Budget { plays: 400, simulated: 30 * SECOND };
const TRUE_RATE_BUDGET: Budget = Budget { plays: 300, simulated: 5 * SECOND };
const HANG_BUDGET: Budget = Budget { plays: 6, ..TRUE_RATE_BUDGET };
/// A failure that comes later than this is shrunk before it is blamed, as each experiment would take that long.
const LATE: Ps = SECOND;
/// However late a failure comes, shrinking may play up to it this often.
const FEWEST_PLAYS: u64 = 3;
/// More than there are features to take out.
const MOST_FEATURES: usize = 40;
/// A delay that moves all that follows to another clock of another tick.
const NUDGE: Ps = 47 * US;

/// A check that failed in a play, and the requirement that the scoreboard suspected.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Symptom {
    pub check: Rule,
    pub suspicion: Rule,
}

/// The checks that play went on past, in the order in which they first failed.
pub(super) fn played_past(played: &Played) -> impl Iterator<Item = Symptom> + '_ {
    played.failed_again.iter().map(|&(check, suspicion)| Symptom { check, suspicion })
}

/// Whether the simulator had to be stopped by its watchdog.
pub(super) fn is_hang(failure: &Failure) -> bool {
    failure.symptom == Rule::SIMULATION_RUNS && failure.seen.contains("the design hangs")
}

#[derive(Clone)]
pub(super) struct Evidence<'a> {
    pub bench: &'a Bench,
    /// Every check but the one that fails.
    others: Vec<Rule>,
    pub rate: Rate,
    /// Whether the values written in the sequence hold up to the failure. `run` compares them, so it is best if they do.
    expectations: bool,
    /// It ends with the step that fails.
    pub sequence: Sequence,
    pub failure: Failure,
    is_shrunk: bool,
    /// The checks that fail before it.
    pub after: Vec<Rule>,
    /// What the design printed.
    pub output: String,
}

impl<'a> Evidence<'a> {
    /// Plays `sequence` up to the failure of `symptom`, going on past the other `checks`.
    pub fn find(
        bench: &'a Bench,
        checks: &[Rule],
        symptom: Rule,
        sequence: &Sequence,
        how: &Play,
    ) -> Option<Self> {
        let others: Vec<_> = checks.iter().copied().filter(|&check| check != symptom).collect();
        let bare = without_expected_values(sequence);
        // A written value holds only after the very steps that lead to it.
        let skipped = if symptom == Rule::SEQUENCE_EXPECT { 2 } else { 0 };
        // The last way is that of a check that stops at its first failure.
        let ways = [
            (&bare, true, &others[..]),
            (&bare, false, &others),
            (sequence, how.expectations, &others),
            (sequence, how.expectations, &[]),
        ];
        ways.into_iter().skip(skipped).find_map(|(sequence, expectations, known)| {
            let how = Play { rate: how.rate, expectations, known, ..Play::default() };
            Self::of(bench, sequence, &how).filter(|found| found.failure.symptom == symptom)
        })
    }

    fn of(bench: &'a Bench, sequence: &Sequence, how: &Play) -> Option<Self> {
        let played = bench.play(sequence, how, None);
        let after = played_past(&played).map(|symptom| symptom.check).collect();
        let failure = played.failure?;
        let mut steps: Vec<_> = sequence.steps.iter().take(failure.step.saturating_add(1)).cloned().collect();
        // Play stopped within the last step, so that need last no longer than all of the play did.
        if let Some(Step::Wait(length)) = steps.last_mut() {
            *length = played.duration.next_multiple_of(MS).min(*length);
        }
        Some(Self {
            bench,
            others: how.known.to_vec(),
            rate: how.rate,
            expectations: how.expectations,
            sequence: Sequence { steps, ..*sequence },
            failure,
            is_shrunk: false,
            after,
            output: played.output,
        })
    }

    /// How it is played.
    pub fn how(&self) -> Play<'_> {
        Play { rate: self.rate, expectations: self.expectations, known: &self.others, ..Play::default() }
    }

    /// The same failure in another sequence, or played another way.
    fn again(&self, sequence: &Sequence, how: &Play) -> Option<Self> {
        Self::of(self.bench, sequence, how).filter(|found| found.failure.symptom == self.failure.symptom)
    }

    /// The same failure in a changed sequence, which gets as long to show it, and some frames more.
    fn in_changed(&self, changed: Sequence) -> Option<Self> {
        let found = self.again(&self.padded(changed), &Play { expectations: false, ..self.how() })?;
        Some(Self { expectations: self.expectations, is_shrunk: self.is_shrunk, ..found })
    }

    fn padded(&self, mut changed: Sequence) -> Sequence {
        let lost = self.sequence.nominal_duration().saturating_sub(changed.nominal_duration());
        changed.steps.extend((lost > 0).then(|| Step::Wait(lost.next_multiple_of(10 * US))));
        changed.steps.push(Step::Settle);
        changed
    }

    pub fn at_true_rate(&self) -> Option<Self> {
        match self.rate {
            Rate::True => Some(self.clone()),
            _ => self.again(&self.sequence, &Play { rate: Rate::True, ..self.how() }),
        }
    }

    /// Takes out each suspected feature that the failure does not need. Gives what is left, and the requirement to blame:
    /// a feature without which the failure goes away, or else the check that failed.
    pub fn blame(mut self) -> (Self, Rule) {
        if self.failure.time > LATE {
            self = self.smaller();
        }
        if let Some(renamed) = self.without_reset() {
            self = renamed;
        }
        for _ in 0..MOST_FEATURES {
            let Failure { symptom, rule: suspicion, .. } = self.failure;
            let Some(plain) = features::without(suspicion, &self.sequence).filter(|_| suspicion != symptom)
            else {
                break;
            };
            let differs = self.sequence.steps.iter().zip(&plain.steps).take_while(|(a, b)| a == b).count();
            // Taking a feature out moves what follows it, and a fault may lie in wait at one phase of the scan. So the
            // later steps are also tried at their old times, and a failure that any delay takes away is not the feature's doing.
            let stand_ins = features::stand_ins(suspicion, &self.sequence);
            let in_place = retime::in_place(&self.sequence, stand_ins, self.bench.pace());
            let has_moved = in_place != plain;
            let nudged = delayed(&in_place, differs, NUDGE);
            let moved = [in_place, nudged].into_iter().filter(|_| has_moved);
            match [plain].into_iter().chain(moved).find_map(|plainer| self.in_changed(plainer)) {
                Some(plainer) => self = plainer,
                None if self.in_changed(delayed(&self.sequence, differs, NUDGE)).is_some() => {
                    return (self, suspicion);
                }
                None => break,
            }
        }
        let cause = self.wrong_default().unwrap_or(self.failure.symptom);
        (self, cause)
    }

    /// The checks that fail in a changed sequence, in order.
    fn failing(&self, changed: Sequence) -> Vec<Rule> {
        let all = [&self.others[..], &[self.failure.symptom]].concat();
        let how = Play { rate: self.rate, known: &all, ..Play::default() };
        played_past(&self.bench.play(&self.padded(changed), &how, None))
            .map(|symptom| symptom.check)
            .collect()
    }

    /// A wrong power-on value also spoils what follows, such as the change to another value. It is to blame if its own
    /// check fails, and writing the settings by command mends both.
    fn wrong_default(&self) -> Option<Rule> {
        let symptom = self.failure.symptom;
        if is_about_reset(symptom)
            || !self.bench.config().chip.all_requirements().any(|one| one.rule == symptom)
        {
            return None;
        }
        let mended = |sequence: &Sequence| Some(self.failing(features::with_defaults_written(sequence)?));
        if mended(&self.sequence)?.contains(&symptom) {
            return None;
        }
        let shown = features::with_defaults_shown(&self.sequence);
        let left = mended(&shown)?;
        self.failing(shown).into_iter().find(|&check| is_about_reset(check) && !left.contains(&check))
    }

    /// While a setting has its power-on value, the check that rests on it is named after reset. If the pins go wrong with
    /// that value written as well, reset is not at fault: this is then that failure.
    fn without_reset(&self) -> Option<Self> {
        let symptom = self.failure.symptom;
        let written = features::with_defaults_written(&self.sequence).filter(|_| is_about_reset(symptom))?;
        let now =
            Some(self.failing(written.clone())).filter(|now| !now.is_empty() && !now.contains(&symptom))?;
        let before = self.failing(self.sequence.clone());
        let renamed = now.into_iter().find(|check| !before.contains(check))?;
        let (all, how) =
            ([&self.others[..], &[symptom]].concat(), Play { expectations: false, ..self.how() });
        Self::find(self.bench, &all, renamed, &self.padded(written), &how)
    }

    /// A short sequence with the same symptom at the true rate, and the requirement to blame for it. `cause` is that
    /// of this one. `None` if even this one does not fail at the true rate.
    pub fn shrink(&self, cause: Rule) -> Option<(Self, Rule)> {
        let quickly = || {
            let (small, cause) = self.shrunk(cause);
            Some((small.at_true_rate()?, cause))
        };
        quickly().or_else(|| Some(self.at_true_rate()?.shrunk(cause)))
    }

    /// Whether shrinking cannot change this blame: it is done, or nothing unusual is left to suspect.
    pub fn is_settled(&self, cause: Rule) -> bool {
        self.is_shrunk || cause == self.failure.symptom && cause == self.failure.rule
    }

    fn shrunk(&self, cause: Rule) -> (Self, Rule) {
        if self.is_settled(cause) { (self.smaller(), cause) } else { self.smaller().blame() }
    }

    fn smaller(&self) -> Self {
        let budget = match self.rate {
            _ if self.is_shrunk || self.failure.symptom == Rule::SEQUENCE_EXPECT => return self.clone(),
            _ if is_hang(&self.failure) => HANG_BUDGET,
            Rate::True => TRUE_RATE_BUDGET,
            _ => FAST_FORWARD_BUDGET,
        };
        let budget = Budget { simulated: budget.simulated.max(FEWEST_PLAYS * self.failure.time), ..budget };
        let mut best = self.clone();
        random::shrink(self.sequence.clone(), self.failure.step, budget, |candidate| {
            // Dropping a step can make the rest more unusual, as when the chip is then never woken. That would shift the blame.
            let is_no_odder = |found: &Self| oddity(found.failure.rule) <= oddity(best.failure.rule);
            best = self.again(candidate, &self.how()).filter(is_no_odder)?;
            Some(best.failure.step)
        });
        Self { is_shrunk: true, ..best }
    }
}

fn is_about_reset(check: Rule) -> bool {
    check.group() == "reset"
}

fn without_expected_values(sequence: &Sequence) -> Sequence {
    let mut bare = sequence.clone();
    for step in &mut bare.steps {
        match step {
            Step::ExpectLit(_) | Step::ExpectPin { .. } => *step = Step::Settle,
            // Another device's values are what it sends.
            Step::Transfer(transfer) if transfer.answer != Answer::OtherDevice => {
                transfer.read.iter_mut().for_each(|values| values.fill(None));
            }
            _ => {}
        }
    }
    bare
}
