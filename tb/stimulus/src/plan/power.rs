//! Power-on, standby and wake-up.

use ht16_base::time::MS;
use ht16_i2c::Transfer;
use ht16_models::description::CommandKind;

use super::Plan;
use super::commands::{send_undefined, undefined_bytes};
use super::display::{STEADY_MS, watch};
use super::keys::select_int;
use super::script::{FALL_ASLEEP, LATENCY, REPORT, Script};
use super::search::SCENES;
use crate::sequence::{Fill, Step};

/// A key held this long in standby has woken the chip and been reported.
const WAKE_AND_REPORT: u32 = 845;

pub(super) fn add_reset(plan: &mut Plan) {
    for (name, fill) in [("zeros", Fill::Zeros), ("ones", Fill::Ones), ("noise", Fill::Noise(0x5eed))] {
        let has_keys = plan.config.chip.keypad.is_some();
        let mut case = |what: &str, write: fn(&mut Script)| {
            plan.case(format!("reset/{name}/{what}"), write).sequence.fill = fill
        };
        case("defaults", defaults);
        case("outputs", |s| _ = s.wake().expose_outputs().settle());
        if has_keys {
            // Only a key wakes the chip without a command that could set the display bit too.
            case("woken by a key", |s| _ = s.press(&[0]).frames(WAKE_AND_REPORT).draw().settle().poll());
            case("read with no pointer", |s| {
                let whole = Transfer::read(s.key_len().into());
                s.wake().tap(&[0]).transfer(whole).poll();
            });
            case("first press", |s| {
                let keys = s.keys();
                s.wake().poll().tap(&keys).poll();
            });
        }
    }
    if !plan.script().blink_periods().is_empty() {
        plan.case("reset/steady", |s| _ = s.show().step(Step::Wait(STEADY_MS * MS))).sequence.fill =
            Fill::Ones;
    }
    plan.case("reset/power cycle", |s| {
        let fastest = s.blink_periods().first().copied();
        let keys: Vec<_> = s.keys().into_iter().take(3).collect();
        s.show_busy().blink(fastest).tap(&keys).frames(40).power_cycle();
        defaults(s);
        s.expose_outputs().settle();
    });
    plan.case("reset/power cycle in standby", |s| {
        _ = s.show_busy().sleep().power_cycle().show().inspect().poll()
    });
}

fn defaults(s: &mut Script) {
    s.frames(REPORT).wake().poll().draw().settle().poll().display(true);
    watch(s).read_back();
}

pub(super) fn add_standby(plan: &mut Plan) {
    plan.case("standby/round trip", |s| _ = s.show().frames(150).sleep().settle().wake().inspect());
    for mode in plan.script().modes() {
        plan.case(format!("standby/pins/{mode}"), |s| _ = s.show_in(mode).frames(170).sleep().settle());
        plan.case(format!("standby/keeps settings/{mode}"), |s| {
            s.show_busy().mode(mode).redraw().frames(130).sleep().settle().wake().inspect();
        });
    }
    plan.case("standby/outputs low", |s| {
        _ = s.show().expose_outputs().frames(110).sleep().settle().wake().settle()
    });
    plan.case("standby/keeps the display off", |s| {
        _ = s.show().display(false).sleep().frames(LATENCY).wake().inspect()
    });
    plan.case("standby/with the display bit clear", |s| {
        let system = s.command(CommandKind::System);
        s.show().frames(120).set_opposite(system).settle().wake().display(true).inspect();
    });
    // With the display off, only what the chip accepts tells that it is awake.
    plan.case("wake/with the display off", |s| {
        _ = s.show().display(false).sleep().frames(LATENCY).wake().draw().read_back()
    });
    plan.case("standby/each phase", |s| {
        s.show();
        for phase in [107, 131, 158, 192, 198] {
            s.frames(phase).sleep().frames(LATENCY + 50).wake();
        }
        s.sleep().wake().wake().inspect();
    });
    plan.case("standby/long", |s| _ = s.show().sleep().step(Step::Wait(300 * MS)).sleep().wake().inspect());
    add_refusals(plan);
    if plan.config.chip.keypad.is_some() {
        add_keys(plan);
    }
}

/// Commands and data in standby. The judge knows whether this chip takes or refuses them.
fn add_refusals(plan: &mut Plan) {
    let script = plan.script();
    for command in script.setting_commands() {
        let name = script.chip.commands[command].name;
        plan.case(format!("standby/{name}"), |s| {
            s.show_busy().sleep().set_opposite(command).frames(LATENCY + 50).wake().redraw().settle();
        });
    }
    let each_opposite = |s: &mut Script| {
        for command in s.setting_commands() {
            s.set_opposite(command);
        }
    };
    plan.case("standby/all commands", |s| {
        each_opposite(s.show().sleep());
        s.settle().wake().redraw().settle().display(true).expose_outputs().settle();
    });
    plan.case("standby/all commands from power-on", |s| {
        each_opposite(s);
        s.settle().wake().draw().settle().display(true).settle();
    });
    plan.case("standby/display on", |s| _ = s.wake().draw().sleep().display(true).settle().wake().settle());
    if let Some(&fastest) = script.blink_periods().first() {
        plan.case("standby/blink on", |s| {
            s.show().sleep().blink(Some(fastest)).wake().step(Step::Wait(u64::from(fastest) * MS));
        });
    }
    for (scene, show) in SCENES {
        plan.case(format!("standby/{scene}/RAM"), |s| {
            _ = show(s).sleep().draw().frames(FALL_ASLEEP).wake().inspect()
        });
    }
    plan.case("standby/one byte", |s| {
        _ = s.wake().draw().sleep().frames(FALL_ASLEEP).write_noise(3, 1).wake().read_back()
    });
    plan.case("standby/RAM from power-on", |s| _ = s.draw().wake().display(true).inspect());
    plan.case("standby/undefined commands", |s| {
        let undefined = undefined_bytes(s);
        send_undefined(s.show().sleep(), undefined.iter(), 0xff);
        s.settle().wake().inspect();
    });
    plan.case("standby/reads", |s| _ = s.show().sleep().read_back().poll().write(Vec::new()).settle());
}

fn add_keys(plan: &mut Plan) {
    let keys = plan.script().keys();
    plan.case("standby/clears keys", |s| {
        _ = s.wake().tap(&keys).rest().sleep().frames(LATENCY).wake().poll()
    });
    plan.case("standby/keys after waking", |s| {
        s.wake()
            .tap(&[0])
            .rest()
            .sleep()
            .frames(FALL_ASLEEP)
            .wake()
            .frames(REPORT)
            .poll()
            .tap(&[0, 1])
            .poll();
    });
    for (polarity, active_high) in [("low", false), ("high", true)] {
        plan.case(format!("standby/INT active {polarity}"), |s| {
            select_int(s.show(), active_high).tap(&[0]).rest().sleep().settle();
            s.press(&[1]).frames(WAKE_AND_REPORT + LATENCY).poll();
        });
    }
    for (key, about) in plan.config.pinout().keys.iter().enumerate() {
        plan.case(format!("wake/{}", about.name.replace('/', " ")), |s| {
            s.wake().sleep().press(&[key as u8]).frames(WAKE_AND_REPORT).poll();
        });
    }
    for mode in plan.script().modes() {
        plan.case(format!("wake/{mode}/by a tap"), |s| {
            s.show_busy().mode(mode).redraw().sleep().tap(&[0]).inspect();
            s.write_noise(0, 2).read_back().rest().sleep().settle();
        });
    }
    plan.case("wake/not by pins in other use", |s| {
        let live = s.show_busy().live_keys();
        let masked: Vec<_> = keys.iter().copied().filter(|key| !live.contains(key)).collect();
        s.sleep().frames(LATENCY).press(&masked).frames(WAKE_AND_REPORT);
    });
}
