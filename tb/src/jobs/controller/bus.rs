//! All that is on the controller's bus: the chip, and what watches the two.

use ht16_base::time::{MS, Ps};
use ht16_i2c::target::Target;
use ht16_i2c::{BusEvent, Monitor, Signal};
use ht16_models::exact::Machine;
use ht16_models::state::ones;
use ht16_sim::Drive;

use super::behaviour::Behaviour;
use super::chip::Chip;
use super::protocol::Protocol;
use super::timeline::Timeline;
use super::trace::{Lines, Trace};
use crate::env::Decoded;
use crate::jobs::record::Excerpt;
use crate::jobs::warnings::{Analyser, Place};

/// If SCL is still high this long after both lines rose together, they were meant as a STOP.
const LONGEST_HIGH: Ps = MS;

pub(super) struct Bus {
    pub behaviour: Behaviour,
    pub protocol: Protocol,
    /// What led up to each of the protocol's faults.
    pub excerpts: Vec<Excerpt>,
    pub analyser: Analyser,
    pub timeline: Timeline,
    pub trace: Trace,
    pub lines: Lines,
    /// When the controller last moved a line.
    pub moved_at: Ps,
    target: Target<Chip>,
    monitor: Monitor,
    /// When both lines rose together, until the next edge tells the monitor whether that was a bit or a STOP.
    double_rise: Option<Ps>,
    /// The analyser's time. The monitor's events come a little late, and must not set it back.
    analysed_to: Ps,
}

impl Bus {
    /// At power-on.
    pub fn new(behaviour: Behaviour) -> Self {
        let mut bus = Self {
            protocol: Protocol::default(),
            excerpts: Vec::new(),
            analyser: Analyser::new(&behaviour.config, behaviour.address),
            timeline: Timeline::new(behaviour.config.chip),
            trace: Trace::default(),
            lines: Lines::default(),
            moved_at: 0,
            target: Target::new(Chip::new(&behaviour, 0), behaviour.delay),
            monitor: Monitor::new(),
            double_rise: None,
            analysed_to: 0,
            behaviour,
        };
        bus.trace.change(0, bus.lines);
        bus
    }

    /// The next time at which the chip may change its pull on SDA.
    pub fn due_at(&self) -> Option<Ps> {
        self.target.due_at()
    }

    pub fn chip(&mut self, time: Ps) -> &mut Machine {
        self.target.device.at(time)
    }

    /// The controller changed what it does to the lines.
    pub fn drive(&mut self, time: Ps, scl: Drive, sda: Drive) {
        let was = [self.lines.scl, self.lines.sda].map(|drive| drive != Drive::Low);
        let is = [scl, sda].map(|drive| drive != Drive::Low);
        (self.lines.scl, self.lines.sda) = (scl, sda);
        if is != was {
            self.resolve_double_rise(is[0]);
            if was == [true; 2] && !self.lines.pull {
                self.watch(time);
                self.protocol.idled(self.moved_at, time);
            }
            self.moved_at = time;
            self.double_rise = (was == [false; 2] && is == [true; 2]).then_some(time);
            // What changes on one clock is read as data: SDA moves in the low half.
            let edges = [(Signal::Scl, 0), (Signal::Sda, 1)];
            let edges = if is[0] { [edges[1], edges[0]] } else { edges };
            for (signal, line) in edges.into_iter().filter(|&(_, line)| is[line] != was[line]) {
                self.target.edge(time, signal, is[line]);
                if self.double_rise.is_none() {
                    self.monitor.edge(time, signal, is[line]);
                }
            }
        }
        self.changed(time);
    }

    /// Lets the chip answer, at the time that [`Self::due_at`] gave.
    pub fn answer(&mut self, time: Ps) {
        self.target.advance(time);
        if self.target.pulls() != self.lines.pull {
            self.lines.pull = self.target.pulls();
            self.resolve_double_rise(false);
            self.monitor.edge(time, Signal::Pull, self.lines.pull);
            self.changed(time);
        }
    }

    fn resolve_double_rise(&mut self, as_stop: bool) {
        if let Some(time) = self.double_rise.take() {
            let signals = if as_stop { [Signal::Scl, Signal::Sda] } else { [Signal::Sda, Signal::Scl] };
            signals.into_iter().for_each(|signal| self.monitor.edge(time, signal, true));
        }
    }

    fn changed(&mut self, time: Ps) {
        self.trace.change(time, self.lines);
        self.take_events();
        if self.lines.pull && self.lines.sda == Drive::High {
            self.protocol.contention(time);
        }
        self.keep_excerpts();
    }

    fn watch(&mut self, now: Ps) {
        self.monitor.advance(now);
        self.take_events();
    }

    /// Brings all that watches up to `now`.
    pub fn catch_up(&mut self, now: Ps) {
        if self.double_rise.is_some_and(|time| now >= time + LONGEST_HIGH) {
            self.resolve_double_rise(true);
        }
        if self.double_rise.is_none() {
            self.watch(now);
        }
        if self.lines.keys != 0 {
            self.analyse(now, Analyser::advance);
        }
        self.keep_excerpts();
    }

    /// Ends the run, so that a transfer with no STOP counts as far as it has come.
    pub fn close(&mut self, now: Ps) {
        self.catch_up(now);
        if self.protocol.is_open {
            self.analyser.bus(self.analysed_to.max(now), &BusEvent::Stop);
            self.timeline.end_segment(self.analyser.new_scene());
        }
    }

    fn take_events(&mut self) {
        while let Some((time, event)) = self.monitor.events.pop_front() {
            self.protocol.event(time, &event);
            self.analysed_to = self.analysed_to.max(time);
            self.analyser.bus(self.analysed_to, &event);
            if let Some(what) = Decoded::of(&event) {
                let ends_segment = matches!(what, Decoded::RepeatedStart | Decoded::Stop);
                let scene = if ends_segment { self.analyser.new_scene() } else { None };
                self.timeline.symbol(time, what, scene);
                self.trace.symbol(time, what);
            }
        }
    }

    fn keep_excerpts(&mut self) {
        while let Some(fault) = self.protocol.faults.get(self.excerpts.len()) {
            self.excerpts.push(self.trace.excerpt(&self.behaviour.config, self.behaviour.address, fault));
        }
    }

    fn analyse(&mut self, time: Ps, tell: impl FnOnce(&mut Analyser, Ps, Place)) {
        self.analysed_to = self.analysed_to.max(time);
        tell(&mut self.analyser, self.analysed_to, Place::at(time));
        self.analyser.new_scene().inspect(|scene| self.timeline.scene(time, scene));
    }

    pub fn set_key(&mut self, time: Ps, key: u8, closed: bool) {
        self.chip(time).board_mut().set_key(key, closed);
        self.lines.keys = self.lines.keys & !(1 << key) | u64::from(closed) << key;
        self.trace.change(time, self.lines);
        self.analyse(time, |analyser, time, place| analyser.key(time, place, key, closed));
    }

    pub fn set_straps(&mut self, time: Ps, address: u8) {
        self.chip(time).board_mut().set_straps(address);
        self.behaviour.address = address;
        self.analyse(time, |analyser, time, place| analyser.straps(time, place, address));
    }

    /// The power goes and comes back. Keys and straps stay as they are.
    pub fn power_cycle(&mut self, time: Ps) {
        self.close(time);
        self.target = Target::new(Chip::new(&self.behaviour, time), self.behaviour.delay);
        ones(self.lines.keys.into()).for_each(|key| self.chip(time).board_mut().set_key(key, true));
        self.lines = Lines { keys: self.lines.keys, ..Lines::default() };
        (self.monitor, self.double_rise, self.moved_at) = (Monitor::new(), None, time);
        self.protocol.power_on(time);
        self.trace.change(time, self.lines);
        self.analyse(time, |analyser, time, _| analyser.power_cycle(time));
    }
}
