//! What else is going on while a check is made.

use ht16_base::time::{MS, Ps};

/// Traffic counts as going on if it came twice within this time,
const RECENT: Ps = 120 * MS;
/// and not in one burst.
const BURST: Ps = 2 * MS;

/// Something that goes on beside a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Activity {
    RamWrites,
    Commands,
    KeyPolls,
    Blink,
    KeyHeld,
}

impl Activity {
    pub const ALL: [Self; 5] = [Self::RamWrites, Self::Commands, Self::KeyPolls, Self::Blink, Self::KeyHeld];

    pub fn phrase(self) -> &'static str {
        match self {
            Self::RamWrites => "while RAM is refreshed",
            Self::Commands => "while commands are repeated",
            Self::KeyPolls => "while keys are polled",
            Self::Blink => "while the display blinks",
            Self::KeyHeld => "while a key is held",
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Background {
    pub now: Ps,
    pub blinking: bool,
    pub keys: u64,
    /// When each kind of traffic last came, and before that.
    traffic: [[Option<Ps>; 2]; 3],
}

impl Background {
    /// A transfer of one of the first three kinds came.
    pub fn hear(&mut self, activity: Activity) {
        let [last, before] = &mut self.traffic[activity as usize];
        if last.is_none_or(|last| self.now > last + BURST) {
            *before = last.replace(self.now);
        }
    }

    pub fn has(&self, activity: Activity) -> bool {
        match activity {
            Activity::Blink => self.blinking,
            Activity::KeyHeld => self.keys != 0,
            traffic => self.traffic[traffic as usize][1].is_some_and(|before| self.now < before + RECENT),
        }
    }

    /// Whether nothing has been written of late.
    pub fn is_quiet(&self) -> bool {
        self.traffic[..2].iter().all(|[last, _]| last.is_none_or(|last| self.now > last + RECENT / 2))
    }
}
