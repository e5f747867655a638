//! What every correct clone shows at its pins, over time.

use ht16_base::time::{MS, Ps};
use ht16_models::state::Picture;

use super::recording::{Event, Masked};

/// Pixels are not watched for less than this. It spares a list of them for each byte of a write.
const SHORTEST_WATCH: Ps = 2 * MS;

/// What every correct clone shows at one moment.
#[derive(Clone, Debug, Default)]
pub(super) struct Outlook {
    /// The outputs that stand still.
    pub pins: Masked,
    pub pixels: Option<Pixels>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Pixels {
    pub commons: &'static [u8],
    /// The steps in the ladder; 0 for LEDs.
    pub bias: u8,
    /// The time in which a pixel that is on must light up.
    pub window: Ps,
    /// For each COM, the pins whose pixels are on, and those whose pixels are off.
    pub rows: [(u128, u128); Picture::MAX_COMMONS],
}

impl Outlook {
    /// What is known if it is one of the two.
    pub fn either(&self, other: &Self) -> Self {
        let both = self.pixels.as_ref().zip(other.pixels.as_ref());
        let alike = both.filter(|(one, other)| (one.commons, one.bias) == (other.commons, other.bias));
        let pixels = alike.map(|(one, other)| Pixels {
            window: one.window.max(other.window),
            rows: std::array::from_fn(|com| {
                (one.rows[com].0 & other.rows[com].0, one.rows[com].1 & other.rows[com].1)
            }),
            ..*one
        });
        Self { pins: self.pins.either(&other.pins), pixels }
    }
}

/// Turns outlooks at moments into events. Between two moments, only what both promise is expected.
pub(super) struct Timeline {
    /// The last moment, and its outlook.
    last: (Ps, Outlook),
    /// The span that ends there. It stays open, since a clone may take a byte before its last clock has ended.
    open: Option<(Ps, Outlook)>,
    pins: Vec<(Ps, Masked)>,
    pixels: Vec<(Ps, Option<Pixels>)>,
}

impl Timeline {
    pub fn new(now: Ps) -> Self {
        Self { last: (now, Outlook::default()), open: None, pins: Vec::new(), pixels: Vec::new() }
    }

    /// Time has passed.
    pub fn reach(&mut self, now: Ps, outlook: Outlook) {
        self.close();
        self.open = Some((self.last.0, self.last.1.either(&outlook)));
        self.last = (now, outlook);
    }

    /// Something was done at the last moment.
    pub fn revise(&mut self, outlook: Outlook) {
        if let Some((_, open)) = &mut self.open {
            *open = open.either(&outlook);
        }
        self.last.1 = outlook;
    }

    fn close(&mut self) {
        let Some((from, Outlook { pins, pixels })) = self.open.take() else { return };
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
