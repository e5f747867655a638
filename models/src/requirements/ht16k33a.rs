//! The HT16K33A's datasheet, revision 1.01.

use super::{open, reading, shared, stated};
use crate::rule::{Needs, Requirement, Rule};

pub(crate) const REQUIREMENTS: &[&[Requirement]] = &[
    RESET,
    STANDBY,
    shared::KEYED_STANDBY,
    DISPLAY,
    KEYS,
    &shared::keys("Keyscan", "Key Data Memory - RAM Structure"),
    ADDRESS,
    shared::BUS,
    &shared::bus_timing("I2C Interface Electrical Characteristics"),
    shared::POINTER,
    COMMANDS,
];

const RESET: &[Requirement] = &[
    stated(Rule::RESET_PINS, "Power-on Reset",
        "After power-on nothing scans: COM0 to COM3 are high, and COM4 to COM7 and every ROW are not driven."),
    stated(Rule::RESET_DISPLAY, "Power-on Reset",
        "The display is off until a display command turns it on."),
    stated(Rule::RESET_DIMMING, "Power-on Reset",
        "Dimming is 16/16 until a dimming command changes it."),
    stated(Rule::RESET_SHARED_PINS, "Power-on Reset",
        "The ROW/INT pin is a ROW until a ROW/INT command changes it."),
    stated(Rule::RESET_KEYS, "Power-on Reset; Standby Mode",
        "Key data and the INT flag read as 00 until a key is pressed."),
    open(Rule::RAM_POWER_ON, "Display Memory - RAM Structure",
        "What display RAM holds at power-on. The model treats it as unknown."),
];

const STANDBY: &[Requirement] = &[
    stated(Rule::STANDBY_PINS, "Standby Mode",
        "Command 20 stops the scans: COM0 to COM3 go high, and COM4 to COM7 and the ROWs are not driven."),
    stated(Rule::STANDBY_COMMANDS, "Standby Mode",
        "In standby, which is also the state after power-on, the display, ROW/INT and dimming commands have no effect."),
    reading(Rule::STANDBY_RAM, "Standby Mode",
        "RAM data written in standby is dropped. With standby_writes = stored it is kept."),
    stated(Rule::WAKE_COMMAND, "System Setup Register",
        "Command 21 starts the oscillator, and with it the display and key scans."),
];

const DISPLAY: &[Requirement] = &[
    stated(Rule::DISPLAY_ON, "Display Setup Register",
        "With D set, each LED whose RAM bit is 1 is lit in every frame: its ROW is high while its COM is low."),
    stated(Rule::DISPLAY_OFF, "Display Setup Register",
        "With D clear, no ROW or COM is driven in the display period; COM0 to COM3 still pulse for the key scan."),
    shared::LATENCY,
    stated(Rule::BLINK_OFF, "Display Setup Register",
        "With the blink field at 0 the display is steady."),
    stated(Rule::BLINK_RATE, "Display Setup Register",
        "Blink fields 1, 2 and 3 flash the whole display at 2, 1 and 0.5 Hz, within the oscillator's tolerance."),
    stated(Rule::BLINK_DUTY, "Display Setup Register",
        "A blinking display is lit for half of each period."),
    stated(Rule("map.16x8"), "Display Memory - RAM Structure",
        "Address 2n holds ROW0 to ROW7 of COMn and address 2n + 1 holds ROW8 to ROW15, the lowest ROW in bit 0."),
    stated(Rule::FRAME_RATE, "A.C. Characteristics",
        "A frame of eight display slots and a key slot takes 7.6 to 11.4 ms, nominally 9.504 ms."),
    stated(Rule::SCAN_ORDER, "LED Driver Mode Output Waveform",
        "COM0 to COM7 go low one at a time and in order, each in its own ninth of the frame."),
    stated(Rule::SCAN_IDLE_COM, "LED Driver Mode Output Waveform",
        "A COM is not driven outside its own slot and, for COM0 to COM3, its key scan pulse."),
    stated(Rule::DIMMING_STEPS, "Digital Dimming Data Input",
        "Commands E0 to EF light an LED for 1 to 16 sixteenths of the full pulse: nominally 64 to 1024 µs a frame."),
    open(Rule::DIMMING_PIN, "Digital Dimming Data Input; Keyscan",
        "Whether dimming narrows the ROW pulse or the COM pulse; the datasheet says both. Ours narrow the ROW pulse."),
];

const KEYS: &[Requirement] = &[
    stated(Rule::KEY_SCAN, "LED Driver Mode Output Waveform; Keyscan Timing",
        "In each frame's key slot AD, KS0, KS1 and KS2 (COM0 to COM3) go high in turn, nominally for 256 µs each."),
    stated(Rule::KEY_INPUTS, "Keyscan Timing",
        "No ROW is driven during the key slot, unless it serves as INT."),
    stated(Rule::KEY_MAP, "Key Data Memory - RAM Structure",
        "KS0, KS1 and KS2 have two bytes each from 40: K1 to K8 from bit 0 of the first, K9 to K13 of the second, other bits 0. K1 is ROW3, ROW2 or ROW0 with 28, 24 or 20 pins."),
    stated(Rule::KEY_CLEAR, "Key Data Memory - RAM Structure",
        "Reading 40 to 45 in one transfer clears the key data."),
    reading(Rule::KEY_ONCE, "Key Data Memory - RAM Structure",
        "A key that stays closed is reported once. With held_key = repeats its bit returns after each read, but INT does not."),
    stated(Rule::KEY_WRAP, "Command Summary",
        "A read of key data goes on from 45 to 40."),
    stated(Rule::KEY_SHARED, "Key Matrix Combination",
        "While the last ROW serves as INT, its three keys are not scanned."),
    stated(Rule::FLAG_SET, "Keyscan & INT Timing",
        "The register at 60 reads FF from the first key reported until the key data is read, whether or not there is an INT pin."),
    stated(Rule::FLAG_CLEAR, "Keyscan & INT Timing",
        "Reading all the key data returns the register at 60 to 00."),
    stated(Rule::INT_SELECT, "ROW/INT Setup Register",
        "Bit 0 of the ROW/INT command makes the last ROW (ROW15, ROW11 or ROW7 with 28, 24 or 20 pins) the INT output; at 0 it is a ROW, whatever ACT is."),
    stated(Rule::INT_ACTIVE_LOW, "ROW/INT Setup Register",
        "After command A1, INT is low while the flag is set and high otherwise."),
    stated(Rule::INT_ACTIVE_HIGH, "ROW/INT Setup Register",
        "After command A3, INT is high while the flag is set and low otherwise."),
];

const ADDRESS: &[Requirement] = &[
    stated(Rule::BUS_ADDRESS, "Slave Addressing",
        "The chip acknowledges its address, which is 70 with no strap, for a write and for a read."),
    stated(Rule::BUS_OTHER_ADDRESS, "Slave Addressing",
        "It answers none of the other 127 addresses, and bytes sent to them have no effect on it."),
    stated(Rule::ADDRESS_STRAPS, "Slave Addressing",
        "From power-on, a strap from AD to A0, A1 or A2 sets that bit of the address. They are ROW2, ROW1 and ROW0 with 28 pins; A0 and A1 are ROW1 and ROW0 with 24.")
        .needing(Needs::Straps),
    stated(Rule::ADDRESS_RELOAD, "Slave Addressing; Keyscan Timing",
        "The straps are read in every frame, so changing one changes the address.")
        .needing(Needs::Straps),
];

const COMMANDS: &[Requirement] = &[
    stated(Rule::RAM_WRITE_WRAP, "Page Write Operation",
        "A write goes on from 0F to 00."),
    stated(Rule::RAM_READ_WRAP, "Command Summary",
        "A read goes on from 0F to 00. The 0F that Page Read Operation gives in its place is a misprint."),
    open(Rule::POINTER_PAST_END, "Command Summary",
        "What key pointers 46 and 47 read, and what follows the INT flag. Ours read 00 and go on to 40, and stay at the flag."),
    stated(Rule::COMMAND_DONT_CARE, "Command Summary",
        "Bits 3 to 1 of the system command, bit 3 of the display command and bits 3 and 2 of the ROW/INT command do not matter."),
    shared::UNDEFINED_COMMAND,
    shared::TRAILING_BYTES,
];

pub(crate) const UNCHECKED: &[(&str, &str)] = &[
    shared::SUPPLY,
    shared::BUS_LEVELS,
    ("Source and sink currents of ROW, COM and INT, and how closely the ROW currents match", "D.C. Characteristics"),
    ("The pull-down on key and strap inputs, which the board model supplies", "D.C. Characteristics"),
    shared::DRIFT,
    shared::POWER_RAMP,
    shared::BUS_EDGES,
    ("Ghost keys, shorted COMs and blocked wake-ups on a matrix without diodes; every key here has one", "Wake-up; Key Matrix Configuration"),
    ("The maker's test mode, D9, whose effect is not published", "Command Summary"),
];
