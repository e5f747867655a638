//! The bounded piece of a recording that goes into the outcome, for the page.

use std::collections::VecDeque;

use ht16_base::time::{NS, Ps};
use ht16_models::state::{PinState, ones};
use ht16_stimulus::sequence::Sequence;

use super::focus::Focus;
use super::signals::{Side, Signals};
use super::tape::Event;
use super::transfers;
use crate::env::Sample;
use crate::outcome::{BusSymbol, Trace, Waveform};

/// How many changes a waveform has at most, in all its traces together.
const CHANGES: usize = 6_000;

/// One line of a trace.
#[derive(Clone, Copy)]
enum Lane {
    Scl,
    Sda,
    Pull,
    Key(u8),
    Pin(Side, u8),
}

impl Lane {
    fn value(self, sample: &Sample) -> char {
        let digital = |high| if high { '7' } else { '0' };
        match self {
            Self::Scl => digital(sample.scl),
            Self::Sda => digital(sample.sda),
            Self::Pull => digital(sample.pull),
            Self::Key(key) => digital(sample.keys >> key & 1 == 1),
            Self::Pin(side, pin) => match side.state(sample, pin) {
                None => 'x',
                Some(PinState::Floating) => 'z',
                Some(PinState::Level(level)) => char::from(b'0' + level),
            },
        }
    }

    fn changes(self, samples: &[&Sample]) -> String {
        let runs = samples.chunk_by(|a, b| self.value(a) == self.value(b));
        let change =
            |run: &[&Sample]| format!("{}:{}", (run[0].time - samples[0].time) / NS, self.value(run[0]));
        runs.map(change).collect::<Vec<_>>().join(" ")
    }
}

/// As much of the end of `events` as the bound allows. The recording ends at `end`.
pub(super) fn cut(
    events: &VecDeque<(Ps, Event)>,
    end: Ps,
    signals: &Signals,
    sequence: &Sequence,
    focus: &Focus,
) -> Waveform {
    let mut rows =
        vec![("SCL", Lane::Scl, false), ("SDA", Lane::Sda, focus.on_bus), ("sda_oe", Lane::Pull, false)];
    rows.extend(
        focus.keys.iter().map(|&key| (&*signals.pinout.keys[usize::from(key)].name, Lane::Key(key), false)),
    );
    let pin_row =
        |pin| (signals.pinout.name(pin), Lane::Pin(Side::Clone, pin), focus.suspects >> pin & 1 == 1);
    rows.extend(ones(focus.pins).map(pin_row));
    let model_of = |lane| if let Lane::Pin(_, pin) = lane { Some(Lane::Pin(Side::Model, pin)) } else { None };
    let lanes: Vec<_> =
        rows.iter().flat_map(|&(_, lane, _)| [Some(lane), model_of(lane)]).flatten().collect();

    let samples: Vec<_> = events.iter().filter_map(|(_, event)| event.sample()).collect();
    let mut changes = lanes.len();
    let too_many = |pair: &[&Sample]| {
        changes += lanes.iter().filter(|lane| lane.value(pair[0]) != lane.value(pair[1])).count();
        changes > CHANGES
    };
    let samples = &samples[samples.windows(2).rposition(too_many).map_or(0, |index| index + 1)..];
    let from = samples.first().map_or(0, |sample| sample.time);

    let steps = samples.last().map_or(1, |sample| signals.steps(&sample.model));
    let trace = |(name, lane, suspect): (&str, Lane, bool)| Trace {
        name: if let Lane::Pin(_, pin) = lane { signals.label(pin) } else { name.to_owned() },
        steps: if matches!(lane, Lane::Pin(..)) { steps } else { 1 },
        suspect,
        clone: lane.changes(samples),
        model: model_of(lane).map(|lane| lane.changes(samples)),
    };
    let symbol = |(time, event): &(Ps, Event)| match *event {
        Event::Bus { what, until } if until >= from => {
            Some(BusSymbol { from_ps: *time, to_ps: until, text: transfers::symbol(what) })
        }
        Event::LastByte { value, until } => {
            Some(BusSymbol { from_ps: *time, to_ps: until, text: format!("{value:02X}") })
        }
        _ => None,
    };
    Waveform {
        from_ps: from,
        to_ps: end,
        focus_ps: focus.span,
        traces: rows.into_iter().map(trace).collect(),
        symbols: events.iter().filter_map(symbol).collect(),
        transfers: transfers::list(events, sequence),
    }
}
