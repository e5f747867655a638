//! What the reader of any format hands over.

use std::sync::Arc;

use crate::signal::Signal;
use crate::stream::Values;
use crate::time::Time;

/// A file that has passed its format's check.
pub(crate) struct Contents {
    pub(crate) signals: Vec<Signal>,
    pub(crate) start: Time,
    pub(crate) end: Time,
    pub(crate) timescale: Option<Time>,
    pub(crate) resolution: Time,
    pub(crate) is_capture: bool,
    pub(crate) notes: Vec<String>,
    pub(crate) values: Arc<dyn Values>,
}

impl Contents {
    /// A simulator's dump, whose times are exact.
    pub(crate) fn dump(signals: Vec<Signal>, tick: Time, ticks: (u64, u64), values: impl Values) -> Self {
        let span = (tick.times(ticks.0), tick.times(ticks.1));
        Self { is_capture: false, notes: Vec::new(), ..Self::capture(signals, tick, span, values) }
    }

    /// An instrument's samples, `period` apart.
    pub(crate) fn capture(
        signals: Vec<Signal>,
        period: Time,
        span: (Time, Time),
        values: impl Values,
    ) -> Self {
        let renamed = signals.iter().filter(|signal| signal.has_namesake).map(Signal::path);
        let notes =
            renamed.take(1).map(|path| format!("a name is used twice; its second use is called {path}"));
        Self {
            notes: notes.collect(),
            signals,
            start: span.0,
            end: span.1,
            timescale: Some(period),
            resolution: period,
            is_capture: true,
            values: Arc::new(values),
        }
    }
}
