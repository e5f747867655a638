//! The build cache. An entry is named by a hash of its inputs and appears by one rename, once it is
//! whole, so readers need no lock and a killed build leaves only scratch files.

use std::fs::{self, File};
use std::io::Write;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use sha2::{Digest, Sha256};
use tempfile::TempDir;

use crate::Error;

const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// A folder of builds, which any number of threads and processes may share.
#[derive(Clone, Debug)]
pub struct Cache {
    root: PathBuf,
}

impl Cache {
    /// The cache in `folder`, which is made when first written to.
    pub fn at(folder: impl AsRef<Path>) -> Self {
        let folder = folder.as_ref();
        Self { root: std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned()) }
    }

    /// Its folder.
    pub fn folder(&self) -> &Path {
        &self.root
    }

    /// A folder on the cache's file system that is removed on drop, or a day after a killed build.
    pub fn scratch(&self) -> Result<TempDir, Error> {
        let parent = self.made("scratch-v1")?;
        remove_older(&parent, DAY);
        tempfile::Builder::new().prefix("build").tempdir_in(&parent).map_err(Error::cache(&self.root))
    }

    /// Notes a fact that was costly to find out, named by a hash of all that it depends on.
    pub fn remember(&self, hash: &str) -> Result<(), Error> {
        write(&self.made("builds-v1")?.join(format!("fact-{hash}")), "true\n")
    }

    /// Whether [`remember`](Self::remember) was given this hash.
    pub fn knows(&self, hash: &str) -> bool {
        self.has(&format!("fact-{hash}"))
    }

    pub(crate) fn entry(&self, name: &str) -> PathBuf {
        self.root.join("builds-v1").join(name)
    }

    /// Whether the entry exists. Asking keeps it from being pruned.
    pub(crate) fn has(&self, name: &str) -> bool {
        let Ok(file) = File::open(self.entry(name)) else { return false };
        // A read-only cache still serves what it has.
        let _ = file.set_modified(SystemTime::now());
        file.metadata().is_ok_and(|file| file.len() > 0)
    }

    /// Returns the entry. If it is absent, `make` writes it, and says where, while others wait.
    pub(crate) fn get_or_make(
        &self,
        name: &str,
        make: impl FnOnce() -> Result<PathBuf, Error>,
    ) -> Result<PathBuf, Error> {
        if !self.has(name) {
            let _lock = self.lock(name)?;
            if !self.has(name) {
                self.publish(&make()?, name)?;
            }
        }
        Ok(self.entry(name))
    }

    pub(crate) fn publish(&self, file: &Path, name: &str) -> Result<(), Error> {
        self.made("builds-v1")?;
        File::open(file).and_then(|file| file.sync_all()).map_err(Error::cache(file))?;
        fs::rename(file, self.entry(name)).map_err(Error::cache(&self.root))
    }

    /// Removes the entries that nothing has used for a month.
    pub(crate) fn prune(&self) {
        remove_older(&self.root.join("builds-v1"), 30 * DAY);
    }

    /// The lock only saves work, so a file system without locks is no error. It dies with its process.
    fn lock(&self, name: &str) -> Result<File, Error> {
        let path = self.made("builds-v1")?.join(format!("{name}.lock"));
        let file = File::create(&path).map_err(Error::cache(&self.root))?;
        // SAFETY: `flock` takes no pointer, and `file` keeps the descriptor open.
        unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX) };
        Ok(file)
    }

    fn made(&self, name: &str) -> Result<PathBuf, Error> {
        let folder = self.root.join(name);
        fs::create_dir_all(&folder).map_err(Error::cache(&self.root))?;
        Ok(folder)
    }
}

fn remove_older(folder: &Path, age: Duration) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let Ok(file) = entry.metadata() else { continue };
        if file.modified().is_ok_and(|time| time.elapsed().is_ok_and(|elapsed| elapsed > age)) {
            // Another process may be removing it too.
            let _ =
                if file.is_dir() { fs::remove_dir_all(entry.path()) } else { fs::remove_file(entry.path()) };
        }
    }
}

pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    File::create(path).and_then(|mut file| file.write_all(contents.as_ref())).map_err(Error::cache(path))
}

pub(crate) fn read(path: &Path) -> Result<String, Error> {
    fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned()).map_err(Error::cache(path))
}

/// A hash of a list of byte strings.
#[derive(Clone, Default)]
pub(crate) struct Key(Sha256);

impl Key {
    pub(crate) fn with(mut self, part: impl AsRef<[u8]>) -> Self {
        self.0.update((part.as_ref().len() as u64).to_le_bytes());
        self.0.update(part);
        self
    }

    pub(crate) fn with_all(self, parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        parts.into_iter().fold(self, Self::with).with("")
    }

    pub(crate) fn hex(self) -> String {
        self.0.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}
