//! Simulated time.

/// A time or a span, in picoseconds. 64 bits hold 213 days.
pub(crate) type Ps = u64;

pub(crate) const NS: Ps = 1_000;
pub(crate) const US: Ps = 1_000 * NS;
pub(crate) const MS: Ps = 1_000 * US;
pub(crate) const SECOND: Ps = 1_000 * MS;

/// A time for people to read, in the unit that suits it: `850 ns`, `31.250 us`, `9.504 ms`.
pub(crate) fn show(time: Ps) -> String {
    match time {
        ..US => format!("{} ns", time / NS),
        US..MS => format!("{:.3} us", time as f64 / US as f64),
        _ => format!("{:.3} ms", time as f64 / MS as f64),
    }
}

/// `time` times `factor`.
pub(crate) fn scaled(time: Ps, factor: f64) -> Ps {
    (time as f64 * factor) as Ps
}
