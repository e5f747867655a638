//! Changes to a sequence's waits, which tell a fault that lies at one phase of the scan from one that needs a feature.

use ht16_base::time::{Ps, US};
use ht16_stimulus::plan::Clocking;
use ht16_stimulus::sequence::{Sequence, Step, Stopwatch};

use super::followed::Followed;

/// `sequence` with a wait before the step of this index, or as near before it as the bus is free.
pub(super) fn delayed(sequence: &Sequence, step: usize, delay: Ps) -> Sequence {
    let mut delayed = sequence.clone();
    let free = sequence.steps[..step].iter().rposition(|step| !holds_bus(step)).map_or(0, |at| at + 1);
    delayed.steps.insert(free, Step::Wait(delay.next_multiple_of(US)));
    delayed
}

/// `sequence` with each step replaced by its stand-ins, and its waits changed so that later steps keep their times.
pub(super) fn in_place(sequence: &Sequence, stand_ins: Vec<Vec<Step>>, clocking: Clocking) -> Sequence {
    let (mut before, mut after) = (Stopwatch::new(clocking.clock), Stopwatch::new(clocking.clock));
    let mut chip = Followed::new(sequence.config.chip);
    let (mut steps, mut early, mut is_free) = (Vec::new(), 0i64, true);
    for (step, stand_in) in sequence.steps.iter().zip(stand_ins) {
        let frame = clocking.frame(&sequence.config.view(&chip.settings));
        chip.follow(step);
        let late = early.min(0).unsigned_abs();
        early += before.time(step, || frame) as i64;
        for step in stand_in {
            let step = shortened(step, late, frame);
            early -= after.time(&step, || frame) as i64;
            is_free = if matches!(step, Step::Transfer(_)) { !holds_bus(&step) } else { is_free };
            steps.push(step);
        }
        if early > 0 && is_free {
            steps.push(Step::Wait(std::mem::take(&mut early).unsigned_abs()));
        }
    }
    Sequence { steps, ..*sequence }
}

/// A wait that is at least `by` shorter, if this step is one that can be.
fn shortened(step: Step, by: Ps, frame: Ps) -> Step {
    let hundredths = (100 * by).div_ceil(frame) as u32;
    match step {
        Step::Wait(length) if length > by => Step::Wait(length - by),
        Step::WaitFrames(length) if length > hundredths => Step::WaitFrames(length - hundredths),
        other => other,
    }
}

fn holds_bus(step: &Step) -> bool {
    matches!(step, Step::Transfer(transfer) if transfer.keep_bus)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use ht16_models::description::Rule;
    use rstest::rstest;

    use super::*;
    use crate::jobs::check::features::stand_ins;

    #[rstest]
    #[case::shorter(Rule::BUS_SLOW, "bus 100khz\nwrite 21\nwait 1ms\nwrite 81")]
    #[case::longer(Rule::RAM_WRITE_INCREMENT, "write 00 01 02 03\nwait 1frames\nwrite 00 04 05\nwait 1ms")]
    fn the_end_comes_when_it_did(#[case] feature: Rule, #[case] steps: &str) {
        let sequence = Sequence::parse(&format!("chip ht16k33a\n{steps}\n"), Path::new("a.seq")).unwrap().0;
        let clocking = Clocking::typical(sequence.config.chip);
        let length = |steps: &[Step]| {
            let mut stopwatch = Stopwatch::new(clocking.clock);
            steps.iter().map(|step| stopwatch.time(step, || 594 * clocking.tick as Ps)).sum::<Ps>()
        };
        let plain = stand_ins(feature, &sequence);
        assert_ne!(length(&plain.concat()), length(&sequence.steps));
        assert_eq!(length(&in_place(&sequence, plain, clocking).steps), length(&sequence.steps));
    }
}
