//! What can go wrong in using a model.

use embedded_hal::i2c::{self, ErrorKind, NoAcknowledgeSource};

/// A name or a value that the chip does not have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No chip has this name.
    #[error("there is no chip `{0}`; use one of {names}", names = chip_names())]
    UnknownChip(String),
    /// The chip has no such option, or the option no such value.
    #[error("{reason}")]
    InvalidOption {
        /// The option that was named.
        name: String,
        /// What is wrong, and what would have been accepted.
        reason: String,
    },
    /// No setting of the package's straps gives this address.
    #[error(
        "the address cannot be {address:#04x}; the lowest is {lowest:#04x} and the highest {highest:#04x}"
    )]
    InvalidAddress {
        /// The address that was asked for.
        address: u8,
        /// The address with no strap fitted.
        lowest: u8,
        /// The address with every strap fitted.
        highest: u8,
    },
    /// The chip, in this package, has no key of this name.
    #[error("the chip has no key `{0}`")]
    UnknownKey(String),
    /// The chip, in this package, has no pin of this name.
    #[error("the chip has no pin `{0}`")]
    UnknownPin(String),
    /// Several pins can be `INT`, and none is selected now.
    #[error("no pin is selected as INT")]
    IntNotSelected,
    /// The chip has no analogue setting of this name.
    #[error("the chip has no analogue setting `{0}`")]
    UnknownSetting(String),
}

fn chip_names() -> String {
    crate::chips::CHIPS.iter().map(|chip| chip.name).collect::<Vec<_>>().join(", ")
}

/// A failed I2C transaction. These chips acknowledge every data byte, so only an address can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BusError {
    /// This address is not the chip's.
    #[error("nothing acknowledged address {0:#04x}")]
    NoAcknowledge(u8),
    /// This address has more than seven bits, so nothing was sent.
    #[error("{0:#04x} is not a 7-bit address; leave out the R/W bit")]
    NotSevenBit(u8),
}

impl i2c::Error for BusError {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::NoAcknowledge(_) => ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address),
            Self::NotSevenBit(_) => ErrorKind::Other,
        }
    }
}
