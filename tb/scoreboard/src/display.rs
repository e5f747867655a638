//! Holds the clone's pins, at every moment, to what the expected timeline allows then.

use ht16_base::time::{NS, Ps};
use ht16_models::description::{Pinout, PortRole, Rule};
use ht16_models::predictor::Timeline;
use ht16_models::state::{PinState, Pins, ones};

use crate::coverage::{FunctionalCoverage, Sign};
use crate::fault::{Checked, Fault};
use crate::jobs::JobWatch;
use crate::lcd;
use crate::led::LedWatch;
use crate::scan::ScanWatch;
use crate::sighting::{Sighting, SlotCounter, WakeWatch};
use crate::target::Target;

/// Changes this close together count as one: a clone's pins may come from registers a few clocks apart.
const SKEW: Ps = 1_100 * NS;
/// Changes that follow one another that closely for this long are no skew: each counts, or a pin could chatter unseen.
const CHATTER: Ps = 10 * SKEW;
/// The dimming of an LED driver that is not dimmed, in sixteenths.
const FULL_PULSE: u8 = 16;

pub(crate) struct DisplayJudge<'a> {
    pinout: &'a Pinout,
    has_pins: bool,
    tick: f64,
    aux_mask: u32,
    /// The revision of the timeline that was last judged by.
    revision: Option<u64>,
    calm_from: Ps,
    /// Whether the chip has woken, and has yet to show a frame.
    just_woke: bool,
    has_blinked: bool,
    scan: Option<Box<ScanWatch>>,
    jobs: JobWatch,
    wake: WakeWatch,
    slots: SlotCounter,
    pub sightings: Vec<Sighting>,
    /// The pins, and up to when they have been judged.
    shown: (Pins, Ps),
    /// A change that more may follow: when it began, and the pins so far.
    changing: Option<(Ps, Pins)>,
    /// The first and the last change since the pins last stood still.
    unrest: (Ps, Ps),
}

impl<'a> DisplayJudge<'a> {
    pub fn new(pinout: &'a Pinout, tick: f64, aux_mask: u32, now: Ps) -> Self {
        Self {
            pinout,
            has_pins: pinout.bonded() != 0,
            tick,
            aux_mask,
            revision: None,
            calm_from: now,
            just_woke: false,
            has_blinked: false,
            scan: None,
            jobs: JobWatch::default(),
            wake: WakeWatch::default(),
            slots: SlotCounter::default(),
            sightings: Vec::new(),
            shown: (Pins::default(), now),
            changing: None,
            unrest: (now, now),
        }
    }

    pub fn undecided(&self) -> bool {
        self.jobs.undecided() || self.scan.as_ref().is_some_and(|scan| scan.undecided())
    }

    /// Judges what is left of the last frame.
    pub fn finish(&mut self, timeline: &Timeline, coverage: &mut FunctionalCoverage) -> Checked {
        coverage.tolerate(self.jobs.finish())?;
        let scan = self.scan.take();
        let checked = scan.zip(self.target(timeline)).map_or(Ok(()), |(scan, target)| {
            if target.allowed.new_layout { Ok(()) } else { scan.finish(&target) }
        });
        coverage.tolerate(checked)
    }

    pub fn pins_changed(
        &mut self,
        now: Ps,
        pins: Pins,
        timeline: &Timeline,
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        let mut checked = self.take_up_change(now, timeline, coverage);
        self.unrest = (if now < self.unrest.1 + SKEW { self.unrest.0 } else { now }, now);
        if self.changing.is_none() && now > self.unrest.0 + CHATTER {
            checked = checked.and(self.judge_until(now, timeline, coverage));
            self.shown.0 = pins;
        } else {
            self.changing = Some((self.changing.map_or(now, |(began, _)| began), pins));
        }
        checked
    }

    pub fn advance(&mut self, now: Ps, timeline: &Timeline, coverage: &mut FunctionalCoverage) -> Checked {
        self.take_up_change(now, timeline, coverage)?;
        self.judge_until(self.changing.map_or(now, |(began, _)| began), timeline, coverage)
    }

    fn take_up_change(&mut self, now: Ps, timeline: &Timeline, coverage: &mut FunctionalCoverage) -> Checked {
        let Some((began, pins)) = self.changing.take_if(|(began, _)| *began + SKEW <= now) else {
            return Ok(());
        };
        let checked = self.judge_until(began, timeline, coverage);
        self.shown.0 = pins;
        checked
    }

    fn target<'t>(&self, timeline: &'t Timeline) -> Option<Target<'t>>
    where
        'a: 't,
    {
        let (allowed, view) = timeline.allowed()?;
        // Where standby and display off look alike, only a wake-up that has just been asked for can be at fault.
        let distinct = view.asleep.1 == PinState::Floating;
        Some(Target {
            timeline,
            view,
            allowed,
            revision: timeline.revision(),
            calm_from: self.calm_from,
            pinout: self.pinout,
            picture: timeline.predictor.picture(),
            tick: self.tick,
            wake: timeline.predictor.woken_by().filter(|_| !allowed.asleep && (distinct || self.just_woke)),
        })
    }

    /// Takes note of what has changed in what is allowed.
    fn revise(&mut self, timeline: &Timeline, now: Ps, coverage: &mut FunctionalCoverage) {
        let Some((allowed, view)) = timeline.allowed() else {
            (self.scan, self.jobs, self.calm_from) = (None, JobWatch::default(), Ps::MAX);
            return;
        };
        let power_or_display = allowed.asleep && allowed.awake || allowed.dark && allowed.showing;
        let unsettled = power_or_display || allowed.scan_restarts || allowed.new_timing || allowed.new_blink;
        self.calm_from = if unsettled { Ps::MAX } else { self.calm_from.min(now) };
        self.just_woke = allowed.asleep || self.just_woke && !allowed.scan_restarts;
        if self.has_blinked && !allowed.blinking {
            coverage.suspect(Rule::BLINK_OFF);
        }
        if view.bias().is_none() && allowed.strength.low < FULL_PULSE {
            coverage.suspect(Rule::DIMMING_STEPS);
        }
        self.has_blinked |= view.blink.value.is_some();
        self.jobs.revise(timeline, now);
    }

    fn judge_until(&mut self, to: Ps, timeline: &Timeline, coverage: &mut FunctionalCoverage) -> Checked {
        let (pins, from) = self.shown;
        if to <= from || !self.has_pins {
            return Ok(());
        }
        self.shown.1 = to;
        let revised = self.revision.replace(timeline.revision()) != Some(timeline.revision());
        if revised {
            self.revise(timeline, from, coverage);
        }
        let length = to / NS - from / NS;
        coverage.compared.observed_ns += length;
        let Some(target) = self.target(timeline) else { return Ok(()) };
        let (allowed, span) = (target.allowed, (from, to));
        coverage.compared.judged_ns += if allowed.new_layout { 0 } else { length };

        check_ports(&target, &pins, self.aux_mask, from, revised, coverage)?;
        self.jobs.span(&target, &pins, span, coverage)?;
        self.sightings.extend(self.wake.span(&target, &pins, span));
        if allowed.new_layout {
            self.scan = None;
            self.sightings.extend(self.slots.span(&target, &pins, from));
            return coverage.tolerate(lcd::check_moment(&target, &pins, from));
        }
        if !allowed.awake && timeline.predictor.asleep_levels_stated() {
            let unfinished = self.scan.take().map_or(Ok(()), |scan| scan.finish(&target));
            coverage.tolerate(unfinished)?;
            let checked = check_asleep(&target, &pins, from, revised, coverage);
            return coverage.tolerate(checked);
        }
        let scan = self.scan.get_or_insert_with(|| Box::new(ScanWatch::new(&target, from)));
        scan.span(&target, &pins, span, coverage, &mut self.sightings)
    }
}

fn check_asleep(
    target: &Target,
    pins: &Pins,
    time: Ps,
    count: bool,
    coverage: &mut FunctionalCoverage,
) -> Checked {
    let has_woken = target.timeline.predictor.woken_by().is_some();
    let (rule, when) =
        if has_woken { (Rule::STANDBY_PINS, "in standby") } else { (Rule::RESET_PINS, "after power-on") };
    let (wrong, asleep) = target.not_asleep(pins);
    if let Some(pin) = ones(wrong).next() {
        let rule = if has_woken { rule } else { target.rule_for_misuse(wrong, rule) };
        let subject = format!("pin {} {when}", target.pinout.name(pin));
        return Err(Fault::new(rule, time, subject, asleep.get(pin), pins.get(pin)));
    }
    // Pins that cannot float must still put no voltage on the panel.
    let powered = match target.view.bias() {
        Some(_) => {
            target.view.omits.high_z
                && pins.driven & !pins.at(0) & target.allowed.segments & !asleep.driven != 0
        }
        None => target.view.omits.high_z && LedWatch::shines(target, pins),
    };
    if powered {
        return Err(Fault::new(
            rule,
            time,
            format!("the panel {when}"),
            "no voltage on any pixel",
            "some pixel driven",
        ));
    }
    match has_woken {
        // Pins that never move would pass for standby.
        true if count => coverage.hit_given(Sign::Scan, rule),
        false if count => coverage.hit(rule),
        _ => {}
    }
    Ok(())
}

/// Checks the ports that are not pins.
fn check_ports(
    target: &Target,
    pins: &Pins,
    aux_mask: u32,
    time: Ps,
    count: bool,
    coverage: &mut FunctionalCoverage,
) -> Checked {
    for (index, stated, known) in target.timeline.ports() {
        let port = &target.timeline.predictor.chip().ports[index];
        let PortRole::Aux { shift } = port.role else { continue };
        let (field, judged) = ((1 << port.width) - 1, (known & aux_mask) >> shift);
        let seen = pins.aux >> shift & field;
        if (seen ^ stated.value) & judged != 0 {
            let [expected, seen] = [stated.value, seen].map(|value| format!("{value:#x}"));
            coverage.tolerate(Err(Fault::new(
                stated.rule,
                time,
                format!("port {}", port.name),
                expected,
                seen,
            )))?;
        } else if count && judged == field {
            coverage.hit_given(Sign::Scan, stated.rule);
        }
    }
    Ok(())
}
