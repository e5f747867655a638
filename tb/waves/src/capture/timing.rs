//! Measures the intervals of the I2C timing table.

/// The shortest of each interval in one transfer, in picoseconds; `None` where it has no such interval.
///
/// Each can be out by up to [`Capture::resolution_ps`](crate::Capture::resolution_ps).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BusTiming {
    /// From one rise of SCL to the next.
    pub period_ps: Option<u64>,
    /// SCL low.
    pub low_ps: Option<u64>,
    /// SCL high.
    pub high_ps: Option<u64>,
    /// From a START or repeated START to the fall of SCL.
    pub start_hold_ps: Option<u64>,
    /// From the rise of SCL to a repeated START.
    pub start_setup_ps: Option<u64>,
    /// From a change of SDA to the rise of SCL, whichever device drove it.
    pub data_setup_ps: Option<u64>,
    /// From the fall of SCL to a change of SDA, whichever device drove it.
    pub data_hold_ps: Option<u64>,
    /// From the rise of SCL to the STOP.
    pub stop_setup_ps: Option<u64>,
    /// From the STOP before to this transfer's START.
    pub bus_free_ps: Option<u64>,
    /// From a START or STOP to the next, with no clock between.
    pub(super) unclocked_ps: Option<u64>,
}

impl BusTiming {
    /// The narrowest pulse that a chip would act on.
    pub(super) fn narrowest_pulse_ps(&self) -> Option<u64> {
        [self.low_ps, self.high_ps, self.unclocked_ps].into_iter().flatten().min()
    }
}

/// Follows the edges of one transfer.
#[derive(Default)]
pub(super) struct Stopwatch {
    timing: BusTiming,
    rose: Option<i64>,
    fell: Option<i64>,
    /// A START that no fall of SCL has followed yet.
    started: Option<i64>,
    /// The last change of SDA since SCL fell.
    data_moved: Option<i64>,
}

impl Stopwatch {
    pub(super) fn after_stop_at(stop_ps: Option<i64>, now: i64) -> Self {
        let mut stopwatch = Self::default();
        shorten(&mut stopwatch.timing.bus_free_ps, stop_ps, now);
        stopwatch
    }

    pub(super) fn start(&mut self, now: i64) {
        shorten(&mut self.timing.start_setup_ps, self.rose, now);
        self.started = Some(now);
    }

    pub(super) fn stop(&mut self, now: i64) {
        shorten(&mut self.timing.stop_setup_ps, self.rose, now);
        shorten(&mut self.timing.unclocked_ps, self.started, now);
    }

    pub(super) fn clock_falls(&mut self, now: i64) {
        shorten(&mut self.timing.high_ps, self.rose, now);
        shorten(&mut self.timing.start_hold_ps, self.started.take(), now);
        self.fell = Some(now);
    }

    pub(super) fn data_moves(&mut self, now: i64) {
        shorten(&mut self.timing.data_hold_ps, self.fell, now);
        self.data_moved = Some(now);
    }

    pub(super) fn clock_rises(&mut self, now: i64) {
        shorten(&mut self.timing.low_ps, self.fell, now);
        shorten(&mut self.timing.data_setup_ps, self.data_moved.take(), now);
        shorten(&mut self.timing.period_ps, self.rose.replace(now), now);
    }

    pub(super) fn timing(&self) -> BusTiming {
        self.timing
    }
}

fn shorten(shortest: &mut Option<u64>, since: Option<i64>, now: i64) {
    *shortest = since.map(|since| now.abs_diff(since)).into_iter().chain(*shortest).min();
}
