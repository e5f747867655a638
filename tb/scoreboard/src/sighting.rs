//! What the pins reveal of a clone's state, where the datasheet leaves it open.

use ht16_base::time::Ps;
use ht16_models::predictor::Predictor;
use ht16_models::state::{Picture, Pins};

use crate::target::Target;

pub(crate) enum Sighting {
    Awake,
    /// The pins have been in standby since this time.
    Asleep(Ps),
    Restart,
    /// A key scan began at this time.
    KeyScan(Ps),
    Display(bool),
    /// A frame has this many slots.
    Slots(usize),
    Picture(Box<Picture>),
}

impl Sighting {
    pub fn tell(self, predictor: &mut Predictor) {
        match self {
            Self::Awake => predictor.see_awake(),
            Self::Asleep(since) => predictor.see_asleep(since),
            Self::Restart => predictor.see_restart(),
            Self::KeyScan(time) => predictor.see_key_scan(time),
            Self::Display(on) => predictor.see_settings(|view| view.display.value == on),
            Self::Slots(count) => predictor.see_settings(|view| view.layout.value.commons.len() == count),
            Self::Picture(seen) => predictor.see_picture(&seen),
        }
    }
}

/// Tells whether a key has woken the chip.
#[derive(Default)]
pub(crate) struct WakeWatch {
    asleep_since: Option<Ps>,
}

impl WakeWatch {
    pub fn span(&mut self, target: &Target, pins: &Pins, (from, to): (Ps, Ps)) -> Option<Sighting> {
        let (timeline, view) = (target.timeline, target.view);
        if !timeline.predictor.wake_doubtful() || !timeline.standby_has_shown() || target.allowed.new_layout {
            self.asleep_since = None;
            return None;
        }
        if target.not_asleep(pins).0 != 0 {
            return Some(Sighting::Awake);
        }
        // An LCD driver with its display off may keep the levels of standby.
        let would_show =
            if view.bias().is_none() { view.shows_key_scan() } else { timeline.shows_if_awake() };
        let since = *self.asleep_since.get_or_insert(from);
        let long_ago = to.saturating_sub(4 * timeline.frame);
        (would_show && since <= long_ago).then_some(Sighting::Asleep(long_ago))
    }
}

/// Counts the slots in an LCD driver's frame from the first COMs alone, which every mode has.
#[derive(Default)]
pub(crate) struct SlotCounter {
    last: Option<usize>,
    /// When COM0 was last selected, and then COM1.
    began: [Option<Ps>; 2],
}

impl SlotCounter {
    const SHARED_COMMONS: u128 = 0xf;

    pub fn span(&mut self, target: &Target, pins: &Pins, time: Ps) -> Option<Sighting> {
        let timeline = target.timeline;
        if !timeline.predictor.has_alternatives()
            || time < timeline.steady_from
            || target.allowed.scan_restarts
        {
            *self = Self::default();
            return None;
        }
        let at_a_rail = (pins.at(0) | pins.at(7)) & Self::SHARED_COMMONS;
        let com = at_a_rail.is_power_of_two().then(|| at_a_rail.trailing_zeros() as usize)?;
        if self.last.replace(com).is_none_or(|last| last == com) || com > 1 {
            return None;
        }
        let before = self.began;
        self.began[com] = Some(time);
        let [Some(first), Some(second)] = before else { return None };
        (com == 0 && first < second)
            .then(|| Sighting::Slots(((time - first) as f64 / (second - first) as f64).round() as usize))
    }
}
