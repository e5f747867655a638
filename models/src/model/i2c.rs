//! The model as an `embedded-hal` bus with the one chip on it.

use std::time::Duration;

use embedded_hal::i2c::{ErrorType, I2c, Operation};

use super::{BusError, Model};

/// One clock at 400 kHz. A START or a STOP is given the same.
const BIT: Duration = Duration::from_nanos(2_500);

impl ErrorType for Model {
    type Error = BusError;
}

/// Each transaction takes its time at 400 kHz, while the chip goes on scanning.
///
/// ```text
/// write(a, [w0, w1])            S a+W A w0 A w1 A P
/// write_read(a, [w0], [r0, r1]) S a+W A w0 A Sr a+R A r0 A r1 N P
/// ```
///
/// Adjacent operations of one direction share a transfer. An empty operation still sends the address; an empty list
/// of operations sends nothing.
impl I2c for Model {
    fn transaction(&mut self, address: u8, operations: &mut [Operation<'_>]) -> Result<(), BusError> {
        if address > 0x7f {
            return Err(BusError::NotSevenBit(address));
        }
        if operations.is_empty() {
            return Ok(());
        }
        let result = operations
            .chunk_by_mut(|first, second| is_read(first) == is_read(second))
            .try_for_each(|transfer| self.transfer(address, transfer));
        self.condition();
        result
    }
}

impl Model {
    fn condition(&mut self) {
        self.advance(BIT);
        self.machine.condition();
    }

    /// A START, the address, and operations that all go one way.
    fn transfer(&mut self, address: u8, operations: &mut [Operation<'_>]) -> Result<(), BusError> {
        self.condition();
        self.advance(8 * BIT);
        let acknowledged = self.machine.address(2 * address + u8::from(is_read(&operations[0])));
        self.advance(BIT);
        if !acknowledged {
            return Err(BusError::NoAcknowledge(address));
        }
        let mut unread: usize = operations.iter().map(read_len).sum();
        for operation in operations {
            match operation {
                Operation::Write(bytes) => bytes.iter().for_each(|&byte| self.write_byte(byte)),
                Operation::Read(bytes) => {
                    for byte in bytes.iter_mut() {
                        unread -= 1;
                        *byte = self.read_byte(unread > 0);
                    }
                }
            }
        }
        Ok(())
    }

    fn write_byte(&mut self, byte: u8) {
        self.advance(8 * BIT);
        self.machine.write(byte);
        self.advance(BIT);
    }

    fn read_byte(&mut self, acknowledge: bool) -> u8 {
        let byte = self.machine.fetch().value;
        self.advance(9 * BIT);
        self.machine.acknowledge(acknowledge);
        byte
    }
}

fn is_read(operation: &Operation<'_>) -> bool {
    matches!(operation, Operation::Read(_))
}

fn read_len(operation: &Operation<'_>) -> usize {
    match operation {
        Operation::Read(bytes) => bytes.len(),
        Operation::Write(_) => 0,
    }
}
