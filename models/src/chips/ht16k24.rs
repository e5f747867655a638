//! The HT16K24: 24 by 4, 22 by 6 or 20 by 8 LCD segments, with keys, LED outputs and a buzzer on the SEG pins.

use super::lcd::{self, KEYED_COMMONS, KeyedSlot, quarter_duty_pixel, seg};
use super::parts::{Roles, bit, command, describe_int, display, on_off, optional_port, stated};
use crate::chip::{Chip, ChipOption, Command, CommandKind, Config, Keypad, OptionKind, StandbyPolicy};
use crate::pinout::Pinout;
use crate::pins::PinState;
use crate::requirements::ht16k24::{REQUIREMENTS, UNCHECKED};
use crate::rule::Rule;
use crate::view::{Drive, Job, Layout, Settings, Stated, View};

const SEGMENTS: u8 = 24;

pub(super) static CHIP: Chip = Chip {
    name: "ht16k24",
    title: "HT16K24",
    aliases: &[],
    oscillator_hz: 32_000,
    address: 0x73,
    ports: &[
        lcd::COM_LEVEL,
        lcd::seg_level(SEGMENTS),
        lcd::seg_oe(SEGMENTS),
        lcd::seg_i(SEGMENTS),
        lcd::BIAS,
        optional_port("led_current", 16, 3),
        optional_port("bias_resistor", 2, 19),
    ],
    options: &[
        ChipOption { name: "int_22x6", values: &["seg17", "seg15"], kind: OptionKind::Open(Rule::INT_PIN) },
        select_order_option(SELECT_ORDER_OPTIONS[0]),
        select_order_option(SELECT_ORDER_OPTIONS[1]),
        ChipOption {
            name: "key_numbers",
            values: &["own", "packed", "clipped"],
            kind: OptionKind::Open(Rule::KEY_NUMBERS),
        },
    ],
    commands: &COMMANDS,
    ram_len: 22,
    reset_clears_ram: true,
    oscillator_bit: 0x01,
    keypad: Some(Keypad {
        len: 3,
        pointer_saturates: true,
        flag_set: 0x01,
        flag_open: 0xfe,
        flag_needs_whole_read: true,
    }),
    standby: StandbyPolicy::RefusesAfterFirstWake,
    ignores_trailing_bytes: true,
    requirements: REQUIREMENTS,
    unchecked: UNCHECKED,
    pinout,
    view,
};

const BIAS_PORT: usize = 4;
const LED_CURRENT_PORT: usize = 5;
const BIAS_RESISTOR_PORT: usize = 6;

const LED_CURRENT: [usize; 4] = [3, 4, 5, 6];
const SYSTEM: usize = 7;
const LED_SELECT: [usize; 2] = [8, 10];
const MODE: usize = 9;
const LED_DATA: [usize; 2] = [11, 12];
const BUZZER: usize = 13;
const BUZZER_SELECT: usize = 14;
const BIAS_RESISTOR: usize = 15;
const KEY_PERIOD: usize = 16;

static COMMANDS: [Command; 17] = [
    command("RAM pointer", 0x00, 0x1f, CommandKind::RamPointer, |value| {
        format!("RAM pointer {:02x}", value & 0x1f)
    }),
    lcd::KEY_POINTER,
    lcd::FLAG_POINTER,
    command("LED current 1", 0x40, 0x0f, CommandKind::Setting, |value| describe_current(0, value)),
    command("LED current 2", 0x50, 0x0f, CommandKind::Setting, |value| describe_current(2, value)),
    command("LED current 3", 0x60, 0x0f, CommandKind::Setting, |value| describe_current(4, value)),
    command("LED current 4", 0x70, 0x0f, CommandKind::Setting, |value| describe_current(6, value)),
    lcd::KEYED_SYSTEM,
    command("LED select 1", 0x90, 0x0f, CommandKind::Setting, |value| {
        format!("LED select SL3..SL0 {:04b}", value & 0x0f)
    }),
    command("mode", 0xa0, 0x0f, CommandKind::Setting, |value| {
        format!("mode {}, {}", layout(value).name, describe_int(bit(value, 1), bit(value, 2)))
    }),
    command("LED select 2", 0xb0, 0x0f, CommandKind::Setting, |value| {
        format!("LED select SL7..SL4 {:04b}", value & 0x0f)
    }),
    command("LED data 1", 0xc0, 0x0f, CommandKind::Setting, |value| {
        format!("LED3..LED0 data {:04b}", value & 0x0f)
    }),
    command("LED data 2", 0xd0, 0x0f, CommandKind::Setting, |value| {
        format!("LED7..LED4 data {:04b}", value & 0x0f)
    }),
    command("buzzer", 0xe0, 0x07, CommandKind::Setting, |value| {
        format!("buzzer {}, {} kHz", on_off(bit(value, 2)), 1 << (value & 3))
    }),
    command("buzzer select", 0xe8, 0x03, CommandKind::Setting, |value| {
        format!("BZ pin {}, BZB pin {}", on_off(bit(value, 1)), on_off(bit(value, 0)))
    }),
    Command {
        default: 0x02,
        ..command("bias resistor", 0xec, 0x03, CommandKind::Setting, |value| {
            format!("bias resistor {} kohm", 2 << (value & 3))
        })
    },
    lcd::KEY_PERIOD,
];

static LAYOUT_24X4: Layout = Layout {
    name: "24x4",
    commons: KEYED_COMMONS.split_at(4).0,
    ram_len: 12,
    pixel: |address, bit| quarter_duty_pixel(SEGMENTS, address, bit),
    map: Rule("map.24x4"),
};

static LAYOUT_22X6: Layout = Layout {
    name: "22x6",
    commons: KEYED_COMMONS.split_at(6).0,
    ram_len: 22,
    pixel: |address, bit| pixel_around_gap(6, address, bit),
    map: Rule("map.22x6"),
};

static LAYOUT_20X8: Layout = Layout {
    name: "20x8",
    commons: &KEYED_COMMONS,
    ram_len: 20,
    pixel: |address, bit| pixel_around_gap(8, address, bit),
    map: Rule("map.20x8"),
};

/// The pins of LED0 to LED7.
const LED_PINS: [u8; 8] = [seg(23), seg(22), seg(21), seg(20), seg(14), seg(13), seg(12), seg(11)];
const BZ: u8 = seg(10);
const BZB: u8 = seg(9);
/// The first SEG after those that become COMs.
const AFTER_GAP: u8 = 20;

/// The options that order the select bits of LED0 to LED3, and of LED4 to LED7.
const SELECT_ORDER_OPTIONS: [&str; 2] = ["led_select_low", "led_select_high"];

const fn select_order_option(name: &'static str) -> ChipOption {
    ChipOption { name, values: &["table", "summary"], kind: OptionKind::Open(Rule::LED_SELECT_ORDER) }
}

fn describe_current(first_led: u8, value: u8) -> String {
    format!("LED{first_led} current {}, LED{} current {}", value & 3, first_led + 1, value >> 2 & 3)
}

/// The RAM map with one SEG a byte, which skips the SEGs that serve as COMs.
fn pixel_around_gap(commons: u8, address: u8, bit: u8) -> Option<(u8, u8)> {
    let gap = commons - 4;
    let number = if address < AFTER_GAP - gap { address } else { address.saturating_add(gap) };
    (number < SEGMENTS && bit < commons).then(|| (bit, seg(number)))
}

fn layout(mode: u8) -> &'static Layout {
    match (bit(mode, 3), bit(mode, 0)) {
        (true, _) => &LAYOUT_22X6,
        (false, true) => &LAYOUT_20X8,
        (false, false) => &LAYOUT_24X4,
    }
}

fn pinout(_: &Config) -> Pinout {
    let mut pinout = lcd::keyed_pinout(SEGMENTS, &[seg(15), seg(17), seg(19)]);
    for (led, pin) in LED_PINS.into_iter().enumerate() {
        pinout.names[usize::from(pin)].push(format!("LED{led}"));
    }
    pinout.names[usize::from(BZ)].push("BZ".to_owned());
    pinout.names[usize::from(BZB)].push("BZB".to_owned());
    pinout
}

fn int_pin(config: &Config, layout: &Layout) -> u8 {
    match layout.commons.len() {
        4 => seg(19),
        6 if config.is("int_22x6", "seg17") => seg(17),
        _ => seg(15),
    }
}

fn assign_leds(roles: &mut Roles, config: &Config, settings: &Settings) {
    for (led, pin) in LED_PINS.into_iter().enumerate() {
        let (half, place) = (led / 4, led as u8 % 4);
        let (select, data) = (LED_SELECT[half], LED_DATA[half]);
        let select_bit = if config.is(SELECT_ORDER_OPTIONS[half], "table") { 3 - place } else { place };
        let rule = if settings.awake() {
            settings.rule(data, Rule::LED_DATA, Rule::RESET_OUTPUTS)
        } else {
            Rule::LED_STANDBY
        };
        let output = Job::Steady { high: bit(settings.get(data), place), select: Rule::LED_SELECT };
        let job = bit(settings.get(select), select_bit).then_some(stated(output, rule));
        roles.assign(pin, job, settings.rule(select, Rule::LED_SELECT, Rule::RESET_SHARED_PINS));
    }
}

fn assign_buzzer(roles: &mut Roles, settings: &Settings) {
    let buzzer = settings.get(BUZZER);
    let silent = Job::Steady { high: false, select: Rule::BUZZER_SELECT };
    for (pin, select_bit, inverted) in [(BZ, 1, false), (BZB, 0, true)] {
        let output = match (settings.awake(), bit(buzzer, 2)) {
            (false, _) => stated(silent, Rule::BUZZER_STANDBY),
            (true, false) => stated(silent, settings.rule(BUZZER, Rule::BUZZER_OFF, Rule::RESET_OUTPUTS)),
            (true, true) => stated(Job::Tone { hz: 1000 << (buzzer & 3), inverted }, Rule::BUZZER_RATE),
        };
        let job = bit(settings.get(BUZZER_SELECT), select_bit).then_some(output);
        roles.assign(pin, job, settings.rule(BUZZER_SELECT, Rule::BUZZER_SELECT, Rule::RESET_SHARED_PINS));
    }
}

fn key_bits(config: &Config, layout: &Layout, roles: &Roles) -> Vec<Option<u8>> {
    let gap = layout.commons.len() as u8 - 4;
    let (packed, clipped) = (config.is("key_numbers", "packed"), config.is("key_numbers", "clipped"));
    let key_bit = |number: u8| {
        let key_bit = if packed && number >= AFTER_GAP { number - gap } else { number };
        roles.key_bit(seg(number), key_bit).filter(|&key_bit| !clipped || key_bit < SEGMENTS - gap)
    };
    (0..SEGMENTS).map(key_bit).collect()
}

fn led_current(settings: &Settings) -> Stated<u32> {
    let fields =
        LED_CURRENT.iter().rev().fold(0, |fields, &command| fields * 16 + u32::from(settings.get(command)));
    let rule = LED_CURRENT
        .iter()
        .fold(Rule::RESET_ANALOG, |rule, &command| settings.rule(command, Rule::LED_CURRENT, rule));
    stated(fields, rule)
}

fn view(config: &Config, settings: &Settings) -> View {
    let layout = layout(settings.get(MODE));
    let mut roles = Roles::new(lcd::segment_pins(SEGMENTS, layout));
    roles.assign_int(int_pin(config, layout), settings, MODE, 1);
    assign_leds(&mut roles, config, settings);
    assign_buzzer(&mut roles, settings);
    let slot = KeyedSlot::new(layout, settings, KEY_PERIOD);
    let bias_rule = settings.rule(MODE, Rule::LCD_BIAS, Rule::RESET_MODE);
    let resistor_rule = settings.rule(BIAS_RESISTOR, Rule::BIAS_RESISTOR, Rule::RESET_ANALOG);
    View {
        awake: settings.awake(),
        display: display(settings, SYSTEM, bit(settings.get(SYSTEM), 1)),
        layout: stated(layout, settings.rule(MODE, Rule::SCAN_ORDER, Rule::RESET_MODE)),
        drive: Drive::Lcd {
            bias: stated(slot.bias, bias_rule),
            display_ticks: slot.display_ticks,
            key_ticks: Some(slot.key_ticks),
            voltage_permille: 1000,
        },
        frame: slot.frame((50.0, 105.0), (68.5, 75.5)),
        blink: stated(None, Rule::DISPLAY_ON),
        asleep: (PinState::LOW, PinState::Floating),
        floating_asleep: 0,
        aux: vec![
            (BIAS_PORT, stated(slot.bias.into(), bias_rule)),
            (LED_CURRENT_PORT, led_current(settings)),
            (BIAS_RESISTOR_PORT, stated(settings.get(BIAS_RESISTOR).into(), resistor_rule)),
        ],
        key_bits: key_bits(config, layout, &roles),
        wrap_after: (layout.ram_len - 1, layout.ram_len - 1),
        segments: roles.segments,
        shared: roles.shared,
        jobs: roles.jobs,
        omits: config.omits,
    }
}
