//! What the pins are held to at one moment, and the checks that LED and LCD drivers share.

use ht16_base::time::{Ps, US, scaled, show};
use ht16_models::description::{Pinout, Rule, View};
use ht16_models::predictor::{Allowed, Timeline};
use ht16_models::state::{Picture, Pins, ones};

use crate::coverage::{FunctionalCoverage, Sign};
use crate::fault::{Checked, Fault};
use crate::panel::Panel;

/// How far past a limit a frame may be, since a clone divides a real clock to reach it.
const ROUNDING: f64 = 0.005;
/// How far an oscillator that wanders by 4 % either way may be from where it was measured.
pub(crate) const WANDER: f64 = 0.09;

pub(crate) struct Target<'a> {
    pub timeline: &'a Timeline,
    /// The newest settings' view, which names the requirements.
    pub view: &'a View,
    pub allowed: &'a Allowed,
    /// Changes with `allowed`.
    pub revision: u64,
    /// Since when no change has excused the scan from running as `view` says; later than any time if one still does.
    pub calm_from: Ps,
    pub pinout: &'a Pinout,
    pub picture: &'a Picture,
    /// A tick of the clone's oscillator, in picoseconds.
    pub tick: f64,
    /// The requirement that is broken if the pins stay as they were in standby.
    pub wake: Option<Rule>,
}

impl Target<'_> {
    /// The longest that this clone's frame should be.
    pub fn frame(&self) -> Ps {
        (self.tick * f64::from(self.view.frame.value.ticks.1)) as Ps
    }

    /// The longest that this many slots may be, by the old settings or the new.
    pub fn longest_slots(&self, count: f64) -> Ps {
        scaled(self.timeline.frame, count / self.view.layout.value.commons.len() as f64)
    }

    /// How long to wait for a frame to begin.
    pub fn patience(&self) -> Ps {
        self.timeline.frame.max(self.frame()) * 43 / 20
    }

    /// Whether a frame that began at `began` must be over by `time`.
    pub fn is_overdue(&self, began: Ps, time: Ps) -> bool {
        time.saturating_sub(began) > scaled(self.frame(), 1.0 + WANDER)
    }

    /// Whether some pixel is on throughout.
    pub fn has_lit_pixel(&self, allowed: &Allowed) -> bool {
        self.view.commons().any(|(com, _)| allowed.on(self.picture, com) != 0)
    }

    pub fn pixel_name(&self, com: usize, pin: u8) -> String {
        format!("COM{com}/{}", self.pinout.name(pin))
    }

    /// The requirement that `pins` break by not acting as ROW or SEG: the one that selects their job, or else `otherwise`.
    pub fn rule_for_misuse(&self, pins: u128, otherwise: Rule) -> Rule {
        let all_shared = self.view.shared.iter().fold(0, |all, shared| all | shared.value);
        let selecting = self.view.shared.iter().find(|shared| shared.value & pins != 0);
        selecting.filter(|_| pins & !all_shared == 0).map_or(otherwise, |shared| shared.rule)
    }

    /// The requirement that light breaks where none is allowed.
    pub fn dark_rule(&self, allowed: &Allowed) -> Rule {
        match (allowed.showing, allowed.awake) {
            (true, _) => self.view.layout.value.map,
            (_, true) => self.view.display.rule,
            _ => Rule::STANDBY_PINS,
        }
    }

    /// The pins that are not as they must be with the oscillator off, and how they must be.
    pub fn not_asleep(&self, pins: &Pins) -> (u128, Pins) {
        let (asleep, judged) = self.view.pins_asleep(self.allowed.segments);
        (asleep.differing(pins) & judged, asleep)
    }

    /// The fault of pins that have not left standby, if that is what they look like.
    pub fn still_asleep(&self, pins: &Pins, time: Ps) -> Checked {
        match self.wake {
            Some(rule) if self.not_asleep(pins).0 == 0 => {
                Err(Fault::new(rule, time, "the COM pins", "a running scan", "the levels of standby"))
            }
            _ => Ok(()),
        }
    }

    /// How much slower than nominal the oscillator may run: least and most.
    pub fn slowness_limits(&self) -> (f64, f64) {
        let frame = self.view.frame.value;
        // Near a limit, a rate that is in step with the clone's own frame must not fail on how that frame was rounded.
        let own = self.slowness();
        (
            (frame.limits_us.0 / frame.typical_us).min(own * 0.9),
            (frame.limits_us.1 / frame.typical_us).max(own * 1.1),
        )
    }

    /// How much slower than nominal the clone's oscillator runs.
    pub fn slowness(&self) -> f64 {
        self.tick * f64::from(self.timeline.predictor.chip().oscillator_hz) / 1e12
    }

    /// The datasheet's limits for the frame, with the most that a key period can add.
    fn frame_limits(&self, limits_us: (f64, f64)) -> (Ps, Ps) {
        let (shortest, longest) = self.view.frame.value.ticks;
        (
            (limits_us.0 * US as f64) as Ps,
            (limits_us.1 * US as f64 * f64::from(longest) / f64::from(shortest)) as Ps,
        )
    }

    pub fn frame_fault(&self, time: Ps, seen: String) -> Box<Fault> {
        let (low, high) = self.frame_limits(self.view.frame.value.limits_us);
        Fault::new(self.view.frame.rule, time, "the frame", format!("{} to {}", show(low), show(high)), seen)
    }

    fn frame_within(&self, length: Ps, limits_us: (f64, f64)) -> bool {
        let (low, high) = self.frame_limits(limits_us);
        (scaled(low, 1.0 - ROUNDING)..=scaled(high, 1.0 + ROUNDING)).contains(&length)
    }

    pub fn check_frame_length(&self, length: Ps, time: Ps) -> Checked {
        match self.frame_within(length, self.view.frame.value.limits_us) {
            true => Ok(()),
            false => Err(self.frame_fault(time, describe_frame(length))),
        }
    }

    /// Counts a frame of the right length.
    pub fn count_frame(&self, length: Ps, allowed: &Allowed, coverage: &mut FunctionalCoverage) {
        [self.view.frame.rule].into_iter().chain(self.wake).for_each(|rule| coverage.hit(rule));
        coverage.confirm(Sign::Scan);
        if !allowed.scan_restarts && !self.frame_within(length, self.view.frame.value.room_limits_us) {
            let note = || format!("a frame of {} is outside the limits for 25 °C", describe_frame(length));
            coverage.notes.entry(Rule::FRAME_RATE).or_insert_with(note);
        }
    }

    /// Adds the expected and the measured panel to a fault. In `seen`, an unknown pixel is one at a wrong level.
    pub fn illustrate(&self, mut fault: Box<Fault>, allowed: &Allowed, seen: &Picture) -> Box<Fault> {
        let mut expected = Picture::default();
        for (com, _) in self.view.commons() {
            expected.lit[com] = if allowed.showing { allowed.on(self.picture, com) } else { 0 };
            expected.unknown[com] = !expected.lit[com] & !allowed.off(self.picture, com);
        }
        let draw = |picture, unsure| Panel::new(self.pinout, self.view, picture, unsure);
        fault.panels = Some(Box::new((draw(&expected, Panel::UNKNOWN), draw(seen, Panel::WRONG_LEVEL))));
        fault
    }

    /// The first pixel of those that `among` gives for each COM.
    pub fn first_pixel(&self, among: impl Fn(usize) -> u128) -> Option<(usize, u8)> {
        self.view.commons().find_map(|(com, _)| Some((com, ones(among(com)).next()?)))
    }

    /// The first pixel in `seen` that is not as it must be, and whether it is at a wrong level rather than in the wrong state.
    pub fn wrong_pixel(&self, allowed: &Allowed, seen: &Picture) -> Option<(usize, u8, bool)> {
        let flipped = self.first_pixel(|com| {
            let (on, off) = (allowed.on(self.picture, com), allowed.off(self.picture, com));
            (seen.lit[com] & off | !seen.lit[com] & on) & !seen.unknown[com]
        });
        let between =
            || self.first_pixel(|com| seen.unknown[com] & allowed.segments & !allowed.changing[com]);
        flipped.map(|(com, pin)| (com, pin, false)).or_else(|| between().map(|(com, pin)| (com, pin, true)))
    }

    /// Counts a frame that showed the right picture, with the requirements that only its drive shows.
    pub fn count_picture(&self, allowed: &Allowed, drive: &[Rule], coverage: &mut FunctionalCoverage) {
        coverage.hit(self.view.layout.rule);
        // A frame in which nothing had to light up shows nothing of the RAM, the map or the drive.
        if allowed.dark || !self.has_lit_pixel(allowed) {
            return;
        }
        let shared = self.view.shared.iter().filter(|shared| shared.value & allowed.segments != 0);
        let rules = [self.view.layout.value.map, self.view.display.rule, Rule::DISPLAY_LATENCY];
        let rules = rules.into_iter().chain(drive.iter().copied()).chain(shared.map(|shared| shared.rule));
        rules.for_each(|rule| coverage.hit(rule));
        if allowed.changing.iter().all(|row| *row == 0) {
            self.timeline.predictor.shown_by_picture().for_each(|rule| coverage.hit(rule));
        }
        coverage.confirm(Sign::Light);
    }
}

fn describe_frame(length: Ps) -> String {
    format!("{} ({:.1} Hz)", show(length), 1e12 / length as f64)
}
