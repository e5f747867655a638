//! Races that leave one trial in several frames, and so are aimed at the very clock in which a frame begins.
//!
//! A lost command shows only once the new setting is overdue, and a lost clear only if a key was waiting. A walk across the
//! whole slot would take minutes that way. But the pins tell to within a few clocks when the DUT's slot ends, and its
//! acknowledge how long it takes to see an edge of SCL.

use ht16_base::time::Ps;
use ht16_i2c::{Line, Timing, Transfer};
use ht16_models::description::CommandKind::KeyPointer;
use ht16_models::description::{Config, Drive, View};

use super::case::Plan;
use super::clocking::{Clocking, Phase};
use super::script::{LATENCY, Script, Setting};
use super::search::int_polarity;
use crate::sequence::{Fill, Sequence, Step};

/// The clocks, from a change at the pins, at which the DUT's answer to an edge is made to fall. Both pass a few registers.
const CLOCKS: std::ops::RangeInclusive<i64> = -4..=1;
/// The edges on which a target may act on a byte: the rise and fall of its eighth and ninth clocks, and the STOP.
const EDGES: usize = 5;
/// How long an LED driver gives each of its key sources.
const KEY_PULSE_TICKS: f64 = 16.0;

/// The steps with which the aimed case begins, and the view that they leave. The bench plays them to measure the phase.
pub fn prelude(config: &Config, clocking: Clocking) -> (Sequence, View) {
    let mut script = Script::new(*config, clocking);
    let view = begin(&mut script).view();
    (Sequence { fill: Fill::Zeros, ..script.finish() }, view)
}

fn begin(s: &mut Script) -> &mut Script {
    s.show().fastest_frames().expose_outputs().frames(LATENCY + 120)
}

pub(super) fn add(plan: &mut Plan) {
    let Some(phase) = plan.clocking.phase else { return };
    plan.case("race/aimed at the frame", |s| {
        // An LED driver leaves a gap of two ticks between its pulses, and its slot may end on any tick of that.
        let is_led = matches!(begin(s).view().drive, Drive::Led { .. });
        let ticks: &[i64] = if is_led { &[-2, -1, 0] } else { &[0] };
        for &tick in ticks {
            for edge in 0..EDGES {
                for clock in CLOCKS {
                    trial(s, Aim { phase, edge, tick, clock });
                }
            }
        }
        s.inspect();
    })
    .sequence
    .fill = Fill::Zeros;
}

/// Where an edge of a byte is to take effect, from the start of a frame.
#[derive(Clone, Copy)]
struct Aim {
    phase: Phase,
    edge: usize,
    tick: i64,
    clock: i64,
}

impl Aim {
    /// Waits so that `transfer` will have byte number `byte` on the mark, `slots` slots before the next possible frame.
    fn await_mark(self, s: &mut Script, transfer: &Transfer, byte: usize, slots: usize) {
        let (view, edges) = (s.view(), s.edges(transfer));
        // The first edge of SCL is the START's, and each clock has two more.
        let mut scl =
            edges.iter().filter(|edge| edge.line == Line::Scl).skip(1 + 2 * (9 * byte + 7)).take(EDGES - 1);
        let edge = scl.nth(self.edge).or(edges.last()).map_or(0, |edge| edge.time);
        let clock = s.clocking.clock as f64;
        let in_clocks = |time: f64| (time / clock).round() as i64;
        let offset = in_clocks(self.tick as f64 * s.clocking.tick - slots as f64 * s.clocking.slot(&view))
            + self.clock;
        let (frame, clock) = (in_clocks(s.frame() as f64) * clock as i64, clock as i64);
        let start =
            self.phase.frame_start as i64 + offset * clock - clock / 2 - (self.phase.answer + edge) as i64;
        s.wait((start - s.now() as i64).rem_euclid(frame) as Ps);
    }
}

/// Each of these begins a frame: a write, a read, a key read, commands, and a last write. The bus then stays idle
/// into the next trial, until they are all due, since any further byte could mend a lost update.
fn trial(s: &mut Script, aim: Aim) {
    let turn = s.next_turn();
    let of_byte = |byte| s.keys_of(byte..byte + 1).into_iter().cycle().nth(turn);
    let keys: Vec<_> = (0..s.key_len()).filter_map(of_byte).collect();
    s.press_at_once(&keys).frames(170);
    // The rows of the last and the first COM.
    let (last, first) = (s.ram_len() - 2, 0);
    flip(s, aim, last, turn).read_ram(last, 2).read_ram(first, 2);
    aim.await_mark(s.write_ram(3, &[]), &Transfer::read(3), 1, 0);
    s.transfer(Transfer::read(3)).release(&keys);
    if !keys.is_empty() {
        read_keys(s, aim);
    }
    for (slots, setting) in changes(s, turn).into_iter().enumerate().rev() {
        let bytes = s.bytes(setting);
        aim.await_mark(s, &Transfer::write(bytes.clone()), bytes.len(), slots);
        s.set(setting);
    }
    flip(s, aim, first, turn).frames(LATENCY - 50);
}

fn flip(s: &mut Script, aim: Aim, address: u8, turn: usize) -> &mut Script {
    let data = [s.picture()[usize::from(address)] ^ 1 << (turn % 4)];
    let write = s.ram_write(address, &data);
    aim.await_mark(s, &write, write.clocks() as usize / 9 - 1, 0);
    s.write_ram(address, &data)
}

fn read_keys(s: &mut Script, aim: Aim) {
    // Keys are sampled before the slot ends, and stored a clock or so later.
    let is_led = matches!(s.view().drive, Drive::Led { .. });
    let aim = Aim { tick: aim.tick - i64::from(is_led), clock: aim.clock + 1, ..aim };
    let (len, pointer) = (usize::from(s.key_len()), s.bytes((s.command(KeyPointer), 0)));
    s.write(pointer);
    if is_led {
        // A byte to each key pulse, so that the bytes before the last meet the samples of the other key sources.
        let period = (KEY_PULSE_TICKS * s.clocking.tick / 9.0) as Ps;
        s.step(Step::Bus(Timing { high: period - Timing::FAST.low, ..Timing::FAST }));
    }
    aim.await_mark(s, &Transfer::read(len), len, 0);
    s.transfer(Transfer::read(len)).step(Step::Bus(Timing::FAST)).poll();
}

/// Up to three commands that change the pins and leave the scan alone. Where no output can, the display goes off and on.
fn changes(s: &Script, turn: usize) -> Vec<Setting> {
    let (outputs, now) = (s.output_commands(), s.view());
    let mut changes: Vec<_> = outputs
        .iter()
        .cycle()
        .skip(turn)
        .take(outputs.len().min(3))
        .map(|&command| s.opposite(command))
        .collect();
    if outputs.is_empty() {
        changes.push(s.nearest(|view| view.display.value != now.display.value));
    }
    if let Some(active_high) = int_polarity(&now).filter(|_| changes.len() < 3) {
        changes.push(s.nearest(|view| int_polarity(view) == Some(!active_high)));
    }
    changes
}
