//! One running copy of a clone, seen through the standard ports.

use ht16_base::Error;
use ht16_models::description::{Chip, PortRole};
use ht16_models::state::Pins;
use verilated_sys::{Halt, Instance, Library, PortId, Strobe};

use super::pin_ports::PinPorts;
use super::wiring::Wiring;
use super::wrapper::{SCL_HIGH, SCL_LOW, SDA_HIGH};

/// How often the clone may answer its own drive with another before that counts as a loop.
pub(super) const MAX_FEEDBACK_ROUNDS: usize = 32;

#[derive(Clone, Debug)]
pub(super) struct DutPorts {
    rst_n: PortId,
    scl_i: PortId,
    sda_i: PortId,
    sda_oe: PortId,
    sda_high: Option<PortId>,
    scl_low: Option<PortId>,
    scl_high: Option<PortId>,
    pins: PinPorts,
    // Verilator ORs the drivers of a real pad, so nothing may be fed into one that the clone drives.
    sda_is_pad: bool,
    sense_is_pad: bool,
}

impl DutPorts {
    pub(super) fn find(chip: &Chip, library: &Library, wiring: &Wiring) -> Result<Self, Error> {
        let port = |name| {
            library.port(name).ok_or_else(|| Error::new(format_args!("Verilator lost the port `{name}`")))
        };
        let mut senses = chip.ports.iter().filter(|port| matches!(port.role, PortRole::Sense { .. }));
        Ok(Self {
            rst_n: port("rst_n")?,
            scl_i: port("scl_i")?,
            sda_i: port("sda_i")?,
            sda_oe: port("sda_oe")?,
            sda_high: library.port(SDA_HIGH),
            scl_low: library.port(SCL_LOW),
            scl_high: library.port(SCL_HIGH),
            pins: PinPorts::find(chip, library),
            sda_is_pad: wiring.feeds("sda"),
            sense_is_pad: senses.any(|port| port.pad.is_some_and(|pad| wiring.feeds(pad))),
        })
    }
}

/// The clone under test. A setter takes effect at the next `settle` or `run`.
pub struct Dut {
    instance: Instance,
    ports: DutPorts,
    in_reset: bool,
    has_left_reset: bool,
    controller_sda: bool,
    sense: u128,
    /// What `sda_i` and the sense ports were last set to.
    fed: (bool, u128),
    pulls_sda: bool,
    drives_sda_high: bool,
    drives_scl: bool,
    pins: Pins,
    taken_pins: Option<Pins>,
}

impl Dut {
    pub(super) fn new(mut instance: Instance, ports: DutPorts) -> Result<Self, Halt> {
        // Until the first reset ends, registers hold noise that may well break an assertion.
        instance.set_assertions(false);
        let mut dut = Self {
            instance,
            ports,
            in_reset: true,
            has_left_reset: false,
            controller_sda: true,
            sense: 0,
            fed: (false, 0),
            pulls_sda: false,
            drives_sda_high: false,
            drives_scl: false,
            pins: Pins::default(),
            taken_pins: None,
        };
        // Verilator takes the first evaluation for both edges of every signal. With SCL low, that is no START.
        for (scl, sda) in [(false, false), (false, true), (true, true)] {
            dut.set_bus(scl, sda);
            dut.settle()?;
        }
        Ok(dut)
    }

    pub fn set_reset(&mut self, asserted: bool) {
        self.in_reset = asserted;
        self.instance.set(self.ports.rst_n, (!asserted).into());
        if !asserted && !std::mem::replace(&mut self.has_left_reset, true) {
            self.instance.set_assertions(true);
            self.instance.restart_coverage();
        }
    }

    /// The controller's side of the bus; true is released. The clone's own pull is added here.
    pub fn set_bus(&mut self, scl: bool, sda: bool) {
        self.instance.set(self.ports.scl_i, scl.into());
        self.controller_sda = sda;
        self.feed();
    }

    /// The pins that the board pulls high, numbered as in `Pins`.
    pub fn set_sense(&mut self, pins: u128) {
        self.sense = pins;
        self.feed();
    }

    /// Evaluates the clone without a clock edge.
    pub fn settle(&mut self) -> Result<(), Halt> {
        self.instance.settle()?;
        self.follow_outputs()
    }

    /// Runs up to `clocks` clocks and returns how many ran: fewer if one changed SDA or a pin port.
    pub fn run(&mut self, clocks: u64, osc_en: &mut Strobe) -> Result<u64, Halt> {
        let ran = self.instance.run(clocks, osc_en)?;
        self.follow_outputs()?;
        Ok(ran)
    }

    pub fn pulls_sda(&self) -> bool {
        self.pulls_sda
    }

    /// Whether the clone drives SDA high, which an open-drain pin must never do.
    pub fn drives_sda_high(&self) -> bool {
        self.drives_sda_high
    }

    /// The pins, on the first call and whenever they have changed since the last.
    pub fn take_pins(&mut self) -> Option<Pins> {
        (self.taken_pins != Some(self.pins)).then(|| *self.taken_pins.insert(self.pins))
    }

    /// What the clone has printed with `$display` and its kin; past 64 KiB, the end of it.
    pub fn output(&self) -> String {
        self.instance.output()
    }

    /// Completes the VCD of the clone's own signals. Dropping does so too, but cannot report a full disk.
    pub fn close_trace(&mut self) -> Result<(), Halt> {
        self.instance.close_trace()
    }

    fn follow_outputs(&mut self) -> Result<(), Halt> {
        for _ in 0..MAX_FEEDBACK_ROUNDS {
            if !(self.instance.take_changed() && self.read_outputs_and_feed()) {
                if self.drives_scl && !self.in_reset {
                    return Err(Halt {
                        message: "the clone drives SCL, which is only an input of the chip".into(),
                    });
                }
                return Ok(());
            }
            self.instance.settle()?;
        }
        Err(never_settles())
    }

    fn read_outputs_and_feed(&mut self) -> bool {
        let is_set = |port: Option<PortId>| port.is_some_and(|port| self.instance.get(port) != 0);
        self.pulls_sda = is_set(Some(self.ports.sda_oe));
        self.drives_sda_high = is_set(self.ports.sda_high);
        self.drives_scl = is_set(self.ports.scl_low) || is_set(self.ports.scl_high);
        self.pins = self.ports.pins.read(&self.instance);
        self.feed()
    }

    /// Sets the inputs that depend on the clone's own drive, and returns whether that changed them.
    fn feed(&mut self) -> bool {
        let sda = self.controller_sda && !self.pulls_sda && !(self.ports.sda_is_pad && self.drives_sda_high);
        let sense = if self.ports.sense_is_pad { self.sense & !self.pins.driven } else { self.sense };
        let before = std::mem::replace(&mut self.fed, (sda, sense));
        if sda != before.0 {
            self.instance.set(self.ports.sda_i, sda.into());
        }
        if sense != before.1 {
            self.ports.pins.set_sense(&mut self.instance, sense);
        }
        self.fed != before
    }
}

pub(super) fn never_settles() -> Halt {
    Halt { message: "the logic never settles: what the design drives onto a pin depends on that pin".into() }
}
