//! The exact judge: runs the model beside the clone, and compares every pin on every tick and every bus bit.

use ht16_base::time::{Clock, Ps};
use ht16_i2c::{BusEvent, ByteRole};
use ht16_models::description::{Config, Pinout, PortRole, Rule};
use ht16_models::exact::Machine;
use ht16_models::state::{Bits, Pins, ones};

use crate::bus_rules::fault_of;
use crate::coverage::FunctionalCoverage;
use crate::fault::{Fault, ack_word};

/// The clocks after a tick in which a clone's outputs may still change.
const SETTLING_CLOCKS: u64 = 2;

/// The model, and its comparison with the clone. The model runs even when the comparison is off, for those who watch.
pub struct ExactJudge<'a> {
    pub model: Machine,
    /// The first difference; comparing stops there.
    pub fault: Option<Box<Fault>>,
    comparing: bool,
    config: Config,
    pinout: &'a Pinout,
    bonded: u128,
    aux_mask: u32,
    clock: Clock,
    clone: Pins,
    /// The number of the next tick.
    next_tick: u64,
    /// The clone has changed since the last comparison, so no tick may be skipped.
    clone_changed: bool,
    /// The last tick's comparison waits for the clone to settle.
    comparison_due: bool,
    addressed: bool,
    fetched: Bits,
    ticks_compared: u64,
    bytes_compared: u64,
}

impl<'a> ExactJudge<'a> {
    /// Begins as reset ends, before the clock of number `first_clock`.
    pub fn new(
        config: &Config,
        pinout: &'a Pinout,
        clock: Clock,
        first_clock: u64,
        aux_mask: u32,
        comparing: bool,
    ) -> Self {
        let model = Machine::new(config);
        Self {
            clone: *model.pins(),
            model,
            fault: None,
            comparing,
            config: *config,
            pinout,
            bonded: pinout.bonded(),
            aux_mask,
            clock,
            next_tick: first_clock.div_ceil(clock.per_tick),
            clone_changed: false,
            comparison_due: false,
            addressed: false,
            fetched: Bits::UNKNOWN,
            ticks_compared: 0,
            bytes_compared: 0,
        }
    }

    /// Runs the model's ticks that come before clock `end`, and calls `on_step` with the time of each that may have changed it.
    pub fn run_before(&mut self, end: u64, mut on_step: impl FnMut(Ps, &Machine)) {
        loop {
            let last_tick = self.next_tick.saturating_sub(1) * self.clock.per_tick;
            if self.comparison_due && last_tick + SETTLING_CLOCKS < end {
                self.compare(last_tick * self.clock.period);
            }
            if self.next_tick * self.clock.per_tick >= end {
                return;
            }
            let due = end.div_ceil(self.clock.per_tick) - self.next_tick;
            let ran = self.model.advance(if self.clone_changed { 1 } else { due });
            self.next_tick += ran;
            self.ticks_compared += u64::from(self.comparing) * ran;
            self.comparison_due = true;
            on_step((self.next_tick - 1) * self.clock.tick(), &self.model);
        }
    }

    /// The clone's pins changed on clock `clock`, up to which the model has run.
    pub fn clone_changed(&mut self, clock: u64, pins: Pins, in_reset: bool) {
        self.clone = pins;
        self.clone_changed = true;
        if in_reset || clock % self.clock.per_tick > SETTLING_CLOCKS {
            self.compare(clock * self.clock.period);
        }
    }

    fn compare(&mut self, time: Ps) {
        (self.comparison_due, self.clone_changed) = (false, false);
        if !self.comparing {
            return;
        }
        let model = self.model.pins();
        let wrong_pins = model.differing(&self.clone) & self.bonded & !self.model.unknown_pins();
        let wrong_aux = (model.aux ^ self.clone.aux) & self.aux_mask;
        if let Some(pin) = ones(wrong_pins).next() {
            let name = self.pinout.name(pin);
            let subject = match wrong_pins.count_ones() {
                1 => format!("pin {name}"),
                count => format!("pin {name} (and {} more)", count - 1),
            };
            self.fail(Fault::new(Rule::EXACT_PINS, time, subject, model.get(pin), self.clone.get(pin)));
        } else if wrong_aux != 0 {
            let fault = self.config.chip.ports.iter().find_map(|port| {
                let PortRole::Aux { shift } = port.role else { return None };
                let field = |aux: u32| aux >> shift & ((1 << port.width) - 1);
                let subject = format!("port {}", port.name);
                (field(wrong_aux) != 0).then(|| {
                    Fault::new(Rule::EXACT_PINS, time, subject, field(model.aux), field(self.clone.aux))
                })
            });
            self.fail(fault.expect("every bit of `aux_mask` belongs to a port"));
        }
    }

    fn fail(&mut self, fault: Box<Fault>) {
        if std::mem::take(&mut self.comparing) {
            self.fault = Some(fault);
        }
    }

    /// Follows the bus, up to whose time the model has run.
    pub fn bus(&mut self, time: Ps, event: &BusEvent) {
        match *event {
            BusEvent::Start { .. } | BusEvent::Stop => {
                self.addressed = false;
                self.model.condition();
            }
            BusEvent::Byte { role: ByteRole::Address, value, .. } => {
                self.addressed = self.model.address(value)
            }
            BusEvent::Byte { role: ByteRole::Written, value, .. } if self.addressed => {
                self.model.write(value)
            }
            BusEvent::Byte { role: ByteRole::Read, sent, .. } if self.addressed => {
                self.compare_read(time, sent, 0xff)
            }
            BusEvent::Cut { role: ByteRole::Read, clocks, sent } if self.addressed => {
                self.compare_read(time, sent, 0xff << (8 - clocks));
            }
            BusEvent::Ack { role: ByteRole::Read, acked, .. } if self.addressed => {
                self.model.acknowledge(acked);
                self.addressed = acked;
                if acked {
                    self.fetched = self.model.fetch();
                }
            }
            BusEvent::Ack {
                role: role @ (ByteRole::Address | ByteRole::Written), value, by_target, ..
            } => {
                self.bytes_compared += u64::from(self.comparing);
                if by_target != self.addressed {
                    let subject = format!("the acknowledge of byte {value:02x}");
                    self.fail(Fault::new(
                        Rule::EXACT_BUS,
                        time,
                        subject,
                        ack_word(self.addressed),
                        ack_word(by_target),
                    ));
                }
                if self.addressed && role == ByteRole::Address && value & 1 == 1 {
                    self.fetched = self.model.fetch();
                }
            }
            BusEvent::Fault(ref fault) => {
                self.fail(Box::new(Fault { rule: Rule::EXACT_BUS, ..*fault_of(time, fault) }))
            }
            _ => {}
        }
    }

    fn compare_read(&mut self, time: Ps, sent: u8, clocked: u8) {
        self.bytes_compared += u64::from(self.comparing);
        if self.fetched.differing(sent) & clocked != 0 {
            let seen = Bits { value: sent, unknown: !clocked };
            self.fail(Fault::new(Rule::EXACT_BUS, time, "the byte read", self.fetched, seen));
        }
    }

    /// Hands over the count of what was compared.
    pub fn count(&mut self, coverage: &mut FunctionalCoverage) {
        coverage.hit_often(Rule::EXACT_PINS, std::mem::take(&mut self.ticks_compared));
        coverage.hit_often(Rule::EXACT_BUS, std::mem::take(&mut self.bytes_compared));
    }
}
