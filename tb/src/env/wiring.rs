//! The clone on its board: its clock, its oscillator pulses, and the keys and straps that feed back into it.

use ht16_base::time::Clock;
use ht16_models::state::{Board, Pins};
use ht16_sim::{Dut, Halt, Strobe};

pub(super) struct Wired {
    pub dut: Dut,
    pub board: Board,
    pub pins: Pins,
    /// The number of the next clock. Those that hurrying skips count too, so that it always tells the time.
    pub clock: u64,
    clocks_per_tick: u64,
}

impl Wired {
    pub fn new(dut: Dut, board: Board, clock: u64, clocks_per_tick: u64) -> Self {
        Self { dut, board, pins: Pins::default(), clock, clocks_per_tick }
    }

    /// Runs towards clock `end`, stops early after a clock that changed an output, and returns the number of the last clock run.
    pub fn run(&mut self, end: u64, fast_forward: bool) -> Result<u64, Halt> {
        let per_tick = self.clocks_per_tick;
        let (tick, phase) = (self.clock / per_tick, self.clock % per_tick);
        let whole_ticks = end / per_tick - tick;
        if !fast_forward || whole_ticks == 0 || phase >= Clock::FAST_FORWARD {
            let until_tick = (per_tick - phase) % per_tick;
            let clocks = if fast_forward && whole_ticks > 0 { until_tick } else { end - self.clock };
            self.clock += self
                .dut
                .run(clocks, &mut Strobe { period: per_tick as u32, countdown: until_tick as u32 })?;
            return Ok(self.clock - 1);
        }
        let mut strobe = Strobe {
            period: Clock::FAST_FORWARD as u32,
            countdown: ((Clock::FAST_FORWARD - phase) % Clock::FAST_FORWARD) as u32,
        };
        let done = phase + self.dut.run(whole_ticks * Clock::FAST_FORWARD - phase, &mut strobe)?;
        let number = |done: u64| (tick + done / Clock::FAST_FORWARD) * per_tick + done % Clock::FAST_FORWARD;
        self.clock = number(done);
        Ok(number(done - 1))
    }

    /// Shows the board the clone's new pins.
    pub fn show(&mut self, pins: Pins) {
        self.pins = pins;
        self.follow_board();
    }

    pub fn follow_board(&mut self) {
        self.dut.set_sense(self.board.sense(&self.pins));
    }
}
