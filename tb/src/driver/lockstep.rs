//! Builds a clone, and lends its bus to a driver.

use std::fmt;
use std::path::{Path, PathBuf};

use ht16_base::Error;
use ht16_models::description::{Config, find_chip};
use ht16_stimulus::sequence::Sequence;

use super::bus::{Bus, every_clock};
use crate::env::Played;
use crate::jobs::check;
use crate::jobs::check::{Testbench, Variant};
use crate::outcome::FailureOutcome;
use crate::report::{Style, terminal};

/// A clone, built and ready to be powered on.
pub struct Lockstep {
    testbench: Testbench,
    address: u8,
}

/// The options of a [`Lockstep`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    target: PathBuf,
    options: Vec<(String, String)>,
    address: Option<u8>,
    defines: Vec<String>,
    exact: bool,
}

impl Builder {
    /// Sets a package or a reading of a bundled clone, such as `("held_key", "repeats")`. A manifest states its own.
    pub fn option(mut self, name: &str, value: &str) -> Self {
        self.options.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Fits the straps that give this 7-bit address. By default there are none.
    pub fn address(mut self, address: u8) -> Self {
        self.address = Some(address);
        self
    }

    /// Defines a Verilog macro: `NAME` or `NAME=VALUE`.
    pub fn define(mut self, definition: &str) -> Self {
        self.defines.push(definition.to_owned());
        self
    }

    /// Has the exact judge watch a manifest's clone too. It always watches a bundled one.
    pub fn exact(mut self, exact: bool) -> Self {
        self.exact = exact;
        self
    }

    /// Verilates the clone, or takes it from the cache.
    ///
    /// # Errors
    ///
    /// If the target, an option or the address is wrong, or the clone does not build.
    pub fn build(self) -> Result<Lockstep, Error> {
        let variant = match find_chip(&self.target.to_string_lossy()) {
            Some(chip) => Variant::bundled(&self.configured(Config::new(chip))?)?,
            None => Variant::of_manifest(&self.target)?,
        };
        let config = *variant.manifest.config();
        if self.configured(config)? != config {
            let cause = format_args!("the clone is `{config}`; set its options in this manifest");
            return Err(Error::in_file(&self.target, cause));
        }
        let address = self.address.unwrap_or(config.chip.address);
        crate::jobs::replay::check_address(&config, address)?;
        Ok(Lockstep { testbench: Testbench::build(variant, &self.defines, self.exact, false)?, address })
    }

    fn configured(&self, mut config: Config) -> Result<Config, Error> {
        self.options.iter().try_for_each(|(name, value)| config.set(name, value)).map_err(Error::new)?;
        Ok(config)
    }
}

impl Lockstep {
    /// The bundled clone of a chip, by the chip's name, or the clone of a manifest, by its path.
    ///
    /// # Errors
    ///
    /// As [`Builder::build`].
    pub fn new(target: impl AsRef<Path>) -> Result<Self, Error> {
        Self::builder(target).build()
    }

    /// Begins the same with other options.
    pub fn builder(target: impl AsRef<Path>) -> Builder {
        let target = target.as_ref().to_owned();
        Builder { target, options: Vec::new(), address: None, defines: Vec::new(), exact: false }
    }

    /// Powers a fresh copy of the clone on, hands its bus to `drive` 1 ms later, and returns what that returns.
    ///
    /// The judges watch throughout, and for some frames more, so that the last write is judged too.
    ///
    /// # Errors
    ///
    /// If a judge found fault with the clone, whatever `drive` did with the errors that it then got.
    pub fn run<T>(&self, drive: impl FnOnce(&mut Bus<'_>) -> T) -> Result<T, Failure> {
        let bench = &self.testbench.bench;
        let pinout = bench.config().pinout();
        let mut bus = Bus::power_on(bench, &pinout, self.address);
        let value = drive(&mut bus);
        let (sequence, played) = bus.power_off();
        self.failure(&sequence, played).map_or(Ok(value), Err)
    }

    fn failure(&self, sequence: &Sequence, played: Played) -> Option<Failure> {
        let Some(failure) = &played.failure else {
            let (step, why) = played.blocked?;
            let report = format!("line {} of the sequence cannot be played: {why}", sequence.line_of(step));
            return Some(Failure { requirement: None, report, sequence: sequence.to_text() });
        };
        let requirement = check::blame(&self.testbench, sequence, failure).to_string();
        let outcome = FailureOutcome {
            requirement: requirement.clone(),
            case_name: "the driver's sequence".to_owned(),
            hint: check::other_reading(&self.testbench, failure, &[(sequence, every_clock())]),
            ..check::describe(sequence, failure, played.output)
        };
        let target = self.testbench.outcome(&played.hits, vec![outcome]);
        Some(Failure {
            requirement: Some(requirement),
            report: terminal::failure(&target, &target.failures[0], Style::PLAIN),
            sequence: sequence.to_text(),
        })
    }
}

impl fmt::Debug for Lockstep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lockstep = f.debug_struct("Lockstep");
        lockstep.field("target", &self.testbench.variant.target).field("address", &self.address).finish()
    }
}

/// Why a run failed. It prints as `ht16-cosim run` would, with `{:?}` too, so that `unwrap` reads well.
#[derive(Clone, thiserror::Error)]
#[error("{report}")]
pub struct Failure {
    requirement: Option<String>,
    report: String,
    sequence: String,
}

impl Failure {
    /// The id of the requirement that the clone broke. There is none if the driver hung the bus, as an empty read can.
    pub fn requirement(&self) -> Option<&str> {
        self.requirement.as_deref()
    }

    /// What the driver did, as a `.seq` file for `ht16-cosim run`.
    pub fn sequence(&self) -> &str {
        &self.sequence
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}
