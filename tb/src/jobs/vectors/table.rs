//! A case at the level of transfers, as JSON and as CSV, for a bench that has a bus model of its own.

use std::io;
use std::io::Write;

use ht16_base::time::Ps;
use serde::Serialize;

use super::recording::{Operation, OperationKind};
use super::setup::{FORMAT, Setup};

#[derive(Default, Serialize)]
struct Row<'a> {
    time_ps: Ps,
    line: usize,
    op: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mask: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ack: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    switch: Option<&'a str>,
}

impl<'a> Row<'a> {
    fn of(operation: &'a Operation) -> Self {
        let row = |op| Self { time_ps: operation.time, line: operation.line, op, ..Self::default() };
        let word = |ack: Option<bool>| Some(ack.map_or("any", |ack| if ack { "ack" } else { "nack" }));
        match operation.kind {
            OperationKind::Reset => row("reset"),
            OperationKind::Start => row("start"),
            OperationKind::Stop => row("stop"),
            OperationKind::Send { is_address, byte, ack } => Self {
                value: Some(byte),
                ack: word(ack),
                ..row(if is_address { "address" } else { "write" })
            },
            OperationKind::Read { byte, ack } => Self {
                value: Some(byte.value),
                mask: Some(!byte.unknown),
                ack: word(Some(ack)),
                ..row("read")
            },
            OperationKind::Cut(clocks) => Self { value: Some(clocks), ..row("cut") },
            OperationKind::Switch { ref name, closed } => {
                Self { switch: Some(name), ..row(if closed { "close" } else { "open" }) }
            }
        }
    }
}

/// Writes one operation a line, so that the file reads and compares well.
pub(super) fn write_json(
    setup: &Setup,
    name: &str,
    operations: &[Operation],
    out: &mut dyn Write,
) -> io::Result<()> {
    let (chip, set) = (setup.config, setup.set.name());
    write!(out, r#"{{"format":{FORMAT},"chip":"{chip}","set":"{set}","case":"{name}","operations":["#)?;
    for (index, operation) in operations.iter().enumerate() {
        out.write_all(if index == 0 { b"\n" } else { b",\n" })?;
        serde_json::to_writer(&mut *out, &Row::of(operation))?;
    }
    writeln!(out, "\n]}}")
}

/// The version is a column, since many readers of CSV take no comment.
pub(super) fn write_csv(operations: &[Operation], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "format,time_ps,line,op,value,mask,ack,switch")?;
    for Row { time_ps, line, op, value, mask, ack, switch } in operations.iter().map(Row::of) {
        let [value, mask] =
            [value, mask].map(|byte| byte.map(|byte| format!("{byte:#04x}")).unwrap_or_default());
        let [ack, switch] = [ack, switch].map(Option::unwrap_or_default);
        writeln!(out, "{FORMAT},{time_ps},{line},{op},{value},{mask},{ack},{switch}")?;
    }
    Ok(())
}
