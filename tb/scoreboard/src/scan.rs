//! Cuts the pins into stretches, has each judged, and decides whether a dark or partial one is excused.

use ht16_base::time::{MS, Ps, SECOND, scaled};
use ht16_models::predictor::Allowed;
use ht16_models::state::{Picture, Pins};

use crate::blink::BlinkWatch;
use crate::coverage::FunctionalCoverage;
use crate::fault::{Checked, Fault};
use crate::lcd::{self, LcdWatch};
use crate::led::{self, LedWatch};
use crate::panel::Panel;
use crate::sighting::Sighting;
use crate::stretch::{Showing, Stretch};
use crate::target::Target;

/// The frames that an edge of the blink can spoil.
const BLINK_EDGE_FRAMES: u32 = 2;
/// A dark half has more frames than this, at any legal rate.
const LEAST_DARK: Ps = 2;

enum Driver {
    Led(Box<LedWatch>),
    Lcd(Box<LcdWatch>),
}

/// The frames of a blinking display since the last one that was right.
#[derive(Default)]
struct Unlit {
    /// Whether there was such a frame, with no excuse since.
    after_light: bool,
    first: Option<Box<Fault>>,
    dark_time: Ps,
    partial_in_a_row: u32,
}

/// Watches the scan for as long as it keeps one layout.
pub(crate) struct ScanWatch {
    driver: Driver,
    blink: Option<BlinkWatch>,
    unlit: Unlit,
    /// Since when every frame has shown some pixel lit.
    lit_since: Option<Ps>,
}

impl ScanWatch {
    pub fn new(target: &Target, from: Ps) -> Self {
        let driver = match target.view.bias() {
            Some(_) => Driver::Lcd(Box::new(LcdWatch::new(target, from))),
            None => Driver::Led(Box::new(LedWatch::new(target, from))),
        };
        Self { driver, blink: None, unlit: Unlit::default(), lit_since: None }
    }

    fn stretch(&self) -> &Stretch {
        match &self.driver {
            Driver::Led(led) => &led.stretch,
            Driver::Lcd(lcd) => &lcd.stretch,
        }
    }

    pub fn undecided(&self) -> bool {
        match &self.driver {
            Driver::Led(led) => led.undecided(),
            Driver::Lcd(lcd) => lcd.undecided(),
        }
    }

    fn follow(&mut self, target: &Target) {
        match &mut self.driver {
            Driver::Led(led) => led.stretch.follow(target),
            Driver::Lcd(lcd) => lcd.stretch.follow(target),
        }
    }

    /// Judges the stretch so far, which will not be finished.
    pub fn finish(mut self, target: &Target) -> Checked {
        self.follow(target);
        self.check_slots(target)
    }

    fn check_slots(&self, target: &Target) -> Checked {
        match &self.driver {
            Driver::Led(led) => led.check_slots(target),
            Driver::Lcd(lcd) => lcd.check_slots(target),
        }
    }

    /// The pins stood so from `from` to `to`.
    pub fn span(
        &mut self,
        target: &Target,
        pins: &Pins,
        (from, to): (Ps, Ps),
        coverage: &mut FunctionalCoverage,
        sightings: &mut Vec<Sighting>,
    ) -> Checked {
        self.follow(target);
        let begins = match &mut self.driver {
            Driver::Led(led) => {
                led::check_moment(target, pins, from, coverage)?;
                led.begins(pins)
            }
            Driver::Lcd(lcd) => {
                coverage.tolerate(lcd::check_moment(target, pins, from))?;
                lcd.begins(target, pins)
            }
        };
        if begins || self.stretch().is_stale(target, from) {
            let showing = match &mut self.driver {
                Driver::Led(led) if begins && led.stretch.is_frame => led.judge_frame(target, from, coverage),
                Driver::Lcd(lcd) if begins && lcd.stretch.is_frame => lcd.judge_frame(target, from, coverage),
                _ => self.check_slots(target).map(|()| Showing::Fragment),
            };
            self.end_stretch(target, showing, (from, begins), coverage, sightings)?;
        }
        let (key_scan, shines) = match &mut self.driver {
            Driver::Led(led) => {
                led.measure(target, pins, to - from);
                ((begins && target.view.shows_key_scan()).then_some(from), LedWatch::shines(target, pins))
            }
            Driver::Lcd(lcd) => {
                lcd.measure(target, pins, from, to);
                (lcd.key_periods.began.take(), target.allowed.blinking && lcd.shines(target, pins))
            }
        };
        sightings.extend(key_scan.map(Sighting::KeyScan));
        if to - self.stretch().began > target.patience() {
            let showing = match &mut self.driver {
                Driver::Led(led) => led.judge_frameless(target, to, coverage),
                Driver::Lcd(lcd) => lcd.judge_frameless(target, pins, to, coverage),
            };
            self.end_stretch(target, showing, (to, false), coverage, sightings)?;
        }
        self.follow_blink(target, shines, from, to, coverage)
    }

    fn follow_blink(
        &mut self,
        target: &Target,
        shines: bool,
        from: Ps,
        to: Ps,
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        let allowed = target.allowed;
        let excused = allowed.dark || allowed.new_blink || allowed.new_timing;
        let Some(period) = target.view.blink.value.filter(|_| !excused && target.has_lit_pixel(allowed))
        else {
            self.blink = None;
            return Ok(());
        };
        let watch = self.blink.get_or_insert_with(|| BlinkWatch::new(period, target.slowness_limits(), from));
        let checked = watch.span(target, shines, from, to, coverage);
        if checked.is_err() && self.blink.take().is_some_and(|watch| watch.may_have_restarted()) {
            return Ok(());
        }
        coverage.tolerate(checked)
    }

    fn end_stretch(
        &mut self,
        target: &Target,
        showing: Checked<Showing>,
        (end, frame_follows): (Ps, bool),
        coverage: &mut FunctionalCoverage,
        sightings: &mut Vec<Sighting>,
    ) -> Checked {
        let (allowed, began) = (self.stretch().allowed.clone(), self.stretch().began);
        match &mut self.driver {
            Driver::Led(led) => led.begin(target, end, frame_follows),
            Driver::Lcd(lcd) => lcd.begin(target, end, frame_follows),
        }
        let concluded = showing.and_then(|showing| {
            sight(target, &allowed, &showing, began, sightings);
            self.conclude(target, &allowed, showing, (began, end), coverage)
        });
        coverage.tolerate(concluded.inspect_err(|_| (self.unlit, self.lit_since) = (Unlit::default(), None)))
    }

    fn conclude(
        &mut self,
        target: &Target,
        allowed: &Allowed,
        showing: Showing,
        (began, end): (Ps, Ps),
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        let (blink, has_light) = (target.view.blink, target.has_lit_pixel(allowed));
        let excused =
            allowed.dark || allowed.new_blink || allowed.blinking && (allowed.rhythm_restarts || !has_light);
        if excused || matches!(showing, Showing::Moved) {
            self.unlit = Unlit { partial_in_a_row: self.unlit.partial_in_a_row, ..Unlit::default() };
        }
        if allowed.dark || allowed.blinking || !has_light {
            self.lit_since = None;
        }
        match showing {
            Showing::Moved => self.blink = None,
            Showing::Fragment => self.unlit.after_light = false,
            Showing::Right(_) => {
                let unlit =
                    std::mem::replace(&mut self.unlit, Unlit { after_light: !excused, ..Unlit::default() });
                if unlit.after_light && unlit.dark_time < LEAST_DARK * target.frame() {
                    unlit.first.map_or(Ok(()), Err)?;
                }
                if allowed.steadily_lit() && has_light {
                    // The slowest blink is lit for a second.
                    let longest = scaled(SECOND, target.slowness().min(target.slowness_limits().1) * 1.03);
                    coverage
                        .hit_often(blink.rule, (end - *self.lit_since.get_or_insert(began) > longest).into());
                }
            }
            Showing::Dark(_) | Showing::Partial(_) if allowed.dark => self.unlit.partial_in_a_row = 0,
            Showing::Dark(fault) if allowed.blinking => {
                (self.unlit.dark_time, self.unlit.partial_in_a_row) = (self.unlit.dark_time + end - began, 0);
                self.unlit.first.get_or_insert(fault);
            }
            Showing::Partial(fault) if allowed.blinking => {
                self.unlit.partial_in_a_row =
                    if allowed.rhythm_restarts { 0 } else { self.unlit.partial_in_a_row + 1 };
                if self.unlit.partial_in_a_row > BLINK_EDGE_FRAMES {
                    return Err(fault);
                }
                self.unlit.first.get_or_insert(fault);
            }
            Showing::Dark(mut fault) | Showing::Partial(mut fault) => {
                // A picture that stood for a tenth of a second and then went out unprompted looks like blink.
                let stood = self.lit_since.is_some_and(|since| began > since + 100 * MS);
                let is_of_light =
                    [target.view.layout.value.map, target.view.display.rule].contains(&fault.rule);
                if stood && is_of_light && went_out(&fault) && coverage.background.is_quiet() {
                    fault.rule = blink.rule;
                }
                return Err(fault);
            }
        }
        Ok(())
    }
}

/// Notes what a stretch reveals of things that the datasheet leaves open.
fn sight(target: &Target, allowed: &Allowed, showing: &Showing, began: Ps, sightings: &mut Vec<Sighting>) {
    let in_doubt = allowed.dark && allowed.showing && !allowed.asleep && began >= target.timeline.steady_from;
    match showing {
        Showing::Moved => sightings.push(Sighting::Restart),
        Showing::Right(seen) if in_doubt && **seen != Picture::default() => {
            sightings.push(Sighting::Display(true))
        }
        Showing::Dark(_) if in_doubt && !allowed.blinking && target.has_lit_pixel(allowed) => {
            sightings.push(Sighting::Display(false))
        }
        Showing::Right(seen) if allowed.steadily_lit() => {
            let sure = |com: usize| allowed.segments & !allowed.changing[com] & !target.allowed.changing[com];
            if target.view.commons().any(|(com, _)| target.picture.unknown[com] & sure(com) != 0) {
                let mut known = Picture { lit: seen.lit, unknown: [u128::MAX; Picture::MAX_COMMONS] };
                target.view.commons().for_each(|(com, _)| known.unknown[com] = !sure(com));
                sightings.push(Sighting::Picture(Box::new(known)));
            }
        }
        _ => {}
    }
}

/// Whether a fault's panels differ only in pixels that should have been lit.
fn went_out(fault: &Fault) -> bool {
    fault.panels.as_deref().is_some_and(|(expected, seen)| {
        let rows = expected.rows.iter().zip(&seen.rows);
        let mut pixels = rows.flat_map(|(expected, seen)| expected.chars().zip(seen.chars()));
        pixels.all(|(expected, seen)| expected != Panel::OFF || seen != Panel::ON)
    })
}
