//! Chooses what a viewer should show first of a failure.

use std::collections::VecDeque;

use ht16_base::time::{MS, Ps, US};
use ht16_models::description::Rule;
use ht16_models::state::ones;
use ht16_scoreboard::Fault;
use ht16_stimulus::sequence::Step;

use super::signals::Signals;
use super::tape::Event;
use crate::report::pixels::compare;

const PINS: usize = 6;
const KEYS: usize = 4;
/// About two frames of any of the chips.
const FRAMES: Ps = 30 * MS;
/// Short enough to make out a single tick.
const SLOTS: Ps = 2 * MS;
/// The slowest blink.
const BLINK: Ps = 2_000 * MS;

pub(super) struct Focus {
    /// The pins that the failure points at.
    pub suspects: u128,
    /// The suspects, and a few more pins for comparison.
    pub pins: u128,
    /// The last keys to be pressed.
    pub keys: Vec<u8>,
    /// Whether the difference is on the bus rather than at the pins.
    pub on_bus: bool,
    /// The time before the failure to show.
    pub span: Ps,
}

impl Focus {
    /// `played` are the steps up to the one in which the fault came.
    pub fn new(signals: &Signals, played: &[Step], fault: &Fault, events: &VecDeque<(Ps, Event)>) -> Self {
        let first = |pins: u128, count: usize| ones(pins).take(count).map(|pin| 1 << pin).sum::<u128>();
        let words = fault.subject.split(|c: char| !c.is_ascii_alphanumeric());
        let mut suspects = words.fold(0, |pins, word| pins | signals.pinout.find(word));
        if let Some((expected, seen)) = fault.panels.as_deref() {
            for (com, row) in compare(seen, Some(expected)).iter().enumerate() {
                for (_, column) in row.iter().zip(&seen.columns).filter(|(pixel, _)| pixel.fault.is_some()) {
                    let more =
                        suspects | signals.pinout.find(&format!("COM{com}")) | signals.pinout.find(column);
                    suspects = if more.count_ones() as usize <= PINS { more } else { suspects };
                }
            }
        }
        let suspects = first(suspects, PINS);

        let on_bus =
            suspects == 0 && fault.panels.is_none() && matches!(played.last(), Some(Step::Transfer(_)));
        let spare = if on_bus { 0 } else { 4_usize.saturating_sub(suspects.count_ones() as usize) };
        let pins = suspects | first(signals.pinout.bonded() & !suspects, spare);

        let mut keys = Vec::new();
        for step in played.iter().rev() {
            match step {
                Step::Press(key) if !keys.contains(key) && keys.len() < KEYS => keys.push(*key),
                _ => {}
            }
        }

        // On the bus: a few bytes back.
        let symbols = events
            .iter()
            .rev()
            .filter(|(time, event)| *time <= fault.time && matches!(event, Event::Bus { .. }));
        let back = symbols.take(6).map(|(time, _)| fault.time - time).filter(|&back| back < FRAMES).last();
        let span = match fault.rule {
            _ if on_bus => back.unwrap_or(0).max(20 * US) * 21 / 20,
            Rule::EXACT_PINS => SLOTS,
            Rule::BLINK_RATE | Rule::BLINK_DUTY | Rule::BLINK_OFF | Rule::RESET_BLINK => BLINK,
            _ => FRAMES,
        };
        Self { suspects, pins, keys, on_bus, span: span.min(fault.time).max(US) }
    }
}
