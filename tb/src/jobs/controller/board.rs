//! The controller under Verilator, wired to its bus.

use ht16_base::time::{Ps, SECOND, US};
use ht16_models::description::Rule;
use ht16_sim::{ControllerDut, Design, Drive, Fill, Halt, UserPort};

use super::behaviour::Behaviour;
use super::bus::Bus;

/// How long the reset lasts. Time counts from its end, which is the worst case for the wait after power-on.
const RESET: Ps = 200 * US;
/// How many changes of the lines may come before the first START, if the time until then is to be spared.
const LONGEST_PRELUDE: usize = 10_000;

/// The beginning of a run, up to the first START. No chip can have had a say in it, so it is simulated only once.
enum Prelude {
    /// The changes of SCL and SDA so far, each with its clock.
    Recording(Vec<(u64, Drive, Drive)>),
    /// All of them. The DUT has marked its state after the last.
    Marked(Vec<(u64, Drive, Drive)>),
    Unusable,
}

pub(super) struct Board<'a> {
    pub bus: Bus,
    pub dut: ControllerDut,
    design: &'a Design,
    fill: Fill,
    /// The values of the design's own inputs, in the order in which they were given.
    inputs: Vec<(UserPort, u128)>,
    prelude: Prelude,
    powered_at: Ps,
    /// Since then.
    clocks: u64,
    /// Whether the design has stopped the simulation.
    pub has_halted: bool,
}

impl<'a> Board<'a> {
    /// At power-on.
    pub fn new(
        design: &'a Design,
        fill: Fill,
        inputs: Vec<(UserPort, u128)>,
        behaviour: Behaviour,
    ) -> Result<Self, Halt> {
        let (bus, dut) = (Bus::new(behaviour), design.instantiate_controller(fill, None)?);
        let prelude = Prelude::Recording(Vec::new());
        let mut board =
            Self { bus, dut, design, fill, inputs, prelude, powered_at: 0, clocks: 0, has_halted: false };
        board.reset();
        Ok(board)
    }

    fn reset(&mut self) {
        (self.clocks, self.has_halted) = (0, false);
        self.inputs.iter().for_each(|(port, value)| self.dut.set(port, *value));
        let mut left = if self.bus.behaviour.config.omits.reset { 0 } else { self.clocks_in(RESET) };
        self.attempt(|board| {
            while left > 0 {
                left -= board.dut.run(left)?;
            }
            board.dut.set_reset(false);
            board.dut.settle().map(|()| board.follow_dut())
        });
    }

    /// Begins another run from power-on, and returns the bus of the last.
    pub fn restart(&mut self, behaviour: Behaviour) -> Result<Bus, Halt> {
        let last = std::mem::replace(&mut self.bus, Bus::new(behaviour));
        if let (Prelude::Marked(changes), false) = (&self.prelude, self.has_halted) {
            self.dut.rewind();
            for &(clock, scl, sda) in changes {
                self.clocks = clock;
                let now = self.now();
                // The chip has nothing to answer yet, but it looks at each fall of SCL.
                while let Some(due) = self.bus.due_at().filter(|&due| due <= now) {
                    self.bus.answer(due);
                }
                self.bus.drive(now, scl, sda);
            }
        } else {
            self.prelude = Prelude::Recording(Vec::new());
            self.dut = self.design.instantiate_controller(self.fill, None)?;
            self.reset();
        }
        Ok(last)
    }

    /// Takes the power away from both the design and the chip, and brings it back.
    pub fn power_cycle(&mut self) -> Result<(), Halt> {
        self.powered_at = self.now();
        self.bus.power_cycle(self.powered_at);
        (self.dut, self.prelude) = (self.design.instantiate_controller(self.fill, None)?, Prelude::Unusable);
        self.reset();
        Ok(())
    }

    pub fn set(&mut self, port: UserPort, value: u128) {
        self.inputs.retain(|(known, _)| *known != port);
        self.inputs.push((port, value));
        self.dut.set(&port, value);
        self.attempt(|board| board.dut.settle().map(|()| board.follow_dut()));
    }

    pub fn now(&self) -> Ps {
        let since = u128::from(self.clocks) * u128::from(SECOND) / u128::from(self.design.clock_hz());
        self.powered_at + since as Ps
    }

    /// The number of the first clock that comes at least `span` after clock 0.
    fn clocks_in(&self, span: Ps) -> u64 {
        (u128::from(span) * u128::from(self.design.clock_hz())).div_ceil(SECOND.into()) as u64
    }

    /// Runs up to the first clock at or after `time`, unless the design halts.
    pub fn run_until(&mut self, time: Ps) {
        let end = self.clocks_in(time.saturating_sub(self.powered_at));
        self.attempt(|board| {
            while board.clocks < end {
                let due = board.bus.due_at();
                // The chip's answer is there for the first clock at or after its time.
                let last = due.map_or(end, |due| end.min(board.clocks_in(due - board.powered_at) - 1));
                if let Some(due) = due.filter(|_| last <= board.clocks) {
                    board.bus.answer(due);
                    board.dut.set_target_pull(board.bus.lines.pull);
                } else {
                    board.clocks += board.dut.run(last - board.clocks)?;
                    board.follow_dut();
                }
            }
            Ok(())
        });
        self.bus.catch_up(self.now());
    }

    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Halt>) {
        if let Some(Err(halt)) = (!self.has_halted).then(|| work(self)) {
            self.has_halted = true;
            let words = || ["the simulation".into(), "to run on".into(), halt.message];
            self.bus.protocol.fail(Rule::SIMULATION_RUNS, self.now(), words);
        }
    }

    fn follow_dut(&mut self) {
        let (scl, sda, before) = (self.dut.scl(), self.dut.sda(), self.bus.lines);
        if (scl, sda) == (before.scl, before.sda) {
            return;
        }
        self.bus.drive(self.now(), scl, sda);
        if let Prelude::Recording(changes) = &mut self.prelude {
            changes.push((self.clocks, scl, sda));
            // The mark waits for SCL's fall, since a register that starts at 0 may hold SDA low at power-on.
            let is_start = scl == Drive::Low && before.levels() == [true, false];
            if is_start || changes.len() == LONGEST_PRELUDE {
                let changes = std::mem::take(changes);
                self.prelude = if self.dut.mark() { Prelude::Marked(changes) } else { Prelude::Unusable };
            }
        }
    }
}
