//! VCD files. `wellen` is handed a tidy copy of the header, followed by values that are known to be sound.

use std::sync::Arc;

use wellen::stream::{Filter, StreamError, StreamingWaveform};

use super::hierarchy::{self, spell};
use super::{spliced, vcd_check};
use crate::contents::Contents;
use crate::error::Result;
use crate::guard::{catching_panics, damaged};
use crate::signal::Net;
use crate::source::{Input, Source};
use crate::stream::{Sink, Values};
use crate::time::Time;

pub(crate) fn open(source: Source) -> Result<Contents> {
    let checked = vcd_check::check(&source)?;
    let tick = checked.timescale.unwrap_or(Time::NANOSECOND);
    let file =
        Vcd { source, header: checked.tidy_header.into_bytes().into(), body_start: checked.body_start, tick };
    let signals = catching_panics(|| hierarchy::signals(file.read_header()?.hierarchy()))?;
    let mut contents = Contents::dump(signals, tick, checked.ticks, file);
    // Analysers write VCD too, in time steps that are finer than their samples.
    contents.resolution = checked.grid.period().max(tick);
    contents.timescale = checked.timescale;
    if checked.timescale.is_none() {
        contents.notes.push("the file gives no timescale, and is read as 1ns".to_owned());
    }
    Ok(contents)
}

struct Vcd {
    source: Source,
    header: Arc<[u8]>,
    body_start: u64,
    tick: Time,
}

impl Vcd {
    fn read_header(&self) -> Result<StreamingWaveform<Box<dyn Input>>> {
        let input = spliced::with_header(self.header.clone(), self.source.reader()?, self.body_start)?;
        wellen::stream::read(input, &wellen::LoadOptions::default()).map_err(damaged)
    }
}

impl Values for Vcd {
    fn read(&self, nets: &[Net], sink: &mut Sink) -> Result<()> {
        let mut wave = self.read_header()?;
        let wanted = hierarchy::references(wave.hierarchy(), nets);
        // A filter can lose the parts of a vector that `wellen` joined from bits.
        let filter = if wave.hierarchy().has_derived_signals() {
            Filter::all()
        } else {
            Filter::include_signals(&wanted)
        };
        let mut text = Vec::new();
        let outcome = wave.stream_changes(filter, |tick, net, value| {
            sink.put(self.tick.times(tick), net.index(), spell(value, &mut text))
        });
        outcome.map_err(|error| match error {
            StreamError::Callback(error) => error,
            StreamError::Wellen(error) => damaged(error),
        })
    }
}
