//! A STOP and a START in every bit of every kind of byte, each followed by clocks that a target must not take for its own.

use ht16_i2c::{Answer, Transfer};
use ht16_models::description::CommandKind::{FlagPointer, KeyPointer, RamPointer};

use super::case::Plan;
use super::script::Script;

/// The clocks of a byte and its acknowledge.
const BYTE: u32 = 9;

pub(super) fn add(plan: &mut Plan) {
    plan.case("ending/in a write", writes);
    plan.case("ending/in a command", commands);
    plan.case("ending/in a read", reads);
    plan.case("ending/in another device's transfer", others);
    if plan.script().has_keys() {
        plan.case("ending/in a key read", key_reads);
    }
}

/// Plays a cut transfer with each ending and each sequel, and `check` after each.
pub(super) fn endings(s: &mut Script, cut: &Transfer, check: impl Fn(&mut Script)) {
    endings_after(s, |_| {}, cut, check);
}

/// The same, with `prepare` before each.
fn endings_after(s: &mut Script, prepare: impl Fn(&mut Script), cut: &Transfer, check: impl Fn(&mut Script)) {
    let nobody = |transfer| Transfer { answer: Answer::Nack, ..transfer };
    let stray = |transfer| Transfer { no_start: true, ..nobody(transfer) };
    // A target that missed the ending goes on with its byte. In an address, these are the bits that it still lacks.
    let sampled = cut.played_clocks() + 1;
    let rest = if sampled < 8 { s.chip.address << 1 << sampled | ((1 << sampled) - 1) } else { 0xff };
    let released = |first: u8| Transfer { address: Some(first >> 1), ..Transfer::read(2) };
    let sequels = [
        (false, stray(released(rest))),
        // One that took the STOP for a START, or only began its byte anew, answers this.
        (false, stray(s.ram_write(7, &[0x00]))),
        (true, nobody(released(0xff))),
        (true, s.ram_read(1, 1)),
    ];
    for (keep_bus, sequel) in sequels {
        prepare(s);
        s.transfer(Transfer { keep_bus, ..cut.clone() }).transfer(sequel);
        check(s);
    }
}

/// The cuts of a write that have a stated result. After seven bits the ending's own clock is an eighth, which is open but
/// for an address, and after eight the chip holds SDA low.
fn clean_cuts(transfer: &Transfer) -> impl Iterator<Item = u32> + use<> {
    (1..transfer.clocks()).filter(|&clocks| clocks % BYTE < 7 || clocks == 7)
}

fn writes(s: &mut Script) {
    s.show();
    for clocks in clean_cuts(&s.ram_write(0, &[0; 2])) {
        let data = s.noise(2);
        let cut = Transfer { cut: Some(clocks), ..s.ram_write(5, &data) };
        endings(s, &cut, |s| _ = s.write_noise(1, 1).read_after_stop(RamPointer, 4, 4));
    }
    s.read_back();
}

/// Each command, and a trailing byte.
fn commands(s: &mut Script) {
    s.show_busy();
    let mut writes: Vec<_> =
        s.storing_commands().into_iter().map(|command| s.bytes(s.opposite(command))).collect();
    let harmless = [s.bytes(s.oscillator(true)), vec![0]].concat();
    let from_trailing = BYTE * harmless.len() as u32;
    writes.push(harmless);
    for (number, bytes) in writes.iter().enumerate() {
        let whole = Transfer::write(bytes.clone());
        let first = if number + 1 == writes.len() { from_trailing } else { BYTE + 1 };
        for clocks in clean_cuts(&whole).filter(|&clocks| clocks >= first) {
            endings(s, &Transfer { cut: Some(clocks), ..whole.clone() }, |_| {});
        }
    }
    s.inspect();
}

/// Only the bit at the cut is 1, so that the controller can end the read there and the chip would next send a 0.
fn reads(s: &mut Script) {
    s.wake().draw();
    for clocks in 1..=7 {
        endings_after(
            s,
            |s| _ = s.write_ram(2, &[]),
            &Transfer { cut: Some(clocks), ..Transfer::read(1) },
            |_| {},
        );
    }
    for whole_bytes in 0..2 {
        for bits in 0..=8 {
            let cut = Transfer { cut: Some(BYTE * (1 + u32::from(whole_bytes)) + bits), ..Transfer::read(3) };
            s.write_ram(whole_bytes + 2, &[(0x80_u32 >> bits) as u8, 0x00]);
            endings_after(s, |s| _ = s.write_ram(2, &[]), &cut, |s| _ = s.read_after_stop(RamPointer, 1, 4));
        }
    }
    s.read_back();
}

/// Here the ninth clock can be cut too, since the chip leaves it alone.
fn others(s: &mut Script) {
    s.wake().draw();
    let address = Some(s.chip.address ^ 0x08);
    for whole in [Transfer::write(vec![0xa5]), Transfer::read(1)] {
        for clocks in 1..whole.clocks() {
            endings(
                s,
                &Transfer { address, answer: Answer::Nack, cut: Some(clocks), ..whole.clone() },
                |_| {},
            );
        }
    }
    s.read_back();
}

/// Where the chip is sure to leave SDA alone: in the controller's acknowledge, and in the bits of the flag that are 1.
fn key_reads(s: &mut Script) {
    s.wake().tap(&[0]).rest();
    let point = |kind| move |s: &mut Script| _ = s.write(s.bytes((s.command(kind), 0)));
    let set = s.chip.keypad.map_or(0, |keypad| keypad.flag_set & !keypad.flag_open);
    for bits in (0..=8).filter(|&bits| bits == 8 || set << bits & 0x80 != 0) {
        endings_after(
            s,
            point(FlagPointer),
            &Transfer { cut: Some(BYTE + bits), ..Transfer::read(1) },
            |_| {},
        );
    }
    for bytes in 1..=u32::from(s.key_len()) {
        let cut = Transfer { cut: Some(BYTE * bytes + 8), ..Transfer::read(s.key_len().into()) };
        endings_after(s, point(KeyPointer), &cut, |s| _ = s.read_flag());
    }
    s.poll().poll();
}
