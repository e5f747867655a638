//! Simulated time.

/// A time or a span, in picoseconds. 64 bits hold 213 days.
pub type Ps = u64;

pub const NS: Ps = 1_000;
pub const US: Ps = 1_000 * NS;
pub const MS: Ps = 1_000 * US;
pub const SECOND: Ps = 1_000 * MS;

/// A time for people to read, in the unit that suits it: `850 ns`, `31.250 us`, `9.504 ms`.
pub fn show(time: Ps) -> String {
    match time {
        ..US => format!("{} ns", time / NS),
        US..MS => format!("{:.3} us", time as f64 / US as f64),
        _ => format!("{:.3} ms", time as f64 / MS as f64),
    }
}

/// `time` times `factor`.
pub fn scaled(time: Ps, factor: f64) -> Ps {
    (time as f64 * factor) as Ps
}

/// A clone's clock. Clock n comes at n periods, and a tick of the oscillator is a whole number of clocks.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub period: Ps,
    pub per_tick: u64,
}

impl Clock {
    /// The clocks that a tick gets while an idle bus is fast-forwarded.
    pub const FAST_FORWARD: u64 = 4;

    pub fn new(clock_hz: u32, oscillator_hz: u32) -> Self {
        let (clock_hz, oscillator_hz) = (u64::from(clock_hz), u64::from(oscillator_hz));
        Self {
            period: (SECOND + clock_hz / 2) / clock_hz,
            per_tick: (clock_hz + oscillator_hz / 2) / oscillator_hz,
        }
    }

    pub fn tick(self) -> Ps {
        self.period * self.per_tick
    }
}
