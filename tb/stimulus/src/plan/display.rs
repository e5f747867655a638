//! The picture at the pins: pixels, modes, rates, and what shows while one state gives way to another.

use ht16_models::description::{CommandKind, Drive, View};

use super::background::{Activity, GENTLE};
use super::case::Plan;
use super::script::{LATENCY, Script};
use super::search::key_ticks;

/// What `Settle` lacks of the time that it takes to show that the mean voltage is zero.
const DC_FRAMES: u32 = 250;

pub(super) fn add(plan: &mut Plan) {
    plan.case("display/one byte", |s| _ = s.wake().write_ram(0, &[0x21]).display(true).settle()).true_rate =
        true;
    plan.case("display/on with the wake-up", |s| {
        let system = s.command(CommandKind::System);
        single_bytes(s.set((system, s.chip.commands[system].used)).draw().display(true));
    });
    plan.case("display/all on and off", |s| all_on_and_off(s.wake()));
    let modes = plan.script().modes();
    for (number, mode) in modes.iter().enumerate() {
        plan.case(format!("display/{mode}/pixels"), |s| pixels(s.wake().mode(mode).fastest_frames()));
        plan.case(format!("display/{mode}/drives and off"), |s| {
            drives(s.show_in(mode));
            if key_ticks(&s.view()).is_some() {
                key_periods(s, number == 0);
            }
            s.frames(40).display(false).inspect();
        });
    }
    plan.case("display/off with outputs", |s| {
        s.show_busy().frames(140).display(false).settle().draw().frames(100).display(true).inspect();
    });
    plan.case("display/set up again and again", |s| {
        s.show_busy().amid(&[Activity::SetUp], |s| _ = s.frames(LATENCY + 600));
        s.amid(&[GENTLE, &[Activity::SetUp]].concat(), |s| {
            _ = s.frames(500).display(false).frames(LATENCY + 200)
        });
    });
    // Changes that come faster than they can show. All that may be seen is one of the states, or a mix of them.
    plan.case("display/hasty changes", |s| {
        s.show().frames(LATENCY + 100);
        for (turn, gap) in (0..).zip([3, 17, 41, 77, 130, 9, 59, 101]) {
            for command in s.output_commands() {
                let low = s.values(command).nth(turn % 3).unwrap_or((command, 0));
                s.set(low);
            }
            s.frames(gap).display(turn % 4 != 2).frames(gap / 2);
        }
        s.inspect();
    });
    if modes.len() > 1 {
        plan.case("display/mode changes", mode_changes);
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

/// Every key period, or else only a short one and the longest. The longest comes last.
fn key_periods(s: &mut Script, all: bool) {
    let mode = s.view().layout.value;
    let period = |view: &View| key_ticks(view).filter(|_| view.layout.value == mode);
    let mut periods: Vec<_> = s.choices(period).into_iter().flatten().skip(1).collect();
    periods.sort_unstable();
    let longest = periods.pop();
    for wanted in periods.into_iter().skip(usize::from(!all)).step_by(if all { 1 } else { 8 }) {
        s.reach(|view| period(view) == Some(wanted)).settle();
    }
    // An odd number of display ticks tempts a clone to leave DC on the glass, so one such period is watched longer.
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
