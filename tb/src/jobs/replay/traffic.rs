//! Captured traffic as a chip takes it.

use ht16_models::description::{Chip, CommandKind, Config, Settings};
use ht16_models::predictor::{Pace, Prediction, Predictor};
use ht16_waves::{Byte, Segment, Transfer};

pub(super) fn segments(transfers: &[Transfer]) -> impl Iterator<Item = &Segment> {
    transfers.iter().flat_map(|transfer| &transfer.segments)
}

/// The bytes of a write. One that lacks only its acknowledge has taken effect.
pub(super) fn written(segment: &Segment) -> Vec<u8> {
    let last = segment.cut.filter(|cut| cut.bits == 8).map(|cut| cut.value);
    segment.data().iter().map(|byte| byte.value).chain(last).filter(|_| !segment.is_read()).collect()
}

/// The bytes of a read, up to the controller's NACK. The chip sends no more.
pub(super) fn received(segment: &Segment) -> &[Byte] {
    let data = if segment.is_read() { segment.data() } else { &[] };
    &data[..data.iter().position(|byte| !byte.acked).map_or(data.len(), |last| last + 1)]
}

/// The kind and the value of the command that a write begins with.
pub(super) fn command(chip: &Chip, bytes: &[u8]) -> Option<(CommandKind, u8)> {
    let (_, command) = chip.command(*bytes.first()?)?;
    Some((command.kind, bytes.get(usize::from(command.two_bytes))? & command.used))
}

/// The datasheet's promises for a chip that has taken these writes since power-on.
pub(super) fn spec_after(config: &Config, writes: &[Vec<u8>]) -> Predictor {
    let frame = config.view(&Settings::new(config.chip)).frame.value;
    let mut predictor = Predictor::new(config, &config.pinout(), config.chip.address, Pace::any(&frame), 0);
    writes.iter().for_each(|bytes| tell(&mut predictor, bytes));
    predictor.take_remarks().for_each(drop);
    predictor
}

pub(super) fn tell(predictor: &mut Predictor, bytes: &[u8]) {
    predictor.addressed(false);
    bytes.iter().for_each(|&byte| predictor.write(byte));
    predictor.condition();
}

/// Takes a segment to the chip, and returns what was promised of each byte [`received`].
pub(super) fn hear(predictor: &mut Predictor, segment: &Segment) -> Vec<Prediction> {
    if !segment.is_read() {
        tell(predictor, &written(segment));
        // The clock before a START or STOP is the eighth, on which a chip may take the byte.
        if segment.cut.is_some_and(|cut| cut.bits == 7) {
            predictor.lose_track();
        }
        return Vec::new();
    }
    predictor.addressed(true);
    let promise = |byte: &Byte| {
        let promise = predictor.promise();
        predictor.byte_read(byte.acked);
        promise
    };
    let promises = received(segment).iter().map(promise).collect();
    predictor.condition();
    promises
}
