//! From the targets that a user names to clones on their benches.

use std::collections::BTreeMap;
use std::path::Path;

use ht16_base::{Error, nearest};
use ht16_models::description::{CHIPS, Chip, Config, OptionKind, Rule, find_chip};
use ht16_scoreboard::FunctionalCoverage;
use ht16_sim::{BuildOptions, Design, Manifest};

use super::progress::Progress;
use super::{Check, pool, run_options};
use crate::env::Bench;
use crate::outcome::{FailureOutcome, RequirementOutcome, TargetOutcome};

/// What the bench asks beyond the datasheet, and whether only the exact judge does.
const BENCH: [(Rule, &str, bool); 4] = [
    (Rule::EXACT_PINS, "Every pin equals the model's on every tick.", true),
    (Rule::EXACT_BUS, "Every bit on the bus equals the model's.", true),
    (Rule::SEQUENCE_EXPECT, "What a sequence says it expects is met.", true),
    (Rule::SIMULATION_RUNS, "The design neither stops, hangs nor crashes the simulation.", false),
];

/// One variant of one clone, not yet built.
pub(crate) struct Variant {
    /// The target as the user named it.
    pub target: String,
    pub manifest: Manifest,
    /// False for a bundled clone's other packages and readings, which get fewer cases.
    pub primary: bool,
    /// What the names of its files begin with.
    pub stem: String,
}

impl Variant {
    pub fn bundled(config: &Config) -> Result<Self, Error> {
        Ok(Self::new(config.chip.name.to_owned(), Manifest::bundled(config)?))
    }

    pub fn of_manifest(path: &Path) -> Result<Self, Error> {
        if path.is_dir() {
            return Err(
                Error::in_file(path, "it is a folder").help("name the clone's manifest, a .toml file")
            );
        }
        Ok(Self::new(path.display().to_string(), Manifest::load(path)?))
    }

    fn new(target: String, manifest: Manifest) -> Self {
        const LONGEST_NAME: usize = 60;
        let safe = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
        let name: String = manifest.name().chars().take(LONGEST_NAME).map(safe).collect();
        let changed = manifest.config().choices().filter(|&(_, choice)| choice != 0);
        let stem = changed.fold(name, |stem, (option, choice)| format!("{stem}-{}", option.values[choice]));
        Self { target, manifest, primary: true, stem }
    }
}

/// A variant, built and on its bench.
pub(crate) struct Testbench {
    pub variant: Variant,
    pub bench: Bench,
    /// Whether it faces the exact judge too.
    pub exact: bool,
    /// What `run` needs to play a sequence on it.
    pub run_options: String,
    defines: Vec<String>,
}

impl Testbench {
    pub fn build(variant: Variant, defines: &[String], exact: bool, coverage: bool) -> Result<Self, Error> {
        let manifest = &variant.manifest;
        let design =
            Design::build(manifest, &BuildOptions { defines: defines.to_vec(), trace: false, coverage })?;
        let exact = exact || manifest.is_bundled();
        Ok(Self {
            bench: Bench::new(*manifest.config(), design, exact)?,
            run_options: run_options((!manifest.is_bundled()).then(|| manifest.path()), defines, exact),
            variant,
            exact,
            defines: defines.to_vec(),
        })
    }

    /// Its outcome with these hits and failures, and no cases yet.
    pub fn outcome(&self, hits: &BTreeMap<Rule, u64>, failures: Vec<FailureOutcome>) -> TargetOutcome {
        let (config, design, manifest) = (self.bench.config(), self.bench.design(), &self.variant.manifest);
        let is_broken = |rule: Rule| failures.iter().any(|failure| failure.requirement == rule.0);
        let own = BENCH.into_iter().filter(|&(rule, _, exact)| self.exact || !exact || is_broken(rule));
        let mut requirements = RequirementOutcome::of_chip(&config, design.aux_mask());
        requirements.extend(own.map(|(rule, text, _)| RequirementOutcome::of_bench(rule.0, text)));
        let mut target = TargetOutcome {
            source_hash: design.source_hash(),
            defines: design.defines().to_vec(),
            warnings: design.warnings().to_vec(),
            failures,
            ..TargetOutcome::new(&self.variant.target, manifest.name(), &config, requirements)
        };
        target.judges.extend(self.exact.then(|| "exact".to_owned()));
        let mut coverage = FunctionalCoverage::default();
        coverage.hits = hits.clone();
        target.cover(&config, &coverage);
        target
    }

    /// A second build, which can trace the clone's own signals.
    pub fn build_traced(&self) -> Result<Design, Error> {
        Design::build(
            &self.variant.manifest,
            &BuildOptions { defines: self.defines.clone(), trace: true, coverage: false },
        )
    }
}

pub(super) fn build_all(check: &Check, progress: &Progress) -> Result<Vec<Testbench>, Error> {
    let variants = variants(check)?;
    let count = variants.len();
    let interrupted = || Error::new("interrupted while building; no case has run");
    pool::map(check.jobs, variants.into_iter().enumerate().collect(), |(index, variant)| {
        if check.stopped() {
            return Err(interrupted());
        }
        progress.show(&format!("building {} ({} of {count})", variant.stem, index + 1));
        // Ctrl-C reaches the compiler too.
        Testbench::build(variant, &check.defines, check.exact, check.coverage)
            .map_err(|error| if check.stopped() { interrupted() } else { error })
    })
}

fn variants(check: &Check) -> Result<Vec<Variant>, Error> {
    let all_chips: Vec<_> = CHIPS.iter().map(|chip| chip.name.into()).collect();
    let mut variants: Vec<Variant> = Vec::new();
    for target in if check.targets.is_empty() { &all_chips } else { &check.targets } {
        let named = variants_of(target)?;
        if variants.iter().any(|known| known.target == named[0].target) {
            continue;
        }
        for mut variant in named {
            if variants.iter().any(|known| known.stem.eq_ignore_ascii_case(&variant.stem)) {
                variant.stem += &format!("+{}", variants.len());
            }
            variants.push(variant);
        }
    }
    Ok(variants)
}

fn variants_of(target: &Path) -> Result<Vec<Variant>, Error> {
    let name = target.to_string_lossy();
    if let Some(chip) = find_chip(&name) {
        let variant =
            |config| Ok(Variant { primary: config == Config::new(chip), ..Variant::bundled(&config)? });
        return configs(chip).into_iter().map(variant).collect();
    }
    if !name.contains(['/', '.']) && !target.exists() {
        let chips: Vec<_> = CHIPS.iter().map(|chip| chip.name).collect();
        let error =
            Error::new(format_args!("`{name}` is neither a manifest nor a chip ({})", chips.join(", ")));
        return Err(match nearest(&name, chips) {
            Some(close) => error.help(format_args!("did you mean `{close}`?")),
            None => error,
        });
    }
    Ok(vec![Variant::of_manifest(target)?])
}

/// The default, each other package, and one with every reading at its other value.
fn configs(chip: &'static Chip) -> Vec<Config> {
    let default = Config::new(chip);
    let (mut configs, mut other_readings) = (vec![default], default);
    for (index, option) in chip.options.iter().enumerate() {
        match option.kind {
            OptionKind::Package => {
                configs.extend((1..option.values.len()).map(|choice| default.with(index, choice)))
            }
            OptionKind::Reading(_) => other_readings = other_readings.with(index, option.values.len() - 1),
            OptionKind::Open(_) => {}
        }
    }
    configs.extend((other_readings != default).then_some(other_readings));
    configs
}
