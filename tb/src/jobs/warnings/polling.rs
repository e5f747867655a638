//! Finds reads of key data that come faster than the keys are scanned.

use std::collections::BTreeMap;

use ht16_base::time::{Ps, US, scaled, show};
use ht16_models::description::View;

use super::id::Id;
use super::place::Place;
use super::warning::Log;

struct LastRead {
    time: Ps,
    early: bool,
    /// Its place and its distance from the read before, if it was early and that has not been said.
    excused: Option<(Place, Ps)>,
}

/// The last read from each byte of key data, so that a poll in several parts counts as one.
#[derive(Default)]
pub(super) struct Polling(BTreeMap<u8, LastRead>);

impl Polling {
    /// Takes a read from `pointer`. One early read alone is a way to empty key data, unless it `loses_a_key`.
    pub fn read(
        &mut self,
        time: Ps,
        place: Place,
        pointer: u8,
        view: &View,
        loses_a_key: bool,
        log: &mut Log,
    ) {
        let scan = scaled(US, view.frame.value.typical_us);
        let last = self.0.remove(&pointer);
        let gap = last.as_ref().map(|last| time - last.time).filter(|&gap| gap < scan);
        let mut excused = gap.map(|gap| (place, gap));
        if let Some(last) = last.filter(|last| gap.is_some() && (last.early || loses_a_key)) {
            for (place, gap) in last.excused.into_iter().chain(excused.take()) {
                log.add(Id::FastKeyPoll, place, || {
                    format!(
                        "key data is read {} after the last read, faster than the scan, which takes {}; \
                         each read clears it, so a held key reads as released",
                        show(gap),
                        show(scan)
                    )
                });
            }
        }
        self.0.insert(pointer, LastRead { time, early: gap.is_some(), excused });
    }
}
