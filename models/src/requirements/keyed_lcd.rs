//! Requirements on which the datasheets of the HT16K23 and HT16K24 agree.

use super::{open, shared, stated};
use crate::rule::{Requirement, Rule};

pub(super) const RESET: &[Requirement] = &[
    stated(Rule::RESET_PINS, "Power-on Reset",
        "After power-on nothing scans: COM0 to COM3 are at VSS and no SEG is driven."),
    stated(Rule::RESET_DISPLAY, "Power-on Reset",
        "The display is off until a system command sets D."),
    stated(Rule::RESET_KEY_PERIOD, "Key Scan Period Setting Command",
        "The key scan has its shortest length until a command changes it: 2 clocks at 1/4 duty, else 1."),
    stated(Rule::RESET_KEYS, "Key Data Register",
        "Key data and the INT flag read as 0 until a key is pressed."),
    open(Rule::RAM_POWER_ON, "Power-on Reset",
        "The default value of display RAM, which the datasheet does not give. Ours is 00."),
    open(Rule::RESET_COMMANDS, "Standby Mode; Operation Flow Chart",
        "Whether settings and RAM data are accepted between power-on and the first wake-up. Ours accept them."),
];

pub(super) const STANDBY: &[Requirement] = &[
    stated(Rule::STANDBY_PINS, "Standby Mode",
        "A system command with S clear stops the scans, whatever D is: the mode's COMs go to VSS and no SEG is driven."),
    stated(Rule::STANDBY_COMMANDS, "Standby Mode",
        "Back in standby after a wake-up, no setting can be changed except by the system command."),
    stated(Rule::STANDBY_RAM, "Standby Mode",
        "Back in standby after a wake-up, RAM data is dropped."),
    stated(Rule::WAKE_COMMAND, "Wake-up",
        "Commands 81 and 83 start the oscillator and the key scan."),
];

pub(super) const DISPLAY: &[Requirement] = &[
    stated(Rule::DISPLAY_ON, "Command Summary",
        "After command 83 each segment whose RAM bit is 1 is steadily on, and the others are off."),
    stated(Rule::DISPLAY_OFF, "Command Summary",
        "After command 81 no segment is on, and keys are still scanned. The levels are open; ours are all VSS."),
    shared::LATENCY,
];

pub(super) const KEYS: &[Requirement] = &[
    stated(Rule::KEY_INPUTS, "Key Matrix Configuration",
        "During the key scan that goes with each COM's slot, the SEG pins are inputs."),
    stated(Rule::KEY_PERIOD, "Key Scan Period Setting Command",
        "Commands F8 to FF make the key scan 2, 4, ... 16 clocks long at 1/4 duty, and 1, 3, ... 15 otherwise."),
    stated(Rule::KEY_CLEAR, "Key Data Register",
        "Reading 20 to 22 in one transfer clears the key data."),
    stated(Rule::KEY_ONCE, "Key Data Register",
        "A key that stays closed sets its bit and the INT flag once only."),
    stated(Rule::KEY_WRAP, "Read Operation",
        "A read of key data goes on from 22 to 20."),
    stated(Rule::INT_ACTIVE_LOW, "Command Summary",
        "With ACT at 0, INT is low while the flag is set and high otherwise."),
    stated(Rule::INT_ACTIVE_HIGH, "Command Summary",
        "With ACT at 1, INT is high while the flag is set and low otherwise."),
];

pub(super) const ADDRESS: &[Requirement] = &[
    stated(Rule::BUS_ADDRESS, "Device Addressing",
        "The chip acknowledges address 73, for a write and for a read."),
    stated(Rule::BUS_OTHER_ADDRESS, "Device Addressing",
        "It answers no address but 73, and bytes sent to another have no effect on it."),
];

pub(super) const COMMANDS: &[Requirement] = &[
    shared::UNDEFINED_COMMAND,
    stated(Rule::COMMAND_TRAILING, "Write Operation",
        "Bytes that follow a command in the same transfer are ignored."),
];

pub(super) const KEY_INPUT_LOAD: (&str, &str) =
    ("The pull-down on key inputs, and whether the glass charges within the key scan", "D.C. Characteristics; Key Scan Period Setting Command");
