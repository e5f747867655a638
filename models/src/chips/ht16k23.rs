//! The HT16K23: 20 by 4 or 16 by 8 LCD segments, and a key on each SEG pin.

use super::lcd::{self, KEYED_COMMONS, KeyedSlot, quarter_duty_pixel, seg};
use super::parts::{Roles, bit, command, describe_int, display, stated};
use crate::chip::{Chip, ChipOption, Command, CommandKind, Config, Keypad, OptionKind, StandbyPolicy};
use crate::pins::PinState;
use crate::requirements::ht16k23::{REQUIREMENTS, UNCHECKED};
use crate::rule::Rule;
use crate::view::{Drive, Layout, Settings, View};

const SEGMENTS: u8 = 20;

pub(super) static CHIP: Chip = Chip {
    name: "ht16k23",
    title: "HT16K23",
    aliases: &[],
    oscillator_hz: 32_000,
    address: 0x73,
    ports: &[
        lcd::COM_LEVEL,
        lcd::seg_level(SEGMENTS),
        lcd::seg_oe(SEGMENTS),
        lcd::seg_i(SEGMENTS),
        lcd::BIAS,
    ],
    options: &[wrap_option("write_wrap"), wrap_option("read_wrap")],
    commands: &COMMANDS,
    ram_len: 16,
    reset_clears_ram: true,
    oscillator_bit: 0x01,
    keypad: Some(Keypad {
        len: 3,
        pointer_saturates: false,
        flag_set: 0x01,
        flag_open: 0x00,
        flag_needs_whole_read: true,
    }),
    standby: StandbyPolicy::RefusesAfterFirstWake,
    ignores_trailing_bytes: true,
    requirements: REQUIREMENTS,
    unchecked: UNCHECKED,
    pinout: |_| lcd::keyed_pinout(SEGMENTS, &[seg(15), seg(19)]),
    view,
};

const BIAS_PORT: usize = 4;

const SYSTEM: usize = 3;
const MODE: usize = 4;
const KEY_PERIOD: usize = 5;

static COMMANDS: [Command; 6] = [
    command("RAM pointer", 0x00, 0x0f, CommandKind::RamPointer, |value| {
        format!("RAM pointer {:02x}", value & 0x0f)
    }),
    lcd::KEY_POINTER,
    lcd::FLAG_POINTER,
    lcd::KEYED_SYSTEM,
    command("mode", 0xa0, 0x07, CommandKind::Setting, |value| {
        format!("mode {}, {}", layout(value).name, describe_int(bit(value, 1), bit(value, 2)))
    }),
    lcd::KEY_PERIOD,
];

static LAYOUT_20X4: Layout = Layout {
    name: "20x4",
    commons: KEYED_COMMONS.split_at(4).0,
    ram_len: 10,
    pixel: |address, bit| quarter_duty_pixel(SEGMENTS, address, bit),
    map: Rule("map.20x4"),
};

static LAYOUT_16X8: Layout = Layout {
    name: "16x8",
    commons: &KEYED_COMMONS,
    ram_len: 16,
    pixel: |address, bit| (address < 16).then(|| (bit, seg(address))),
    map: Rule("map.16x8"),
};

/// The datasheet gives one set of limits, at 25 °C.
const LIMITS_HZ: (f64, f64) = (58.0, 90.0);

/// The address after which the pointer wraps in 20x4, where the datasheet names three.
const fn wrap_option(name: &'static str) -> ChipOption {
    ChipOption { name, values: &["09", "0a", "0f"], kind: OptionKind::Open(Rule::RAM_WRAP_ADDRESS) }
}

fn layout(mode: u8) -> &'static Layout {
    if bit(mode, 0) { &LAYOUT_16X8 } else { &LAYOUT_20X4 }
}

fn view(config: &Config, settings: &Settings) -> View {
    let layout = layout(settings.get(MODE));
    let eight_commons = *layout == LAYOUT_16X8;
    let wrap = |option| {
        if eight_commons || config.is(option, "0f") {
            0x0f
        } else if config.is(option, "0a") {
            0x0a
        } else {
            0x09
        }
    };
    let mut roles = Roles::new(lcd::segment_pins(SEGMENTS, layout));
    roles.assign_int(seg(if eight_commons { 15 } else { 19 }), settings, MODE, 1);
    let slot = KeyedSlot::new(layout, settings, KEY_PERIOD);
    let bias_rule = settings.rule(MODE, Rule::LCD_BIAS, Rule::RESET_MODE);
    View {
        awake: settings.awake(),
        display: display(settings, SYSTEM, bit(settings.get(SYSTEM), 1)),
        layout: stated(layout, settings.rule(MODE, Rule::SCAN_ORDER, Rule::RESET_MODE)),
        drive: Drive::Lcd {
            bias: stated(slot.bias, bias_rule),
            // A longer frame would leave the datasheet's limits, so the key scan takes its time from the display.
            display_ticks: slot.display_ticks - slot.extra_key_ticks,
            key_ticks: Some(slot.key_ticks),
            voltage_permille: 1000,
        },
        frame: slot.frame(LIMITS_HZ, LIMITS_HZ),
        blink: stated(None, Rule::DISPLAY_ON),
        asleep: (PinState::LOW, PinState::Floating),
        floating_asleep: 0,
        aux: vec![(BIAS_PORT, stated(slot.bias.into(), bias_rule))],
        key_bits: (0..SEGMENTS).map(|number| roles.key_bit(seg(number), number)).collect(),
        wrap_after: (wrap("write_wrap"), wrap("read_wrap")),
        segments: roles.segments,
        shared: roles.shared,
        jobs: roles.jobs,
        omits: config.omits,
    }
}
