//! The HT16K33A: 16 ROWs by 8 COMs of LEDs, and 13 by 3 keys.

use super::parts::{
    Roles, bit, blink, command, describe_blink, describe_int, display, on_off, pin_range, port, stated,
};
use crate::chip::{
    Chip, ChipOption, Command, CommandKind, Config, Keypad, OptionKind, Port, PortRole, StandbyPolicy,
};
use crate::pinout::{Key, Link, Pinout};
use crate::pins::PinState;
use crate::requirements::ht16k33a::{REQUIREMENTS, UNCHECKED};
use crate::rule::Rule;
use crate::view::{Drive, Frame, Layout, Settings, View};

pub(super) static CHIP: Chip = Chip {
    name: "ht16k33a",
    title: "HT16K33A",
    aliases: &["ht16k33"],
    oscillator_hz: 62_500,
    address: 0x70,
    ports: &[
        padded("com", port("com_o", 8, PortRole::Level { first_pin: 0, bits_per_pin: 1 })),
        padded("com", port("com_oe", 8, PortRole::Enable { first_pin: 0 })),
        padded("row", port("row_o", 16, PortRole::Level { first_pin: row(0), bits_per_pin: 1 })),
        padded("row", port("row_oe", 16, PortRole::Enable { first_pin: row(0) })),
        padded("row", port("row_i", 16, PortRole::Sense { first_pin: row(0) })),
    ],
    options: &[
        ChipOption { name: "package", values: &["28", "24", "20"], kind: OptionKind::Package },
        ChipOption {
            name: "held_key",
            values: &["once", "repeats"],
            kind: OptionKind::Reading(Rule::KEY_ONCE),
        },
        ChipOption {
            name: "standby_writes",
            values: &["ignored", "stored"],
            kind: OptionKind::Reading(Rule::STANDBY_RAM),
        },
    ],
    commands: &COMMANDS,
    ram_len: 16,
    reset_clears_ram: false,
    oscillator_bit: 0x01,
    keypad: Some(Keypad {
        len: 6,
        pointer_saturates: false,
        flag_set: 0xff,
        flag_open: 0x00,
        flag_needs_whole_read: false,
    }),
    standby: StandbyPolicy::Refuses,
    ignores_trailing_bytes: false,
    requirements: REQUIREMENTS,
    unchecked: UNCHECKED,
    pinout,
    view,
};

const DISPLAY: usize = 4;
const ROW_INT: usize = 5;
const DIMMING: usize = 6;

static COMMANDS: [Command; 8] = [
    command("RAM pointer", 0x00, 0x0f, CommandKind::RamPointer, |value| {
        format!("RAM pointer {:02x}", value & 0x0f)
    }),
    Command {
        used: 0x01,
        ..command("system", 0x20, 0x0f, CommandKind::System, |value| {
            format!("oscillator {}", on_off(bit(value, 0)))
        })
    },
    command("key pointer", 0x40, 0x07, CommandKind::KeyPointer, |value| format!("key pointer {}", value & 7)),
    command("flag pointer", 0x60, 0x00, CommandKind::FlagPointer, |_| "INT flag pointer".to_owned()),
    Command {
        used: 0x07,
        ..command("display", 0x80, 0x0f, CommandKind::Setting, |value| {
            format!("display {}, {}", on_off(bit(value, 0)), describe_blink(value >> 1))
        })
    },
    Command {
        used: 0x03,
        ..command("ROW/INT", 0xa0, 0x0f, CommandKind::Setting, |value| {
            describe_int(bit(value, 0), bit(value, 1)).to_owned()
        })
    },
    Command {
        default: 0x0f,
        ..command("dimming", 0xe0, 0x0f, CommandKind::Setting, |value| {
            format!("dimming {}/16", (value & 0x0f) + 1)
        })
    },
    command("test mode", 0xd9, 0x00, CommandKind::Test, |_| "test mode".to_owned()),
];

static LAYOUT: Layout = Layout {
    name: "16x8",
    commons: &[0, 1, 2, 3, 4, 5, 6, 7],
    ram_len: 16,
    pixel: |address, bit| (address < 16).then(|| (address / 2, row(address % 2 * 8 + bit))),
    map: Rule("map.16x8"),
};

/// The datasheet gives one set of limits, at 25 °C.
const LIMITS_US: (f64, f64) = (7_600.0, 11_400.0);
const FRAME: Frame =
    Frame { ticks: (594, 594), typical_us: 9_504.0, limits_us: LIMITS_US, room_limits_us: LIMITS_US };

/// The pin number of a ROW. The eight COMs come before them.
const fn row(number: u8) -> u8 {
    8 + number
}

const fn padded(pad: &'static str, port: Port) -> Port {
    Port { pad: Some(pad), ..port }
}

/// A package bonds its first `rows` ROWs. The first `straps` of them take straps, the others keys; the last can be INT.
struct Package {
    rows: u8,
    straps: u8,
}

impl Package {
    fn of(config: &Config) -> Self {
        if config.is("package", "24") {
            Self { rows: 12, straps: 2 }
        } else if config.is("package", "20") {
            Self { rows: 8, straps: 0 }
        } else {
            Self { rows: 16, straps: 3 }
        }
    }

    /// Each key's source (0 for KS0), column (0 for K1) and pin.
    fn keys(&self) -> impl Iterator<Item = (u8, u8, u8)> {
        (0..3).flat_map(move |source| {
            (self.straps..self.rows).map(move |number| (source, number - self.straps, row(number)))
        })
    }

    fn int_pin(&self) -> u8 {
        row(self.rows - 1)
    }
}

fn pinout(config: &Config) -> Pinout {
    let package = Package::of(config);
    let mut names = vec![Vec::new(); usize::from(row(16))];
    let mut add = |pin: u8, name: String| names[usize::from(pin)].push(name);
    (0..8).for_each(|com| add(com, format!("COM{com}")));
    (0..package.rows).for_each(|number| add(row(number), format!("ROW{number}")));
    add(0, "AD".to_owned());
    (0..3).for_each(|source| add(source + 1, format!("KS{source}")));
    (1..=package.rows - package.straps).for_each(|k| add(row(package.straps + k - 1), format!("K{k}")));
    add(package.int_pin(), "INT".to_owned());
    let straps: Vec<_> =
        (0..package.straps).rev().map(|number| Link { pin: row(number), source: Some(0) }).collect();
    straps.iter().enumerate().for_each(|(a, strap)| add(strap.pin, format!("A{a}")));
    let key = |(source, column, pin)| Key {
        name: format!("KS{source}/K{}", column + 1),
        link: Link { pin, source: Some(source + 1) },
    };
    Pinout { names, keys: package.keys().map(key).collect(), straps }
}

fn view(config: &Config, settings: &Settings) -> View {
    let package = Package::of(config);
    let mut roles = Roles::new(pin_range(row(0), package.rows));
    roles.assign_int(package.int_pin(), settings, ROW_INT, 0);
    let dimming = settings.rule(DIMMING, Rule::DIMMING_STEPS, Rule::RESET_DIMMING);
    View {
        awake: settings.awake(),
        display: display(settings, DISPLAY, bit(settings.get(DISPLAY), 0)),
        layout: stated(&LAYOUT, Rule::SCAN_ORDER),
        drive: Drive::Led { sixteenths: stated(settings.get(DIMMING) + 1, dimming) },
        frame: stated(FRAME, Rule::FRAME_RATE),
        blink: blink(settings, DISPLAY, settings.get(DISPLAY) >> 1),
        asleep: (PinState::HIGH, PinState::Floating),
        floating_asleep: pin_range(4, 4),
        aux: Vec::new(),
        key_bits: package
            .keys()
            .map(|(source, column, pin)| roles.key_bit(pin, 16 * source + column))
            .collect(),
        wrap_after: (0x0f, 0x0f),
        segments: roles.segments,
        shared: roles.shared,
        jobs: roles.jobs,
        omits: config.omits,
    }
}
