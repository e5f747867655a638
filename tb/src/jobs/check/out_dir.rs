//! The output folder. Its `results.json` lists what a run wrote there, and so what the next may remove.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use ht16_base::{Error, files};

use crate::outcome::{FORMAT, FailureOutcome, Outcome};
use crate::report;

pub(super) const RESULTS: &str = "results.json";
const LCOV: &str = "coverage.lcov";
const MAX_RESULTS_MIB: u64 = 256;

/// Reads a `results.json`.
pub(super) fn read_results(path: &Path) -> Result<Outcome, Error> {
    #[derive(serde::Deserialize)]
    struct Head {
        format: u64,
    }
    let text = files::read_text(path, MAX_RESULTS_MIB)?;
    let not_ours =
        |cause| Error::in_file(path, format_args!("it does not hold the results of a check: {cause}"));
    let Head { format } = serde_json::from_str(&text).map_err(not_ours)?;
    if format > FORMAT.into() {
        let cause = format!("format {format} is newer than this program's {FORMAT}; update ht16-cosim");
        return Err(Error::in_file(path, cause));
    }
    serde_json::from_str(&text).map_err(not_ours)
}

/// Whether a name from a results file can be one of a failure's files: it stays in its folder.
pub(super) fn is_failure_file(name: &str) -> bool {
    let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "._-+".contains(c));
    plain && [".seq", ".vcd", ".gtkw"].iter().any(|extension| name.ends_with(extension))
}

/// Removes an earlier run's results, so that they cannot pass for this one's, and makes sure that new ones can be written.
pub(super) fn prepare(folder: &Path) -> Result<(), Error> {
    fs::create_dir_all(folder)
        .and_then(|()| tempfile::tempfile_in(folder))
        .map_err(|cause| Error::in_file(folder, format_args!("cannot write in this folder: {cause}")))?;
    let results = folder.join(RESULTS);
    let Some(earlier) = results.is_file().then(|| read_results(&results).ok()).flatten() else {
        return Ok(());
    };

    let unreported = earlier.for_merge.iter().flat_map(|data| &data.targets).flat_map(|part| &part.findings);
    let failures = earlier.targets.iter().flat_map(|target| &target.failures);
    let failures = failures.chain(unreported.map(|finding| &finding.failure));
    let had_coverage = earlier.targets.iter().any(|target| target.coverage.is_some());
    let mut names = failures
        .flat_map(|failure| untouched_files(folder, failure))
        .chain(had_coverage.then_some(LCOV))
        .chain(["report.html", "junit.xml", RESULTS]);
    names.try_for_each(|name| match fs::remove_file(folder.join(name)) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(Error::in_file(
            &folder.join(name),
            format_args!("cannot remove this earlier result: {cause}"),
        )),
        _ => Ok(()),
    })
}

/// A failure's files, less a sequence that has since been edited.
fn untouched_files<'a>(folder: &'a Path, failure: &'a FailureOutcome) -> impl Iterator<Item = &'a str> {
    let edited = |name: &str| {
        name.ends_with(".seq")
            && fs::read(folder.join(name)).is_ok_and(|now| now != failure.sequence.as_bytes())
    };
    failure.files.iter().map(String::as_str).filter(move |name| is_failure_file(name) && !edited(name))
}

pub(super) fn save(folder: &Path, outcome: &Outcome, lcov: Option<&str>) -> Result<(), Error> {
    lcov.map_or(Ok(()), |lcov| files::write(&folder.join(LCOV), lcov))?;
    report::save(outcome, folder)
}
