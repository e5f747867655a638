//! Requirements on which the datasheets agree.

use super::{open, stated};
use crate::rule::{Requirement, Rule};

pub(super) const BUS: &[Requirement] = &[
    stated(Rule::BUS_ACK, "Acknowledge",
        "Once addressed, the chip holds SDA low through the ninth clock of every byte written, however many there are."),
    stated(Rule::BUS_RELEASE, "I2C Serial Interface",
        "SDA is open drain: the chip pulls it low only for its own acknowledge and data bits, and never drives it high."),
    stated(Rule::BUS_NACK, "Acknowledge",
        "A NACK ends a read: the chip lets go of SDA, so that a STOP or a repeated START can follow."),
    stated(Rule::BUS_DATA_VALID, "Data Validity",
        "The chip changes SDA only while SCL is low."),
    stated(Rule::BUS_RESTART, "START and STOP Conditions",
        "A repeated START begins a new transfer, just as a START after a STOP does."),
    stated(Rule::BUS_STOP, "START and STOP Conditions",
        "A STOP ends a transfer and frees the bus: clocks that come before the next START are not for the chip."),
    stated(Rule::BUS_ABORT, "Byte Format",
        "Only whole bytes count: one that a START or STOP cuts short has no effect, and the next transfer works."),
    open(Rule::BUS_LATE_ABORT, "Byte Format",
        "Whether a byte counts if a START or STOP comes during its eighth clock. Ours drop it."),
];

/// The timing table, whose section is named differently in each datasheet.
pub(super) const fn bus_timing(section: &'static str) -> [Requirement; 5] {
    [
        stated(Rule::BUS_CORNERS, section,
            "The bus works at 400 kHz and at the shortest times: SCL low 1.3 µs and high 0.6 µs, data set-up 100 ns, START and STOP set-up and hold 0.6 µs, bus free 1.3 µs."),
        stated(Rule::BUS_SLOW, section,
            "SCL has no lowest rate, so a slow clock works, and so does one that pauses inside a byte."),
        stated(Rule::BUS_ZERO_HOLD, section,
            "The data hold time is 0: SDA changing as SCL falls is neither a START, a STOP nor a different bit."),
        stated(Rule::BUS_TAA, section,
            "An acknowledge or data bit is on SDA within 0.9 µs of SCL's fall."),
        stated(Rule::BUS_SPIKE, section,
            "A pulse of up to 50 ns on SCL or SDA is ignored."),
    ]
}

pub(super) const POINTER: &[Requirement] = &[
    stated(Rule::RAM_READ, "Read Operation",
        "After a RAM pointer command, a read returns the byte last written at that address, highest bit first."),
    stated(Rule::RAM_WRITE_INCREMENT, "Write Operation",
        "Each data byte written goes to the address after the one before it."),
    stated(Rule::RAM_READ_INCREMENT, "Read Operation",
        "Each byte read that the controller acknowledges moves the pointer on by one."),
    open(Rule::POINTER_LEFTOVER, "Read Operation",
        "Where a read starts if no pointer command precedes it. Ours go on from the last access, not counting a byte that got a NACK, and from 00 after power-on."),
];

pub(super) const UNDEFINED_COMMAND: Requirement = stated(Rule::COMMAND_UNDEFINED, "Command Summary",
    "A command byte that the datasheet does not define changes nothing.");

pub(super) const TRAILING_BYTES: Requirement = open(Rule::COMMAND_TRAILING, "Write Operation",
    "What bytes after a command do. Ours ignore them. A single 00, which real drivers send, must be harmless.");

pub(super) const LATENCY: Requirement = open(Rule::DISPLAY_LATENCY, "System Oscillator",
    "How soon a command or a RAM byte shows at the pins, and at which phase the scan starts. Ours show a command on the next tick and RAM in the next slot.");

/// Debounce and key data. The sections are those of the HT16K33A or of the LCD chips.
pub(super) const fn keys(scan: &'static str, data: &'static str) -> [Requirement; 8] {
    [
        stated(Rule::KEY_PRESS, scan,
            "A key found closed by two scans in a row is reported, so one held for three frames always is."),
        stated(Rule::KEY_BOUNCE, scan,
            "A key found closed by one scan only is not reported, so one held for less than a frame never is."),
        open(Rule::KEY_DEBOUNCE, scan,
            "Whether a key held for one to three frames is reported. Ours sample once a frame and need two samples."),
        stated(Rule::KEY_ROLLOVER, scan,
            "Any keys that are closed together are all reported."),
        stated(Rule::KEY_ACCUMULATE, data,
            "A key's bit stays set until it is read, even after the key opens, and later keys add their bits to it."),
        stated(Rule::KEY_AGAIN, data,
            "Once the scan has found a key open, its next press is reported afresh."),
        open(Rule::KEY_PARTIAL_READ, data,
            "Which key data a read of only part of it clears. Ours return the data and clear nothing."),
        stated(Rule::KEY_READ_ONLY, data,
            "Bytes written after a key or INT flag pointer change nothing."),
    ]
}

/// Standby and wake-up of the chips that scan keys.
pub(super) const KEYED_STANDBY: &[Requirement] = &[
    stated(Rule::STANDBY_KEYS, "Standby Mode",
        "Going into standby clears the key data and the INT flag."),
    stated(Rule::STANDBY_INT, "Standby Mode",
        "In standby a pin selected as INT stays an output, at its inactive level: high if ACT is 0, low if it is 1."),
    open(Rule::STANDBY_POINTER, "Standby Mode",
        "Whether pointer commands and reads work in standby. Ours work as when awake."),
    open(Rule::STANDBY_HELD_KEY, "Wake-up",
        "Whether a key held since before standby wakes the chip, and whether a wake-up is debounced. Ours wake at once on any closed key."),
    stated(Rule::WAKE_KEY, "Wake-up",
        "Pressing any key ends standby: the oscillator and the scans start, and the key is reported if it stays closed."),
    stated(Rule::STANDBY_RETAINS, "Wake-up",
        "Display RAM and the settings outlast standby, so the earlier picture returns."),
];

pub(super) const LCD: &[Requirement] = &[
    stated(Rule::LCD_DRIVE, "LCD Drive Mode Waveforms",
        "At bias 1/b a lit segment sees the full voltage while its COM is selected, an unlit one (b - 2)/b of it, and both 1/b otherwise; the RMS voltages follow."),
    stated(Rule::LCD_DC, "LCD Drive Mode Waveforms",
        "Every level is mirrored for an equal time, so the mean voltage across each segment is zero."),
    open(Rule::LCD_INVERSION, "LCD Drive Mode Waveforms",
        "Whether polarity inverts inside a slot or between frames, and which comes first. Ours invert as each frame ends."),
    open(Rule::RAM_MODE_CHANGE, "Display Memory - RAM Structure",
        "What RAM holds after a change of mode. Ours keep every byte at its address."),
];

pub(super) const SUPPLY: (&str, &str) =
    ("Supply range, supply currents, and the limits of voltage and temperature", "Absolute Maximum Ratings; D.C. Characteristics");
pub(super) const BUS_LEVELS: (&str, &str) =
    ("Input thresholds, hysteresis and leakage of SCL and SDA, and SDA's sink current", "D.C. Characteristics");
pub(super) const BUS_EDGES: (&str, &str) =
    ("Rise and fall times of SCL and SDA", "I2C timing table");
pub(super) const LOW_SUPPLY_BUS: (&str, &str) =
    ("The 100 ns input filter that goes with supplies under 3 V; the 400 kHz column is the one checked", "I2C timing table");
pub(super) const POWER_RAMP: (&str, &str) =
    ("The supply's slope and off time that the power-on reset needs; rst_n stands in for it", "A.C. Characteristics");
pub(super) const DRIFT: (&str, &str) =
    ("How the RC oscillator drifts with supply and temperature", "A.C. Characteristics");
