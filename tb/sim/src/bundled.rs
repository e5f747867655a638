//! Our own clones, which the program carries and unpacks into the cache to build them like any other.

use std::fs;
use std::path::{Path, PathBuf};

use ht16_base::{Error, files};
use include_dir::{Dir, DirEntry, File, include_dir};
use sha2::{Digest, Sha256};

use super::tools;

static RTL: Dir<'static> = include_dir!("$CARGO_MANIFEST_DIR/../../rtl");

/// The text of a chip's manifest, and where [`unpack`] puts it.
pub(super) fn manifest(chip: &str) -> Result<(&'static str, PathBuf), Error> {
    let name = format!("{chip}/{chip}.toml");
    let text = RTL.get_file(&name).and_then(File::contents_utf8);
    Ok((
        text.ok_or_else(|| Error::new(format_args!("there is no bundled {chip}")))?,
        root()?.join("rtl").join(name),
    ))
}

/// Writes each file that is absent or has been changed.
pub(super) fn unpack() -> Result<(), Error> {
    let folder = root()?.join("rtl");
    for file in all_files(&RTL) {
        let path = folder.join(file.path());
        if fs::read(&path).ok().as_deref() != Some(file.contents()) {
            // Says what is wrong with the cache, if anything is, in the usual words.
            tools::scratch()?;
            files::write(&path, file.contents())?;
        }
    }
    Ok(())
}

/// The path of an unpacked file in our repository, such as `rtl/common/i2c_target.sv`.
pub(super) fn repository_path(path: &Path) -> PathBuf {
    let inside =
        || Some(path.canonicalize().ok()?.strip_prefix(root().ok()?.canonicalize().ok()?).ok()?.to_owned());
    inside().unwrap_or_else(|| path.to_owned())
}

/// Named by content, so that different versions of the program can share a cache.
fn root() -> Result<PathBuf, Error> {
    let mut hash = Sha256::new();
    for file in all_files(&RTL) {
        hash.update(format!("{} {}\n", file.path().display(), file.contents().len()));
        hash.update(file.contents());
    }
    Ok(tools::cache()?.folder().join("bundled-v1").join(&format!("{:x}", hash.finalize())[..16]))
}

fn all_files(folder: &'static Dir<'static>) -> Vec<&'static File<'static>> {
    let within = |entry: &'static DirEntry<'static>| match entry {
        DirEntry::Dir(folder) => all_files(folder),
        DirEntry::File(file) => vec![file],
    };
    folder.entries().iter().flat_map(within).collect()
}
