//! The controller's side of a capture, as a sequence.

use ht16_base::time::{Ps, SECOND, US};
use ht16_i2c::{Answer, Timing, Transfer};
use ht16_models::description::Config;
use ht16_models::state::Bits;
use ht16_stimulus::sequence::{Sequence, Step};
use ht16_waves::Segment;

use crate::jobs::warnings::traffic;

/// A longer pause is cut to this. It holds two periods of the slowest blink, and nothing else changes meanwhile.
const LONGEST_PAUSE: Ps = 5 * SECOND;
/// A shorter pause is left to the bus timing.
const SHORTEST_PAUSE: Ps = 10 * US;
/// A clock below this rate is played at 100 kHz, and any other at 400 kHz.
const STANDARD_BELOW_HZ: u32 = 200_000;

pub(super) struct Script {
    pub sequence: Sequence,
    timing: Timing,
    stopped_at: Option<i64>,
}

impl Script {
    pub fn new(config: Config, address: u8, prelude: Vec<Vec<u8>>) -> Self {
        let steps = prelude.into_iter().map(|bytes| Step::Transfer(Transfer::write(bytes))).collect();
        Self {
            sequence: Sequence { address, ..Sequence::new(config, steps) },
            timing: Timing::FAST,
            stopped_at: None,
        }
    }

    /// Adds the pause before a transfer, and its speed.
    pub fn begin(&mut self, transfer: &ht16_waves::Transfer) {
        let pause = self.stopped_at.map_or(0, |stop| transfer.start_ps().abs_diff(stop));
        if pause >= SHORTEST_PAUSE {
            self.sequence.steps.push(Step::Wait(pause.min(LONGEST_PAUSE) / US * US));
        }
        let timing =
            transfer.scl_hz.map(|hz| if hz < STANDARD_BELOW_HZ { Timing::STANDARD } else { Timing::FAST });
        if let Some(timing) = timing.filter(|timing| *timing != self.timing) {
            self.timing = timing;
            self.sequence.steps.push(Step::Bus(timing));
        }
    }

    /// Adds a segment with a whole address. A byte that the chip sent is expected if `predicted` agrees with it.
    pub fn add(&mut self, segment: &Segment, predicted: &[Bits]) {
        let call = segment.bytes[0];
        let address = Some(call.value >> 1).filter(|address| *address != self.sequence.address);
        let answer = match (address, call.acked) {
            (None, _) => Answer::Ack,
            (_, true) => Answer::OtherDevice,
            (_, false) => Answer::Nack,
        };
        let mut transfer = Transfer { address, answer, keep_bus: true, ..Transfer::default() };
        if !segment.is_read() {
            let cut = segment.cut.filter(|cut| cut.bits < 8);
            transfer.cut = cut.map(|cut| 9 * segment.bytes.len() as u32 + u32::from(cut.bits));
            let partial = cut.map(|cut| cut.value << (8 - cut.bits));
            transfer.write = Some(traffic::written(segment).into_iter().chain(partial).collect());
            return self.sequence.steps.push(Step::Transfer(transfer));
        }
        let expected = |(index, byte): (usize, &ht16_waves::Byte)| {
            let certain = predicted.get(index) == Some(&Bits::known(byte.value));
            (certain || answer == Answer::OtherDevice).then_some(byte.value)
        };
        let mut read: Vec<_> = traffic::received(segment).iter().enumerate().map(expected).collect();
        // Without a byte to refuse, the chip could hold SDA low against the STOP.
        read.resize(read.len().max(1), None);
        match self.sequence.steps.last_mut().and_then(Step::transfer_mut) {
            Some(last) if Transfer { write: None, ..last.clone() } == transfer => last.read = Some(read),
            _ => self.sequence.steps.push(Step::Transfer(Transfer { read: Some(read), ..transfer })),
        }
    }

    pub fn end(&mut self, transfer: &ht16_waves::Transfer) {
        self.stopped_at = transfer.stop_ps;
        if let Some(last) = self.sequence.steps.last_mut().and_then(Step::transfer_mut) {
            last.keep_bus = false;
        }
    }
}
