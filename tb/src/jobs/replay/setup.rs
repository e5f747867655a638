//! What a capture does not say outright: the chip's address, and its state when the capture began.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use ht16_base::Error;
use ht16_models::description::{CommandKind, Config};
use ht16_waves::{Segment, Transfer};

use crate::jobs::warnings::{Reference, traffic};

/// A driver starts the oscillator within this many writes. The longest flowchart in the datasheets has about 20.
const SETUP_WRITES: usize = 32;

/// The chip's state when a capture began.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Start {
    /// Nothing had been sent since power-on
    PowerOn,
    /// It was awake with the display on, and its RAM is unknown
    Running,
}

/// What the user has said about the chip.
#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub config: Config,
    pub address: Option<u8>,
    pub start: Option<Start>,
    /// Writes that it had taken before the capture.
    pub assumed: Vec<Vec<u8>>,
}

impl Setup {
    pub(super) fn possible_addresses(&self) -> RangeInclusive<u8> {
        self.address.map_or_else(|| addresses(&self.config), |address| address..=address)
    }

    /// The chip's address, if the capture calls it at all.
    pub fn find_address(&self, transfers: &[Transfer]) -> Result<Option<u8>, Error> {
        let possible = self.possible_addresses();
        let called = |answered: bool| -> BTreeSet<u8> {
            let firsts = segments(transfers).filter_map(|segment| segment.bytes.first());
            let called = firsts.filter(|byte| byte.acked || !answered).map(|byte| byte.value >> 1);
            called.filter(|address| possible.contains(address)).collect()
        };
        let found = Some(called(true)).filter(|found| !found.is_empty()).unwrap_or_else(|| called(false));
        if found.len() > 1 {
            let cause = format_args!("the {} could be any of {}", self.config.chip.title, list(found));
            return Err(Error::new(cause).help("choose one with --address"));
        }
        Ok(found.first().copied())
    }

    /// Unless the user has said, a capture that starts the oscillator early on is taken to begin at power-on.
    pub fn find_start(&self, transfers: &[Transfer], address: u8) -> Start {
        let chip = self.config.chip;
        let to_chip = |segment: &&Segment| segment.address() == Some(address);
        let writes = segments(transfers).filter(to_chip).map(traffic::written);
        let wakes = writes.filter(|bytes| !bytes.is_empty()).take(SETUP_WRITES).any(|bytes| {
            matches!(traffic::command(chip, &bytes), Some((CommandKind::System, value, _)) if value & chip.oscillator_bit != 0)
        });
        self.start.unwrap_or(if wakes && self.assumed.is_empty() { Start::PowerOn } else { Start::Running })
    }

    /// The writes that take a chip from power-on to `start`.
    pub fn prelude(&self, start: Start) -> Vec<Vec<u8>> {
        if start == Start::PowerOn {
            return Vec::new();
        }
        let mut writes = vec![traffic::system(&self.config, true), traffic::display_on(&self.config)];
        writes.dedup();
        [writes, self.assumed.clone()].concat()
    }

    /// The reference for a chip that begins in this state.
    pub fn reference(&self, start: Start, address: u8) -> Reference {
        Reference::begin(&self.config, address, (start == Start::Running).then_some(&self.prelude(start)))
    }
}

pub(super) fn segments(transfers: &[Transfer]) -> impl Iterator<Item = &Segment> {
    transfers.iter().flat_map(|transfer| &transfer.segments)
}

/// The addresses that straps can give.
fn addresses(config: &Config) -> RangeInclusive<u8> {
    config.chip.address..=config.chip.address + (1 << config.pinout().straps.len()) - 1
}

/// Refuses an address that no straps give.
pub(crate) fn check_address(config: &Config, address: u8) -> Result<(), Error> {
    if addresses(config).contains(&address) {
        return Ok(());
    }
    let (title, possible) = (config.chip.title, list(addresses(config)));
    Err(Error::new(format_args!(
        "this {title} cannot be at {address:#04x}; its 7-bit address can be {possible}"
    )))
}

pub(super) fn list(addresses: impl IntoIterator<Item = u8>) -> String {
    addresses.into_iter().map(|address| format!("{address:#04x}")).collect::<Vec<_>>().join(", ")
}
