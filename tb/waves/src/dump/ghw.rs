//! GHDL's GHW files. `wellen` cannot stream them, so it holds their values in memory, packed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Mutex, PoisonError};

use wellen::{Hierarchy, SignalSource, TimeTable};

use super::hierarchy::{self, spell};
use crate::contents::Contents;
use crate::error::{Error, Result, bail};
use crate::guard::{catching_panics, damaged};
use crate::signal::Net;
use crate::source::Source;
use crate::stream::{Sink, Values};
use crate::time::Time;

const TICK: Time = Time(1);
const BYTE_ORDER_AT: usize = 12;
const TAIL_BYTES: usize = 12;
/// Each section that declares how much it holds, and where in it that count stands.
const COUNTS: [(&[u8], usize); 3] = [(b"STR\0", 8), (b"TYP\0", 8), (b"HIE\0", 16)];

pub(crate) fn open(source: &Source) -> Result<Contents> {
    let bytes = source.bytes()?;
    if !bytes[bytes.len().saturating_sub(TAIL_BYTES)..].starts_with(b"TAI\0") {
        bail!("the file ends early, before its directory; did the simulation close it?");
    }
    counts_are_sane(&bytes).ok_or_else(|| damaged("its directory does not agree with its sections"))?;
    catching_panics(|| {
        let header = wellen::viewers::read_header(std::io::Cursor::new(bytes), &Default::default());
        let wellen::viewers::HeaderResult { hierarchy, body, .. } = header.map_err(damaged)?;
        let signals = hierarchy::signals(&hierarchy)?;
        let body = wellen::viewers::read_body(body, &hierarchy, None).map_err(damaged)?;
        let (Some(&first), Some(&last)) = (body.time_table.first(), body.time_table.last()) else {
            bail!("the file ends early: it holds no values");
        };
        let values = Ghw { hierarchy, packed: Mutex::new(body.source), ticks: body.time_table };
        Ok(Contents::dump(signals, TICK, (first, last), values))
    })
    .map_err(|error| match error.to_string().split_once("not yet implemented") {
        Some(_) => {
            Error::new("the GHW reader does not know a type in this file; run GHDL with --fst or --vcd")
        }
        None => error,
    })
}

/// The reader allocates what a section declares, and a failed allocation cannot be caught.
fn counts_are_sane(file: &[u8]) -> Option<()> {
    let number = |at: usize| {
        let bytes = *file.get(at..)?.first_chunk()?;
        let is_big_endian = file.get(BYTE_ORDER_AT) == Some(&2);
        Some(if is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) } as usize)
    };
    let directory = number(file.len() - 4)?;
    let entries = (0..number(directory + 8)?).map(|index| directory + 12 + 8 * index);
    for entry in entries {
        let (name, section) = (file.get(entry..entry + 4)?, number(entry + 4)?);
        for (_, offset) in COUNTS.iter().filter(|(counted, _)| *counted == name) {
            number(section + offset).filter(|count| *count <= file.len())?;
        }
    }
    Some(())
}

struct Ghw {
    hierarchy: Hierarchy,
    packed: Mutex<SignalSource>,
    ticks: TimeTable,
}

impl Values for Ghw {
    fn read(&self, nets: &[Net], sink: &mut Sink) -> Result<()> {
        let wanted = hierarchy::references(&self.hierarchy, nets);
        let mut packed = self.packed.lock().unwrap_or_else(PoisonError::into_inner);
        let signals = packed.load_signals(&wanted, &self.hierarchy, false);
        drop(packed);

        let mut changes: Vec<_> = signals.iter().map(|signal| signal.iter_changes().peekable()).collect();
        let firsts = changes.iter_mut().enumerate();
        let mut due: BinaryHeap<_> =
            firsts.filter_map(|(at, all)| Some(Reverse((all.peek()?.0, at)))).collect();
        let mut text = Vec::new();
        while let Some(Reverse((step, at))) = due.pop() {
            let time = TICK.times(self.ticks[step as usize]);
            while let Some((_, value)) = changes[at].next_if(|(next, _)| *next == step) {
                sink.put(time, signals[at].signal_ref().index(), spell(value, &mut text))?;
            }
            due.extend(changes[at].peek().map(|(next, _)| Reverse((*next, at))));
        }
        Ok(())
    }
}
