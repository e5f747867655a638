//! What `judge` is told, and what it adds to that before it gives a verdict.

use std::path::Path;

use ht16_base::time::Ps;
use ht16_models::description::{Config, Frame, Rule, Stated};
use ht16_sim::{Manifest, Waiver};
use ht16_stimulus::sequence::Sequence;
use ht16_waves::Waveform;

/// The state of the chip where a dump begins without a reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Start {
    /// Just powered on
    PowerOn,
    /// Running, with settings and RAM that are not known
    Running,
}

pub(crate) struct Request<'a> {
    pub wave: &'a Waveform,
    pub config: Config,
    pub manifest: Option<&'a Manifest>,
    pub scope: Option<&'a str>,
    /// Each `NAME=SIGNAL`.
    pub ports: &'a [String],
    /// What was done to the keys and straps, and the file that says so.
    pub sequence: Option<(&'a Sequence, &'a Path)>,
    pub address: Option<u8>,
    /// The addresses of the other devices on the bus.
    pub other_devices: &'a [u8],
    pub start: Option<Start>,
}

impl Request<'_> {
    /// Whether the dump was sampled from a board. A VCD is known for that only if sigrok wrote it.
    pub(super) fn is_capture(&self) -> bool {
        let from_sigrok =
            self.wave.signals().first().is_some_and(|signal| signal.path().starts_with("libsigrok"));
        self.wave.is_capture() || from_sigrok
    }

    pub(super) fn waivers(&self) -> &[Waiver] {
        self.manifest.map_or(&[], Manifest::waivers)
    }

    pub(super) fn waives(&self, rule: Rule) -> bool {
        self.waivers().iter().any(|waiver| waiver.matches(rule.0))
    }
}

/// What a bench would know of its DUT, and a dump has to be searched for.
#[derive(Clone, Debug)]
pub(super) struct Premises {
    /// The variant as far as it can be seen, with the DUT's choices at open points.
    pub config: Config,
    /// The address, until the dump shows other straps.
    pub address: u8,
    pub start: Start,
    /// Nothing before this time is judged.
    pub begin: Ps,
    pub frame: Option<MeasuredFrame>,
    /// The checks that have failed under a waiver. Judging goes on past them.
    pub known: Vec<Rule>,
    /// What a sequence did to the board.
    pub script: Option<Script>,
}

/// A frame of the DUT's that ended at `time`, and what the datasheet asks of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct MeasuredFrame {
    pub stated: Stated<Frame>,
    /// In picoseconds.
    pub length: f64,
    pub time: Ps,
}

/// The changes to the board, in order of time.
#[derive(Clone, Debug, Default)]
pub(super) struct Script {
    pub changes: Vec<(Ps, BoardChange)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum BoardChange {
    /// The key of this name closes or opens.
    Key(String, bool),
    /// The straps are fitted for this address.
    Straps(u8),
}
