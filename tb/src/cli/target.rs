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
