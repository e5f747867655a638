//! Takes a capture's transfers to the analyser, the scoreboard and the script.

use std::collections::BTreeSet;

use ht16_base::Error;
use ht16_stimulus::sequence::Sequence;
use ht16_waves::{Capture, Segment, Transfer};

use super::scoreboard::{CaptureScoreboard, Judged, Objection};
use super::script::Script;
use super::setup::{self, Setup, Start};
use crate::jobs::warnings::{self, Analyser, Analysis, Id, Place, Scene};

/// What came of playing a capture into the model.
pub(crate) struct Replay {
    pub start: Start,
    /// The transfers that call the chip.
    pub transfers: usize,
    /// The calls before its first answer, which are left out: it may have had no power yet.
    pub early_calls: usize,
    pub analysis: Analysis,
    pub objections: Vec<(Place, Objection)>,
    pub judged: Judged,
    pub sequence: Sequence,
}

/// Is shown each new scene, with the transfer that brought it about.
type Watch<'a> = &'a mut dyn FnMut(Place, &Scene);

pub(crate) fn replay(capture: &Capture, setup: &Setup, mut watch: Option<Watch>) -> Result<Replay, Error> {
    let transfers = &capture.transfers[..];
    let address = setup.find_address(transfers)?.ok_or_else(|| no_traffic(transfers, setup))?;
    let to_chip = |segment: &Segment| segment.address() == Some(address);
    let calls_chip = |transfer: &Transfer| transfer.segments.iter().any(to_chip);
    let answers =
        |transfer: &Transfer| transfer.segments.iter().any(|one| to_chip(one) && one.bytes[0].acked);
    let first_answer = transfers.iter().position(answers).unwrap_or(0);
    let start = setup.find_start(&transfers[first_answer..], address);

    let mut analyser = Analyser::with(&setup.config, address, setup.reference(start, address));
    let mut scoreboard = CaptureScoreboard::new(setup, start);
    let mut script = Script::new(setup.config, address, setup.prelude(start));
    let (mut objections, mut time) = (Vec::new(), 0);
    for (index, transfer) in transfers.iter().enumerate() {
        let place = Place::transfer(index + 1, transfer.start_ps());
        // A clock that is too fast may be why the chip did not answer.
        if let Some(timing) = capture.timing.get(index).filter(|_| calls_chip(transfer)) {
            analyser.breaches(place, &warnings::breaches(timing, transfer.scl_hz, capture.resolution_ps));
        }
        if index < first_answer {
            continue;
        }
        time = transfer.start_ps().abs_diff(transfers[0].start_ps()).max(time);
        script.begin(transfer);
        for segment in transfer.segments.iter().filter(|segment| segment.address().is_some()) {
            script.add(segment, &analyser.segment(time, place, segment));
            let found = if to_chip(segment) { scoreboard.hear(time, segment) } else { Vec::new() };
            if !found.is_empty() && found.iter().all(|objection| objection.pulled_low) {
                analyser.pulled_low(place);
            }
            objections.extend(found.into_iter().map(|objection| (place, objection)));
        }
        script.end(transfer);
        if let Some(watch) = &mut watch
            && let Some(scene) = analyser.new_scene()
        {
            watch(place, scene);
        }
    }
    let calls = |transfers: &[Transfer]| transfers.iter().filter(|one| calls_chip(one)).count();
    Ok(Replay {
        start,
        transfers: calls(transfers),
        early_calls: calls(&transfers[..first_answer]),
        analysis: analyser.finish(true),
        objections,
        judged: scoreboard.judged,
        sequence: script.sequence,
    })
}

fn no_traffic(transfers: &[Transfer], setup: &Setup) -> Error {
    let wanted = setup::list(setup.possible_addresses());
    let seen: BTreeSet<_> = setup::segments(transfers).filter_map(Segment::address).collect();
    let seen = if seen.is_empty() { "none".to_owned() } else { setup::list(seen) };
    let title = setup.config.chip.title;
    let error =
        Error::new(format_args!("no traffic for the {title} ({wanted}); the addresses seen are: {seen}"));
    let shifted = setup.possible_addresses().find_map(|address| {
        let mut analyser = Analyser::new(&setup.config, address);
        for (number, transfer) in (1..).zip(transfers) {
            for segment in &transfer.segments {
                analyser.segment(0, Place::transfer(number, transfer.start_ps()), segment);
            }
        }
        analyser.finish(true).warnings.into_iter().find(|warning| warning.id == Id::ShiftedAddress)
    });
    match shifted {
        Some(warning) => error.help(warning),
        None => error,
    }
}
