//! What the pins may show at one moment, or at some moment of a stretch.

use crate::picture::{Picture, Rows};
use crate::view::{Drive, View};

/// The least and the most that a setting may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    /// The least.
    pub low: u8,
    /// The most.
    pub high: u8,
}

/// The old state, the new one and anything between them, for each thing that the pins show.
///
/// Each thing stands by itself, since a clone may act on one setting at once and on another as its frame ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Allowed {
    /// The oscillator may be off.
    pub asleep: bool,
    /// It may run.
    pub awake: bool,
    /// The display may be off, or the oscillator.
    pub dark: bool,
    /// Both may be on.
    pub showing: bool,
    /// The display may blink.
    pub blinking: bool,
    /// The blink rate is changing.
    pub new_blink: bool,
    /// The number of COMs is changing.
    pub new_layout: bool,
    /// The frame, the key period or the bias is changing.
    pub new_timing: bool,
    /// The scan may start afresh.
    pub scan_restarts: bool,
    /// Blink and buzzer may start afresh.
    pub rhythm_restarts: bool,
    /// An LED driver's dimming in sixteenths, or an LCD driver's bias.
    pub strength: Range,
    /// The pins that are sure to serve as ROW or SEG.
    pub segments: u128,
    /// The pixels whose RAM bits are changing.
    pub changing: Rows,
}

impl Allowed {
    /// What any of `views` allows. The first is the newest.
    pub(super) fn of(views: &[View]) -> Self {
        let newest = &views[0];
        let any = |test: &dyn Fn(&View) -> bool| views.iter().any(test);
        let timing = |view: &View| match view.drive {
            Drive::Lcd { bias, key_ticks, .. } => {
                Some((bias.value, key_ticks.map(|ticks| ticks.value), view.frame.value.ticks))
            }
            Drive::Led { .. } => None,
        };
        let strengths = views.iter().map(View::strength);
        Self {
            asleep: any(&|view| !view.awake),
            awake: any(&|view| view.awake),
            dark: any(&|view| !view.showing()),
            showing: any(&View::showing),
            blinking: any(&|view| view.blink.value.is_some()),
            new_blink: any(&|view| view.blink.value != newest.blink.value),
            new_layout: any(&|view| view.layout.value != newest.layout.value),
            new_timing: any(&|view| timing(view) != timing(newest)),
            scan_restarts: false,
            rhythm_restarts: false,
            strength: Range { low: strengths.clone().min().unwrap_or(0), high: strengths.max().unwrap_or(0) },
            segments: views.iter().fold(u128::MAX, |pins, view| pins & view.segments),
            changing: [0; Picture::MAX_COMMONS],
        }
    }

    /// Allows what `other` does too.
    pub fn widen(&mut self, other: &Self) {
        self.asleep |= other.asleep;
        self.awake |= other.awake;
        self.dark |= other.dark;
        self.showing |= other.showing;
        self.blinking |= other.blinking;
        self.new_blink |= other.new_blink;
        self.new_layout |= other.new_layout;
        self.new_timing |= other.new_timing;
        self.scan_restarts |= other.scan_restarts;
        self.rhythm_restarts |= other.rhythm_restarts;
        self.strength.low = self.strength.low.min(other.strength.low);
        self.strength.high = self.strength.high.max(other.strength.high);
        self.segments &= other.segments;
        self.changing.iter_mut().zip(other.changing).for_each(|(changing, other)| *changing |= other);
    }

    /// Whether every pixel that is on must be lit in every frame.
    pub fn steadily_lit(&self) -> bool {
        !self.dark && !self.blinking
    }

    /// The pixels of a COM that are on, in the old picture and the new.
    pub fn on(&self, picture: &Picture, com: usize) -> u128 {
        picture.lit[com] & !self.changing[com] & self.segments
    }

    /// The pixels of a COM that must not be lit.
    pub fn off(&self, picture: &Picture, com: usize) -> u128 {
        let may_be_on = picture.lit[com] | picture.unknown[com] | self.changing[com];
        self.segments & if self.showing { !may_be_on } else { u128::MAX }
    }
}
