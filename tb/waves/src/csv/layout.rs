//! The tables in which Saleae Logic's I2C analyser exports what it decoded.

use super::row::Row;
use super::titles::{Scale, TimeTitle};
use crate::time::Time;

#[derive(Clone, Copy)]
pub(crate) struct Table {
    pub(crate) time: usize,
    pub(crate) unit: Option<Time>,
    pub(crate) layout: Layout,
}

/// Which table it is, and its other columns.
#[derive(Clone, Copy)]
pub(crate) enum Layout {
    /// `name,type,start_time,duration,ack,address,read,data`. A column that no row fills is left out.
    Frames { name: usize, kind: usize, ack: usize, address: usize, read: usize, data: usize },
    /// `Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK`, with a row for each data byte.
    Packets { packet: usize, address: usize, data: usize, read: usize, ack: usize },
    /// `Time [s],Analyzer Name,Decoded Protocol Result`, as in `Setup Write to [0xE0] + ACK`.
    Results { name: usize, result: usize },
}

impl Table {
    pub(super) fn titled(row: &Row) -> Option<Self> {
        let plain = |column| row.text(column).to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let titles: Vec<String> = (0..row.width()).map(plain).collect();
        let column = |title: &str| titles.iter().position(|other| other == title);
        let optional = |title: &str| column(title).unwrap_or(usize::MAX);
        let (address, data) = (optional("address"), optional("data"));
        let layout = if let Some(kind) =
            column("type").filter(|_| column("starttime").or(column("ack")).is_some())
        {
            let (name, ack, read) = (optional("name"), optional("ack"), optional("read"));
            Layout::Frames { name, kind, ack, address, read, data }
        } else if let Some(result) = column("decodedprotocolresult") {
            Layout::Results { name: optional("analyzername"), result }
        } else {
            let ack = titles.iter().position(|title| title.starts_with("ack"))?;
            Layout::Packets { packet: column("packetid")?, address, data, read: column("readwrite")?, ack }
        };
        if let Some(time) = column("starttime") {
            return Some(Self { time, unit: Some(Time::SECOND), layout });
        }
        let (time, title) =
            row.filled().find_map(|column| Some((column, TimeTitle::of(&row.text(column))?)))?;
        Some(Self { time, unit: if let Scale::Unit(unit) = title.scale { Some(unit) } else { None }, layout })
    }
}
