//! Decoded traffic as a chip takes it, and the commands that bring a chip into a state.

use ht16_models::description::{Chip, CommandKind, Config, Settings, View};
use ht16_models::predictor::{Pace, Prediction, Predictor};
use ht16_waves::{Byte, Segment};

/// The bytes of a write. One that lacks only its acknowledge has taken effect.
pub(crate) fn written(segment: &Segment) -> Vec<u8> {
    let last = segment.cut.filter(|cut| cut.bits == 8).map(|cut| cut.value);
    segment.data().iter().map(|byte| byte.value).chain(last).filter(|_| !segment.is_read()).collect()
}

/// The bytes of a read, up to the controller's NACK. The chip sends no more.
pub(crate) fn received(segment: &Segment) -> &[Byte] {
    let data = if segment.is_read() { segment.data() } else { &[] };
    &data[..data.iter().position(|byte| !byte.acked).map_or(data.len(), |last| last + 1)]
}

/// The kind and the value of the command that a write begins with, and the bytes after it.
pub(crate) fn command<'a>(chip: &Chip, bytes: &'a [u8]) -> Option<(CommandKind, u8, &'a [u8])> {
    let (_, command) = chip.command(*bytes.first()?)?;
    let (value, rest) = bytes[usize::from(command.two_bytes)..].split_first()?;
    Some((command.kind, value & command.used, rest))
}

/// Bytes as a sequence spells them.
pub(super) fn hex(bytes: impl IntoIterator<Item = u8>) -> String {
    bytes.into_iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ")
}

/// The system command with all its bits set or clear. On the LCD chips one of them switches the display.
pub(crate) fn system(config: &Config, on: bool) -> Vec<u8> {
    let (_, command) = config.chip.command_of(CommandKind::System).expect("every chip has a system command");
    command.bytes(if on { command.used } else { 0 })
}

/// The command that switches the display on.
pub(crate) fn display_on(config: &Config) -> Vec<u8> {
    let own = single_settings(config).find(|(_, view)| view.display.value);
    own.map_or_else(|| system(config, true), |(bytes, _)| bytes)
}

/// Each value of each setting command, with the view that it alone gives.
pub(crate) fn single_settings(config: &Config) -> impl Iterator<Item = (Vec<u8>, View)> {
    let commands = config.chip.commands.iter().enumerate();
    commands.filter(|(_, command)| command.kind == CommandKind::Setting).flat_map(move |(index, command)| {
        (0..=command.used).filter(|value| value & !command.used == 0).map(move |value| {
            let mut settings = Settings::new(config.chip);
            settings.set(index, value);
            (command.bytes(value), config.view(&settings))
        })
    })
}

/// The predictor of a chip that has taken these writes since power-on.
pub(crate) fn predictor_after(config: &Config, address: u8, pace: Pace, writes: &[Vec<u8>]) -> Predictor {
    let mut predictor = Predictor::new(config, &config.pinout(), address, pace, 0);
    writes.iter().for_each(|bytes| tell(&mut predictor, bytes));
    predictor.take_remarks().for_each(drop);
    predictor
}

pub(crate) fn tell(predictor: &mut Predictor, bytes: &[u8]) {
    predictor.addressed(false);
    bytes.iter().for_each(|&byte| predictor.write(byte));
    predictor.condition();
}

/// Takes a segment to the chip, and returns what is predicted of each byte [`received`].
pub(crate) fn hear(predictor: &mut Predictor, segment: &Segment) -> Vec<Prediction> {
    if !segment.is_read() {
        tell(predictor, &written(segment));
        // The clock before a START or STOP is the eighth, on which a chip may take the byte.
        if segment.cut.is_some_and(|cut| cut.bits == 7) {
            predictor.lose_track();
        }
        return Vec::new();
    }
    predictor.addressed(true);
    let predict = |byte: &Byte| {
        let prediction = predictor.promise();
        predictor.byte_read(byte.acked);
        prediction
    };
    let predictions = received(segment).iter().map(predict).collect();
    predictor.condition();
    predictions
}
