//! The command front end and the pointer, a byte at a time.

use super::Machine;
use crate::chip::{CommandKind, StandbyPolicy};
use crate::picture::Bits;

/// Where the next byte is read or written.
#[derive(Clone, Copy, Debug)]
pub(super) enum Pointer {
    Ram(u8),
    Key(u8),
    Flag,
}

/// What the next byte of a transfer means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Transfer {
    Ignored,
    Command,
    /// The second byte of the command with this index.
    Value(usize),
    RamData,
    Read,
    /// A read that has sent the first byte of key data, and so clears it on reaching the last.
    FullKeyRead,
}

impl Machine {
    /// A START or a STOP.
    pub fn condition(&mut self) {
        self.transfer = Transfer::Ignored;
    }

    /// The first byte after a START, with its R/W bit. Says whether the chip acknowledges it.
    pub fn address(&mut self, byte: u8) -> bool {
        let own = byte >> 1 == self.own_address();
        self.transfer = match (own, byte & 1) {
            (false, _) => Transfer::Ignored,
            (true, 0) => Transfer::Command,
            (true, _) => Transfer::Read,
        };
        own
    }

    /// A byte written to the chip.
    pub fn write(&mut self, byte: u8) {
        match self.transfer {
            Transfer::Command => {
                self.transfer = match self.config.chip.command(byte) {
                    Some((index, command)) if command.two_bytes => Transfer::Value(index),
                    Some((index, _)) => self.execute(index, byte),
                    None => Transfer::Ignored,
                }
            }
            Transfer::Value(index) => self.transfer = self.execute(index, byte),
            Transfer::RamData => {
                let accepted = self.accepts_commands() || self.config.is("standby_writes", "stored");
                if let Some(address) = self.ram_address().filter(|_| accepted) {
                    self.store(address, byte);
                }
                self.advance_pointer(self.view.wrap_after.0);
            }
            Transfer::Ignored | Transfer::Read | Transfer::FullKeyRead => {}
        }
    }

    /// The byte that a read sends next.
    pub fn fetch(&mut self) -> Bits {
        match self.pointer {
            Pointer::Ram(_) => {
                self.ram_address().map_or(Bits::known(0), |address| self.ram[usize::from(address)])
            }
            Pointer::Key(index) => {
                if index == 0 {
                    self.transfer = Transfer::FullKeyRead;
                }
                Bits::known(self.keys.byte(index))
            }
            Pointer::Flag => {
                let set = self.config.chip.keypad.filter(|_| self.keys.flag());
                Bits::known(set.map_or(0, |keypad| keypad.flag_set))
            }
        }
    }

    /// The controller's answer to a byte read.
    pub fn acknowledge(&mut self, acked: bool) {
        let at_last_key = matches!(self.pointer, Pointer::Key(index) if index == self.last_key_byte());
        if at_last_key && self.transfer == Transfer::FullKeyRead {
            self.keys.clear();
            self.idle_ticks = 0;
        }
        if acked {
            self.advance_pointer(self.view.wrap_after.1);
        }
    }

    /// Carries out a whole command, and says what the bytes after it mean.
    fn execute(&mut self, index: usize, value: u8) -> Transfer {
        let command = &self.config.chip.commands[index];
        let value = value & command.used;
        match command.kind {
            CommandKind::RamPointer => {
                self.pointer = Pointer::Ram(value);
                return Transfer::RamData;
            }
            CommandKind::KeyPointer => {
                let saturates = self.config.chip.keypad.is_some_and(|keypad| keypad.pointer_saturates);
                self.pointer = Pointer::Key(if saturates { value.min(self.last_key_byte()) } else { value });
            }
            CommandKind::FlagPointer => self.pointer = Pointer::Flag,
            CommandKind::Setting if !self.accepts_commands() => {}
            CommandKind::System | CommandKind::Setting => {
                self.settings.set(index, value);
                self.apply_settings();
            }
            CommandKind::Test => {}
        }
        Transfer::Ignored
    }

    fn accepts_commands(&self) -> bool {
        match self.config.chip.standby {
            StandbyPolicy::Accepts => true,
            StandbyPolicy::Refuses => self.view.awake,
            StandbyPolicy::RefusesAfterFirstWake => self.view.awake || !self.has_woken,
        }
    }

    /// The pointer, if it is within the RAM of the current mode.
    fn ram_address(&self) -> Option<u8> {
        match self.pointer {
            Pointer::Ram(address) if address < self.view.layout.value.ram_len => Some(address),
            _ => None,
        }
    }

    fn last_key_byte(&self) -> u8 {
        self.config.chip.keypad.map_or(0, |keypad| keypad.len - 1)
    }

    fn advance_pointer(&mut self, last_ram_address: u8) {
        let next = |address: u8, last: u8| if address < last { address + 1 } else { 0 };
        self.pointer = match self.pointer {
            Pointer::Ram(address) => Pointer::Ram(next(address, last_ram_address)),
            Pointer::Key(index) => Pointer::Key(next(index, self.last_key_byte())),
            Pointer::Flag => Pointer::Flag,
        };
    }
}
