//! Watches an LED driver's scan: its pins at each moment, and each frame's pulses and on-times.

use ht16_base::time::{Ps, US, show};
use ht16_models::description::{Drive, Rule};
use ht16_models::state::{Picture, Pins, ones};

use crate::coverage::{FunctionalCoverage, Sign};
use crate::fault::{Checked, Fault};
use crate::frame_finder::{FrameFinder, key_sources};
use crate::panel_monitor::PanelMonitor;
use crate::stretch::{Activity, Showing, Stretch, list_commons};
use crate::target::{Target, WANDER};

/// The datasheet's waveform, in microseconds of a 9.504 ms frame.
const FRAME: f64 = 9_504.0;
/// A dimming step: a sixteenth of the 1024 of the text, or of a whole slot of 1056.
const DIMMING_STEP: (f64, f64) = (64.0, 66.0);
/// A key pulse is 256; a quarter of the slot, or a tick of dead time, is near enough.
const KEY_PULSE: (f64, f64) = (232.0, 280.0);
/// The error allowed in an on-time, beside a share of it: a quarter of a tick.
const SLACK: Ps = 4 * US;
/// That share where frames are all of one length, and where the oscillator changes its rate from one to the next.
const STEADY_ERROR: f64 = 0.01;
const WANDERING_ERROR: f64 = 0.06;

pub(crate) struct LedWatch {
    pub stretch: Stretch,
    finder: FrameFinder,
    monitor: PanelMonitor,
    /// The COMs that went high, in order, and for how long.
    highs: Vec<(usize, Ps)>,
    was_high: Option<usize>,
    /// The time for which the last COM was low.
    low_time: (usize, Ps),
    /// An on-time that is a little off, which is a fault if the next frame shows that the oscillator was steady.
    doubt: Option<Box<Fault>>,
}

impl LedWatch {
    pub fn new(target: &Target, from: Ps) -> Self {
        Self {
            stretch: Stretch::new(target, from),
            finder: FrameFinder::new(target.view),
            monitor: PanelMonitor::of_all_pins(target.view, target.pinout),
            highs: Vec::new(),
            was_high: None,
            low_time: (0, 0),
            doubt: None,
        }
    }

    pub fn undecided(&self) -> bool {
        self.doubt.is_some()
    }

    /// Whether some pixel conducts now.
    pub fn shines(target: &Target, pins: &Pins) -> bool {
        pins.at(0) & target.view.common_pins() != 0 && pins.at(7) & target.allowed.segments != 0
    }

    /// Whether a frame begins with these pins.
    pub fn begins(&mut self, pins: &Pins) -> bool {
        self.finder.begins(self.finder.selected(pins))
    }

    pub fn begin(&mut self, target: &Target, time: Ps, is_frame: bool) {
        self.stretch.begin(target, time, is_frame);
        self.monitor.clear();
        self.highs.clear();
    }

    /// The pins stood so for `time`.
    pub fn measure(&mut self, target: &Target, pins: &Pins, time: Ps) {
        let (commons, at_top) = (target.view.common_pins(), pins.at(7));
        self.monitor.add(pins, time);
        let high = self.finder.number_of(at_top & commons).filter(|_| target.view.shows_key_scan());
        match (high, self.highs.last_mut()) {
            (Some(_), Some((_, length))) if high == self.was_high => *length += time,
            (Some(com), _) => self.highs.push((com, time)),
            _ => {}
        }
        self.was_high = high;
        let activity = match self.finder.number_of(pins.at(0) & commons) {
            Some(com) => {
                self.low_time = (com, time + if self.low_time.0 == com { self.low_time.1 } else { 0 });
                Activity::Shows(com, at_top & target.allowed.segments)
            }
            None if at_top & commons != 0 && target.view.shows_key_scan() => Activity::Other,
            None => Activity::Nothing,
        };
        self.stretch.add(activity, time);
    }

    /// The shortest and longest on-time, if a microsecond of the datasheet's waveform lasts `microsecond`.
    fn on_times(&self, microsecond: f64, error: f64) -> (Ps, Ps) {
        let steps = self.stretch.allowed.strength;
        let shortest = f64::from(steps.low) * DIMMING_STEP.0 * microsecond * (1.0 - error);
        let longest = f64::from(steps.high) * DIMMING_STEP.1 * microsecond * (1.0 + error);
        ((shortest as Ps).saturating_sub(SLACK), longest as Ps + SLACK)
    }

    fn pixel_fault(
        &self,
        target: &Target,
        (com, pin): (usize, u8),
        on_time: Ps,
        microsecond: f64,
        end: Ps,
    ) -> Box<Fault> {
        let allowed = &self.stretch.allowed;
        let must_be_dark = allowed.off(target.picture, com) >> pin & 1 == 1;
        let rule = match target.view.drive {
            _ if must_be_dark => target.dark_rule(allowed),
            Drive::Led { sixteenths } if on_time > SLACK => sixteenths.rule,
            _ => target.view.layout.value.map,
        };
        let pulse = |steps: u8| show((f64::from(steps) * DIMMING_STEP.0 * microsecond) as Ps);
        let expected = match (allowed.strength.low, allowed.strength.high) {
            _ if must_be_dark => "dark".to_owned(),
            (low, high) if low == high => format!("lit for {} a frame ({low}/16)", pulse(low)),
            (low, high) => {
                format!("lit for {} to {} a frame ({low}/16 to {high}/16)", pulse(low), pulse(high))
            }
        };
        let seen =
            if on_time > SLACK { format!("lit for {} a frame", show(on_time)) } else { "dark".to_owned() };
        Fault::new(rule, end, format!("LED {}", target.pixel_name(com, pin)), expected, seen)
    }

    /// Judges each slot of a stretch that need not be a whole frame.
    pub fn check_slots(&self, target: &Target) -> Checked {
        let (view, allowed) = (target.view, &self.stretch.allowed);
        let microsecond = target.frame() as f64 / FRAME;
        let (shortest, longest) = self.on_times(microsecond, WANDER);
        let pauses_show = view.shows_key_scan() && view.common_pins() == view.layout.value.common_pins();
        for slot in self.stretch.slots(target, pauses_show)? {
            let (lit, on) = (slot.ever_lit() & allowed.segments, allowed.on(target.picture, slot.com));
            let repeated = self.stretch.may_repeat(target, &slot);
            let wrong = slot
                .find(lit & allowed.off(target.picture, slot.com), |time| time > SLACK)
                .or_else(|| slot.find(lit, |time| time > longest && !repeated))
                .or_else(|| slot.find(on, |time| time < shortest && slot.whole));
            if let Some((pin, time)) = wrong {
                let fault = self.pixel_fault(target, (slot.com, pin), time, microsecond, slot.end);
                return Err(target.illustrate(fault, allowed, &self.monitor.lit()));
            }
        }
        Ok(())
    }

    /// Judges a stretch in which no frame began for too long.
    pub fn judge_frameless(
        &mut self,
        target: &Target,
        end: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked<Showing> {
        self.doubt = None;
        coverage.tolerate(self.check_slots(target))?;
        let (view, allowed) = (target.view, &self.stretch.allowed);
        if !target.is_overdue(target.calm_from.max(self.stretch.began), end) {
            return Ok(Showing::Fragment);
        }
        let (waited, order) = (show(end - target.calm_from.max(self.stretch.began)), self.stretch.order());
        if view.shows_key_scan() {
            let first = key_sources(view).next().unwrap_or(0);
            return Err(match self.highs.iter().any(|(com, _)| *com == first) {
                true if self.highs.len() > 1 => target.frame_fault(end, format!("longer than {waited}")),
                _ => {
                    let subject = format!("pin COM{first}/KS{}", first.saturating_sub(1));
                    Fault::new(
                        Rule::KEY_SCAN,
                        end,
                        subject,
                        "a high pulse in each frame",
                        format!("none for {waited}"),
                    )
                }
            });
        }
        if !allowed.showing {
            coverage.hit_given(Sign::Light, target.dark_rule(allowed));
            return Ok(Showing::Right(Box::default()));
        }
        Ok(match order.len() {
            0 => Showing::Dark(self.order_fault(target, end)),
            1 => Showing::Partial(self.order_fault(target, end)),
            _ => Showing::Partial(target.frame_fault(end, format!("longer than {waited}"))),
        })
    }

    fn order_fault(&self, target: &Target, end: Ps) -> Box<Fault> {
        let (view, order) = (target.view, self.stretch.order());
        // COMs that are in turn, but not all there, are a display that went dark.
        let in_turn = order.is_sorted() && (order.is_empty() || !self.stretch.allowed.steadily_lit());
        let rule = if in_turn { view.display.rule } else { view.layout.rule };
        let all = list_commons(view.commons().map(|(com, _)| com));
        let fault = Fault::new(rule, end, "the low pulses of a frame", all, list_commons(order));
        target.illustrate(fault, &self.stretch.allowed, &self.monitor.lit())
    }

    pub fn judge_frame(
        &mut self,
        target: &Target,
        end: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked<Showing> {
        let allowed = &self.stretch.allowed;
        let (length, in_step) = (end - self.stretch.began, self.stretch.keeps_pace(end));
        let doubt = self.doubt.take().filter(|_| in_step);
        coverage.tolerate(doubt.map_or(Ok(()), Err))?;

        let timing = self.check_timing(target, end);
        let light = self.check_light(target, end, WANDERING_ERROR);
        // Without key pulses, a frame is timed by slots that may have been dark.
        let timed_by_light = !target.view.shows_key_scan() && !allowed.steadily_lit();
        let may_have_moved =
            allowed.asleep || timed_by_light || allowed.scan_restarts && (!in_step || timing.is_err());
        if may_have_moved && !(timing.is_ok() && matches!(light, Ok(Showing::Right(_)))) {
            self.check_slots(target)?;
            let restarted = !allowed.asleep && !timed_by_light && (timing.is_err() || allowed.steadily_lit());
            return Ok(match light {
                _ if restarted => Showing::Moved,
                Ok(showing @ (Showing::Dark(_) | Showing::Partial(_))) if timing.is_ok() => showing,
                _ => Showing::Fragment,
            });
        }
        if timing.is_ok() {
            target.count_frame(length, allowed, coverage);
            if target.view.shows_key_scan() {
                [Rule::KEY_SCAN, Rule::KEY_INPUTS].into_iter().for_each(|rule| coverage.hit(rule));
            }
        }
        coverage.tolerate(timing)?;
        let showing = light?;
        if matches!(showing, Showing::Right(_)) {
            self.doubt = match self.check_light(target, end, STEADY_ERROR) {
                Err(fault) if in_step => Some(fault),
                Ok(Showing::Partial(fault)) if in_step && allowed.steadily_lit() => Some(fault),
                _ => None,
            };
            self.count(target, length, coverage);
        }
        Ok(showing)
    }

    fn count(&self, target: &Target, length: Ps, coverage: &mut FunctionalCoverage) {
        let allowed = &self.stretch.allowed;
        let Drive::Led { sixteenths } = target.view.drive else { return };
        if !allowed.showing {
            return coverage.hit_given(Sign::Light, target.dark_rule(allowed));
        }
        let one_step = allowed.strength.low == allowed.strength.high;
        let drive = [Rule::SCAN_IDLE_COM, sixteenths.rule];
        target.count_picture(allowed, &drive[..1 + usize::from(one_step)], coverage);
        if one_step && sixteenths.value <= 12 && !allowed.dark && target.has_lit_pixel(allowed) {
            let pin =
                if self.low_time.1 > self.on_times(length as f64 / FRAME, 0.1).1 { "ROW" } else { "COM" };
            coverage.note(Rule::DIMMING_PIN, || format!("dimming narrows the {pin} pulse"));
        }
    }

    fn check_timing(&self, target: &Target, end: Ps) -> Checked {
        let (view, length) = (target.view, end - self.stretch.began);
        let highs = self.highs.iter().map(|(com, _)| *com);
        if view.shows_key_scan() && !highs.clone().eq(key_sources(view)) {
            let expected = list_commons(key_sources(view));
            return Err(Fault::new(
                Rule::KEY_SCAN,
                end,
                "the high pulses from KS0 on",
                expected,
                list_commons(highs),
            ));
        }
        if !self.stretch.order().is_sorted() {
            return Err(self.order_fault(target, end));
        }
        target.check_frame_length(length, end)?;
        let microsecond = length as f64 / FRAME;
        let is_wrong = |pulse: Ps| !(KEY_PULSE.0..=KEY_PULSE.1).contains(&(pulse as f64 / microsecond));
        self.highs.iter().find(|(_, pulse)| is_wrong(*pulse)).map_or(Ok(()), |&(com, pulse)| {
            let expected = format!("about {}", show((256.0 * microsecond) as Ps));
            Err(Fault::new(Rule::KEY_SCAN, end, format!("the key pulse on COM{com}"), expected, show(pulse)))
        })
    }

    /// Too much light is an error, which nothing excuses. Too little is for the caller to decide on.
    fn check_light(&self, target: &Target, end: Ps, error: f64) -> Checked<Showing> {
        let allowed = &self.stretch.allowed;
        let microsecond = (end - self.stretch.began) as f64 / FRAME;
        let (shortest, longest) = self.on_times(microsecond, error);
        let on_time = |(com, pin): (usize, u8)| self.monitor.dose(com, pin).linear as Ps;
        let (mut seen, mut too_long) = (Picture::default(), None);
        for (com, pin) in self.monitor.pixels().filter(|(_, pin)| allowed.segments >> pin & 1 == 1) {
            let time = on_time((com, pin));
            if time > SLACK {
                let right = (shortest..=longest).contains(&time);
                *(if right { &mut seen.lit[com] } else { &mut seen.unknown[com] }) |= 1 << pin;
                too_long = too_long.or((time > longest).then_some((com, pin)));
            }
        }
        let fault = |pixel| {
            target.illustrate(
                self.pixel_fault(target, pixel, on_time(pixel), microsecond, end),
                allowed,
                &seen,
            )
        };
        let stray =
            target.first_pixel(|com| (seen.lit[com] | seen.unknown[com]) & allowed.off(target.picture, com));
        if let Some(pixel) = stray.or(too_long) {
            return Err(fault(pixel));
        }
        let missing = match self.stretch.order().len() < target.view.commons().count() {
            _ if !allowed.showing => None,
            true => Some(self.order_fault(target, end)),
            false => target.wrong_pixel(allowed, &seen).map(|(com, pin, _)| fault((com, pin))),
        };
        Ok(match missing {
            None => Showing::Right(Box::new(seen)),
            Some(fault) if seen == Picture::default() => Showing::Dark(fault),
            Some(fault) => Showing::Partial(fault),
        })
    }
}

/// What must hold at every moment while the oscillator runs, or may.
pub(crate) fn check_moment(
    target: &Target,
    pins: &Pins,
    time: Ps,
    coverage: &mut FunctionalCoverage,
) -> Checked {
    let (view, allowed) = (target.view, target.allowed);
    let (commons, floats) = (view.common_pins(), !view.omits.never_floating());
    let (low, high) = (pins.at(0) & commons, pins.at(7) & commons & floats);
    let rows = pins.driven & allowed.segments & floats;
    let but_first = |pins: u128| pins & pins.wrapping_sub(1);
    // The pins may take their levels for standby one after another.
    let sleepy = allowed.asleep && but_first(high) != 0;
    if but_first(high) != 0 && !sleepy {
        coverage.tolerate(target.still_asleep(pins, time))?;
    }
    let mut check = |rule: Rule, wrong: u128, when: &str| match ones(wrong).next() {
        Some(pin) => {
            let subject = format!("pin {} {when}", target.pinout.name(pin));
            coverage.tolerate(Err(Fault::new(rule, time, subject, "z", pins.get(pin))))
        }
        None => Ok(()),
    };
    if high != 0 && low == 0 && !sleepy && view.shows_key_scan() {
        check(target.rule_for_misuse(rows, Rule::KEY_INPUTS), rows, "during the key scan")?;
    }
    if !allowed.showing && !sleepy {
        // A pin that alone is driven has more likely been given another job; the key scan will tell.
        let rule = if low == 0 { target.rule_for_misuse(rows, view.display.rule) } else { view.display.rule };
        check(rule, low & floats | rows, "with the display off")?;
    }
    let stray = if low & floats == 0 { high & view.floating_asleep } else { high };
    check(Rule::SCAN_IDLE_COM, stray, "while it is not selected")?;
    // Push-pull COMs may all rest low, as long as no ROW is high.
    let counts = if pins.at(7) & allowed.segments != 0 { low } else { low & floats };
    check(Rule::SCAN_ORDER, but_first(counts), "while another COM is low")?;
    check(Rule::KEY_SCAN, if sleepy { 0 } else { but_first(high) }, "while another COM is high")
}
