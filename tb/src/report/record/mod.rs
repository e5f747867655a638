//! Records a sequence as it is played: a VCD, and for a failure a GTKWave save file and a waveform for the page.

mod dump;
mod focus;
mod gtkwave;
mod internals;
mod signals;
mod tape;
#[cfg(test)]
mod tests;
mod tracing;
mod transfers;
mod waveform;
mod wires;

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use dump::Dump;
use focus::Focus;
use internals::Internals;
use signals::Signals;
use tape::{Event, Tape};
use tracing::Clock;
use wires::Wires;

use crate::bench::{Bench, Failure, Play, Played};
use crate::clone::Design;
use crate::outcome::Waveform;
use crate::sequence::{Sequence, Step};
use crate::time::{NS, Ps, US};
use crate::{Error, files};

/// A VCD's unit of time. It shows a 50 ns spike, and sigrok makes a sample of every unit.
const UNIT: Ps = 10 * NS;
/// A VCD goes on this long after the last event, so that viewers and decoders show that event.
const TAIL: Ps = 10 * US;
/// How many events a run holds back, for a byte to be filed at its beginning.
const RUN_EVENTS: usize = 4_096;
/// How many events before a failure are kept.
const FAILURE_EVENTS: usize = 100_000;
/// How long after a failure its recording ends, if play goes on.
const AFTERMATH: Ps = 250 * US;

/// Plays a sequence, and writes its signals to `path` as it goes.
pub(crate) fn record_run(
    bench: &Bench,
    sequence: &Sequence,
    play: &Play,
    path: &Path,
) -> Result<Played, Error> {
    let signals = Signals::new(&sequence.config, bench.design().aux_mask());
    let mut played = Played::default();
    files::write_with(path, |out| {
        let mut wires = Wires::new(out, UNIT, &sequence.config.to_string())?;
        let mut dump = Dump::declare(&mut wires, &signals)?;
        wires.end_header()?;
        let mut written = Ok(());
        let mut tape = Tape::new(RUN_EVENTS, Ps::MAX, |time, event| {
            if written.is_ok() {
                written = dump.write(&mut wires, time, &event);
            }
        });
        played = bench.play(sequence, play, Some(&mut tape));
        if let Some(failure) = &played.failure {
            tape.add(failure.time, Event::Mismatch);
        }
        let events = tape.events;
        written?;
        events.iter().try_for_each(|(time, event)| dump.write(&mut wires, *time, event))?;
        finish(&mut wires, played.duration)
    })?;
    Ok(played)
}

/// Plays a failed sequence again, and writes `<stem>.vcd` and `<stem>.gtkw` into `dir`. Returns their names.
///
/// `traced` is a traced build of the bench's design, for the clone's internal signals.
pub(crate) fn record_failure(
    bench: &Bench,
    traced: Option<&Design>,
    sequence: &Sequence,
    play: &Play,
    failure: &Failure,
    dir: &Path,
    stem: &str,
) -> Result<(Vec<String>, Waveform), Error> {
    let signals = Signals::new(&sequence.config, bench.design().aux_mask());
    let clock = Clock::of(bench);
    let mut comment = sequence.config.to_string();
    // After a difference that only the exact judge sees, play goes on, and a power cycle would restart the trace.
    let mut sequence = sequence.clone();
    if let Some(later) =
        sequence.steps.iter().skip(failure.step + 1).position(|step| *step == Step::PowerCycle)
    {
        sequence.steps.truncate(failure.step + 1 + later);
    }
    let sequence = &sequence;

    let scratch = tempfile::tempdir().map_err(|cause| Error::in_file(&std::env::temp_dir(), cause))?;
    let trace_path = scratch.path().join("trace.vcd");
    let mut play = *play;
    if let Some(trace) = traced.map(|design| (design, trace_path.as_path())) {
        match tracing::rate(bench, trace, sequence, &play, failure) {
            Some(rate) => play = Play { rate, trace: Some(trace), ..play },
            None => comment += "; no internal signals, as the failure takes too many clocks to trace",
        }
    }
    let mut tape = Tape::new(FAILURE_EVENTS, failure.time + AFTERMATH, |_, _| ());
    let played = bench.play(sequence, &play, Some(&mut tape));
    tape.add(failure.time, Event::Mismatch);
    let end = played.duration.clamp(failure.time, failure.time + AFTERMATH);

    // The verdict stands without the internal signals, so a trace that cannot be read is no error.
    let read = |_| Internals::read(BufReader::with_capacity(1 << 16, File::open(&trace_path)?), clock, end);
    let mut internals = play.trace.map(read).transpose().unwrap_or_else(|cause| {
        comment +=
            &format!("; no internal signals, as Verilator's trace could not be read ({})", cause.kind());
        None
    });
    let unit = if internals.is_some() && clock.period < 4 * UNIT { NS } else { UNIT };

    let names = ["vcd", "gtkw"].map(|extension| format!("{stem}.{extension}"));
    files::write_with(&dir.join(&names[0]), |out| {
        let mut wires = Wires::new(out, unit, &comment)?;
        let mut dump = Dump::declare(&mut wires, &signals)?;
        internals.iter_mut().try_for_each(|internals| internals.declare(&mut wires))?;
        wires.end_header()?;
        for (time, event) in &tape.events {
            internals.iter_mut().try_for_each(|internals| internals.write_until(&mut wires, *time))?;
            dump.write(&mut wires, *time, event)?;
        }
        internals.iter_mut().try_for_each(|internals| internals.write_until(&mut wires, end))?;
        finish(&mut wires, end)
    })?;
    let focus = Focus::new(&signals, sequence, failure, &tape.events);
    files::write(&dir.join(&names[1]), gtkwave::save_file(stem, &signals, &focus, failure.time, unit))?;
    Ok((names.into(), waveform::cut(&tape.events, end, &signals, sequence, &focus)))
}

fn finish(wires: &mut Wires, end: Ps) -> io::Result<()> {
    wires.advance(end + TAIL)?;
    wires.stamp()
}
