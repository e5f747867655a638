//! The exact model as the device behind a target.

use ht16_base::time::{Ps, SECOND, scaled};
use ht16_i2c::target::Device;
use ht16_models::exact::Machine;

use super::behaviour::Behaviour;

pub(super) struct Chip {
    machine: Machine,
    is_present: bool,
    noise: u8,
    tick: Ps,
    /// The time of the last tick that has run.
    ticked_to: Ps,
}

impl Chip {
    /// A chip that is powered on at `time`.
    pub fn new(behaviour: &Behaviour, time: Ps) -> Self {
        let mut machine = Machine::new(&behaviour.config);
        machine.board_mut().set_straps(behaviour.address);
        // It reads its straps on its first ticks, which even a controller that does not wait must not outrun.
        machine.advance(2);
        let tick = scaled(SECOND / u64::from(behaviour.config.chip.oscillator_hz), behaviour.slowness);
        Self { machine, is_present: behaviour.is_present, noise: behaviour.noise, tick, ticked_to: time }
    }

    /// The model, whose oscillator is run only when somebody looks.
    pub fn at(&mut self, time: Ps) -> &mut Machine {
        while self.ticked_to + self.tick <= time {
            self.ticked_to += self.tick * self.machine.advance((time - self.ticked_to) / self.tick);
        }
        &mut self.machine
    }
}

impl Device for Chip {
    fn condition(&mut self, time: Ps) {
        self.at(time).condition();
    }

    fn address(&mut self, time: Ps, byte: u8) -> bool {
        self.is_present && self.at(time).address(byte)
    }

    fn write(&mut self, time: Ps, byte: u8) {
        self.at(time).write(byte);
    }

    fn fetch(&mut self, time: Ps) -> u8 {
        let bits = self.at(time).fetch();
        bits.value | bits.unknown & self.noise
    }

    fn acknowledge(&mut self, time: Ps, acked: bool) {
        self.at(time).acknowledge(acked);
    }
}
