//! The powered bench, as a driver sees it.

use std::fmt;
use std::time::Duration;

use embedded_hal::i2c;
use embedded_hal::i2c::{ErrorKind, ErrorType, I2c, NoAcknowledgeSource, Operation};
use ht16_base::time;
use ht16_base::time::{NS, Ps, SECOND};
use ht16_i2c::{Answer, ByteRole, Transfer};
use ht16_models::description::Pinout;
use ht16_models::state::ones;
use ht16_models::{PinState, Pixel};
use ht16_scoreboard::Finding;
use ht16_stimulus::sequence::{Sequence, Step};

use crate::env::{Bench, Play, Played, Rate, Sequencer};
use crate::jobs::warnings::{self, Place, Warning};

/// The longest that one call may wait, which is also the longest that a sequence may last.
const LONGEST_WAIT: Ps = 3_600 * SECOND;
/// The clocks of an address byte with its acknowledge.
const ADDRESS_CLOCKS: u32 = 9;

/// A driver cannot be run again to confirm a failure, so no clock is skipped.
pub(super) fn every_clock() -> Play<'static> {
    Play { rate: Rate::True, keep_steps: true, ..Play::default() }
}

/// A clone on its board, alone on a 400 kHz bus. The methods are named as those of `ht16_models::Model`.
///
/// Time is simulated: it passes in transfers, in [`advance`](Self::advance) and while the panel is measured.
pub struct Bus<'a> {
    sequencer: Sequencer<'a, 'static>,
    pinout: &'a Pinout,
    /// All that has been played.
    sequence: Sequence,
    /// Once this is set nothing more is played, so no later success can hide it.
    stop: Option<Finding>,
}

/// Why a call on a [`Bus`] failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BusError {
    /// This address is not the chip's.
    #[error("nothing acknowledged address {0:#04x}")]
    NoAcknowledge(u8),
    /// This address has more than seven bits, so nothing was sent.
    #[error("{0:#04x} is not a 7-bit address; leave out the R/W bit")]
    NotSevenBit(u8),
    /// The chip, in this package, has no key of this name.
    #[error("the chip has no key `{0}`")]
    UnknownKey(String),
    /// The chip, in this package, has no pin of this name.
    #[error("the chip has no pin `{0}`")]
    UnknownPin(String),
    /// The run has failed, in this call or an earlier one. [`Lockstep::run`](crate::driver::Lockstep::run) returns the details.
    #[error("the bench has stopped: {0}")]
    Stopped(String),
}

impl i2c::Error for BusError {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::NoAcknowledge(_) => ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address),
            _ => ErrorKind::Other,
        }
    }
}

impl<'a> Bus<'a> {
    pub(super) fn power_on(bench: &'a Bench, pinout: &'a Pinout, address: u8) -> Self {
        let sequence = Sequence { address, ..Sequence::new(bench.config(), Vec::new()) };
        let mut sequencer =
            Sequencer::new(bench, sequence.config, pinout, (address, sequence.fill), every_clock(), None);
        let stop = sequencer.power_on().err();
        Self { sequencer, pinout, sequence, stop }
    }

    pub(super) fn power_off(mut self) -> (Sequence, Played) {
        // A failure is kept in `stop`.
        let _ = self.play(Step::Settle);
        (self.sequence, self.sequencer.finish(self.stop.map_or(Ok(()), Err)))
    }

    /// The 7-bit address that the straps give.
    pub fn address(&self) -> u8 {
        self.sequence.address
    }

    /// Lets time pass with the bus idle. A failure meanwhile shows in the next call, and in the run's result.
    ///
    /// # Panics
    ///
    /// If `time` is over an hour.
    pub fn advance(&mut self, time: Duration) {
        let time = Ps::try_from(time.as_nanos()).unwrap_or(Ps::MAX).saturating_mul(NS);
        assert!(time <= LONGEST_WAIT, "the bench cannot wait for more than an hour");
        let _ = self.play(Step::Wait(time));
    }

    /// Closes a key: `KS0/K1` to `KS2/K13` on the HT16K33A, `K0` and up on the HT16K23 and HT16K24.
    ///
    /// A correct clone may take four of its frames to report it.
    ///
    /// # Errors
    ///
    /// [`BusError::UnknownKey`] or [`BusError::Stopped`].
    pub fn press(&mut self, key: &str) -> Result<(), BusError> {
        self.play(Step::Press(self.key(key)?))
    }

    /// Opens a key.
    ///
    /// # Errors
    ///
    /// As [`press`](Self::press).
    pub fn release(&mut self, key: &str) -> Result<(), BusError> {
        self.play(Step::Release(self.key(key)?))
    }

    /// The pixels that light up, measured at the clone's pins and ordered by COM and then by ROW or SEG.
    ///
    /// It waits until the last transfer has reached the pins, and then watches some frames. A blinking display is
    /// watched until it has been lit.
    ///
    /// # Errors
    ///
    /// [`BusError::Stopped`].
    pub fn lit(&mut self) -> Result<Vec<Pixel>, BusError> {
        // The empty wait gives the measurement a line of its own, to which a failure in it is put down.
        self.play(Step::Wait(0))?;
        let measured = self.attempt(Sequencer::lit);
        let rows = measured.iter().flat_map(|picture| (0..).zip(picture.lit));
        let pixels: Vec<_> = rows.flat_map(|(com, row)| ones(row).map(move |pin| (com, pin))).collect();
        self.sequence.steps.pop();
        self.sequence.steps.push(if measured.is_ok() {
            Step::ExpectLit(pixels.clone())
        } else {
            Step::Settle
        });
        let first = (0..).take_while(|&pin| self.pinout.name(pin).starts_with("COM")).count() as u8;
        measured.map(|_| pixels.iter().map(|&(com, pin)| Pixel { com, segment: pin - first }).collect())
    }

    /// The state of one of the clone's pins by any of its names, such as `COM0`, `ROW15`, `INT`, `LED3` or `BZ`.
    ///
    /// It waits until three ticks of the oscillator have passed since the last transfer or key.
    ///
    /// # Errors
    ///
    /// [`BusError::UnknownPin`] or [`BusError::Stopped`].
    pub fn pin(&mut self, name: &str) -> Result<PinState, BusError> {
        self.attempt(|sequencer| sequencer.pin(name))?.ok_or_else(|| BusError::UnknownPin(name.to_owned()))
    }

    /// The likely mistakes in the traffic so far, were it to end now: those that `ht16-cosim run` would print.
    pub fn warnings(&self) -> Vec<Warning> {
        let played = &self.sequencer.steps;
        let mut transfers = 0;
        let places = self.sequence.steps.iter().zip(played).map(|(step, played)| match step {
            Step::Transfer(_) => {
                transfers += 1;
                Place::transfer(transfers, played.began as i64)
            }
            _ => Place::at(played.began),
        });
        let places: Vec<_> = places.collect();
        warnings::after_steps(&self.sequence, played, |step| places[step])
            .finish(self.stop.is_none())
            .warnings
    }

    fn key(&self, name: &str) -> Result<u8, BusError> {
        let key = self.pinout.keys.iter().position(|key| key.name.eq_ignore_ascii_case(name));
        key.map(|key| key as u8).ok_or_else(|| BusError::UnknownKey(name.to_owned()))
    }

    fn attempt<T>(
        &mut self,
        act: impl FnOnce(&mut Sequencer<'a, 'static>) -> Result<T, Finding>,
    ) -> Result<T, BusError> {
        let stop = match self.stop.take().map_or_else(|| act(&mut self.sequencer), Err) {
            Ok(value) => return Ok(value),
            Err(stop) => self.stop.insert(stop),
        };
        Err(BusError::Stopped(match stop {
            Finding::Blocked(why) => why.clone(),
            Finding::Fault(fault) => {
                let (subject, time) = (&fault.subject, time::show(fault.time));
                format!(
                    "[{}] {subject}, at {time}: expected {}, seen {}",
                    fault.rule, fault.expected, fault.seen
                )
            }
        }))
    }

    fn play(&mut self, step: Step) -> Result<(), BusError> {
        let steps = &mut self.sequence.steps;
        match (steps.last_mut(), &step) {
            _ if self.stop.is_some() => {}
            // A driver that polls a pin would fill the sequence with waits.
            (Some(Step::Wait(total)), Step::Wait(more @ 1..)) => *total += more,
            _ => steps.push(step.clone()),
        }
        let index = steps.len().saturating_sub(1);
        self.attempt(|sequencer| sequencer.step(index, &step))
    }

    /// A START, the address, and operations that all go one way.
    fn transfer(&mut self, operations: &mut [Operation<'_>], keep_bus: bool) -> Result<(), BusError> {
        let (mut written, mut count) = (Vec::new(), 0);
        for operation in &*operations {
            match operation {
                Operation::Write(bytes) => written.extend_from_slice(bytes),
                Operation::Read(bytes) => count += bytes.len(),
            }
        }
        let transfer = match count {
            _ if !is_read(&operations[0]) => Transfer::write(written),
            0 => Transfer { cut: Some(ADDRESS_CLOCKS), ..Transfer::read(1) },
            _ => Transfer::read(count),
        };
        self.play(Step::Transfer(Transfer { keep_bus, ..transfer }))?;
        let received = self.sequencer.last_bytes().iter().filter(|(role, ..)| *role == ByteRole::Read);
        let buffers = operations.iter_mut().flat_map(|operation| match operation {
            Operation::Read(bytes) => &mut **bytes,
            Operation::Write(_) => &mut [],
        });
        buffers.zip(received).for_each(|(byte, &(_, value, _))| *byte = value);
        Ok(())
    }
}

impl ErrorType for Bus<'_> {
    type Error = BusError;
}

/// Every bit goes through the clone, and what is read is what the clone sent.
///
/// ```text
/// write(a, [w0, w1])            S a+W A w0 A w1 A P
/// write_read(a, [w0], [r0, r1]) S a+W A w0 A Sr a+R A r0 A r1 N P
/// write(other, [w0])            S other+W N P
/// ```
impl I2c for Bus<'_> {
    fn transaction(&mut self, address: u8, operations: &mut [Operation<'_>]) -> Result<(), BusError> {
        if address > 0x7f {
            return Err(BusError::NotSevenBit(address));
        }
        // The judge fails a clone that answers another address or ignores its own, so the answer is known beforehand.
        if let Some(first) = operations.first().filter(|_| address != self.address()) {
            let call = match first {
                Operation::Read(_) => Transfer { cut: Some(ADDRESS_CLOCKS), ..Transfer::read(1) },
                Operation::Write(_) => Transfer::write(Vec::new()),
            };
            self.play(Step::Transfer(Transfer { address: Some(address), answer: Answer::Nack, ..call }))?;
            return Err(BusError::NoAcknowledge(address));
        }
        let mut transfers =
            operations.chunk_by_mut(|first, second| is_read(first) == is_read(second)).peekable();
        while let Some(transfer) = transfers.next() {
            self.transfer(transfer, transfers.peek().is_some())?;
        }
        Ok(())
    }
}

fn is_read(operation: &Operation<'_>) -> bool {
    matches!(operation, Operation::Read(_))
}

impl fmt::Debug for Bus<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut bus = f.debug_struct("Bus");
        bus.field("address", &self.address()).field("stopped", &self.stop.is_some()).finish_non_exhaustive()
    }
}
