//! Plays the cases of one testbench, on any number of threads.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Mutex, OnceLock};

use ht16_base::Error;
use ht16_models::description::Rule;
use ht16_sim::Design;
use ht16_stimulus::sequence::Sequence;

use super::cases::{Case, Cases};
use super::evidence::{Evidence, Symptom, is_hang, played_past};
use super::inquiry::{Inquiry, lock};
use super::settings::Settings;
use super::totals::Totals;
use crate::env::{Play, Played, Rate};
use crate::outcome::Suspect;

/// Each hang costs seconds, so after this many a clone gets no more cases.
const MOST_HANGS: u32 = 4;

pub(super) struct Campaign<'a> {
    pub cases: &'a Cases<'a>,
    pub inquiry: Inquiry<'a>,
    pub totals: Mutex<Totals>,
    /// Whether play stops at the first failure of each case.
    impatient: bool,
    hangs: AtomicU32,
    traced: OnceLock<Option<Design>>,
}

impl<'a> Campaign<'a> {
    pub fn new(settings: &Settings, cases: &'a Cases) -> Self {
        let first_shard = settings.shard.is_none_or(|(index, _)| index == 1);
        Self {
            cases,
            inquiry: Inquiry::new(cases),
            totals: Mutex::new(Totals::new(cases.testbench.bench.calibration(), first_shard)),
            impatient: settings.fail_fast && cases.testbench.variant.manifest.waivers().is_empty(),
            hangs: AtomicU32::new(0),
            traced: OnceLock::new(),
        }
    }

    pub fn given_up(&self) -> bool {
        self.hangs.load(Relaxed) >= MOST_HANGS
    }

    /// A build that can trace the clone's own signals. It takes seconds, and the verdict stands without it.
    pub fn traced(&self) -> Option<&Design> {
        self.traced.get_or_init(|| self.cases.testbench.build_traced().ok()).as_ref()
    }

    /// Plays and counts a case, unless `stop` is set meanwhile. Gives its suspects that are the first of their kind.
    ///
    /// A soak's long run ends early once `time_is_up` is set, and counts as far as it got.
    pub fn play(
        &self,
        number: u64,
        stop: &AtomicBool,
        time_is_up: &AtomicBool,
    ) -> Result<Option<Vec<Suspect>>, Error> {
        let end = if self.cases.long_run(number).is_some() { time_is_up } else { stop };
        let case = self.cases.get(number);
        let (played, mut suspects) = self.examine(&case, &case.sequence, None, end);
        // What is left of a failing case without the waived features must pass, or a waiver could hide another fault.
        let spared = (!suspects.is_empty()).then(|| self.cases.testbench.spared(&case.sequence)).flatten();
        let spared = spared.map(|sequence| {
            let (played, more) = self.examine(&case, &sequence, Some(suspects.len()), end);
            suspects.extend(more);
            played
        });
        if stop.load(Relaxed) {
            return Ok(None);
        }
        if let (true, [], Some((step, why))) = (case.directed, &suspects[..], &played.blocked) {
            let place = format!("step {} of the directed case {}", step + 1, case.name);
            return Err(Error::new(format_args!("internal error: {place} could not be played: {why}")));
        }
        self.hangs.fetch_add(played.failure.as_ref().is_some_and(is_hang).into(), Relaxed);
        let mut totals = lock(&self.totals);
        *(if case.directed { &mut totals.directed } else { &mut totals.random }) += 1;
        totals.failed += u64::from(!suspects.is_empty());
        [played].into_iter().chain(spared).for_each(|played| totals.add(number, played));
        drop(totals);

        suspects.retain(|suspect| self.inquiry.is_first(suspect));
        suspects.iter().for_each(|suspect| self.inquiry.add(suspect));
        Ok(Some(suspects))
    }

    /// Plays a case's sequence, or what is spared of it after a play with this many suspects.
    fn examine(
        &self,
        case: &Case,
        sequence: &Sequence,
        spared_after: Option<usize>,
        stop: &AtomicBool,
    ) -> (Played, Vec<Suspect>) {
        let at = |rate| {
            let (played, symptoms) = self.symptoms(case, sequence, rate, stop);
            let suspect = |(place, symptom): (usize, Symptom)| Suspect {
                symptom: symptom.check.to_string(),
                blamed: symptom.suspicion.to_string(),
                case: case.number,
                directed: case.directed,
                rank: Some(case.rank),
                place: (spared_after.unwrap_or(0) + place) as u32,
                spared: spared_after.is_some(),
            };
            let suspects = symptoms.into_iter().enumerate().map(suspect);
            (played, suspects.map(|suspect| self.behind_a_waiver(suspect)).collect::<Vec<_>>())
        };
        let (played, suspects) = at(case.how.rate);
        // A design may count `clk` for something that calibration did not see, and then fail only when fast-forwarded.
        let is_real = |suspect: &Suspect| {
            !self.inquiry.is_first(suspect) || self.inquiry.evidence(suspect, Some(Rate::True)).is_some()
        };
        if case.how.rate == Rate::True || suspects.iter().all(is_real) {
            (played, suspects)
        } else {
            at(Rate::True)
        }
    }

    /// Of the failures of a waived check, only the first of each kind is looked into. So that another fault makes another
    /// kind, each directed case has its suspicion tried.
    fn behind_a_waiver(&self, suspect: Suspect) -> Suspect {
        let waives = |id| self.cases.testbench.waives(id);
        if !suspect.directed || !waives(&suspect.symptom) || waives(&suspect.blamed) {
            return suspect;
        }
        match self.inquiry.evidence(&suspect, None).map(Evidence::blame) {
            Some((_, cause)) => Suspect { blamed: cause.to_string(), ..suspect },
            None => suspect,
        }
    }

    /// Plays a sequence to its end, and lists the checks that fail in it.
    fn symptoms(
        &self,
        case: &Case,
        sequence: &Sequence,
        rate: Rate,
        stop: &AtomicBool,
    ) -> (Played, Vec<Symptom>) {
        let testbench = self.cases.testbench;
        // A clone that never answers has nothing to show after the first address.
        let goes_on =
            |&check: &Rule| !(self.impatient || check == Rule::BUS_ADDRESS && self.inquiry.is_silent());
        let known: Vec<_> = testbench.checks.iter().copied().filter(goes_on).collect();
        let how = Play { rate, known: &known, stop: Some(stop), ..case.how };
        let mut played = case.bench.play(sequence, &how, None);
        if played.failure.as_ref().is_some_and(|failure| failure.symptom == Rule::SEQUENCE_EXPECT) {
            // A judge's word, if there is one, names the requirement.
            let judged = case.bench.play(sequence, &Play { expectations: false, ..how }, None);
            if judged.failure.is_some() || played_past(&judged).next().is_some() {
                played = judged;
            }
        }
        let mut symptoms: Vec<_> = played_past(&played).collect();
        // The exact judge only repeats what the datasheet judge has found, unless that is waived.
        let is_explained = symptoms.iter().any(|symptom| !testbench.waives(symptom.check.0));
        let last = played
            .failure
            .as_ref()
            .filter(|failure| !(is_explained && failure.symptom.0.starts_with("exact.")));
        symptoms.extend(last.map(|failure| Symptom { check: failure.symptom, suspicion: failure.rule }));
        (played, symptoms)
    }
}
