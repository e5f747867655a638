//! The key scan, the INT flag and the INT pin.

use ht16_i2c::{Answer, Transfer};
use ht16_models::description::CommandKind::{FlagPointer, KeyPointer};
use ht16_models::description::View;

use super::Plan;
use super::display::key_ticks;
use super::script::{BOUNCE, HOLD, LATENCY, REPORT, Script};
use super::search::int_polarity;

pub(super) fn add(plan: &mut Plan) {
    if plan.config.chip.keypad.is_none() {
        return;
    }
    plan.case("keys/held", |s| _ = s.wake().press(&[1]).frames(REPORT).read_keys()).true_rate = true;
    plan.case("keys/flag", |s| _ = s.wake().press(&[2]).frames(REPORT).read_flag().read_flag());
    add_map(plan);
    add_debounce(plan);
    add_reports(plan);
    add_registers(plan);
    add_int(plan);
    add_shared_pins(plan);
}

fn add_map(plan: &mut Plan) {
    // One key after another, each a little later in the frame than the last.
    for keys in plan.script().keys().chunks(8) {
        plan.case(format!("keys/each from {}", keys[0]), |s| {
            s.show();
            for &key in keys {
                s.tap(&[key]).poll().frames(4);
            }
        });
    }
    for mode in plan.script().modes() {
        plan.case(format!("keys/{mode}/groups"), |s| groups(s.show_in(mode)));
        plan.case(format!("keys/{mode}/display off"), |s| {
            let keys = s.wake().mode(mode).live_keys();
            s.tap(&keys).poll();
        });
        if key_ticks(&plan.script().view()).is_some() {
            plan.case(format!("keys/{mode}/key periods"), |s| key_periods(s.show_in(mode)));
        }
    }
    if plan.script().modes().len() > 1 {
        plan.case("keys/held across modes", held_across_modes).true_rate = true;
    }
    for (name, byte) in [("lit", 0xff), ("dark", 0x00)] {
        // Neither may a lit pixel read as a key, nor a closed key change the picture.
        plan.case(format!("keys/with all {name}"), |s| {
            let keys = s.keys();
            s.wake().fill_ram(byte).display(true).frames(REPORT).poll();
            s.press(&keys).inspect().poll();
        });
    }
}

/// All keys at once, then for each binary digit the keys whose number has it set.
fn groups(s: &mut Script) {
    let keys = s.live_keys();
    s.tap(&keys).rest().poll();
    for digit in 0..=s.keys().len().ilog2() {
        let group: Vec<_> = keys.iter().copied().filter(|key| key >> digit & 1 == 1).collect();
        s.tap(&group).rest().poll();
    }
}

/// A change of mode is the one thing that can put an odd number of clocks between two scans.
fn held_across_modes(s: &mut Script) {
    let (keys, modes) = (s.wake().keys(), s.modes());
    for (digit, value) in (0..=keys.len().ilog2()).flat_map(|digit| [(digit, 0), (digit, 1)]) {
        let group: Vec<_> = keys.iter().copied().filter(|key| key >> digit & 1 == value).collect();
        s.press(&group).frames(210).poll();
        for (turn, mode) in (0..4).zip(modes.iter().rev().cycle()) {
            // A key that the mode gives back may be reported neither a scan early nor a scan late.
            s.mode(mode).frames(110 + 7 * turn + digit).poll().frames(100).poll();
        }
        s.release(&group);
    }
}

fn key_periods(s: &mut Script) {
    let mode = s.view().layout.value;
    let period = |view: &View| key_ticks(view).filter(|_| view.layout.value == mode);
    let keys = s.live_keys();
    let mut periods: Vec<_> = s.choices(period).into_iter().flatten().collect();
    periods.sort_unstable();
    for (&wanted, half) in
        [&periods[periods.len() - 1], &periods[1]].into_iter().zip(keys.chunks(keys.len() / 2))
    {
        s.reach(|view| period(view) == Some(wanted)).frames(LATENCY).tap(half).rest().poll();
    }
}

fn add_debounce(plan: &mut Plan) {
    plan.case("debounce/shortest press", |s| {
        s.wake();
        for key in 0..3 {
            s.tap(&[key]).read_keys();
        }
    });
    plan.case("debounce/one bounce", |s| {
        s.wake();
        for key in [0, 3] {
            s.press(&[key]).frames(BOUNCE).release(&[key]).frames(REPORT + 25).poll();
        }
    });
    // Samples of one key must not add up across releases.
    plan.case("debounce/repeated bounces", |s| {
        let keys = s.wake().keys();
        for gap in [REPORT, REPORT + 30, REPORT, 205, 120, 130, REPORT] {
            s.press(&keys).frames(BOUNCE).release(&keys).frames(gap).poll();
        }
    });
    // Nor may the samples of different keys.
    plan.case("debounce/relay of bounces", |s| {
        let keys = s.wake().keys();
        for key in keys.iter().take(4).chain(keys.iter().skip(4).step_by(5)) {
            s.press(&[*key]).frames(BOUNCE).release(&[*key]);
        }
        s.frames(REPORT).poll();
    });
    plan.case("debounce/bounce beside a held key", |s| {
        s.wake().press(&[0]).frames(REPORT).poll();
        for key in [1, 9] {
            s.press(&[key]).frames(BOUNCE).release(&[key]).frames(50);
        }
        s.frames(REPORT).poll();
    });
    // A key's debounce must not start again when another key changes.
    plan.case("debounce/each phase", |s| {
        let keys = s.wake().keys();
        let keys: Vec<_> = keys.iter().copied().step_by(keys.len() / 8).take(8).collect();
        let stagger = 13;
        for &key in &keys {
            s.press(&[key]).frames(stagger);
        }
        s.frames(HOLD - 8 * stagger);
        for &key in &keys {
            s.release(&[key]).frames(stagger);
        }
        s.frames(REPORT - HOLD).poll();
    });
    plan.case("debounce/press beside bounces", |s| {
        s.wake().press(&[0]);
        for key in 1..4 {
            s.press(&[key]).frames(BOUNCE).release(&[key]).frames(12);
        }
        s.release(&[0]).frames(REPORT).poll();
    });
    plan.case("debounce/bounce after a report", |s| {
        s.wake().tap(&[4]).rest().poll();
        for _ in 0..2 {
            s.press(&[4]).frames(BOUNCE).release(&[4]).frames(REPORT + 25).poll();
        }
    });
}

fn add_reports(plan: &mut Plan) {
    let keys = plan.script().keys();
    let last = keys[keys.len() - 1];
    plan.case("keys/clear", |s| _ = s.wake().tap(&[0]).rest().read_keys().read_keys().frames(REPORT).poll());
    plan.case("keys/flag clear", |s| _ = s.wake().tap(&[last]).rest().read_keys().read_flag());
    plan.case("keys/clear all", |s| _ = s.wake().tap(&keys).rest().poll().poll().frames(REPORT).poll());
    plan.case("keys/accumulate", |s| {
        s.wake();
        for key in [0, 1, last] {
            s.press(&[key]).frames(REPORT).release(&[key]).frames(REPORT);
        }
        s.read_keys().read_flag();
    });
    plan.case("keys/flag stays", |s| {
        _ = s.wake().press(&[0]).frames(REPORT).release(&[0]).frames(2 * REPORT).poll()
    });
    plan.case("keys/pressed twice", |s| _ = s.wake().tap(&[5]).rest().tap(&[5]).rest().poll().poll());
    plan.case("keys/rollover", |s| _ = s.wake().press(&[0, 1, last]).frames(REPORT).poll());
    plan.case("keys/once", |s| {
        s.wake().press(&[3]).frames(REPORT).poll().frames(REPORT).poll().frames(REPORT).poll();
        s.release(&[3]).frames(REPORT).poll().frames(REPORT).poll();
    });
    plan.case("keys/all once", |s| _ = s.wake().press(&keys).frames(REPORT).poll().frames(REPORT).poll());
    plan.case("keys/again", |s| {
        s.wake();
        for _ in 0..3 {
            s.press(&[6]).frames(REPORT).poll().release(&[6]).frames(REPORT).poll();
        }
    });
    plan.case("keys/second while held", |s| {
        s.wake();
        for key in [0, 1, last] {
            s.press(&[key]).frames(REPORT).poll();
        }
        s.release(&[1]).frames(REPORT).poll().press(&[1]).frames(REPORT).poll();
    });
    plan.case("keys/second while unread", |s| {
        s.wake().press(&[last]).frames(REPORT).read_flag().press(&[2]).frames(REPORT).poll().poll();
    });
    // Long enough for an 8-bit count of frames to overflow: nothing may repeat, expire or go to sleep.
    plan.case("keys/long hold", |s| {
        s.show()
            .expose_outputs()
            .press(&[0])
            .frames(REPORT)
            .poll()
            .tap(&[1])
            .frames(26_500)
            .poll()
            .read_back();
    });
}

fn add_registers(plan: &mut Plan) {
    let keys = plan.script().keys();
    let (last, len) = (keys[keys.len() - 1], plan.script().key_len());
    let some: Vec<_> = keys.iter().copied().step_by(3).collect();
    let mut pending = |name: &str, between: &dyn Fn(&mut Script)| {
        plan.case(name, |s| {
            between(s.show().tap(&some).rest());
            s.poll().poll().read_back();
        });
    };
    pending("keys/kept by flag reads", &|s| _ = s.read_flag().read_flag());
    pending("keys/kept by RAM access", &|s| _ = s.read_ram(0, len.into()).read_back().draw());
    pending("keys/kept by a pointer alone", &|s| {
        _ = s.write(s.bytes((s.command(KeyPointer), 0))).read_back()
    });
    pending("keys/kept by commands", &|s| {
        for command in s.storing_commands() {
            s.set((command, s.settings.get(command)));
        }
        s.display(false).frames(120).display(true);
    });
    pending("keys/kept by another device", &|s| {
        let address = Some(s.chip.address ^ 0x10);
        s.transfer(Transfer {
            address,
            answer: Answer::OtherDevice,
            ..s.pointed_read(KeyPointer, 0, len.into())
        });
    });
    pending("keys/repeated start", &|s| {
        s.transfer(s.pointed_read(FlagPointer, 0, 1));
        s.transfer(s.pointed_read(KeyPointer, 0, len.into()));
    });
    for byte in [0x00, 0xff] {
        pending(&format!("keys/write {byte:02x} to keys"), &|s| write_to_keys(s, byte));
    }
    plan.case("keys/write with none pressed", |s| {
        write_to_keys(s.show(), 0xff);
        s.poll().inspect();
    });
    // With RAM all ones and keys at one end only, a pointer that sticks or runs on reads what it must not.
    for (name, key) in [("first", 0), ("last", last)] {
        plan.case(format!("keys/wrap with {name}"), |s| {
            s.wake().fill_ram(0xff).tap(&[key]).rest();
            s.read_after_stop(KeyPointer, 0, 3 * usize::from(len) + 1).poll();
        });
        plan.case(format!("keys/wrap from the end with {name}"), |s| {
            s.wake().fill_ram(0xff).tap(&[key]).rest();
            s.read_after_stop(KeyPointer, len - 1, usize::from(len) + 1);
        });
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

pub(super) fn select_int(s: &mut Script, active_high: bool) -> &mut Script {
    let mode = s.view().layout.value;
    s.reach(|view| view.layout.value == mode && int_polarity(view) == Some(active_high))
}

fn add_int(plan: &mut Plan) {
    for (polarity, active_high) in [("low", false), ("high", true)] {
        for mode in plan.script().modes() {
            plan.case(format!("int/{mode}/active {polarity}"), |s| {
                select_int(s.show_in(mode), active_high).settle();
                s.press(&[0]).frames(REPORT + LATENCY).read_flag().frames(LATENCY).read_keys().frames(REPORT);
            });
        }
        plan.case(format!("int/active {polarity} with display off"), |s| {
            select_int(s.wake(), active_high)
                .frames(LATENCY)
                .tap(&[1])
                .rest()
                .frames(100)
                .poll()
                .frames(REPORT);
        });
    }
    plan.case("int/selected after the press", |s| {
        s.show().tap(&[2]).rest();
        select_int(s, false).frames(REPORT);
        select_int(s, true).frames(REPORT).reach(|view| int_polarity(view).is_none()).settle().poll();
    });
}

fn add_shared_pins(plan: &mut Plan) {
    let keys = plan.script().keys();
    let masked = |s: &Script| -> Vec<u8> {
        let live = s.live_keys();
        s.keys().into_iter().filter(|key| !live.contains(key)).collect()
    };
    for mode in plan.script().modes() {
        plan.case(format!("keys/{mode}/pins in other use"), |s| {
            let masked = masked(s.show_busy().mode(mode).redraw());
            s.frames(LATENCY).press(&masked).settle().poll().release(&masked).tap(&keys).poll();
        });
    }
    plan.case("keys/INT active low has no key", |s| {
        select_int(s.show(), false).frames(LATENCY);
        s.press(&masked(s)).settle().poll();
    });
    // Each select bit alone takes away its own key and no other.
    let mut awake = plan.script();
    let before = awake.wake().view();
    for setting in awake.moves().into_iter().filter(|&setting| awake.distance(setting) == 1) {
        let after = awake.view_after(setting);
        if after.layout.value == before.layout.value && after.key_bits != before.key_bits {
            plan.case(format!("keys/all after {:02x}", awake.bytes(setting)[0]), |s| {
                s.wake().set(setting).frames(LATENCY).tap(&keys).poll();
            });
        }
    }
    plan.case("keys/pins given back", |s| {
        s.show_busy().frames(120);
        for command in s.setting_commands() {
            s.set((command, s.chip.commands[command].default));
        }
        s.frames(LATENCY).tap(&keys).poll();
    });
}
