//! The decoded bus, in words.

use std::collections::VecDeque;

use super::tape::Event;
use crate::bench::{ByteRole, Decoded};
use crate::outcome::SeenTransfer;
use crate::report::text::counted;
use crate::sequence::{Answer, Sequence, Step, describe_write};
use crate::time::Ps;

/// How many transfers are listed, and how many symbols at each end of a long one.
const TRANSFERS: usize = 16;
const SYMBOLS_AT_EACH_END: usize = 20;

/// As `decode` prints it: `S`, `70W A`, `E3 A`, `P`.
pub(super) fn symbol(what: Decoded) -> String {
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
                all.push(Carried { step, from: *time, to: until, symbols: vec![what] });
            }
            _ => {}
        }
    }
    let seen = |carried: &Carried| {
        let mut words: Vec<_> = carried.symbols.iter().copied().map(symbol).collect();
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
    let (written, read) = (bytes(ByteRole::Written), bytes(ByteRole::Read));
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
