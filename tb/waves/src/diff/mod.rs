//! Compares two waveforms, signal by signal, in one pass over both.

mod judge;
mod options;
mod pairing;
mod report;
mod scopes;

use std::ops::{Index, IndexMut};

use crate::error::{Error, Result, bail, quoted};
use crate::wave::Stream;
use crate::{SignalKind, Time, Waveform};
use judge::{Judge, Rules};
use options::Edge;
pub use options::{Alignment, DiffOptions, DontCare, Rename};
use pairing::{Pair, Pairing};
pub use report::DiffReport;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Side {
    A,
    B,
}

const SIDES: [Side; 2] = [Side::A, Side::B];

impl Side {
    fn other(self) -> Self {
        if self == Self::A { Self::B } else { Self::A }
    }
}

/// One thing for each of the two files.
#[derive(Debug, Clone, Copy, Default)]
struct Both<T>([T; 2]);

impl<T> Both<T> {
    fn new(each: impl FnMut(Side) -> T) -> Self {
        Self(SIDES.map(each))
    }

    fn try_new(mut each: impl FnMut(Side) -> Result<T>) -> Result<Self> {
        Ok(Self([each(Side::A)?, each(Side::B)?]))
    }
}

impl<T> Index<Side> for Both<T> {
    type Output = T;
    fn index(&self, side: Side) -> &T {
        &self.0[side as usize]
    }
}

impl<T> IndexMut<Side> for Both<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self.0[side as usize]
    }
}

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
    let streams = Both::try_new(|side| {
        waves[side].stream(&compared.iter().map(|pair| pair.signals[side]).collect::<Vec<_>>())
    })?;
    let outcomes = run(&compared, streams, shifts, &rules)?;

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
    pairs: &[&Pair],
    mut streams: Both<Stream>,
    shifts: Both<Time>,
    rules: &Rules,
) -> Result<Vec<judge::Outcome>> {
    let mut judges: Vec<_> = pairs.iter().map(|pair| Judge::new(pair.signals[Side::A].kind())).collect();
    let mut touched = Vec::new();
    loop {
        let next = Both::try_new(|side| Ok(streams[side].next_time()?.map(|time| time + shifts[side])))?;
        let Some(now) = next.0.into_iter().flatten().min() else { break };
        // Changes after the window are still read, since damage anywhere makes a file suspect.
        let matters = now <= rules.to + rules.tolerance;
        for side in SIDES {
            while streams[side].next_time()? == Some(now - shifts[side]) {
                let (pair, value) = streams[side].take();
                if matters && judges[pair].set(side, value) {
                    touched.push(pair);
                }
            }
        }
        for pair in touched.drain(..) {
            judges[pair].settle(now, rules);
        }
    }
    Ok(judges.into_iter().map(|judge| judge.finish(rules)).collect())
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
