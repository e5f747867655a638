//! Gives Verilator plain names for the user's files, and turns them back in what it reports.
//!
//! Verilator expands `$` in paths, cuts them at spaces and lists them unquoted. It therefore works on
//! copies of the sources and on links to the folders. That also makes a build independent of where
//! the files lie.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use crate::{Error, Spec, cache};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    sources: Vec<Alias>,
    /// The index in `sources` at which the libraries start.
    first_library: usize,
    folders: Vec<Alias>,
}

#[derive(Clone, Debug)]
struct Alias {
    name: String,
    real: PathBuf,
    generated: bool,
}

impl Layout {
    pub(crate) fn of(spec: &Spec) -> Self {
        let sources = spec.files().enumerate().map(|(index, source)| {
            let name = source.path.file_name().unwrap_or_default().to_string_lossy();
            let plain = name.replace(|letter: char| !letter.is_ascii_alphanumeric() && letter != '.', "_");
            // Verilator goes by the extension, and would hand a `.c` or an `.a` to the compiler.
            let extension = if plain.ends_with(".v") || plain.ends_with(".sv") { "" } else { ".sv" };
            let name = format!("vsrc{index}_{plain}{extension}");
            Alias { name, real: source.path.clone(), generated: source.generated }
        });
        let folders = spec.include_dirs.iter().enumerate().map(|(index, folder)| Alias {
            name: format!("vdir{index}/"),
            real: folder.clone(),
            generated: false,
        });
        Self { sources: sources.collect(), first_library: spec.sources.len(), folders: folders.collect() }
    }

    pub(crate) fn create(&self, spec: &Spec, scratch: &Path) -> Result<(), Error> {
        for (alias, source) in self.sources.iter().zip(spec.files()) {
            cache::write(&scratch.join(&alias.name), &source.text)?;
        }
        for (alias, target) in self.folders.iter().zip(self.absolute_folders()) {
            symlink(target, scratch.join(alias.name.trim_end_matches('/'))).map_err(Error::cache(scratch))?;
        }
        Ok(())
    }

    pub(crate) fn absolute_folders(&self) -> impl Iterator<Item = PathBuf> {
        let absolute = |path: &Path| std::path::absolute(Path::new(".").join(path));
        self.folders.iter().map(move |folder| absolute(&folder.real).unwrap_or_else(|_| folder.real.clone()))
    }

    pub(crate) fn arguments(&self) -> impl Iterator<Item = String> {
        let folders = self.folders.iter().map(|folder| format!("-I{}", folder.name.trim_end_matches('/')));
        let (sources, libraries) = self.sources.split_at(self.first_library);
        let libraries = libraries.iter().flat_map(|library| ["-v".into(), library.name.clone()]);
        folders.chain(sources.iter().map(|source| source.name.clone())).chain(libraries)
    }

    pub(crate) fn is_source(&self, name: &str) -> bool {
        self.sources.iter().any(|source| source.name == name)
    }

    /// The user's file behind a name, unless it is generated or Verilator's own.
    pub(crate) fn users_file(&self, name: &str) -> Option<PathBuf> {
        match self.sources.iter().find(|source| source.name == name) {
            Some(source) => (!source.generated).then(|| source.real.clone()),
            None => self.in_folder(name).map(|(folder, rest)| folder.real.join(rest)),
        }
    }

    /// The names under which a search that found `name` could find another file next time.
    pub(crate) fn rivals(&self, name: &str) -> Vec<String> {
        let Some((_, rest)) = self.in_folder(name) else { return vec![name.to_owned()] };
        let stem = rest.strip_suffix(".sv").or(rest.strip_suffix(".v")).unwrap_or(rest);
        let spellings = |folder: &Alias| ["", ".v", ".sv"].map(|end| format!("{}{stem}{end}", folder.name));
        self.folders.iter().flat_map(spellings).collect()
    }

    /// Where a file that Verilator found for itself really is.
    pub(crate) fn locate(&self, name: &str) -> PathBuf {
        self.in_folder(name).map_or_else(|| name.into(), |(folder, rest)| folder.real.join(rest))
    }

    pub(crate) fn fingerprint(&self, name: &str) -> String {
        fs::read(self.locate(name))
            .map_or_else(|_| "absent".into(), |text| cache::Key::default().with(text).hex())
    }

    /// Puts the real paths into a message.
    pub(crate) fn restore(&self, text: &str) -> String {
        let sources = self.sources.iter().map(|source| (&source.name, source.real.clone()));
        let folders = self.folders.iter().map(|folder| (&folder.name, folder.real.join("")));
        sources
            .chain(folders)
            .fold(text.to_owned(), |text, (name, real)| text.replace(name, &real.to_string_lossy()))
    }

    fn in_folder<'name>(&self, name: &'name str) -> Option<(&Alias, &'name str)> {
        self.folders.iter().find_map(|folder| Some((folder, name.strip_prefix(&folder.name)?)))
    }
}
