//! The changes that the shrinker tries. Each makes a sequence shorter or less unusual, so shrinking ends.

use ht16_base::time::{NS, Ps, US};
use ht16_i2c::{Answer, KNOBS, Timing, Transfer};
use ht16_models::description::{Command, CommandKind, Config};
use ht16_models::state::ones;

use crate::sequence::{Fill, Sequence, Step, Stopwatch};

/// Changes to a whole sequence, each of which takes one kind of oddity out of it.
pub(super) const WHOLE: [fn(&mut Sequence); 13] = [
    |sequence| without(sequence, |transfer| transfer.answer != Answer::Ack && !transfer.no_start),
    |sequence| without(sequence, |transfer| transfer.no_start),
    |sequence| without(sequence, |transfer| transfer.cut.is_some()),
    |sequence| sequence.steps.retain(|step| !matches!(step, Step::Press(_) | Step::Release(_))),
    |sequence| transfers(sequence).for_each(|transfer| transfer.pause_high = false),
    |sequence| transfers(sequence).for_each(|transfer| transfer.spikes.clear()),
    |sequence| transfers(sequence).for_each(|transfer| (transfer.pause, transfer.pause_high) = (None, false)),
    |sequence| transfers(sequence).for_each(|transfer| transfer.keep_bus = false),
    |sequence| sequence.steps.retain(|step| !matches!(step, Step::Bus(_))),
    |sequence| {
        sequence.address = sequence.config.chip.address;
        sequence.steps.retain(|step| !matches!(step, Step::Strap(_)));
    },
    // Otherwise a setting that merely came before the wake-up would put the blame on standby.
    |sequence| {
        if let Some(wake) = wake_up(&sequence.config).filter(|wake| sequence.steps.first() != Some(wake)) {
            sequence.steps.insert(0, wake);
        }
    },
    // Plain registers give a panel with no noise in it, and the same failure in a traced build.
    |sequence| sequence.fill = Fill::Zeros,
    |sequence| {
        if sequence.fill != Fill::Zeros {
            sequence.fill = Fill::Ones;
        }
    },
];

/// Ways to replace one step, each by a list of steps. The boldest come first.
type Simpler = fn(&Config, &Step) -> Vec<Vec<Step>>;

pub(super) const STEP: [Simpler; 12] = [
    wake_by_command,
    |_, step| of_transfer(step, without_trouble),
    |config, step| of_transfer(step, |transfer| plain_command(config, transfer)),
    |_, step| of_transfer(step, shorter),
    |config, step| of_transfer(step, |transfer| later_start(config, transfer)),
    |_, step| split(step),
    |config, step| of_transfer(step, |transfer| fewer_bits(config, transfer)),
    byte_by_byte,
    |_, step| shorter_wait(step).into_iter().map(|step| vec![step]).collect(),
    |_, step| usual_knobs(step).into_iter().map(|timing| vec![Step::Bus(timing)]).collect(),
    |_, step| of_transfer(step, shorter_pause),
    |_, step| idle_instead(step),
];

fn transfers(sequence: &mut Sequence) -> impl Iterator<Item = &mut Transfer> {
    sequence.steps.iter_mut().filter_map(Step::transfer_mut)
}

fn without(sequence: &mut Sequence, is_odd: fn(&Transfer) -> bool) {
    sequence.steps.retain(|step| !matches!(step, Step::Transfer(transfer) if is_odd(transfer)));
}

/// A wait as long as the transfer, which keeps the later steps at their phase of the scan.
fn idle_instead(step: &Step) -> Vec<Vec<Step>> {
    let Step::Transfer(transfer) = step else { return Vec::new() };
    vec![vec![Step::Wait(Stopwatch::new(NS).draw(transfer).1)]]
}

fn of_transfer(step: &Step, simpler: impl Fn(&Transfer) -> Vec<Transfer>) -> Vec<Vec<Step>> {
    let Step::Transfer(transfer) = step else { return Vec::new() };
    simpler(transfer).into_iter().map(|transfer| vec![Step::Transfer(transfer)]).collect()
}

/// A changed copy, with nothing left that names a clock which is gone.
fn changed(transfer: &Transfer, change: impl FnOnce(&mut Transfer)) -> Transfer {
    let mut copy = transfer.clone();
    change(&mut copy);
    copy.cut = copy.cut.filter(|&cut| cut < copy.clocks());
    let clocks = copy.played_clocks();
    copy.pause = copy.pause.filter(|&(clock, _)| clock < clocks);
    copy.pause_high &= copy.pause.is_some();
    copy.spikes.retain(|spike| spike.clock < clocks);
    copy
}

fn with_write(transfer: &Transfer, bytes: Vec<u8>) -> Transfer {
    changed(transfer, |copy| copy.write = Some(bytes))
}

/// A write's command and its length in bytes, if it is whole.
fn command_of<'a>(config: &Config, transfer: &'a Transfer) -> Option<(&'static Command, usize, &'a [u8])> {
    let bytes = transfer.write.as_deref()?;
    let (_, command) = config.chip.command(*bytes.first()?)?;
    let len = 1 + usize::from(command.two_bytes);
    (bytes.len() >= len).then_some((command, len, bytes))
}

/// Powers of two from the greatest that is at most `count` down to 1.
fn strides(count: usize) -> impl Iterator<Item = usize> {
    (0..count.checked_ilog2().map_or(0, |log| log + 1)).rev().map(|log| 1 << log)
}

fn wake_up(config: &Config) -> Option<Step> {
    let (_, command) = config.chip.command_of(CommandKind::System)?;
    Some(Step::Transfer(Transfer::write(command.bytes(config.chip.oscillator_bit))))
}

/// The wake-up command, in place of a key that may serve only to wake the chip.
fn wake_by_command(config: &Config, step: &Step) -> Vec<Vec<Step>> {
    wake_up(config).filter(|_| matches!(step, Step::Press(_))).into_iter().map(|wake| vec![wake]).collect()
}

fn without_trouble(transfer: &Transfer) -> Vec<Transfer> {
    let mut simpler = vec![
        changed(transfer, |copy| copy.cut = None),
        changed(transfer, |copy| copy.pause = None),
        changed(transfer, |copy| copy.keep_bus = false),
        changed(transfer, |copy| copy.spikes.clear()),
    ];
    if transfer.spikes.len() > 1 {
        simpler
            .extend(transfer.spikes.iter().map(|&only| changed(transfer, |copy| copy.spikes = vec![only])));
    }
    if let (Some(cut), Some(bytes)) = (transfer.cut, &transfer.write) {
        // Only the bytes that were whole before the cut.
        let whole = bytes.iter().copied().take((cut as usize / 9).saturating_sub(1)).collect();
        simpler.push(changed(transfer, |copy| (copy.write, copy.read, copy.cut) = (Some(whole), None, None)));
    }
    simpler
}

/// Without trailing bytes, and without don't-care bits.
fn plain_command(config: &Config, transfer: &Transfer) -> Vec<Transfer> {
    let Some((command, len, bytes)) = command_of(config, transfer) else { return Vec::new() };
    let cared = [&command.bytes(bytes[len - 1] & command.used), &bytes[len..]].concat();
    vec![with_write(transfer, bytes[..len].to_vec()), with_write(transfer, cared)]
}

/// A STOP in place of the repeated START, or one part alone.
fn split(step: &Step) -> Vec<Vec<Step>> {
    let Step::Transfer(transfer @ Transfer { write: Some(bytes), read: Some(_), .. }) = step else {
        return Vec::new();
    };
    let first = changed(transfer, |copy| (copy.read, copy.keep_bus) = (None, false));
    let skipped = 9 * (1 + bytes.len() as u32);
    let mut second = Transfer { write: None, ..transfer.clone() };
    second.cut = second.cut.map(|cut| cut.saturating_sub(skipped).max(1));
    second.pause = second.pause.and_then(|(clock, length)| Some((clock.checked_sub(skipped)?, length)));
    second.pause_high &= second.pause.is_some();
    second.spikes.retain(|spike| spike.clock >= skipped);
    second.spikes.iter_mut().for_each(|spike| spike.clock -= skipped);
    let [first, second] = [first, second].map(Step::Transfer);
    vec![vec![first.clone()], vec![second.clone()], vec![first, second]]
}

fn shorter(transfer: &Transfer) -> Vec<Transfer> {
    let mut simpler = Vec::new();
    if let Some(bytes) = &transfer.write {
        simpler.extend(
            strides(bytes.len()).map(|less| with_write(transfer, bytes[..bytes.len() - less].to_vec())),
        );
    }
    if let Some(read) = &transfer.read {
        let keep = |less| changed(transfer, |copy| copy.read = Some(read[..read.len() - less].to_vec()));
        simpler.extend(strides(read.len().saturating_sub(1)).map(keep));
    }
    simpler
}

/// Leaves out the first bytes that are written to RAM, or read from it after a repeated START.
fn later_start(config: &Config, transfer: &Transfer) -> Vec<Transfer> {
    let Some((command, len, bytes)) = command_of(config, transfer) else { return Vec::new() };
    if command.kind != CommandKind::RamPointer {
        return Vec::new();
    }
    let (start, data) = (usize::from(bytes[len - 1] & command.used), &bytes[len..]);
    let read = transfer.read.as_deref().filter(|_| data.is_empty());
    let count = read.map_or(data.len(), <[_]>::len);
    let skip = |skipped: usize| {
        let pointer = command.bytes(((start + skipped) % usize::from(config.chip.ram_len)) as u8);
        changed(transfer, |copy| match read {
            Some(read) => (copy.write, copy.read) = (Some(pointer), Some(read[skipped..].to_vec())),
            None => copy.write = Some([&pointer, &data[skipped..]].concat()),
        })
    };
    strides(count.saturating_sub(1)).map(skip).collect()
}

/// A write for each of two bytes of RAM, so that the pointer's increment is out of the picture.
fn byte_by_byte(config: &Config, step: &Step) -> Vec<Vec<Step>> {
    let Step::Transfer(transfer) = step else { return Vec::new() };
    let Some((command, len, bytes)) = command_of(config, transfer) else { return Vec::new() };
    let (CommandKind::RamPointer, &[first, second]) = (command.kind, &bytes[len..]) else {
        return Vec::new();
    };
    let start = bytes[len - 1] & command.used;
    let write = |address, byte| with_write(transfer, [command.bytes(address), vec![byte]].concat());
    vec![[write(start, first), write((start + 1) % config.chip.ram_len, second)].map(Step::Transfer).into()]
}

/// Zeros for runs of data; in short data, a single bit for a byte.
fn fewer_bits(config: &Config, transfer: &Transfer) -> Vec<Transfer> {
    const MOST_RUNS: usize = 16;
    let Some(bytes) = &transfer.write else { return Vec::new() };
    let own = transfer.answer == Answer::Ack;
    let start =
        command_of(config, transfer).map_or(1, |(_, len, _)| len).min(if own { bytes.len() } else { 0 });
    let count = bytes.len() - start;
    let set = |range: std::ops::Range<usize>, value: u8| {
        let mut bytes = bytes.clone();
        bytes[range].fill(value);
        with_write(transfer, bytes)
    };
    let mut simpler = vec![set(start..bytes.len(), 0)];
    for run in strides(count).filter(|run| count / run <= MOST_RUNS) {
        simpler
            .extend((start..bytes.len()).step_by(run).map(|from| set(from..bytes.len().min(from + run), 0)));
    }
    let nonzero: Vec<_> = (start..bytes.len()).filter(|&at| bytes[at] != 0).collect();
    if let [at] = nonzero[..] {
        simpler.extend(ones(bytes[at].into()).map(|bit| set(at..at + 1, 1 << bit)));
    }
    simpler
}

/// An eighth, a half and three quarters of `length`, in whole `grain`s. Finer steps would cost more than they tell.
fn fractions(length: u64, grain: u64) -> impl Iterator<Item = u64> {
    [length / 8, length / 2, length - length / 4]
        .into_iter()
        .map(move |less| less / grain * grain)
        .filter(move |&less| less > 0 && less < length)
}

fn time_fractions(length: Ps) -> impl Iterator<Item = Ps> {
    // Two significant digits, and no finer than 10 us.
    fractions(length, (10u64.pow(length.max(1).ilog10()) / 100).max(10 * US))
}

fn shorter_wait(step: &Step) -> Vec<Step> {
    match *step {
        Step::Wait(length) => time_fractions(length).map(Step::Wait).collect(),
        Step::WaitFrames(hundredths) => {
            fractions(hundredths.into(), 10).map(|less| Step::WaitFrames(less as u32)).collect()
        }
        _ => Vec::new(),
    }
}

fn shorter_pause(transfer: &Transfer) -> Vec<Transfer> {
    let Some((clock, length)) = transfer.pause else { return Vec::new() };
    time_fractions(length).map(|less| changed(transfer, |copy| copy.pause = Some((clock, less)))).collect()
}

/// One knob at a time back at its usual value, where the timing stays legal.
fn usual_knobs(step: &Step) -> Vec<Timing> {
    let &Step::Bus(timing) = step else { return Vec::new() };
    let reset = KNOBS.iter().map(|knob| {
        let (mut timing, mut usual) = (timing, Timing::FAST);
        *(knob.field)(&mut timing) = *(knob.field)(&mut usual);
        timing
    });
    reset.filter(|timing| timing.check().is_ok()).collect()
}
