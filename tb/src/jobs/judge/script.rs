//! Places a sequence's keys and straps on a dump's time, by the STARTs and resets that the two share.

use std::path::Path;

use ht16_base::Error;
use ht16_base::time::{Ps, scaled};
use ht16_i2c::Transfer;
use ht16_stimulus::sequence::{Sequence, Step};

use super::request::{BoardChange, Script};

/// The weight of a step that settles, in hundredths of a frame: three frames of latency, and two to be watched.
const SETTLE: u32 = 525;

/// A reset with the wait after it, or a START with the clocks after it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Landmark {
    pub is_reset: bool,
    pub from: Ps,
    pub to: Ps,
}

/// How many landmarks a sequence leaves in a dump, power-on among them.
pub(super) fn landmarks_of(sequence: &Sequence) -> usize {
    1 + sequence.steps.iter().map(landmarks).sum::<usize>()
}

fn landmarks(step: &Step) -> usize {
    match step {
        Step::Transfer(transfer) => starts(transfer),
        step => usize::from(*step == Step::PowerCycle),
    }
}

fn starts(transfer: &Transfer) -> usize {
    let written = transfer.write.as_ref().map_or(0, |bytes| 9 * (bytes.len() as u32 + 1));
    let reads = transfer.read.is_some() && transfer.played_clocks() > written;
    usize::from(written > 0) + usize::from(reads) - usize::from(transfer.no_start)
}

/// `found` are the dump's first landmarks, and `end` is its last time.
pub(super) fn place(sequence: &Sequence, path: &Path, found: &[Landmark], end: Ps) -> Result<Script, Error> {
    let pinout = sequence.config.pinout();
    let mut changes = Vec::new();
    let wanted = landmarks_of(sequence);
    let has_transfers = sequence.steps.iter().any(|step| matches!(step, Step::Transfer(_)));
    let found: Vec<_> = found.iter().filter(|landmark| has_transfers || landmark.is_reset).collect();
    let mismatch = || {
        Error::in_file(path, "its transfers and power cycles are not those of the dump").help(
            "give the sequence that was played, or one with only `wait`, `press`, `release` and `strap`",
        )
    };
    let touches = |step: &Step| matches!(step, Step::Press(_) | Step::Release(_) | Step::Strap(_));
    if !sequence.steps.iter().any(touches) {
        return Ok(Script::default());
    } else if has_transfers && found.len() > wanted {
        return Err(mismatch());
    }

    let mut passed = 1;
    for steps in sequence.steps.split_inclusive(|step| landmarks(step) > 0) {
        // The dump may end before the sequence does.
        let Some(mut now) = found.get(passed - 1).map(|landmark| landmark.to) else { break };
        let (next, last) = (found.get(passed), &steps[steps.len() - 1]);
        if next.is_some_and(|next| landmarks(last) > 0 && next.is_reset != (*last == Step::PowerCycle)) {
            return Err(mismatch());
        }
        let until = next.map_or(end, |next| next.from).max(now);
        // How long a frame was is not known, so the waits in frames share the time that the others leave.
        let (fixed, frames) = steps.iter().map(length).fold((0, 0.0), |sum, (time, hundredths)| {
            (Ps::saturating_add(sum.0, time), sum.1 + f64::from(hundredths))
        });
        let spare = (until - now).saturating_sub(fixed);
        for step in steps {
            let (time, hundredths) = length(step);
            let share = if hundredths == 0 { 0 } else { scaled(spare, f64::from(hundredths) / frames) };
            now = now.saturating_add(time + share).min(until);
            let key = |key: u8, closed| BoardChange::Key(pinout.keys[usize::from(key)].name.clone(), closed);
            changes.extend(match *step {
                Step::Press(number) => Some((now, key(number, true))),
                Step::Release(number) => Some((now, key(number, false))),
                Step::Strap(address) => Some((now, BoardChange::Straps(address))),
                _ => None,
            });
        }
        passed += landmarks(last);
    }
    Ok(Script { changes })
}

/// How long a step waits: a time, and hundredths of a frame.
fn length(step: &Step) -> (Ps, u32) {
    match *step {
        Step::Wait(time) => (time, 0),
        Step::WaitFrames(hundredths) => (0, hundredths),
        Step::Settle | Step::ExpectLit(_) => (0, SETTLE),
        _ => (0, 0),
    }
}
