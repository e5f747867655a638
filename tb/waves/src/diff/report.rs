//! The result of a comparison, and its text.

use std::fmt;

use super::options::DiffOptions;
use super::pairing::{Pair, Pairing};
use super::sides::{Both, SIDES, Side};
use super::tracker::{Difference, Outcome, Rules};
use crate::error::{counted, printable};
use crate::signal::SignalKind;
use crate::time::Time;
use crate::waveform::Waveform;

/// Most signals of one file that are listed as having no partner.
const LISTED_SINGLES: usize = 20;
/// Wider values are shown in hexadecimal.
const MAX_BINARY_BITS: usize = 16;
/// Longer values get no column of their own width.
const MAX_PADDED_CHARS: usize = 48;

/// What [`diff`](crate::diff()) found. It displays as the text that the command prints.
#[derive(Debug, Clone)]
pub struct DiffReport {
    /// What was compared with what.
    heading: Vec<String>,
    /// For each signal that differs: its name, the first time, both values and the count.
    rows: Vec<[String; 5]>,
    /// Differences that are not in a signal's values.
    faults: Vec<String>,
    notes: Vec<String>,
    compared: u64,
    window: (Time, Time),
}

impl DiffReport {
    /// True if all selected signals are in both files, for the whole window, and agree.
    pub fn is_equal(&self) -> bool {
        self.rows.is_empty() && self.faults.is_empty()
    }

    pub(super) fn new(waves: Both<&Waveform>, pairing: &Pairing, offset: Time, rules: &Rules) -> Self {
        let mut report = Self {
            heading: Vec::new(),
            rows: Vec::new(),
            faults: Vec::new(),
            notes: Vec::new(),
            compared: 0,
            window: (rules.from, rules.to),
        };
        for side in SIDES {
            let mut line = format!("{side:?}: {}", waves[side].name());
            if let Some(scope) = pairing.scopes[side].strip_suffix('.') {
                line += &format!(", scope {scope}");
            }
            if side == Side::B && offset != Time::ZERO {
                line += &format!(", moved by {offset}");
            }
            report.heading.push(line);
            report.notes.extend(waves[side].notes().iter().map(|note| format!("{side:?}: {note}")));
            report.add_singles(side, &pairing.single[side]);
        }
        for pair in pairing.pairs.iter().filter(|pair| !pair.is_comparable()) {
            let [a, b] = pair.signals.0.map(|signal| signal.kind());
            report.faults.push(format!("{} is {a} in A and {b} in B", pair.names[Side::A]));
        }
        report
    }

    fn add_singles(&mut self, side: Side, paths: &[&str]) {
        self.faults.extend(paths.iter().take(LISTED_SINGLES).map(|path| format!("only in {side:?}: {path}")));
        if let Some(more @ 1..) = paths.len().checked_sub(LISTED_SINGLES) {
            self.faults.push(format!("only in {side:?}: {}", counted(more as u64, "more signal")));
        }
    }

    pub(super) fn add_signals(&mut self, pairs: &[&Pair], outcomes: &[&Outcome]) {
        self.compared = pairs.len() as u64;
        let all = pairs.iter().zip(outcomes);
        let mut differing: Vec<_> =
            all.filter_map(|(pair, outcome)| Some((pair, outcome.first.as_ref()?, outcome.count))).collect();
        differing.sort_by_key(|(_, first, _)| first.at);
        for (pair, Difference { at, values }, count) in differing {
            let [a, b] = shown(pair.signals[Side::A].kind(), values);
            self.rows.push([pair.names[Side::A].to_owned(), at.to_string(), a, b, count.to_string()]);
        }
        let unknown = outcomes.iter().filter(|outcome| !outcome.ever_compared).count() as u64;
        if unknown > 0 {
            self.notes.push(format!("{} held only don't-care x", counted(unknown, "signal")));
        }
    }

    /// Reports the part of the window that only one file covers.
    pub(super) fn add_uncovered_time(
        &mut self,
        spans: Both<(Time, Time)>,
        options: &DiffOptions,
        offset: Time,
    ) {
        for (side, other) in SIDES.map(|side| (side, side.other())) {
            let ((start, end), (other_start, other_end)) = (spans[side], spans[other]);
            // Moving B pulls the starts apart, which was asked for.
            let moved_past = if side == Side::B { offset } else { Time::ZERO - offset }.max(Time::ZERO);
            let expected_start = options.from.map_or(other_start, |from| from.max(other_start));
            if start > expected_start + moved_past + options.tolerance {
                self.faults.push(format!(
                    "{side:?} starts late, at {start}; {other:?} starts at {other_start} (--from {start} compares the rest)"
                ));
            }
            if end + options.tolerance < options.to.map_or(other_end, |to| to.min(other_end)) {
                self.faults.push(format!(
                    "{side:?} ends early, at {end}; {other:?} runs to {other_end} (--to {end} compares up to there)"
                ));
            }
        }
        let last = spans[Side::A].1.max(spans[Side::B].1);
        if let Some(to) = options.to.filter(|to| *to > last + options.tolerance) {
            self.faults.push(format!("both files end before the window does, at {to}"));
        }
    }

    fn write_table(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let titles = ["signal", "first at", "A", "B", "differences"].map(str::to_owned);
        let rows = || std::iter::once(&titles).chain(&self.rows);
        let [name, at, a, b] = [0, 1, 2, 3].map(|column| {
            let lengths = rows().map(|row| row[column].chars().count());
            lengths.filter(|length| *length <= MAX_PADDED_CHARS).max().unwrap_or(0)
        });
        rows().try_for_each(|row| {
            writeln!(f, "{:name$}  {:at$}  {:a$}  {:b$}  {}", row[0], row[1], row[2], row[3], row[4])
        })
    }
}

impl fmt::Display for DiffReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.heading.iter().try_for_each(|line| writeln!(f, "{line}"))?;
        self.notes.iter().try_for_each(|note| writeln!(f, "note: {note}"))?;
        if !self.rows.is_empty() {
            writeln!(f)?;
            self.write_table(f)?;
        }
        if !self.faults.is_empty() {
            writeln!(f, "\n{}", self.faults.join("\n"))?;
        }
        let (signals, (from, to)) = (counted(self.compared, "signal"), self.window);
        match self.rows.len() {
            _ if self.is_equal() => writeln!(f, "\nequal: {signals} from {from} to {to}"),
            0 => writeln!(f, "\ndifferent, though the values of {signals} agree from {from} to {to}"),
            count => writeln!(f, "\ndifferent: {count} of {signals} from {from} to {to}"),
        }
    }
}

fn shown(kind: SignalKind, values: &Both<Vec<u8>>) -> [String; 2] {
    let two_state = values.0.iter().flatten().all(|bit| matches!(bit, b'0' | b'1'));
    values.0.each_ref().map(|value| match kind {
        SignalKind::Bits(_) if two_state && value.len() > MAX_BINARY_BITS => {
            let nibbles =
                value.rchunks(4).rev().map(|bits| bits.iter().fold(0, |sum, bit| 2 * sum + (bit & 1)));
            nibbles.fold("0x".to_owned(), |text, nibble| text + &format!("{nibble:x}"))
        }
        SignalKind::Event => if value == b"1" { "fires" } else { "-" }.to_owned(),
        SignalKind::Text => format!("{:?}", String::from_utf8_lossy(value)),
        SignalKind::Bits(_) | SignalKind::Real => printable(&String::from_utf8_lossy(value)),
    })
}
