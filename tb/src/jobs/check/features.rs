//! A sequence without one feature, such as spikes or the wrap of the RAM pointer.
//!
//! Such a requirement has no check of its own: when it is broken, some other check fails. It is to blame only if that
//! failure goes away without the feature. As far as it can, what is left has the same effect on a correct chip.

use std::ops::Range;

use ht16_i2c::{Answer, KNOBS, Timing, Transfer};
use ht16_models::description::{Chip, CommandKind, Config, Rule, Settings, View};
use ht16_stimulus::sequence::{Sequence, Step};

use super::followed::{Followed, Sent, is_own};

/// `sequence` without the feature that this requirement is about. `None` if it has none to take out.
pub(super) fn without(feature: Rule, sequence: &Sequence) -> Option<Sequence> {
    let plain = stand_ins(feature, sequence).concat();
    (plain != sequence.steps).then(|| Sequence { steps: plain, ..sequence.clone() })
}

/// The steps that take the place of each.
pub(super) fn stand_ins(feature: Rule, sequence: &Sequence) -> Vec<Vec<Step>> {
    let (config, steps) = (sequence.config, &sequence.steps);
    let mut chip = Followed::new(config.chip);
    let mut plain = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        let view = || config.view(&chip.settings);
        let later = &steps[index + 1..];
        plain.push(match step {
            Step::Transfer(transfer) => plain_transfer(feature, transfer, &chip, &view, later),
            Step::Bus(timing) => vec![Step::Bus(plain_timing(feature, *timing))],
            Step::Press(_) | Step::Release(_) if is_odd_key(feature, step, &chip, &view, later) => Vec::new(),
            _ => vec![step.clone()],
        });
        chip.follow(step);
    }
    let needs_waking = matches!(feature, Rule::STANDBY_ACCEPTS | Rule::WAKE_KEY);
    if needs_waking && steps.first().is_some_and(|step| !wakes(config.chip, step)) {
        plain[0].splice(0..0, wake_up(config.chip));
    }
    plain
}

/// `sequence` with the power-on value of every setting written once the chip is awake, so that nothing rests on reset.
pub(super) fn with_defaults_written(sequence: &Sequence) -> Option<Sequence> {
    let chip = sequence.config.chip;
    let mut followed = Followed::new(chip);
    let life = sequence.steps.iter().rposition(|step| *step == Step::PowerCycle).map_or(0, |at| at + 1);
    let awake = life + 1 + sequence.steps[life..].iter().position(|step| wakes(chip, step))?;
    sequence.steps[life..awake].iter().for_each(|step| followed.follow(step));
    let settings =
        chip.commands.iter().enumerate().filter(|(_, command)| command.kind == CommandKind::Setting);
    let writes = settings.map(|(index, command)| write(command.bytes(followed.settings.get(index))));
    let mut written = sequence.clone();
    written.steps.splice(awake..awake, writes);
    Some(written)
}

/// `sequence` with time for each setting's power-on value to be judged before it is first written.
pub(super) fn with_defaults_shown(sequence: &Sequence) -> Sequence {
    let (mut written, mut steps) = (Vec::new(), Vec::new());
    for step in &sequence.steps {
        let sent =
            if let Step::Transfer(transfer) = step { Sent::of(sequence.config.chip, transfer) } else { None };
        if let Some(sent) =
            sent.filter(|sent| sent.command.kind == CommandKind::Setting && !written.contains(&sent.index))
        {
            written.push(sent.index);
            steps.push(Step::Settle);
        }
        steps.push(step.clone());
    }
    Sequence { steps, ..*sequence }
}

fn write(bytes: Vec<u8>) -> Step {
    Step::Transfer(Transfer::write(bytes))
}

fn wake_up(chip: &Chip) -> Option<Step> {
    chip.command_of(CommandKind::System).map(|(_, command)| write(command.bytes(chip.oscillator_bit)))
}

fn wakes(chip: &Chip, step: &Step) -> bool {
    let Step::Transfer(transfer) = step else { return false };
    let sent = Sent::of(chip, transfer).filter(|sent| sent.command.kind == CommandKind::System);
    sent.is_some_and(|sent| sent.value() & chip.oscillator_bit != 0)
}

/// A changed copy, with nothing left that names a clock which is gone.
fn changed(transfer: &Transfer, change: impl FnOnce(&mut Transfer)) -> Step {
    let mut copy = transfer.clone();
    change(&mut copy);
    copy.cut = copy.cut.filter(|&cut| cut < copy.clocks() || copy.clocks() == transfer.clocks());
    let clocks = copy.played_clocks();
    copy.pause = copy.pause.filter(|&(clock, _)| clock < clocks);
    copy.spikes.retain(|spike| spike.clock < clocks);
    Step::Transfer(copy)
}

/// What stands for a transfer without the feature. `later` are the steps after it.
fn plain_transfer(
    feature: Rule,
    transfer: &Transfer,
    chip: &Followed,
    view: &dyn Fn() -> View,
    later: &[Step],
) -> Vec<Step> {
    use CommandKind::{FlagPointer, KeyPointer, RamPointer, Setting, System};
    let edited = |change: &dyn Fn(&mut Transfer)| vec![changed(transfer, change)];
    let writing = |bytes: Vec<u8>| edited(&|copy| copy.write = Some(bytes.clone()));
    let first_byte = transfer.write.as_deref().and_then(<[u8]>::first).filter(|_| is_own(transfer));
    let is_undefined = first_byte.is_some_and(|&byte| chip.chip.command(byte).is_none());
    let sent = Sent::of(chip.chip, transfer);
    match (feature, sent.as_ref().map(|sent| (sent.command.kind, sent))) {
        (Rule::BUS_SPIKE, _) => edited(&|copy| copy.spikes.clear()),
        (Rule::BUS_STOP, _) if transfer.no_start => Vec::new(),
        (Rule::BUS_ABORT, _) => whole_bytes(transfer),
        (Rule::BUS_SLOW, _) => {
            let holds_clock = transfer.keep_bus && !matches!(later.first(), Some(Step::Transfer(_)));
            let prompt =
                changed(transfer, |copy| (copy.pause, copy.keep_bus) = (None, copy.keep_bus && !holds_clock));
            [prompt]
                .into_iter()
                .chain(transfer.pause.map(|(_, length)| Step::Wait(length)).filter(|_| !transfer.keep_bus))
                .collect()
        }
        (Rule::BUS_OTHER_ADDRESS, _) if transfer.answer != Answer::Ack && !transfer.no_start => Vec::new(),
        (Rule::BUS_RESTART, _) => match (&transfer.write, &transfer.read, transfer.cut) {
            (Some(bytes), Some(values), None) if is_own(transfer) => {
                vec![write(bytes.clone()), read(values.len())]
            }
            _ => edited(&|copy| copy.keep_bus = false),
        },
        (Rule::COMMAND_UNDEFINED, _) if is_undefined => Vec::new(),
        (Rule::COMMAND_TRAILING, _) if is_undefined => writing(first_byte.into_iter().copied().collect()),
        (Rule::COMMAND_TRAILING, Some((System | Setting, sent)))
        | (Rule::KEY_READ_ONLY, Some((KeyPointer | FlagPointer, sent))) => writing(sent.head.to_vec()),
        (Rule::COMMAND_DONT_CARE, Some((_, sent))) => writing(sent.with_value(sent.value())),
        (Rule::STANDBY_COMMANDS, Some((Setting, _))) if chip.refuses => Vec::new(),
        (Rule::STANDBY_RAM, Some((RamPointer, sent))) if chip.refuses => writing(sent.head.to_vec()),
        (Rule::STANDBY_RETAINS | Rule::STANDBY_ACCEPTS | Rule::WAKE_KEY, Some((System, sent)))
            if sent.value() & chip.chip.oscillator_bit == 0 =>
        {
            writing(sent.with_value(sent.value() | chip.chip.oscillator_bit))
        }
        (Rule::DIMMING_STEPS, Some((Setting, sent))) if dims(chip.chip, sent) => {
            writing(sent.with_value(sent.command.default))
        }
        (Rule::BLINK_OFF, Some((Setting, sent))) if is_replaced(chip.chip, sent, later) => Vec::new(),
        (Rule::RAM_WRITE_WRAP | Rule::RAM_WRITE_INCREMENT, Some((RamPointer, sent)))
            if sent.data.len() > 1 && transfer.cut.is_none() =>
        {
            let runs =
                runs(sent.value(), sent.data.len(), view().wrap_after.0, feature == Rule::RAM_WRITE_WRAP);
            let part = |(address, range): &(u8, Range<usize>)| {
                write([&sent.command.bytes(*address), &sent.data[range.clone()]].concat())
            };
            if runs.len() > 1 { runs.iter().map(part).collect() } else { edited(&|_| ()) }
        }
        (Rule::RAM_READ_WRAP | Rule::RAM_READ_INCREMENT, _) => {
            split_read(transfer, sent.as_ref(), chip, view().wrap_after.1, feature == Rule::RAM_READ_WRAP)
                .unwrap_or_else(|| edited(&|_| ()))
        }
        _ => vec![Step::Transfer(transfer.clone())],
    }
}

fn read(count: usize) -> Step {
    Step::Transfer(Transfer::read(count))
}

/// Whether a command shortens an LED driver's pulses.
fn dims(chip: &'static Chip, sent: &Sent) -> bool {
    let (config, mut settings) = (Config::new(chip), Settings::new(chip));
    let full = config.view(&settings);
    settings.set(sent.index, sent.value());
    full.bias().is_none() && config.view(&settings).strength() < full.strength()
}

/// Whether a later step writes the same setting again.
fn is_replaced(chip: &Chip, sent: &Sent, later: &[Step]) -> bool {
    later.iter().any(|step| {
        matches!(step, Step::Transfer(transfer) if Sent::of(chip, transfer).is_some_and(|other| other.index == sent.index))
    })
}

/// Only the bytes that were whole before the cut.
fn whole_bytes(transfer: &Transfer) -> Vec<Step> {
    let Some(cut) = transfer.cut else { return vec![Step::Transfer(transfer.clone())] };
    let Some(after_address) = (cut as usize / 9).checked_sub(1) else { return Vec::new() };
    let in_read = after_address.saturating_sub(transfer.write.as_ref().map_or(0, |bytes| bytes.len() + 1));
    if transfer.write.is_none() && in_read == 0 {
        return Vec::new();
    }
    vec![changed(transfer, |copy| {
        copy.cut = None;
        copy.write.iter_mut().for_each(|bytes| bytes.truncate(after_address));
        copy.read =
            copy.read.as_ref().filter(|_| in_read > 0).map(|values| vec![None; in_read.min(values.len())]);
    })]
}

/// Cuts `count` bytes of RAM from `start` into runs, each with its address. The last address is a run of its own; so is
/// every other one, unless `only_at_wrap`.
fn runs(start: u8, count: usize, last: u8, only_at_wrap: bool) -> Vec<(u8, Range<usize>)> {
    let mut runs: Vec<(u8, Range<usize>)> = Vec::new();
    if start > last {
        return runs;
    }
    for index in 0..count {
        let address = ((usize::from(start) + index) % (usize::from(last) + 1)) as u8;
        match runs.last_mut() {
            Some((_, run)) if only_at_wrap && address != 0 && address != last => run.end += 1,
            _ => runs.push((address, index..index + 1)),
        }
    }
    runs
}

fn split_read(
    transfer: &Transfer,
    sent: Option<&Sent>,
    chip: &Followed,
    last: u8,
    only_at_wrap: bool,
) -> Option<Vec<Step>> {
    let count = transfer.read.as_ref().filter(|_| is_own(transfer) && transfer.cut.is_none())?.len();
    let start = match sent {
        Some(sent) if sent.command.kind == CommandKind::RamPointer && sent.data.is_empty() => sent.value(),
        _ => chip.pointer.filter(|_| transfer.write.is_none())?,
    };
    let (_, pointer) = chip.chip.command_of(CommandKind::RamPointer)?;
    let runs = runs(start, count, last, only_at_wrap);
    (runs.len() > 1).then(|| {
        runs.iter().flat_map(|(address, run)| [write(pointer.bytes(*address)), read(run.len())]).collect()
    })
}

fn plain_timing(feature: Rule, timing: Timing) -> Timing {
    let (mut plain, mut usual) = (timing, Timing::FAST);
    let mut each_knob = |choose: fn(u64, u64) -> u64| {
        KNOBS.iter().for_each(|knob| {
            *(knob.field)(&mut plain) = choose(*(knob.field)(&mut plain), *(knob.field)(&mut usual))
        });
    };
    match feature {
        Rule::BUS_CORNERS => each_knob(u64::max),
        Rule::BUS_SLOW => each_knob(u64::min),
        Rule::BUS_ZERO_HOLD => plain.data_hold = plain.data_hold.max(usual.data_hold),
        _ => return timing,
    }
    plain.low = plain.low.max(plain.data_hold + plain.data_setup);
    if plain.check().is_ok() { plain } else { Timing::FAST }
}

/// Whether a press or a release is what makes the feature.
fn is_odd_key(feature: Rule, step: &Step, chip: &Followed, view: &dyn Fn() -> View, later: &[Step]) -> bool {
    match (feature, step) {
        (Rule::KEY_SHARED, &Step::Press(key)) => {
            view().key_bits.get(usize::from(key)).is_some_and(Option::is_none)
        }
        (Rule::KEY_AGAIN, &(Step::Press(key) | Step::Release(key))) => later.contains(&Step::Press(key)),
        (Rule::KEY_ROLLOVER, &Step::Press(key)) => chip.closed_keys & !(1 << key) != 0,
        (Rule::KEY_ACCUMULATE, Step::Release(_)) => true,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use rstest::rstest;

    use super::*;

    fn parsed(steps: &str) -> Sequence {
        let text = format!("chip ht16k33a\n{}\n", steps.replace("; ", "\n"));
        Sequence::parse(&text, Path::new("a.seq")).unwrap().0
    }

    #[rstest]
    #[case(Rule::RAM_WRITE_WRAP, "write 0d 01 02 03 04 05", "write 0d 01 02; write 0f 03; write 00 04 05")]
    #[case(Rule::RAM_WRITE_INCREMENT, "write 03 01 02", "write 03 01; write 04 02")]
    #[case(Rule::RAM_READ_WRAP, "write 0f read 3", "write 0f; read 1; write 00; read 2")]
    #[case(Rule::RAM_READ_INCREMENT, "write 02; read 2", "write 02; write 02; read 1; write 03; read 1")]
    #[case(Rule::BUS_RESTART, "write 02 read 2", "write 02; read 2")]
    #[case(Rule::STANDBY_RAM, "write 00 01; write 21; write 00 02", "write 00; write 21; write 00 02")]
    #[case(Rule::STANDBY_COMMANDS, "write 21; write e1; write 20; write e2", "write 21; write e1; write 20")]
    #[case(Rule::STANDBY_RETAINS, "write 21; write 20; write 21", "write 21; write 21; write 21")]
    #[case(Rule::COMMAND_DONT_CARE, "write 2f", "write 21")]
    #[case(Rule::COMMAND_TRAILING, "write 21 00; write 00 05", "write 21; write 00 05")]
    #[case(Rule::BLINK_OFF, "write 21; write 83; write 81", "write 21; write 81")]
    fn a_feature_is_taken_out_and_nothing_else(
        #[case] feature: Rule,
        #[case] with: &str,
        #[case] plain: &str,
    ) {
        assert_eq!(without(feature, &parsed(with)), Some(parsed(plain)));
        assert_eq!(without(feature, &parsed(plain)), None);
    }

    #[test]
    fn a_write_of_all_ram_that_is_split_at_the_wrap_keeps_its_increments() {
        let plain = without(Rule::RAM_WRITE_WRAP, &parsed("write 00 5a*16"));
        assert_eq!(plain, Some(parsed("write 00 5a*15; write 0f 5a")));
    }
}
