//! The tables in which Saleae Logic's I2C analyser exports what it decoded.
//!
//! Only Logic 2's data table records STARTs and STOPs. From the two older layouts, each address begins a
//! transfer of its own.

use std::collections::BTreeMap;

use super::csv::Rows;
use super::transfer::{MAX_EVENTS, Recorder, picoseconds};
use super::{AddressBits, Byte, Capture, CutByte, DecodeOptions};
use crate::error::{Error, Result, bail, quoted};
use crate::names;

/// Which table it is, and its columns.
pub(super) enum Layout {
    /// `name,type,start_time,duration,ack,address,read,data`. A column that no row fills is left out.
    Frames { name: usize, kind: usize, time: usize, ack: usize, address: usize, read: usize, data: usize },
    /// `Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK`, with a row for each data byte.
    Packets { time: usize, packet: usize, address: usize, data: usize, read: usize, ack: usize },
    /// `Time [s],Analyzer Name,Decoded Protocol Result`, as in `Setup Write to [0xE0] + ACK`.
    Results { time: usize, name: usize, result: usize },
}

impl Layout {
    pub(super) fn of(titles: &[String]) -> Option<Self> {
        let column = |title: &str| titles.iter().position(|other| other == title);
        let optional = |title: &str| column(title).unwrap_or(usize::MAX);
        let (address, data) = (optional("address"), optional("data"));
        if let (Some(kind), Some(time)) = (column("type"), column("start_time")) {
            let (name, ack, read) = (optional("name"), optional("ack"), optional("read"));
            return Some(Self::Frames { name, kind, time, ack, address, read, data });
        }
        let time = column("time[s]")?;
        if let Some(result) = column("decodedprotocolresult") {
            return Some(Self::Results { time, name: optional("analyzername"), result });
        }
        let ack = titles.iter().position(|title| title.starts_with("ack"))?;
        Some(Self::Packets {
            time,
            packet: column("packetid")?,
            address,
            data,
            read: column("read/write")?,
            ack,
        })
    }
}

#[derive(Clone, Copy)]
enum Event {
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

/// A row of [`Layout::Packets`]; `data` is `None` where the address was refused.
struct PacketRow {
    ps: i64,
    packet: String,
    target: (u8, bool),
    data: Option<u8>,
    ack: Option<bool>,
}

pub(super) fn decode(rows: &mut Rows, layout: &Layout, options: &DecodeOptions) -> Result<Capture> {
    let mut reader = Reader::default();
    let mut count = 0;
    while rows.advance()? {
        reader.row(rows, layout)?;
        count += 1;
        if count > MAX_EVENTS {
            bail!("the table has more than the limit of {MAX_EVENTS} rows");
        }
    }
    if reader.radix_in_doubt == Some(true) {
        bail!("the table's numbers could be decimal or ASCII; export it in hexadecimal");
    }
    let mut notes = Vec::new();
    let events = match layout {
        Layout::Packets { .. } => packet_events(&reader.packets, &mut notes),
        _ => the_i2c_analyser(reader.analysers)?,
    };
    let framed = matches!(layout, Layout::Frames { .. });
    if !framed {
        notes.push(
            "this table records no START or STOP, so a repeated START shows as a new transfer".to_owned(),
        );
    }
    let bits = address_bits(&events, options.address_bits, framed, &mut notes)?;
    let transfers = record(&events, bits, framed)?.transfers;
    Ok(Capture { transfers, end_ps: events.last().map_or(0, |(ps, _)| *ps), notes, ..Capture::default() })
}

#[derive(Default)]
struct Reader {
    analysers: BTreeMap<String, Vec<(i64, Event)>>,
    packets: Vec<PacketRow>,
    /// A lone digit may be a character; any longer decimal number shows that it is not.
    radix_in_doubt: Option<bool>,
}

impl Reader {
    fn row(&mut self, rows: &Rows, layout: &Layout) -> Result<()> {
        let (name, time, event) = match *layout {
            Layout::Frames { name, kind, time, ack, address, read, data } => {
                let event = match rows.text(kind).to_lowercase().as_str() {
                    "start" => Event::Start,
                    "stop" => Event::Stop,
                    "address" => {
                        let (shown, read) = (self.byte(&rows.text(address))?, is_read(&rows.text(read))?);
                        Event::Address { shown, read, ack: acknowledge(&rows.text(ack))? }
                    }
                    // Other analysers have no START. Neither has a transfer that the capture starts in.
                    _ if !self.analysers.contains_key(&rows.text(name)) => {
                        return rows.seconds(time).map(drop);
                    }
                    "data" => Event::Data {
                        value: self.byte(&rows.text(data))?,
                        ack: acknowledge(&rows.text(ack))?,
                    },
                    other => bail!("expected start, address, data or stop, found {}", quoted(other)),
                };
                (name, time, event)
            }
            Layout::Results { time, name, result } => {
                let text = rows.text(result);
                let Some((value, ack)) = text.rsplit_once(" + ") else {
                    if self.analysers.contains_key(&rows.text(name)) {
                        bail!("expected a byte with its ACK or NAK, found {}", quoted(&text));
                    }
                    return rows.seconds(time).map(drop);
                };
                let ack = acknowledge(ack)?;
                let event = match value.strip_suffix(']').and_then(|value| value.split_once(" to [")) {
                    Some((setup, shown)) => {
                        Event::Address { shown: self.byte(shown)?, read: setup.ends_with("Read"), ack }
                    }
                    None => Event::Data { value: self.byte(value)?, ack },
                };
                (name, time, event)
            }
            Layout::Packets { time, packet, address, data, read, ack } => {
                let ps = time_after(rows, time, self.packets.last().map(|row| row.ps))?;
                let target = (self.byte(&rows.text(address))?, is_read(&rows.text(read))?);
                let data = Some(rows.text(data))
                    .filter(|text| !text.is_empty())
                    .map(|text| self.byte(&text))
                    .transpose()?;
                if rows.cell(ack).is_empty() {
                    bail!("the row ends before its ACK or NAK");
                }
                let ack = acknowledge(&rows.text(ack))?;
                self.packets.push(PacketRow { ps, packet: rows.text(packet), target, data, ack });
                return Ok(());
            }
        };
        let events = self.analysers.entry(rows.text(name)).or_default();
        events.push((time_after(rows, time, events.last().map(|(ps, _)| *ps))?, event));
        Ok(())
    }

    /// Reads `0x70`, `0b 0111 0000`, `112` or `p (0x70)`.
    fn byte(&mut self, cell: &str) -> Result<u8> {
        let in_brackets = cell.strip_suffix(')').and_then(|cell| cell.rsplit_once('('));
        let text: String =
            in_brackets.map_or(cell, |(_, hex)| hex).to_lowercase().split_whitespace().collect();
        let value = match text.split_at_checked(2) {
            Some(("0x", digits)) => u8::from_str_radix(digits, 16),
            Some(("0b", digits)) => u8::from_str_radix(digits, 2),
            _ => {
                self.radix_in_doubt = Some(self.radix_in_doubt != Some(false) && text.len() == 1);
                text.parse()
            }
        };
        value.map_err(|_| {
            Error::new(format!("expected a byte, found {}; export in hexadecimal", quoted(cell)))
        })
    }
}

fn time_after(rows: &Rows, column: usize, before_ps: Option<i64>) -> Result<i64> {
    let ps = picoseconds(rows.seconds(column)?)?;
    if before_ps.is_some_and(|before| before > ps) {
        bail!("time runs backwards; sort the table by time");
    }
    Ok(ps)
}

fn is_read(cell: &str) -> Result<bool> {
    match cell.to_lowercase().as_str() {
        "true" | "read" => Ok(true),
        "false" | "write" => Ok(false),
        _ => bail!("expected the direction, as Read, Write, true or false, found {}", quoted(cell)),
    }
}

fn acknowledge(cell: &str) -> Result<Option<bool>> {
    match cell.to_lowercase().as_str() {
        "true" | "ack" => Ok(Some(true)),
        "false" | "nak" | "nack" => Ok(Some(false)),
        "" | "missing ack/nak" => Ok(None),
        _ => bail!("expected ACK, NAK, true or false, found {}", quoted(cell)),
    }
}

fn the_i2c_analyser(mut analysers: BTreeMap<String, Vec<(i64, Event)>>) -> Result<Vec<(i64, Event)>> {
    analysers.retain(|_, events| events.iter().any(|(_, event)| matches!(event, Event::Address { .. })));
    if analysers.len() > 1 {
        bail!(
            "the table mixes the analysers {}; export one",
            names::list(analysers.keys().map(String::as_str))
        );
    }
    analysers.into_values().next().ok_or_else(|| Error::new("the table holds no I2C address"))
}

/// Restores the address bytes, which have a row only when they are refused.
fn packet_events(rows: &[PacketRow], notes: &mut Vec<String>) -> Vec<(i64, Event)> {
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

/// Settles whether addresses include a place for the direction bit, as Logic 1 shows them by default.
fn address_bits(
    events: &[(i64, Event)],
    given: Option<AddressBits>,
    framed: bool,
    notes: &mut Vec<String>,
) -> Result<AddressBits> {
    let any = |test: fn(u8, bool) -> bool| {
        events
            .iter()
            .any(|(_, event)| matches!(*event, Event::Address { shown, read, .. } if test(shown, read)))
    };
    let too_large = any(|shown, _| shown > 0x7f);
    Ok(match given {
        Some(AddressBits::Seven) if too_large => bail!("the table has addresses of more than 7 bits"),
        Some(bits) => bits,
        None if too_large => AddressBits::Eight,
        None if framed || any(|shown, read| shown & 1 == 1 && !read) => AddressBits::Seven,
        None if any(|shown, read| shown & 1 == 1 && read) && any(|_, read| !read) => {
            notes.push(
                "addresses are read as 8-bit, with the direction; if not, give --address-bits 7".to_owned(),
            );
            AddressBits::Eight
        }
        None => {
            notes.push(
                "addresses are read as 7-bit; if the analyser showed 8, give --address-bits 8".to_owned(),
            );
            AddressBits::Seven
        }
    })
}

fn record(events: &[(i64, Event)], bits: AddressBits, framed: bool) -> Result<Recorder> {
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
