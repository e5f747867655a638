//! What the monitor reads off the bus.

use ht16_base::time::Ps;

use crate::table::Breach;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteRole {
    Address,
    Written,
    Read,
}

#[derive(Clone, Debug, PartialEq)]
pub enum BusEvent {
    Start {
        repeated: bool,
    },
    Stop,
    /// A START or STOP came in clock `clocks` of a byte, from 1. The target had sent the top `clocks` bits of `sent`.
    Cut {
        role: ByteRole,
        clocks: u8,
        sent: u8,
    },
    /// SCL has risen for the eighth bit of `value`. A target may act on the byte from now on.
    Sampled {
        role: ByteRole,
        value: u8,
    },
    /// Eight bits have gone by: `value` on the line, and `sent` by the target alone.
    Byte {
        role: ByteRole,
        value: u8,
        sent: u8,
    },
    /// The ninth has gone by too.
    Ack {
        role: ByteRole,
        value: u8,
        from: Ps,
        acked: bool,
        by_target: bool,
    },
    /// The controller did something legal but demanding.
    Unusual(Demand),
    /// The target broke the protocol.
    Fault(Box<Violation>),
    /// The controller broke a line of the timing table. `Blocked` follows, but for `Limit::DataHold`, which is read as data.
    Breach(Breach),
    /// The controller could not go on, or broke the protocol itself.
    Blocked(String),
}

/// Something legal that a target may well get wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    Spike,
    /// A time at its limit in the timing table.
    Corner,
    /// 100 kHz or slower.
    Slow,
    ZeroHold,
    /// Clocks with no START before them.
    StrayClock,
}

/// A target's breach of the protocol.
#[derive(Clone, Debug, PartialEq)]
pub struct Violation {
    pub duty: Duty,
    pub subject: String,
    pub expected: String,
    pub seen: String,
}

impl Violation {
    pub(crate) fn new(
        duty: Duty,
        subject: impl ToString,
        expected: impl ToString,
        seen: impl ToString,
    ) -> Box<Self> {
        Box::new(Self {
            duty,
            subject: subject.to_string(),
            expected: expected.to_string(),
            seen: seen.to_string(),
        })
    }
}

/// What the protocol asks of a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    /// To leave SDA alone in bits that are not its own.
    Release,
    /// To let go after the controller's NACK.
    Nack,
    /// To have its bit there within tAA.
    Taa,
    /// To keep SDA steady while SCL is high.
    DataValid,
}
