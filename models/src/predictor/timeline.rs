//! The expected timeline: when what the predictor knows may reach the pins, and when it must have.
//!
//! A change may show from the moment its byte is sampled, and must show three frames after the STOP. Until then the
//! state that it replaced is *fading*: allowed beside the new one. Nothing else is excused.

use super::allowed::Allowed;
use super::certainty::Certainty;
use super::state::{Predictor, Restarts};
use crate::chip::PortRole;
use crate::picture::{Picture, Rows};
use crate::view::{Job, Settings, Stated, View};

/// A frame of latency, one until the display latch loads, and one to spare.
pub const LATENCY_FRAMES: u64 = 3;
/// The same for the INT pin once the flag is set.
const INT_LATENCY_FRAMES: u64 = 2;
/// The datasheets allow this long for the power-on reset, and ask a controller to wait for it: 1 ms.
pub const RESET_TIME: u64 = 1_000_000_000;
/// The end of a fade that has not begun, as the STOP is yet to come.
const AFTER_THE_STOP: u64 = u64::MAX;
/// Past this many old settings in one standby, they count as unknown ones.
const MOST_LATCHED: usize = 32;

/// Something that the pins may still show.
#[derive(Clone, Debug, PartialEq)]
enum Old {
    Settings(Box<(Settings, View)>),
    UnknownSettings,
    Pixels(Box<Rows>),
    Restarts(Restarts),
}

/// A correct clone's pins over time, with the latencies that it may have.
pub struct Timeline {
    /// Tell it what happens, and then call [`Timeline::follow`].
    pub predictor: Predictor,
    /// The longest that the clone's frame may be now.
    pub frame: u64,
    /// From when no old setting may show.
    pub steady_from: u64,
    ready_at: u64,
    followed: u64,
    current: Vec<Old>,
    fading: Vec<(Old, u64)>,
    /// What a clone's latches may hold from before standby or within it. It fades only once the chip is awake.
    latched: Vec<Old>,
    /// Until when the INT pin may show the flag set, and clear.
    flag_shows: (u64, u64),
    flag: Certainty,
    revision: u64,
    views: Vec<View>,
    allowed: Option<Allowed>,
}

impl Timeline {
    /// Begins as reset ends, at `now`.
    pub fn new(predictor: Predictor, now: u64) -> Self {
        let ready_at = now + RESET_TIME;
        let mut timeline = Self {
            frame: predictor.frame().1.1,
            steady_from: ready_at,
            ready_at,
            followed: predictor.revision,
            current: possible(&predictor),
            fading: vec![(Old::UnknownSettings, ready_at)],
            latched: Vec::new(),
            flag_shows: (0, u64::MAX),
            flag: Certainty::No,
            revision: 0,
            views: Vec::new(),
            allowed: None,
            predictor,
        };
        timeline.summarise();
        timeline
    }

    /// Takes note of what the predictor has been told, and of the time. Remarks that nobody took are dropped.
    pub fn follow(&mut self, now: u64) {
        self.predictor.take_remarks().for_each(drop);
        let mut revised = self.follow_settings();
        if let Some(touched) = self.predictor.touched.take().filter(|rows| rows.iter().any(|row| *row != 0)) {
            add(&mut self.fading, Old::Pixels(Box::new(touched)));
            revised = true;
        }
        let restarts = std::mem::take(&mut self.predictor.restarts);
        if restarts != Restarts::default() {
            add(&mut self.fading, Old::Restarts(restarts));
            revised = true;
        }
        let expired: Vec<_> = self.fading.extract_if(.., |(_, until)| *until <= now).collect();
        revised |= !expired.is_empty();
        if self.predictor.power_may_be_off() {
            let ready_at = self.ready_at;
            expired.into_iter().filter(|(_, until)| *until > ready_at).for_each(|(old, _)| self.latch(old));
        }
        if revised {
            self.summarise();
        }
        if !self.predictor.awaits_stop {
            self.begin_fading(now);
        }
        self.follow_flag(now);
    }

    fn follow_settings(&mut self) -> bool {
        if std::mem::replace(&mut self.followed, self.predictor.revision) == self.followed {
            return false;
        }
        let replaced = std::mem::replace(&mut self.current, possible(&self.predictor));
        for old in replaced.into_iter().filter(|old| !self.current.iter().any(|new| new.is_like(old))) {
            add(&mut self.fading, old);
        }
        if !self.predictor.power_may_be_off() {
            self.latched.drain(..).for_each(|old| add(&mut self.fading, old));
        }
        true
    }

    fn latch(&mut self, old: Old) {
        let old = match old {
            Old::Restarts(_) => return,
            Old::Settings(_) if self.latched.len() >= MOST_LATCHED => Old::UnknownSettings,
            Old::Settings(old) => {
                let mut settings = old.0;
                settings.wake();
                Old::of(settings, &self.predictor)
            }
            other => other,
        };
        if !self.latched.iter_mut().any(|known| known.absorb(&old)) {
            self.latched.push(old);
        }
    }

    fn begin_fading(&mut self, now: u64) {
        let until = now + LATENCY_FRAMES * self.frame;
        for (old, end) in self.fading.iter_mut().filter(|(_, end)| *end == AFTER_THE_STOP) {
            *end = until;
            if matches!(old, Old::Settings(_) | Old::UnknownSettings) {
                self.steady_from = self.steady_from.max(until);
            }
        }
    }

    fn follow_flag(&mut self, now: u64) {
        let flag = self.predictor.flag();
        // An old level fades like a setting: from the STOP.
        let fades = |still: bool, until: u64, frames: u64| match until {
            _ if still => u64::MAX,
            u64::MAX if !self.predictor.awaits_stop => now + frames * self.frame,
            until => until,
        };
        self.flag_shows = (
            fades(flag != Certainty::No, self.flag_shows.0, LATENCY_FRAMES),
            fades(flag != Certainty::Yes, self.flag_shows.1, INT_LATENCY_FRAMES),
        );
        self.flag = match (now < self.flag_shows.0, now < self.flag_shows.1) {
            (true, true) => Certainty::Maybe,
            (set, _) => set.into(),
        };
    }

    fn summarise(&mut self) {
        let latched = self.latched.iter().filter(|_| self.predictor.wake_doubtful);
        let all = self.current.iter().chain(self.fading.iter().map(|(old, _)| old)).chain(latched);
        let (mut known, mut changing, mut restarts) = (true, [0; Picture::MAX_COMMONS], Restarts::default());
        self.views.clear();
        for old in all {
            match old {
                Old::Settings(old) => self.views.push(old.1.clone()),
                Old::UnknownSettings => known = false,
                Old::Pixels(rows) => merge(&mut changing, rows),
                Old::Restarts(more) => {
                    (restarts.scan, restarts.rhythm) =
                        (restarts.scan || more.scan, restarts.rhythm || more.rhythm)
                }
            }
        }
        // The frame that is under way may still be of an old length.
        let frames = self.views.iter().map(|view| self.predictor.pace.frame(&view.frame.value).1);
        self.frame =
            frames.fold(self.predictor.frame().1.1, u64::max).max(if known { 0 } else { self.frame });
        self.allowed = known.then(|| Allowed {
            changing,
            scan_restarts: restarts.scan,
            rhythm_restarts: restarts.rhythm,
            ..Allowed::of(&self.views)
        });
        self.revision += 1;
    }

    /// The next time after `now` at which time alone may change what is allowed.
    pub fn next_change(&self, now: u64) -> u64 {
        let ends = self.fading.iter().map(|(_, until)| *until).chain([self.flag_shows.0, self.flag_shows.1]);
        ends.filter(|end| *end > now).fold(self.predictor.next_change(), u64::min)
    }

    /// The time by which what happened at `time` has reached the pins of any correct clone.
    pub fn shown_by(&self, time: u64) -> u64 {
        let wake = self.predictor.wakes_at().unwrap_or(0);
        self.steady_from.max(time.max(wake) + LATENCY_FRAMES * self.frame)
    }

    /// How much longer the pins must then be watched: time to find the start of a frame and judge it, and on an LCD two
    /// frames for the mean voltage.
    pub fn watch_time(&self) -> u64 {
        let (predictor, frame) = (&self.predictor, self.frame);
        match predictor.view() {
            Some(view) if !view.awake && predictor.asleep_levels_stated() => frame / 4,
            Some(view) if view.bias().is_some() => frame * 63 / 20,
            _ => frame * 9 / 4,
        }
    }

    /// Changes whenever [`Timeline::allowed`] may have.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// What the pins may show now, and the newest settings' view, which names the requirements. `None` if they may
    /// show anything.
    pub fn allowed(&self) -> Option<(&Allowed, &View)> {
        self.allowed.as_ref().zip(self.views.first())
    }

    /// Whether the last standby command has surely reached the pins.
    pub fn standby_has_shown(&self) -> bool {
        !self.fading.iter().any(|(old, _)| {
            matches!(old, Old::Restarts(Restarts { standby: true, .. }) | Old::UnknownSettings)
        })
    }

    /// Whether a chip that is awake must have its display on.
    pub fn shows_if_awake(&self) -> bool {
        self.views.iter().all(|view| !view.awake || view.display.value)
    }

    /// What the INT pin must show.
    pub fn flag(&self) -> Certainty {
        self.flag
    }

    /// Each pin that is sure to have a job, with the newest job and whether that is the only one allowed.
    pub fn jobs(&self) -> impl Iterator<Item = (u8, Stated<Job>, bool)> + '_ {
        let newest = self.allowed().into_iter().flat_map(|(_, view)| &view.jobs);
        newest.filter_map(|&(pin, job)| {
            let same = self.views.iter().try_fold(true, |same, view| {
                let (_, other) = view.jobs.iter().find(|(other, _)| *other == pin)?;
                Some(same && other.value == job.value)
            })?;
            Some((pin, job, same))
        })
    }

    /// Whether this pin must sound, at the old pitch or the new.
    pub fn sounds(&self, pin: u8) -> bool {
        let is_tone =
            |(other, job): &(u8, Stated<Job>)| *other == pin && matches!(job.value, Job::Tone { .. });
        self.views.iter().all(|view| view.jobs.iter().any(is_tone))
    }

    /// Each port that is no pin: its index in `Chip::ports`, its newest value, and its bits in `Pins::aux` that can be
    /// only one way.
    pub fn ports(&self) -> impl Iterator<Item = (usize, Stated<u32>, u32)> + '_ {
        let (allowed, newest) = self.allowed().unzip();
        newest.into_iter().flat_map(|view| view.aux.iter().enumerate()).filter_map(
            move |(place, &(index, stated))| {
                let port = &self.predictor.config.chip.ports[index];
                let PortRole::Aux { shift } = port.role else { return None };
                let changing =
                    self.views.iter().fold(0, |bits, view| bits | (view.aux[place].1.value ^ stated.value));
                // The one port that no clone may leave out is `bias`, which means nothing while no ladder is in use.
                let meaningful = port.optional || !allowed?.dark;
                meaningful.then_some((index, stated, (((1 << port.width) - 1) & !changing) << shift))
            },
        )
    }
}

impl Old {
    fn of(settings: Settings, predictor: &Predictor) -> Self {
        let view = predictor.config.view(&settings);
        Self::Settings(Box::new((settings, view)))
    }

    fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Settings(one), Self::Settings(other)) => one.0.same_values(&other.0),
            _ => self == other,
        }
    }

    /// Stands for `other` too from now on, if it can.
    fn absorb(&mut self, other: &Self) -> bool {
        match (self, other) {
            (Self::Pixels(rows), Self::Pixels(more)) => {
                merge(rows, more);
                true
            }
            (one, other) => one.is_like(other),
        }
    }
}

fn possible(predictor: &Predictor) -> Vec<Old> {
    match predictor.possible_settings() {
        Some(all) => all.into_iter().map(|settings| Old::of(settings, predictor)).collect(),
        None => vec![Old::UnknownSettings],
    }
}

/// Lets `old` fade from the next STOP on.
fn add(fading: &mut Vec<(Old, u64)>, old: Old) {
    fading.retain(|(known, _)| !known.is_like(&old));
    if !fading.iter_mut().any(|(known, until)| *until == AFTER_THE_STOP && known.absorb(&old)) {
        fading.push((old, AFTER_THE_STOP));
    }
}

fn merge(rows: &mut Rows, more: &Rows) {
    rows.iter_mut().zip(more).for_each(|(row, more)| *row |= more);
}
