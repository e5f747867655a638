//! Holds the clone's pins to what its settings ask of them, whenever those have had time to show.

use ht16_base::time::{MS, NS, Ps, SECOND, scaled};
use ht16_models::description::{Chip, Drive, Pinout, PortRole, Rule};
use ht16_models::predictor::{Certainty, INT_LATENCY_FRAMES, LATENCY_FRAMES, Predictor, RESET_TIME};
use ht16_models::state::{Picture, PinState, Pins, ones};

use crate::blink::BlinkWatch;
use crate::coverage::FunctionalCoverage;
use crate::fault::{Checked, Fault};
use crate::frame::{Showing, Target};
use crate::jobs::JobWatch;
use crate::lcd::LcdWatch;
use crate::led::LedWatch;
use crate::panel::Panel;

/// Changes this close together count as one: a clone's pins may come from registers a few clocks apart.
const SKEW: Ps = 1_100 * NS;
/// Changes that follow one another that closely for this long are no skew: each counts, or a pin could chatter unseen.
const CHATTER: Ps = 10 * SKEW;
/// The frames that an edge of the blink can spoil.
const BLINK_EDGE_FRAMES: u32 = 2;

enum ScanWatch {
    Asleep,
    Led(Box<LedWatch>),
    Lcd(Box<LcdWatch>),
}

/// The watchers of one steady stretch, between two changes of the settings.
struct Watch {
    scan: ScanWatch,
    jobs: JobWatch,
    blink: Option<BlinkWatch>,
    spoiled_frames: u32,
    /// Since when every frame has shown the same lit pixels.
    lit_since: Option<Ps>,
}

pub(super) struct DisplayJudge<'a> {
    chip: &'static Chip,
    pinout: &'a Pinout,
    tick: f64,
    aux_mask: u32,
    revision: u64,
    /// The longest that the clone's frame may be now.
    frame: Ps,
    steady_from: Ps,
    was_awake: bool,
    just_woke: bool,
    has_blinked: bool,
    watch: Option<Watch>,
    hidden: [u128; Picture::MAX_COMMONS],
    hidden_until: Option<Ps>,
    /// The flag, and since when it has been so.
    flag: (Certainty, Ps),
    /// The pins, and up to when they have been judged.
    shown: (Pins, Ps),
    /// A change that more may follow: when it began, and the pins so far.
    changing: Option<(Ps, Pins)>,
    /// The first and the last change since the pins last stood still.
    unrest: (Ps, Ps),
}

impl<'a> DisplayJudge<'a> {
    pub fn new(
        chip: &'static Chip,
        pinout: &'a Pinout,
        predictor: &Predictor,
        tick: f64,
        aux_mask: u32,
        now: Ps,
    ) -> Self {
        Self {
            chip,
            pinout,
            tick,
            aux_mask,
            revision: predictor.revision(),
            frame: predictor.frame().1.1,
            steady_from: now + RESET_TIME,
            was_awake: false,
            just_woke: false,
            has_blinked: false,
            watch: None,
            hidden: [0; Picture::MAX_COMMONS],
            hidden_until: None,
            flag: (Certainty::No, 0),
            shown: (Pins::default(), now),
            changing: None,
            unrest: (now, now),
        }
    }

    pub fn latency(&self) -> Ps {
        LATENCY_FRAMES * self.frame
    }

    pub fn steady_from(&self) -> Ps {
        self.steady_from
    }

    /// Time enough to find the start of a frame and judge it; on an LCD, two frames for the mean voltage.
    pub fn watch_time(&self, predictor: &Predictor) -> Ps {
        match predictor.view() {
            Some(view) if !view.awake && predictor.asleep_levels_stated() => self.frame / 4,
            Some(view) if matches!(view.drive, Drive::Lcd { .. }) => scaled(self.frame, 3.15),
            _ => scaled(self.frame, 2.25),
        }
    }

    pub fn undecided(&self) -> bool {
        self.watch.as_ref().is_some_and(|watch| {
            watch.jobs.undecided() || matches!(&watch.scan, ScanWatch::Lcd(lcd) if lcd.undecided())
        })
    }

    pub fn finish(&mut self) -> Checked {
        self.watch.take().map_or(Ok(()), |mut watch| watch.jobs.finish())
    }

    /// Takes note of what has changed in the promises.
    pub fn follow(&mut self, now: Ps, predictor: &mut Predictor) -> Checked {
        let flag = predictor.flag();
        if flag != self.flag.0 {
            self.flag = (flag, now);
        }
        if let Some(touched) = predictor.take_touched().filter(|touched| touched.iter().any(|row| *row != 0))
        {
            self.hidden.iter_mut().zip(touched).for_each(|(hidden, touched)| *hidden |= touched);
            self.hidden_until = Some(now + self.latency());
            if let Some(watch) = &mut self.watch {
                (watch.blink, watch.lit_since) = (None, None);
            }
        }
        if std::mem::replace(&mut self.revision, predictor.revision()) == predictor.revision() {
            return Ok(());
        }
        // The frame that is under way may still be of the old length.
        let old_latency = self.latency();
        self.frame = predictor.frame().1.1;
        self.steady_from = self.steady_from.max(now + old_latency.max(self.latency()));
        if let Some(view) = predictor.view() {
            self.just_woke = !std::mem::replace(&mut self.was_awake, view.awake) && view.awake;
            self.has_blinked |= view.blink.value.is_some();
        }
        self.finish()
    }

    pub fn pins_changed(
        &mut self,
        now: Ps,
        pins: Pins,
        predictor: &Predictor,
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        self.take_up_change(now, predictor, coverage)?;
        self.unrest = (if now < self.unrest.1 + SKEW { self.unrest.0 } else { now }, now);
        if self.changing.is_none() && now > self.unrest.0 + CHATTER {
            self.judge_until(now, predictor, coverage)?;
            self.shown.0 = pins;
        } else {
            self.changing = Some((self.changing.map_or(now, |(began, _)| began), pins));
        }
        Ok(())
    }

    pub fn advance(&mut self, now: Ps, predictor: &Predictor, coverage: &mut FunctionalCoverage) -> Checked {
        self.take_up_change(now, predictor, coverage)?;
        self.judge_until(self.changing.map_or(now, |(began, _)| began), predictor, coverage)
    }

    fn take_up_change(
        &mut self,
        now: Ps,
        predictor: &Predictor,
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        if let Some((began, pins)) = self.changing.take_if(|(began, _)| *began + SKEW <= now) {
            self.judge_until(began, predictor, coverage)?;
            self.shown.0 = pins;
        }
        Ok(())
    }

    /// What the INT pin must show from `time` on.
    fn int_pin(&self, time: Ps) -> Certainty {
        let (flag, since) = self.flag;
        let frames = if flag == Certainty::Yes { INT_LATENCY_FRAMES } else { LATENCY_FRAMES };
        if since == 0 || time >= since + frames * self.frame { flag } else { Certainty::Maybe }
    }

    fn judge_until(&mut self, to: Ps, predictor: &Predictor, coverage: &mut FunctionalCoverage) -> Checked {
        let from = self.shown.1.max(self.steady_from);
        self.shown.1 = self.shown.1.max(to);
        let Some(view) = predictor.view().filter(|_| from < to) else { return Ok(()) };
        let stretch_began = match self.watch.as_ref().map(|watch| &watch.scan) {
            Some(ScanWatch::Led(led)) => led.began(),
            Some(ScanWatch::Lcd(lcd)) => lcd.began(),
            _ => from,
        };
        if self.hidden_until.take_if(|until| *until <= stretch_began).is_some() {
            self.hidden.fill(0);
        }
        // Where standby and display off look alike, only a wake-up that has just been asked for can be at fault.
        let distinct = view.asleep.1 == PinState::Floating;
        let wake = predictor.woken_by().filter(|_| view.awake && (distinct || self.just_woke));
        let target = Target {
            view,
            pinout: self.pinout,
            picture: predictor.picture(),
            hidden: &self.hidden,
            tick: self.tick,
            wake,
        };
        let (pins, flag) = (&self.shown.0, self.int_pin(from));
        let slowness = || target.slowness_limits(SECOND as f64 / f64::from(self.chip.oscillator_hz));
        let first = self.watch.is_none();
        if first && self.has_blinked && view.blink.value.is_none() {
            coverage.suspect(Rule::BLINK_OFF);
        }
        let watch = self.watch.get_or_insert_with(|| Watch::new(&target, predictor, slowness(), from));

        check_ports(self.chip, &target, pins, self.aux_mask, from, first.then_some(&mut *coverage))?;
        watch.jobs.span(&target, pins, flag, (from, to), coverage)?;
        let showing = match &mut watch.scan {
            ScanWatch::Asleep => {
                return check_asleep(&target, pins, predictor.woken_by().is_some(), from, coverage);
            }
            ScanWatch::Led(led) => led.span(&target, pins, from, to, coverage)?,
            ScanWatch::Lcd(lcd) => lcd.span(&target, pins, from, to, coverage)?,
        };
        if let Some(showing) = showing {
            watch.conclude(&target, showing, (stretch_began, from), slowness(), coverage)?;
        }
        if let Some(period) = view
            .blink
            .value
            .filter(|_| target.showing() && self.hidden_until.is_none() && target.has_lit_pixel())
        {
            let shines = match &watch.scan {
                ScanWatch::Lcd(lcd) => lcd.shines(&target, pins),
                _ => LedWatch::shines(&target, pins),
            };
            watch
                .blink
                .get_or_insert_with(|| BlinkWatch::new(period, slowness(), from))
                .span(&target, shines, from, to, coverage)?;
        }
        Ok(())
    }
}

impl Watch {
    fn new(target: &Target, predictor: &Predictor, slowness: (f64, f64), from: Ps) -> Self {
        let scan = match target.view.drive {
            _ if !target.view.awake && predictor.asleep_levels_stated() => ScanWatch::Asleep,
            Drive::Led { sixteenths } => {
                ScanWatch::Led(Box::new(LedWatch::new(target.view, sixteenths, from)))
            }
            Drive::Lcd { bias, key_ticks, .. } => {
                ScanWatch::Lcd(Box::new(LcdWatch::new(target, bias, key_ticks, from)))
            }
        };
        Self {
            scan,
            jobs: JobWatch::new(target.view.jobs.len(), slowness, from),
            blink: None,
            spoiled_frames: 0,
            lit_since: None,
        }
    }

    /// Decides on a frame, now that blink can be taken into account.
    fn conclude(
        &mut self,
        target: &Target,
        showing: Showing,
        (began, end): (Ps, Ps),
        slowness: (f64, f64),
        coverage: &mut FunctionalCoverage,
    ) -> Checked {
        let blink = target.view.blink;
        match showing {
            Showing::Right => {
                self.spoiled_frames = 0;
                coverage.hit(Rule::DISPLAY_LATENCY);
                coverage.confirm();
                if blink.value.is_none() && target.showing() && target.has_lit_pixel() {
                    // The slowest blink is lit for a second.
                    let own = target.tick
                        / (target.view.frame.value.typical_us * 1e6
                            / f64::from(target.view.frame.value.ticks.0));
                    let proven = end.saturating_sub(*self.lit_since.get_or_insert(began))
                        > scaled(SECOND, own.min(slowness.1) * 1.03);
                    coverage.hit_often(blink.rule, proven.into());
                }
                Ok(())
            }
            Showing::Dark(_) if blink.value.is_some() => {
                self.spoiled_frames = 0;
                Ok(())
            }
            Showing::Wrong(fault) if blink.value.is_some() => {
                self.spoiled_frames += 1;
                if self.spoiled_frames > BLINK_EDGE_FRAMES { Err(fault) } else { Ok(()) }
            }
            Showing::Dark(mut fault) | Showing::Wrong(mut fault) => {
                // A picture that stood for a tenth of a second and then went out looks like blink.
                if self.lit_since.is_some_and(|since| began > since + 100 * MS) && went_out(&fault) {
                    fault.rule = blink.rule;
                }
                Err(fault)
            }
        }
    }
}

/// Whether a fault's panels differ only in pixels that should have been lit.
fn went_out(fault: &Fault) -> bool {
    fault.panels.as_deref().is_some_and(|(expected, seen)| {
        let mut pixels = expected
            .rows
            .iter()
            .zip(&seen.rows)
            .flat_map(|(expected, seen)| expected.chars().zip(seen.chars()));
        pixels.all(|(expected, seen)| expected != Panel::OFF || seen != Panel::ON)
    })
}

fn check_asleep(
    target: &Target,
    pins: &Pins,
    has_woken: bool,
    time: Ps,
    coverage: &mut FunctionalCoverage,
) -> Checked {
    let (rule, when) =
        if has_woken { (Rule::STANDBY_PINS, "in standby") } else { (Rule::RESET_PINS, "after power-on") };
    let (wrong, asleep) = target.not_asleep(pins);
    if let Some(pin) = ones(wrong).next() {
        let rule = if has_woken { rule } else { target.rule_for_misuse(wrong, rule) };
        return Err(Fault::new(
            rule,
            time,
            format!("pin {} {when}", target.pinout.name(pin)),
            asleep.get(pin),
            pins.get(pin),
        ));
    }
    coverage.hit(rule);
    Ok(())
}

/// Checks the ports that are not pins, and counts them if given a tally.
fn check_ports(
    chip: &Chip,
    target: &Target,
    pins: &Pins,
    aux_mask: u32,
    time: Ps,
    mut coverage: Option<&mut FunctionalCoverage>,
) -> Checked {
    for (index, stated) in &target.view.aux {
        let port = &chip.ports[*index];
        let PortRole::Aux { shift } = port.role else { continue };
        // The one port that no clone may leave out is `bias`, which means nothing while no ladder is in use.
        if aux_mask >> shift & 1 == 0 || !port.optional && !target.showing() {
            continue;
        }
        let seen = pins.aux >> shift & ((1 << port.width) - 1);
        if seen != stated.value {
            return Err(Fault::new(
                stated.rule,
                time,
                format!("port {}", port.name),
                format!("{:#x}", stated.value),
                format!("{seen:#x}"),
            ));
        }
        if let Some(coverage) = &mut coverage {
            coverage.hit(stated.rule);
        }
    }
    Ok(())
}
