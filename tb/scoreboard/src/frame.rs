//! Finding a clone's own frames in its pins, and what the LED and LCD checks share.

use ht16_base::time::{Ps, US, show};
use ht16_models::description::{Drive, Pinout, Rule, View};
use ht16_models::state::{Picture, Pins, ones};

use crate::coverage::FunctionalCoverage;
use crate::fault::{Checked, Fault};
use crate::panel::Panel;

/// How far past a limit a frame may be, since a clone divides a real clock to reach it.
const ROUNDING: f64 = 0.005;

/// Finds the start of each frame: KS0 going high on an LED driver, and COM0 being selected on an LCD driver.
#[derive(Clone, Debug)]
pub struct FrameFinder {
    commons: &'static [u8],
    common_pins: u128,
    segments: u128,
    bias: Option<u8>,
    last: Option<usize>,
}

impl FrameFinder {
    pub fn new(view: &View) -> Self {
        let bias = match view.drive {
            Drive::Lcd { bias, .. } => Some(bias.value),
            Drive::Led { .. } => None,
        };
        let layout = view.layout.value;
        Self {
            commons: layout.commons,
            common_pins: layout.common_pins(),
            segments: view.segments,
            bias,
            last: None,
        }
    }

    /// The pins at an LCD's top rail. The ladder's last step is that rail too.
    pub fn at_top(&self, pins: &Pins) -> u128 {
        pins.at(7) | self.bias.map_or(0, |bias| pins.at(bias))
    }

    /// The number of the one COM that is at a rail (LCD) or high (LED), if just one is.
    pub fn selected(&self, pins: &Pins) -> Option<usize> {
        let marked = match self.bias {
            Some(_) if pins.driven & self.segments == 0 => return None,
            Some(_) => (pins.at(0) | self.at_top(pins)) & self.common_pins,
            None => pins.at(7) & self.common_pins,
        };
        self.commons.iter().position(|pin| marked == 1 << pin)
    }

    /// Takes the next state of the pins, by its selected COM, and says whether a frame begins with it.
    pub fn begins(&mut self, selected: Option<usize>) -> bool {
        let first = usize::from(self.bias.is_none());
        // An LCD's slot may be broken by dead time, whereas an LED driver's key pulse is one piece.
        let state = if self.bias.is_some() { selected.or(self.last) } else { selected.or(Some(usize::MAX)) };
        let last = std::mem::replace(&mut self.last, state);
        state == Some(first) && last.is_some_and(|last| last != first)
    }
}

/// What the pins are held to.
pub(super) struct Target<'a> {
    pub view: &'a View,
    pub pinout: &'a Pinout,
    pub picture: &'a Picture,
    /// The pixels that were written too recently to be judged.
    pub hidden: &'a [u128; Picture::MAX_COMMONS],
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

    pub fn showing(&self) -> bool {
        self.view.awake && self.view.display.value
    }

    /// The pixels of a COM that must be lit while the display shows.
    pub fn must_be_lit(&self, com: usize) -> u128 {
        self.picture.lit[com] & !self.hidden[com] & self.view.segments
    }

    pub fn has_lit_pixel(&self) -> bool {
        (0..self.view.layout.value.commons.len()).any(|com| self.must_be_lit(com) != 0)
    }

    pub fn has_known_pixel(&self) -> bool {
        let known = |com: usize| self.view.segments & !self.picture.unknown[com] & !self.hidden[com];
        (0..self.view.layout.value.commons.len()).any(|com| known(com) != 0)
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

    /// The pins that are not as they must be with the oscillator off, and how they must be.
    pub fn not_asleep(&self, pins: &Pins) -> (u128, Pins) {
        let (commons, segments) = (self.view.layout.value.common_pins(), self.view.segments);
        let mut asleep = Pins::default();
        for (mask, state) in
            [(commons & !self.view.floating_asleep, self.view.asleep.0), (segments, self.view.asleep.1)]
        {
            if let ht16_models::state::PinState::Level(level) = state {
                asleep.drive(mask, level);
            }
        }
        (asleep.differing(pins) & (commons | segments), asleep)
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
    pub fn slowness_limits(&self, nominal_tick: f64) -> (f64, f64) {
        let frame = self.view.frame.value;
        // Near a limit, a rate that is in step with the clone's own frame must not fail on how that frame was rounded.
        let own = self.tick / nominal_tick;
        (
            (frame.limits_us.0 / frame.typical_us).min(own * 0.9),
            (frame.limits_us.1 / frame.typical_us).max(own * 1.1),
        )
    }

    /// The datasheet's limits for the frame, with the most that a key period can add.
    fn frame_limits(&self, limits_us: (f64, f64)) -> (Ps, Ps) {
        let (shortest, longest) = self.view.frame.value.ticks;
        (
            (limits_us.0 * US as f64) as Ps,
            (limits_us.1 * US as f64 * f64::from(longest) / f64::from(shortest)) as Ps,
        )
    }

    /// How long to wait for a frame to begin.
    pub fn patience(&self) -> Ps {
        self.frame() * 11 / 5
    }

    pub fn frame_fault(&self, time: Ps, seen: String) -> Box<Fault> {
        let (low, high) = self.frame_limits(self.view.frame.value.limits_us);
        Fault::new(self.view.frame.rule, time, "the frame", format!("{} to {}", show(low), show(high)), seen)
    }

    pub fn check_frame_length(&self, length: Ps, time: Ps, coverage: &mut FunctionalCoverage) -> Checked {
        let within = |limits_us| {
            let (low, high) = self.frame_limits(limits_us);
            (low as f64 * (1.0 - ROUNDING)..=high as f64 * (1.0 + ROUNDING)).contains(&(length as f64))
        };
        let frame = &self.view.frame;
        let describe = || format!("{} ({:.1} Hz)", show(length), 1e12 / length as f64);
        coverage.hit(frame.rule);
        if !within(frame.value.limits_us) {
            return Err(self.frame_fault(time, describe()));
        }
        if !within(frame.value.room_limits_us) {
            coverage
                .notes
                .entry(Rule::FRAME_RATE)
                .or_insert_with(|| format!("a frame of {} is outside the limits for 25 °C", describe()));
        }
        Ok(())
    }

    /// Adds the expected and the measured panel to a fault. In `seen`, an unknown pixel is one at a wrong level.
    pub fn illustrate(&self, mut fault: Box<Fault>, seen: &Picture) -> Box<Fault> {
        let mut expected = if self.showing() { self.picture.clone() } else { Picture::default() };
        expected.unknown.iter_mut().zip(self.hidden).for_each(|(unknown, hidden)| *unknown |= hidden);
        let draw = |picture, unsure| Panel::new(self.pinout, self.view, picture, unsure);
        fault.panels = Some(Box::new((draw(&expected, Panel::UNKNOWN), draw(seen, Panel::WRONG_LEVEL))));
        fault
    }

    /// The first pixel in `seen` that is not as it must be, and whether it is at a wrong level rather than in the wrong state.
    pub fn wrong_pixel(&self, seen: &Picture) -> Option<(usize, u8, bool)> {
        let first = |wrong: &dyn Fn(usize) -> u128| {
            (0..self.view.layout.value.commons.len()).find_map(|com| {
                Some((com, ones(wrong(com) & self.view.segments & !self.hidden[com]).next()?))
            })
        };
        let flipped = first(&|com| {
            (seen.lit[com] ^ self.picture.lit[com]) & !self.picture.unknown[com] & !seen.unknown[com]
        });
        flipped
            .map(|(com, pin)| (com, pin, false))
            .or_else(|| first(&|com| seen.unknown[com]).map(|(com, pin)| (com, pin, true)))
    }

    /// Counts a frame that showed the right picture.
    pub fn count_picture(&self, coverage: &mut FunctionalCoverage) {
        coverage.hit(self.view.layout.rule);
        if self.has_known_pixel() {
            coverage.hit(self.view.layout.value.map);
        }
        coverage.hit(self.view.display.rule);
        self.view.shared.iter().for_each(|shared| coverage.hit(shared.rule));
    }
}

/// What one frame, or a stretch with no frame in it, showed.
pub(super) enum Showing {
    /// All that it must.
    Right,
    /// Nothing, which is this fault unless blink explains it.
    Dark(Box<Fault>),
    /// Something else. Blink explains a frame or two of it.
    Wrong(Box<Fault>),
}

/// Names COMs by their numbers.
pub(super) fn list_commons(commons: impl IntoIterator<Item = usize>) -> String {
    let names: Vec<_> = commons.into_iter().take(20).map(|com| format!("COM{com}")).collect();
    if names.is_empty() { "none".to_owned() } else { names.join(" ") }
}
