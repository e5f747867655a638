//! The folder of an export. It replaces an earlier export, and no other file.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use ht16_base::{Error, files};
use serde::Deserialize;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::setup::FORMAT;

const INDEX: &str = "vectors.json";
const MAX_INDEX_MIB: u64 = 256;

/// What is needed of an earlier export's index.
#[derive(Deserialize)]
struct Earlier {
    format: u32,
    files: BTreeSet<PathBuf>,
}

/// Files are gathered out of sight, and put in place only once all have been written.
pub(super) struct Folder {
    out: PathBuf,
    staging: TempDir,
    earlier: BTreeSet<PathBuf>,
    files: BTreeSet<PathBuf>,
}

impl Folder {
    pub fn begin(out: &Path) -> Result<Self, Error> {
        let staging = fs::create_dir_all(out)
            .and_then(|()| tempfile::Builder::new().prefix(".ht16-").tempdir_in(out))
            .map_err(|cause| Error::in_file(out, format_args!("cannot write in it: {cause}")))?;
        let index = files::read_text(&out.join(INDEX), MAX_INDEX_MIB).unwrap_or_default();
        let earlier = serde_json::from_str::<Earlier>(&index).ok().filter(|earlier| earlier.format == FORMAT);
        let mut earlier = earlier.map(|earlier| earlier.files).unwrap_or_default();
        earlier.retain(|file| file.components().all(|part| matches!(part, Component::Normal(_))));
        Ok(Self { out: out.to_owned(), staging, earlier, files: BTreeSet::new() })
    }

    pub fn add(
        &mut self,
        name: &str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        let path = self.out.join(name);
        if !self.earlier.contains(Path::new(name)) && path.symlink_metadata().is_ok() {
            return Err(Error::in_file(
                &path,
                "it exists and is not part of an earlier export, so nothing was written",
            )
            .help("name another folder with --out"));
        }
        if !self.files.insert(name.into()) {
            return Err(Error::new(format_args!("the export needs the name `{name}` for two files"))
                .help("rename the design's data file"));
        }
        files::write_with(&self.staging.path().join(name), fill)
    }

    /// Adds the index, which has the fields of `contents` and a list of the files, and puts all in place.
    pub fn finish(mut self, mut contents: Value) -> Result<(), Error> {
        contents["format"] = json!(FORMAT);
        contents["files"] =
            json!(self.files.iter().cloned().chain([INDEX.into()]).collect::<BTreeSet<PathBuf>>());
        self.add(INDEX, |out| writeln!(out, "{contents:#}"))?;

        for stale in self.earlier.difference(&self.files) {
            let path = self.out.join(stale);
            match fs::remove_file(&path) {
                Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                    return Err(Error::in_file(&path, format_args!("cannot remove it: {cause}")));
                }
                // This removes only folders that are now empty.
                _ => {
                    _ = stale.ancestors().skip(1).try_for_each(|folder| fs::remove_dir(self.out.join(folder)))
                }
            }
        }
        // The index goes first, so that what an interrupted export leaves is known to be ours.
        let others = self.files.iter().map(PathBuf::as_path).filter(|file| *file != Path::new(INDEX));
        for file in [Path::new(INDEX)].into_iter().chain(others) {
            let path = self.out.join(file);
            path.parent()
                .map_or(Ok(()), fs::create_dir_all)
                .and_then(|()| fs::rename(self.staging.path().join(file), &path))
                .map_err(|cause| Error::in_file(&path, format_args!("cannot write it: {cause}")))?;
        }
        Ok(())
    }
}
