//! The HT16K23's datasheet.

use super::{keyed_lcd, open, shared, stated};
use crate::rule::{Requirement, Rule};

pub(crate) const REQUIREMENTS: &[&[Requirement]] = &[
    keyed_lcd::RESET,
    RESET,
    keyed_lcd::STANDBY,
    shared::KEYED_STANDBY,
    keyed_lcd::DISPLAY,
    DISPLAY,
    shared::LCD,
    KEYS,
    keyed_lcd::KEYS,
    &shared::keys("Keyscan", "Key Data Register"),
    keyed_lcd::ADDRESS,
    shared::BUS,
    &shared::bus_timing("A.C. Characteristics - I2C-Bus"),
    shared::POINTER,
    POINTER,
    keyed_lcd::COMMANDS,
];

const RESET: &[Requirement] = &[
    stated(Rule::RESET_MODE, "Power-on Reset",
        "The mode is 20x4, at 1/3 bias, until a mode command changes it."),
    stated(Rule::RESET_SHARED_PINS, "Power-on Reset",
        "SEG19 is a SEG, not INT, until a mode command changes it."),
];

const DISPLAY: &[Requirement] = &[
    stated(Rule("map.20x4"), "Display Memory - RAM Structure",
        "In 20x4, address n (00 to 09) holds COM0 to COM3 of SEG 2n in bits 0 to 3, and of SEG 2n + 1 in bits 4 to 7."),
    stated(Rule("map.16x8"), "Display Memory - RAM Structure",
        "In 16x8, address n (00 to 0F) holds COM0 to COM7 of SEG n in bits 0 to 7."),
    stated(Rule::SCAN_ORDER, "Mode Set Command; LCD Drive Mode Waveforms",
        "COM0 to COM3, or with M set COM0 to COM7, are selected in turn for equal times. COM4 to COM7 are the pins of SEG19 down to SEG16."),
    stated(Rule::LCD_BIAS, "LCD Bias Generator",
        "The bias is 1/3 in 20x4 and 1/4 in 16x8."),
    stated(Rule::FRAME_RATE, "A.C. Characteristics",
        "In both modes the frame rate is 58 to 90 Hz, nominally 72 Hz."),
];

const KEYS: &[Requirement] = &[
    open(Rule::KEY_PERIOD_FRAME, "Key Scan Period Setting Command",
        "Whether a longer key scan lengthens the frame or takes its time from the display. Ours keeps the frame's length."),
    stated(Rule::KEY_MAP, "Key Data Register",
        "K0 to K19, the keys on SEG0 to SEG19, fill the bytes from 20 on, from bit 0 up. The top half of 22 is 0."),
    stated(Rule::KEY_SHARED, "Pin Description; Key Matrix Configuration",
        "A pin that serves as COM or INT gives no key, so 16x8 has no K16 to K19."),
    stated(Rule::FLAG_SET, "Keyscan and INT Timing",
        "The register at 30 reads 01 from the first key reported until 20 to 22 are read in one transfer, whether or not there is an INT pin."),
    stated(Rule::FLAG_CLEAR, "Keyscan and INT Timing",
        "Reading 20 to 22 in one transfer returns the register at 30 to 00. The one sentence that has it set is a misprint."),
    stated(Rule::INT_SELECT, "Mode Set Command",
        "The INT/ROW bit makes SEG19 (in 20x4) or SEG15 (in 16x8) the INT output; at 0 that pin is a SEG, whatever ACT is."),
];

const POINTER: &[Requirement] = &[
    stated(Rule::RAM_WRITE_WRAP, "Page Write Operation",
        "A write goes on to 00 after the last address, which in 16x8 is 0F."),
    stated(Rule::RAM_READ_WRAP, "Read Operation",
        "A read goes on to 00 after the last address, which in 16x8 is 0F."),
    open(Rule::RAM_WRAP_ADDRESS, "Page Write Operation; Read Operation",
        "Where the pointer wraps in 20x4: the map ends at 09, but the text has 0A for a write and 0F for a read. Ours wraps after 09."),
    open(Rule::POINTER_PAST_END, "Command Summary",
        "What RAM pointers 0A to 0F do in 20x4, and key pointer 23. Ours drop a write, read 00 and go on to the first address."),
];

pub(crate) const UNCHECKED: &[(&str, &str)] = &[
    shared::SUPPLY,
    shared::BUS_LEVELS,
    ("Source and sink currents of COM, SEG and INT", "D.C. Characteristics"),
    keyed_lcd::KEY_INPUT_LOAD,
    shared::DRIFT,
    shared::POWER_RAMP,
    shared::BUS_EDGES,
    shared::LOW_SUPPLY_BUS,
    ("The real voltages of the bias ladder; a clone gives each level as a code", "LCD Bias Generator"),
    ("The order in which VDD and VLCD come up and go down", "Power Supply Sequence"),
];
