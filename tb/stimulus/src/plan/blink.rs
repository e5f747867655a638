//! Blink: its rates, and how it begins and ends. The long run times the fastest rate, and a race case its end.

use super::background::{Activity, GENTLE};
use super::case::Plan;
use super::keystrokes;
use super::script::{LATENCY, Script};

/// The periods in which two whole halves pass, wherever the blink begins, if the oscillator slows by a few per cent.
const TO_MEASURE: f64 = 1.57;

pub(super) fn add(plan: &mut Plan) {
    let periods = plan.script().blink_periods();
    let Some(&fastest) = periods.first() else { return };
    for (number, &period) in periods.iter().enumerate().skip(1) {
        plan.case(format!("blink/{period} ms"), |s| {
            s.show().blink(Some(period)).frames(100);
            // Only the first has traffic, so that the other is also a long silence on the bus.
            if number == 1 {
                change_all_else(s).frames(LATENCY + 200);
                s.amid(&[GENTLE, &[Activity::SetUp]].concat(), |s| _ = s.blink_wait(period, TO_MEASURE));
            } else {
                s.frames(LATENCY + 100).blink_wait(period, TO_MEASURE);
                // Late enough in a slow half that its count is past the limit of a fast one.
                s.blink_wait(period, 0.1).blink(Some(fastest)).frames(LATENCY).blink_wait(fastest, 0.75);
            }
            s.read_back();
        });
    }
    plan.case("blink/off in the first half", |s| {
        s.show().blink(Some(fastest)).blink_wait(fastest, 0.1).blink(None).blink_wait(fastest, 0.65);
    });
    plan.case("blink/display off", |s| {
        s.show().blink(Some(fastest)).display(false);
        meanwhile_keys(s, fastest, 0.65);
    });
    // Whichever half a blink begins with, one of these is dark.
    for (half, periods) in [("first", 0.2), ("second", 0.7)] {
        plan.case(format!("blink/standby in the {half} half"), |s| {
            s.show().blink(Some(fastest)).blink_wait(fastest, periods).sleep().settle();
        });
    }
    // The command has its don't-care bits set, and every other setting is far from its default.
    plan.case("blink/through standby", |s| {
        let (command, value) = s.show_busy().nearest(|view| view.blink.value == Some(fastest));
        let spare = s.chip.commands[command].free_bits() & !s.chip.commands[command].used;
        s.set((command, value | spare)).frames(100).sleep().frames(LATENCY).wake().frames(LATENCY + 200);
        meanwhile_keys(s, fastest, TO_MEASURE);
    });
}

/// Takes every other setting far from its value, which must not change the blink.
fn change_all_else(s: &mut Script) -> &mut Script {
    let blink = s.view().blink.value;
    for command in s.setting_commands() {
        let setting = s.farthest(command, |view| view.display.value && view.blink.value == blink);
        if s.distance(setting) > 0 {
            s.set(setting);
        }
    }
    s.redraw()
}

fn meanwhile_keys(s: &mut Script, period: u32, periods: f64) {
    let until = s.now() + s.blink_time(period, periods);
    if s.has_keys() {
        keystrokes::accumulate(s);
    }
    s.wait(until.saturating_sub(s.now()));
}
