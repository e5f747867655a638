//! Records a sequence as it is played: a VCD, and for a failure a GTKWave save file too.

use std::path::Path;

use super::dump::Dump;
use super::recording::Recording;
use super::signals::Signals;
use super::tape::{Event, Tape};
use super::wires::{UNIT, Wires};
use ht16_base::time::Ps;
use ht16_base::{Error, files};
use ht16_sim::Design;
use ht16_stimulus::sequence::{Sequence, Step};

use crate::env::{Bench, Failure, Play, Played};
use crate::outcome::Waveform;

/// How many events a run holds back, for a byte to be filed at its beginning.
const RUN_EVENTS: usize = 4_096;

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
        wires.finish(played.duration)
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
    // After a difference that only the exact judge sees, play goes on, and a power cycle would restart the trace.
    let mut sequence = sequence.clone();
    if let Some(later) =
        sequence.steps.iter().skip(failure.step + 1).position(|step| *step == Step::PowerCycle)
    {
        sequence.steps.truncate(failure.step + 1 + later);
    }

    let plain = || Recording::plain(bench, &sequence, play, failure);
    let (main, remark, second) =
        match traced.map(|design| Recording::traced(bench, design, &sequence, play, failure)) {
            None => (plain(), String::new(), None),
            Some(Ok(same)) if same.failure == *failure => (same, String::new(), None),
            // Its values would contradict the report, so it gets files of its own.
            Some(Ok(alike)) => {
                (plain(), "; the internal signals are in the -traced file".to_owned(), Some(alike))
            }
            Some(Err(cause)) => (plain(), format!("; the failure has no internal signals: {cause}"), None),
        };
    let waveform = main.waveform();
    let mut names = main.save(dir, stem, &remark)?.to_vec();
    if let Some(alike) = second {
        let remark = "; a traced build, whose registers start from other noise than the report's";
        names.extend(alike.save(dir, &format!("{stem}-traced"), remark)?);
    }
    Ok((names, waveform))
}
