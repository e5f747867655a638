//! Lines two files up, and runs through both.

use rustc_hash::FxHashMap;

use super::links::Links;
use super::options::{Alignment, DiffOptions, DontCare, Edge};
use super::pairing::Pairing;
use super::report::DiffReport;
use super::sides::{Both, SIDES, Side};
use super::tracker::{Outcome, Rules};
use crate::error::{Error, Result, bail, quoted};
use crate::signal::{Signal, SignalKind};
use crate::stream::Stream;
use crate::time::Time;
use crate::waveform::Waveform;

/// Compares two waveforms. It is an error if they have no signal or no time in common.
pub fn diff(a: &Waveform, b: &Waveform, options: &DiffOptions) -> Result<DiffReport> {
    if options.tolerance < Time::ZERO {
        bail!("the tolerance cannot be negative");
    }
    let waves = Both([a, b]);
    let pairing = Pairing::new(waves, options)?;
    let offset = match &options.align {
        Some(alignment) => options.offset + offset_of_edge(waves, &pairing, alignment)?,
        None => options.offset,
    };
    let shifts = Both([Time::ZERO, offset]);
    let spans = Both::new(|side| (waves[side].start() + shifts[side], waves[side].end() + shifts[side]));
    let rules = rules(spans, options)?;

    let compared: Vec<_> = pairing.pairs.iter().filter(|pair| pair.is_comparable()).collect();
    // A net has a name in every module that it passes through, and is compared once.
    let (mut links, mut link_of_nets) = (Vec::new(), FxHashMap::default());
    let mut link_of = |signals: Both<_>| {
        *link_of_nets.entry(signals.0.map(|signal: &Signal| signal.values_of)).or_insert_with(|| {
            links.push(signals);
            links.len() - 1
        })
    };
    let link_of_pair: Vec<_> = compared.iter().map(|pair| link_of(pair.signals)).collect();
    let outcomes = run(waves, &links, shifts, &rules)?;
    let outcomes: Vec<_> = link_of_pair.into_iter().map(|link| &outcomes[link]).collect();

    let mut report = DiffReport::new(waves, &pairing, offset, &rules);
    report.add_signals(&compared, &outcomes);
    report.add_uncovered_time(spans, options, offset);
    if report.is_equal() && outcomes.iter().all(|outcome| !outcome.ever_compared) {
        bail!("nothing was compared: every signal is a don't-care x throughout");
    }
    Ok(report)
}

fn rules(spans: Both<(Time, Time)>, options: &DiffOptions) -> Result<Rules> {
    let [(a_start, a_end), (b_start, b_end)] = spans.0;
    let (start, end) = (a_start.max(b_start), a_end.min(b_end));
    let from = options.from.map_or(start, |from| from.max(start));
    let to = options.to.map_or(end, |to| to.min(end));
    if from > to {
        let window = if start <= end { " in the window" } else { "" };
        bail!(
            "the files have no time in common{window}: A runs from {a_start} to {a_end}, B from {b_start} to {b_end}"
        );
    }
    let dont_care =
        Both([DontCare::A, DontCare::B].map(|this| [this, DontCare::Both].contains(&options.dont_care)));
    Ok(Rules { from, to, ends: Both([a_end, b_end]), tolerance: options.tolerance, dont_care })
}

fn run(
    waves: Both<&Waveform>,
    signals: &[Both<&Signal>],
    shifts: Both<Time>,
    rules: &Rules,
) -> Result<Vec<Outcome>> {
    let mut streams =
        Both::try_new(|side| waves[side].stream(&signals.iter().map(|both| both[side]).collect::<Vec<_>>()))?;
    let mut links = Links::new(signals.iter().map(|both| both[Side::A].kind()), rules);
    loop {
        let next = Both::try_new(|side| Ok(streams[side].next_time()?.map(|time| time + shifts[side])))?;
        let Some(now) = next.0.into_iter().flatten().min() else { return Ok(links.finish()) };
        // Changes after the window are still read, since damage anywhere makes a file suspect.
        let matters = now <= rules.to + rules.tolerance;
        for side in SIDES {
            streams[side].take_step(now - shifts[side], |link, value| {
                if matters {
                    links.set(link, side, value);
                }
            })?;
        }
        links.settle(now);
    }
}

/// What to add to B's times so that the edge falls at the same time in both files.
fn offset_of_edge(waves: Both<&Waveform>, pairing: &Pairing, alignment: &Alignment) -> Result<Time> {
    let times = Both::try_new(|side| {
        let wave = waves[side];
        // Going through the pair follows a rename.
        let signal = match pairing.named(&alignment.signal) {
            Some(pair) => Some(pair.signals[side]),
            None => wave.find(&alignment.signal)?,
        };
        let fail = |cause: &str| {
            Error::new(format!("cannot align on {}: {cause}", quoted(&alignment.signal))).in_file(wave.name())
        };
        let signal = signal.ok_or_else(|| fail("there is no such signal"))?;
        if signal.kind() != SignalKind::Bits(1) {
            return Err(fail(&format!("it is {}, not 1 bit", signal.kind())));
        }
        first_edge(wave.stream(&[signal])?, alignment.edge)?.ok_or_else(|| fail("it has no such edge"))
    })?;
    Ok(times[Side::A] - times[Side::B])
}

fn first_edge(mut stream: Stream, edge: Edge) -> Result<Option<Time>> {
    let mut before = None;
    while let Some(now) = stream.next_time()? {
        let mut level = None;
        while stream.next_time()? == Some(now) {
            level = match stream.take().1 {
                b"0" | b"l" => Some(false),
                b"1" | b"h" => Some(true),
                _ => None,
            };
        }
        match (before, level, edge) {
            (Some(false), Some(true), Edge::Rising | Edge::Either)
            | (Some(true), Some(false), Edge::Falling | Edge::Either) => return Ok(Some(now)),
            _ => before = level.or(before),
        }
    }
    Ok(None)
}
