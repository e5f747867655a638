//! The bus-functional model: turns a transfer into the controller's edges on SCL and SDA.
//!
//! These chips never stretch the clock and the controller goes on after a NACK, so the edges do not depend on the target.

use ht16_base::time::{NS, Ps, US};

use crate::timing::Timing;
use crate::transfer::{Answer, Line, Transfer};

/// The quiet time on both sides of a spike, and before a tick under the exact judge.
const CLEARANCE: Ps = US;

/// The controller releases a line (`high`) or pulls it low.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub time: Ps,
    pub line: Line,
    pub high: bool,
}

/// When the DUT samples. Its clock edges and ticks lie at multiples of their periods, and see what changed before them.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub clock: Ps,
    /// The period of the ticks that effects must keep clear of, under the exact judge.
    pub tick: Option<Ps>,
}

impl Grid {
    /// The first time from `time` on at which an effect cannot race with a tick.
    pub fn clear_of_tick(&self, time: Ps) -> Ps {
        self.tick
            .map(|tick| time.next_multiple_of(tick))
            .filter(|next| next - time <= CLEARANCE)
            .unwrap_or(time)
    }
}

/// What the controller's side does with SDA in one clock.
#[derive(Clone, Copy)]
enum Bit {
    Sends(bool),
    /// It leaves SDA to a target; the level is that of the other device that it also plays.
    Listens(bool),
}

pub struct Driver {
    pub timing: Timing,
    grid: Grid,
    scl: bool,
    sda: bool,
}

impl Driver {
    pub fn new(grid: Grid) -> Self {
        Self { timing: Timing::FAST, grid, scl: true, sda: true }
    }

    /// Whether no transfer has kept the bus.
    pub fn is_idle(&self) -> bool {
        self.scl
    }

    /// Lets go of both lines, as when the power goes.
    pub fn release(&mut self) {
        (self.scl, self.sda) = (true, true);
    }

    /// Appends the edges of `transfer`, begun at `start`, and returns when the next step may begin.
    pub fn play(&mut self, transfer: &Transfer, own_address: u8, start: Ps, edges: &mut Vec<Edge>) -> Ps {
        let mut pen = Pen { now: start, driver: self, edges, after_bit: false };
        let address = transfer.address.unwrap_or(own_address) << 1;
        let other = transfer.answer == Answer::OtherDevice;
        let sent = |byte: u8| msb_first(byte).map(Bit::Sends).chain([Bit::Listens(!other)]);
        let write = transfer
            .write
            .as_ref()
            .map(|bytes| [address].iter().chain(bytes).flat_map(|&byte| sent(byte)).collect());
        let read = transfer.read.as_ref().map(|bytes| {
            let received = bytes.iter().enumerate().flat_map(|(index, byte)| {
                let from_other = byte.filter(|_| other).unwrap_or(0xff);
                msb_first(from_other).map(Bit::Listens).chain([Bit::Sends(index + 1 == bytes.len())])
            });
            sent(address | 1).chain(received).collect::<Vec<_>>()
        });

        let last = transfer.cut.unwrap_or(u32::MAX);
        let mut clock = 0;
        for part in [write, read].into_iter().flatten() {
            if clock == 0 && transfer.no_start {
                pen.set_after(pen.driver.timing.high, Line::Scl, false);
            } else if clock < last {
                pen.start();
            }
            for bit in part.into_iter().take((last - clock) as usize) {
                pen.clock(bit, clock, transfer);
                clock += 1;
            }
        }
        if transfer.keep_bus {
            pen.low_half(Bit::Listens(true));
        } else {
            pen.stop();
        }
        pen.now
    }
}

fn msb_first(byte: u8) -> impl Iterator<Item = bool> {
    (0..8).rev().map(move |bit| byte >> bit & 1 == 1)
}

/// Draws edges as time goes by.
struct Pen<'a> {
    now: Ps,
    driver: &'a mut Driver,
    edges: &'a mut Vec<Edge>,
    /// Whether the last edge was the fall of SCL that ended a bit.
    after_bit: bool,
}

impl Pen<'_> {
    fn level(&mut self, line: Line) -> &mut bool {
        match line {
            Line::Scl => &mut self.driver.scl,
            Line::Sda => &mut self.driver.sda,
        }
    }

    fn set_after(&mut self, delay: Ps, line: Line, high: bool) {
        self.now += delay;
        if std::mem::replace(self.level(line), high) != high {
            self.edges.push(Edge { time: self.now, line, high });
        }
    }

    fn start(&mut self) {
        let timing = self.driver.timing;
        if !self.driver.scl {
            self.low_half(Bit::Listens(true));
            self.set_after(timing.rise, Line::Scl, true);
            self.now += timing.start_setup;
        }
        self.set_after(timing.fall, Line::Sda, false);
        self.set_after(timing.start_hold + timing.fall, Line::Scl, false);
    }

    fn stop(&mut self) {
        let timing = self.driver.timing;
        self.low_half(Bit::Listens(false));
        self.set_after(timing.rise, Line::Scl, true);
        self.set_after(timing.stop_setup + timing.rise, Line::Sda, true);
        self.now += timing.bus_free;
    }

    fn low_half(&mut self, bit: Bit) {
        let timing = self.driver.timing;
        let end = self.now + timing.low;
        let invalid = timing.low - timing.data_hold - timing.data_setup;
        let leads = std::mem::take(&mut self.after_bit) && timing.data_lead > 0;
        match bit {
            Bit::Sends(level) | Bit::Listens(level) if leads => {
                if std::mem::replace(&mut self.driver.sda, level) != level {
                    let edge = Edge { time: self.now - timing.data_lead, line: Line::Sda, high: level };
                    self.edges.insert(self.edges.len() - 1, edge);
                }
            }
            // The inverse between hold and set-up exposes a target that samples outside the valid time. Any shorter, it would be a spike.
            Bit::Sends(level) if invalid > 100 * NS => {
                self.set_after(timing.data_hold, Line::Sda, !level);
                self.set_after(invalid, Line::Sda, level);
            }
            Bit::Sends(level) | Bit::Listens(level) => self.set_after(timing.data_hold, Line::Sda, level),
        }
        self.now = end;
    }

    fn clock(&mut self, bit: Bit, number: u32, transfer: &Transfer) {
        let timing = self.driver.timing;
        self.low_half(bit);
        let pause = transfer.pause.filter(|(clock, _)| *clock == number).map_or(0, |(_, pause)| pause);
        let (low_pause, high_pause) = if transfer.pause_high { (0, pause) } else { (pause, 0) };
        self.now += low_pause;
        self.spikes(transfer, number, false);
        self.set_after(timing.rise, Line::Scl, true);
        let fall = self.now + timing.high + high_pause + timing.fall;
        self.spikes(transfer, number, true);
        self.now = self.now.max(fall);
        let takes_effect = number % 9 >= 7;
        if takes_effect {
            self.now = self.driver.grid.clear_of_tick(self.now);
        }
        self.set_after(0, Line::Scl, false);
        self.after_bit = true;
    }

    /// Each spike begins just before a clock edge, so that it covers as many edges as its width allows. The half is
    /// lengthened around it: no filter can tell a spike next to a real edge from that edge.
    fn spikes(&mut self, transfer: &Transfer, number: u32, scl_high: bool) {
        let width = self.driver.timing.spike;
        for spike in
            transfer.spikes.iter().filter(|spike| spike.clock == number && spike.scl_high == scl_high)
        {
            let level = *self.level(spike.line);
            self.now = (self.now + CLEARANCE).next_multiple_of(self.driver.grid.clock) - NS / 2;
            self.set_after(0, spike.line, !level);
            self.set_after(width, spike.line, level);
            self.now += CLEARANCE;
        }
    }
}
