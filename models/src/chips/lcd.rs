//! What the descriptions of the LCD chips share.

use super::parts::{bit, command, on_off, pin_range, port, stated};
use crate::chip::{Command, CommandKind, Port, PortRole};
use crate::pinout::{Key, Link, Pinout};
use crate::rule::Rule;
use crate::view::{Frame, Layout, Settings, Stated};

/// The pin number of a SEG. COM0 to COM3 come before them.
pub(super) const fn seg(number: u8) -> u8 {
    4 + number
}

/// The first `count` SEG pins, less those that `layout` uses as COMs.
pub(super) fn segment_pins(count: u8, layout: &Layout) -> u128 {
    pin_range(seg(0), count) & !layout.common_pins()
}

/// The RAM map at 1/4 duty: two SEGs a byte, the even one in the low half.
pub(super) fn quarter_duty_pixel(segments: u8, address: u8, bit: u8) -> Option<(u8, u8)> {
    (address < segments / 2).then(|| (bit % 4, seg(2 * address + bit / 4)))
}

pub(super) const COM_LEVEL: Port = port("com_level", 12, PortRole::Level { first_pin: 0, bits_per_pin: 3 });
pub(super) const BIAS: Port = port("bias", 3, PortRole::Aux { shift: 0 });

pub(super) const fn seg_level(segments: u8) -> Port {
    port("seg_level", 3 * segments as u32, PortRole::Level { first_pin: seg(0), bits_per_pin: 3 })
}

pub(super) const fn seg_oe(segments: u8) -> Port {
    port("seg_oe", segments as u32, PortRole::Enable { first_pin: seg(0) })
}

pub(super) const fn seg_i(segments: u8) -> Port {
    port("seg_i", segments as u32, PortRole::Sense { first_pin: seg(0) })
}

/// The pinout of a chip with `segments` SEG pins, of which `commons` names those that double as COMs.
pub(super) fn pinout(segments: u8, commons: &[u8]) -> Pinout {
    let mut names = vec![Vec::new(); usize::from(seg(segments))];
    for number in 0..segments {
        names[usize::from(seg(number))].push(format!("SEG{number}"));
    }
    for (com, &pin) in commons.iter().enumerate() {
        names[usize::from(pin)].push(format!("COM{com}"));
    }
    Pinout { names, keys: Vec::new(), straps: Vec::new() }
}

/// The pinout of a chip with a key on each SEG pin, and INT on one of `int_pins`.
pub(super) fn keyed_pinout(segments: u8, int_pins: &[u8]) -> Pinout {
    let mut pinout = pinout(segments, &KEYED_COMMONS);
    for number in 0..segments {
        let (name, pin) = (format!("K{number}"), seg(number));
        pinout.names[usize::from(pin)].push(name.clone());
        pinout.keys.push(Key { name, link: Link { pin, source: None } });
    }
    for &pin in int_pins {
        pinout.names[usize::from(pin)].push("INT".to_owned());
    }
    pinout
}

/// COM0 to COM7 of the HT16K23 and HT16K24.
pub(super) static KEYED_COMMONS: [u8; 8] = [0, 1, 2, 3, seg(19), seg(18), seg(17), seg(16)];

pub(super) const KEY_POINTER: Command =
    command("key pointer", 0x20, 0x03, CommandKind::KeyPointer, |value| format!("key pointer {}", value & 3));
pub(super) const FLAG_POINTER: Command =
    command("flag pointer", 0x30, 0x00, CommandKind::FlagPointer, |_| "INT flag pointer".to_owned());
pub(super) const KEYED_SYSTEM: Command = command("system", 0x80, 0x03, CommandKind::System, |value| {
    format!("oscillator {}, display {}", on_off(bit(value, 0)), on_off(bit(value, 1)))
});
pub(super) const KEY_PERIOD: Command =
    command("key period", 0xf8, 0x07, CommandKind::Setting, |value| format!("key period {}", value & 7));

/// The slot of an HT16K23 or HT16K24.
pub(super) struct KeyedSlot {
    commons: u32,
    /// The display ticks at key period 0.
    pub(super) display_ticks: u32,
    /// What the key period setting adds to the shortest key scan.
    pub(super) extra_key_ticks: u32,
    pub(super) key_ticks: Stated<u32>,
    pub(super) bias: u8,
}

impl KeyedSlot {
    /// The slot under `layout`, with the key period that `command` sets.
    pub(super) fn new(layout: &Layout, settings: &Settings, command: usize) -> Self {
        let commons = layout.commons.len() as u32;
        let (display_ticks, shortest_key_scan, bias) = match commons {
            4 => (108, 2, 3),
            6 => (73, 1, 3),
            _ => (55, 1, 4),
        };
        let extra_key_ticks = 2 * u32::from(settings.get(command));
        let rule = settings.rule(command, Rule::KEY_PERIOD, Rule::RESET_KEY_PERIOD);
        let key_ticks = stated(shortest_key_scan + extra_key_ticks, rule);
        Self { commons, display_ticks, extra_key_ticks, key_ticks, bias }
    }

    /// The frame, given the datasheet's widest limits and those at 25 °C.
    pub(super) fn frame(&self, limits_hz: (f64, f64), room_limits_hz: (f64, f64)) -> Stated<Frame> {
        let longest = self.commons * (self.display_ticks + self.key_ticks.value);
        let ticks = (longest - self.commons * self.extra_key_ticks, longest);
        stated(frame(ticks, 72.0, limits_hz, room_limits_hz), Rule::FRAME_RATE)
    }
}

/// A frame whose limits are given as rates, lowest first.
pub(super) fn frame(
    ticks: (u32, u32),
    typical_hz: f64,
    limits_hz: (f64, f64),
    room_limits_hz: (f64, f64),
) -> Frame {
    let micros = |hz: f64| 1e6 / hz;
    let periods = |(low, high)| (micros(high), micros(low));
    Frame {
        ticks,
        typical_us: micros(typical_hz),
        limits_us: periods(limits_hz),
        room_limits_us: periods(room_limits_hz),
    }
}
