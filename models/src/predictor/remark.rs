//! What the traffic gives cause to remark, beside what it promises.

use crate::rule::Rule;

/// Something that the traffic did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remark {
    /// It relied on this requirement in a way that only a later read or frame can show.
    Unusual(Rule),
    /// It passed through this open point.
    Open(Rule),
    /// A driver's author should know of it.
    Advice(Advice),
}

/// Something that the datasheet forbids or leaves open, and that a driver should not do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Advice {
    /// RAM data in standby.
    DataInStandby,
    /// The command of this name in standby.
    CommandInStandby(&'static str),
    /// A command or RAM data between power-on and the first wake-up.
    BeforeFirstWake,
    /// A command or RAM data while a key may or may not have woken the chip.
    WakeUnknown,
    /// The display lit up with this address, and perhaps more, never written.
    UnwrittenRam(u8),
    /// Key data was not read whole, from its first byte.
    PartialKeyRead,
    /// This first byte is no command.
    Undefined(u8),
    /// The maker's test mode.
    TestMode,
    /// The bias is not the one for the number of COMs.
    BiasForDuty {
        /// The steps in the ladder.
        bias: u8,
        /// The number of COMs.
        commons: u8,
        /// The steps that would suit them.
        best: u8,
    },
    /// Bytes after a command, on a chip whose datasheet is silent about them.
    TrailingBytes,
    /// A pointer past the last address.
    PastTheEnd,
    /// A read that follows no pointer command of its own, or one given in standby.
    NoPointer,
}

impl std::fmt::Display for Advice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::DataInStandby => f.write_str("RAM is written in standby, which the datasheet says has no effect; start the oscillator first"),
            Self::CommandInStandby(name) => write!(f, "the {name} command is sent in standby, which refuses it; start the oscillator first"),
            Self::BeforeFirstWake => f.write_str("this is written before the first wake-up; the datasheet says both that it works and that standby refuses it"),
            Self::WakeUnknown => f.write_str("this is written when the chip may or may not be in standby; send the wake-up command first"),
            Self::UnwrittenRam(address) => write!(f, "the display is on over unwritten RAM (from address {address:02x}), which may show anything"),
            Self::PartialKeyRead => f.write_str("a partial key read: unless all key bytes are read at once from the first, what is cleared is open"),
            Self::Undefined(byte) => write!(f, "{byte:02x} is an undefined command, and does nothing"),
            Self::TestMode => f.write_str("this enters the maker's test mode, of which nothing is known"),
            Self::BiasForDuty { bias, commons, best } => write!(f, "bias 1/{bias} does not suit duty 1/{commons}; bias 1/{best} gives the best contrast"),
            Self::TrailingBytes => f.write_str("bytes follow a command, and the datasheet does not say what they do; send each command in a transfer of its own"),
            Self::PastTheEnd => f.write_str("the pointer is past the last address of this mode, where the datasheet is silent"),
            Self::NoPointer => f.write_str("this read follows no pointer command given while awake, so the datasheet does not say what it returns"),
        }
    }
}
