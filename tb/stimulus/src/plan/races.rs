//! Races with the scan: a write, a read, a command and a key edge in every clock of the DUT's slot.
//!
//! The scan repeats each slot, so time is counted modulo the slot. A burst of bytes tries one clock of the slot with each
//! byte; played again one clock later each time, it has tried them all after as many turns as a byte has clocks.

use ht16_base::time::{NS, Ps};
use ht16_i2c::{Timing, Transfer};
use ht16_models::description::View;

use super::case::Plan;
use super::script::{LATENCY, REPORT, Script};
use super::search::{int_polarity, is_steady};
use crate::sequence::{Fill, Step};

/// The finest step of a walk, a clock of 50 MHz. Its cost grows with the clock rate, so a faster clock is walked in strides.
const FINEST: Ps = 20 * NS;

pub(super) fn add(plan: &mut Plan) {
    // No blink was ever asked for, so these also show that a display is steady after power-on.
    plan.case("race/RAM", |s| {
        let until = s.show().expose_outputs().now() + s.steady_time();
        // A key that is held throughout must not be reported again.
        ram(s.press(&[0]).frames(REPORT).poll(), 0);
        s.wait(until.saturating_sub(s.now())).frames(REPORT).poll();
    })
    .sequence
    .fill = Fill::Ones;
    // On a chip that blinks, it also shows that the blink has stopped for good, though it was turned off in its second half.
    plan.case("race/commands", |s| {
        let mut until = s.show().expose_outputs().now();
        if let Some(&fastest) = s.blink_periods().first() {
            s.blink(Some(fastest)).blink_wait(fastest, 0.6).blink(None);
            until = s.now() + s.steady_time();
        }
        commands(s.frames(LATENCY), 0);
        s.wait(until.saturating_sub(s.now())).read_back();
    });
    plan.case("race/changes across a slot", |s| {
        let view = s.show().frames(LATENCY).view();
        let slot = s.clocking.slot(&view);
        changes(s, slot as Ps, 37);
    });
    plan.case("race/changes across a frame", |s| {
        let frame = s.show().frames(LATENCY).frame();
        changes(s, frame, 17);
    });
    if plan.script().has_keys() {
        plan.case("race/key edges", |s| key_edges(s.show().frames(LATENCY), 0));
    }
}

/// The step of a walk, and where lap `lap` of it begins. Later laps try the clocks that a stride leaves out.
fn stride(s: &Script, lap: u64) -> (Ps, Ps) {
    let clock = s.clocking.clock;
    let clocks = FINEST.div_ceil(clock);
    (clocks * clock, lap % clocks * clock)
}

/// Plays `round` until its `count` moments, which are `spacing` apart, have fallen in every clock of a slot.
pub(super) fn walk(s: &mut Script, lap: u64, spacing: Ps, count: u64, mut round: impl FnMut(&mut Script)) {
    let (step, first) = stride(s, lap);
    let (slot, clock) = (s.clocking.slot(&s.view()), s.clocking.clock as f64);
    // The slot is cut into blocks that one round spans. One turn more than a block needs makes up for rounding.
    let blocks = (slot / (spacing * count) as f64).ceil() as usize;
    let turns = spacing.div_ceil(step) + 1;
    let mut done = vec![0; blocks];
    loop {
        let now = s.now() as f64;
        let wait_for = |block: usize| {
            let phase = (slot * block as f64 / blocks as f64 / clock).floor() * clock;
            (phase + (first + done[block] * step) as f64 - now).rem_euclid(slot) as Ps
        };
        let waits = (0..blocks).filter(|&block| done[block] < turns).map(|block| (wait_for(block), block));
        let Some((wait, block)) = waits.min() else { return };
        done[block] += 1;
        // In the middle of a clock, where a few picoseconds of rounding cannot move it into the next.
        let start = (s.now() + wait + s.clocking.clock / 4) / s.clocking.clock * s.clocking.clock;
        s.wait((start + s.clocking.clock / 2).saturating_sub(s.now()));
        round(s);
    }
}

/// Each write flips one bit of every byte and is read back, so that a lost one shows while the other pixels stay judged.
pub(super) fn ram(s: &mut Script, lap: u64) {
    let mut picture = s.picture();
    let len = picture.len();
    walk(s, lap, 9 * Timing::FAST.period(), len as u64, |s| {
        for (address, byte) in picture.iter_mut().enumerate() {
            *byte ^= 1 << ((address / 2 + address + lap as usize) % 8);
        }
        s.write_ram(0, &picture).read_ram(0, len);
    });
}

/// Commands that change nothing, and so must not show. A DUT may begin its scan anew on a system command, so that is left out.
pub(super) fn commands(s: &mut Script, lap: u64) {
    let again = |command| Transfer::write(s.bytes((command, s.settings.get(command))));
    let outputs = s.output_commands();
    let commands = if outputs.is_empty() { s.setting_commands() } else { outputs };
    let transfers: Vec<_> = commands.into_iter().map(again).collect();
    let spacing = s.duration(&transfers[0]) + 2 * stride(s, lap).0;
    // The blocks of a slot are equal, and must each hold a whole command.
    let slot = s.clocking.slot(&s.view());
    let spacing = (slot / (slot / spacing as f64).floor()).ceil() as Ps;
    let mut transfers = transfers.into_iter().cycle();
    walk(s, lap, spacing, 1, |s| _ = s.transfer(transfers.next().expect("a cycle has no end")));
}

/// Every setting that leaves the mode and a steady picture goes to and fro, each way at `phases` points of `cycle`.
/// INT is active low, so that each shared pin is high as it is given back.
fn changes(s: &mut Script, cycle: Ps, phases: u64) {
    let (mode, commands) = (s.view().layout.value, s.setting_commands());
    let fits = |view: &View| is_steady(view) && view.layout.value == mode && int_polarity(view) != Some(true);
    let farthest = |&command: &usize| {
        let fitting = s.values(command).filter(|&setting| fits(&s.view_after(setting)));
        fitting.max_by_key(|&setting| (s.view_after(setting).jobs.len(), s.distance(setting)))
    };
    let to: Vec<_> = commands.iter().filter_map(farthest).collect();
    let fro: Vec<_> = commands.iter().map(|&command| (command, s.settings.get(command))).collect();
    let start = s.now();
    for (turn, settings) in (1..=2 * phases).zip([to, fro].iter().cycle()) {
        for &setting in settings {
            if s.distance(setting) > 0 {
                s.set(setting);
            }
        }
        s.wait((start + turn * (cycle + cycle / phases)).saturating_sub(s.now()));
    }
    s.inspect().poll();
}

/// One key chatters through a whole slot, with an edge in each clock. The others must be neither lost nor invented.
pub(super) fn key_edges(s: &mut Script, lap: u64) {
    let keys = s.live_keys();
    let (step, first) = stride(s, lap);
    let edges = (s.clocking.slot(&s.view()) / step as f64) as u64 + 1;
    let chatters = keys[keys.len() / 2];
    s.press(&keys[..1]).frames(100).wait(first);
    for edge in 0..edges.next_multiple_of(2) {
        s.step(if edge % 2 == 0 { Step::Press(chatters) } else { Step::Release(chatters) }).wait(step);
    }
    s.frames(REPORT).poll().release(&keys[..1]).frames(REPORT).poll();
}
