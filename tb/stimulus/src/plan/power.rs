//! Power-on, standby and wake-up.

use std::collections::BTreeSet;

use ht16_base::time::{MS, Ps};
use ht16_i2c::{Answer, Transfer};
use ht16_models::description::CommandKind;

use super::background::{Activity, GENTLE};
use super::case::Plan;
use super::commands::{send_undefined, undefined_bytes};
use super::display::watch;
use super::script::{BOUNCE, FALL_ASLEEP, LATENCY, REPORT, Script};
use crate::sequence::Fill;

/// A key held this long in standby has woken the chip and been reported.
const WAKE_AND_REPORT: u32 = 845;
/// Past 2^16 ticks of 32 kHz, 2^17 of 62.5 kHz and 2^24 clocks of 8 MHz.
const LONG_SLEEP: Ps = 2_200 * MS;
/// More than eight bits can count.
const LONG_SLEEP_FRAMES: u64 = 265;

pub(super) fn add_reset(plan: &mut Plan) {
    let has_keys = plan.script().has_keys();
    for (name, fill) in [("zeros", Fill::Zeros), ("ones", Fill::Ones), ("noise", Fill::Noise(0x5eed))] {
        let mut case = |what: &str, write: fn(&mut Script)| {
            plan.case(format!("reset/{name}/{what}"), write).sequence.fill = fill
        };
        case("clocks and a read with no pointer", |s| {
            s.transfer(Transfer { no_start: true, answer: Answer::Nack, ..s.ram_write(0, &[0xff]) });
            s.wake().transfer(Transfer::read(4)).read_ram(0, 4);
        });
        if matches!(fill, Fill::Noise(_)) {
            continue;
        }
        case("defaults", defaults);
        if has_keys {
            // Only a key wakes the chip without a command that could set the display bit too.
            case("woken by a key", |s| {
                let whole = Transfer::read(s.key_len().into());
                s.press(&[0]).frames(WAKE_AND_REPORT).transfer(whole);
                // A dark panel shows the display bit only if the same picture is then seen to light up.
                s.draw().settle().poll().show_busy().settle();
            });
            case("first press", |s| _ = s.wake().poll().tap_all().poll());
        }
    }
    plan.case("reset/power cycles", |s| {
        let fastest = s.blink_periods().first().copied();
        let keys: Vec<_> = s.keys().into_iter().take(3).collect();
        s.show_busy().blink(fastest).tap(&keys).frames(40).power_cycle().frames(50).show().inspect().poll();
        s.show_busy().sleep().power_cycle().show().expose_outputs().inspect();
    });
}

fn defaults(s: &mut Script) {
    s.frames(120).wake().poll().draw().settle().poll().display(true);
    watch(s).read_back();
    let before = s.len();
    if s.expose_outputs().len() > before {
        s.settle();
    }
}

pub(super) fn add_standby(plan: &mut Plan) {
    for (mode, phase) in plan.script().modes().into_iter().zip([150, 170, 131].into_iter().cycle()) {
        plan.case(format!("standby/{mode}"), |s| {
            s.show_busy().mode(mode).redraw().frames(phase).sleep().settle().wake().inspect();
        });
    }
    plan.case("standby/round trips", |s| {
        for phase in [107, 158, 198] {
            s.show().frames(phase).sleep().frames(LATENCY + 50);
        }
        s.wake().sleep().wake().wake().inspect();
    });
    plan.case("standby/with the display bit clear", |s| {
        let system = s.command(CommandKind::System);
        s.show().expose_outputs().frames(120).set_opposite(system).settle();
        s.wake().display(true).inspect();
    });
    plan.case("standby/from a dark panel with the display bit set", |s| {
        let (system, all_bits) =
            (s.command(CommandKind::System), s.chip.commands[s.command(CommandKind::System)].used);
        for phase in [LATENCY + 110, LATENCY + 160] {
            s.wake().draw().display(false).frames(phase);
            s.set((system, all_bits & !s.chip.oscillator_bit)).frames(LATENCY + 20).display(false);
            s.set((system, s.chip.oscillator_bit));
        }
    });
    // With the display off, only what the chip accepts tells that it is awake.
    plan.case("standby/keeps the display off", |s| {
        s.show().display(false).sleep().frames(LATENCY).wake().inspect().draw().read_back();
    });
    plan.case("standby/long and busy", |s| {
        s.show().frames(LATENCY).sleep();
        s.amid(&[GENTLE, &[Activity::SetUp, Activity::KeyPolls]].concat(), |s| _ = s.wait(150 * MS));
        s.read_back().poll().write(Vec::new()).wake().inspect();
    });
    plan.case("standby/long and silent", |s| {
        let length = LONG_SLEEP.max(LONG_SLEEP_FRAMES * s.frame());
        long_sleep(s.show_busy().frames(LATENCY), length);
    });
    add_refusals(plan);
    if plan.script().has_keys() {
        add_keys(plan);
    }
}

/// However long standby has lasted, a key ends it. The first traffic then carries no command, and must change nothing.
pub(super) fn long_sleep(s: &mut Script, length: Ps) {
    s.sleep().wait(length);
    let Some(&key) = s.live_keys().first() else {
        s.wake().inspect();
        return;
    };
    s.press(&[key]).frames(WAKE_AND_REPORT).release(&[key]).frames(REPORT).write(Vec::new());
    let address = Some(s.chip.address ^ 0x08);
    for answer in [Answer::OtherDevice, Answer::Nack] {
        s.transfer(Transfer { address, answer, ..s.ram_write(0, &[0]) });
    }
    s.settle().read_flag().wake().poll().inspect();
}

/// Commands and data in standby. The judge knows whether this chip takes or refuses them.
fn add_refusals(plan: &mut Plan) {
    let each_opposite = |s: &mut Script| {
        for command in s.setting_commands() {
            s.set_opposite(command);
        }
    };
    plan.case("standby/commands/plain", |s| {
        each_opposite(s.show().sleep());
        s.settle().wake().redraw().settle().display(true).expose_outputs().settle();
    });
    plan.case("standby/commands/busy", |s| {
        each_opposite(s.show_busy().sleep().frames(FALL_ASLEEP));
        s.frames(120).wake().redraw().settle();
    });
    if plan.script().has_keys() {
        plan.case("standby/commands/then a key", |s| {
            each_opposite(s.show().sleep().frames(FALL_ASLEEP));
            s.write_noise(3, 1).press(&[0]).frames(WAKE_AND_REPORT).display(true).inspect();
        });
    }
    plan.case("standby/from power-on", |s| {
        each_opposite(s.draw());
        s.settle().wake().read_back().draw().display(true).settle();
    });
    plan.case("standby/display on", |s| _ = s.wake().draw().sleep().display(true).settle().wake().settle());
    if let Some(&fastest) = plan.script().blink_periods().first() {
        plan.case("standby/blink on", |s| {
            s.show().sleep().blink(Some(fastest)).wake().frames(LATENCY).blink_wait(fastest, 0.6);
        });
    }
    plan.case("standby/RAM", |s| {
        s.show().sleep().draw().frames(FALL_ASLEEP).wake().read_back();
        s.sleep().frames(FALL_ASLEEP).write_noise(3, 1).wake().inspect();
    });
    plan.case("standby/undefined commands", |s| {
        let undefined = undefined_bytes(s);
        send_undefined(s.show().sleep(), undefined.iter(), 0xff);
        s.settle().wake().inspect();
    });
}

fn add_keys(plan: &mut Plan) {
    plan.case("standby/clears keys", |s| {
        s.wake().tap_all().rest().sleep().frames(LATENCY).wake().poll().tap(&[0, 1]).poll();
    });
    for (polarity, active_high) in [("low", false), ("high", true)] {
        plan.case(format!("standby/INT active {polarity}"), |s| {
            s.show().int(active_high).tap(&[0]).rest().sleep().settle();
            s.press(&[1]).frames(WAKE_AND_REPORT + 220).poll();
        });
    }
    // In standby every key source is high, so the chip can tell only the input pins apart. Each is tried, with the sources in turn.
    let keys = plan.config.pinout().keys;
    let pins: BTreeSet<_> = keys.iter().map(|key| key.link.pin).collect();
    for (turn, pin) in pins.into_iter().enumerate() {
        let on_pin: Vec<_> = (0..).zip(&keys).filter(|(_, key)| key.link.pin == pin).collect();
        let (number, key) = on_pin[turn % on_pin.len()];
        plan.case(format!("wake/{}", key.name.replace('/', " ")), |s| {
            s.press(&[number]).frames(WAKE_AND_REPORT).poll();
        });
    }
    // A driver's traffic goes on throughout. Whether a short tap wakes the chip is open, but it must then be one or the other.
    let modes = plan.script().modes();
    for (name, hold, mode) in [("tap", 320, modes[modes.len() - 1]), ("short tap", 2 * BOUNCE, modes[0])] {
        plan.case(format!("wake/by a {name} amid traffic"), |s| {
            s.show_in(mode).expose_outputs().sleep().amid(GENTLE, |s| {
                s.press(&[0]).frames(hold).release(&[0]).frames(2 * REPORT - hold);
            });
            s.draw().read_back().poll();
            for command in s.output_commands() {
                s.write(s.bytes(s.opposite(command)));
            }
            s.amid(GENTLE, |s| _ = s.frames(LATENCY + 250)).tap(&[1]).rest().poll().sleep().settle();
        });
    }
    plan.case("wake/not by pins in other use", |s| {
        let masked = s.show_busy().masked_keys();
        s.sleep().frames(LATENCY).press(&masked).frames(WAKE_AND_REPORT);
    });
}
