//! Finds what closed keys would do in a matrix that has no diode for each key.
//!
//! Such keys join scan lines and inputs both ways. A key to the supply is in no matrix.

use std::collections::BTreeSet;

use ht16_models::description::{Key, Pinout};
use ht16_models::state::ones;

use super::id::Id;
use super::place::Place;
use super::reference::Reference;
use super::warning::Log;

#[derive(Default)]
pub(super) struct Matrix {
    /// The closed keys, by number.
    pub closed: u64,
    /// The warnings that hold now. Each counts once for as long as it lasts.
    standing: BTreeSet<Id>,
}

/// Closed keys that share pins, and all those pins.
struct Net<'a> {
    keys: Vec<&'a Key>,
    pins: u128,
}

fn pins_of(key: &Key) -> Option<u128> {
    Some(1 << key.link.pin | 1 << key.link.source?)
}

impl Matrix {
    /// Looks at the keys and the picture as they stand after what happened at `place`.
    pub fn follow(&mut self, place: Place, pinout: &Pinout, reference: &Reference, log: &mut Log) {
        let mut standing = BTreeSet::new();
        for net in self.nets(pinout).iter().filter(|net| net.keys.len() > 1) {
            let effects = [
                (Id::GhostKey, net.ghost_key(pinout, reference)),
                (Id::GhostLed, net.ghost_led(pinout, reference)),
                (Id::ShortedScanLines, net.short(pinout)),
            ];
            for (id, effect) in effects {
                if let Some(effect) = effect.filter(|_| standing.insert(id) && !self.standing.contains(&id)) {
                    log.add(id, place, || {
                        let keys = names(net.keys.iter().map(|key| key.name.as_str()));
                        format!("{keys} are pressed together; without a diode for each key, {effect}")
                    });
                }
            }
        }
        self.standing = standing;
    }

    fn nets<'a>(&self, pinout: &'a Pinout) -> Vec<Net<'a>> {
        let mut nets: Vec<Net> = Vec::new();
        for key in ones(self.closed.into()).map(|number| &pinout.keys[usize::from(number)]) {
            let Some(pins) = pins_of(key) else { continue };
            let mut joined = Net { keys: Vec::new(), pins };
            for net in nets.extract_if(.., |net| net.pins & pins != 0) {
                joined.keys.extend(net.keys);
                joined.pins |= net.pins;
            }
            joined.keys.push(key);
            nets.push(joined);
        }
        nets
    }
}

impl Net<'_> {
    fn ghost_key(&self, pinout: &Pinout, reference: &Reference) -> Option<String> {
        let scanned = pinout.keys.iter().zip(&reference.view().key_bits).filter(|(_, bit)| bit.is_some());
        let bridged =
            scanned.map(|(key, _)| key).filter(|key| pins_of(key).is_some_and(|pins| pins & !self.pins == 0));
        let open = bridged.filter(|key| self.keys.iter().all(|closed| closed.link != key.link));
        let ghosts = names(open.map(|key| key.name.as_str()));
        (!ghosts.is_empty()).then(|| format!("{ghosts} would read as pressed too"))
    }

    fn ghost_led(&self, pinout: &Pinout, reference: &Reference) -> Option<String> {
        let (view, picture) = (reference.view(), reference.picture());
        let joined = self.pins & view.segments;
        view.commons().filter(|_| view.showing()).find_map(|(com, _)| {
            let known = joined & !picture.unknown[com];
            let (lit, dark) =
                (ones(known & picture.lit[com]).next()?, ones(known & !picture.lit[com]).next()?);
            Some(format!("COM{com}/{} would light up with COM{com}/{}", pinout.name(dark), pinout.name(lit)))
        })
    }

    fn short(&self, pinout: &Pinout) -> Option<String> {
        let sources: BTreeSet<_> = self.keys.iter().filter_map(|key| key.link.source).collect();
        let lines = names(sources.iter().map(|&pin| pinout.name(pin)));
        (sources.len() > 1).then(|| format!("they would short {lines}, which can damage the chip"))
    }
}

/// `a, b and c`.
fn names<'a>(names: impl Iterator<Item = &'a str>) -> String {
    match names.collect::<Vec<_>>()[..] {
        [ref others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        ref few => few.concat(),
    }
}
