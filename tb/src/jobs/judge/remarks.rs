//! Says what a dump could not show, and so what its verdict does not cover.

use ht16_base::time::{US, show};
use ht16_models::description::{Config, OptionKind};

use super::board::KeySource;
use super::pass::{Judged, Source};
use super::request::Premises;

/// A capture that is sampled more slowly than this cannot time a dimming step or a key pulse well.
const COARSE: i64 = 2 * US as i64;

pub(super) fn remarks(source: Source, premises: &Premises, keys: KeySource, judged: &Judged) -> Vec<String> {
    let (request, shown, omits) = (source.request, source.taps.shown, premises.config.omits);
    let (wave, whole) = (request.wave, request.config.pinout());
    let mut remarks = wave.notes().to_vec();
    let mut add = |applies: bool, text: String| remarks.extend(applies.then_some(text));

    let unseen = whole.bonded() & !shown.pins;
    let has_pins = unseen != whole.bonded();
    add(!has_pins, "the dump has no pins, so only the bus was judged".to_owned());
    add(has_pins && unseen != 0, format!("pins not seen: {}", pin_names(&request.config, unseen)));
    let pulled = pin_names(&request.config, omits.pulled);
    add(
        omits.pulled != 0 && !omits.high_z,
        format!("pins that never show z, and were not asked to float: {pulled}"),
    );
    add(
        !shown.pull,
        "the dump has only the SDA line, so a pull outside the chip's own bits passes for the controller's"
            .to_owned(),
    );
    if let Some(time) = judged.keys_lost_at.filter(|_| !whole.keys.is_empty()) {
        let from = if keys == KeySource::Nowhere { String::new() } else { format!(" at {}", show(time)) };
        add(
            true,
            format!(
                "the dump does not show which keys are closed{from}, so key data and INT were left open; --seq can tell"
            ),
        );
    }
    add(
        premises.address != request.config.chip.address && !shown.straps && request.address.is_none(),
        format!("the chip was taken to be at address {:02x}", premises.address),
    );
    add(
        judged.began_running,
        "the chip was taken to be running already, so its pins count only once every setting has been written; \
         see --start"
            .to_owned(),
    );
    add(
        has_pins && premises.frame.is_none(),
        "no two whole frames were found, so any legal frame rate was allowed".to_owned(),
    );
    add(
        has_pins && judged.too_short_by > 0,
        format!(
            "the dump ends {} too soon to judge the pins after its last transfer",
            show(judged.too_short_by)
        ),
    );
    add(
        has_pins
            && source.request.is_capture()
            && wave.resolution().to_ps().is_none_or(|period| period > COARSE),
        format!("a sample every {} is too coarse to time the pins reliably", wave.resolution()),
    );
    add(
        wave.origin_ps() < 0,
        format!(
            "times count from the first sample, {} before the trigger",
            show(wave.origin_ps().unsigned_abs())
        ),
    );
    if let Some((time, what, count)) = &judged.blocked {
        add(true, format!("near {}, {what} (faults of the controller in all: {count})", show(*time)));
    }
    if let Some((time, breach)) = &judged.outrun {
        add(
            true,
            format!(
                "nothing was judged from {} to the next reset: {breach}, and the chip did not follow",
                show(*time)
            ),
        );
    }
    add(judged.is_unfinished, "the player was stopped before its last case had ended".to_owned());
    let open = premises
        .config
        .choices()
        .filter(|(option, choice)| matches!(option.kind, OptionKind::Open(_)) && *choice != 0);
    for (option, choice) in open {
        add(
            true,
            format!(
                "at an open point, {} was found to be {}",
                option.name.replace('_', " "),
                option.values[choice]
            ),
        );
    }
    remarks
}

/// Such as `COM4-COM7, ROW15`.
fn pin_names(config: &Config, pins: u128) -> String {
    let mut only_these = *config;
    only_these.omits = Config::new(config.chip).omits;
    only_these.omits.pins = pins;
    only_these.omitted().join(", ")
}
