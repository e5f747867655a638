//! The files that a design reads with `$readmemh` and `$readmemb`.

use std::path::{Path, PathBuf};

use verilated_sys::Spec;

use super::tokens;

/// A file of memory contents.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct DataFile {
    /// As the design spells it, which is how another simulator will look for it.
    pub name: String,
    /// Where it is.
    pub path: PathBuf,
}

/// The files among `seen`, and those that any string names if the design has a `$readmem` at all.
/// The strings stand in for a run where there is none, and show what is read later than a run lasts.
pub(super) fn files(spec: &Spec, seen: &[String]) -> Vec<DataFile> {
    let settings = spec.defines.iter().chain(spec.parameters.iter().map(|(_, value)| value));
    let texts = spec.files().map(|source| &source.text[..]).chain(settings.map(String::as_bytes));
    let tokens: Vec<_> = texts.flat_map(tokens::verilog).collect();
    let mut names: Vec<&str> = seen.iter().map(String::as_str).collect();
    if tokens.iter().any(|token| token.text.starts_with("$readmem")) {
        let strings = tokens.windows(2).filter(|pair| pair[0].text != "include");
        let written: Vec<_> =
            tokens.windows(3).filter(|call| is_writer(call[0].text)).map(|call| call[2].text).collect();
        names.extend(
            strings.filter(|pair| !written.contains(&pair[1].text)).filter_map(|pair| pair[1].string()),
        );
    }
    let find = |name: &str| {
        let folders = spec.include_dirs.iter().map(PathBuf::as_path).chain([Path::new("")]);
        let path = folders.map(|folder| folder.join(name)).find(|path| path.is_file())?;
        Some(DataFile { name: name.to_owned(), path })
    };
    let mut files: Vec<_> = names.into_iter().filter_map(find).collect();
    files.sort();
    files.dedup();
    files
}

/// What a design writes changes from run to run, and is no part of it.
fn is_writer(task: &str) -> bool {
    ["$fopen", "$dumpfile", "$writememh", "$writememb"].contains(&task)
}
