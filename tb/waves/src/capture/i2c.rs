//! Turns the levels of SCL and SDA into transfers.
//!
//! Only the order of edges matters, so any bus speed and any clock stretching decode alike. Coarse sampling
//! can put an edge of each line in one sample. SDA is then taken to have moved while SCL was low, as it
//! does for every data bit. The exception is a free bus, where both lines falling can only be a START.

use super::noise;
use super::timing::{BusTiming, Stopwatch};
use super::traffic::{Capture, median};
use super::transfer::{Byte, CutByte, Recorder, milliseconds};
use crate::error::{Result, bail, counted};
use crate::time::Time;

const SCL: usize = 0;
const SDA: usize = 1;

/// SCL and SDA; `None` is a level that the file does not know.
pub(super) type Levels = [Option<bool>; 2];

/// The decoder, behind a filter that drops short pulses.
#[derive(Default)]
pub(super) struct Decoder {
    min_pulse: Time,
    /// The levels that have held long enough.
    steady: Levels,
    /// For each line, since when it has stood at the other level.
    moved: [Option<Time>; 2],
    ever_moved: [bool; 2],
    first_unknown_ps: Option<i64>,
    bus: Bus,
}

impl Decoder {
    pub(super) fn new(min_pulse: Time) -> Self {
        Self { min_pulse: min_pulse.max(Time::ZERO), ..Self::default() }
    }

    /// Takes the levels that hold from `now` on. An unknown line keeps its last level.
    pub(super) fn sample(&mut self, now: Time, levels: Levels) -> Result<()> {
        self.pass_edges_up_to(now - self.min_pulse)?;
        for line in [SCL, SDA] {
            match (self.steady[line], levels[line]) {
                (None, level) => self.steady[line] = level,
                (steady, level) if steady == level => self.moved[line] = None,
                (_, Some(_)) => self.moved[line] = self.moved[line].or(Some(now)),
                (_, None) => self.first_unknown_ps = self.first_unknown_ps.or(now.to_ps()),
            }
        }
        Ok(())
    }

    pub(super) fn finish(mut self, end: Time) -> Result<Capture> {
        self.pass_edges_up_to(end)?;
        let mut capture = self.bus.finish(end.picoseconds()?);
        for (line, name) in [(SCL, "SCL"), (SDA, "SDA")] {
            if self.steady[line].is_none() {
                bail!("{name} never has a known level");
            }
            if !self.ever_moved[line] {
                capture.notes.push(format!("{name} never changes; is it the right channel?"));
            }
        }
        if let Some(ps) = self.first_unknown_ps {
            let at = milliseconds(ps);
            capture
                .notes
                .push(format!("a line is unknown (x), first at {at}; it is taken to keep its last level"));
        }
        Ok(capture)
    }

    fn pass_edges_up_to(&mut self, limit: Time) -> Result<()> {
        while let Some(at) = self.moved.into_iter().flatten().min().filter(|at| *at <= limit) {
            let before = self.steady;
            for line in [SCL, SDA] {
                if self.moved[line].take_if(|moved| *moved == at).is_some() {
                    self.steady[line] = self.steady[line].map(|level| !level);
                    self.ever_moved[line] = true;
                }
            }
            if let ([Some(scl_was), Some(sda_was)], [Some(scl), Some(sda)]) = (before, self.steady) {
                self.bus.edge(at.picoseconds()?, [scl_was, sda_was], [scl, sda])?;
            }
        }
        Ok(())
    }
}

#[derive(Default)]
struct Bus {
    recorder: Recorder,
    stopwatch: Stopwatch,
    /// One for each transfer that has ended.
    timing: Vec<BusTiming>,
    /// SDA as SCL rose. It is a bit only once SCL falls, since a START or STOP also begins with a rise.
    sampled: Option<bool>,
    bits: u8,
    value: u8,
    byte_start_ps: i64,
    /// Eight clock periods, for each byte of the open transfer.
    byte_spans_ps: Vec<u64>,
    /// The open transfer began with both lines falling at once, as they also do when power goes.
    doubtful_start: bool,
    /// Whether a START or STOP has shown where the bus stands.
    in_step: bool,
    stray_clocks: u64,
    first_stray_ps: i64,
}

impl Bus {
    fn edge(&mut self, ps: i64, before: [bool; 2], after: [bool; 2]) -> Result<()> {
        let busy = self.recorder.open().is_some();
        match (before, after) {
            ([true, true], [true, false]) => self.start(ps)?,
            ([true, false], [true, true]) => self.stop(ps),
            ([true, true], [false, false]) if !busy && self.in_step => {
                self.start(ps)?;
                self.doubtful_start = true;
            }
            ([false, _], [true, sda]) if busy => self.clock_rises(ps, sda)?,
            ([false, _], [true, _]) => {
                if self.stray_clocks == 0 {
                    self.first_stray_ps = ps;
                }
                self.stray_clocks += 1;
            }
            ([true, _], [false, _]) => self.keep_sampled_bit(),
            _ => {}
        }
        if self.recorder.open().is_some() {
            self.time_edge(ps, before, after);
        }
        Ok(())
    }

    fn time_edge(&mut self, ps: i64, [scl_was, sda_was]: [bool; 2], [scl, sda]: [bool; 2]) {
        if scl_was && !scl {
            self.stopwatch.clock_falls(ps);
        }
        if sda != sda_was && !(scl_was && scl) {
            self.stopwatch.data_moves(ps);
        }
        if scl && !scl_was {
            self.stopwatch.clock_rises(ps);
        }
    }

    fn clock_rises(&mut self, ps: i64, sda: bool) -> Result<()> {
        if self.bits == 0 {
            self.byte_start_ps = ps;
        }
        if self.bits < 8 {
            self.sampled = Some(sda);
            return Ok(());
        }
        let byte = Byte { time_ps: self.byte_start_ps, value: self.value, acked: !sda };
        self.byte_spans_ps.push(ps.abs_diff(self.byte_start_ps));
        (self.bits, self.value, self.doubtful_start) = (0, 0, false);
        self.recorder.byte(byte)
    }

    fn keep_sampled_bit(&mut self) {
        if let Some(bit) = self.sampled.take() {
            self.value = self.value << 1 | u8::from(bit);
            self.bits += 1;
        }
    }

    fn start(&mut self, ps: i64) -> Result<()> {
        self.end_segment();
        if self.recorder.open().is_none() {
            let last_stop = self.recorder.transfers.last().and_then(|transfer| transfer.stop_ps);
            self.stopwatch = Stopwatch::after_stop_at(last_stop, ps);
        }
        self.stopwatch.start(ps);
        self.recorder.start(ps)
    }

    fn stop(&mut self, ps: i64) {
        self.end_segment();
        self.stopwatch.stop(ps);
        self.measure_transfer();
        self.recorder.stop(ps);
    }

    fn end_segment(&mut self) {
        if std::mem::take(&mut self.doubtful_start) && self.bits == 0 {
            self.recorder.transfers.pop();
        } else if self.bits > 0 {
            self.recorder.cut(CutByte { bits: self.bits, value: self.value });
        }
        (self.bits, self.value, self.sampled, self.in_step) = (0, 0, None, true);
    }

    fn measure_transfer(&mut self) {
        const EIGHT_SECONDS_PS: u64 = 8 * 10u64.pow(12);
        let span = median(&mut self.byte_spans_ps);
        self.byte_spans_ps.clear();
        if let Some(transfer) = self.recorder.open() {
            transfer.scl_hz =
                span.and_then(|span| (EIGHT_SECONDS_PS + span / 2).checked_div(span)?.try_into().ok());
            self.timing.push(self.stopwatch.timing());
        }
    }

    fn finish(mut self, end_ps: i64) -> Capture {
        // The last rise might have led to a STOP, unless it completes the eight bits.
        if self.bits == 7 {
            self.keep_sampled_bit();
        }
        self.end_segment();
        self.measure_transfer();
        let mut notes = Vec::new();
        noise::remove(&mut self.recorder.transfers, &mut self.timing, &mut notes);
        if self.stray_clocks > 0 {
            let (pulses, at) = (counted(self.stray_clocks, "clock pulse"), milliseconds(self.first_stray_ps));
            notes.push(format!("skipped {pulses} whose START is not in the capture, the first at {at}"));
        }
        Capture { transfers: self.recorder.transfers, timing: self.timing, resolution_ps: 0, end_ps, notes }
    }
}
