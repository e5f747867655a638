//! Takes a played sequence to the analyser.

use ht16_base::time::Ps;
use ht16_i2c::{Answer, Breach, ByteRole, Limit};
use ht16_stimulus::sequence::{Sequence, Step};
use ht16_waves::{Byte, CutByte, Segment};

use super::analyser::Analyser;
use super::place::Place;
use crate::env::PlayedStep;

/// The analyser after the steps that were `played`. `place` gives the place of a step, by its index.
pub(crate) fn after_steps(
    sequence: &Sequence,
    played: &[PlayedStep],
    place: impl Fn(usize) -> Place,
) -> Analyser {
    let mut analyser = Analyser::new(&sequence.config, sequence.address);
    let mut open = None;
    let end = |analyser: &mut Analyser, time: Ps, open: Option<(Place, Segment)>| {
        if let Some((place, mut segment)) = open {
            let is_read = segment.is_read();
            segment.bytes[1..].last_mut().into_iter().for_each(|last| last.acked &= !is_read);
            analyser.segment(time, place, &segment);
        }
    };
    // The only line of the timing table that a sequence is able to break.
    let mut early_data = None;
    for (index, (step, PlayedStep { began, bytes })) in sequence.steps.iter().zip(played).enumerate() {
        let (time, place) = (*began, place(index));
        match *step {
            Step::Transfer(ref transfer) => {
                analyser.breaches(place, early_data.as_slice());
                for &(role, value, by_chip) in bytes {
                    if role == ByteRole::Address {
                        let next = Segment { start_ps: time as i64, bytes: Vec::new(), cut: None };
                        end(&mut analyser, time, open.replace((place, next)));
                    }
                    let acked = by_chip || role == ByteRole::Read || transfer.answer == Answer::OtherDevice;
                    open.iter_mut()
                        .for_each(|(_, open)| open.bytes.push(Byte { time_ps: time as i64, value, acked }));
                }
                let goes_on =
                    |step: &Step| if let Step::Transfer(next) = step { Some(next.no_start) } else { None };
                if !transfer.keep_bus || sequence.steps[index + 1..].iter().find_map(goes_on) != Some(true) {
                    let bits =
                        transfer.cut.map(|clocks| (clocks % 9) as u8).filter(|bits| (1..8).contains(bits));
                    open.iter_mut()
                        .for_each(|(_, open)| open.cut = bits.map(|bits| CutByte { bits, value: 0 }));
                    end(&mut analyser, time, open.take());
                }
            }
            Step::Bus(timing) => {
                let took = timing.data_lead;
                early_data = (took > 0).then_some(Breach { limit: Limit::DataHold, took, min: 0 });
            }
            Step::Press(key) => analyser.key(time, place, key, true),
            Step::Release(key) => analyser.key(time, place, key, false),
            Step::Strap(address) => analyser.straps(time, place, address),
            Step::PowerCycle => analyser.power_cycle(time),
            _ => analyser.advance(time, place),
        }
    }
    analyser
}

/// The first step in which another device answers at the chip's own address, with that address.
pub(crate) fn shared_address(sequence: &Sequence) -> Option<(usize, u8)> {
    let mut own = sequence.address;
    sequence.steps.iter().enumerate().find_map(|(index, step)| match step {
        Step::Strap(address) => {
            own = *address;
            None
        }
        Step::Transfer(transfer)
            if transfer.answer == Answer::OtherDevice && transfer.address == Some(own) =>
        {
            Some((index, own))
        }
        _ => None,
    })
}
