//! LCD drive: one slot for each COM, with the polarity inverted every frame.

use super::{Machine, Outputs, Row, drive};
use crate::pins::PinState;

/// Half the shortest blink period.
pub(super) const BLINK_TICKS: u64 = 8_192;

impl Machine {
    /// The COM and SEG pins of this phase, and for how many phases, this one included, they last.
    pub(super) fn lcd_outputs(&self, bias: u8, display_phases: u32, scans_keys: bool) -> (Outputs, u32) {
        let (layout, segments, phase) = (self.view.layout.value, self.view.segments, self.counters.phase);
        // A command can shorten the slot under the phase counter, which then has this one phase left.
        let until = |end: u32| end.saturating_sub(phase).max(1);
        let mut outputs = Outputs::default();
        let pins = &mut outputs.pins;
        if scans_keys && phase >= display_phases {
            drive(pins, layout.common_pins(), PinState::LOW);
            return (outputs, until(self.frame_shape().1));
        }
        if self.view.display.value {
            let row = if self.blink_is_dark() { Row::default() } else { self.latch };
            let [selected, other, lit, unlit] =
                if self.counters.inverted { [0, bias - 1, 7, bias - 2] } else { [7, 1, 0, 2] };
            pins.drive(layout.common_pins(), other);
            pins.drive(1 << layout.commons[self.counters.slot], selected);
            pins.drive(segments, unlit);
            pins.drive(segments & row.lit, lit);
            outputs.unknown = segments & row.unknown;
        } else {
            // The glass sees no voltage: every pin rests on the rail that the COMs take in standby.
            drive(pins, layout.common_pins(), self.view.asleep.0);
            drive(pins, segments, self.view.asleep.0);
        }
        (outputs, until(display_phases))
    }

    /// Reads the keys on the tick after a frame's last key phase.
    pub(super) fn lcd_sample(&mut self) {
        if self.counters.frame_ended {
            self.keys.sample(None, self.inputs(), &self.view);
        }
    }
}
