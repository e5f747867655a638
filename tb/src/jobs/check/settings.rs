//! What a check is asked to do.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use ht16_base::time::Ps;

use crate::report::digits::Digits;

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub targets: Vec<PathBuf>,
    pub seed: u64,
    pub cases: Option<u64>,
    pub jobs: usize,
    pub exact: bool,
    pub defines: Vec<String>,
    pub out: Option<PathBuf>,
    pub directed_prefix: String,
    pub coverage: bool,
    pub fail_fast: bool,
    /// How long to go on with random cases, in place of a count.
    pub duration: Option<Duration>,
    /// I of N, from 1.
    pub shard: Option<(u32, u32)>,
    /// Plays only the cases with this in their name, in lower case.
    pub only: Option<String>,
    /// For a controller: how long it runs, the address of its chip, and how to draw the panel.
    pub run_for: Option<Ps>,
    pub address: Option<u8>,
    pub digits: Option<Digits>,
    /// Whether to show progress, and each failure as it is found, on standard error.
    pub progress: bool,
    /// Once this is set, play stops.
    pub interrupt: Arc<AtomicBool>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            targets: Vec::new(),
            seed: Self::DEFAULT_SEED,
            cases: None,
            jobs: std::thread::available_parallelism().map_or(1, usize::from),
            exact: false,
            defines: Vec::new(),
            out: None,
            directed_prefix: String::new(),
            coverage: false,
            fail_fast: false,
            duration: None,
            shard: None,
            only: None,
            run_for: None,
            address: None,
            digits: None,
            progress: false,
            interrupt: Arc::default(),
        }
    }
}

impl Settings {
    pub const DEFAULT_SEED: u64 = 1;
    pub const MAX_JOBS: usize = 1_024;
    pub const MAX_CASES: u64 = 1_000_000_000_000;

    pub fn interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }
}
