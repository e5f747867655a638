//! The I2C target: repeated STARTs, stray clocks, spikes and timing.

use ht16_base::time::{MS, NS, US};
use ht16_i2c::{Answer, Line, Spike, Timing, Transfer};
use ht16_models::description::CommandKind::RamPointer;

use super::case::Plan;
use super::script::{REPORT, Script};
use crate::sequence::Step;

/// The clocks of a byte and its acknowledge.
const BYTE: u32 = 9;

pub(super) fn add(plan: &mut Plan) {
    plan.case("bus/NACK", nack);
    plan.case("bus/clocks after a STOP", stray_clocks);
    plan.case("bus/repeated start", repeated_start);
    for (line_name, line) in [("SCL", Line::Scl), ("SDA", Line::Sda)] {
        for (half, scl_high) in [("low", false), ("high", true)] {
            let spike = |clock| Spike { clock, line, scl_high };
            plan.case(format!("spike/{line_name} in each {half} half"), |s| {
                each_clock(s, |clock, transfer| Transfer { spikes: vec![spike(clock)], ..transfer });
            });
            for (name, count) in [("", 1), (", five each", 5)] {
                plan.case(format!("spike/{line_name} in all {half} halves{name}"), |s| {
                    let burst = |clock| std::iter::repeat_n(spike(clock), count);
                    exercise(s, |transfer| Transfer {
                        spikes: (0..transfer.clocks()).flat_map(burst).collect(),
                        ..transfer
                    });
                });
            }
        }
    }
    add_timing(plan);
    plan.case("bus/traffic beside the scan", traffic);
}

/// The byte after the last one read begins with 0, so a chip that goes on after the NACK holds SDA low.
fn nack(s: &mut Script) {
    s.wake().write_ram(0, &[0x81, 0x00, 0x7e, 0x00, 0xff, 0x00]);
    for (address, count) in [(0, 1), (1, 1), (0, 3), (4, 1)] {
        s.read_after_stop(RamPointer, address, count);
    }
}

/// What a controller sends to clear a bus, and then what would be a write and a read, had they a START. They come after a
/// STOP, after the NACK that ends a read, and after an address that nobody answers.
fn stray_clocks(s: &mut Script) {
    s.show();
    let (own, write) = (s.chip.address, s.ram_write(1, &[0x5a, 0x00]));
    let ones = Transfer { address: Some(0x7f), ..Transfer::read(1) };
    let zeros = Transfer { address: Some(0), ..Transfer::write(vec![0; 2]) };
    // For a target that is one clock out of step.
    let late = Transfer { address: Some(0x40 | own >> 1), read: Some(vec![None; 2]), ..Transfer::default() };
    let late = if own & 1 == 1 { late } else { Transfer { read: None, write: Some(vec![0xff; 2]), ..late } };
    let nobody = Transfer { address: Some(own ^ 0x40), answer: Answer::Nack, ..Transfer::write(Vec::new()) };
    for stray in [ones, zeros, late, write, Transfer::read(2)] {
        let stray = Transfer { no_start: true, answer: Answer::Nack, ..stray };
        s.write_noise(2, 1).transfer(stray.clone()).write(Vec::new()).transfer(stray.clone());
        s.read_back().transfer(stray.clone());
        for before in [s.ram_read(3, 1), nobody.clone()] {
            s.transfer(Transfer { keep_bus: true, ..before }).transfer(stray.clone());
            s.transfer(Transfer::read(1)).read_back();
        }
    }
    s.inspect();
}

/// Each kind of transfer after each kind, with no STOP between.
fn repeated_start(s: &mut Script) {
    let kinds: [fn(&mut Script) -> Transfer; 6] = [
        |_| Transfer::write(Vec::new()),
        |s| Transfer::write(s.bytes(s.oscillator(true))),
        |s| Transfer::write([s.bytes(s.oscillator(true)), vec![0]].concat()),
        |s| s.ram_write(3, &[]),
        |s| {
            let data = s.noise(2);
            s.ram_write(data[0] % 7, &data)
        },
        |s| s.ram_read(1, 2),
    ];
    s.show();
    for first in kinds {
        for second in kinds {
            let (first, second) = (first(s), second(s));
            s.transfer(Transfer { keep_bus: true, ..first })
                .transfer(second)
                .read_after_stop(RamPointer, 0, 10);
        }
    }
    for command in s.setting_commands() {
        s.set_with(s.opposite(command), |transfer| Transfer { keep_bus: true, ..transfer });
    }
    s.display(true).draw().inspect();
}

/// Disturbs one clock at a time of a write and of a read, with each data bit at both levels.
fn each_clock(s: &mut Script, disturb: impl Fn(u32, Transfer) -> Transfer) {
    s.wake().draw();
    let read = s.ram_read(5, 2);
    for clock in 0..read.clocks() {
        for byte in [0x35 ^ clock as u8, 0xca ^ clock as u8] {
            let write = s.ram_write(5, &[byte, !byte]);
            s.transfer(if clock < write.clocks() { disturb(clock, write) } else { write });
            s.transfer(disturb(clock, read.clone()));
        }
    }
    s.read_back();
}

/// Writes and reads with every kind of edge in the data, probes, and repeated STARTs; `adapt` changes each.
fn exercise(s: &mut Script, adapt: impl Fn(Transfer) -> Transfer) {
    s.set_with(s.oscillator(true), &adapt);
    for data in [[0x55, 0xaa, 0x00, 0xff, 0x01, 0x80, 0x7e], [0xaa, 0x55, 0xff, 0x00, 0xfe, 0x7f, 0x81]] {
        s.transfer(adapt(s.ram_write(1, &data)));
        s.transfer(adapt(s.ram_write(1, &[])));
        s.transfer(adapt(Transfer::read(data.len()))).transfer(adapt(Transfer::write(Vec::new())));
        s.transfer(adapt(s.ram_read(2, 3)));
    }
}

/// `exercise` at this timing, at several phases of the clone's clock.
fn at_timing(s: &mut Script, timing: Timing, rounds: u64) {
    for round in 0..rounds {
        // A period that is no multiple of a clone's own moves each edge against its clock. The shorter half keeps its length.
        let drift = 7 * round * NS;
        let shifted = if timing.high < 1_000 * NS {
            Timing { low: timing.low + drift, ..timing }
        } else {
            Timing { high: timing.high + drift, ..timing }
        };
        exercise(s.step(Step::Bus(shifted)), |transfer| transfer);
    }
}

fn add_timing(plan: &mut Plan) {
    let fast = Timing::FAST;
    plan.case("timing/400 kHz", |s| at_timing(s, fast, 4)).true_rate = true;
    plan.case("timing/zero hold", |s| at_timing(s, Timing { data_hold: 0, data_setup: fast.low, ..fast }, 4));
    for (number, corner) in Timing::corners().into_iter().enumerate() {
        plan.case(format!("timing/corner {number}"), |s| at_timing(s, corner, 4));
        plan.case(format!("timing/corner {number} on a shared bus"), |s| {
            let other = Transfer {
                address: Some(s.chip.address ^ 0x20),
                answer: Answer::OtherDevice,
                ..s.ram_read(0, 2)
            };
            s.step(Step::Bus(corner)).wake().draw().transfer(other).poll().read_back();
        });
    }
    plan.case("timing/slow edges", |s| at_timing(s, Timing { rise: 300 * NS, fall: 300 * NS, ..fast }, 2));
    plan.case("timing/100 kHz", |s| at_timing(s, Timing::at_rate(100_000), 2));
    plan.case("timing/10 kHz", |s| at_timing(s, Timing::at_rate(10_000), 1));
    for (half, pause_high) in [("low", false), ("high", true)] {
        plan.case(format!("timing/pause in each {half} half"), |s| {
            each_clock(s, |clock, transfer| Transfer {
                pause: Some((clock, 150 * US)),
                pause_high,
                ..transfer
            });
        });
    }
    plan.case("timing/stalls of each length", stalls_of_each_length);
    // The long run has the stalls inside a byte.
    plan.case("timing/stalls around START and STOP", |s| {
        let stall = 36 * MS;
        let stalled = Timing { start_hold: stall, start_setup: stall, stop_setup: stall, ..fast };
        s.show().step(Step::Bus(stalled)).read_ram(1, 2);
    });
}

/// A counter that times a half of SCL is wrong for half of its range, so each stall is 1.4 times as long as the last.
fn stalls_of_each_length(s: &mut Script) {
    s.show();
    for length in std::iter::successors(Some(200 * US), |length| Some(length * 7 / 5)).take(15) {
        for pause_high in [false, true] {
            let stalled = |transfer: Transfer| Transfer {
                pause: Some((transfer.clocks() - 5, length)),
                pause_high,
                ..transfer
            };
            let data = s.noise(1);
            s.write_ram_with(5, &data, stalled);
            s.transfer(stalled(s.ram_read(5, 1)));
        }
    }
}

/// The picture and the key scan must not notice a bus that is never idle.
fn traffic(s: &mut Script) {
    let picture = s.noise(s.ram_len().into());
    let keys: Vec<_> = s.keys().into_iter().take(1).collect();
    s.wake().write_ram(0, &picture).display(true).frames(REPORT).press(&keys);
    let byte_us = (Timing::FAST.period() * u64::from(BYTE)) as f64 / US as f64;
    let bytes = 2.3 * s.view().frame.value.typical_us / byte_us;
    let rounds = bytes as usize / (picture.len() + 2);
    for _ in 0..rounds {
        s.write_ram(0, &picture);
    }
    for _ in 0..rounds {
        s.read_ram(0, picture.len());
    }
    s.release(&keys).poll().frames(200);
}
