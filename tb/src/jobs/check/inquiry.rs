//! The suspects of one testbench, and what has been found out about them. Nothing is found out twice.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use ht16_base::Error;
use ht16_models::description::Rule;

use super::cases::Cases;
use super::evidence::Evidence;
use super::explain::{describe, other_reading};
use super::select::{self, Broken};
use super::silence;
use crate::env::{Play, Rate};
use crate::outcome::{FailureOutcome, Suspect};

/// Locks a mutex. A panic of another thread is passed on when that thread is joined, not here.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A failure, and the requirement to blame for it.
type Blamed<'a> = (Evidence<'a>, Rule);
/// By the turn of the suspect.
type Memory<'a> = Mutex<BTreeMap<(u64, u32), Blamed<'a>>>;

pub(super) struct Inquiry<'a> {
    cases: &'a Cases<'a>,
    /// The first of each kind.
    suspects: Mutex<Vec<Suspect>>,
    broken: Mutex<Broken>,
    blamed: Memory<'a>,
    shrunk: Memory<'a>,
    silence: Mutex<BTreeMap<Rule, Option<String>>>,
    is_silent: OnceLock<bool>,
}

impl<'a> Inquiry<'a> {
    pub fn new(cases: &'a Cases) -> Self {
        Self {
            cases,
            suspects: Mutex::default(),
            broken: Mutex::default(),
            blamed: Mutex::default(),
            shrunk: Mutex::default(),
            silence: Mutex::default(),
            is_silent: OnceLock::new(),
        }
    }

    pub fn is_silent(&self) -> bool {
        *self.is_silent.get_or_init(|| silence::is_silent(self.cases.testbench))
    }

    pub fn suspects(&self) -> Vec<Suspect> {
        let mut suspects = lock(&self.suspects).clone();
        suspects.sort_by_key(Suspect::turn);
        suspects
    }

    /// Whether a suspect comes before all others of its kind so far.
    pub fn is_first(&self, suspect: &Suspect) -> bool {
        !lock(&self.suspects)
            .iter()
            .any(|known| known.kind() == suspect.kind() && known.turn() < suspect.turn())
    }

    pub fn add(&self, suspect: &Suspect) {
        let mut suspects = lock(&self.suspects);
        match suspects.iter_mut().find(|known| known.kind() == suspect.kind()) {
            Some(known) if suspect.turn() < known.turn() => known.clone_from(suspect),
            Some(_) => {}
            None => suspects.push(suspect.clone()),
        }
    }

    /// Looks into a suspect while play goes on, if it may be a new fault. `confirmed` is told as soon as the blame is certain.
    pub fn pursue(&self, suspect: &Suspect, confirmed: impl Fn(FailureOutcome)) -> Result<(), Error> {
        if lock(&self.broken).explains(suspect, |id| self.cases.testbench.waives(id)) {
            return Ok(());
        }
        let (evidence, cause) = self.blamed(suspect)?;
        if !lock(&self.broken).learn(cause.0, suspect) {
            return Ok(());
        }
        let is_certain = evidence.is_settled(cause);
        if is_certain {
            confirmed(outcome(&evidence, cause));
        }
        let (small, cause) = self.shrunk(suspect)?;
        lock(&self.broken).learn(cause.0, suspect);
        if !is_certain {
            confirmed(outcome(&small, cause));
        }
        Ok(())
    }

    /// One suspect for each broken requirement. With `at_once`, only of those that have been shrunk already.
    pub fn chosen(&self, at_once: bool) -> Result<Vec<Suspect>, Error> {
        let suspects = self.suspects();
        let at_hand = suspects.iter().filter(|suspect| !at_once || self.is_shrunk(suspect));
        let chosen = select::choose(
            at_hand.collect(),
            |id| self.cases.testbench.waives(id),
            |suspect| self.blamed(suspect).map(|(_, cause)| cause.to_string()),
            |suspect| self.shrunk(suspect).map(|(_, cause)| cause.to_string()),
        );
        Ok(chosen?.into_iter().cloned().collect())
    }

    pub fn is_shrunk(&self, suspect: &Suspect) -> bool {
        lock(&self.shrunk).contains_key(&suspect.turn())
    }

    /// The failure of a suspect, played at this rate, or else at its case's.
    pub fn evidence(&self, suspect: &Suspect, rate: Option<Rate>) -> Option<Evidence<'a>> {
        let (testbench, case) = (self.cases.testbench, self.cases.get(suspect.case));
        let spared = suspect.spared.then(|| testbench.spared(&case.sequence)).flatten();
        let how = Play { rate: rate.unwrap_or(case.how.rate), ..case.how };
        let sequence = spared.as_ref().unwrap_or(&case.sequence);
        Evidence::find(case.bench, &testbench.checks, testbench.rule(&suspect.symptom)?, sequence, &how)
    }

    pub fn blamed(&self, suspect: &Suspect) -> Result<Blamed<'a>, Error> {
        self.remember(&self.blamed, suspect, || Ok(self.evidence(suspect, None).map(Evidence::blame)))
    }

    pub fn shrunk(&self, suspect: &Suspect) -> Result<Blamed<'a>, Error> {
        self.remember(&self.shrunk, suspect, || {
            let (evidence, cause) = self.blamed(suspect)?;
            let as_it_was = || Some(self.evidence(suspect, Some(Rate::True))?.blame());
            Ok(evidence.shrink(cause).or_else(as_it_was))
        })
    }

    fn remember(
        &self,
        memory: &Memory<'a>,
        suspect: &Suspect,
        find: impl FnOnce() -> Result<Option<Blamed<'a>>, Error>,
    ) -> Result<Blamed<'a>, Error> {
        if let Some(known) = lock(memory).get(&suspect.turn()) {
            return Ok(known.clone());
        }
        let found = find()?.ok_or_else(|| {
            let (target, case) = (&self.cases.testbench.variant.target, self.cases.name(suspect.case));
            Error::new(format_args!("{target}: the case {case} failed, but passed when played again"))
                .help("the design must behave alike each time; look for `$random`, `$system` or file access")
        })?;
        lock(memory).insert(suspect.turn(), found.clone());
        Ok(found)
    }

    /// A suspect's shrunk failure as the reports take it, with no files or command yet.
    pub fn report(&self, suspect: &Suspect) -> Result<FailureOutcome, Error> {
        let ((whole, _), (small, cause)) = (self.blamed(suspect)?, self.shrunk(suspect)?);
        let (testbench, symptom) = (self.cases.testbench, small.failure.symptom);
        let silent =
            lock(&self.silence).entry(symptom).or_insert_with(|| silence::hint(testbench, symptom)).clone();
        // Shrinking may leave so little that another reading merely cannot tell, so the case must pass under it too.
        let sequences = [&small, &whole]
            .map(|evidence| (&evidence.sequence, Play { expectations: false, ..evidence.how() }));
        let reading = || {
            other_reading(testbench, &small.failure, &sequences).filter(|_| cause != Rule::SEQUENCE_EXPECT)
        };
        Ok(FailureOutcome {
            case: suspect.case,
            case_name: self.cases.name(suspect.case),
            hint: silent.or_else(reading),
            ..outcome(&small, cause)
        })
    }
}

fn outcome(evidence: &Evidence, cause: Rule) -> FailureOutcome {
    FailureOutcome {
        requirement: cause.to_string(),
        after: evidence.after.iter().map(Rule::to_string).collect(),
        ..describe(&evidence.sequence, &evidence.failure, evidence.output.clone())
    }
}
