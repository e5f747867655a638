//! The passive monitor: decodes the bus from its edges alone, and holds both sides to the protocol and its timing.

use std::collections::VecDeque;

use ht16_base::time::{NS, Ps, US, show};

use crate::event::{BusEvent, ByteRole, Demand, Duty, Violation};
use crate::filter::{Change, Filter, Signal};
use crate::table::{Breach, Limit, Mode};
use crate::timing::OUTPUT_VALID;

/// A time this close to its limit counts as a corner of the timing table.
const CORNER: Ps = 50 * NS;
/// A half of SCL that is longer than this is 100 kHz or slower.
const SLOW: Ps = 4_500 * NS;

pub struct Monitor {
    mode: Mode,
    filter: Filter,
    pub events: VecDeque<(Ps, BusEvent)>,
    scl: bool,
    sda: bool,
    pull: bool,
    scl_edge_at: Ps,
    sda_edge_at: Ps,
    last_fall: Option<Ps>,
    stop_at: Option<Ps>,
    /// The byte in progress, if a transfer is.
    role: Option<ByteRole>,
    /// The rises of SCL in it so far.
    clocks: u8,
    byte_from: Ps,
    value: u8,
    sent: u8,
    /// The acknowledge: on the line, and by the target.
    ack: (bool, bool),
    /// Whether the target acknowledged the address, and has had no NACK since.
    selected: bool,
    nacked: bool,
}

impl Default for Monitor {
    fn default() -> Self {
        Self::new()
    }
}

impl Monitor {
    /// Holds the controller to the 400 kHz column of the timing table.
    pub fn new() -> Self {
        Self::for_mode(Mode::Fast)
    }

    pub fn for_mode(mode: Mode) -> Self {
        Self {
            mode,
            filter: Filter::default(),
            events: VecDeque::new(),
            scl: true,
            sda: true,
            pull: false,
            scl_edge_at: 0,
            sda_edge_at: 0,
            last_fall: None,
            stop_at: None,
            role: None,
            clocks: 0,
            byte_from: 0,
            value: 0,
            sent: 0,
            ack: (false, false),
            selected: false,
            nacked: false,
        }
    }

    /// A signal changed.
    pub fn edge(&mut self, time: Ps, signal: Signal, level: bool) {
        self.advance(time);
        if self.filter.push(time, signal, level) {
            self.emit(time, BusEvent::Unusual(Demand::Spike));
        }
    }

    /// Nothing more changed until `now`.
    pub fn advance(&mut self, now: Ps) {
        while let Some(Change { time, signal, level, lead }) =
            self.filter.pop(now, self.scl && self.role.is_some() && self.clocks > 0)
        {
            if lead > 0 {
                self.emit(time, BusEvent::Breach(Breach { limit: Limit::DataHold, took: lead, min: 0 }));
            }
            match signal {
                Signal::Scl if level => self.scl_rose(time),
                Signal::Scl => self.scl_fell(time),
                Signal::Sda => self.sda_changed(time, level),
                Signal::Pull => self.pull_changed(time, level),
            }
        }
    }

    fn emit(&mut self, time: Ps, event: BusEvent) {
        self.events.push_back((time, event));
    }

    /// Whether the current clock is the target's to drive. In a low half that is the clock to come.
    fn targets_turn(&self) -> bool {
        let acknowledge = self.clocks + u8::from(!self.scl) == 9;
        match self.role {
            Some(ByteRole::Address) => acknowledge,
            Some(ByteRole::Written) => self.selected && acknowledge,
            Some(ByteRole::Read) => self.selected && !acknowledge,
            None => false,
        }
    }

    fn out_of_turn(&mut self, time: Ps) {
        let (duty, when) = match self.role {
            _ if self.nacked => (Duty::Nack, "after the controller's NACK"),
            Some(_) => (Duty::Release, "in a bit that is not the chip's"),
            None => (Duty::Release, "on an idle bus"),
        };
        self.emit(
            time,
            BusEvent::Fault(Violation::new(duty, format!("SDA {when}"), "released", "pulled low")),
        );
    }

    /// Holds the controller to one line of the timing table.
    fn at_least(&mut self, limit: Limit, from: Ps, time: Ps) {
        let (took, min) = (time - from, limit.least(self.mode));
        if took < min {
            let breach = Breach { limit, took, min };
            self.emit(time, BusEvent::Breach(breach));
            self.emit(time, BusEvent::Blocked(breach.to_string()));
        } else if took < min + CORNER && limit != Limit::Period {
            self.emit(time, BusEvent::Unusual(Demand::Corner));
        }
    }

    fn scl_rose(&mut self, time: Ps) {
        self.at_least(Limit::Low, self.scl_edge_at, time);
        self.at_least(Limit::DataSetup, self.sda_edge_at, time);
        if time - self.scl_edge_at > SLOW {
            self.emit(time, BusEvent::Unusual(Demand::Slow));
        }
        (self.scl, self.scl_edge_at) = (true, time);
        self.clocks += 1;
        if self.pull && self.sda && !self.targets_turn() {
            self.out_of_turn(time);
        }
        let line = self.sda && !self.pull;
        if self.clocks <= 8 {
            self.value = self.value << 1 | u8::from(line);
            self.sent = self.sent << 1 | u8::from(!self.pull);
            if let Some(role) = self.role.filter(|_| self.clocks == 8) {
                self.emit(time, BusEvent::Sampled { role, value: self.value });
            }
        } else {
            self.ack = (!line, self.pull && self.targets_turn());
        }
    }

    fn scl_fell(&mut self, time: Ps) {
        self.at_least(Limit::High, self.scl_edge_at, time);
        let high_since = if self.clocks == 0 { self.sda_edge_at } else { self.scl_edge_at };
        if self.role.is_some() && time - high_since > SLOW {
            self.emit(time, BusEvent::Unusual(Demand::Slow));
        }
        if self.clocks == 0 {
            self.at_least(Limit::StartHold, self.sda_edge_at, time);
        }
        if let Some(last) = self.last_fall.replace(time) {
            self.at_least(Limit::Period, last, time);
        }
        (self.scl, self.scl_edge_at) = (false, time);
        let Some(role) = self.role else {
            self.clocks = 0;
            return self.emit(time, BusEvent::Unusual(Demand::StrayClock));
        };
        match self.clocks {
            0 => self.byte_from = time,
            8 => self.emit(time, BusEvent::Byte { role, value: self.value, sent: self.sent }),
            9 => {
                let (acked, by_target) = self.ack;
                self.emit(
                    time,
                    BusEvent::Ack { role, value: self.value, from: self.byte_from, acked, by_target },
                );
                if role == ByteRole::Address {
                    self.selected = by_target;
                    self.role = Some(if self.value & 1 == 1 { ByteRole::Read } else { ByteRole::Written });
                } else if role == ByteRole::Read && !acked {
                    self.nacked |= std::mem::take(&mut self.selected);
                }
                (self.clocks, self.byte_from) = (0, time);
            }
            _ => {}
        }
    }

    fn sda_changed(&mut self, time: Ps, high: bool) {
        (self.sda, self.sda_edge_at) = (high, time);
        if !self.scl {
            if time - self.scl_edge_at < CORNER {
                self.emit(time, BusEvent::Unusual(Demand::ZeroHold));
            }
            return;
        }
        if self.pull && !self.targets_turn() {
            return self.out_of_turn(time);
        }
        if let Some(role) = self.role.filter(|_| (1..=8).contains(&self.clocks)) {
            // The controller may have been hiding the target's last bit until now.
            let sent = (self.sent & !1 | u8::from(!self.pull)) << (8 - self.clocks);
            // Every START and STOP begins with one clock; only a read that goes on is cut by that.
            if self.clocks > 1 || self.targets_turn() {
                self.emit(time, BusEvent::Cut { role, clocks: self.clocks, sent });
            }
        }
        if self.pull {
            let wanted = if high { "STOP" } else { "START" };
            return self.emit(
                time,
                BusEvent::Blocked(format!(
                    "the chip holds SDA low in this clock, so there can be no {wanted}"
                )),
            );
        }
        let repeated = self.role.is_some();
        if repeated && time - self.scl_edge_at > SLOW {
            self.emit(time, BusEvent::Unusual(Demand::Slow));
        }
        if high {
            self.at_least(Limit::StopSetup, self.scl_edge_at, time);
            self.emit(time, BusEvent::Stop);
            (self.role, self.stop_at) = (None, Some(time));
        } else {
            if repeated {
                self.at_least(Limit::StartSetup, self.scl_edge_at, time);
            } else if let Some(stop) = self.stop_at {
                self.at_least(Limit::BusFree, stop, time);
            }
            self.emit(time, BusEvent::Start { repeated });
            self.role = Some(ByteRole::Address);
        }
        (self.clocks, self.selected, self.nacked, self.last_fall) = (0, false, false, None);
    }

    fn pull_changed(&mut self, time: Ps, pull: bool) {
        self.pull = pull;
        // While the controller pulls SDA low too, nobody could tell.
        if !self.sda {
            return;
        }
        let delay = time - self.scl_edge_at;
        if !self.scl && delay <= OUTPUT_VALID {
            return;
        }
        if self.role.is_some() && delay > SLOW {
            self.emit(time, BusEvent::Unusual(Demand::Slow));
        }
        if pull && !self.targets_turn() {
            return self.out_of_turn(time);
        }
        let change = if pull { "pulled low" } else { "released" };
        let fault = if self.scl {
            Violation::new(
                Duty::DataValid,
                "SDA while SCL is high",
                "steady",
                format!("{change} {} after SCL rose", show(delay)),
            )
        } else {
            let limit = format!("valid within {:.1} us", OUTPUT_VALID as f64 / US as f64);
            Violation::new(Duty::Taa, "SDA after SCL fell", limit, format!("{change} after {}", show(delay)))
        };
        self.emit(time, BusEvent::Fault(fault));
    }
}
