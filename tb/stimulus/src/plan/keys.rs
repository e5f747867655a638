//! The key scan, the INT flag and the INT pin, on a quiet bus and in each mode. The long run has the rest.

use std::slice;

use ht16_base::time::Ps;
use ht16_i2c::Transfer;
use ht16_models::description::CommandKind::{FlagPointer, KeyPointer};
use ht16_models::description::View;

use super::case::Plan;
use super::keystrokes;
use super::script::{HOLD, LATENCY, REPORT, Script};
use super::search::{int_polarity, key_ticks};

pub(super) fn add(plan: &mut Plan) {
    if !plan.script().has_keys() {
        return;
    }
    plan.case("keys/held", |s| _ = s.wake().press(&[1]).frames(REPORT).read_flag().poll().poll()).true_rate =
        true;
    plan.case("keys/once and again", |s| keystrokes::once_and_again(s.wake()));
    plan.case("keys/bounces", |s| {
        keystrokes::bounces(s.wake());
        s.tap_all().poll();
    });
    plan.case("keys/written to", |s| {
        write_to_keys(s.show(), 0xff);
        let some: Vec<_> = s.poll().keys().into_iter().step_by(3).collect();
        s.tap(&some).rest();
        for byte in [0xff, 0x00] {
            write_to_keys(s, byte);
        }
        s.poll().poll().read_back();
    });
    // Neither may a lit pixel read as a key, nor a closed key change the picture.
    plan.case("keys/with all lit and all dark", |s| {
        s.wake().fill_ram(0xff).display(true).frames(REPORT).poll();
        s.press(&s.keys()).settle().poll().fill_ram(0x00).inspect().poll();
    });
    if plan.config.chip.keypad.is_some_and(|keypad| keypad.flag_needs_whole_read) {
        plan.case("keys/partial reads that find every key", partial_reads_of_all);
    }
    plan.case("keys/rolling presses", rolling_presses);
    plan.case("keys/reported under a stall", reported_under_a_stall);
    plan.case("keys/pressed between the pointer and the read", |s| {
        for (key, kind, count) in [(0, FlagPointer, 1), (1, KeyPointer, s.wake().key_len())] {
            s.write(s.bytes((s.command(kind), 0))).tap(&[key]).transfer(Transfer::read(count.into())).poll();
        }
    });
    add_modes(plan);
    add_shared_pins(plan);
    if plan.script().has_int() {
        add_int(plan);
    }
}

/// The flag stays, even if no key is left waiting outside the bytes that were read.
fn partial_reads_of_all(s: &mut Script) {
    let len = s.wake().key_len();
    for first in 0..len {
        for count in (1..=len - first).filter(|&count| count < len) {
            s.tap(&s.keys_of(first..first + count));
            s.read_after_stop(KeyPointer, first, count.into()).read_flag().rest().poll();
        }
    }
}

/// A key closes and another opens in every frame, and none is read until more have come than five bits can count.
fn rolling_presses(s: &mut Script) {
    const PRESSES: usize = 36;
    const HELD_FOR: usize = 3;
    let keys: Vec<_> = s.show().int(false).live_keys().into_iter().cycle().take(PRESSES).collect();
    for turn in 0..PRESSES + HELD_FOR {
        let [closes, opens] =
            [Some(turn), turn.checked_sub(HELD_FOR)].map(|at| at.and_then(|at| keys.get(at)));
        s.release(opens.map_or(&[], slice::from_ref)).press(closes.map_or(&[], slice::from_ref));
        s.frames(HOLD / HELD_FOR as u32 + 1).read_flag();
    }
    s.rest().poll().poll();
}

/// A key is reported while SCL rests in the very bit that tells of it. That bit must stay as it was sent.
fn reported_under_a_stall(s: &mut Script) {
    // Key 0 and the flag are both the last bit of their byte.
    const LAST_BIT: u32 = 9 + 7;
    let stall = s.wake().frame() * Ps::from(REPORT) / 100;
    for (kind, count) in [(FlagPointer, 1), (KeyPointer, s.key_len())] {
        for pause_high in [false, true] {
            let read =
                Transfer { pause: Some((LAST_BIT, stall)), pause_high, ..Transfer::read(count.into()) };
            s.write(s.bytes((s.command(kind), 0))).press(&[0]).transfer(read);
            s.release(&[0]).frames(REPORT).poll();
        }
    }
    // A read is whole, however many scans pass before its last byte.
    let whole = s.pointed_read(KeyPointer, 0, s.key_len().into());
    s.tap(&[1]).rest().transfer(Transfer { pause: Some((whole.clocks() - 9, stall / 3)), ..whole }).poll();
}

fn add_modes(plan: &mut Plan) {
    let modes = plan.script().modes();
    for mode in &modes {
        plan.case(format!("keys/{mode}/groups"), |s| groups(s.wake().mode(mode).draw()));
    }
    if key_ticks(&plan.script().view()).is_some() {
        plan.case("keys/longest key period", |s| {
            let longest = s.show().choices(key_ticks).into_iter().max().flatten();
            s.reach(|view| key_ticks(view) == longest).frames(LATENCY);
            s.tap(&s.live_keys()).poll();
        });
    }
    if modes.len() > 1 {
        plan.case("keys/unread across modes", |s| {
            for mode in s.wake().modes().into_iter().rev() {
                s.tap_all().rest().mode(mode).frames(REPORT + 110).poll().poll();
            }
        });
        plan.case("keys/held across modes", held_across_modes).true_rate = true;
    }
}

/// All keys with the display off; then, with it on, the keys whose number has a binary digit set, for each digit.
fn groups(s: &mut Script) {
    let keys = s.live_keys();
    s.tap(&keys).rest().poll().display(true);
    for digit in 0..=s.keys().len().ilog2() {
        let group: Vec<_> = keys.iter().copied().filter(|key| key >> digit & 1 == 1).collect();
        s.tap(&group).rest().poll();
    }
}

/// A key that a mode gives back may be reported neither a scan early nor a scan late.
fn held_across_modes(s: &mut Script) {
    let (keys, modes) = (s.wake().keys(), s.modes());
    for half in 0..2 {
        let group: Vec<_> = keys.iter().copied().filter(|key| key.count_ones() % 2 == half).collect();
        s.press(&group).frames(210).poll();
        for (turn, mode) in (0..4).zip(modes.iter().rev().cycle()) {
            s.mode(mode).frames(110 + 7 * turn + half).poll().frames(100).poll();
        }
        s.release(&group);
    }
}

fn write_to_keys(s: &mut Script, byte: u8) {
    let len = s.key_len();
    let (keys, flag) = (s.command(KeyPointer), s.command(FlagPointer));
    s.write([s.bytes((keys, 0)), vec![byte; len.into()]].concat());
    for pointer in (0..len).map(|address| (keys, address)).chain([(flag, 0)]) {
        s.write([s.bytes(pointer), vec![byte]].concat());
    }
}

fn add_int(plan: &mut Plan) {
    for mode in plan.script().modes() {
        // Each polarity with the flag clear and set. Meanwhile the keys whose pins are in other use are closed.
        plan.case(format!("int/{mode}"), |s| {
            let masked = s.show_in(mode).int(false).masked_keys();
            s.frames(LATENCY).press(&masked).frames(REPORT).poll();
            s.press(&[0]).frames(REPORT + 220).read_flag().int(true).frames(LATENCY + 50);
            s.read_keys().frames(LATENCY + 50);
        });
    }
    plan.case("int/with the display off", |s| {
        s.wake().int(true).tap(&[1]).rest().poll().frames(REPORT);
    });
    plan.case("int/selected after the press", |s| {
        s.show().tap(&[2]).rest().int(false).frames(REPORT);
        s.reach(|view: &View| int_polarity(view).is_none()).settle().poll();
    });
}

fn add_shared_pins(plan: &mut Plan) {
    plan.case("keys/pins in other use and given back", |s| {
        let masked = s.show_busy().masked_keys();
        s.frames(LATENCY).press(&masked).frames(REPORT).poll().release(&masked).frames(REPORT);
        for command in s.setting_commands() {
            s.set((command, s.chip.commands[command].default));
        }
        s.frames(LATENCY).tap_all().poll();
    });
    // Each select bit alone takes away its own key and no other.
    let mut awake = plan.script();
    let before = awake.wake().view();
    for setting in awake.moves().into_iter().filter(|&setting| awake.distance(setting) == 1) {
        let after = awake.view_after(setting);
        if after.layout.value == before.layout.value && after.key_bits != before.key_bits {
            plan.case(format!("keys/all after {:02x}", awake.bytes(setting)[0]), |s| {
                s.wake().set(setting).frames(LATENCY).tap_all().poll();
            });
        }
    }
}
