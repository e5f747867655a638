//! Watches an LED driver's scan, frame by frame.

use ht16_base::time::{Ps, US, show};
use ht16_models::description::{Rule, Stated, View};
use ht16_models::state::{Picture, Pins, ones};

use crate::coverage::FunctionalCoverage;
use crate::fault::{Checked, Fault};
use crate::frame::{FrameFinder, Showing, Target, list_commons};
use crate::panel_monitor::PanelMonitor;

/// The datasheet's waveform, in microseconds of a 9.504 ms frame.
const FRAME: f64 = 9_504.0;
/// A dimming step: a sixteenth of the 1024 of the text, or of a whole slot of 1056.
const DIMMING_STEP: (f64, f64) = (64.0, 66.0);
/// A key pulse is 256; a quarter of the slot, or a tick of dead time, is near enough.
const KEY_PULSE: (f64, f64) = (232.0, 280.0);
/// The COMs that pulse high in the key scan, in the order that follows the start of KS0.
const KEY_SOURCES: [usize; 4] = [1, 2, 3, 0];
/// The error allowed in an on-time, beside 1 %: a quarter of a tick.
const SLACK: f64 = (4 * US) as f64;

pub(super) struct LedWatch {
    finder: FrameFinder,
    monitor: PanelMonitor,
    sixteenths: Stated<u8>,
    /// When the frame began, or the wait for one.
    began: Ps,
    in_frame: bool,
    /// The COMs that went low, in order, and how long the last was low.
    lows: Vec<usize>,
    low_time: Ps,
    /// The COMs that went high, in order, and for how long.
    highs: Vec<(usize, Ps)>,
    was_high: Option<usize>,
}

impl LedWatch {
    pub fn new(view: &View, sixteenths: Stated<u8>, from: Ps) -> Self {
        let (finder, monitor) = (FrameFinder::new(view), PanelMonitor::new(view));
        Self {
            finder,
            monitor,
            sixteenths,
            began: from,
            in_frame: false,
            lows: Vec::new(),
            low_time: 0,
            highs: Vec::new(),
            was_high: None,
        }
    }

    pub fn began(&self) -> Ps {
        self.began
    }

    /// Whether a pixel that must be lit conducts now.
    pub fn shines(target: &Target, pins: &Pins) -> bool {
        let (low, high) = (pins.at(0), pins.at(7));
        let mut commons = target.view.layout.value.commons.iter().enumerate();
        commons.any(|(com, pin)| low >> pin & 1 == 1 && high & target.must_be_lit(com) != 0)
    }

    /// The pins stood so from `from` to `to`. Returns the verdict on a frame that ended as they came.
    pub fn span(
        &mut self,
        target: &Target,
        pins: &Pins,
        from: Ps,
        to: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked<Option<Showing>> {
        check_moment(target, pins, from)?;
        let high = self.finder.selected(pins);
        let mut showing = None;
        if self.finder.begins(high) {
            if self.in_frame {
                showing = Some(self.judge_frame(target, from, coverage)?);
            }
            (self.began, self.in_frame) = (from, true);
            self.monitor.clear();
            self.lows.clear();
            self.highs.clear();
        }
        let time = to - from;
        self.monitor.add(pins, time);
        match (high, self.highs.last_mut()) {
            (Some(_), Some((_, length))) if high == self.was_high => *length += time,
            (Some(com), _) => self.highs.push((com, time)),
            _ => {}
        }
        self.was_high = high;
        let low = pins.at(0);
        if let Some(com) = target.view.layout.value.commons.iter().position(|pin| low >> pin & 1 == 1) {
            if self.lows.last() != Some(&com) {
                self.lows.push(com);
                self.low_time = 0;
            }
            self.low_time += time;
        }
        if to - self.began > target.patience() {
            let waited = show(to - self.began);
            return Err(match self.highs.iter().any(|(com, _)| *com == KEY_SOURCES[0]) {
                true if self.highs.len() > 1 => target.frame_fault(to, format!("longer than {waited}")),
                _ => Fault::new(
                    Rule::KEY_SCAN,
                    to,
                    "pin COM1/KS0",
                    "a high pulse in each frame",
                    format!("none for {waited}"),
                ),
            });
        }
        Ok(showing)
    }

    fn judge_frame(&self, target: &Target, end: Ps, coverage: &mut FunctionalCoverage) -> Checked<Showing> {
        let length = end - self.began;
        let microsecond = length as f64 / FRAME;
        if !self.highs.iter().map(|(com, _)| *com).eq(KEY_SOURCES) {
            let seen = list_commons(self.highs.iter().map(|(com, _)| *com));
            return Err(Fault::new(
                Rule::KEY_SCAN,
                end,
                "the high pulses from KS0 on",
                list_commons(KEY_SOURCES),
                seen,
            ));
        }
        let scanned = self.lows.iter().copied().eq(0..target.view.layout.value.commons.len());
        let order_fault = || {
            let rule = if self.lows.is_empty() { target.view.display.rule } else { target.view.layout.rule };
            let all = list_commons(0..target.view.layout.value.commons.len());
            Fault::new(rule, end, "the low pulses of a frame", all, list_commons(self.lows.iter().copied()))
        };
        if target.showing()
            && !scanned
            && !self.lows.is_empty()
            && target.view.blink.value.is_none()
            && !self.blanked_midway()
        {
            return Err(order_fault());
        }
        target.check_frame_length(length, end, coverage)?;
        for &(com, pulse) in &self.highs {
            if !(KEY_PULSE.0..=KEY_PULSE.1).contains(&(pulse as f64 / microsecond)) {
                let expected = format!("about {}", show((256.0 * microsecond) as Ps));
                return Err(Fault::new(
                    Rule::KEY_SCAN,
                    end,
                    format!("the key pulse on COM{com}"),
                    expected,
                    show(pulse),
                ));
            }
        }
        [Rule::KEY_SCAN, Rule::KEY_INPUTS].into_iter().chain(target.wake).for_each(|rule| coverage.hit(rule));
        if !target.showing() {
            coverage.hit(target.view.display.rule);
            return Ok(Showing::Right);
        }

        let steps = f64::from(self.sixteenths.value);
        let (shortest, longest) =
            (steps * DIMMING_STEP.0 * microsecond, steps * DIMMING_STEP.1 * microsecond);
        let mut seen = Picture::default();
        for (com, pin) in self.monitor.pixels() {
            let on_time = self.monitor.dose(com, pin).linear;
            if on_time > SLACK {
                let right = (shortest * 0.99 - SLACK..=longest * 1.01 + SLACK).contains(&on_time);
                *(if right { &mut seen.lit[com] } else { &mut seen.unknown[com] }) |= 1 << pin;
            }
        }
        let pixel_fault = |(com, pin, wrong_level): (usize, u8, bool)| {
            let may_be_lit = (target.picture.lit[com] | target.picture.unknown[com]) >> pin & 1 == 1;
            let rule =
                if wrong_level && may_be_lit { self.sixteenths.rule } else { target.view.layout.value.map };
            let lit_for = |time: f64| format!("lit for {} a frame", show(time as Ps));
            let expected =
                if may_be_lit { format!("{} ({steps}/16)", lit_for(shortest)) } else { "dark".to_owned() };
            let on_time = self.monitor.dose(com, pin).linear;
            let seen = if on_time > SLACK { lit_for(on_time) } else { "dark".to_owned() };
            Fault::new(rule, end, format!("LED {}", target.pixel_name(com, pin)), expected, seen)
        };
        let fault = if scanned { target.wrong_pixel(&seen).map(pixel_fault) } else { Some(order_fault()) };
        if let Some(fault) = fault {
            let fault = target.illustrate(fault, &seen);
            return Ok(if seen == Picture::default() { Showing::Dark(fault) } else { Showing::Wrong(fault) });
        }
        target.count_picture(coverage);
        coverage.hit(Rule::SCAN_IDLE_COM);
        if target.has_lit_pixel() {
            coverage.hit(self.sixteenths.rule);
            if self.sixteenths.value <= 12 {
                let pin = if self.low_time as f64 > longest * 1.1 { "ROW" } else { "COM" };
                coverage.note(Rule::DIMMING_PIN, || format!("dimming narrows the {pin} pulse"));
            }
        }
        Ok(Showing::Right)
    }

    /// Whether the COMs that went low are the first or the last few, as when the display goes dark in mid-frame.
    fn blanked_midway(&self) -> bool {
        self.lows.windows(2).all(|pair| pair[1] == pair[0] + 1)
    }
}

/// What must hold at every moment while the oscillator runs.
fn check_moment(target: &Target, pins: &Pins, time: Ps) -> Checked {
    let view = target.view;
    let commons = view.layout.value.common_pins();
    let (low, high, rows) = (pins.at(0) & commons, pins.at(7) & commons, pins.driven & view.segments);
    let fault = |rule: Rule, wrong: u128, when: &str| match ones(wrong).next() {
        Some(pin) => {
            Err(Fault::new(rule, time, format!("pin {} {when}", target.pinout.name(pin)), "z", pins.get(pin)))
        }
        None => Ok(()),
    };
    let but_first = |pins: u128| pins & pins.wrapping_sub(1);
    if but_first(high) != 0 {
        target.still_asleep(pins, time)?;
    }
    if high != 0 {
        fault(
            target.rule_for_misuse(rows, Rule::KEY_INPUTS),
            if low == 0 { rows } else { 0 },
            "during the key scan",
        )?;
    }
    if !view.display.value {
        // A pin that alone is driven has more likely been given another job; the key scan will tell.
        let rule = if low == 0 { target.rule_for_misuse(rows, view.display.rule) } else { view.display.rule };
        fault(rule, low | rows, "with the display off")?;
    }
    let sources: u128 = KEY_SOURCES.iter().map(|&com| 1 << view.layout.value.commons[com]).sum();
    fault(Rule::SCAN_IDLE_COM, if low == 0 { high & !sources } else { high }, "while it is not selected")?;
    fault(Rule::SCAN_ORDER, but_first(low), "while another COM is low")?;
    fault(Rule::KEY_SCAN, but_first(high), "while another COM is high")
}
