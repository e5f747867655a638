//! The datasheet of the HT16C24 and HT16C24G, revision 1.30.

use super::{open, shared, stated};
use crate::rule::{Needs, Requirement, Rule};

pub(crate) const REQUIREMENTS: &[&[Requirement]] = &[
    RESET,
    DISPLAY,
    shared::LCD,
    ADDRESS,
    shared::BUS,
    &shared::bus_timing("A.C. Characteristics - I2C Interface"),
    shared::POINTER,
    COMMANDS,
];

const VOLTAGE_PORTS: Needs = Needs::AnyPort(&["vlcd_step", "vlcd_adjust", "vlcd_segment"]);

const RESET: &[Requirement] = &[
    stated(Rule::RESET_PINS, "Power-On Reset",
        "After power-on nothing scans, and every COM and SEG is at the top rail."),
    stated(Rule::RESET_MODE, "Power-On Reset",
        "The mode is 72x4, at 1/3 bias, until a mode command changes it."),
    stated(Rule::RESET_FRAME, "Power-On Reset",
        "The frame rate is 80 Hz until a frame command changes it."),
    stated(Rule::RESET_BLINK, "Power-On Reset",
        "Blink is off until a blink command turns it on."),
    stated(Rule::RESET_SHARED_PINS, "Power-On Reset",
        "The SEG71/VLCD pin is a SEG until a voltage command changes it."),
    stated(Rule::RESET_ANALOG, "Internal Voltage Adjustment (IVA) Setting Command",
        "After power-on DE and VE are 1 and the voltage step is 0.")
        .needing(VOLTAGE_PORTS),
    open(Rule::RAM_POWER_ON, "Power-On Reset",
        "What display RAM holds at power-on. The model treats it as unknown."),
];

const DISPLAY: &[Requirement] = &[
    stated(Rule("map.72x4"), "Display Memory - RAM Structure",
        "In 72x4, address n (00 to 23) holds COM0 to COM3 of SEG 2n in bits 0 to 3, and of SEG 2n + 1 in bits 4 to 7."),
    stated(Rule("map.68x8"), "Display Memory - RAM Structure",
        "In 68x8, addresses 00 to 43 hold SEG4 to SEG71, with COM0 to COM7 in bits 0 to 7."),
    stated(Rule("map.60x16"), "Display Memory - RAM Structure",
        "In 60x16, SEG12 to SEG71 have two bytes each from 00 to 77: COM0 to COM7 in the even one and COM8 to COM15 in the odd, from bit 0 up."),
    stated(Rule::SCAN_ORDER, "Drive Mode Command; LCD Drive Mode Waveforms",
        "4 COMs are selected in turn for equal times; 8 with Duty0 set; 16 with Duty1 set, whatever Duty0 is. COM4 to COM15 are the pins of SEG0 to SEG11."),
    stated(Rule::LCD_BIAS, "Drive Mode Command",
        "At any duty the bias is 1/3; 1/4 with Bias0 set; 1/5 with Bias1 set, whatever Bias0 is."),
    stated(Rule::WAKE_COMMAND, "System Mode Command",
        "Command 84 with S set starts the oscillator."),
    stated(Rule::DISPLAY_ON, "System Mode Command",
        "After 84 03 each segment whose RAM bit is 1 is on, and the others are off."),
    stated(Rule::DISPLAY_OFF, "System Mode Command",
        "After 84 02 no segment is on. The levels are open; ours are all at the top rail."),
    stated(Rule::STANDBY_PINS, "System Mode Command",
        "With S clear nothing scans and no segment is on, whatever E is. Ours put every COM and SEG at the top rail, as after power-on."),
    stated(Rule::STANDBY_ACCEPTS, "Operation Flow Chart",
        "Settings and RAM data are accepted with the oscillator off, as the start-up procedure needs."),
    stated(Rule::STANDBY_RETAINS, "Display Memory - RAM Structure; System Mode Command",
        "Stopping the oscillator changes neither RAM nor the other settings."),
    shared::LATENCY,
    stated(Rule::FRAME_RATE, "A.C. Characteristics; Frame Frequency Command",
        "Command 86 selects 80 Hz (52 to 124; 72 to 88 at 25 °C) or, with F set, 160 Hz (104 to 248; 144 to 176 at 25 °C)."),
    stated(Rule::BLINK_OFF, "Blinking Frequency Command",
        "After 88 00 the display is steady."),
    stated(Rule::BLINK_RATE, "Blinker Function",
        "Blink fields 1, 2 and 3 flash the whole display at 2, 1 and 0.5 Hz, within the oscillator's tolerance."),
    stated(Rule::BLINK_DUTY, "Blinker Function",
        "Blink is the oscillator divided by a power of two, so the display is on for half of each period."),
    stated(Rule::VLCD_PIN, "Internal Voltage Adjustment (IVA) Setting Command",
        "SEG71 drives its segments while DE is 1, and drives none while DE is 0."),
    stated(Rule::VLCD_FIELDS, "Internal Voltage Adjustment (IVA) Setting Command",
        "The second byte of command 8A has DE in bit 5, VE in bit 4 and the voltage step in bits 3 to 0.")
        .needing(VOLTAGE_PORTS),
];

const ADDRESS: &[Requirement] = &[
    stated(Rule::BUS_ADDRESS, "Slave Addressing",
        "The chip acknowledges address 3D, for a write and for a read."),
    stated(Rule::BUS_OTHER_ADDRESS, "Slave Addressing",
        "It answers no address but 3D, and bytes sent to another have no effect on it."),
];

const COMMANDS: &[Requirement] = &[
    stated(Rule::RAM_WRITE_WRAP, "Display RAM Page Write Operation",
        "A write goes on to 00 after 23 in 72x4, after 43 in 68x8 and after 77 in 60x16."),
    stated(Rule::RAM_READ_WRAP, "Display RAM Read Operation",
        "A read goes on to 00 after 23 in 72x4, after 43 in 68x8 and after 77 in 60x16."),
    open(Rule::POINTER_PAST_END, "Display Data Input Command",
        "What a pointer past the mode's last address does. Ours drops a write, reads 00 and goes on to 00."),
    stated(Rule::COMMAND_DONT_CARE, "Command Summary",
        "In a command's second byte the bits above its fields do not matter, the top bit of a RAM address among them."),
    shared::UNDEFINED_COMMAND,
    shared::TRAILING_BYTES,
];

pub(crate) const UNCHECKED: &[(&str, &str)] = &[
    shared::SUPPLY,
    shared::BUS_LEVELS,
    ("Source and sink currents of COM and SEG", "D.C. Characteristics"),
    shared::DRIFT,
    shared::POWER_RAMP,
    shared::BUS_EDGES,
    shared::LOW_SUPPLY_BUS,
    ("The real voltages of the bias ladder and its buffers; a clone gives each level as a code", "LCD Bias Generator"),
    ("The voltage that each of the 16 steps gives; only the fields are checked", "Internal VLCD Voltage Adjustment"),
    ("The VLCD pin as a supply input or a monitor output, and how VCCA2 is bonded", "Pad Assignment; Internal Voltage Adjustment (IVA) Setting Command"),
    ("Which SEG pins the 64-pin package leaves out; a clone has all 72", "Pin Assignment"),
];
