//! The counters that the oscillator runs, and that standby clears.

#[derive(Clone, Debug, Default)]
pub(super) struct Counters {
    pub(super) slot: usize,
    pub(super) phase: u32,
    /// The LCD polarity.
    pub(super) inverted: bool,
    /// Whether the last tick ended a frame.
    pub(super) frame_ended: bool,
    /// The ticks since blinking began.
    pub(super) blink: u64,
    /// The ticks since the wake-up, which time the buzzer.
    pub(super) awake: u64,
}

impl Counters {
    /// Counts `ticks`, of which only the last may end the slot.
    pub(super) fn advance(&mut self, ticks: u64, slots: usize, phases: u32, blinking: bool) {
        self.awake += ticks;
        self.blink = if blinking { self.blink + ticks } else { 0 };
        self.phase += ticks as u32;
        self.frame_ended = false;
        if self.phase >= phases {
            self.phase = 0;
            self.slot = (self.slot + 1) % slots;
            self.frame_ended = self.slot == 0;
            self.inverted ^= self.frame_ended;
        }
    }

    pub(super) fn restart_frame(&mut self) {
        (self.slot, self.phase) = (0, 0);
    }
}
