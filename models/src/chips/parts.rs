//! Pieces that the descriptions of LED and LCD chips are built from.

use crate::chip::{Command, CommandKind, Port, PortRole};
use crate::rule::Rule;
use crate::view::{Job, Settings, Stated};

pub(super) const fn stated<T>(value: T, rule: Rule) -> Stated<T> {
    Stated { value, rule }
}

/// A port that every clone has.
pub(super) const fn port(name: &'static str, width: u32, role: PortRole) -> Port {
    Port { name, width, role, optional: false, pad: None }
}

/// An output that shows a setting, and that a clone may leave out.
pub(super) const fn optional_port(name: &'static str, width: u32, shift: u8) -> Port {
    Port { name, width, role: PortRole::Aux { shift }, optional: true, pad: None }
}

/// A one-byte command whose free bits all mean something, and are 0 after power-on.
pub(super) const fn command(
    name: &'static str,
    opcode: u8,
    fields: u8,
    kind: CommandKind,
    describe: fn(u8) -> String,
) -> Command {
    Command { name, opcode, fields, two_bytes: false, used: fields, default: 0, kind, describe }
}

/// The pins from `first` on, `count` of them.
pub(super) const fn pin_range(first: u8, count: u8) -> u128 {
    ((1 << count) - 1) << first
}

pub(super) const fn bit(value: u8, bit: u8) -> bool {
    value >> bit & 1 == 1
}

pub(super) const fn on_off(on: bool) -> &'static str {
    if on { "on" } else { "off" }
}

/// Whether the display is on, as set by `command`.
pub(super) fn display(settings: &Settings, command: usize, on: bool) -> Stated<bool> {
    let rule = if on { Rule::DISPLAY_ON } else { Rule::DISPLAY_OFF };
    stated(on, settings.rule(command, rule, Rule::RESET_DISPLAY))
}

/// The blink period for a two-bit blink field that `command` sets.
pub(super) fn blink(settings: &Settings, command: usize, field: u8) -> Stated<Option<u32>> {
    match field {
        0 => stated(None, settings.rule(command, Rule::BLINK_OFF, Rule::RESET_BLINK)),
        _ => stated(Some(250 << field), Rule::BLINK_RATE),
    }
}

pub(super) fn describe_blink(field: u8) -> &'static str {
    ["blink off", "blink 2 Hz", "blink 1 Hz", "blink 0.5 Hz"][usize::from(field & 3)]
}

pub(super) fn describe_int(selected: bool, active_high: bool) -> &'static str {
    match (selected, active_high) {
        (false, _) => "no INT pin",
        (true, false) => "INT active low",
        (true, true) => "INT active high",
    }
}

/// Sorts a mode's ROW or SEG pins into those that keep that role and those that have another job.
pub(super) struct Roles {
    pub(super) segments: u128,
    pub(super) shared: Vec<Stated<u128>>,
    pub(super) jobs: Vec<(u8, Stated<Job>)>,
}

impl Roles {
    pub(super) fn new(segments: u128) -> Self {
        Self { segments, shared: Vec::new(), jobs: Vec::new() }
    }

    /// Gives `pin` its other job, or with none notes that `kept_by` keeps it a ROW or SEG.
    pub(super) fn assign(&mut self, pin: u8, job: Option<Stated<Job>>, kept_by: Rule) {
        if let Some(job) = job {
            self.segments &= !(1 << pin);
            self.jobs.push((pin, job));
        } else if let Some(group) = self.shared.iter_mut().find(|group| group.rule == kept_by) {
            group.value |= 1 << pin;
        } else {
            self.shared.push(stated(1 << pin, kept_by));
        }
    }

    /// Assigns the INT pin. `command` has the select bit at `select_bit` and the polarity just above it.
    pub(super) fn assign_int(&mut self, pin: u8, settings: &Settings, command: usize, select_bit: u8) {
        let value = settings.get(command);
        let active_high = bit(value, select_bit + 1);
        let rule = match (settings.awake(), active_high) {
            (false, _) => Rule::STANDBY_INT,
            (true, false) => Rule::INT_ACTIVE_LOW,
            (true, true) => Rule::INT_ACTIVE_HIGH,
        };
        let job = bit(value, select_bit).then_some(stated(Job::Interrupt { active_high }, rule));
        self.assign(pin, job, settings.rule(command, Rule::INT_SELECT, Rule::RESET_SHARED_PINS));
    }

    /// `key_bit` while `pin` is a ROW or SEG.
    pub(super) fn key_bit(&self, pin: u8, key_bit: u8) -> Option<u8> {
        (self.segments >> pin & 1 == 1).then_some(key_bit)
    }
}
