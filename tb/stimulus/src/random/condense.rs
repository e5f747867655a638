//! Cuts a long sequence to its failing moment: what came before gives way to a few steps that leave the same state.

use std::collections::BTreeMap;
use std::mem::discriminant;
use std::ops::Range;

use ht16_base::time::{NS, Ps, US, scaled};
use ht16_i2c::{Answer, Transfer};
use ht16_models::description::{CommandKind, Config, Settings};

use crate::sequence::{Sequence, Step, Stopwatch};

/// A sequence with fewer steps is left to the other changes.
const WORTH_IT: usize = 40;
/// The most steps that count as its set-up.
const LONGEST_HEAD: usize = 12;

/// Sequences with only the last steps of this one, the cheapest to play first.
///
/// Some begin their last steps at once. The others wait until the very same moment, for a fault that needs time to pass
/// or a certain phase of the scan; those come with `true`.
pub(super) fn candidates(sequence: &Sequence) -> Vec<(Sequence, bool)> {
    let steps = &sequence.steps;
    if steps.len() < WORTH_IT {
        return Vec::new();
    }
    let frame = scaled(US, sequence.config.view(&Settings::new(sequence.config.chip)).frame.value.typical_us);
    let mut stopwatch = Stopwatch::new(NS);
    let lengths: Vec<_> = steps.iter().map(|step| stopwatch.time(step, || frame)).collect();
    let last_frames = |frames: Ps| {
        let sums = lengths.iter().rev().scan(0, |sum, length| Some(std::mem::replace(sum, *sum + length)));
        sums.take_while(|&sum| sum < frames * frame).count()
    };
    let head = steps.iter().take(LONGEST_HEAD).take_while(|step| matches!(step, Step::Transfer(_))).count();
    let with_tail = |(tail, in_place): (usize, bool)| {
        let end = steps.len().checked_sub(tail).filter(|&end| end > head + 4)?;
        let mut middle = state_after(&sequence.config, &steps[head..end]);
        if in_place {
            let waits = waits(&steps[head..end], &lengths[head..end], &middle);
            middle.extend(waits);
        } else if tail > 4 || !matches!(steps[steps.len() - 1], Step::Transfer(_)) {
            // The last steps met a picture that had settled.
            middle.push(Step::WaitFrames(330));
        }
        let steps = [&steps[..head], &middle, &steps[end..]].concat();
        Some((Sequence { steps, ..*sequence }, in_place))
    };
    let at_once = [1, 4, 16, last_frames(7), last_frames(25), last_frames(100)].map(|tail| (tail, false));
    let in_place = [3, 12, last_frames(7)].map(|tail| (tail, true));
    let mut candidates: Vec<_> = at_once.into_iter().chain(in_place).filter_map(with_tail).collect();
    // Coarsely, so that those in place keep their order.
    candidates.sort_by_cached_key(|(candidate, _)| (candidate.nominal_duration() / (4 * frame) + 1).ilog2());
    candidates
}

/// Puts waits of the same length in place of these steps, so that the later ones keep their moment.
pub(super) fn idle(sequence: &mut Sequence, mut range: Range<usize>) {
    let steps = &mut sequence.steps;
    let is_wait = |step: &&Step| matches!(step, Step::Wait(_) | Step::WaitFrames(_));
    range.start -= steps[..range.start].iter().rev().take_while(is_wait).count();
    range.end += steps[range.end..].iter().take_while(is_wait).count();
    let mut stopwatch = Stopwatch::new(NS);
    let lengths: Vec<_> = steps[..range.end].iter().map(|step| stopwatch.time(step, || 0)).collect();
    let waits = waits(&steps[range.clone()], &lengths[range.clone()], &[]);
    steps.splice(range, waits);
}

/// The waits that make `kept` last as long as `steps`.
fn waits(steps: &[Step], lengths: &[Ps], kept: &[Step]) -> Vec<Step> {
    let (mut time, mut hundredths) = (0, 0_u32);
    for (step, length) in steps.iter().zip(lengths) {
        match step {
            Step::WaitFrames(more) => hundredths = hundredths.saturating_add(*more),
            _ => time += length,
        }
    }
    let mut stopwatch = Stopwatch::new(NS);
    let time = time.saturating_sub(kept.iter().map(|step| stopwatch.time(step, || 0)).sum());
    [(hundredths > 0).then_some(Step::WaitFrames(hundredths)), (time > 0).then_some(Step::Wait(time))]
        .into_iter()
        .flatten()
        .collect()
}

/// The last value of each setting, then RAM, the keys that are held, the straps and the bus's timing.
fn state_after(config: &Config, steps: &[Step]) -> Vec<Step> {
    let chip = config.chip;
    let (mut commands, mut ram, mut board) = (Vec::new(), BTreeMap::new(), Vec::new());
    for step in steps {
        match step {
            Step::Transfer(Transfer { write: Some(bytes), answer: Answer::Ack, cut: None, .. }) => {
                let Some((index, command)) = bytes.first().and_then(|&first| chip.command(first)) else {
                    continue;
                };
                let Some([value, data @ ..]) = bytes.get(usize::from(command.two_bytes)..) else { continue };
                match command.kind {
                    CommandKind::RamPointer => ram.extend((value & command.used..chip.ram_len).zip(data)),
                    CommandKind::System | CommandKind::Setting => {
                        commands.retain(|&(earlier, _)| earlier != index);
                        commands.push((index, command.bytes(*value)));
                    }
                    _ => {}
                }
            }
            Step::Release(key) => board.retain(|earlier| *earlier != Step::Press(*key)),
            Step::Press(_) | Step::Strap(_) | Step::Bus(_) => {
                let is_alike = |earlier: &Step| discriminant(earlier) == discriminant(step);
                board.retain(|earlier| {
                    if matches!(step, Step::Press(_)) { earlier != step } else { !is_alike(earlier) }
                });
                board.push(step.clone());
            }
            _ => {}
        }
    }
    // The system command goes first, since the others may be refused without it.
    commands.sort_by_key(|&(index, _)| chip.commands[index].kind != CommandKind::System);
    let ram: Vec<_> = ram.into_iter().collect();
    let pointer = chip.command_of(CommandKind::RamPointer).map(|(_, pointer)| pointer);
    let runs = ram.chunk_by(|one, next| one.0 + 1 == next.0).filter_map(|run| {
        Some(pointer?.bytes(run[0].0).into_iter().chain(run.iter().map(|&(_, &byte)| byte)).collect())
    });
    let writes = commands.into_iter().map(|(_, bytes)| bytes).chain(runs);
    writes.map(|bytes| Step::Transfer(Transfer::write(bytes))).chain(board).collect()
}
