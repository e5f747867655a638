//! The long run: one unbroken, busy stretch of time, in which counters wrap and several things are checked at once.

use ht16_base::time::{MS, Ps, SECOND};
use ht16_i2c::Transfer;

use super::background::{Activity, GENTLE};
use super::case::Plan;
use super::keystrokes::{self, Episode};
use super::races;
use super::script::{LATENCY, REPORT, Script};

/// The default check's run.
const LENGTH: Ps = 12 * SECOND;
/// Longer than the time-out of SMBus, which these chips do not have.
const STALL: Ps = 36 * MS;
const LONG_STALL: Ps = 100 * MS;
/// The episodes name keys 0 to 4 and the last.
const LEAST_KEYS_TO_PIN: usize = 7;

pub(super) fn add(plan: &mut Plan) {
    plan.case("long/busy", |s| run(s, LENGTH, 0));
}

/// Blink and the mode are set once, since a later change could restart the very counter that is to wrap.
pub(super) fn run(s: &mut Script, length: Ps, variation: u64) {
    let mut periods = s.blink_periods().into_iter().cycle();
    s.show().expose_outputs().blink(periods.nth(variation as usize % 6)).frames(LATENCY);
    // The slowest DUT's counters, too, must see the whole length.
    let end = s.now() + (length as f64 * s.clocking.slowness(s.chip).max(1.0)) as Ps;
    let crossed: [&[Activity]; 3] = [&[Activity::SetUp], &[Activity::KeyPolls], &[Activity::Changes]];
    let crossed = crossed.map(|more| [GENTLE, more].concat());
    let episodes: &[Episode] = if s.has_keys() { &keystrokes::ALL } else { &[|s| _ = s.frames(2_000)] };
    for lap in variation.. {
        for (index, &episode) in episodes.iter().enumerate() {
            s.amid(if index % 2 == 0 { &crossed[2] } else { GENTLE }, episode);
        }
        pin_a_key(s);
        stalls(s);
        // The plainest episodes come first, and each meets every activity. A chip with no keys has time for all its outputs.
        for &episode in episodes.iter().cycle().take(keystrokes::ALL.len() + 5) {
            for activities in &crossed {
                if s.amid(activities, episode).now() >= end {
                    s.read_back();
                    return;
                }
            }
        }
        if length > LENGTH {
            races::ram(s, lap);
            races::commands(s, lap);
        }
    }
}

/// Holds a key for the rest of the run. The episodes have had their turn without it, and use the keys at either end most.
fn pin_a_key(s: &mut Script) {
    let keys = s.live_keys();
    if keys.len() >= LEAST_KEYS_TO_PIN && s.pinned_key.is_none() {
        let key = keys[keys.len() - 2];
        s.press(&[key]).frames(REPORT).poll().pinned_key = Some(key);
    }
}

/// SCL rests, low and high, in each bit of an address, a command, a byte written and a byte read.
///
/// Meanwhile one key is held and another is left unread, for more frames than eight bits can count.
fn stalls(s: &mut Script) {
    let until = s.now() + 275 * s.frame();
    if s.has_keys() {
        s.press(&[0]).frames(REPORT).poll().tap(&[1]);
    }
    for pause_high in [false, true] {
        let stalled = |clock, transfer: Transfer| {
            let length = if clock + 5 == transfer.clocks() { LONG_STALL } else { STALL };
            Transfer { pause: Some((clock, length)), pause_high, ..transfer }
        };
        let clocks = s.ram_write(0, &[0]).clocks();
        for clock in (0..18).chain(clocks - 9..clocks) {
            let data = s.noise(1);
            s.write_ram_with(5, &data, |write| stalled(clock, write)).read_ram(4, 3);
        }
        let read = s.ram_read(4, 2);
        for clock in read.clocks() - 19..read.clocks() - 9 {
            s.transfer(stalled(clock, read.clone()));
        }
    }
    if s.has_keys() {
        s.amid(GENTLE, |s| _ = s.wait(until.saturating_sub(s.now())));
        s.poll().release(&[0]).frames(REPORT).poll();
    }
}
