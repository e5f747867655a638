//! Follows the commands of a sequence, without playing it.

use ht16_i2c::{Answer, Transfer};
use ht16_models::description::{Chip, Command, CommandKind, Settings, StandbyPolicy};
use ht16_stimulus::sequence::Step;

/// What the steps so far have done to a correct chip, as far as the commands alone tell.
pub(super) struct Followed {
    pub chip: &'static Chip,
    pub settings: Settings,
    /// Whether it is certain to refuse all but the system command.
    pub refuses: bool,
    /// The address that a read of RAM would begin at.
    pub pointer: Option<u8>,
    pub closed_keys: u64,
}

impl Followed {
    pub fn new(chip: &'static Chip) -> Self {
        let refuses = chip.standby == StandbyPolicy::Refuses;
        Self { chip, settings: Settings::new(chip), refuses, pointer: None, closed_keys: 0 }
    }

    pub fn follow(&mut self, step: &Step) {
        match *step {
            Step::PowerCycle => *self = Self { closed_keys: self.closed_keys, ..Self::new(self.chip) },
            Step::Press(key) => (self.closed_keys, self.refuses) = (self.closed_keys | 1 << key, false),
            Step::Release(key) => self.closed_keys &= !(1 << key),
            Step::Transfer(ref transfer) if is_own(transfer) => {
                self.pointer = None;
                let Some(sent) = Sent::of(self.chip, transfer) else { return };
                match sent.command.kind {
                    CommandKind::RamPointer if sent.data.is_empty() && transfer.read.is_none() => {
                        self.pointer = Some(sent.value());
                    }
                    CommandKind::System => {
                        self.settings.set(sent.index, sent.value());
                        self.refuses = !self.settings.awake() && self.chip.standby != StandbyPolicy::Accepts;
                    }
                    CommandKind::Setting if !self.refuses => self.settings.set(sent.index, sent.value()),
                    _ => {}
                }
            }
            _ => {}
        }
    }
}

/// The command that a write begins with, if it is whole.
pub(super) struct Sent<'a> {
    pub index: usize,
    pub command: &'static Command,
    pub head: &'a [u8],
    pub data: &'a [u8],
}

impl<'a> Sent<'a> {
    pub fn of(chip: &Chip, transfer: &'a Transfer) -> Option<Self> {
        let bytes = transfer.write.as_deref().filter(|_| is_own(transfer))?;
        let (index, command) = chip.command(*bytes.first()?)?;
        let (head, data) = bytes.split_at_checked(1 + usize::from(command.two_bytes))?;
        let is_whole = transfer.played_clocks() as usize >= 9 * (1 + head.len());
        is_whole.then_some(Self { index, command, head, data })
    }

    pub fn value(&self) -> u8 {
        self.head[self.head.len() - 1] & self.command.used
    }

    pub fn with_value(&self, value: u8) -> Vec<u8> {
        [&self.command.bytes(value), self.data].concat()
    }
}

pub(super) fn is_own(transfer: &Transfer) -> bool {
    transfer.answer == Answer::Ack && !transfer.no_start
}
