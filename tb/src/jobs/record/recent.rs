//! The latest signals of a source that plays no sequence, and what a report shows of them at a fault.

use std::collections::VecDeque;

use ht16_base::time::{Ps, US, show};
use ht16_i2c::{Answer, ByteRole, Transfer};
use ht16_models::description::Config;
use ht16_models::state::ones;
use ht16_scoreboard::Fault;
use ht16_stimulus::sequence::{Sequence, Step};

use super::focus::Focus;
use super::signals::Signals;
use super::tape::{Event, Tape};
use super::{transfers, waveform};
use crate::env::{Decoded, Observer, Sample};
use crate::outcome::Waveform;

const EVENTS: usize = 100_000;
/// How many steps an excerpt lists, and how many bytes of each.
const STEPS: usize = 40;
const BYTES: usize = 256;
/// A shorter pause is not worth a line.
const SHORTEST_WAIT: Ps = 100 * US;

/// Its samples carry the DUT's pins as the model's too, since only that side can be `x`.
pub(crate) struct Recent(Tape<fn(Ps, Event)>);

/// What led up to a fault.
pub(crate) struct Excerpt {
    /// The last steps as the lines of a sequence, each with its time in a comment.
    pub text: String,
    pub steps: usize,
    /// The line in which the fault came, from 1.
    pub line: usize,
    pub waveform: Waveform,
}

impl Default for Recent {
    fn default() -> Self {
        Self(Tape::new(EVENTS, Ps::MAX, |_, _| ()))
    }
}

impl Observer for Recent {
    fn sample(&mut self, sample: &Sample) {
        if sample.reset {
            self.0.events.clear();
        }
        self.0.sample(sample);
    }

    fn decoded(&mut self, time: Ps, what: Decoded) {
        self.0.decoded(time, what);
    }
}

impl Recent {
    pub fn excerpt(&self, config: &Config, aux_mask: u32, address: u8, fault: &Fault) -> Excerpt {
        let mut reader = StepReader { address, ..StepReader::default() };
        let mut events = VecDeque::new();
        for (time, event) in &self.0.events {
            if *time <= fault.time && reader.take(*time, event) {
                events.push_back((*time, Event::Step(reader.steps.len() - 1)));
            }
            events.push_back((*time, event.clone()));
        }
        if !reader.is_open {
            reader.wait_until(fault.time);
        }
        let (times, steps): (Vec<_>, _) = reader.steps.into_iter().unzip();
        let sequence = Sequence { address, ..Sequence::new(*config, steps) };
        let end = events.back().map_or(0, |(time, _)| *time).max(fault.time);
        if let Some((from, value)) = transfers::last_byte(&events, &sequence) {
            events.push_back((from, Event::LastByte { value, until: end }));
        }

        let signals = Signals::new(config, aux_mask);
        let focus = Focus::new(&signals, &sequence.steps, fault, &events);
        let mut waveform = waveform::cut(&events, end, &signals, &sequence, &focus);
        for trace in &mut waveform.traces {
            trace.clone = trace.model.take().unwrap_or_else(|| std::mem::take(&mut trace.clone));
        }
        let whole = sequence.to_text();
        let lines = whole.lines().rev().zip(times.iter().rev()).take(STEPS);
        let mut lines: Vec<_> = lines.map(|(line, time)| timed(line, *time)).collect();
        lines.reverse();
        Excerpt { text: lines.concat(), steps: lines.len(), line: lines.len(), waveform }
    }
}

fn timed(line: &str, time: Ps) -> String {
    let (step, comment) = line.split_once("# ").unwrap_or((line, ""));
    let separator = if comment.is_empty() { "" } else { ": " };
    format!("{:24}  # at {}{separator}{comment}\n", step.trim_end(), show(time))
}

/// Reads steps back from the bus and the keys.
#[derive(Default)]
struct StepReader {
    address: u8,
    steps: Vec<(Ps, Step)>,
    keys: u64,
    /// When the last step ended, and whether it is a transfer that goes on.
    busy_until: Option<Ps>,
    is_open: bool,
}

impl StepReader {
    /// Says whether a transfer begins with this event.
    fn take(&mut self, time: Ps, event: &Event) -> bool {
        match *event {
            Event::Sample(ref sample) if !self.is_open => {
                for key in ones((std::mem::replace(&mut self.keys, sample.keys) ^ sample.keys).into()) {
                    self.wait_until(time);
                    let step =
                        if sample.keys >> key & 1 == 1 { Step::Press(key) } else { Step::Release(key) };
                    self.steps.push((time, step));
                }
            }
            Event::Bus { what: Decoded::Start, .. } => {
                self.wait_until(time);
                self.steps.push((time, Step::Transfer(Transfer::write(Vec::new()))));
                self.is_open = true;
                return true;
            }
            Event::Bus { what: Decoded::Stop, .. } => (self.is_open, self.busy_until) = (false, Some(time)),
            Event::Bus { what: Decoded::Byte { role, value, acked, .. }, .. } if self.is_open => {
                return self.byte(time, role, value, acked);
            }
            _ => {}
        }
        false
    }

    fn byte(&mut self, time: Ps, role: ByteRole, value: u8, acked: bool) -> bool {
        let Some(transfer) = self.steps.last_mut().and_then(|(_, step)| step.transfer_mut()) else {
            return false;
        };
        let is_new = transfer.read.is_none() && transfer.write.as_ref().is_some_and(Vec::is_empty);
        match role {
            ByteRole::Address if value & 1 == 0 && !is_new => {
                transfer.keep_bus = true;
                self.steps.push((time, Step::Transfer(Transfer::write(Vec::new()))));
                return !self.byte(time, role, value, acked);
            }
            ByteRole::Address => {
                let is_own = value >> 1 == self.address;
                transfer.address = (!is_own).then_some(value >> 1);
                transfer.answer = match (acked, is_own) {
                    (false, _) => Answer::Nack,
                    (true, true) => Answer::Ack,
                    (true, false) => Answer::OtherDevice,
                };
                if value & 1 == 1 {
                    // The byte that is under way has no value yet.
                    transfer.read = Some(vec![None]);
                    transfer.write.take_if(|_| is_new);
                }
            }
            ByteRole::Written => transfer
                .write
                .iter_mut()
                .filter(|bytes| bytes.len() < BYTES)
                .for_each(|bytes| bytes.push(value)),
            ByteRole::Read => {
                for bytes in transfer.read.iter_mut().filter(|bytes| bytes.len() < BYTES) {
                    bytes.pop();
                    bytes.push(Some(value));
                    bytes.extend(acked.then_some(None));
                }
            }
        }
        false
    }

    fn wait_until(&mut self, time: Ps) {
        if let Some(from) = self.busy_until.replace(time).filter(|from| time >= from + SHORTEST_WAIT) {
            self.steps.push((from, Step::Wait((time - from) / US * US)));
        }
    }
}
