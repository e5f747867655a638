//! The one clone that a TARGET names.

use std::path::Path;

use ht16_base::Error;
use ht16_models::description::{Config, chip_named, find_chip};
use ht16_sim::Manifest;

use crate::jobs::check::Variant;

/// A chip's bundled clone in its default variant, or the manifest at a path.
pub(super) fn manifest(target: &Path) -> Result<Manifest, Error> {
    let name = target.to_string_lossy();
    if find_chip(&name).is_some() || !name.contains(['/', '.']) && !target.exists() {
        return Manifest::bundled(&Config::new(chip_named(&name).map_err(Error::new)?));
    }
    Ok(Variant::of_manifest(target)?.manifest)
}

/// Applies each `NAME=VALUE` of `--option`.
pub(super) fn set_options(config: &mut Config, options: &[String]) -> Result<(), Error> {
    options.iter().try_for_each(|option| {
        let form = || Error::new(format_args!("`{option}` is not an option; write NAME=VALUE"));
        let (name, value) = option.split_once('=').ok_or_else(form)?;
        config.set(name, value).map_err(Error::new)
    })
}
