//! Says what differs between a recorded snapshot and a new one, by pin and time.

use std::collections::HashMap;
use std::fmt::Write;

use super::{Entry, Run, Snapshot, micros};

/// The most differences that are shown for one sequence.
const MOST_SHOWN: usize = 8;
/// The most pins that are named for one difference.
const MOST_NAMED: usize = 6;

/// Some lines for each sequence that differs; none if the two are the same.
pub(crate) fn compare(old: &Snapshot, new: &Snapshot) -> String {
    if old.chip != new.chip {
        return format!(
            "changed  the snapshot is of the {}, and the clone is the {}\n",
            old.chip.escape_debug(),
            new.chip
        );
    }
    let mut text = String::new();
    let mut recorded: HashMap<_, _> = old.entries.iter().map(|entry| (&entry.name, entry)).collect();
    for entry in &new.entries {
        let Some(was) = recorded.remove(&entry.name) else {
            _ = writeln!(text, "new      {}: it has not been recorded", entry.name);
            continue;
        };
        let differences = differences(was, entry);
        if !differences.is_empty() {
            _ = writeln!(text, "changed  {}", entry.name);
        }
        differences.iter().take(MOST_SHOWN).for_each(|line| _ = writeln!(text, "  {line}"));
        if differences.len() > MOST_SHOWN {
            _ = writeln!(text, "  and {} more", differences.len() - MOST_SHOWN);
        }
    }
    for stale in old.entries.iter().filter(|entry| recorded.contains_key(&entry.name)) {
        _ = writeln!(text, "stale    {}: it is recorded, but was not played", stale.name.escape_debug());
    }
    text
}

/// The first difference of each pin, earliest first. Pins that differ alike share a line.
fn differences(old: &Entry, new: &Entry) -> Vec<String> {
    if old.steps != new.steps {
        return vec!["the sequence itself is not the one that was recorded".to_owned()];
    }
    fn runs_of<'a>(entry: &'a Entry, pin: &str) -> Option<&'a [Run]> {
        entry.pins.iter().find(|(name, _)| name == pin).map(|(_, runs)| &runs[..])
    }
    let changed = new.pins.iter().filter_map(|(pin, runs)| match runs_of(old, pin) {
        Some(was) => Some((first_difference(was, runs)?, pin)),
        None => Some(((0, "not recorded".to_owned()), pin)),
    });
    let gone = old.pins.iter().filter(|(pin, _)| runs_of(new, pin).is_none());
    let mut found: Vec<_> =
        changed.chain(gone.map(|(pin, _)| ((0, "no such pin".to_owned()), pin))).collect();
    found.sort_by(|(one, _), (other, _)| one.cmp(other));
    let line = |alike: &[((u64, String), &String)]| {
        let pins: Vec<_> = alike.iter().take(MOST_NAMED).map(|(_, pin)| pin.as_str()).collect();
        let more = alike.len() - pins.len();
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        format!("{}{more}: {}", pins.join(", "), alike[0].0.1)
    };
    found.chunk_by(|(one, _), (other, _)| one == other).map(line).collect()
}

/// When two waveforms part, in nanoseconds, and how.
fn first_difference(old: &[Run], new: &[Run]) -> Option<(u64, String)> {
    let same = old.iter().zip(new).take_while(|(old, new)| old == new).count();
    let from = old[..same].iter().fold(0, |time: u64, run| time.saturating_add(run.ns));
    let describe = |run: Option<&Run>| {
        run.map_or("at its end".to_owned(), |run| format!("{} for {} us", run.state, micros(run.ns)))
    };
    let (was, is) = (old.get(same), new.get(same));
    was.or(is)?;
    let text = format!("from {} us it is {}, and was {}", micros(from), describe(is), describe(was));
    let alike_for =
        was.zip(is).filter(|(was, is)| was.state == is.state).map_or(0, |(was, is)| was.ns.min(is.ns));
    let parts = from.saturating_add(alike_for);
    Some((parts, format!("differs at {} us: {text}", micros(parts))))
}
