//! The `bus` step: a rate, and the knobs that differ from that rate's timing.

use ht16_base::time::{Ps, SECOND};
use ht16_i2c::{KNOBS, Timing};

use super::words;
use super::words::{Parsed, Words};

const FASTEST_HZ: u64 = 400_000;
const RATE_UNITS: [(&str, u64); 3] = [("hz", 1), ("khz", 1_000), ("mhz", 1_000_000)];

/// Unless `data_setup` is given, a new bit comes as soon as the old one has been held.
fn usual_setup(timing: &Timing) -> Ps {
    timing.low.saturating_sub(timing.data_hold)
}

pub(super) fn read(words: &mut Words) -> Parsed<Timing> {
    let rate = words.require("a rate such as 100khz")?;
    let hz = words::quantity(&words.with_unit(rate), "a rate", &RATE_UNITS)?;
    if !(1..=FASTEST_HZ).contains(&hz) {
        return Err("the rate must be from 1hz to the chips' limit of 400khz".to_owned());
    }
    let mut timing = Timing::at_rate(hz);
    let mut given = Vec::new();
    while let Some(name) = words.next() {
        let Some(knob) = KNOBS.iter().find(|knob| knob.name == name) else {
            return Err(words::unknown(name, "a timing knob", &KNOBS.map(|knob| knob.name)));
        };
        if given.contains(&name) {
            return Err(format!("`{name}` is given twice"));
        }
        given.push(name);
        let value = words.value_of(name)?;
        *(knob.field)(&mut timing) = words::time(&words.with_unit(value))?;
    }
    if !given.contains(&"data_setup") {
        timing.data_setup = usual_setup(&timing);
    }
    timing.check().map(|()| timing)
}

/// The shortest spelling, of those from the two standard rates and from the timing's own.
pub(super) fn text(timing: Timing) -> String {
    let period = (timing.low + timing.high).max(1);
    let own = ((SECOND + period / 2) / period).clamp(1, FASTEST_HZ);
    [FASTEST_HZ, 100_000, own]
        .map(|hz| text_at(hz, timing))
        .into_iter()
        .min_by_key(String::len)
        .unwrap_or_default()
}

fn text_at(hz: u64, mut timing: Timing) -> String {
    let mut base = Timing { data_setup: usual_setup(&timing), ..Timing::at_rate(hz) };
    let mut text = match hz {
        ..1_000 => format!("bus {hz}hz"),
        _ => format!("bus {}khz", words::decimal(hz, 1_000)),
    };
    for knob in KNOBS {
        let value = *(knob.field)(&mut timing);
        if value != *(knob.field)(&mut base) {
            text += &format!(" {}={}", knob.name, words::time_text(value));
        }
    }
    text
}
