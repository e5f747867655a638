//! One running copy of a design that drives the bus.

use verilated_sys::{Direction, Halt, Instance, Library, PortId, Strobe};

use super::design_port::Bit;
use super::dut::{self, MAX_FEEDBACK_ROUNDS};
use super::expression::Select;
use super::wiring::{Hold, Wiring};
use super::wrapper::{self, MAX_USER_BITS, SCL_HIGH, SCL_LOW, SDA_HIGH};

const MAX_WORDS: usize = MAX_USER_BITS as usize / 32;

/// What a design does to a bus line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Drive {
    #[default]
    Released,
    Low,
    High,
}

/// One of a controller's own ports, or a part of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UserPort {
    /// At most 128.
    pub width: u32,
    /// Whether it can be set: it is an input, and the bench does not drive it.
    pub is_input: bool,
    id: PortId,
    offset: u32,
}

impl UserPort {
    /// Finds `name`, `name[3]` or `name[7:4]`.
    pub(super) fn find(text: &str, wiring: &Wiring, library: &Library) -> Result<Self, String> {
        let select = Select::parse(text)?;
        let (index, offsets) = wiring.design.find(&select)?;
        let (port, width) = (&wiring.design.ports[index], offsets.len() as u32);
        let id = library.port(&wrapper::user_name(port));
        let id =
            id.ok_or_else(|| format!("`{}` is wider than the limit of {MAX_USER_BITS} bits", port.name))?;
        if width > u128::BITS {
            return Err(format!(
                "`{select}` has {width} bits; name a part of at most 128, as in `{}[{}]`",
                port.name, port.indices.1
            ));
        }
        let is_here = |bit: &Bit| matches!(bit, Bit::Port { port, offset, .. } if *port == index && offsets.contains(offset));
        let is_clocked = |hold: &(usize, u32, Hold)| {
            hold.0 == index && offsets.contains(&hold.1) && matches!(hold.2, Hold::Clock(_))
        };
        let is_driven = wiring.links.iter().any(|link| link.bits.iter().any(is_here))
            || wiring.holds.iter().any(is_clocked);
        if is_driven && port.is(Direction::Input) {
            return Err(format!("`{select}` is driven by the bench, as a clock, the reset or the bus"));
        }
        Ok(Self { width, is_input: port.is(Direction::Input), id, offset: offsets.start })
    }
}

#[derive(Clone, Copy)]
struct Line {
    input: Option<PortId>,
    low: Option<PortId>,
    high: Option<PortId>,
    /// Verilator ORs the drivers of a real pad, so nothing may be fed into one that the design drives.
    is_pad: bool,
    is_pulled: bool,
    fed: bool,
    drive: Drive,
}

/// The controller under test. A setter takes effect at the next `settle` or `run`.
pub struct ControllerDut {
    instance: Instance,
    rst_n: Option<PortId>,
    has_left_reset: bool,
    /// SCL and SDA.
    lines: [Line; 2],
    marked_lines: [Line; 2],
}

impl ControllerDut {
    pub(super) fn new(mut instance: Instance, wiring: &Wiring, library: &Library) -> Result<Self, Halt> {
        // Until the first reset ends, registers hold noise that may well break an assertion.
        instance.set_assertions(false);
        let line = |pad: &str, low, high| Line {
            input: library.port(&format!("{pad}_i")),
            low: library.port(low),
            high: library.port(high),
            is_pad: wiring.feeds(pad),
            is_pulled: false,
            fed: false,
            drive: Drive::Released,
        };
        let lines = [line("scl", SCL_LOW, SCL_HIGH), line("sda", "sda_oe", SDA_HIGH)];
        let mut dut = Self {
            instance,
            rst_n: library.port("rst_n"),
            has_left_reset: false,
            lines,
            marked_lines: lines,
        };
        for &(port, offset, _) in wiring.holds.iter().filter(|hold| hold.2 == Hold::Level(true)) {
            let port = &wiring.design.ports[port];
            if let Some(id) = library.port(&wrapper::user_name(port)).filter(|_| port.is(Direction::Input)) {
                dut.set(&UserPort { width: 1, is_input: true, id, offset }, 1);
            }
        }
        dut.feed();
        dut.settle()?;
        Ok(dut)
    }

    pub fn set_reset(&mut self, asserted: bool) {
        self.rst_n.inspect(|&port| self.instance.set(port, (!asserted).into()));
        if !asserted && !std::mem::replace(&mut self.has_left_reset, true) {
            self.instance.set_assertions(true);
            self.instance.restart_coverage();
        }
    }

    /// Whether the target pulls SDA low. The design's own drive is added here.
    pub fn set_target_pull(&mut self, pulls: bool) {
        self.lines[1].is_pulled = pulls;
        self.feed();
    }

    /// Sets an input to the low bits of `value`. An output stays as it is.
    pub fn set(&mut self, port: &UserPort, value: u128) {
        let mut words = self.instance.words::<MAX_WORDS>(port.id);
        for bit in 0..port.width {
            let (word, shift) = (&mut words[((port.offset + bit) / 32) as usize], (port.offset + bit) % 32);
            *word = *word & !(1 << shift) | ((value >> bit) as u32 & 1) << shift;
        }
        if port.is_input {
            self.instance.set_words(port.id, &words);
        }
    }

    pub fn get(&self, port: &UserPort) -> u128 {
        if port.offset + port.width <= u128::BITS {
            return self.instance.get(port.id) >> port.offset & u128::MAX >> (u128::BITS - port.width);
        }
        let words = self.instance.words::<MAX_WORDS>(port.id);
        let bits = (port.offset..port.offset + port.width).rev();
        bits.fold(0, |value, bit| value << 1 | u128::from(words[(bit / 32) as usize] >> (bit % 32) & 1))
    }

    /// Evaluates the design without a clock edge.
    pub fn settle(&mut self) -> Result<(), Halt> {
        self.instance.settle()?;
        self.follow_outputs()
    }

    /// Runs up to `clocks` clocks and returns how many ran: fewer if one changed a bus line or a watched port.
    pub fn run(&mut self, clocks: u64) -> Result<u64, Halt> {
        let ran = self.instance.run(clocks, &mut Strobe { period: 1, countdown: 0 })?;
        self.follow_outputs()?;
        Ok(ran)
    }

    /// Remembers the design's state, and says whether that was possible.
    pub fn mark(&mut self) -> bool {
        self.marked_lines = self.lines;
        self.instance.mark()
    }

    /// Goes back to the state that `mark` remembered.
    pub fn rewind(&mut self) {
        self.lines = self.marked_lines;
        self.instance.rewind();
    }

    pub fn scl(&self) -> Drive {
        self.lines[0].drive
    }

    pub fn sda(&self) -> Drive {
        self.lines[1].drive
    }

    /// What the design has printed with `$display` and its kin; past 64 KiB, the end of it.
    pub fn output(&self) -> String {
        self.instance.output()
    }

    /// Completes the VCD of the design's own signals. Dropping does so too, but cannot report a full disk.
    pub fn close_trace(&mut self) -> Result<(), Halt> {
        self.instance.close_trace()
    }

    fn follow_outputs(&mut self) -> Result<(), Halt> {
        for _ in 0..MAX_FEEDBACK_ROUNDS {
            if !self.instance.take_changed() {
                return Ok(());
            }
            for line in &mut self.lines {
                line.drive = match [line.low, line.high]
                    .map(|port| port.is_some_and(|port| self.instance.get(port) != 0))
                {
                    [true, _] => Drive::Low,
                    [_, true] => Drive::High,
                    _ => Drive::Released,
                };
            }
            if !self.feed() {
                return Ok(());
            }
            self.instance.settle()?;
        }
        Err(dut::never_settles())
    }

    /// Sets the inputs that depend on the design's own drive, and returns whether that changed them.
    fn feed(&mut self) -> bool {
        let mut changed = false;
        for line in &mut self.lines {
            let high = !line.is_pulled
                && (line.drive == Drive::Released || line.drive == Drive::High && !line.is_pad);
            changed |= std::mem::replace(&mut line.fed, high) != high;
            line.input.inspect(|&port| self.instance.set(port, high.into()));
        }
        changed
    }
}
