//! The files that a design's sources name: what they include, the modules found by their file's name, and data.
//!
//! An export takes copies of them. Conditions are not followed, since another simulator defines other macros.

use std::collections::HashSet;
use std::fs;
use std::path::{Component, Path, PathBuf};

use ht16_base::Error;
use ht16_base::text::decode_text;
use verilated_sys::{Source, Spec};

use super::{data, tokens};

const MAX_TOTAL_MIB: u64 = 256;

#[derive(Default)]
pub(super) struct Companions {
    /// Each under the name by which it is included.
    pub(super) includes: Vec<Source>,
    pub(super) modules: Vec<Source>,
    /// Each under the name by which it is read.
    pub(super) data: Vec<Source>,
    /// The names that would lead out of the export, each with the one that replaces it.
    renamed: Vec<(String, String)>,
    bytes: u64,
}

impl Companions {
    pub(super) fn find(spec: &Spec, vhdl: &[Source]) -> Result<Self, Error> {
        let mut found = Self::default();
        let mut whole = spec.clone();
        let mut seen = HashSet::new();
        for next in 0.. {
            let Some(source) = whole.files().nth(next).cloned() else { break };
            let tokens = tokens::verilog(&source.text);
            let folders = || spec.include_dirs.iter().map(PathBuf::as_path).chain(source.path.parent());
            let find = |name: &str| folders().map(|folder| folder.join(name)).find(|path| path.is_file());
            // A name may reach `include through a macro, so any string that names Verilog is taken.
            for (at, name) in tokens.iter().enumerate().filter_map(|(at, token)| Some((at, token.string()?)))
            {
                let is_verilog = [".vh", ".svh", ".v", ".sv", ".inc"].iter().any(|end| name.ends_with(end));
                let is_included = is_verilog || at > 0 && tokens[at - 1].text == "include";
                if let Some(path) = find(name).filter(|_| is_included && seen.insert(name.to_owned())) {
                    let text = found.read(&path, true)?;
                    whole.libraries.push(Source { path, text: text.clone(), generated: false });
                    let name = found.inside(name);
                    found.includes.push(Source::generated(name, text));
                }
            }
            // An instance is the module's name, and then parameters or its own name.
            let instances =
                tokens.windows(2).filter(|pair| pair[0].is_word() && (pair[1].is("#") || pair[1].is_word()));
            for name in instances.map(|pair| pair[0].text).filter(|name| seen.insert((*name).to_owned())) {
                let path = ["v", "sv"].iter().find_map(|end| find(&format!("{name}.{end}")));
                if let Some(path) = path.filter(|_| !whole.files().any(|source| defines(source, name))) {
                    let module = Source { text: found.read(&path, true)?, path, generated: false };
                    whole.libraries.push(module.clone());
                    found.modules.push(module);
                }
            }
        }

        let mut files: Vec<_> =
            data::files(&whole, &[]).into_iter().map(|file| (file.name, file.path)).collect();
        for name in
            vhdl.iter().flat_map(|source| tokens::vhdl(&source.text)).filter_map(|token| token.string())
        {
            let path = spec.include_dirs.iter().map(|folder| folder.join(name)).find(|path| path.is_file());
            files.extend(path.map(|path| (name.to_owned(), path)));
        }
        files.sort();
        files.dedup_by(|one, other| one.0 == other.0);
        for (name, path) in files {
            let file = Source::generated(found.inside(&name), found.read(&path, false)?);
            if found.data.iter().all(|known| known.path != file.path) {
                found.data.push(file);
            }
        }
        found.includes.sort_by(|one, other| one.path.cmp(&other.path));
        found.includes.dedup_by(|one, other| one.path == other.path);
        Ok(found)
    }

    fn read(&mut self, path: &Path, is_source: bool) -> Result<Vec<u8>, Error> {
        let unreadable = |cause| Error::in_file(path, format_args!("cannot read it: {cause}"));
        self.bytes += fs::metadata(path).map_err(unreadable)?.len();
        if self.bytes > MAX_TOTAL_MIB << 20 {
            let cause =
                format!("the files that the design includes and reads pass the limit of {MAX_TOTAL_MIB} MiB");
            return Err(Error::in_file(path, cause));
        }
        let bytes = fs::read(path).map_err(unreadable)?;
        let decoded =
            is_source.then(|| decode_text(&bytes).ok()).flatten().map(|text| text.as_bytes().to_vec());
        Ok(decoded.unwrap_or(bytes))
    }

    /// Where a file of this name goes: there, unless the name is absolute or has `..`.
    fn inside(&mut self, name: &str) -> PathBuf {
        let parts = || Path::new(name).components().filter(|part| *part != Component::CurDir);
        if parts().all(|part| matches!(part, Component::Normal(_))) {
            return parts().collect();
        }
        let file = Path::new(name).file_name().unwrap_or_default().to_string_lossy();
        let new = format!("outside/{}-{file}", self.renamed.len());
        self.renamed.push((name.to_owned(), new.clone()));
        new.into()
    }

    /// A text in which every file has the name of its copy.
    pub(super) fn redirected(&self, text: &[u8]) -> Vec<u8> {
        let mut parts: Vec<&[u8]> = text.split(|byte| *byte == b'"').collect();
        for part in &mut parts {
            let new = self.renamed.iter().find(|(old, _)| old.as_bytes() == *part);
            *part = new.map_or(*part, |(_, new)| new.as_bytes());
        }
        parts.join(&b'"')
    }
}

fn defines(source: &Source, name: &str) -> bool {
    let kinds = ["module", "macromodule", "interface", "primitive", "package"];
    tokens::verilog(&source.text).windows(2).any(|pair| pair[0].is_any(&kinds) && pair[1].text == name)
}
