//! What every correct clone shows at its pins, over time.

use ht16_base::time::{MS, Ps};
use ht16_models::predictor::{Expected, Masked, Pixels};

use super::recording::Event;

/// Pixels are not watched for less than this. It spares a list of them for each byte of a write.
const SHORTEST_WATCH: Ps = 2 * MS;

/// Turns outlooks at moments into events. Between two moments, only what both promise is expected.
pub(super) struct Spans {
    /// The last moment, and its outlook.
    last: (Ps, Expected),
    /// The span that ends there. It stays open, since a clone may take a byte before its last clock has ended.
    open: Option<(Ps, Expected)>,
    pins: Vec<(Ps, Masked)>,
    pixels: Vec<(Ps, Option<Pixels>)>,
}

impl Spans {
    pub fn new(now: Ps) -> Self {
        Self { last: (now, Expected::default()), open: None, pins: Vec::new(), pixels: Vec::new() }
    }

    /// Time has passed.
    pub fn reach(&mut self, now: Ps, outlook: Expected) {
        self.close();
        self.open = Some((self.last.0, self.last.1.either(&outlook)));
        self.last = (now, outlook);
    }

    /// Something was done at the last moment.
    pub fn revise(&mut self, outlook: Expected) {
        if let Some((_, open)) = &mut self.open {
            *open = open.either(&outlook);
        }
        self.last.1 = outlook;
    }

    fn close(&mut self) {
        let Some((from, Expected { pins, pixels, .. })) = self.open.take() else { return };
        if self.pins.last().is_none_or(|(_, last)| *last != pins) {
            self.pins.push((from, pins));
        }
        if self.pixels.last().is_none_or(|(_, last)| *last != pixels) {
            self.pixels.push((from, pixels));
        }
    }

    pub fn into_events(mut self) -> Vec<(Ps, Event)> {
        self.close();
        let mut events: Vec<_> =
            self.pins.into_iter().map(|(time, pins)| (time, Event::Pins(Box::new(pins)))).collect();
        let ends = self.pixels.iter().skip(1).map(|(time, _)| *time).chain([self.last.0]);
        for ((from, pixels), to) in self.pixels.iter().zip(ends) {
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
            events.push((to, Event::Watch { rows: 0, bias: 0 }));
        }
        events
    }
}
