//! The decoded bus, in words.

use std::collections::VecDeque;

use ht16_base::time::Ps;
use ht16_i2c::{Answer, ByteRole};
use ht16_stimulus::sequence::{Sequence, Step, describe_write};

use super::tape::Event;
use crate::env::Decoded;
use crate::outcome::SeenTransfer;
use crate::report::text::counted;

/// How many transfers are listed, and how many symbols at each end of a long one.
const TRANSFERS: usize = 16;
const SYMBOLS_AT_EACH_END: usize = 20;

/// As `decode` prints it: `S`, `70W A`, `E3 A`, `P`.
pub(crate) fn symbol(what: Decoded) -> String {
    match what {
        Decoded::Start => "S".to_owned(),
        Decoded::RepeatedStart => "Sr".to_owned(),
        Decoded::Stop => "P".to_owned(),
        Decoded::Byte { role, value, acked, .. } => {
            let answer = if acked { 'A' } else { 'N' };
            match role {
                ByteRole::Address => {
                    format!("{:02X}{} {answer}", value >> 1, if value & 1 == 1 { 'R' } else { 'W' })
                }
                _ => format!("{value:02X} {answer}"),
            }
        }
    }
}

/// What the bus carried during one step.
struct Carried {
    step: usize,
    from: Ps,
    to: Ps,
    symbols: Vec<Decoded>,
    last_byte: Option<u8>,
}

/// The start and value of a data byte that has had its eight bits when `events` end.
///
/// The monitor reports a byte with its acknowledge, but a wrong byte stops play before that.
pub(super) fn last_byte(events: &VecDeque<(Ps, Event)>, sequence: &Sequence) -> Option<(Ps, u8)> {
    let boundary =
        events.iter().rposition(|(_, event)| matches!(event, Event::Bus { .. } | Event::Step(_)))?;
    let Event::Bus { what: Decoded::Byte { .. }, until } = events[boundary].1 else { return None };
    let step = events
        .iter()
        .rev()
        .find_map(|(_, event)| if let Event::Step(step) = event { Some(*step) } else { None })?;
    let samples: Vec<_> = events.range(boundary..).filter_map(|(_, event)| event.sample()).collect();
    let rises = samples.windows(2).filter(|pair| pair[1].time > until && !pair[0].scl && pair[1].scl);
    let bits: Vec<_> = rises.map(|pair| u8::from(pair[1].sda)).collect();
    let clean =
        matches!(sequence.steps.get(step), Some(Step::Transfer(transfer)) if transfer.spikes.is_empty());
    (clean && matches!(bits.len(), 8 | 9))
        .then(|| (until, bits[..8].iter().fold(0, |value, bit| value << 1 | bit)))
}

/// The last transfers of `events`, one for each step that used the bus.
pub(super) fn list(events: &VecDeque<(Ps, Event)>, sequence: &Sequence) -> Vec<SeenTransfer> {
    let mut all: Vec<Carried> = Vec::new();
    let mut current = None;
    for (time, event) in events {
        match (event, current, all.last_mut()) {
            (&Event::Step(index), ..) => current = Some(index),
            (&Event::Bus { what, until }, Some(step), Some(last)) if last.step == step => {
                last.symbols.push(what);
                last.to = until;
            }
            (&Event::Bus { what, until }, Some(step), _) => {
                all.push(Carried { step, from: *time, to: until, symbols: vec![what], last_byte: None });
            }
            (&Event::LastByte { value, until }, _, Some(last)) => {
                (last.last_byte, last.to) = (Some(value), until)
            }
            _ => {}
        }
    }
    let seen = |carried: &Carried| {
        let mut words: Vec<_> = carried.symbols.iter().copied().map(symbol).collect();
        words.extend(carried.last_byte.map(|value| format!("{value:02X}")));
        if words.len() > 2 * SYMBOLS_AT_EACH_END + 1 {
            words.splice(SYMBOLS_AT_EACH_END..words.len() - SYMBOLS_AT_EACH_END, ["...".to_owned()]);
        }
        let meaning = meaning(carried, sequence);
        SeenTransfer { from_ps: carried.from, to_ps: carried.to, bus: words.join(" "), meaning }
    };
    all[all.len().saturating_sub(TRANSFERS)..].iter().map(seen).collect()
}

fn meaning(carried: &Carried, sequence: &Sequence) -> String {
    let Some(Step::Transfer(transfer)) = sequence.steps.get(carried.step) else { return String::new() };
    if transfer.answer != Answer::Ack {
        return "not for this chip".to_owned();
    }
    let bytes = |wanted| -> Vec<u8> {
        let byte = |symbol: &Decoded| match *symbol {
            Decoded::Byte { role, value, .. } if role == wanted => Some(value),
            _ => None,
        };
        carried.symbols.iter().filter_map(byte).collect()
    };
    let (mut written, mut read) = (bytes(ByteRole::Written), bytes(ByteRole::Read));
    let reading = bytes(ByteRole::Address).last().is_some_and(|address| address & 1 == 1);
    if reading { &mut read } else { &mut written }.extend(carried.last_byte);
    let mut parts = Vec::new();
    if !written.is_empty() || transfer.write.as_ref().is_some_and(Vec::is_empty) {
        parts.push(describe_write(sequence.config.chip, &written));
    }
    if !read.is_empty() {
        parts.push(format!("read {}", counted(read.len(), "byte")));
    }
    if transfer.cut.is_some() {
        parts.push("cut short".to_owned());
    }
    parts.join("; ")
}
