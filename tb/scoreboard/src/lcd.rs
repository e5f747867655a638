//! Watches an LCD driver's scan, frame by frame: its order and rate, its key periods, and each segment's RMS and mean voltage.

use ht16_base::time::{Ps, show};
use ht16_models::description::{Rule, Stated, View};
use ht16_models::state::{Picture, Pins, ones};

use crate::charge;
use crate::charge::ChargeWatch;
use crate::coverage::FunctionalCoverage;
use crate::fault::{Checked, Fault};
use crate::frame::{FrameFinder, Showing, Target, list_commons};
use crate::panel_monitor::{PanelMonitor, share_of_supply};

/// The error allowed in a mean square voltage. It covers slots that differ by a tick; a wrong level is 25 % or more.
const RMS_TOLERANCE: f64 = 0.08;

/// The measurements of one frame, or of a stretch in which none began.
#[derive(Default)]
struct Stretch {
    began: Ps,
    is_frame: bool,
    /// The COMs that were selected, in order.
    order: Vec<usize>,
    selected_time: Ps,
    /// How often the selected COM changed rails.
    inversions: u32,
    /// For each key period: how long the key pins floated, and how long no COM was selected around that.
    key_periods: Vec<(Ps, Ps)>,
    ever_driven: u128,
    ever_floating: u128,
}

pub(super) struct LcdWatch {
    finder: FrameFinder,
    monitor: PanelMonitor,
    bias: Stated<u8>,
    key_ticks: Option<Stated<u32>>,
    key_pins: u128,
    stretch: Stretch,
    /// Since a COM was last selected: for how long the key pins floated, and how long it has been.
    gap: (Ps, Ps),
    at_top: bool,
    charge: ChargeWatch,
}

impl LcdWatch {
    pub fn new(target: &Target, bias: Stated<u8>, key_ticks: Option<Stated<u32>>, from: Ps) -> Self {
        let view: &View = target.view;
        let keys = target.pinout.keys.iter().zip(&view.key_bits);
        Self {
            finder: FrameFinder::new(view),
            monitor: PanelMonitor::new(view),
            bias,
            key_ticks,
            key_pins: keys.filter(|(_, bit)| bit.is_some()).map(|(key, _)| 1 << key.link.pin).sum(),
            stretch: Stretch { began: from, ..Stretch::default() },
            gap: (0, 0),
            at_top: false,
            charge: ChargeWatch::default(),
        }
    }

    pub fn began(&self) -> Ps {
        self.stretch.began
    }

    pub fn undecided(&self) -> bool {
        self.charge.undecided()
    }

    /// Whether a pixel that must be lit has the full voltage now.
    pub fn shines(&self, target: &Target, pins: &Pins) -> bool {
        self.finder.selected(pins).is_some_and(|com| {
            let com_is_low = pins.at(0) >> target.view.layout.value.commons[com] & 1 == 1;
            target.must_be_lit(com) & if com_is_low { self.finder.at_top(pins) } else { pins.at(0) } != 0
        })
    }

    /// The pins stood so from `from` to `to`. Returns the verdict on a stretch that ended as they came, or with them.
    pub fn span(
        &mut self,
        target: &Target,
        pins: &Pins,
        from: Ps,
        to: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked<Option<Showing>> {
        self.check_levels(target, pins, from)?;
        let scanning_keys = self.key_pins != 0 && pins.driven & self.key_pins == 0;
        let selected = self.finder.selected(pins).filter(|_| !scanning_keys);
        let mut showing = None;
        if self.finder.begins(selected) {
            if self.stretch.is_frame {
                showing = Some(self.judge_frame(target, from, coverage)?);
            }
            self.begin(from, true);
        }
        self.measure(target, pins, selected, scanning_keys, to - from);
        if to - self.stretch.began > target.patience() {
            showing = Some(self.judge_frameless(target, pins, to, coverage)?);
            self.begin(to, false);
        }
        Ok(showing)
    }

    fn begin(&mut self, time: Ps, is_frame: bool) {
        self.stretch = Stretch { began: time, is_frame, ..Stretch::default() };
        self.gap = (0, 0);
        self.monitor.clear();
    }

    fn measure(
        &mut self,
        target: &Target,
        pins: &Pins,
        selected: Option<usize>,
        scanning_keys: bool,
        time: Ps,
    ) {
        let stretch = &mut self.stretch;
        self.monitor.add(pins, time);
        stretch.ever_driven |= pins.driven;
        stretch.ever_floating |= !pins.driven;
        if let Some(com) = selected {
            let at_top = pins.at(0) >> target.view.layout.value.commons[com] & 1 == 0;
            if stretch.order.last() != Some(&com) {
                stretch.order.push(com);
            } else if at_top != self.at_top {
                stretch.inversions += 1;
            }
            (self.at_top, self.gap) = (at_top, (0, 0));
            stretch.selected_time += time;
            return;
        }
        if scanning_keys && self.gap.0 == 0 {
            stretch.key_periods.push((0, 0));
        }
        self.gap = (self.gap.0 + if scanning_keys { time } else { 0 }, self.gap.1 + time);
        if let Some(period) = stretch.key_periods.last_mut().filter(|_| self.gap.0 > 0) {
            *period = self.gap;
        }
    }

    fn check_levels(&self, target: &Target, pins: &Pins, time: Ps) -> Checked {
        let glass = target.view.segments | target.view.layout.value.common_pins();
        // With the display off the `bias` port is not judged, so only the codes that no ladder has are wrong.
        let top_step = if target.showing() { self.bias.value } else { 5 };
        let off_ladder = (top_step + 1..7).fold(0, |wrong, level| wrong | pins.at(level)) & glass;
        match ones(off_ladder).next() {
            Some(pin) => {
                let expected = format!("a level of bias 1/{}", self.bias.value);
                Err(Fault::new(
                    Rule::LCD_DRIVE,
                    time,
                    format!("pin {}", target.pinout.name(pin)),
                    expected,
                    pins.get(pin),
                ))
            }
            None => Ok(()),
        }
    }

    fn dark_rule(target: &Target) -> Rule {
        if target.view.awake { target.view.display.rule } else { Rule::STANDBY_PINS }
    }

    /// Judges a stretch that must show nothing. How the pins do that is open.
    fn check_dark(
        &self,
        target: &Target,
        lit: &Picture,
        end: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        coverage.hit(Self::dark_rule(target));
        match self.monitor.pixels().find(|&(com, pin)| lit.lit[com] >> pin & 1 == 1) {
            Some((com, pin)) => {
                let subject = format!("segment {} with the display off", target.pixel_name(com, pin));
                let seen = self.describe_rms(target, com, pin, self.monitor.driven_time);
                Err(target.illustrate(Fault::new(Self::dark_rule(target), end, subject, "unlit", seen), lit))
            }
            None => Ok(()),
        }
    }

    fn describe_rms(&self, target: &Target, com: usize, pin: u8, time: Ps) -> String {
        let steps = (self.monitor.dose(com, pin).square.max(0.0) / time.max(1) as f64).sqrt();
        format!("{:.3} VDD RMS", share_of_supply(target.view, steps))
    }

    fn judge_frameless(
        &mut self,
        target: &Target,
        pins: &Pins,
        end: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked<Showing> {
        self.charge.restart();
        let lit = self.monitor.lit();
        let order = &self.stretch.order;
        if order.is_empty() || !target.showing() {
            charge::check_frameless(target, &self.monitor, end)?;
        }
        if !target.showing() {
            self.check_dark(target, &lit, end, coverage)?;
            coverage.hit(Rule::LCD_DC);
            return Ok(Showing::Right);
        }
        let waited = show(end - self.stretch.began);
        let count = target.view.layout.value.commons.len();
        let fault = if order.is_empty() {
            let none = || {
                Fault::new(
                    target.view.display.rule,
                    end,
                    "the COM pins",
                    "each selected in turn",
                    format!("none for {waited}"),
                )
            };
            target.still_asleep(pins, end).err().unwrap_or_else(none)
        } else if order.len() > 1 && order.windows(2).all(|pair| pair[1] == (pair[0] + 1) % count) {
            target.frame_fault(end, format!("longer than {waited}"))
        } else {
            self.order_fault(target, end)
        };
        let fault = target.illustrate(fault, &lit);
        Ok(if order.is_empty() && lit == Picture::default() {
            Showing::Dark(fault)
        } else {
            Showing::Wrong(fault)
        })
    }

    fn order_fault(&self, target: &Target, end: Ps) -> Box<Fault> {
        let expected = list_commons(0..target.view.layout.value.commons.len());
        let seen = list_commons(self.stretch.order.iter().copied());
        Fault::new(target.view.layout.rule, end, "the COMs selected in a frame", expected, seen)
    }

    fn judge_frame(
        &mut self,
        target: &Target,
        end: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked<Showing> {
        if !target.showing() {
            self.check_dark(target, &self.monitor.lit(), end, coverage)?;
            self.charge.frame(
                target,
                &self.monitor,
                &Picture::default(),
                (self.stretch.began, end),
                coverage,
            )?;
            return Ok(Showing::Right);
        }
        let seen = self.picture();
        let checked = self
            .check_scan(target, end, coverage)
            .and_then(|()| self.check_picture(target, &seen, end, coverage));
        let dark = checked.is_err() && self.monitor.lit() == Picture::default();
        if checked.is_ok() || dark {
            self.charge.frame(target, &self.monitor, &seen, (self.stretch.began, end), coverage)?;
        } else {
            self.charge.restart();
        }
        Ok(match checked.map_err(|fault| target.illustrate(fault, &seen)) {
            Ok(()) => Showing::Right,
            Err(fault) if dark => Showing::Dark(fault),
            Err(fault) => Showing::Wrong(fault),
        })
    }

    fn check_scan(&self, target: &Target, end: Ps, coverage: &mut FunctionalCoverage) -> Checked {
        let (view, stretch) = (target.view, &self.stretch);
        let length = end - stretch.began;
        if !stretch.order.iter().copied().eq(0..view.layout.value.commons.len()) {
            return Err(self.order_fault(target, end));
        }
        let misused = |pins: u128, otherwise: Rule, expected: &str, seen: &str| match ones(pins).next() {
            Some(pin) => Err(Fault::new(
                target.rule_for_misuse(pins, otherwise),
                end,
                format!("pin {}", target.pinout.name(pin)),
                expected,
                seen,
            )),
            None => Ok(()),
        };
        misused(
            view.segments & !stretch.ever_driven,
            view.layout.value.map,
            "a segment's waveform",
            "z for a whole frame",
        )?;
        misused(
            self.key_pins & !stretch.ever_floating,
            Rule::KEY_INPUTS,
            "an input in each key period",
            "driven for a whole frame",
        )?;
        self.check_key_periods(target, length, end, coverage)?;
        target.check_frame_length(length, end, coverage)?;
        let scanned: Ps = stretch.selected_time + stretch.key_periods.iter().map(|(_, gap)| gap).sum::<Ps>();
        if scanned < length / 10 * 9 {
            let seen = format!("no COM selected for {} of {}", show(length - scanned), show(length));
            return Err(Fault::new(Rule::LCD_DRIVE, end, "the frame", "a COM selected throughout", seen));
        }
        Ok(())
    }

    fn check_key_periods(
        &self,
        target: &Target,
        length: Ps,
        end: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        let Some(Stated { value: ticks, rule }) = self.key_ticks else { return Ok(()) };
        let periods = &self.stretch.key_periods;
        let slots = self.stretch.order.len();
        if periods.len() != slots {
            return Err(Fault::new(
                Rule::KEY_INPUTS,
                end,
                "the key periods in a frame",
                slots,
                periods.len(),
            ));
        }
        let expected = f64::from(ticks);
        let is_right = |time: Ps| (time as f64 / target.tick - expected).abs() <= 0.3 + 0.03 * expected;
        // A clone may spend part of the period discharging the pins before it lets them float.
        if let Some(&(floating, _)) =
            periods.iter().find(|(floating, gap)| !is_right(*floating) && !is_right(*gap))
        {
            let seen = format!("{:.1} clocks ({})", floating as f64 / target.tick, show(floating));
            return Err(Fault::new(rule, end, "the key period", format!("{ticks} clocks"), seen));
        }
        [rule, Rule::KEY_INPUTS].into_iter().for_each(|rule| coverage.hit(rule));
        let (shortest, longest) = target.view.frame.value.ticks;
        if longest > shortest + shortest / 20 {
            let lengthens = length as f64 / target.tick > f64::from(shortest + longest) / 2.0;
            let effect = if lengthens { "lengthens the frame" } else { "shortens the display period" };
            coverage.note(Rule::KEY_PERIOD_FRAME, || format!("a longer key period {effect}"));
        }
        Ok(())
    }

    /// Each pixel by its RMS voltage over a whole frame; one that is neither on nor off is unknown.
    fn picture(&self) -> Picture {
        let (off, on) = self.monitor.ideal_mean_squares();
        let time = self.stretch.selected_time as f64;
        let near = |ideal: f64| ideal * time * (1.0 - RMS_TOLERANCE)..=ideal * time * (1.0 + RMS_TOLERANCE);
        let (off, on) = (near(off), near(on));
        let mut seen = Picture::default();
        for (com, pin) in self.monitor.pixels() {
            let square = self.monitor.dose(com, pin).square;
            if !off.contains(&square) {
                *(if on.contains(&square) { &mut seen.lit[com] } else { &mut seen.unknown[com] }) |= 1 << pin;
            }
        }
        seen
    }

    fn check_picture(
        &self,
        target: &Target,
        seen: &Picture,
        end: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        if let Some((com, pin, wrong_level)) = target.wrong_pixel(seen) {
            let (off, on) = self.monitor.ideal_mean_squares();
            let [off, on] = [off, on].map(|square| share_of_supply(target.view, square.sqrt()));
            let expected = match (target.picture.unknown[com] >> pin & 1, target.picture.lit[com] >> pin & 1)
            {
                (1, _) => format!("{off:.3} or {on:.3} VDD RMS"),
                (_, 1) => format!("lit, {on:.3} VDD RMS"),
                _ => format!("unlit, {off:.3} VDD RMS"),
            };
            let state = if wrong_level {
                ""
            } else if seen.lit[com] >> pin & 1 == 1 {
                "lit, "
            } else {
                "unlit, "
            };
            let seen = format!("{state}{}", self.describe_rms(target, com, pin, self.stretch.selected_time));
            let rule = if wrong_level { Rule::LCD_DRIVE } else { target.view.layout.value.map };
            return Err(Fault::new(
                rule,
                end,
                format!("segment {}", target.pixel_name(com, pin)),
                expected,
                seen,
            ));
        }
        target.count_picture(coverage);
        [Rule::LCD_DRIVE].into_iter().chain(target.wake).for_each(|rule| coverage.hit(rule));
        let scheme = if self.stretch.inversions > 0 { "inside each slot" } else { "from frame to frame" };
        coverage.note(Rule::LCD_INVERSION, || format!("polarity inverts {scheme}"));
        Ok(())
    }
}
