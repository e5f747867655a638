//! Turns the expected timeline into a player's events.

use ht16_base::time::{MS, Ps};
use ht16_models::predictor::{Expected, Masked, Pixels};

use super::recording::Event;

/// Pixels are not watched for less than this. It spares a list of them for each byte of a write.
const SHORTEST_WATCH: Ps = 2 * MS;

/// Each part of what is expected, with the times at which it changes.
#[derive(Default)]
pub(super) struct Spans {
    pins: Vec<(Ps, Masked)>,
    never_low: Vec<(Ps, u128)>,
    pixels: Vec<(Ps, Option<Pixels>)>,
}

impl Spans {
    /// This holds from `now` on. Of several at one time, the last counts.
    pub fn expect(&mut self, now: Ps, Expected { pins, never_low, pixels }: Expected) {
        change(&mut self.pins, now, pins);
        change(&mut self.never_low, now, never_low);
        change(&mut self.pixels, now, pixels);
    }

    pub fn into_events(mut self, end: Ps) -> Vec<(Ps, Event)> {
        self.expect(end, Expected::default());
        let pins = self.pins.into_iter().map(|(time, pins)| (time, Event::Pins(Box::new(pins))));
        let never_low = self.never_low.into_iter().map(|(time, pins)| (time, Event::NeverLow(pins)));
        let mut events: Vec<_> = pins.chain(never_low).collect();
        for pair in self.pixels.windows(2) {
            let ((from, pixels), (to, _)) = (&pair[0], &pair[1]);
            let watched = |pixels: &&Pixels| {
                to - from >= SHORTEST_WATCH && pixels.rows.iter().any(|row| *row != (0, 0))
            };
            let Some(pixels) = pixels.as_ref().filter(watched) else { continue };
            for ((com, &pin), (lit, dark)) in (0..).zip(pixels.commons).zip(pixels.rows) {
                events.push((*from, Event::Row { com, pin, lit, dark }));
            }
            events.push((*from, Event::Watch { rows: pixels.commons.len() as u8, bias: pixels.bias }));
            if pixels.rows.iter().any(|(lit, _)| *lit != 0) {
                let windows = (to - from) / pixels.window;
                events.extend((1..=windows).map(|window| (from + window * pixels.window, Event::Lit)));
            }
            events.push((*to, Event::Watch { rows: 0, bias: 0 }));
        }
        events
    }
}

fn change<T: PartialEq + Default>(changes: &mut Vec<(Ps, T)>, now: Ps, value: T) {
    changes.pop_if(|(time, _)| *time == now);
    if changes.last().map_or(value != T::default(), |(_, last)| *last != value) {
        changes.push((now, value));
    }
}
