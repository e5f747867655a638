//! Points that the datasheets leave open. A clone may do as it likes there, but must answer on the bus and recover.

use ht16_i2c::Transfer;
use ht16_models::description::CommandKind::{FlagPointer, KeyPointer, RamPointer};

use super::Plan;
use super::script::{REPORT, Script};

pub(super) fn add(plan: &mut Plan) {
    let mut case = |name: &str, wander: &dyn Fn(&mut Script)| {
        plan.case(format!("open/{name}"), |s| {
            wander(s);
            recover(s);
        });
    };
    case("RAM at power-on", &|s| _ = s.wake().read_back().display(true).settle());
    case("reads with no pointer", &|s| {
        s.transfer(Transfer::read(2)).wake().draw().transfer(Transfer::read(2));
        s.read_ram(3, 2).transfer(Transfer::read(2));
    });
    case("RAM after a change of mode", &|s| {
        for mode in s.show().modes().into_iter().rev() {
            s.mode(mode).read_back();
        }
    });
    case("pointers past the end", &|s| {
        let last = s.chip.commands[s.command(RamPointer)].used;
        s.wake().draw().read_ram(last, 3).write_noise(last, 3).read_back();
    });
    case("pointers in standby", &|s| _ = s.wake().draw().sleep().read_ram(2, 2).write_ram(4, &[]).wake());
    case("ending in the eighth clock", &|s| {
        let write = s.wake().draw().ram_write(2, &[0x3c]);
        for keep_bus in [false, true] {
            s.transfer(Transfer { cut: Some(write.clocks() - 2), keep_bus, ..write.clone() }).read_back();
        }
    });
    case("bytes after a command", &|s| {
        s.show();
        s.write([s.bytes(s.oscillator(true)), vec![0x00, 0x00, 0x00]].concat());
    });
    if plan.config.chip.keypad.is_none() {
        return;
    }
    let mut case = |name: &str, wander: &dyn Fn(&mut Script)| {
        plan.case(format!("open/{name}"), |s| {
            wander(s.wake());
            s.frames(REPORT).wake().frames(REPORT).poll().poll().tap(&[2]).poll();
        });
    };
    case("key held for two frames", &|s| _ = s.press(&[0]).frames(200).release(&[0]));
    case("partial key reads", &|s| {
        let (keys, len) = (s.keys(), s.key_len());
        s.tap(&keys).rest().read_after_stop(KeyPointer, 0, 1).read_flag();
        for address in 1..len {
            s.read_after_stop(KeyPointer, address, 1);
        }
    });
    case("key pointers past the end", &|s| {
        let last = s.chip.commands[s.command(KeyPointer)].used;
        s.tap(&[0]).read_after_stop(KeyPointer, last, 2).read_after_stop(FlagPointer, 0, 3);
    });
    case("key held into standby", &|s| _ = s.press(&[1]).frames(REPORT).sleep().frames(REPORT).release(&[1]));
}

/// Writes every setting and all of RAM again; the chip must then be as good as new.
fn recover(s: &mut Script) {
    s.wake();
    for command in s.setting_commands() {
        s.set((command, s.chip.commands[command].default));
    }
    s.draw().display(true).inspect();
}
