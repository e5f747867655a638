//! A failure played again, and the files that are made of it.

use std::collections::VecDeque;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use ht16_base::time::{NS, Ps, US};
use ht16_base::{Error, files};
use ht16_scoreboard::Fault;
use ht16_sim::Design;
use ht16_stimulus::sequence::Sequence;

use super::dump::Dump;
use super::focus::Focus;
use super::internals::Internals;
use super::signals::Signals;
use super::tape::{Event, Tape};
use super::wires::{UNIT, Wires};
use super::{gtkwave, tracing, transfers, waveform};
use crate::env::{Bench, Failure, Play};
use crate::outcome::Waveform;

/// How many events before a failure are kept.
const EVENTS: usize = 100_000;
/// How long after a failure its recording ends, if play goes on.
const AFTERMATH: Ps = 250 * US;

pub(super) struct Recording<'a> {
    sequence: &'a Sequence,
    signals: Signals,
    /// What went wrong this time.
    pub failure: Failure,
    events: VecDeque<(Ps, Event)>,
    end: Ps,
    internals: Option<Internals>,
    unit: Ps,
}

impl<'a> Recording<'a> {
    /// Plays a sequence that is known to give `failure`.
    pub fn plain(bench: &Bench, sequence: &'a Sequence, play: &Play, failure: &Failure) -> Self {
        Self { failure: failure.clone(), ..Self::play(bench, sequence, play, failure).0 }
    }

    /// Plays it on a traced build, which need not fail in the same way. The error says why there is no recording.
    pub fn traced(
        bench: &Bench,
        design: &Design,
        sequence: &'a Sequence,
        play: &Play,
        failure: &Failure,
    ) -> Result<Self, &'static str> {
        let scratch = tempfile::tempdir().map_err(|_| "there is no temporary folder")?;
        let trace = (design, &*scratch.path().join("trace.vcd"));
        let rate = tracing::rate(bench, sequence, play, failure).ok_or("it takes too many clocks")?;
        let (recording, same_symptom) =
            Self::play(bench, sequence, &Play { rate, trace: Some(trace), ..*play }, failure);
        if !same_symptom {
            return Err("the traced build, whose registers start from other noise, does not show it");
        }
        let clock = bench.clock();
        let internals = File::open(trace.1)
            .and_then(|file| Internals::read(BufReader::with_capacity(1 << 16, file), clock, recording.end))
            .map_err(|_| "Verilator's trace cannot be read")?;
        let unit = if clock.period < 4 * UNIT { NS } else { UNIT };
        Ok(Self { internals: Some(internals), unit, ..recording })
    }

    /// Also says whether the symptom of `known` showed again, and no later.
    fn play(bench: &Bench, sequence: &'a Sequence, play: &Play, known: &Failure) -> (Self, bool) {
        let mut tape = Tape::new(EVENTS, known.time + AFTERMATH, |_, _| ());
        let played = bench.play(sequence, play, Some(&mut tape));
        let found = played.failure.filter(|found| found.symptom == known.symptom && found.time <= known.time);
        let failure = found.clone().unwrap_or_else(|| known.clone());
        let end = played.duration.clamp(failure.time, known.time + AFTERMATH);
        if let Some((from, value)) = transfers::last_byte(&tape.events, sequence) {
            tape.add(from, Event::LastByte { value, until: end });
        }
        tape.add(failure.time, Event::Mismatch);
        let signals = Signals::new(&sequence.config, bench.design().aux_mask());
        let events = tape.events;
        (Self { sequence, signals, failure, events, end, internals: None, unit: UNIT }, found.is_some())
    }

    fn focus(&self) -> Focus {
        let Failure { symptom, time, step, subject, expected, seen, panels, .. } = &self.failure;
        let mut fault = Fault::new(*symptom, *time, subject, expected, seen);
        fault.panels.clone_from(panels);
        let steps = &self.sequence.steps;
        Focus::new(&self.signals, &steps[..steps.len().min(step + 1)], &fault, &self.events)
    }

    pub fn waveform(&self) -> Waveform {
        waveform::cut(&self.events, self.end, &self.signals, self.sequence, &self.focus())
    }

    /// Writes `<stem>.vcd`, with `remark` in its header, and `<stem>.gtkw`. Returns their names.
    pub fn save(mut self, dir: &Path, stem: &str, remark: &str) -> Result<[String; 2], Error> {
        let [vcd, gtkw] = ["vcd", "gtkw"].map(|extension| format!("{stem}.{extension}"));
        let focus = self.focus();
        files::write_with(&dir.join(&vcd), |out| {
            let mut wires = Wires::new(out, self.unit, &format!("{}{remark}", self.sequence.config))?;
            let mut dump = Dump::declare(&mut wires, &self.signals)?;
            self.internals.iter_mut().try_for_each(|internals| internals.declare(&mut wires))?;
            wires.end_header()?;
            for (time, event) in &self.events {
                self.internals
                    .iter_mut()
                    .try_for_each(|internals| internals.write_until(&mut wires, *time))?;
                dump.write(&mut wires, *time, event)?;
            }
            self.internals
                .iter_mut()
                .try_for_each(|internals| internals.write_until(&mut wires, self.end))?;
            // GTKWave opens at time 0 if the view that it is asked for runs past the end.
            wires.finish(self.end + focus.span)
        })?;
        let save_file = gtkwave::save_file(stem, &self.signals, &focus, self.failure.time, self.unit);
        files::write(&dir.join(&gtkw), save_file)?;
        Ok([vcd, gtkw])
    }
}
