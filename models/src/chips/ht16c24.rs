//! The HT16C24: 72 by 4, 68 by 8 or 60 by 16 LCD segments.

use super::lcd::{self, quarter_duty_pixel, seg};
use super::parts::{Roles, bit, blink, describe_blink, display, on_off, optional_port, stated};
use crate::chip::{Chip, Command, CommandKind, Config, StandbyPolicy};
use crate::pinout::Pinout;
use crate::pins::PinState;
use crate::requirements::ht16c24::{REQUIREMENTS, UNCHECKED};
use crate::rule::Rule;
use crate::view::{Drive, Frame, Job, Layout, Settings, View};

const SEGMENTS: u8 = 72;

pub(super) static CHIP: Chip = Chip {
    name: "ht16c24",
    title: "HT16C24",
    aliases: &["ht16c24g"],
    oscillator_hz: 32_000,
    address: 0x3d,
    ports: &[
        lcd::COM_LEVEL,
        lcd::seg_level(SEGMENTS),
        lcd::seg_oe(SEGMENTS),
        lcd::BIAS,
        optional_port("vlcd_step", 4, 3),
        optional_port("vlcd_adjust", 1, 7),
        optional_port("vlcd_segment", 1, 8),
    ],
    options: &[],
    commands: &COMMANDS,
    ram_len: 120,
    reset_clears_ram: false,
    oscillator_bit: 0x02,
    keypad: None,
    standby: StandbyPolicy::Accepts,
    ignores_trailing_bytes: false,
    requirements: REQUIREMENTS,
    unchecked: UNCHECKED,
    pinout,
    view,
};

const BIAS_PORT: usize = 3;
const STEP_PORT: usize = 4;
const ADJUST_PORT: usize = 5;
const SEGMENT_PORT: usize = 6;

const MODE: usize = 1;
const SYSTEM: usize = 2;
const FRAME: usize = 3;
const BLINK: usize = 4;
const VOLTAGE: usize = 5;

static COMMANDS: [Command; 6] = [
    command("RAM pointer", 0x80, 0x7f, CommandKind::RamPointer, |value| {
        format!("RAM pointer {:02x}", value & 0x7f)
    }),
    command("mode", 0x82, 0x0f, CommandKind::Setting, |value| {
        format!("mode {}, bias 1/{}", layout(value).name, bias(value))
    }),
    command("system", 0x84, 0x03, CommandKind::System, |value| {
        format!("oscillator {}, display {}", on_off(bit(value, 1)), on_off(bit(value, 0)))
    }),
    command("frame rate", 0x86, 0x01, CommandKind::Setting, |value| {
        format!("frame rate {} Hz", 80 << (value & 1))
    }),
    command("blink", 0x88, 0x03, CommandKind::Setting, |value| describe_blink(value).to_owned()),
    Command {
        default: 0x30,
        ..command("voltage", 0x8a, 0x3f, CommandKind::Setting, |value| {
            let pin = if bit(value, 5) { "SEG71" } else { "VLCD" };
            format!("voltage step {}, adjustment {}, pin is {pin}", value & 0x0f, on_off(bit(value, 4)))
        })
    },
];

/// COM4 and up take the first SEG pins.
static COMMONS: [u8; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

static LAYOUT_72X4: Layout = Layout {
    name: "72x4",
    commons: COMMONS.split_at(4).0,
    ram_len: 36,
    pixel: |address, bit| quarter_duty_pixel(SEGMENTS, address, bit),
    map: Rule("map.72x4"),
};

static LAYOUT_68X8: Layout = Layout {
    name: "68x8",
    commons: COMMONS.split_at(8).0,
    ram_len: 68,
    pixel: |address, bit| (address < 68).then(|| (bit, seg(4 + address))),
    map: Rule("map.68x8"),
};

static LAYOUT_60X16: Layout = Layout {
    name: "60x16",
    commons: &COMMONS,
    ram_len: 120,
    pixel: |address, bit| (address < 120).then(|| (address % 2 * 8 + bit, seg(12 + address / 2))),
    map: Rule("map.60x16"),
};

const VLCD_PIN: u8 = seg(71);

/// The LCD voltage in thousandths of the supply, by bias (1/3, 1/4, 1/5) and step.
const VOLTAGE_PERMILLE: [[u32; 16]; 3] = [
    [1000, 944, 894, 849, 808, 771, 738, 707, 678, 652, 628, 605, 584, 565, 547, 529],
    [1000, 957, 918, 882, 849, 818, 789, 763, 738, 714, 692, 672, 652, 634, 616, 600],
    [1000, 966, 934, 904, 875, 849, 824, 801, 779, 758, 738, 719, 701, 684, 668, 652],
];

const fn command(
    name: &'static str,
    opcode: u8,
    used: u8,
    kind: CommandKind,
    describe: fn(u8) -> String,
) -> Command {
    Command { name, opcode, fields: 0, two_bytes: true, used, default: 0, kind, describe }
}

fn layout(mode: u8) -> &'static Layout {
    match (bit(mode, 3), bit(mode, 1)) {
        (true, _) => &LAYOUT_60X16,
        (false, true) => &LAYOUT_68X8,
        (false, false) => &LAYOUT_72X4,
    }
}

fn bias(mode: u8) -> u8 {
    if bit(mode, 2) { 5 } else { 3 + (mode & 1) }
}

fn frame(fast: bool) -> Frame {
    if fast {
        lcd::frame((200, 200), 160.0, (104.0, 248.0), (144.0, 176.0))
    } else {
        lcd::frame((400, 400), 80.0, (52.0, 124.0), (72.0, 88.0))
    }
}

fn pinout(_: &Config) -> Pinout {
    let mut pinout = lcd::pinout(SEGMENTS, &COMMONS);
    pinout.names[usize::from(VLCD_PIN)].push("VLCD".to_owned());
    pinout
}

fn view(config: &Config, settings: &Settings) -> View {
    let (mode, voltage) = (settings.get(MODE), settings.get(VOLTAGE));
    let (layout, bias, frame) = (layout(mode), bias(mode), frame(bit(settings.get(FRAME), 0)));
    let (step, adjust, segment) = (voltage & 0x0f, bit(voltage, 4), bit(voltage, 5));
    let mut roles = Roles::new(lcd::segment_pins(SEGMENTS, layout));
    let released = (!segment).then_some(stated(Job::Released, Rule::VLCD_PIN));
    roles.assign(VLCD_PIN, released, settings.rule(VOLTAGE, Rule::VLCD_PIN, Rule::RESET_SHARED_PINS));
    let bias_rule = settings.rule(MODE, Rule::LCD_BIAS, Rule::RESET_MODE);
    let voltage_rule = settings.rule(VOLTAGE, Rule::VLCD_FIELDS, Rule::RESET_ANALOG);
    View {
        awake: settings.awake(),
        display: display(settings, SYSTEM, bit(settings.get(SYSTEM), 0)),
        layout: stated(layout, settings.rule(MODE, Rule::SCAN_ORDER, Rule::RESET_MODE)),
        drive: Drive::Lcd {
            bias: stated(bias, bias_rule),
            display_ticks: frame.ticks.0 / layout.commons.len() as u32,
            key_ticks: None,
            voltage_permille: if adjust {
                VOLTAGE_PERMILLE[usize::from(bias - 3)][usize::from(step)]
            } else {
                1000
            },
        },
        frame: stated(frame, settings.rule(FRAME, Rule::FRAME_RATE, Rule::RESET_FRAME)),
        blink: blink(settings, BLINK, settings.get(BLINK)),
        asleep: (PinState::HIGH, PinState::HIGH),
        floating_asleep: 0,
        aux: vec![
            (BIAS_PORT, stated(bias.into(), bias_rule)),
            (STEP_PORT, stated(step.into(), voltage_rule)),
            (ADJUST_PORT, stated(adjust.into(), voltage_rule)),
            (SEGMENT_PORT, stated(segment.into(), voltage_rule)),
        ],
        key_bits: Vec::new(),
        wrap_after: (layout.ram_len - 1, layout.ram_len - 1),
        segments: roles.segments,
        shared: roles.shared,
        jobs: roles.jobs,
        omits: config.omits,
    }
}
