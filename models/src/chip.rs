//! The description of a chip: all that the bench needs to know about it, as data.

use crate::omits::Omits;
use crate::pinout::Pinout;
use crate::rule::{Requirement, Rule};
use crate::view::{Settings, View};

/// A chip's description.
pub struct Chip {
    /// The name in commands and files, such as `ht16k33a`.
    pub name: &'static str,
    /// The name in prose, such as `HT16K33A`.
    pub title: &'static str,
    /// Other names that mean this chip.
    pub aliases: &'static [&'static str],
    /// The nominal rate of the RC oscillator.
    pub oscillator_hz: u32,
    /// The 7-bit address with no strap fitted.
    pub address: u8,
    /// A clone's ports, beyond the clock, reset and bus ports that all have.
    pub ports: &'static [Port],
    /// Its packages, readings and open choices.
    pub options: &'static [ChipOption],
    /// Every defined command. A first byte that matches none is undefined.
    pub commands: &'static [Command],
    /// The bytes of display RAM in the largest mode.
    pub ram_len: u8,
    /// Whether our reset fills display RAM with zeros; if not, it starts unknown.
    pub reset_clears_ram: bool,
    /// The bit of the system command's value that runs the oscillator.
    pub oscillator_bit: u8,
    /// Its key data and INT flag, if it scans keys.
    pub keypad: Option<Keypad>,
    /// What it accepts with the oscillator off.
    pub standby: StandbyPolicy,
    /// Whether the datasheet says that bytes after a command are ignored.
    pub ignores_trailing_bytes: bool,
    /// Everything that the datasheet says or leaves open about the pins, in groups (some are shared between chips).
    pub requirements: &'static [&'static [Requirement]],
    /// What the datasheet says that a digital simulation cannot check, each with its section.
    pub unchecked: &'static [(&'static str, &'static str)],
    /// The pins, keys and straps of a variant.
    pub pinout: fn(&Config) -> Pinout,
    /// What the settings ask of the pins.
    pub view: fn(&Config, &Settings) -> View,
}

impl Chip {
    /// The command that `first_byte` begins, with its index in `commands`.
    pub fn command(&self, first_byte: u8) -> Option<(usize, &'static Command)> {
        self.commands.iter().enumerate().find(|(_, command)| first_byte & !command.fields == command.opcode)
    }

    /// The first command of a kind, with its index in `commands`.
    pub fn command_of(&self, kind: CommandKind) -> Option<(usize, &'static Command)> {
        self.commands.iter().enumerate().find(|(_, command)| command.kind == kind)
    }

    /// Every requirement, in the order of the datasheet.
    pub fn all_requirements(&self) -> impl Iterator<Item = &'static Requirement> + use<> {
        self.requirements.iter().copied().flatten()
    }
}

impl PartialEq for Chip {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Chip {}

impl std::fmt::Debug for Chip {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name)
    }
}

/// One port of a clone.
#[derive(Clone, Copy, Debug)]
pub struct Port {
    /// Its standard name.
    pub name: &'static str,
    /// Its width in bits.
    pub width: u32,
    /// What it carries.
    pub role: PortRole,
    /// Whether a clone may leave it out.
    pub optional: bool,
    /// The name of the real `inout` that may stand in for it and the other ports of its pins.
    pub pad: Option<&'static str>,
}

/// What a port carries. Pins are numbered as in `Pins`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortRole {
    /// The levels of the pins from `first_pin` on. With one bit a pin, a 1 is level 7.
    Level {
        /// The pin that the port's lowest bit belongs to.
        first_pin: u8,
        /// 1 or 3.
        bits_per_pin: u8,
    },
    /// Drive enables. Pins that no such port covers are always driven.
    Enable {
        /// The pin that the port's lowest bit belongs to.
        first_pin: u8,
    },
    /// An input: what the board makes of the pins.
    Sense {
        /// The pin that the port's lowest bit belongs to.
        first_pin: u8,
    },
    /// An output that is no pin, kept at `shift` in `Pins::aux`.
    Aux {
        /// The place of its lowest bit.
        shift: u8,
    },
}

/// One command. Its *value* is its second byte if it has one, and else its only byte.
#[derive(Debug)]
pub struct Command {
    /// A short name, such as `dimming`.
    pub name: &'static str,
    /// The first byte, with the bits of `fields` at 0.
    pub opcode: u8,
    /// The bits of the first byte that carry data or do not matter; 0 for a two-byte command.
    pub fields: u8,
    /// Whether a second byte follows.
    pub two_bytes: bool,
    /// The bits of the value that mean something. For a pointer they are the address.
    pub used: u8,
    /// The used bits of the value after power-on.
    pub default: u8,
    /// What it does.
    pub kind: CommandKind,
    /// Says in a few words what a value means, such as `dimming 4/16`.
    pub describe: fn(u8) -> String,
}

impl Command {
    /// The bits of the value that a controller may choose, used or not.
    pub fn free_bits(&self) -> u8 {
        if self.two_bytes { 0xff } else { self.fields }
    }

    /// The bytes that send this command with `value`.
    pub fn bytes(&self, value: u8) -> Vec<u8> {
        if self.two_bytes { vec![self.opcode, value] } else { vec![self.opcode | value & self.fields] }
    }
}

/// What a command does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommandKind {
    /// Points at display RAM; data may follow.
    RamPointer,
    /// Points at key data.
    KeyPointer,
    /// Points at the INT flag.
    FlagPointer,
    /// Starts and stops the oscillator, with the bit `Chip::oscillator_bit`. It is accepted in every state.
    System,
    /// Stores its value.
    Setting,
    /// The maker's test mode, which is never generated.
    Test,
}

/// What a chip accepts while its oscillator is off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StandbyPolicy {
    /// Everything.
    Accepts,
    /// Only the system command.
    Refuses,
    /// Only the system command, once it has been awake. Before that it is an open point; our chips accept all.
    RefusesAfterFirstWake,
}

/// The registers of a key scan.
#[derive(Clone, Copy, Debug)]
pub struct Keypad {
    /// The bytes of key data.
    pub len: u8,
    /// Whether a key pointer past the last byte means the last byte.
    pub pointer_saturates: bool,
    /// The INT flag register when the flag is set; it is 00 when clear.
    pub flag_set: u8,
    /// The bits of that register that the datasheet leaves open.
    pub flag_open: u8,
    /// Whether the datasheet says that it takes all key bytes in one read to clear the flag.
    pub flag_needs_whole_read: bool,
}

/// A named choice between variants of a chip.
#[derive(Debug)]
pub struct ChipOption {
    /// The name in manifests and sequences, such as `held_key`.
    pub name: &'static str,
    /// Its values. The first is the default, and our choice.
    pub values: &'static [&'static str],
    /// Who decides it.
    pub kind: OptionKind,
}

/// Who decides an option.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OptionKind {
    /// The package, which the user names.
    Package,
    /// A reading, which the user names. The rule is the requirement that it changes.
    Reading(Rule),
    /// An open point with few answers. The bench finds out which one a clone gives.
    Open(Rule),
}

pub(crate) const MAX_OPTIONS: usize = 8;

/// A chip with a value for each of its options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    /// The chip.
    pub chip: &'static Chip,
    /// What the design leaves out.
    pub omits: Omits,
    pub(crate) choices: [u8; MAX_OPTIONS],
}

impl Settings {
    /// The settings after power-on.
    pub fn new(chip: &Chip) -> Self {
        let (system, _) = chip.command_of(CommandKind::System).expect("every chip has a system command");
        Self::with_defaults(chip.commands.iter().map(|command| command.default), system, chip.oscillator_bit)
    }
}
