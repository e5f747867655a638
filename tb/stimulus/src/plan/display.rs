//! The picture at the pins: pixels, modes, rates and blink.

use ht16_base::time::{MS, scaled};
use ht16_models::description::{CommandKind, Drive, View};

use super::Plan;
use super::script::{HOLD, LATENCY, REPORT, Script};
use crate::sequence::Step;

/// What `Settle` lacks of the time that it takes to show that the mean voltage is zero.
const DC_FRAMES: u32 = 250;
/// A display that stays lit this long does not blink, even at the slowest rate.
pub(super) const STEADY_MS: u64 = 1_750;

pub(super) fn add(plan: &mut Plan) {
    plan.case("display/one byte", |s| _ = s.wake().write_ram(0, &[0x21]).display(true).settle()).true_rate =
        true;
    plan.case("display/on with the wake-up", |s| {
        let system = s.command(CommandKind::System);
        s.set((system, s.chip.commands[system].used)).draw().display(true).settle();
    });
    for mode in plan.script().modes() {
        plan.case(format!("display/{mode}/all on and off"), |s| all_on_and_off(s.wake().mode(mode)));
        plan.case(format!("display/{mode}/pixels"), |s| pixels(s.wake().mode(mode)));
        plan.case(format!("display/{mode}/single bytes"), |s| single_bytes(s.show_in(mode)));
        plan.case(format!("display/{mode}/off"), |s| {
            s.show_in(mode).frames(140).display(false).inspect().draw().frames(100).display(true).inspect();
        });
        plan.case(format!("display/{mode}/drives"), |s| drives(s.show_in(mode)));
        if key_ticks(&plan.script().view()).is_some() {
            plan.case(format!("display/{mode}/key periods"), |s| key_periods(s.show_in(mode)));
        }
    }
    plan.case("display/off with outputs", |s| {
        _ = s.show_busy().display(false).settle().display(true).inspect()
    });
    if plan.script().modes().len() > 1 {
        plan.case("display/mode changes", mode_changes);
    }
    add_blink(plan);
}

/// The length of an LCD chip's key scan.
pub(super) fn key_ticks(view: &View) -> Option<u32> {
    match view.drive {
        Drive::Lcd { key_ticks, .. } => key_ticks.map(|ticks| ticks.value),
        Drive::Led { .. } => None,
    }
}

fn bias(view: &View) -> Option<u8> {
    match view.drive {
        Drive::Lcd { bias, .. } => Some(bias.value),
        Drive::Led { .. } => None,
    }
}

/// Lets the judge see whole frames, and on glass enough of them to find DC.
pub(super) fn watch(s: &mut Script) -> &mut Script {
    let is_glass = bias(&s.view()).is_some();
    s.settle();
    if is_glass { s.frames(DC_FRAMES) } else { s }
}

fn all_on_and_off(s: &mut Script) {
    s.display(true);
    for byte in [0xff, 0x00] {
        watch(s.fill_ram(byte)).read_back();
    }
}

/// The fewest pictures in which, for any two bits of RAM, each is once set while the other is clear.
///
/// Each bit gets a code of its own with half of the digits set, and a picture shows one digit of every code. A pixel
/// that is stuck, swapped with another, or ANDed or ORed with another is then wrong in at least one picture.
pub(super) fn coded_pictures(bytes: usize) -> Vec<Vec<u8>> {
    let codes_of = |digits: u32| (0..1_u32 << digits).filter(move |code| code.count_ones() == digits / 2);
    let digits =
        (2..).find(|&digits| codes_of(digits).count() >= 8 * bytes).expect("the codes never run out");
    let codes: Vec<_> = codes_of(digits).take(8 * bytes).collect();
    let byte =
        |codes: &[u32], digit| codes.iter().rev().fold(0, |byte, code| byte << 1 | (code >> digit & 1) as u8);
    (0..digits).map(|digit| codes.chunks(8).map(|codes| byte(codes, digit)).collect()).collect()
}

fn pixels(s: &mut Script) {
    s.display(true);
    for picture in coded_pictures(s.ram_len().into()) {
        s.write_ram(0, &picture).inspect();
    }
}

/// One byte must reach the pins with no further write behind it, at an even address and at an odd one.
fn single_bytes(s: &mut Script) {
    s.frames(150).write_noise(2, 1).settle();
    s.write_noise(s.ram_len() - 1, 1).settle();
}

/// Every bias at every frame rate.
fn drives(s: &mut Script) {
    let rate = |view: &View| view.frame.value.typical_us;
    let mode = s.view().layout.value;
    for wanted_rate in s.choices(|view| (view.layout.value == mode).then(|| rate(view))).into_iter().flatten()
    {
        s.reach(|view| view.layout.value == mode && rate(view) == wanted_rate);
        for wanted in s.choices(|view| (view.layout.value == mode).then(|| bias(view))).into_iter().flatten()
        {
            watch(s.reach(|view| view.layout.value == mode && bias(view) == wanted));
        }
    }
}

fn key_periods(s: &mut Script) {
    let mode = s.view().layout.value;
    let period = |view: &View| key_ticks(view).filter(|_| view.layout.value == mode);
    for wanted in s.choices(period).into_iter().flatten().rev() {
        s.reach(|view| period(view) == Some(wanted)).settle();
    }
    // An odd number of display ticks tempts a clone to leave DC on the glass, so one such period is watched longer.
    let longest = s.choices(period).into_iter().flatten().max();
    watch(s.reach(|view| period(view) == longest));
}

/// From each mode to each other one, late in a frame, when the scan may be at a COM that the new mode lacks.
fn mode_changes(s: &mut Script) {
    let modes = s.show().modes();
    for from in &modes {
        for to in modes.iter().filter(|&to| to != from) {
            s.sleep().wake().mode(from).frames(188).mode(to).draw().settle();
        }
    }
}

/// Waits for enough of the current blink to measure it, however slow the clone's oscillator may be.
pub(super) fn watch_blink(s: &mut Script) -> &mut Script {
    let view = s.view();
    let slowest = view.frame.value.limits_us.1 / view.frame.value.typical_us;
    let period = u64::from(view.blink.value.unwrap_or(0)) * MS;
    s.frames(LATENCY).step(Step::Wait(scaled(period, 1.62 * slowest).next_multiple_of(MS)))
}

fn add_blink(plan: &mut Plan) {
    let periods = plan.script().blink_periods();
    let Some(&fastest) = periods.first() else { return };
    for period in periods {
        plan.case(format!("blink/{period} ms"), |s| {
            _ = watch_blink(s.show().blink(Some(period))).read_back()
        });
    }
    // Whichever half a clone begins with, blink is turned off once in each.
    for (half, quarters, watch_ms) in [("first", 1, u64::from(fastest)), ("second", 3, STEADY_MS)] {
        plan.case(format!("blink/off in the {half} half"), |s| {
            s.show().blink(Some(fastest)).step(Step::Wait(quarters * u64::from(fastest) * MS / 4));
            s.blink(None).step(Step::Wait(watch_ms * MS));
        });
    }
    plan.case("blink/display off", |s| {
        s.show()
            .blink(Some(fastest))
            .display(false)
            .frames(LATENCY)
            .step(Step::Wait(u64::from(fastest) * MS));
    });
    plan.case("blink/under other commands", |s| {
        s.show_busy().blink(Some(fastest));
        for command in s.storing_commands() {
            s.set((command, s.settings.get(command)));
        }
        watch_blink(s.draw());
    });
    plan.case("blink/through standby", |s| {
        watch_blink(
            s.show()
                .blink(Some(fastest))
                .frames(LATENCY)
                .display(false)
                .sleep()
                .frames(LATENCY)
                .wake()
                .display(true),
        );
    });
    if plan.config.chip.keypad.is_some() {
        plan.case("blink/keys", |s| {
            // The taps span a whole period, so that some fall in the dark half.
            let keys = s.show().expose_outputs().blink(Some(fastest)).live_keys();
            for &key in keys.iter().take(8) {
                s.tap(&[key]).frames(REPORT - HOLD + LATENCY).poll();
            }
        });
    }
}
