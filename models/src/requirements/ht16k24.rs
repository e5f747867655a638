//! The HT16K24's datasheet, revision 1.00.

use super::{keyed_lcd, open, shared, stated};
use crate::rule::{Needs, Requirement, Rule};

pub(crate) const REQUIREMENTS: &[&[Requirement]] = &[
    keyed_lcd::RESET,
    RESET,
    keyed_lcd::STANDBY,
    shared::KEYED_STANDBY,
    keyed_lcd::DISPLAY,
    DISPLAY,
    shared::LCD,
    BUZZER,
    LEDS,
    KEYS,
    keyed_lcd::KEYS,
    &shared::keys("Key Scan", "Key Data Register"),
    keyed_lcd::ADDRESS,
    shared::BUS,
    &shared::bus_timing("A.C. Characteristics - I2C-Bus Interface"),
    shared::POINTER,
    POINTER,
    keyed_lcd::COMMANDS,
];

const RESET: &[Requirement] = &[
    stated(Rule::RESET_MODE, "Power-on Reset",
        "The mode is 24x4, at 1/3 bias, until a mode command changes it."),
    stated(Rule::RESET_SHARED_PINS, "Power-on Reset",
        "The pins that can be INT, an LED or the buzzer are SEGs until a command selects otherwise."),
    stated(Rule::RESET_OUTPUTS, "Write LED Data Command; Buzzer Frequency Setting Command",
        "All LEDs and the buzzer are off after power-on, so their pins are low when first selected."),
    stated(Rule::RESET_ANALOG, "LED Current Set Command; Bias Resistor Setting Command",
        "After power-on every LED's current field is 0 and the bias resistor field is 2 (8 kΩ).")
        .needing(Needs::AnyPort(&["led_current", "bias_resistor"])),
];

const DISPLAY: &[Requirement] = &[
    stated(Rule("map.24x4"), "Display Memory - RAM Structure",
        "In 24x4, address n (00 to 0B) holds COM0 to COM3 of SEG 2n in bits 0 to 3, and of SEG 2n + 1 in bits 4 to 7."),
    stated(Rule("map.22x6"), "Display Memory - RAM Structure",
        "In 22x6, 00 to 11 hold SEG0 to SEG17 and 12 to 15 hold SEG20 to SEG23, with COM0 to COM5 in bits 0 to 5. Bits 6 and 7 show nowhere."),
    stated(Rule("map.20x8"), "Display Memory - RAM Structure",
        "In 20x8, 00 to 0F hold SEG0 to SEG15 and 10 to 13 hold SEG20 to SEG23, with COM0 to COM7 in bits 0 to 7."),
    stated(Rule::SCAN_ORDER, "Driver Mode Command; LCD Drive Mode Waveforms",
        "4 COMs are selected in turn for equal times; 8 with M0 set; 6 with M1 set, whatever M0 is. COM4 to COM7 are the pins of SEG19 down to SEG16."),
    stated(Rule::LCD_BIAS, "Driver Mode Command",
        "The bias is 1/3 in 24x4 and 22x6, and 1/4 in 20x8."),
    stated(Rule::BIAS_RESISTOR, "Bias Resistor Setting Command",
        "Commands EC to EF set the field that selects ladder resistors of 2, 4, 8 or 16 kΩ.")
        .needing(Needs::AnyPort(&["bias_resistor"])),
    stated(Rule::FRAME_RATE, "A.C. Characteristics",
        "With the shortest key scan, each mode's frame rate is 50 to 105 Hz: nominally 72 Hz, and 68.5 to 75.5 Hz at 25 °C."),
];

const BUZZER: &[Requirement] = &[
    stated(Rule::BUZZER_SELECT, "Configure SEG/Buzzer Shared Pin Mode Command",
        "SB1 makes SEG10 the output BZ, and SB0 makes SEG9 its complement BZB. With its bit at 0 each is a SEG."),
    stated(Rule::BUZZER_RATE, "Buzzer Frequency Setting Command",
        "Commands E4 to E7 give a square wave of 1, 2, 4 or 8 kHz, within the oscillator's tolerance."),
    stated(Rule::BUZZER_ANTIPHASE, "Tone Output",
        "While the tone sounds, BZ and BZB are at opposite levels."),
    stated(Rule::BUZZER_OFF, "Tone Output",
        "With BZEN clear, both buzzer outputs are low."),
    stated(Rule::BUZZER_STANDBY, "Standby Mode",
        "In standby the buzzer pins stay outputs, and are low."),
];

const LEDS: &[Requirement] = &[
    stated(Rule::LED_SELECT, "Configure SEG/LED Shared Pin Mode Command",
        "Each bit of commands 9x and Bx makes one pin an LED output, or at 0 a SEG. LED0 to LED3 are SEG23 to SEG20; LED4 to LED7 are SEG14 to SEG11."),
    open(Rule::LED_SELECT_ORDER, "Command Summary; Configure SEG/LED Shared Pin Mode Command",
        "Whether bit 3 of a select command belongs to its lowest LED (the full table) or its highest (the summary). Ours follows the table."),
    stated(Rule::LED_DATA, "Write LED Data Command",
        "An LED output is high for a data bit of 1 and low for 0. Bits 0 to 3 of Cx are LED0 to LED3, and those of Dx are LED4 to LED7."),
    stated(Rule::LED_CURRENT, "LED Current Set Command",
        "Commands 4x to 7x each set the two-bit current fields of two LEDs, from LED0 up, the even LED in the low bits.")
        .needing(Needs::AnyPort(&["led_current"])),
    stated(Rule::LED_STANDBY, "Standby Mode",
        "In standby the LED outputs keep their levels."),
];

const KEYS: &[Requirement] = &[
    open(Rule::KEY_PERIOD_FRAME, "Key Scan Period Command",
        "Whether a longer key scan lengthens the frame or takes its time from the display. Ours lengthens the frame."),
    stated(Rule::KEY_MAP, "Key Data Register; Key Data Read Command",
        "K0 to K23, the keys on SEG0 to SEG23, fill the bytes from 20 on, from bit 0 up. Pointer 23 means 22."),
    open(Rule::KEY_NUMBERS, "Key Matrix Configuration",
        "Which bits the keys on SEG20 to SEG23 have in 22x6 and 20x8, where COMs leave a gap before them. Ours keep the pin's own number."),
    stated(Rule::KEY_SHARED, "Pin Description; Application Circuit",
        "A pin that serves as COM, INT, LED or buzzer gives no key."),
    stated(Rule::FLAG_SET, "INT Timing",
        "Bit 0 of the register at 30 is 1 from the first key reported until 20 to 22 are read in one transfer, whether or not there is an INT pin. The other bits are open; ours are 0."),
    stated(Rule::FLAG_CLEAR, "INT Timing",
        "Reading 20 to 22 in one transfer clears bit 0 of the register at 30."),
    stated(Rule::INT_SELECT, "Driver Mode Command",
        "The INT/ROW bit makes the mode's INT pin an output: SEG19 in 24x4, SEG15 in 20x8, SEG17 or SEG15 in 22x6. At 0 it is a SEG, whatever ACT is."),
    open(Rule::INT_PIN, "Key Scan; Driver Mode Command",
        "Whether INT in 22x6 is on SEG17 (the text and the pin's name) or SEG15 (the command's table). Ours is on SEG17."),
];

const POINTER: &[Requirement] = &[
    stated(Rule::RAM_WRITE_WRAP, "Display RAM Page Write Operation",
        "A write goes on to 00 after 0B in 24x4, after 15 in 22x6 and after 13 in 20x8."),
    stated(Rule::RAM_READ_WRAP, "Display RAM Page Read Operation",
        "A read goes on to 00 after 0B in 24x4, after 15 in 22x6 and after 13 in 20x8."),
    open(Rule::POINTER_PAST_END, "Display Data Read/Write Command",
        "What a RAM pointer past the mode's last address does. Ours drops a write, reads 00 and goes on to 00."),
];

pub(crate) const UNCHECKED: &[(&str, &str)] = &[
    shared::SUPPLY,
    shared::BUS_LEVELS,
    ("Source and sink currents of COM, SEG, INT and the buzzer pins", "D.C. Characteristics"),
    ("The current that each LED level gives; only the field is checked", "D.C. Characteristics"),
    keyed_lcd::KEY_INPUT_LOAD,
    shared::DRIFT,
    shared::POWER_RAMP,
    shared::BUS_EDGES,
    shared::LOW_SUPPLY_BUS,
    ("The real voltages and resistances of the bias ladder; a clone gives levels and the resistor as codes", "LCD Bias Generator"),
];
