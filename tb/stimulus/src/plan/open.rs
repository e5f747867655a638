//! Points that the datasheets leave open. A clone may do as it likes there, but must answer on the bus and recover.

use ht16_i2c::Transfer;
use ht16_models::description::CommandKind::{FlagPointer, KeyPointer, RamPointer};

use super::case::Plan;
use super::endings::endings;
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
        for mode in s.wake().modes().into_iter().rev() {
            for address in s.mode(mode).ram_len().min(last)..=last {
                s.fill_ram(0xff).read_ram(address, 3).write_noise(address, 3).read_back();
            }
        }
    });
    case("pointers in standby", &|s| _ = s.wake().draw().sleep().read_ram(2, 2).write_ram(4, &[]).wake());
    // What follows the ending is not open: a STOP frees the bus, and a START begins a transfer.
    case("ending in the eighth clock", &|s| {
        let write = s.wake().draw().ram_write(2, &[0x3c]);
        for cut in (2..=write.clocks() / 9).map(|bytes| 9 * bytes - 2) {
            endings(s, &Transfer { cut: Some(cut), ..write.clone() }, |s| _ = s.write(Vec::new()));
        }
    });
    case("bytes after a command", &|s| {
        s.show();
        s.write([s.bytes(s.oscillator(true)), vec![0x00, 0x00, 0x00]].concat());
    });
    if !plan.script().has_keys() {
        return;
    }
    let mut case = |name: &str, wander: &dyn Fn(&mut Script)| {
        plan.case(format!("open/{name}"), |s| {
            wander(s.wake());
            s.wake().frames(REPORT + 100).poll().poll().tap(&[2]).poll();
        });
    };
    case("key held for two frames", &|s| _ = s.press(&[0]).frames(200).release(&[0]));
    case("key pointers past the end", &|s| {
        let last = s.chip.commands[s.command(KeyPointer)].used;
        s.fill_ram(0xff).tap_all();
        for address in s.key_len()..=last {
            s.read_after_stop(KeyPointer, address, 3);
        }
        s.read_after_stop(FlagPointer, 0, 3);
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
