//! The strategies: what a random sequence may do, and how often.
//!
//! A `Pick` chooses among things that only the composer can count, such as a chip's commands or keys.

use ht16_base::time::{NS, Ps, US};
use ht16_i2c::{KNOBS, Line, MIN_PERIOD, Timing};
use proptest::bool::weighted;
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pick(u16);

impl Pick {
    /// A number below `count`, which is not 0.
    pub fn below(self, count: usize) -> usize {
        usize::from(self.0) % count
    }
}

/// A whole case.
#[derive(Clone, Debug)]
pub(super) struct Script {
    pub noise: u32,
    /// The straps at power-on.
    pub straps: Option<Pick>,
    pub timing: Option<Timing>,
    /// How the chip is brought up, at the start and after a power cycle.
    pub start: Start,
    /// Whether the first moves meet the chip as it comes out of reset.
    pub cold: bool,
    pub moves: Vec<(Move, Option<Trouble>)>,
}

#[derive(Clone, Debug)]
pub(super) struct Start {
    /// Commands, each with a value.
    pub settings: Vec<(Pick, u8)>,
    /// Where to fill a part of a large RAM, if not all of it.
    pub window: Option<Pick>,
    /// What to fill it with, over and over.
    pub pattern: Vec<u8>,
}

/// One thing to do, of one step or several.
#[derive(Clone, Debug)]
pub(super) enum Move {
    /// A command that stores a value. Unless `bold`, the value keeps the mode and a steady, lit display.
    Set {
        command: Pick,
        value: u8,
        bold: bool,
        dont_care: bool,
        trailing: Vec<u8>,
    },
    WriteRam {
        at: Place,
        data: Vec<u8>,
    },
    ReadRam {
        at: Place,
        count: usize,
        restart: bool,
    },
    /// All key data, and `extra` bytes that wrap.
    ReadKeys {
        extra: usize,
        restart: bool,
    },
    ReadFlag {
        count: usize,
        restart: bool,
    },
    /// A write to key data or the flag, which cannot be written.
    WriteKeys {
        flag: bool,
        data: Vec<u8>,
    },
    Undefined {
        first: Pick,
        second: Option<Pick>,
    },
    Probe,
    /// Traffic that is not for the chip: what would be a command, were it.
    Stranger {
        address: Pick,
        present: bool,
        command: Pick,
        data: Vec<u8>,
        reads: bool,
    },
    /// A command or RAM write that is cut short.
    CutWrite {
        command: Pick,
        data: Vec<u8>,
        after: Pick,
    },
    CutRead {
        at: Place,
        after: Pick,
    },
    Bus(Timing),
    Wait(Ps),
    WaitFrames(u32),
    /// Presses a key that is open, or releases one that is closed.
    Toggle {
        key: Pick,
        prefer_held: bool,
    },
    /// Keys held for `hold` hundredths of a frame, and read once they must have been reported.
    Keystroke {
        keys: Vec<Pick>,
        hold: u32,
        release: bool,
        read_twice: bool,
    },
    /// Standby, an attempt to change something, and a wake-up by command or by this key.
    Nap {
        attempt: Option<(Pick, u8)>,
        length: u32,
        key: Option<Pick>,
    },
    Strap(Pick),
    PowerCycle,
    /// Wild: any command with any value, and any bytes after it.
    Raw {
        command: Pick,
        value: u8,
        data: Vec<u8>,
    },
    /// Wild: a read from wherever the pointer is, or from any value of a pointer.
    RawRead {
        pointer: Option<(Pick, u8)>,
        count: usize,
    },
    /// Wild: the oscillator on or off, whatever the keys do.
    Oscillator {
        on: bool,
        value: u8,
    },
}

/// A RAM address.
#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    /// Among those that have been filled.
    Filled(Pick),
    /// This many before the last.
    NearEnd(u8),
}

/// Something awkward for one of a move's transfers.
#[derive(Clone, Debug)]
pub(super) struct Trouble {
    pub transfer: Pick,
    pub kind: TroubleKind,
}

#[derive(Clone, Debug)]
pub(super) enum TroubleKind {
    Spikes(Vec<(Pick, Line, bool)>),
    Pause(Pick, Ps),
    KeepBus,
}

pub(super) fn script(wild: bool) -> impl Strategy<Value = Script> {
    let moves = vec((any_move(wild), option::weighted(0.2, trouble())), if wild { 8..30 } else { 4..20 });
    let cold = weighted(if wild { 0.25 } else { 0.0 });
    (any::<u32>(), option::weighted(0.3, pick()), option::weighted(0.3, timing()), start(), cold, moves)
        .prop_map(|(noise, straps, timing, start, cold, moves)| Script {
            noise,
            straps,
            timing,
            start,
            cold,
            moves,
        })
}

fn start() -> impl Strategy<Value = Start> {
    // A prime length, so that no two rows of RAM are alike.
    (vec((pick(), any::<u8>()), 0..6), option::weighted(0.75, pick()), vec(data_byte(), 23))
        .prop_map(|(settings, window, pattern)| Start { settings, window, pattern })
}

fn any_move(wild: bool) -> impl Strategy<Value = Move> {
    let wildness = u32::from(wild);
    prop_oneof![
        42 => command_move(),
        14 => bus_move(),
        20 => time_move(),
        14 + 10 * wildness => board_move(),
        45 * wildness => wild_move(),
    ]
}

fn command_move() -> BoxedStrategy<Move> {
    let trailing = prop_oneof![6 => Just(Vec::new()), 1 => data(1..4)];
    let length = prop_oneof![9 => 1..6usize, 1 => 6..30usize];
    prop_oneof![
        14 => (pick(), any::<u8>(), weighted(0.25), weighted(0.2), trailing).prop_map(
            |(command, value, bold, dont_care, trailing)| Move::Set { command, value, bold, dont_care, trailing }
        ),
        10 => (place(), prop_oneof![9 => data(1..6), 1 => data(6..30)])
            .prop_map(|(at, data)| Move::WriteRam { at, data }),
        7 => (place(), length, any::<bool>()).prop_map(|(at, count, restart)| Move::ReadRam { at, count, restart }),
        4 => (prop_oneof![3 => Just(0), 1 => 1..8usize], any::<bool>())
            .prop_map(|(extra, restart)| Move::ReadKeys { extra, restart }),
        3 => (1..3usize, any::<bool>()).prop_map(|(count, restart)| Move::ReadFlag { count, restart }),
        1 => (any::<bool>(), data(1..4)).prop_map(|(flag, data)| Move::WriteKeys { flag, data }),
        3 => (pick(), option::of(pick())).prop_map(|(first, second)| Move::Undefined { first, second }),
    ]
    .boxed()
}

fn bus_move() -> BoxedStrategy<Move> {
    prop_oneof![
        1 => Just(Move::Probe),
        4 => (pick(), any::<bool>(), pick(), data(1..4), weighted(0.3)).prop_map(
            |(address, present, command, data, reads)| Move::Stranger { address, present, command, data, reads }
        ),
        4 => (pick(), data(2..5), pick()).prop_map(|(command, data, after)| Move::CutWrite { command, data, after }),
        2 => (place(), pick()).prop_map(|(at, after)| Move::CutRead { at, after }),
        3 => timing().prop_map(Move::Bus),
    ]
    .boxed()
}

fn time_move() -> BoxedStrategy<Move> {
    prop_oneof![
        12 => (1..2_000u64).prop_map(|micros| Move::Wait(micros * US)),
        7 => (10..130u32).prop_map(Move::WaitFrames),
        1 => (130..450u32).prop_map(Move::WaitFrames),
    ]
    .boxed()
}

fn board_move() -> BoxedStrategy<Move> {
    let hold = prop_oneof![2 => 5..95u32, 1 => 95..310u32, 5 => 310..350u32];
    let attempt = option::weighted(0.7, (pick(), any::<u8>()));
    prop_oneof![
        12 => (pick(), any::<bool>()).prop_map(|(key, prefer_held)| Move::Toggle { key, prefer_held }),
        9 => (vec(pick(), 1..4), hold, weighted(0.6), weighted(0.3))
            .prop_map(|(keys, hold, release, read_twice)| Move::Keystroke { keys, hold, release, read_twice }),
        4 => (attempt, prop_oneof![3 => 0..50u32, 1 => 320..400u32], option::weighted(0.4, pick()))
            .prop_map(|(attempt, length, key)| Move::Nap { attempt, length, key }),
        2 => pick().prop_map(Move::Strap),
        1 => Just(Move::PowerCycle),
    ]
    .boxed()
}

fn wild_move() -> BoxedStrategy<Move> {
    prop_oneof![
        5 => (pick(), any::<u8>(), data(0..4)).prop_map(|(command, value, data)| Move::Raw { command, value, data }),
        3 => (option::weighted(0.6, (pick(), any::<u8>())), 1..8usize)
            .prop_map(|(pointer, count)| Move::RawRead { pointer, count }),
        2 => (weighted(0.6), any::<u8>()).prop_map(|(on, value)| Move::Oscillator { on, value }),
    ]
    .boxed()
}

fn trouble() -> impl Strategy<Value = Trouble> {
    let spike = (pick(), select(&[Line::Scl, Line::Sda][..]), any::<bool>());
    let kind = prop_oneof![
        vec(spike, 1..4).prop_map(TroubleKind::Spikes),
        (pick(), prop_oneof![7 => 1..500u64, 1 => 500..12_000u64])
            .prop_map(|(clock, micros)| TroubleKind::Pause(clock, micros * US)),
        Just(TroubleKind::KeepBus),
    ];
    (pick(), kind).prop_map(|(transfer, kind)| Trouble { transfer, kind })
}

/// Any timing that the datasheets allow.
fn timing() -> BoxedStrategy<Timing> {
    let above_least = prop_oneof![Just(0), 0..1_500u64];
    prop_oneof![
        2 => select(&[400_000, 200_000, 125_000, 100_000, 80_000][..]).prop_map(Timing::at_rate),
        3 => select(Timing::corners()),
        3 => vec(above_least, KNOBS.len()).prop_map(|nanos| turn_knobs(&nanos)),
    ]
    .boxed()
}

/// Each knob this many nanoseconds above its least, with the low half as long as the others need it.
fn turn_knobs(nanos: &[u64]) -> Timing {
    let mut timing = Timing::FAST;
    for (knob, nanos) in KNOBS.iter().zip(nanos) {
        *(knob.field)(&mut timing) = (knob.min + nanos * NS).min(knob.max);
    }
    timing.data_lead = 0;
    timing.low = timing.low.max(timing.data_hold + timing.data_setup);
    timing.low += MIN_PERIOD.saturating_sub(timing.period());
    timing
}

fn pick() -> impl Strategy<Value = Pick> {
    any::<u16>().prop_map(Pick)
}

fn place() -> impl Strategy<Value = Place> {
    prop_oneof![4 => pick().prop_map(Place::Filled), 1 => (0..3u8).prop_map(Place::NearEnd)]
}

/// Mostly any byte; else all bits alike, or one set.
fn data_byte() -> impl Strategy<Value = u8> {
    (0..8u8, any::<u8>()).prop_map(|(shape, byte)| match shape {
        0 => 0x00,
        1 => 0xff,
        2 => 1 << (byte % 8),
        _ => byte,
    })
}

fn data(length: std::ops::Range<usize>) -> impl Strategy<Value = Vec<u8>> {
    vec(data_byte(), length)
}
