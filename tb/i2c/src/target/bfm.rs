//! The state machine of a target, behind the same input filter as the monitor.

use std::collections::VecDeque;

use ht16_base::time::{NS, Ps};

use crate::event::ByteRole;
use crate::filter::{Change, Filter, Signal};
use crate::timing::{LONGEST_LEAD, LONGEST_SPIKE};

/// What stands behind a target, a byte at a time. The times given to it never go back.
pub trait Device {
    /// A START or a STOP.
    fn condition(&mut self, time: Ps);
    /// The first byte after a START, with its R/W bit. Says whether the device acknowledges it.
    fn address(&mut self, time: Ps, byte: u8) -> bool;
    /// A byte written, which is always acknowledged.
    fn write(&mut self, time: Ps, byte: u8);
    /// The byte that a read sends next.
    fn fetch(&mut self, time: Ps) -> u8;
    /// The controller's answer to that byte.
    fn acknowledge(&mut self, time: Ps, acked: bool);
}

/// A target that changes SDA a fixed time after SCL falls, and never stretches the clock.
///
/// Report each [`edge`](Self::edge), and call [`advance`](Self::advance) when it [is due](Self::due_at).
pub struct Target<D> {
    pub device: D,
    delay: Ps,
    filter: Filter,
    scl: bool,
    /// The controller's side of SDA.
    sda: bool,
    pull: bool,
    /// The changes of `pull` that are on their way.
    coming: VecDeque<(Ps, bool)>,
    /// The last fall of SCL that has yet to pass the filter, and when to look again.
    unread_fall: Option<(Ps, Ps)>,
    /// The byte in progress, while the transfer may be for this device.
    role: Option<ByteRole>,
    /// The rises of SCL in it so far.
    clocks: u8,
    /// The bits on the line come in from below; in a read, those to send leave at the top.
    shift: u8,
}

impl<D: Device> Target<D> {
    /// The shortest delay: until then a fall of SCL may be a spike.
    pub const EARLIEST: Ps = LONGEST_SPIKE + NS;

    /// A target on an idle bus, which answers `delay` after SCL falls, or as early as it can.
    pub fn new(device: D, delay: Ps) -> Self {
        Self {
            device,
            delay: delay.max(Self::EARLIEST),
            filter: Filter::default(),
            scl: true,
            sda: true,
            pull: false,
            coming: VecDeque::new(),
            unread_fall: None,
            role: None,
            clocks: 0,
            shift: 0,
        }
    }

    /// Whether it pulls SDA low.
    pub fn pulls(&self) -> bool {
        self.pull
    }

    /// The next time at which its pull may change.
    pub fn due_at(&self) -> Option<Ps> {
        let look = self.unread_fall.map(|(_, look)| look);
        self.coming.front().map(|&(time, _)| time).into_iter().chain(look).min()
    }

    /// SCL, or the controller's side of SDA, changed.
    pub fn edge(&mut self, time: Ps, signal: Signal, level: bool) {
        self.take_edges(time);
        self.filter.push(time, signal, level);
        if signal == Signal::Scl && !level {
            let look = self.unread_fall.map_or(time + self.delay, |(_, look)| look);
            self.unread_fall = Some((time, look));
        }
    }

    /// Nothing more changed until `now`.
    pub fn advance(&mut self, now: Ps) {
        self.take_edges(now);
        if let Some((fall, _)) = self.unread_fall.filter(|&(_, look)| look <= now) {
            // The filter holds a fall back for longer if SDA changed just before it.
            let may_come = now <= fall + LONGEST_SPIKE + LONGEST_LEAD;
            self.unread_fall = may_come.then_some((fall, now + LONGEST_SPIKE));
        }
        while let Some(&(_, pull)) = self.coming.front().filter(|(time, _)| *time <= now) {
            self.pull = pull;
            self.coming.pop_front();
        }
    }

    fn take_edges(&mut self, now: Ps) {
        while let Some(Change { time, signal, level, .. }) =
            self.filter.pop(now, self.scl && self.role.is_some() && self.clocks > 0)
        {
            match signal {
                Signal::Scl if level => self.scl_rose(time),
                Signal::Scl => self.scl_fell(time),
                Signal::Sda => self.sda_changed(time, level),
                Signal::Pull => {}
            }
        }
    }

    fn sda_changed(&mut self, time: Ps, high: bool) {
        self.sda = high;
        if self.scl && !self.pull {
            self.device.condition(time);
            (self.role, self.clocks) = ((!high).then_some(ByteRole::Address), 0);
            self.coming.clear();
        }
    }

    fn scl_rose(&mut self, time: Ps) {
        self.scl = true;
        let Some(role) = self.role else { return };
        let line = self.sda && !self.pull;
        self.clocks += 1;
        if self.clocks <= 8 {
            self.shift = self.shift << 1 | u8::from(line);
        } else if role == ByteRole::Read {
            self.device.acknowledge(time, !line);
            self.role = self.role.filter(|_| !line);
        }
    }

    fn scl_fell(&mut self, time: Ps) {
        self.scl = false;
        self.unread_fall.take_if(|(fall, _)| *fall <= time);
        if self.clocks == 9 {
            self.clocks = 0;
            if self.role == Some(ByteRole::Address) {
                self.role = Some(if self.shift & 1 == 1 { ByteRole::Read } else { ByteRole::Written });
            }
            if self.role == Some(ByteRole::Read) {
                self.shift = self.device.fetch(time);
            }
        }
        let pull = match (self.role, self.clocks) {
            (Some(ByteRole::Read), 0..8) => self.shift & 0x80 == 0,
            (Some(ByteRole::Address), 8) => {
                let is_own = self.device.address(time, self.shift);
                self.role = self.role.filter(|_| is_own);
                is_own
            }
            (Some(ByteRole::Written), 8) => {
                self.device.write(time, self.shift);
                true
            }
            _ => false,
        };
        if pull != self.coming.back().map_or(self.pull, |&(_, pull)| pull) {
            self.coming.push_back((time + self.delay, pull));
        }
    }
}
