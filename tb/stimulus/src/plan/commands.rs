//! Command decoding: every value, don't-care bits, undefined commands and trailing bytes.

use ht16_i2c::Transfer;
use ht16_models::description::{CommandKind, View};

use super::case::Plan;
use super::script::{LATENCY, Script, Setting};
use super::search::{SCENES, is_steady, values_of};

/// The most values of one command that get a settled picture each. The long run has the others.
const MOST_VALUES: usize = 16;

pub(super) fn add(plan: &mut Plan) {
    let mut script = plan.script();
    let outputs = script.show().output_commands();
    let others: Vec<_> =
        script.setting_commands().into_iter().filter(|index| !outputs.contains(index)).collect();
    for (name, commands) in [("outputs", &outputs), ("scan", &others)] {
        if !commands.is_empty() {
            plan.case(format!("set/{name}/each value"), |s| each_value(s.show_busy(), commands));
        }
    }
    for command in script.setting_commands() {
        let (before, after) = (script.view(), script.view_after(script.opposite(command)));
        if !outputs.contains(&command) || (before.drive, before.segments) != (after.drive, after.segments) {
            let name = script.chip.commands[command].name;
            plan.case(format!("set/{name}/alone"), |s| _ = s.show().set_opposite(command).redraw().inspect());
        }
    }
    plan.case("set/outputs after other commands", outputs_after_other_commands);
    add_dont_care(plan);
    add_undefined(plan);
    add_trailing(plan);
}

fn does_not_blink(view: &View) -> bool {
    view.blink.value.is_none()
}

/// Steps all these commands at once, each through its values in an order of its own, and at another phase each time.
///
/// They are sent in both orders, since a command that also writes another's setting shows only if it comes later.
fn each_value(s: &mut Script, commands: &[usize]) {
    let steady =
        |&command: &usize| s.values(command).filter(|&setting| is_steady(&s.view_after(setting))).collect();
    let values: Vec<Vec<_>> = commands.iter().map(steady).collect();
    for round in 0..values.iter().map(Vec::len).max().unwrap_or(0).min(MOST_VALUES) {
        // An odd stride reaches every one of a power of two of values.
        let pick = |(place, values): (usize, &Vec<Setting>)| {
            values[(round * (2 * place + 11) + place) % values.len()]
        };
        let mut settings: Vec<_> = values.iter().enumerate().map(pick).collect();
        if round % 2 == 1 {
            settings.reverse();
        }
        for setting in settings {
            s.set(setting);
        }
        s.redraw().settle();
    }
    s.read_back();
}

/// No command may set a bit of a setting that is hidden until its pin is selected.
fn outputs_after_other_commands(s: &mut Script) {
    s.show().expose_outputs();
    for command in s.setting_commands() {
        let before = (command, s.settings.get(command));
        s.set_opposite(command).set(before);
    }
    s.draw().inspect();
}

/// Each don't-care bit alone, and all together.
fn spare_bits(s: &Script, command: usize) -> Vec<u8> {
    let command = &s.chip.commands[command];
    let spare = command.free_bits() & !command.used;
    values_of(spare).filter(|&bits| bits.is_power_of_two() || bits == spare && bits != 0).collect()
}

fn add_dont_care(plan: &mut Plan) {
    let script = plan.script();
    let commands = script.storing_commands();
    let spare =
        |command: usize| script.chip.commands[command].free_bits() & !script.chip.commands[command].used;
    let all = commands.iter().fold(0, |bits, &command| bits | spare(command));
    // Each command is undone, and then sent again with the bit set: one that is ignored shows, and one that does more.
    let again_with = |s: &mut Script, bits: u8| {
        for &command in commands.iter().filter(|&&command| spare(command) & bits != 0) {
            let value = s.settings.get(command);
            s.set_opposite(command).set((command, value | spare(command) & bits));
        }
        s.draw().settle();
    };
    if all != 0 {
        plan.case("dont-care/each bit", |s| {
            s.show();
            values_of(all).filter(|bits| bits.is_power_of_two()).for_each(|bit| again_with(s, bit));
        });
        plan.case("dont-care/all bits", |s| {
            again_with(s.show_busy(), all);
            let (system, standby) = s.oscillator(false);
            s.set((system, standby | spare(system))).settle();
        });
    }
    for bits in spare_bits(&script, script.command(CommandKind::RamPointer)) {
        plan.case(format!("dont-care/pointer {bits:02x}"), |s| {
            s.wake().draw().write_noise(3 | bits, 2).read_back().read_ram(6 | bits, 2);
        });
    }
}

/// The first bytes that begin no command. The maker's test mode is not among them.
pub(super) fn undefined_bytes(s: &Script) -> Vec<u8> {
    (0..=u8::MAX).filter(|&byte| s.chip.command(byte).is_none()).collect()
}

/// Sends undefined commands, each followed by `argument` if the chip's commands have one.
pub(super) fn send_undefined<'a>(s: &mut Script, bytes: impl Iterator<Item = &'a u8>, argument: u8) {
    let two_bytes = s.chip.commands.iter().any(|command| command.two_bytes);
    for &byte in bytes {
        s.write(if two_bytes { vec![byte, argument] } else { vec![byte] });
    }
}

/// If a run of undefined bytes is taken for a command, the last one counts: so they go both up and down. After each run
/// there is a moment in which the pins would show it.
fn add_undefined(plan: &mut Plan) {
    let undefined = undefined_bytes(&plan.script());
    let downwards: Vec<_> = undefined.iter().rev().copied().collect();
    for ((scene, show), arguments) in SCENES.into_iter().zip([[0xff, 0x55], [0x7e, 0x00]]) {
        plan.case(format!("undefined/{scene}"), |s| {
            show(s).frames(LATENCY);
            for (bytes, argument) in [&undefined, &downwards].into_iter().zip(arguments) {
                for run in bytes.chunk_by(|a, b| a >> 4 == b >> 4) {
                    send_undefined(s, run.iter(), argument);
                    s.frames(20);
                }
                s.inspect().poll();
            }
            if scene == "plain" {
                s.expose_outputs().settle();
            }
        });
    }
    plan.case("undefined/all with the display off", |s| {
        send_undefined(s.wake().draw(), undefined.iter(), 0x03);
        s.inspect();
    });
    plan.case("undefined/all with a byte", |s| {
        // One that is taken for a RAM pointer stores the byte.
        s.show();
        for &first in &undefined {
            s.write(vec![first, 0x00]);
        }
        s.inspect();
    });
    plan.case("undefined/then a command", |s| {
        s.show();
        for (index, &byte) in undefined.iter().enumerate().step_by(7) {
            let address = index as u8 % s.ram_len();
            s.write(vec![byte]).write_noise(address, 1).read_ram(address, 1);
        }
    });
    if plan.script().has_keys() {
        plan.case("undefined/with keys unread", |s| {
            send_undefined(s.wake().tap(&[0]).rest(), undefined.iter(), 0x00);
            s.poll();
        });
    }
}

/// Sends every command with bytes after it, in a way that leaves the settings as they were.
fn send_with_tail(s: &mut Script, tail: impl Fn(&Script, usize) -> Vec<u8>) {
    for command in s.storing_commands() {
        let tail = tail(s, command);
        s.set_with((command, s.settings.get(command)), |plain| followed_by(plain, &tail));
        s.frames(10);
    }
}

fn followed_by(transfer: Transfer, tail: &[u8]) -> Transfer {
    Transfer::write([&transfer.write.unwrap_or_default(), tail].concat())
}

fn add_trailing(plan: &mut Plan) {
    plan.case("trailing/zero takes effect", |s| {
        s.set_with(s.oscillator(true), |plain| followed_by(plain, &[0])).draw().display(true);
        for command in s.setting_commands() {
            let setting = s.farthest(command, |view| view.display.value && does_not_blink(view));
            s.set_with(setting, |plain| followed_by(plain, &[0]));
        }
        s.redraw().inspect();
        s.set_with(s.oscillator(false), |plain| followed_by(plain, &[0])).frames(LATENCY + 100);
    });
    for (scene, show) in SCENES {
        // The pointer is left in the middle of RAM, where a byte that is taken for data shows.
        plan.case(format!("trailing/{scene}/zero"), |s| {
            send_with_tail(show(s).write_noise(1, 2), |_, _| vec![0]);
            s.inspect();
        });
        if !plan.config.chip.ignores_trailing_bytes {
            continue;
        }
        plan.case(format!("trailing/{scene}/commands"), |s| {
            send_with_tail(show(s), |s, _| s.ram_write(2, &[0x5a, 0xc3]).write.unwrap_or_default());
            send_with_tail(s.write_noise(1, 2), |s, command| s.bytes(s.opposite(command)).repeat(3));
            s.inspect();
        });
    }
    if plan.config.chip.ignores_trailing_bytes {
        plan.case("trailing/standby", |s| {
            send_with_tail(s.show(), |s, _| [vec![0xff], s.bytes(s.oscillator(false))].concat());
            s.inspect();
        });
    }
    if plan.config.chip.commands.iter().any(|command| command.two_bytes) {
        plan.case("trailing/first byte alone", |s| {
            s.show_busy();
            for command in s.chip.commands {
                s.write(vec![command.opcode]).write_noise(4, 1).read_ram(4, 1);
            }
            s.inspect();
        });
    }
}
