//! Watches an LCD driver's scan: its order and rate, and each segment's RMS and mean voltage.

use ht16_base::time::{Ps, show};
use ht16_models::description::Rule;
use ht16_models::state::{Picture, Pins, ones};

use crate::charge::{self, ChargeWatch};
use crate::coverage::{FunctionalCoverage, Sign};
use crate::fault::{Checked, Fault};
use crate::frame_finder::{ABSENT, FrameFinder};
use crate::key_periods::KeyPeriods;
use crate::panel_monitor::{PanelMonitor, share_of_supply};
use crate::stretch::{Activity, Showing, Stretch, list_commons};
use crate::target::Target;

/// The error allowed in a mean square voltage. It covers slots that differ by a tick; a wrong level is 25 % or more.
const RMS_TOLERANCE: f64 = 0.08;
/// The part of a slot for which a segment may be in the wrong state, as when its data comes a tick after its COM.
const WRONG_PART: f64 = 0.2;
/// With the display off there is no data to be late; only the pins may leave their resting levels a tick apart.
const FLASH_TICKS: f64 = 2.5;
/// A slot whose length changes on its way may last as long as the old one and the new together.
const LONGEST_SLOT: f64 = 2.2;

/// The measurements of one stretch.
#[derive(Default)]
struct Measured {
    selected_time: Ps,
    /// How often the selected COM changed rails.
    inversions: u32,
    ever_driven: u128,
}

pub(crate) struct LcdWatch {
    pub stretch: Stretch,
    pub key_periods: KeyPeriods,
    finder: FrameFinder,
    monitor: PanelMonitor,
    measured: Measured,
    /// The last COM that was selected, and whether at the top rail.
    last: Option<(usize, bool)>,
    /// Whether the clone codes the top rail as 7, and not as the ladder's last step, which depends on the bias.
    top_is_seven: bool,
    charge: ChargeWatch,
}

impl LcdWatch {
    pub fn new(target: &Target, from: Ps) -> Self {
        Self {
            stretch: Stretch::new(target, from),
            key_periods: KeyPeriods::default(),
            finder: FrameFinder::new(target.view),
            monitor: PanelMonitor::of_all_pins(target.view, target.pinout),
            measured: Measured::default(),
            last: None,
            top_is_seven: false,
            charge: ChargeWatch::default(),
        }
    }

    pub fn undecided(&self) -> bool {
        self.charge.undecided()
    }

    fn selected(&self, pins: &Pins) -> Option<usize> {
        self.finder.selected(pins).filter(|_| !self.key_periods.is_scanning(pins))
    }

    /// The segments that have the full voltage while `com` is selected.
    fn lit(&self, target: &Target, pins: &Pins, com: usize) -> u128 {
        let com_is_low = pins.at(0) >> target.view.layout.value.commons[com] & 1 == 1;
        target.allowed.segments & if com_is_low { self.finder.at_top(pins) } else { pins.at(0) }
    }

    /// Whether some pixel has the full voltage now.
    pub fn shines(&self, target: &Target, pins: &Pins) -> bool {
        self.selected(pins).is_some_and(|com| com != ABSENT && self.lit(target, pins, com) != 0)
    }

    /// Whether a frame begins with these pins.
    pub fn begins(&mut self, target: &Target, pins: &Pins) -> bool {
        self.finder.adapt(target.allowed.segments, target.allowed.strength.high);
        self.key_periods.adapt(target);
        self.finder.begins(self.selected(pins))
    }

    pub fn begin(&mut self, target: &Target, time: Ps, is_frame: bool) {
        self.stretch.begin(target, time, is_frame);
        self.measured = Measured::default();
        self.key_periods.clear();
        self.monitor.begin_with(target.view);
        if !is_frame {
            self.charge.restart();
        }
    }

    /// The pins stood so from `from` to `to`.
    pub fn measure(&mut self, target: &Target, pins: &Pins, from: Ps, to: Ps) {
        let (time, commons, selected) = (to - from, target.view.common_pins(), self.selected(pins));
        self.monitor.add(&Pins { driven: pins.driven & (commons | target.allowed.segments), ..*pins }, time);
        self.measured.ever_driven |= pins.driven;
        self.key_periods.add(pins, selected, from, to);
        self.measured.selected_time += if selected.is_some() { time } else { 0 };
        let activity = match selected {
            Some(ABSENT) => Activity::Other,
            Some(com) => {
                let at_top = pins.at(0) >> target.view.layout.value.commons[com] & 1 == 0;
                self.measured.inversions +=
                    u32::from(self.last.replace((com, at_top)) == Some((com, !at_top)));
                self.top_is_seven |= pins.at(7) & commons != 0;
                Activity::Shows(com, self.lit(target, pins, com))
            }
            None => Activity::Nothing,
        };
        self.stretch.add(activity, time);
        if !self.top_is_seven && target.allowed.strength.low != target.allowed.strength.high {
            self.stretch.allowed.dark = true;
        }
    }

    /// Judges each slot of a stretch that need not be a whole frame.
    pub fn check_slots(&self, target: &Target) -> Checked {
        let allowed = &self.stretch.allowed;
        if allowed.steadily_lit() && allowed.new_timing {
            self.key_periods.check_each_slot_has_one()?;
        }
        let slack = if allowed.showing {
            target.longest_slots(WRONG_PART)
        } else {
            (FLASH_TICKS * target.tick) as Ps
        };
        for slot in self.stretch.slots(target, true)? {
            let (length, com) = (slot.length(), slot.com);
            let fault = |pin: u8, rule: Rule, expected: &str, seen: String| {
                let fault = Fault::new(
                    rule,
                    slot.end,
                    format!("segment {}", target.pixel_name(com, pin)),
                    expected,
                    seen,
                );
                Err(target.illustrate(fault, allowed, &self.monitor.lit()))
            };
            if let Some((pin, time)) =
                slot.find(slot.ever_lit() & allowed.off(target.picture, com), |time| time > slack)
            {
                return fault(
                    pin,
                    target.dark_rule(allowed),
                    "unlit",
                    format!("the full voltage for {}", show(time)),
                );
            }
            if !allowed.steadily_lit() {
                continue;
            }
            let on = slot.ever_unlit() & allowed.on(target.picture, com);
            if let Some((pin, time)) = slot.find(on, |time| length - time > slack) {
                let seen = format!("unlit for {} of its slot", show(length - time));
                return fault(pin, target.view.layout.value.map, "lit", seen);
            }
            if length > target.longest_slots(LONGEST_SLOT) && !self.stretch.may_repeat(target, &slot) {
                let expected = format!("at most {}", show(target.longest_slots(1.0)));
                return Err(Fault::new(
                    target.view.layout.rule,
                    slot.end,
                    format!("the slot of COM{com}"),
                    expected,
                    show(length),
                ));
            }
        }
        Ok(())
    }

    /// Judges a stretch that must show nothing. How the pins do that is open.
    fn check_dark(&self, target: &Target, end: Ps, coverage: &mut FunctionalCoverage) -> Checked<Showing> {
        let (allowed, lit) = (&self.stretch.allowed, self.monitor.lit());
        let rule = target.dark_rule(allowed);
        if let Some((com, pin)) = target.first_pixel(|com| lit.lit[com] & allowed.segments) {
            let subject = format!("segment {} with the display off", target.pixel_name(com, pin));
            let seen = self.describe_rms(target, com, pin, self.monitor.driven_time);
            return Err(target.illustrate(Fault::new(rule, end, subject, "unlit", seen), allowed, &lit));
        }
        if !allowed.awake && self.stretch.order().len() > 1 {
            return Err(Fault::new(
                rule,
                end,
                "the COM pins with the oscillator off",
                "steady",
                "selected in turn",
            ));
        }
        coverage.hit_given(Sign::Light, rule);
        Ok(Showing::Right(Box::default()))
    }

    fn describe_rms(&self, target: &Target, com: usize, pin: u8, time: Ps) -> String {
        let steps = (self.monitor.dose(com, pin).square.max(0.0) / time.max(1) as f64).sqrt();
        format!("{:.3} VDD RMS", share_of_supply(target.view, steps))
    }

    /// Judges a stretch in which no frame began for too long.
    pub fn judge_frameless(
        &self,
        target: &Target,
        pins: &Pins,
        end: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked<Showing> {
        let (allowed, order) = (&self.stretch.allowed, self.stretch.order());
        // A scan that stops in mid-frame leaves a charge, which is no DC.
        let may_have_stopped = self.stretch.began < target.calm_from || allowed.showing;
        if self.measured.selected_time == 0 || !may_have_stopped {
            coverage.tolerate(charge::check_frameless(target, allowed, &self.monitor, end))?;
        }
        if !allowed.showing && !allowed.new_timing {
            self.check_slots(target)?;
            return self.check_dark(target, end, coverage);
        }
        if order.is_empty() && allowed.steadily_lit() {
            target.still_asleep(pins, end)?;
        }
        self.check_slots(target)?;
        let from = target.calm_from.max(self.stretch.began);
        let lit = self.monitor.lit();
        let dark = order.is_empty() && lit == Picture::default();
        if !allowed.showing || !dark && !target.is_overdue(from, end) {
            return Ok(Showing::Fragment);
        }
        let waited = show(end.saturating_sub(from));
        let fault = if order.is_empty() {
            let seen = format!("none for {waited}");
            let none =
                || Fault::new(target.view.display.rule, end, "the COM pins", "each selected in turn", seen);
            target.still_asleep(pins, end).err().unwrap_or_else(none)
        } else if order.len() > 1 && order.windows(2).filter(|pair| pair[1] != pair[0] + 1).count() < 2 {
            target.frame_fault(end, format!("longer than {waited}"))
        } else {
            self.order_fault(target, end)
        };
        let fault = target.illustrate(fault, allowed, &lit);
        Ok(if dark { Showing::Dark(fault) } else { Showing::Partial(fault) })
    }

    fn order_fault(&self, target: &Target, end: Ps) -> Box<Fault> {
        let expected = list_commons(target.view.commons().map(|(com, _)| com));
        let seen = list_commons(self.stretch.order());
        Fault::new(target.view.layout.rule, end, "the COMs selected in a frame", expected, seen)
    }

    pub fn judge_frame(
        &mut self,
        target: &Target,
        end: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked<Showing> {
        let (allowed, span) = (&self.stretch.allowed, (self.stretch.began, end));
        let may_have_moved =
            allowed.asleep && allowed.awake || allowed.scan_restarts && !self.stretch.keeps_pace(end);
        if allowed.new_timing || may_have_moved || allowed.dark && allowed.showing {
            self.charge.restart();
        }
        if allowed.new_timing {
            return self.check_slots(target).map(|()| Showing::Fragment);
        }
        if !allowed.showing {
            if !may_have_moved {
                let charged =
                    self.charge.frame(target, allowed, &self.monitor, &Picture::default(), span, coverage);
                coverage.tolerate(charged)?;
            }
            self.check_slots(target)?;
            return self.check_dark(target, end, coverage);
        }

        let seen = self.picture(allowed.segments);
        let (order, timing) = (self.check_order(target, end), self.check_timing(target, end));
        let (may_have_moved, scanned) =
            (may_have_moved || allowed.scan_restarts && order.is_err(), order.is_ok());
        // A known fault of timing need not hide the picture.
        let strict = scanned && !may_have_moved && allowed.steadily_lit();
        let timing = if strict { coverage.tolerate(timing) } else { timing };
        let Err(fault) = order.and(timing).and_then(|()| self.check_picture(target, &seen, end)) else {
            if !may_have_moved {
                let charged = self.charge.frame(target, allowed, &self.monitor, &seen, span, coverage);
                coverage.tolerate(charged)?;
            }
            self.count(target, end, coverage);
            return Ok(Showing::Right(Box::new(seen)));
        };
        let (fault, dark) =
            (target.illustrate(fault, allowed, &seen), self.monitor.lit() == Picture::default());
        if dark && scanned && !may_have_moved && !allowed.dark {
            let charged = self.charge.frame(target, allowed, &self.monitor, &seen, span, coverage);
            coverage.tolerate(charged)?;
        } else {
            self.charge.restart();
        }
        if may_have_moved || !allowed.steadily_lit() {
            self.check_slots(target)?;
        }
        Ok(match (may_have_moved, dark) {
            (true, _) if allowed.steadily_lit() => Showing::Moved,
            (true, _) => Showing::Fragment,
            (_, true) => Showing::Dark(fault),
            (_, false) => Showing::Partial(fault),
        })
    }

    fn count(&self, target: &Target, end: Ps, coverage: &mut FunctionalCoverage) {
        let (allowed, length) = (&self.stretch.allowed, end - self.stretch.began);
        target.count_frame(length, allowed, coverage);
        target.count_picture(allowed, &[Rule::LCD_DRIVE], coverage);
        if !allowed.scan_restarts {
            self.key_periods.count(target, length, coverage);
            let scheme =
                if self.measured.inversions > 0 { "inside each slot" } else { "from frame to frame" };
            coverage.note(Rule::LCD_INVERSION, || format!("polarity inverts {scheme}"));
        }
    }

    fn check_order(&self, target: &Target, end: Ps) -> Checked {
        let all = target.view.commons().map(|(com, _)| com);
        if all.eq(self.stretch.order()) { Ok(()) } else { Err(self.order_fault(target, end)) }
    }

    fn check_timing(&self, target: &Target, end: Ps) -> Checked {
        let (allowed, length) = (&self.stretch.allowed, end - self.stretch.began);
        let floating = allowed.segments & !self.measured.ever_driven;
        if let Some(pin) = ones(floating).next() {
            let (rule, name) =
                (target.rule_for_misuse(floating, target.view.layout.value.map), target.pinout.name(pin));
            return Err(Fault::new(
                rule,
                end,
                format!("pin {name}"),
                "a segment's waveform",
                "z for a whole frame",
            ));
        }
        self.key_periods.check(target, allowed, length, end)?;
        target.check_frame_length(length, end)?;
        let scanned = self.measured.selected_time + self.key_periods.time(target);
        if scanned < length / 10 * 9 {
            let seen = format!("no COM selected for {} of {}", show(length - scanned), show(length));
            return Err(Fault::new(Rule::LCD_DRIVE, end, "the frame", "a COM selected throughout", seen));
        }
        Ok(())
    }

    /// Each pixel by its RMS voltage over a whole frame; one that is neither on nor off is unknown.
    fn picture(&self, segments: u128) -> Picture {
        let (off, on) = self.monitor.ideal_mean_squares();
        let time = self.measured.selected_time as f64;
        let near = |ideal: f64| ideal * time * (1.0 - RMS_TOLERANCE)..=ideal * time * (1.0 + RMS_TOLERANCE);
        let (off, on) = (near(off), near(on));
        let mut seen = Picture::default();
        for (com, pin) in self.monitor.pixels().filter(|(_, pin)| segments >> pin & 1 == 1) {
            let square = self.monitor.dose(com, pin).square;
            if !off.contains(&square) {
                *(if on.contains(&square) { &mut seen.lit[com] } else { &mut seen.unknown[com] }) |= 1 << pin;
            }
        }
        seen
    }

    fn check_picture(&self, target: &Target, seen: &Picture, end: Ps) -> Checked {
        let allowed = &self.stretch.allowed;
        let Some((com, pin, wrong_level)) = target.wrong_pixel(allowed, seen) else { return Ok(()) };
        let (off, on) = self.monitor.ideal_mean_squares();
        let [off, on] = [off, on].map(|square| share_of_supply(target.view, square.sqrt()));
        let expected =
            match (allowed.on(target.picture, com) >> pin & 1, allowed.off(target.picture, com) >> pin & 1) {
                (1, _) => format!("lit, {on:.3} VDD RMS"),
                (_, 1) => format!("unlit, {off:.3} VDD RMS"),
                _ => format!("{off:.3} or {on:.3} VDD RMS"),
            };
        let state = match seen.lit[com] >> pin & 1 {
            _ if wrong_level => "",
            1 => "lit, ",
            _ => "unlit, ",
        };
        let seen = format!("{state}{}", self.describe_rms(target, com, pin, self.measured.selected_time));
        let rule = if wrong_level { Rule::LCD_DRIVE } else { target.view.layout.value.map };
        Err(Fault::new(rule, end, format!("segment {}", target.pixel_name(com, pin)), expected, seen))
    }
}

/// What must hold at every moment: each pin of the glass is at a level of the ladder.
pub(crate) fn check_moment(target: &Target, pins: &Pins, time: Ps) -> Checked {
    let allowed = target.allowed;
    // With the display off the `bias` port is not judged, so only the codes that no ladder has are wrong.
    let top_step = if allowed.dark { 5 } else { allowed.strength.high };
    let off_ladder = (top_step + 1..7).fold(0, |wrong, level| wrong | pins.at(level));
    ones(off_ladder & (allowed.segments | target.view.common_pins())).next().map_or(Ok(()), |pin| {
        let (subject, expected) = (
            format!("pin {}", target.pinout.name(pin)),
            format!("a level of bias 1/{}", target.view.strength()),
        );
        Err(Fault::new(Rule::LCD_DRIVE, time, subject, expected, pins.get(pin)))
    })
}
