//! The one clone that a TARGET names.

use std::path::Path;

use ht16_models::internal::{Config, find_chip};

use crate::Error;
use crate::check::Variant;
use crate::clone::Manifest;
use crate::error::chip_named;

/// A chip's bundled clone in its default variant, or the manifest at a path.
pub(super) fn manifest(target: &Path) -> Result<Manifest, Error> {
    let name = target.to_string_lossy();
    if find_chip(&name).is_some() || !name.contains(['/', '.']) && !target.exists() {
        return Manifest::bundled(&Config::new(chip_named(&name)?));
    }
    Ok(Variant::of_manifest(target)?.manifest)
}
