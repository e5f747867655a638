//! The output folder. Its `results.json` lists what a run wrote there, and so what the next may remove.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use ht16_base::{Error, files};

use super::json::{json, read_results};
use super::{html, junit};
use crate::outcome::{FailureOutcome, Outcome};

pub(crate) const RESULTS: &str = "results.json";
const JUNIT: &str = "junit.xml";
const PAGE: &str = "report.html";
const LCOV: &str = "coverage.lcov";
/// Each report, and what stands near the top of one that this program wrote.
const REPORTS: [(&str, &str); 3] = [
    (PAGE, r#"<meta name="generator" content="ht16-cosim"#),
    (JUNIT, r#"<testsuites name="ht16-cosim""#),
    (RESULTS, r#""ht16-cosim": ""#),
];
const HEAD_BYTES: u64 = 2_048;

/// An output folder that holds no earlier results, and that no other run can use until this is dropped.
pub(crate) struct OutDir {
    path: PathBuf,
    lock: File,
    earlier: Option<Outcome>,
}

impl OutDir {
    /// Do this before anything that can go wrong, so that a run which ends in an error leaves no verdict behind.
    pub fn claim(path: &Path) -> Result<Self, Error> {
        let lock = fs::create_dir_all(path)
            .and_then(|()| tempfile::tempfile_in(path))
            .and_then(|_| File::open(path))
            .map_err(|cause| Error::in_file(path, format_args!("cannot write in this folder: {cause}")))?;
        // Some network file systems cannot lock a folder, which is no reason to refuse them.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            let error = Error::in_file(path, "another run is writing its results into this folder");
            return Err(error.help("wait for it to end, or name another folder with --out"));
        }
        let results = path.join(RESULTS);
        let earlier = results.is_file().then(|| read_results(&results).ok()).flatten();
        let out = Self { path: path.to_owned(), lock, earlier };
        out.remove_reports()?;
        out.earlier.iter().flat_map(|earlier| out.files_of(earlier)).try_for_each(|name| out.remove(name))?;
        Ok(out)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The results that the folder held.
    pub fn earlier(&self) -> Option<&Outcome> {
        self.earlier.as_ref()
    }

    /// Writes all the reports, or none.
    pub fn save(&self, outcome: &Outcome) -> Result<(), Error> {
        let reports =
            [(PAGE, html::page(outcome)), (JUNIT, junit::document(outcome)), (RESULTS, json(outcome))];
        let saved = reports.iter().try_for_each(|(name, text)| files::write(&self.path.join(name), text));
        saved.or_else(|error| self.remove_reports().and(Err(error)))
    }

    pub fn save_lcov(&self, lcov: &str) -> Result<(), Error> {
        files::write(&self.path.join(LCOV), lcov)
    }

    /// The path of the page in a folder.
    pub fn page(folder: &Path) -> PathBuf {
        folder.join(PAGE)
    }

    fn remove_reports(&self) -> Result<(), Error> {
        let is_ours = |name: &str, mark: &str| {
            let (path, mut head) = (self.path.join(name), Vec::new());
            path.is_file()
                && File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head)).is_ok()
                && String::from_utf8_lossy(&head).contains(mark)
        };
        let mut ours = REPORTS.iter().filter(|(name, mark)| self.earlier.is_some() || is_ours(name, mark));
        ours.try_for_each(|(name, _)| self.remove(name))
    }

    /// The further files that a run wrote, less any sequence that has since been edited.
    fn files_of<'a>(&'a self, outcome: &'a Outcome) -> impl Iterator<Item = &'a str> {
        let unreported =
            outcome.for_merge.iter().flat_map(|data| &data.targets).flat_map(|part| &part.findings);
        let reported = outcome.targets.iter().flat_map(|target| target.failures.iter().chain(&target.waived));
        let untouched = |failure: &'a FailureOutcome| {
            let is_edited = |name: &str| {
                name.ends_with(".seq")
                    && fs::read(self.path.join(name)).is_ok_and(|now| now != failure.sequence.as_bytes())
            };
            failure.files.iter().filter(move |name| is_own_file(name) && !is_edited(name))
        };
        let waveforms =
            outcome.targets.iter().flat_map(|target| &target.files).filter(|name| is_own_file(name));
        let had_coverage = outcome.targets.iter().any(|target| target.coverage.is_some());
        let failures = reported.chain(unreported.map(|finding| &finding.failure));
        failures.flat_map(untouched).chain(waveforms).map(String::as_str).chain(had_coverage.then_some(LCOV))
    }

    fn remove(&self, name: &str) -> Result<(), Error> {
        let path = self.path.join(name);
        match fs::remove_file(&path) {
            Err(cause) if cause.kind() != ErrorKind::NotFound => {
                Err(Error::in_file(&path, format_args!("cannot remove this earlier result: {cause}")))
            }
            _ => Ok(()),
        }
    }
}

impl Drop for OutDir {
    /// A child process that another thread is just starting shares the lock, so closing the file is not enough.
    fn drop(&mut self) {
        let _ = self.lock.unlock();
    }
}

/// Whether a name from a results file can be that of a file which the run wrote: it stays in its folder.
pub(crate) fn is_own_file(name: &str) -> bool {
    let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "._-+".contains(c));
    plain && [".seq", ".vcd", ".gtkw"].iter().any(|extension| name.ends_with(extension))
}
