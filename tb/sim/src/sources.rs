//! Finds and reads the files that a manifest names.

use std::collections::HashSet;
use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ht16_base::{Error, files};
use verilated_sys::{Source, Spec};

use super::file_list::Item;
use super::value::macro_name;
use super::vhdl::Translation;
use super::{Manifest, bundled, file_list};

const MAX_ENTRIES: usize = 10_000;
const MAX_TOTAL_MIB: u64 = 64;
const MAX_LIST_DEPTH: usize = 16;
const LIST_LIMIT_MIB: u64 = 1;

/// A clone as Verilog, without a wrapper.
pub(super) struct Sources {
    pub(super) spec: Spec,
    /// GHDL's version, if any source is VHDL. Names are then matched in any letter case.
    pub(super) ghdl: Option<String>,
    /// The VHDL files, as the user wrote them.
    pub(super) vhdl: Vec<Source>,
    pub(super) translation: Option<Arc<Translation>>,
    /// The macros, or in VHDL the generics, that lists, manifest and command line set.
    pub(super) defines: Vec<String>,
}

impl Sources {
    /// `extra_defines` override the manifest's.
    pub(super) fn read(manifest: &Manifest, extra_defines: &[String]) -> Result<Self, Error> {
        let (mut spec, vhdl) = Self::gather(manifest, extra_defines)?;
        let translation =
            (!vhdl.is_empty()).then(|| Translation::new(manifest, &vhdl, &mut spec)).transpose()?;
        let ghdl = translation.as_ref().map(|translation| translation.ghdl_version.clone());
        Ok(Self { defines: spec.defines.clone(), spec, ghdl, vhdl, translation: translation.map(Arc::new) })
    }

    /// The Verilog, and the VHDL files in their order. No tool is run.
    pub(super) fn gather(
        manifest: &Manifest,
        extra_defines: &[String],
    ) -> Result<(Spec, Vec<Source>), Error> {
        if manifest.is_bundled() {
            bundled::unpack()?;
        }
        let mut search =
            Search { manifest, spec: Spec::default(), seen: HashSet::new(), entries: 0, bytes: 0 };
        let place = |line| Place { file: manifest.path(), line, depth: 0 };
        for folder in &manifest.include_dirs {
            search.add(Item::IncludeDir(folder.value.clone()), place(folder.line))?;
        }
        for source in &manifest.sources {
            search.add(Item::Source(source.value.clone()), place(source.line))?;
        }
        let mut spec = search.spec;
        if spec.sources.is_empty() {
            spec.sources.append(&mut spec.libraries);
        }
        if spec.sources.is_empty() {
            return Err(manifest.error_at(manifest.sources[0].line, "the file lists name no source"));
        }
        let own_folders: Vec<_> =
            spec.files().filter_map(|source| Some(source.path.parent()?.to_owned())).collect();
        for folder in own_folders.iter().map(PathBuf::as_path).chain([manifest.folder()]) {
            if !spec.include_dirs.iter().any(|known| known == folder) {
                spec.include_dirs.push(folder.to_owned());
            }
        }
        let defines = manifest.defines.iter().map(|(name, value)| format!("{name}={}", value.macro_text()));
        for define in defines.chain(extra_defines.iter().cloned()) {
            let name = macro_name(&define).map_err(Error::new)?;
            spec.defines.retain(|earlier| macro_name(earlier) != Ok(name));
            spec.defines.push(define);
        }

        spec.top.clone_from(&manifest.top.value);
        spec.parameters =
            manifest.parameters.iter().map(|(name, value)| (name.clone(), value.verilog())).collect();
        let mut vhdl: Vec<_> = spec.sources.extract_if(.., |source| is_vhdl(&source.path)).collect();
        vhdl.extend(spec.libraries.extract_if(.., |source| is_vhdl(&source.path)));
        Ok((spec, vhdl))
    }
}

/// Where something was asked for.
#[derive(Clone, Copy)]
struct Place<'a> {
    file: &'a Path,
    line: usize,
    /// How many lists deep.
    depth: usize,
}

impl Place<'_> {
    fn error(self, cause: impl Display) -> Error {
        Error::at_line(self.file, self.line, cause)
    }
}

struct Search<'a> {
    manifest: &'a Manifest,
    spec: Spec,
    seen: HashSet<PathBuf>,
    entries: usize,
    bytes: u64,
}

impl Search<'_> {
    fn add(&mut self, item: Item, place: Place) -> Result<(), Error> {
        self.count(place)?;
        match item {
            Item::Define(define) => self.spec.defines.push(define),
            Item::IncludeDir(name) => {
                let folder = self.existing(&name, place).filter(|folder| folder.is_dir());
                let missing = || place.error(format_args!("there is no folder `{name}`"));
                self.spec.include_dirs.push(folder.ok_or_else(missing)?);
            }
            Item::List(name) => {
                self.matches(&name, place)?.iter().try_for_each(|list| self.add_list(list, place))?;
            }
            Item::Library(pattern) => {
                for path in self.matches(&pattern, place)? {
                    let library = self.read(path, place)?;
                    // A package is no module, and must come before its users.
                    let files = if declares_package(&library) {
                        &mut self.spec.sources
                    } else {
                        &mut self.spec.libraries
                    };
                    files.push(library);
                }
            }
            Item::Source(pattern) => {
                let first = self.spec.sources.len();
                let paths = self.matches(&pattern, place)?;
                let (lists, sources): (Vec<_>, _) =
                    paths.into_iter().partition(|path| has_extension(path, &["f"]));
                sources.into_iter().try_for_each(|path| self.add_source(path, place))?;
                // A glob gives no order, and a package must come before its users.
                self.spec.sources[first..].sort_by_cached_key(|source| !declares_package(source));
                lists.iter().try_for_each(|list| self.add_list(list, place))?;
            }
        }
        Ok(())
    }

    fn count(&mut self, place: Place) -> Result<(), Error> {
        self.entries += 1;
        if self.entries > MAX_ENTRIES {
            return Err(
                place.error(format_args!("the sources pass the limit of {MAX_ENTRIES} files and options"))
            );
        }
        Ok(())
    }

    fn add_list(&mut self, path: &Path, from: Place) -> Result<(), Error> {
        if from.depth == MAX_LIST_DEPTH {
            return Err(
                from.error(format_args!("file lists nest over {MAX_LIST_DEPTH} deep; does one name itself?"))
            );
        }
        let place = |line| Place { file: path, line, depth: from.depth + 1 };
        let text = files::read_text(path, LIST_LIMIT_MIB)?;
        let items = file_list::parse(&text, path, |name| self.existing(name, place(0)).is_some())?;
        items.into_iter().try_for_each(|(line, item)| self.add(item, place(line)))
    }

    fn add_source(&mut self, path: PathBuf, place: Place) -> Result<(), Error> {
        let unreadable = |cause| place.error(format_args!("cannot read {}: {cause}", path.display()));
        if self.seen.insert(path.canonicalize().map_err(unreadable)?) {
            let source = self.read(path, place)?;
            self.spec.sources.push(source);
        }
        Ok(())
    }

    fn read(&mut self, path: PathBuf, place: Place) -> Result<Source, Error> {
        let unreadable = |cause| place.error(format_args!("cannot read {}: {cause}", path.display()));
        self.bytes += fs::metadata(&path).map_err(unreadable)?.len();
        if self.bytes > MAX_TOTAL_MIB << 20 {
            return Err(
                place.error(format_args!("the sources are larger than the limit of {MAX_TOTAL_MIB} MiB"))
            );
        }
        let bytes = fs::read(&path).map_err(unreadable)?;
        // Comments in a legacy code page do no harm, so such a file goes through as it is.
        let text =
            ht16_base::text::decode_text(&bytes).map(|text| text.as_bytes().to_vec()).ok().unwrap_or(bytes);
        Ok(Source { path, text, generated: false })
    }

    /// Lists are written relative to themselves or to the project, so both are tried.
    fn bases<'a>(&'a self, place: Place<'a>) -> [&'a Path; 2] {
        [place.file.parent().unwrap_or(Path::new("")), self.manifest.folder()]
    }

    fn existing(&self, name: &str, place: Place) -> Option<PathBuf> {
        let spellings = |base: &Path| [base.join(name), base.join(name.trim().replace('\\', "/"))];
        self.bases(place).into_iter().flat_map(spellings).find(|path| path.exists())
    }

    fn matches(&mut self, name: &str, place: Place) -> Result<Vec<PathBuf>, Error> {
        match self.existing(name, place) {
            Some(path) if path.is_file() => return Ok(vec![path]),
            Some(path) if path.is_dir() => {
                let glob = Path::new(name).join("*");
                return Err(place.error(format_args!("`{name}` is a folder; write `{}`", glob.display())));
            }
            _ => {}
        }
        let pattern = name.trim().replace('\\', "/");
        let extension = Path::new(&pattern).extension().unwrap_or_default().to_string_lossy().into_owned();
        let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        for base in self.bases(place).map(|base| glob::Pattern::escape(&base.to_string_lossy())) {
            let paths = glob::glob_with(&Path::new(&base).join(&pattern).to_string_lossy(), options)
                .map_err(|cause| place.error(format_args!("`{name}` is not a valid glob: {}", cause.msg)))?;
            let mut found = Vec::new();
            for path in paths {
                self.count(place)?;
                let path = path.map_err(|cause| place.error(cause))?;
                if path.is_file() && has_extension(&path, &["v", "sv", "vhd", "vhdl", &extension]) {
                    found.push(path);
                }
            }
            if !found.is_empty() {
                return Ok(found);
            }
        }
        let error = place.error(format_args!("no file matches `{name}`"));
        Err(error.help("a relative path starts from the folder of the file that gives it"))
    }
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|known| found.eq_ignore_ascii_case(known)))
}

fn is_vhdl(path: &Path) -> bool {
    has_extension(path, &["vhd", "vhdl"])
}

fn declares_package(source: &Source) -> bool {
    source.text.split(|&byte| byte == b'\n').any(|line| line.trim_ascii_start().starts_with(b"package "))
}
