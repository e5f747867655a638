//! Episodes of key presses. Each begins and ends awake with every key open and read, so they can follow one another.

use ht16_base::time::US;
use ht16_i2c::{Answer, Transfer};
use ht16_models::description::CommandKind::{FlagPointer, KeyPointer};

use super::script::{BOUNCE, HOLD, LATENCY, REPORT, Script};

pub(super) type Episode = fn(&mut Script);

/// The plainest first, and the longest last.
pub(super) const ALL: [Episode; 14] = [
    once_and_again,
    bounces,
    long_presses,
    accumulate,
    all_held,
    second_while_held,
    relay_of_bounces,
    beside_bounces,
    each_phase,
    contact_bounce,
    kept_by_traffic,
    partial_reads,
    wraps,
    each_key,
];

fn last_key(s: &Script) -> u8 {
    s.live_keys().last().copied().unwrap_or(0)
}

/// INT has time to follow the flag both ways.
pub(super) fn once_and_again(s: &mut Script) {
    s.press(&[3]).frames(REPORT + 220).poll().frames(REPORT).poll().release(&[3]).frames(REPORT).poll();
    s.tap(&[3]).rest().poll().poll();
}

/// Samples of one key must not add up across releases.
pub(super) fn bounces(s: &mut Script) {
    let keys = s.live_keys();
    for gap in [REPORT, REPORT + 30, 205, REPORT] {
        s.press(&keys).frames(BOUNCE).release(&keys).frames(gap).poll();
    }
    s.poll();
}

/// A poll may swallow the odd key, but not one after another.
fn long_presses(s: &mut Script) {
    let keys = s.live_keys();
    for turn in 0..6 {
        let some: Vec<_> = keys.iter().copied().skip(turn).step_by(6).collect();
        s.press(&some).frames(REPORT + 7 * turn as u32).poll().release(&some);
    }
    s.frames(REPORT).poll();
}

pub(super) fn accumulate(s: &mut Script) {
    s.press(&[0]).frames(REPORT).release(&[0]).read_flag();
    s.tap(&[1, last_key(s)]).rest().tap(&[1]).rest().read_keys().read_flag();
}

/// Half of the keys close while the others are held, and none may be reported twice.
fn all_held(s: &mut Script) {
    let keys = s.live_keys();
    for half in 0..2 {
        let half: Vec<_> = keys.iter().copied().skip(half).step_by(2).collect();
        s.press(&half).frames(REPORT).poll();
    }
    for frames in 0..5 {
        s.frames(100 + frames).poll();
    }
    s.release(&keys).frames(REPORT).poll();
}

/// One key after another, each a little later in the frame than the last.
fn each_key(s: &mut Script) {
    for key in s.live_keys() {
        s.tap(&[key]).poll();
    }
    s.rest().poll();
}

fn second_while_held(s: &mut Script) {
    let keys = [0, 1, last_key(s)];
    s.press(&keys[..1]).frames(REPORT).poll().press(&keys[1..]).frames(REPORT).poll();
    s.release(&[1]).frames(REPORT).poll().press(&[1]).frames(REPORT).poll();
    s.release(&keys).frames(REPORT).poll();
}

/// The samples of different keys must not add up.
fn relay_of_bounces(s: &mut Script) {
    let keys = s.live_keys();
    for &key in keys.iter().take(3).chain(keys.iter().skip(3).step_by(13)) {
        s.press(&[key]).frames(BOUNCE).release(&[key]);
    }
    s.frames(REPORT).poll();
}

/// A key's debounce must neither start again when another changes, nor be lent to it. The last bounce is of the key just read.
fn beside_bounces(s: &mut Script) {
    s.press(&[0]);
    for key in 1..4 {
        s.press(&[key]).frames(BOUNCE).release(&[key]).frames(12);
    }
    s.frames(REPORT - HOLD).poll().press(&[4]).frames(BOUNCE).release(&[0, 4]).frames(REPORT).poll();
    s.press(&[0]).frames(BOUNCE).release(&[0]).frames(REPORT).poll();
}

/// The shortest presses, staggered over a frame.
fn each_phase(s: &mut Script) {
    const STAGGER: u32 = 13;
    let keys = s.live_keys();
    let keys: Vec<_> = keys.iter().copied().step_by((keys.len() / 8).max(1)).take(8).collect();
    for &key in &keys {
        s.press(&[key]).frames(STAGGER);
    }
    s.frames(HOLD - keys.len() as u32 * STAGGER);
    for &key in &keys {
        s.release(&[key]).frames(STAGGER);
    }
    s.rest().poll();
}

/// A real contact chatters as it closes and as it opens.
fn contact_bounce(s: &mut Script) {
    let chatter = |s: &mut Script| {
        for micros in [40, 170, 600] {
            s.press(&[2]).wait(micros * US).release(&[2]).wait(micros * US / 2);
        }
    };
    chatter(s);
    s.press(&[2]).frames(REPORT).poll().frames(100).release(&[2]);
    chatter(s);
    s.frames(REPORT).poll();
}

/// Nothing but a read of the key data may clear or change it.
fn kept_by_traffic(s: &mut Script) {
    let (len, keys) = (s.key_len(), s.live_keys().into_iter().step_by(3).collect::<Vec<_>>());
    s.tap(&keys).rest().read_flag().read_flag().read_ram(0, len.into()).write_noise(1, len.into());
    s.write(s.bytes((s.command(KeyPointer), 0))).read_back();
    for command in s.storing_commands() {
        s.write(s.bytes((command, s.settings.get(command))));
    }
    let address = Some(s.chip.address ^ 0x10);
    s.transfer(Transfer {
        address,
        answer: Answer::OtherDevice,
        ..s.pointed_read(KeyPointer, 0, len.into())
    });
    s.transfer(s.pointed_read(FlagPointer, 0, 1));
    s.transfer(s.pointed_read(KeyPointer, 0, len.into()));
    s.poll().frames(LATENCY + 200).poll();
}

/// Every read that is short of the whole, also in pieces that add up to it. Some chips state that the flag stays.
pub(super) fn partial_reads(s: &mut Script) {
    let len = s.key_len();
    s.tap(&s.live_keys()).rest();
    for first in 0..len {
        for count in (1..=len - first).filter(|&count| count < len) {
            s.read_after_stop(KeyPointer, first, count.into()).read_flag();
        }
    }
    s.frames(LATENCY + 20).poll().poll();
}

/// With keys at one end only, a pointer that sticks or runs on reads what it must not.
pub(super) fn wraps(s: &mut Script) {
    let len = s.key_len();
    for key in [0, last_key(s)] {
        s.tap(&[key]).rest().read_after_stop(KeyPointer, 0, 3 * usize::from(len) + 1).poll();
    }
    s.tap(&[0, last_key(s)]).rest().read_after_stop(KeyPointer, 1, usize::from(len) + 1).poll();
}
