//! Command decoding: every value, don't-care bits, undefined commands and trailing bytes.

use ht16_i2c::Transfer;
use ht16_models::description::{CommandKind, View};

use super::Plan;
use super::display::watch_blink;
use super::script::{LATENCY, Script, Setting};
use super::search::{SCENES, values_of};

pub(super) fn add(plan: &mut Plan) {
    let script = plan.script();
    let mut busy = plan.script();
    busy.show_busy();
    let outputs: Vec<_> =
        busy.setting_commands().into_iter().filter(|&index| leaves_the_scan(&busy, index)).collect();
    if !outputs.is_empty() {
        plan.case("set/outputs/each value", |s| each_output_value(s.show_busy(), &outputs));
    }
    for command in script.setting_commands() {
        let name = script.chip.commands[command].name;
        if !outputs.contains(&command) {
            plan.case(format!("set/{name}/each value"), |s| each_value(s.show_busy(), command));
        }
        plan.case(format!("set/{name}/alone"), |s| {
            let before = (command, s.show().settings.get(command));
            s.set_opposite(command).redraw().settle().set(before).redraw().inspect();
        });
    }
    plan.case("set/outputs after other commands", outputs_after_other_commands);
    add_dont_care(plan);
    add_undefined(plan);
    add_trailing(plan);
}

fn does_not_blink(view: &View) -> bool {
    view.blink.value.is_none()
}

/// Each value and then its complement, so that every bit goes both ways often. The other settings must stay.
fn each_value(s: &mut Script, command: usize) {
    let used = s.chip.commands[command].used;
    let first = !s.settings.get(command) & used;
    let changes: Vec<_> = values_of(used).collect();
    for change in &changes[..changes.len() / 2] {
        for value in [first ^ change, !(first ^ change) & used] {
            if does_not_blink(&s.view_after((command, value))) {
                s.set((command, value)).redraw().settle();
            }
        }
    }
    s.read_back();
}

/// Whether a command only sets ports or digital outputs.
fn leaves_the_scan(s: &Script, command: usize) -> bool {
    let now = s.view();
    s.values(command).map(|setting| s.view_after(setting)).all(|view| {
        (view.segments, view.drive, view.frame.value, view.blink.value, view.display.value)
            == (now.segments, now.drive, now.frame.value, now.blink.value, now.display.value)
    })
}

/// Steps all such commands at once, each through its values in an order of its own.
///
/// They are sent in both orders, since a command that also writes another's setting shows only if it comes later.
fn each_output_value(s: &mut Script, commands: &[usize]) {
    let values: Vec<Vec<_>> = commands.iter().map(|&command| s.values(command).collect()).collect();
    for round in 0..values.iter().map(Vec::len).max().unwrap_or(0) {
        // An odd stride reaches every one of a power of two of values.
        let pick = |(place, values): (usize, &Vec<Setting>)| {
            values[(round * (2 * place + 1) + place) % values.len()]
        };
        let mut settings: Vec<_> = values.iter().enumerate().map(pick).collect();
        if round % 2 == 1 {
            settings.reverse();
        }
        for setting in settings {
            s.set(setting);
        }
        s.settle();
    }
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
    for command in
        script.storing_commands().into_iter().filter(|&index| !spare_bits(&script, index).is_empty())
    {
        let name = script.chip.commands[command].name;
        plan.case(format!("dont-care/{name}"), |s| {
            s.show();
            for bits in spare_bits(s, command) {
                for (_, value) in [s.opposite(command), (command, s.settings.get(command))] {
                    s.set((command, value | bits));
                    if s.settings.awake() {
                        s.redraw();
                    }
                    s.settle();
                }
            }
        });
        let blinks = |&setting: &Setting| !does_not_blink(&script.view_after(setting));
        if script.values(command).any(|setting| blinks(&setting)) {
            plan.case(format!("dont-care/{name} blinking"), |s| {
                let (fastest, bits) = (s.blink_periods()[0], spare_bits(s, command));
                let wanted = |view: &View| view.display.value && view.blink.value == Some(fastest);
                let (_, value) = s.show().farthest(command, wanted);
                watch_blink(s.set((command, value | bits[bits.len() - 1])));
            });
        }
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

/// If a run of undefined bytes is taken for a command, the last one counts: so each run goes both up and down.
fn add_undefined(plan: &mut Plan) {
    let undefined = undefined_bytes(&plan.script());
    for run in undefined.chunk_by(|a, b| a >> 4 == b >> 4) {
        plan.case(format!("undefined/from {:02x}", run[0]), |s| {
            send_undefined(s.show_busy(), run.iter().rev(), 0x00);
            s.inspect();
            send_undefined(s, run.iter(), 0x7e);
            s.inspect();
        });
    }
    plan.case("undefined/all upwards", |s| {
        send_undefined(s.show(), undefined.iter(), 0xff);
        s.inspect().poll().expose_outputs().settle();
    });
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
    if plan.config.chip.keypad.is_some() {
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
    }
    s.inspect();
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
            send_with_tail(show(s).write_noise(1, 2), |_, _| vec![0])
        });
        if !plan.config.chip.ignores_trailing_bytes {
            continue;
        }
        plan.case(format!("trailing/{scene}/another value"), |s| {
            send_with_tail(show(s).write_noise(1, 2), |s, command| s.bytes(s.opposite(command)).repeat(3));
        });
        plan.case(format!("trailing/{scene}/RAM write"), |s| {
            send_with_tail(show(s), |s, _| s.ram_write(2, &[0x5a, 0xc3]).write.unwrap_or_default());
        });
        plan.case(format!("trailing/{scene}/standby"), |s| {
            send_with_tail(show(s), |s, _| [vec![0xff], s.bytes(s.oscillator(false))].concat());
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
