//! From the targets that a user names to the variants that are checked.

use std::path::{Path, PathBuf};

use ht16_base::{Error, nearest};
use ht16_models::description::{CHIPS, Chip, Config, OptionKind, find_chip};
use ht16_sim::Manifest;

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

/// The variants of these targets, each once; with no target, those of all bundled clones.
pub(super) fn variants(targets: &[PathBuf]) -> Result<Vec<Variant>, Error> {
    let all_chips: Vec<_> = CHIPS.iter().map(|chip| chip.name.into()).collect();
    let mut variants: Vec<Variant> = Vec::new();
    for target in if targets.is_empty() { &all_chips } else { targets } {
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
