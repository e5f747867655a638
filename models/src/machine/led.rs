//! LED drive: eight display slots, then one that scans the straps and keys.

use super::{Machine, Outputs, drive};
use crate::pins::PinState;

pub(super) const SLOTS: usize = 9;
pub(super) const PHASES: u32 = 66;
/// Half the shortest blink period.
pub(super) const BLINK_TICKS: u64 = 15_625;

const KEY_SLOT: usize = 8;
/// The phases of one sixteenth of a ROW pulse.
const DIMMING_STEP: u32 = 4;
/// The phases for which each of COM0 to COM3 is high in the key slot.
const SOURCE_PULSE: u32 = 16;
const SOURCES: u32 = 4;

impl Machine {
    /// The COM and ROW pins of this phase, and for how many phases, this one included, they last.
    pub(super) fn led_outputs(&self, sixteenths: u8) -> (Outputs, u32) {
        let (slot, phase) = (self.counters.slot, self.counters.phase);
        let commons = self.view.layout.value.commons;
        let mut outputs = Outputs::default();
        let mut last_phase = PHASES - 1;
        if phase == 0 {
            last_phase = 0;
        } else if slot == KEY_SLOT {
            let source = (phase - 1) / SOURCE_PULSE;
            if source < SOURCES {
                drive(&mut outputs.pins, 1 << commons[source as usize], PinState::HIGH);
                last_phase = (source + 1) * SOURCE_PULSE;
            }
        } else if self.is_visible() {
            drive(&mut outputs.pins, 1 << commons[slot], PinState::LOW);
            let pulse = DIMMING_STEP * u32::from(sixteenths);
            if phase <= pulse {
                drive(&mut outputs.pins, self.latch.lit & self.view.segments, PinState::HIGH);
                outputs.unknown = self.latch.unknown & self.view.segments;
                last_phase = pulse;
            }
        }
        (outputs, last_phase + 1 - phase)
    }

    /// Reads the straps or one source's keys, on the tick after that source's pulse.
    pub(super) fn led_sample(&mut self) {
        let phase = self.counters.phase;
        if self.counters.slot != KEY_SLOT || phase % SOURCE_PULSE != 1 {
            return;
        }
        let inputs = self.inputs();
        match (phase / SOURCE_PULSE).checked_sub(1) {
            None => {}
            Some(0) => self.load_straps(inputs),
            Some(com) => {
                self.keys.sample(Some(self.view.layout.value.commons[com as usize]), inputs, &self.view)
            }
        }
    }
}
