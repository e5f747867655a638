//! The tables in which Saleae Logic's I2C analyser exports what it decoded.
//!
//! Only Logic 2's data table records STARTs and STOPs. From the two older layouts, each address begins a
//! transfer of its own.

use std::collections::BTreeMap;

use super::addresses;
use super::events::{Event, PacketRow, packet_events, record};
use super::traffic::Capture;
use super::transfer::MAX_EVENTS;
use crate::csv::{Layout, Row, Rows, Table};
use crate::error::{Error, Result, bail, counted, quoted};
use crate::names;
use crate::options::DecodeOptions;

pub(super) fn decode(rows: Rows, table: Table, options: &DecodeOptions) -> Result<Capture> {
    let Some(unit) = table.unit.or(options.time_unit.map(|unit| unit.0)) else {
        bail!("the table does not give the unit of its times; give --time-unit, such as s or ns");
    };
    let (mut reader, mut count) = (Reader::default(), 0);
    rows.for_each(|row| {
        count += 1;
        if count > MAX_EVENTS {
            bail!("the table has more than the limit of {MAX_EVENTS} rows");
        }
        reader.row(row, row.time(table.time, Some(unit))?.picoseconds()?, table.layout)
    })?;
    if count == 0 {
        bail!("the table holds no rows");
    }
    if reader.radix_in_doubt == Some(true) {
        bail!("the table's numbers could be decimal or ASCII; export it in hexadecimal");
    }
    let mut notes = Vec::new();
    let events = match table.layout {
        Layout::Packets { .. } => packet_events(&reader.packets, &mut notes),
        _ => the_i2c_analyser(reader.analysers, &mut notes)?,
    };
    let framed = matches!(table.layout, Layout::Frames { .. });
    if !framed {
        notes.push(
            "this table records no START or STOP, so a repeated START shows as a new transfer".to_owned(),
        );
    }
    let call = |(_, event): &(i64, Event)| match *event {
        Event::Address { shown, read, .. } => Some((shown, read)),
        _ => None,
    };
    let bits = addresses::bits_shown(&events.iter().filter_map(call).collect(), framed, options, &mut notes)?;
    let transfers = record(&events, bits, framed)?.transfers;
    let mut capture =
        Capture { transfers, end_ps: events.last().map_or(0, |(ps, _)| *ps), notes, ..Capture::default() };
    capture.note_oddities();
    Ok(capture)
}

#[derive(Default)]
struct Reader {
    analysers: BTreeMap<String, Analyser>,
    packets: Vec<PacketRow>,
    /// A lone digit may be a character; any longer decimal number shows that it is not.
    radix_in_doubt: Option<bool>,
}

/// The rows that bear one name. They are known to be I2C from the first address on.
#[derive(Default)]
struct Analyser {
    events: Vec<(i64, Event)>,
    has_address: bool,
    rows: u64,
    /// Bytes of a transfer that began before the table does.
    stray_bytes: u64,
    /// The first row that is not I2C, which is an error if later rows are.
    unreadable: Option<Error>,
}

impl Reader {
    fn row(&mut self, row: &Row, ps: i64, layout: Layout) -> Result<()> {
        let doubt_before = self.radix_in_doubt;
        let (name, event) = match layout {
            Layout::Frames { name, kind, ack, address, read, data } => {
                let mut frame = || match row.text(kind).to_lowercase().as_str() {
                    "start" => Ok(Event::Start),
                    "stop" => Ok(Event::Stop),
                    "address" => {
                        let (shown, read) = (self.byte(&row.text(address))?, is_read(&row.text(read))?);
                        Ok(Event::Address { shown, read, ack: acknowledge(&row.text(ack))? })
                    }
                    "data" => Ok(Event::Data {
                        value: self.byte(&row.text(data))?,
                        ack: acknowledge(&row.text(ack))?,
                    }),
                    other => bail!("expected start, address, data or stop, found {}", quoted(other)),
                };
                (name, frame())
            }
            Layout::Results { name, result } => (name, self.result(&row.text(result))),
            Layout::Packets { packet, address, data, read, ack } => {
                check_order(self.packets.last().map(|row| row.ps), ps)?;
                let target = (self.byte(&row.text(address))?, is_read(&row.text(read))?);
                let data = Some(row.text(data)).filter(|text| !text.is_empty());
                let data = data.map(|text| self.byte(&text)).transpose()?;
                if row.cell(ack).is_empty() {
                    bail!("the row ends before its ACK or NAK");
                }
                let ack = acknowledge(&row.text(ack))?;
                self.packets.push(PacketRow { ps, packet: row.text(packet), target, data, ack });
                return Ok(());
            }
        };
        if name != usize::MAX && row.cell(name).is_empty() {
            bail!("the row names no analyser");
        }
        let analyser = self.analysers.entry(row.text(name)).or_default();
        analyser.add(ps, event.map_err(|error| error.at_line(row.line)))?;
        if !analyser.has_address {
            // Another protocol's numbers say nothing about ours.
            self.radix_in_doubt = doubt_before;
        }
        Ok(())
    }

    /// Reads `Setup Write to [0xE0] + ACK` or `0x21 + NAK`.
    fn result(&mut self, text: &str) -> Result<Event> {
        let Some((value, ack)) = text.rsplit_once(" + ") else {
            bail!("expected a byte with its ACK or NAK, found {}", quoted(text));
        };
        let ack = acknowledge(ack)?;
        Ok(match value.strip_suffix(']').and_then(|value| value.split_once(" to [")) {
            Some((setup, shown)) => {
                let direction = setup.rsplit(' ').next().unwrap_or(setup);
                Event::Address { shown: self.byte(shown)?, read: is_read(direction)?, ack }
            }
            None => Event::Data { value: self.byte(value)?, ack },
        })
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

impl Analyser {
    fn add(&mut self, ps: i64, event: Result<Event>) -> Result<()> {
        self.rows += 1;
        match event {
            Err(error) if self.has_address => return Err(error),
            Err(error) => _ = self.unreadable.get_or_insert(error),
            Ok(Event::Data { .. }) if !self.has_address => self.stray_bytes += 1,
            Ok(event) => {
                check_order(self.events.last().map(|(ps, _)| *ps), ps)?;
                self.has_address |= matches!(event, Event::Address { .. });
                self.events.push((ps, event));
            }
        }
        self.unreadable.take_if(|_| self.has_address).map_or(Ok(()), Err)
    }
}

fn check_order(before_ps: Option<i64>, ps: i64) -> Result<()> {
    if before_ps > Some(ps) {
        bail!("time runs backwards; sort the table by time");
    }
    Ok(())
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

fn the_i2c_analyser(all: BTreeMap<String, Analyser>, notes: &mut Vec<String>) -> Result<Vec<(i64, Event)>> {
    let (mut i2c, others): (BTreeMap<_, _>, BTreeMap<_, _>) =
        all.into_iter().partition(|(_, rows)| rows.has_address);
    let listed = |analysers: &BTreeMap<String, Analyser>| names::list(analysers.keys().map(String::as_str));
    if i2c.len() > 1 {
        bail!("the table mixes the analysers {}; export one", listed(&i2c));
    }
    let Some((_, analyser)) = i2c.pop_first() else {
        // The only address may be in a row that could not be read.
        let has_i2c = others.into_values().filter(|rows| rows.stray_bytes > 0 || !rows.events.is_empty());
        let unreadable = has_i2c.filter_map(|rows| rows.unreadable).next();
        return Err(unreadable.unwrap_or_else(|| Error::new("the table holds no I2C address")));
    };
    if !others.is_empty() {
        let rows = counted(others.values().map(|other| other.rows).sum(), "row");
        notes.push(format!("skipped {rows} of other analysers: {}", listed(&others)));
    }
    if analyser.stray_bytes > 0 {
        notes.push(format!(
            "skipped {} whose address is not in the table",
            counted(analyser.stray_bytes, "byte")
        ));
    }
    Ok(analyser.events)
}
