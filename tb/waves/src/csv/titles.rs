//! The many ways to title a column of times.

use crate::time::Time;

/// Words that mean time wherever they stand in a title.
const TIME_WORDS: [&str; 9] =
    ["timestamp", "simtime", "realtime", "time", "elapsed", "zeit", "temps", "tiempo", "时间"];
/// Words that mean time if nothing but a unit goes with them.
const SHORT_TIME_WORDS: [&str; 4] = ["t", "ts", "x", "axis"];
const COUNT_WORDS: [&str; 10] =
    ["sample", "samples", "tick", "ticks", "cycle", "cycles", "clocks", "index", "sequence", "counter"];
const FILLERS: [&str; 9] = ["in", "unit", "number", "no", "buffer", "window", "sim", "relative", "absolute"];

/// What the numbers in a time column stand for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scale {
    Unit(Time),
    Samples,
    Unstated,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct TimeTitle {
    pub(crate) scale: Scale,
    /// False for a title that a channel could have too, such as `FS` or `time_valid`.
    pub(crate) is_certain: bool,
}

/// The words of a title in lower case. `timeNs` is one word.
pub(crate) fn words(title: &str) -> Vec<String> {
    title
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

impl TimeTitle {
    pub(crate) fn of(title: &str) -> Option<Self> {
        let (mut says_time, mut hints_at_time, mut counts) = (false, false, false);
        let (mut units, mut others) = (Vec::new(), Vec::new());
        for word in words(title) {
            let after_time = TIME_WORDS.iter().find_map(|time| word.strip_prefix(time));
            // The `s` of `times` is no unit.
            let glued_unit = after_time.filter(|unit| unit.len() > 1).and_then(Time::unit_named);
            if matches!(after_time, Some("" | "s")) || glued_unit.is_some() {
                says_time = true;
                units.extend(glued_unit);
            } else if let Some(unit) =
                Time::unit_named(&word).or_else(|| word.parse().ok().filter(|_| word != "0"))
            {
                says_time |= word.contains("second");
                units.push(unit);
            } else if SHORT_TIME_WORDS.contains(&word.as_str()) {
                hints_at_time = true;
            } else if COUNT_WORDS.contains(&word.as_str()) {
                counts = true;
            } else if !FILLERS.contains(&word.as_str()) {
                others.push(word);
            }
        }
        if !says_time && !(others.is_empty() && (hints_at_time || counts || !units.is_empty())) {
            return None;
        }
        // A number that is left over is a factor, as in `Time (x100 ns)`.
        let has_factor = others.iter().any(|word| word.contains(|c: char| c.is_ascii_digit()));
        let scale = match units[..] {
            [unit] if !has_factor && unit > Time::ZERO => Scale::Unit(unit),
            [] if counts => Scale::Samples,
            _ => Scale::Unstated,
        };
        let is_plain = others.is_empty() || !units.is_empty();
        Some(Self { scale, is_certain: is_plain && (says_time || (hints_at_time && !units.is_empty())) })
    }
}
