//! Functional coverage: what a run put to the test.
//!
//! A requirement counts only when a comparison that could have failed it was made on known values. A dark panel or a
//! byte of zeros is also what a dead design gives, so those count once the design has shown a sign of life.

use std::collections::{BTreeMap, BTreeSet};

use ht16_models::description::{Chip, Rule};

use crate::background::{Activity, Background};
use crate::bins::Bin;
use crate::blame;
use crate::fault::Checked;

/// Something right that a design cannot do by standing still.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    /// An acknowledge.
    Ack,
    /// A frame of the right length.
    Scan,
    /// A frame with the right pixels lit.
    Light,
    /// A byte of RAM with both ones and zeros, read back.
    Ram,
    /// A key's bit, read as set.
    Key,
}

impl Sign {
    /// Whether this, coming after an unusual event, shows that the event's requirement was met.
    fn confirms(self, rule: Rule) -> bool {
        match (rule, rule.group()) {
            // What RAM shows of these is told address by address.
            (Rule::STANDBY_RAM | Rule::STANDBY_ACCEPTS | Rule::STANDBY_RETAINS, _) | (_, "ram") => false,
            (Rule::STANDBY_COMMANDS, _) => self == Self::Light,
            (_, "key" | "wake") => self == Self::Key,
            (_, "bus") => matches!(self, Self::Light | Self::Ram | Self::Key),
            _ => matches!(self, Self::Light | Self::Ram),
        }
    }
}

/// How much of what was observed was compared with known values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Compared {
    /// The time for which the pins were observed, and the part of it in which they were judged.
    pub observed_ns: u64,
    pub judged_ns: u64,
    /// The bits that the chip sent, acknowledges among them, and those of them that could be only one way.
    pub answer_bits: u64,
    pub known_answer_bits: u64,
}

impl std::ops::AddAssign for Compared {
    fn add_assign(&mut self, other: Self) {
        self.observed_ns += other.observed_ns;
        self.judged_ns += other.judged_ns;
        self.answer_bits += other.answer_bits;
        self.known_answer_bits += other.known_answer_bits;
    }
}

#[derive(Debug, Default)]
pub struct FunctionalCoverage {
    pub hits: BTreeMap<Rule, u64>,
    pub bins: BTreeSet<Bin>,
    pub compared: Compared,
    pub notes: BTreeMap<Rule, String>,
    /// The checks that are known to fail. Their faults are no findings, so that the other checks get their turn.
    known: Vec<Rule>,
    /// Those of them that failed again, in that order, each with the requirement then suspected.
    pub failed_again: Vec<(Rule, Rule)>,
    pub(crate) chip: Option<&'static Chip>,
    pub(crate) background: Background,
    life: Life,
}

/// What has happened since power-on.
#[derive(Debug, Default)]
struct Life {
    unusual: Vec<Rule>,
    /// The unusual events that no check has followed yet, and the bins that wait with them.
    unconfirmed: Vec<Rule>,
    unconfirmed_bins: Vec<Bin>,
    signs: Vec<Sign>,
    /// What counts once a sign is seen.
    awaiting: Vec<(Sign, Rule)>,
}

fn add_once<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}

impl FunctionalCoverage {
    /// For a run that goes on past each failure of the checks in `known`.
    pub fn knowing(known: &[Rule]) -> Self {
        Self { known: known.to_vec(), ..Self::default() }
    }

    pub fn hit(&mut self, rule: Rule) {
        self.hit_often(rule, 1);
    }

    pub fn hit_often(&mut self, rule: Rule, count: u64) {
        if count == 0 {
            return;
        }
        let hits = self.hits.entry(rule).or_default();
        if std::mem::replace(hits, *hits + count) == 0 {
            self.bins.insert(Bin::checked(rule));
        }
        if Bin::beside(rule, Activity::Commands).is_some() {
            let going_on = Activity::ALL.into_iter().filter(|activity| self.background.has(*activity));
            self.bins.extend(going_on.filter_map(|activity| Bin::beside(rule, activity)));
        }
    }

    /// Counts a check that a design would also pass by standing still, if it gives this sign before the power goes.
    pub(crate) fn hit_given(&mut self, sign: Sign, rule: Rule) {
        if self.life.signs.contains(&sign) {
            self.hit(rule)
        } else {
            add_once(&mut self.life.awaiting, (sign, rule))
        }
    }

    /// Records what was seen at an open point. The first sighting stands.
    pub(crate) fn note(&mut self, rule: Rule, text: impl FnOnce() -> String) {
        self.hit(rule);
        self.notes.entry(rule).or_insert_with(text);
    }

    pub(crate) fn unusual(&mut self, rule: Rule) {
        self.suspect(rule);
        add_once(&mut self.life.unconfirmed, rule);
    }

    /// An unusual event whose requirement takes more than the next check to confirm.
    pub(crate) fn suspect(&mut self, rule: Rule) {
        add_once(&mut self.life.unusual, rule);
    }

    /// A situation that fills its bin once RAM or the picture has been found right after it.
    pub(crate) fn situation(&mut self, bin: Bin) {
        add_once(&mut self.life.unconfirmed_bins, bin);
    }

    /// The design gave a sign of life, so the unusual events before it did no harm of that kind.
    pub(crate) fn confirm(&mut self, sign: Sign) {
        add_once(&mut self.life.signs, sign);
        let awaiting =
            self.life.awaiting.extract_if(.., |(awaited, _)| *awaited == sign).map(|(_, rule)| rule);
        let confirmed: Vec<_> =
            awaiting.chain(self.life.unconfirmed.extract_if(.., |rule| sign.confirms(*rule))).collect();
        confirmed.into_iter().for_each(|rule| self.hit(rule));
        if matches!(sign, Sign::Light | Sign::Ram) {
            self.bins.extend(self.life.unconfirmed_bins.drain(..));
        }
    }

    /// Passes on a fault, unless its check is known to fail.
    pub(crate) fn tolerate(&mut self, checked: Checked) -> Checked {
        let Err(fault) = checked else { return Ok(()) };
        if !self.known.contains(&fault.rule) {
            return Err(fault);
        }
        if self.failed_again.iter().all(|(symptom, _)| *symptom != fault.rule) {
            let suspect = self.chip.map_or(fault.rule, |chip| self.blame(chip, fault.rule));
            self.failed_again.push((fault.rule, suspect));
        }
        Ok(())
    }

    pub fn power_cycle(&mut self) {
        self.life = Life::default();
        self.background = Background::default();
    }

    /// The requirement to suspect for a check that failed.
    pub fn blame(&self, chip: &Chip, symptom: Rule) -> Rule {
        blame::suspect(chip, &self.life.unusual, symptom)
    }
}
