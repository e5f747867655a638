//! Display RAM as the bus sees it: addresses, increments and wraps.

use ht16_i2c::Transfer;
use ht16_models::description::CommandKind::RamPointer;

use super::case::Plan;
use super::script::Script;

/// Longer than an 8-bit counter of bytes can count.
pub(super) const LONG_TRANSFER: usize = 300;

pub(super) fn add(plan: &mut Plan) {
    plan.case("bus/probe", |s| _ = s.write(Vec::new()).wake().write(Vec::new()));
    plan.case("ram/one byte", |s| _ = s.wake().write_ram(1, &[0xc5]).read_after_stop(RamPointer, 1, 1));
    plan.case("ram/write increment", write_increment);
    plan.case("ram/read increment", read_increment);
    for mode in plan.script().modes() {
        plan.case(format!("ram/{mode}/each address"), |s| each_address(s.wake().mode(mode)));
        plan.case(format!("ram/{mode}/each start"), |s| each_start(s.wake().mode(mode)));
        plan.case(format!("ram/write wrap/{mode}"), |s| write_wrap(s.wake().mode(mode)));
        plan.case(format!("ram/read wrap/{mode}"), |s| read_wrap(s.wake().mode(mode)));
        plan.case(format!("ram/{mode}/long write"), |s| {
            s.wake().mode(mode).write_noise(3, LONG_TRANSFER).read_back();
        });
        plan.case(format!("ram/{mode}/long read"), |s| {
            _ = s.wake().mode(mode).draw().read_ram(2, LONG_TRANSFER)
        });
    }
    plan.case("ram/each value", each_value);
    plan.case("ram/pointer alone", pointer_alone);
    plan.case("ram/pointer kept for frames", |s| {
        _ = s.show().write_ram(6, &[]).frames(220).transfer(Transfer::read(2))
    });
}

fn write_increment(s: &mut Script) {
    s.wake().write_noise(0, 4);
    for address in 0..4 {
        s.read_after_stop(RamPointer, address, 1);
    }
}

fn read_increment(s: &mut Script) {
    s.wake();
    for address in 0..4 {
        s.write_noise(address, 1);
    }
    s.read_after_stop(RamPointer, 0, 4);
}

/// Writes single bytes upwards and then downwards, so that one that also lands elsewhere is not covered up.
fn each_address(s: &mut Script) {
    let addresses = 0..s.ram_len();
    for address in addresses.clone() {
        s.write_noise(address, 1);
    }
    for address in addresses.clone() {
        s.read_after_stop(RamPointer, address, 1);
    }
    for address in addresses.rev() {
        s.write_noise(address, 1);
    }
    s.read_back();
}

/// A short burst from each address, read back with the bytes on both sides of it.
fn each_start(s: &mut Script) {
    s.draw();
    let len = s.ram_len();
    for address in 0..len {
        let from = address.saturating_sub(1);
        s.write_noise(address, (len - address).min(2).into()).read_ram(from, (len - from).min(4).into());
    }
    s.read_back();
}

fn write_wrap(s: &mut Script) {
    let (last, turn) = (s.ram_len() - 1, s.view().wrap_after.0);
    s.draw();
    for from in [last - 1, last] {
        s.write_noise(from, usize::from(turn - from) + 3).read_back();
    }
}

fn read_wrap(s: &mut Script) {
    let (last, turn) = (s.ram_len() - 1, s.view().wrap_after.1);
    s.draw();
    for from in [last - 1, last] {
        s.read_after_stop(RamPointer, from, usize::from(turn - from) + 3);
    }
}

/// Each value as the first and as a later data byte: none may be taken for a command or an address.
fn each_value(s: &mut Script) {
    s.show();
    let starts = s.ram_len() - 2;
    for value in 0..=u8::MAX {
        s.write_ram(value % starts, &[value, !value, value]).read_ram(value % starts, 3);
    }
    s.inspect();
}

/// A pointer command with no data writes nothing, the latest one counts, and reading changes nothing.
fn pointer_alone(s: &mut Script) {
    s.wake().draw();
    for address in [5, 0, s.ram_len() - 1] {
        s.write_ram(address, &[]);
    }
    s.read_after_stop(RamPointer, 2, 3).read_back().read_back();
}
