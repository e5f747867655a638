//! The target against a controller that is played by hand.

use ht16_base::time::{NS, Ps, US};

use super::{Device, Target};
use crate::Signal::{self, Scl, Sda};

/// Answers at address 50, sends A5, A6 and so on, and keeps a log.
#[derive(Default)]
struct Counter {
    sent: u8,
    log: Vec<String>,
}

impl Device for Counter {
    fn condition(&mut self, _: Ps) {
        self.log.push("condition".into());
    }

    fn address(&mut self, _: Ps, byte: u8) -> bool {
        byte >> 1 == 0x50
    }

    fn write(&mut self, _: Ps, byte: u8) {
        self.log.push(format!("{byte:02x}"));
    }

    fn fetch(&mut self, _: Ps) -> u8 {
        self.sent += 1;
        0xa4 + self.sent
    }

    fn acknowledge(&mut self, _: Ps, acked: bool) {
        self.log.push(if acked { "ack" } else { "nack" }.into());
    }
}

struct Rig {
    target: Target<Counter>,
    now: Ps,
    sda: bool,
    fell_at: Ps,
    /// How long after SCL's fall each change of the pull came.
    delays: Vec<Ps>,
}

impl Rig {
    /// Just after a START.
    fn new(delay: Ps) -> Self {
        let target = Target::new(Counter::default(), delay);
        let mut rig = Self { target, now: 0, sda: true, fell_at: 0, delays: Vec::new() };
        rig.set(Sda, false, US);
        rig
    }

    fn set(&mut self, signal: Signal, level: bool, hold: Ps) {
        if signal == Scl || std::mem::replace(&mut self.sda, level) != level {
            self.target.edge(self.now, signal, level);
        }
        self.now += hold;
        while let Some(due) = self.target.due_at().filter(|&due| due <= self.now) {
            let before = self.target.pulls();
            self.target.advance(due);
            self.delays.extend((self.target.pulls() != before).then(|| due - self.fell_at));
        }
    }

    /// Sends a byte and an acknowledge bit, and returns the nine bits on the line.
    fn exchange(&mut self, byte: u8, ninth: u16) -> (u8, u16) {
        let bits = (0..9).rev().fold(0, |seen, bit| {
            self.fell_at = self.now;
            self.set(Scl, false, 0);
            self.set(Sda, (u16::from(byte) << 1 | ninth) >> bit & 1 == 1, 1_300 * NS);
            self.set(Scl, true, 1_200 * NS);
            seen << 1 | u16::from(self.sda && !self.target.pulls())
        });
        ((bits >> 1) as u8, bits & 1)
    }
}

#[test]
fn it_answers_after_its_delay_and_lets_go_after_a_nack() {
    for (asked, delay) in [(0, 51 * NS), (900 * NS, 900 * NS)] {
        let mut rig = Rig::new(asked);
        let sent = [(0xa1, 1), (0xff, 0), (0xff, 1), (0xff, 1)];
        let seen = sent.map(|(byte, ninth)| rig.exchange(byte, ninth));
        assert_eq!(seen, [(0xa1, 0), (0xa5, 0), (0xa6, 1), (0xff, 1)]);
        assert_eq!(rig.target.device.log, ["condition", "ack", "nack"]);
        rig.delays.dedup();
        assert_eq!(rig.delays, [delay]);
    }
}

#[test]
fn it_keeps_out_of_another_devices_transfer() {
    let mut rig = Rig::new(0);
    assert_eq!([0xa2, 0xa0].map(|byte| rig.exchange(byte, 1).1), [1, 1]);
    assert_eq!(rig.target.device.log, ["condition"]);
}

#[test]
fn a_spike_is_no_clock() {
    let mut rig = Rig::new(0);
    rig.set(Scl, false, 50 * NS);
    rig.set(Scl, true, US);
    assert_eq!([0xa0, 0x3c].map(|byte| rig.exchange(byte, 1).1), [0, 0]);
    assert_eq!(rig.target.device.log, ["condition", "3c"]);
}
