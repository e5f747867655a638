//! One frame of the pins, or a while in which none began, and what can be asked of it slot by slot.
//!
//! A whole frame is held to the datasheet's waveform. Where a change may have cut it short or moved it, each slot in it
//! must still show the old state, the new one or something between them.

use ht16_base::time::{Ps, scaled, show};
use ht16_models::description::Rule;
use ht16_models::predictor::Allowed;
use ht16_models::state::{Picture, ones};

use crate::fault::{Checked, Fault};
use crate::target::{Target, WANDER};

/// A restart may leave one slot unfinished and wait through another, but no longer.
const LONGEST_PAUSE_SLOTS: f64 = 2.2;
/// Frames that differ by more than this share are not of one length.
const SAME_LENGTH: f64 = 0.002;

/// What the COMs are doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Activity {
    /// The COM of this number is selected, and these pins light their pixels.
    Shows(usize, u128),
    /// Something that is no slot of a COM, such as a key pulse.
    Other,
    Nothing,
}

/// What a stretch showed.
pub(crate) enum Showing {
    /// All that it must. It has the picture.
    Right(Box<Picture>),
    /// Nothing, which is this fault unless the display may be dark.
    Dark(Box<Fault>),
    /// Part of the picture, and nothing else. That is this fault unless the display went on or off meanwhile.
    Partial(Box<Fault>),
    /// Right slots, in a frame that a change had cut short or moved.
    Moved,
    /// Right slots, and too few to say more.
    Fragment,
}

/// One turn of one COM.
pub(crate) struct Slot<'a> {
    pub com: usize,
    pub end: Ps,
    /// Whether the COMs before and after it had their turns too, so that it must be whole.
    pub whole: bool,
    spans: &'a [(Activity, Ps)],
}

impl Slot<'_> {
    fn shown(&self) -> impl Iterator<Item = (u128, Ps)> + '_ {
        self.spans.iter().filter_map(|&(activity, time)| match activity {
            Activity::Shows(_, lit) => Some((lit, time)),
            _ => None,
        })
    }

    pub fn length(&self) -> Ps {
        self.shown().map(|(_, time)| time).sum()
    }

    pub fn ever_lit(&self) -> u128 {
        self.shown().fold(0, |all, (lit, _)| all | lit)
    }

    pub fn ever_unlit(&self) -> u128 {
        self.shown().fold(0, |all, (lit, _)| all | !lit)
    }

    /// The first of `pins` whose time lit is `wrong`, and that time.
    pub fn find(&self, pins: u128, wrong: impl Fn(Ps) -> bool) -> Option<(u8, Ps)> {
        let lit_time =
            |pin: u8| self.shown().filter(|(lit, _)| lit >> pin & 1 == 1).map(|(_, time)| time).sum();
        ones(pins).map(|pin| (pin, lit_time(pin))).find(|(_, time)| wrong(*time))
    }
}

pub(crate) struct Stretch {
    pub began: Ps,
    /// Whether it began with a frame.
    pub is_frame: bool,
    /// All that was allowed at some moment of it.
    pub allowed: Allowed,
    revision: u64,
    spans: Vec<(Activity, Ps)>,
    /// The length of the last stretch that went from one frame's start to the next.
    last_frame: Option<Ps>,
}

impl Stretch {
    pub fn new(target: &Target, began: Ps) -> Self {
        let (allowed, revision) = (target.allowed.clone(), target.revision);
        Self { began, is_frame: false, allowed, revision, spans: Vec::new(), last_frame: None }
    }

    /// Makes this the next stretch.
    pub fn begin(&mut self, target: &Target, time: Ps, is_frame: bool) {
        if self.is_frame && is_frame {
            self.last_frame = Some(time - self.began);
        }
        (self.began, self.is_frame, self.revision) = (time, is_frame, target.revision);
        self.allowed.clone_from(target.allowed);
        self.spans.clear();
    }

    /// Takes in what is allowed now. It must come before any judging, as the target's picture is always the newest.
    pub fn follow(&mut self, target: &Target) {
        if std::mem::replace(&mut self.revision, target.revision) != target.revision {
            self.allowed.widen(target.allowed);
        }
    }

    pub fn add(&mut self, activity: Activity, time: Ps) {
        match self.spans.last_mut() {
            Some((last, length)) if *last == activity => *length += time,
            _ => self.spans.push((activity, time)),
        }
    }

    /// Whether it should end at `time`, so that what follows is not excused by a change that is over.
    pub fn is_stale(&self, target: &Target, time: Ps) -> bool {
        self.began < target.calm_from
            && target.calm_from <= time
            && (!self.is_frame || target.is_overdue(self.began, time))
    }

    /// Whether a frame that ends at `end` is as long as the one before it.
    pub fn keeps_pace(&self, end: Ps) -> bool {
        let length = end - self.began;
        self.last_frame.is_some_and(|last| last.abs_diff(length) <= scaled(length, SAME_LENGTH))
    }

    /// The COMs that had a turn, in order.
    pub fn order(&self) -> Vec<usize> {
        let mut order: Vec<_> = self.turns().iter().map(|slot| slot.com).collect();
        order.dedup();
        order
    }

    fn turns(&self) -> Vec<Slot<'_>> {
        let (mut slots, mut first, mut time) = (Vec::<Slot>::new(), None, self.began);
        for (index, &(activity, length)) in self.spans.iter().enumerate() {
            time += length;
            match (activity, first, slots.last_mut()) {
                (Activity::Shows(com, _), Some(first), Some(slot)) if slot.com == com => {
                    (slot.end, slot.spans) = (time, &self.spans[first..=index]);
                }
                (Activity::Shows(com, _), ..) => {
                    slots.push(Slot { com, end: time, whole: false, spans: &self.spans[index..=index] });
                    first = Some(index);
                }
                (Activity::Other, ..) => first = None,
                (Activity::Nothing, ..) => {}
            }
        }
        slots
    }

    /// Its slots. If the display must be lit they must come in turn, or from the first again, with no long pause.
    pub fn slots(&self, target: &Target, pauses_show: bool) -> Checked<Vec<Slot<'_>>> {
        let mut slots = self.turns();
        if !self.allowed.steadily_lit() {
            return Ok(slots);
        }
        let commons = || target.view.commons().map(|(com, _)| com);
        let next = |com: usize| commons().find(|other| *other > com);
        for pair in slots.windows(2) {
            if Some(pair[1].com) != next(pair[0].com) && Some(pair[1].com) != commons().next() {
                let subject = format!("the slot after COM{}", pair[0].com);
                let expected = format!("COM{}", next(pair[0].com).or(commons().next()).unwrap_or(0));
                return Err(Fault::new(
                    target.view.layout.rule,
                    pair[1].end,
                    subject,
                    expected,
                    format!("COM{}", pair[1].com),
                ));
            }
        }
        for index in 1..slots.len().saturating_sub(1) {
            let follows = |index: usize| Some(slots[index].com) == next(slots[index - 1].com);
            slots[index].whole = follows(index) && follows(index + 1);
        }
        let mut time = self.began;
        // Where some turns do not show, the others must still come in each frame.
        let longest = match pauses_show {
            true => target.longest_slots(LONGEST_PAUSE_SLOTS),
            false if self.allowed.scan_restarts => Ps::MAX,
            false => scaled(target.timeline.frame.max(target.frame()), 1.0 + WANDER),
        };
        for &(activity, length) in &self.spans {
            time += length;
            if activity == Activity::Nothing && length > longest {
                let seen = format!("none for {}", show(length));
                return Err(Fault::new(
                    Rule::DISPLAY_ON,
                    time,
                    "the COM pins",
                    "each selected in turn",
                    seen,
                ));
            }
        }
        Ok(slots)
    }

    /// Whether a restart may have joined this slot to another of the same COM.
    pub fn may_repeat(&self, target: &Target, slot: &Slot) -> bool {
        self.allowed.scan_restarts && target.view.commons().next().is_some_and(|(first, _)| first == slot.com)
    }
}

/// Names COMs by their numbers.
pub(crate) fn list_commons(commons: impl IntoIterator<Item = usize>) -> String {
    let names: Vec<_> = commons.into_iter().take(20).map(|com| format!("COM{com}")).collect();
    if names.is_empty() { "none".to_owned() } else { names.join(" ") }
}
