//! Times the periods in which an LCD driver lets its SEG pins float to read the keys.

use ht16_base::time::{Ps, show};
use ht16_models::description::{Drive, Rule, Stated};
use ht16_models::predictor::Allowed;
use ht16_models::state::{Pins, ones};

use crate::coverage::FunctionalCoverage;
use crate::fault::{Checked, Fault};
use crate::target::{Target, WANDER};

#[derive(Default)]
pub(crate) struct KeyPeriods {
    /// The pins that are sure to be key inputs, as of this revision of the target.
    pins: (u128, Option<u64>),
    /// For each key period of the stretch: how long the key pins floated, and how long no COM was selected around that.
    periods: Vec<(Ps, Ps)>,
    /// The same since a COM was last selected.
    gap: (Ps, Ps),
    ever_floating: u128,
    /// The COM that was last selected, and whether the keys have been read since its slot began.
    slot: Option<(usize, bool)>,
    /// The first COM of the stretch that gave way to the next with no key period, and when.
    skipped: Option<(usize, Ps)>,
    /// When the last one began, until that is taken.
    pub began: Option<Ps>,
}

fn ticks(target: &Target) -> Option<Stated<u32>> {
    match target.view.drive {
        Drive::Lcd { key_ticks, .. } => key_ticks,
        Drive::Led { .. } => None,
    }
}

impl KeyPeriods {
    pub fn adapt(&mut self, target: &Target) {
        if self.pins.1 != Some(target.revision) {
            let keys = target.pinout.keys.iter().zip(&target.view.key_bits);
            let pins: u128 = keys.filter(|(_, bit)| bit.is_some()).map(|(key, _)| 1 << key.link.pin).sum();
            let pins = if target.view.shows_key_scan() { pins & target.allowed.segments } else { 0 };
            self.pins = (pins, Some(target.revision));
        }
    }

    pub fn is_scanning(&self, pins: &Pins) -> bool {
        self.pins.0 != 0 && pins.driven & self.pins.0 == 0
    }

    pub fn clear(&mut self) {
        self.periods.clear();
        (self.gap, self.ever_floating, self.skipped) = ((0, 0), 0, None);
    }

    pub fn add(&mut self, pins: &Pins, selected: Option<usize>, from: Ps, to: Ps) {
        self.ever_floating |= !pins.driven;
        if let Some(com) = selected {
            self.gap = (0, 0);
            if self.slot.is_none_or(|(last, _)| last != com) {
                let ended = self.slot.replace((com, self.pins.0 == 0));
                let skipped =
                    ended.filter(|&(last, was_read)| last + 1 == com && !was_read && self.pins.0 != 0);
                self.skipped = self.skipped.or(skipped.map(|(last, _)| (last, from)));
            }
            return;
        }
        let (time, scanning) = (to - from, self.is_scanning(pins));
        self.slot = self.slot.map(|(com, was_read)| (com, was_read || scanning));
        if scanning && self.gap.0 == 0 {
            self.periods.push((0, 0));
            self.began = Some(from);
        }
        self.gap = (self.gap.0 + if scanning { time } else { 0 }, self.gap.1 + time);
        if let Some(period) = self.periods.last_mut().filter(|_| self.gap.0 > 0) {
            *period = self.gap;
        }
    }

    /// The time of a frame that went on key periods, or may have where the pins cannot show them.
    pub fn time(&self, target: &Target) -> Ps {
        let slots = target.view.layout.value.commons.len() as f64;
        match ticks(target) {
            Some(ticks) if self.pins.0 == 0 => (target.tick * f64::from(ticks.value) * slots) as Ps,
            _ => self.periods.iter().map(|(_, gap)| gap).sum(),
        }
    }

    /// What must hold even while their length changes.
    pub fn check_each_slot_has_one(&self) -> Checked {
        self.skipped.map_or(Ok(()), |(com, time)| {
            let subject = format!("the end of COM{com}'s slot");
            Err(Fault::new(Rule::KEY_INPUTS, time, subject, "a key period", "the next slot at once"))
        })
    }

    /// Judges those of a whole frame.
    pub fn check(&self, target: &Target, allowed: &Allowed, length: Ps, end: Ps) -> Checked {
        let Some(Stated { value: ticks, rule }) = ticks(target).filter(|_| self.pins.0 != 0) else {
            return Ok(());
        };
        let driven = self.pins.0 & allowed.segments & !self.ever_floating;
        if let Some(pin) = ones(driven).next() {
            let (rule, subject) = (
                target.rule_for_misuse(driven, Rule::KEY_INPUTS),
                format!("pin {}", target.pinout.name(pin)),
            );
            return Err(Fault::new(
                rule,
                end,
                subject,
                "an input in each key period",
                "driven for a whole frame",
            ));
        }
        let slots = target.view.layout.value.commons.len();
        if self.periods.len() != slots {
            return Err(Fault::new(
                Rule::KEY_INPUTS,
                end,
                "the key periods in a frame",
                slots,
                self.periods.len(),
            ));
        }
        // An oscillator that wanders has a tick of its own in this frame, which a longer key period may have lengthened.
        let frame = target.view.frame.value.ticks;
        let own = [frame.0, frame.1].map(|ticks| length as f64 / f64::from(ticks));
        let own =
            own.into_iter().filter(|tick| (tick / target.tick - 1.0).abs() <= WANDER).chain([target.tick]);
        let expected = f64::from(ticks);
        let is_right =
            |time: Ps| own.clone().any(|tick| (time as f64 / tick - expected).abs() <= 0.3 + 0.03 * expected);
        // A clone may spend part of the period discharging the pins before it lets them float.
        self.periods.iter().find(|(floating, gap)| !is_right(*floating) && !is_right(*gap)).map_or(
            Ok(()),
            |&(floating, _)| {
                let seen = format!("{:.1} clocks ({})", floating as f64 / target.tick, show(floating));
                Err(Fault::new(rule, end, "the key period", format!("{ticks} clocks"), seen))
            },
        )
    }

    /// Counts a frame in which they were right.
    pub fn count(&self, target: &Target, length: Ps, coverage: &mut FunctionalCoverage) {
        let Some(Stated { rule, .. }) = ticks(target).filter(|_| self.pins.0 != 0) else { return };
        [rule, Rule::KEY_INPUTS].into_iter().for_each(|rule| coverage.hit(rule));
        let (shortest, longest) = target.view.frame.value.ticks;
        if longest > shortest + shortest / 20 {
            let lengthens = length as f64 / target.tick > f64::from(shortest + longest) / 2.0;
            let effect = if lengthens { "lengthens the frame" } else { "shortens the display period" };
            coverage.note(Rule::KEY_PERIOD_FRAME, || format!("a longer key period {effect}"));
        }
    }
}
