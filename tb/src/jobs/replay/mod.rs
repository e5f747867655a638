//! Plays a captured bus into the model.
//!
//! ```text
//!            ┌─ follower ─ the panel, and warnings for the driver
//! transfers ─┼─ witness ── where the captured chip broke the datasheet's promises
//!            └─ script ─── a sequence, to save or to play to a clone
//! ```

mod follower;
mod script;
mod setup;
mod traffic;
mod witness;

use std::collections::BTreeSet;
use std::fmt;

pub(crate) use follower::Follower;
use ht16_base::Error;
use ht16_models::description::Pinout;
use ht16_models::predictor::Advice;
use ht16_models::state::Picture;
use ht16_scoreboard::Panel;
use ht16_stimulus::sequence::Sequence;
use ht16_waves::{Segment, Transfer};
use script::Script;
pub(crate) use setup::{Setup, Start, check_address};
use witness::{Judged, Objection, Witness};

/// A transfer's place in a capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    /// From 1, so that it is the line in `decode`'s list.
    pub number: usize,
    pub time_ps: i64,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "transfer {} at {:.3}ms", self.number, self.time_ps as f64 / 1e9)
    }
}

/// What the panel shows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scene {
    /// Such as `16x8, dimming 4/16`.
    pub settings: String,
    pub panel: Panel,
}

impl Scene {
    fn of(follower: &Follower, pinout: &Pinout) -> Self {
        let view = follower.view();
        let picture = if follower::is_showing(view) { follower.picture() } else { Picture::default() };
        Self { settings: follower::describe(view), panel: Panel::new(pinout, view, &picture, Panel::UNKNOWN) }
    }
}

/// Something that the driver should not do: where it first did, and how often.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Warning {
    pub advice: Advice,
    pub first: Place,
    pub count: usize,
}

/// What came of playing a capture into the model.
pub(crate) struct Replay {
    pub start: Start,
    /// The transfers that call the chip.
    pub transfers: usize,
    /// The calls before its first answer, which are left out: it may have had no power yet.
    pub early_calls: usize,
    pub warnings: Vec<Warning>,
    pub objections: Vec<(Place, Objection)>,
    pub judged: Judged,
    pub last_scene: Scene,
    /// Whether that scene rests on our choice at an open point.
    pub guessed: bool,
    pub sequence: Sequence,
}

/// Is shown each new scene, with the transfer that brought it about.
type Watch<'a> = &'a mut dyn FnMut(Place, &Scene);

/// Plays the transfers.
pub(crate) fn replay(
    transfers: &[Transfer],
    setup: &Setup,
    mut watch: Option<Watch>,
) -> Result<Replay, Error> {
    let address = setup.find_address(transfers)?.ok_or_else(|| no_traffic(transfers, setup))?;
    let to_chip = |segment: &Segment| segment.address() == Some(address);
    let answers =
        |transfer: &Transfer| transfer.segments.iter().any(|one| to_chip(one) && one.bytes[0].acked);
    let first_answer = transfers.iter().position(answers).unwrap_or(0);
    let start = setup.find_start(&transfers[first_answer..], address);

    let pinout = setup.config.pinout();
    let (mut follower, mut witness) = (Follower::new(setup, start), Witness::new(setup, start));
    let mut script = Script::new(setup.config, address, setup.prelude(start));
    let (mut warnings, mut objections) = (Vec::new(), Vec::new());
    let mut scene = Scene::of(&follower, &pinout);
    for (number, transfer) in (1..).zip(transfers).skip(first_answer) {
        let place = Place { number, time_ps: transfer.start_ps() };
        script.begin(transfer);
        for segment in transfer.segments.iter().filter(|segment| segment.address().is_some()) {
            let mut promised = Vec::new();
            if to_chip(segment) {
                promised = follower.hear(segment);
                let time = place.time_ps.abs_diff(transfers[0].start_ps());
                objections
                    .extend(witness.hear(time, segment).into_iter().map(|objection| (place, objection)));
            }
            script.add(segment, &promised);
        }
        script.end(transfer);
        follower.take_advice().into_iter().for_each(|advice| warn(&mut warnings, advice, place));
        if let Some(watch) = &mut watch
            && std::mem::replace(&mut scene, Scene::of(&follower, &pinout)) != scene
        {
            watch(place, &scene);
        }
    }
    let calls =
        |transfers: &[Transfer]| transfers.iter().filter(|one| one.segments.iter().any(to_chip)).count();
    Ok(Replay {
        start,
        transfers: calls(transfers),
        early_calls: calls(&transfers[..first_answer]),
        warnings,
        objections,
        judged: witness.judged,
        last_scene: Scene::of(&follower, &pinout),
        guessed: follower.guesses(),
        sequence: script.sequence,
    })
}

fn warn(warnings: &mut Vec<Warning>, advice: Advice, place: Place) {
    match warnings.iter_mut().find(|warning| warning.advice == advice) {
        Some(warning) => warning.count += 1,
        None => warnings.push(Warning { advice, first: place, count: 1 }),
    }
}

fn no_traffic(transfers: &[Transfer], setup: &Setup) -> Error {
    let wanted = setup::list(setup.address.map_or_else(|| setup::addresses(&setup.config), |one| one..=one));
    let seen: BTreeSet<_> = traffic::segments(transfers).filter_map(Segment::address).collect();
    let seen = if seen.is_empty() { "none".to_owned() } else { setup::list(seen) };
    let title = setup.config.chip.title;
    Error::new(format_args!("no traffic for the {title} ({wanted}); the addresses seen are: {seen}"))
}
