//! What the rows of an analyser's table say, put together into transfers.

use super::transfer::{Byte, CutByte, Recorder};
use crate::error::Result;
use crate::options::AddressBits;

#[derive(Clone, Copy)]
pub(super) enum Event {
    Start,
    Stop,
    /// As the table shows it, in 7 or 8 bits. An `ack` of `None` is missing.
    Address {
        shown: u8,
        read: bool,
        ack: Option<bool>,
    },
    Data {
        value: u8,
        ack: Option<bool>,
    },
}

/// A row of the table that numbers its packets; `data` is `None` where the address was refused.
pub(super) struct PacketRow {
    pub(super) ps: i64,
    pub(super) packet: String,
    pub(super) target: (u8, bool),
    pub(super) data: Option<u8>,
    pub(super) ack: Option<bool>,
}

/// Restores the address bytes, which have a row only when they are refused.
pub(super) fn packet_events(rows: &[PacketRow], notes: &mut Vec<String>) -> Vec<(i64, Event)> {
    let mut packets = rows.iter().filter(|row| row.data.is_some()).map(|row| &row.packet);
    let numbered = packets.next().is_none_or(|first| packets.any(|packet| packet != first));
    // An address byte between two rows at least doubles the step between them.
    let byte_time = rows.windows(2).map(|pair| pair[1].ps.abs_diff(pair[0].ps)).min();
    let adjoin = |last: &PacketRow, row: &PacketRow| Some(row.ps.abs_diff(last.ps) / 19 * 10) <= byte_time;
    if !numbered && byte_time.is_some() {
        let advice = "export the data table or raw samples to be sure";
        notes.push(format!(
            "all rows have one packet number, so transfers are told apart by timing; {advice}"
        ));
    }
    let mut events = Vec::new();
    let mut previous: Option<&PacketRow> = None;
    for row in rows {
        let continues = previous.replace(row).is_some_and(|last| {
            last.target == row.target
                && match last.data {
                    Some(_) if numbered => last.packet == row.packet,
                    Some(_) => last.ack == Some(true) && adjoin(last, row),
                    None => adjoin(last, row),
                }
        });
        let (shown, read) = row.target;
        if row.data.is_none() || !continues {
            let ack = if row.data.is_none() { row.ack } else { Some(true) };
            events.push((row.ps, Event::Address { shown, read, ack }));
        }
        events.extend(row.data.map(|value| (row.ps, Event::Data { value, ack: row.ack })));
    }
    events
}

/// Without `framed`, the table has no STARTs and STOPs, and each address begins a transfer.
pub(super) fn record(events: &[(i64, Event)], bits: AddressBits, framed: bool) -> Result<Recorder> {
    let mut recorder = Recorder::default();
    let mut last_ps = 0;
    for &(ps, event) in events {
        let byte = match event {
            Event::Start => recorder.start(ps).map(|()| None)?,
            Event::Stop => {
                recorder.stop(ps);
                None
            }
            Event::Address { shown, read, ack } => {
                if !framed {
                    recorder.stop(last_ps);
                }
                if recorder.segment().is_none_or(|segment| !segment.bytes.is_empty() || segment.cut.is_some())
                {
                    recorder.start(ps)?;
                }
                let address = if bits == AddressBits::Seven { shown << 1 } else { shown & !1 };
                Some((address | u8::from(read), ack))
            }
            Event::Data { value, ack } => Some((value, ack)),
        };
        match byte {
            Some((value, Some(acked))) => recorder.byte(Byte { time_ps: ps, value, acked })?,
            Some((value, None)) => recorder.cut(CutByte { bits: 8, value }),
            None => {}
        }
        last_ps = ps;
    }
    if !framed {
        recorder.stop(last_ps);
    }
    Ok(recorder)
}
