//! The modules of a design, wherever Verilator would find them.

use std::collections::HashSet;

use ht16_base::Error;
use verilated_sys::Spec;

use super::module::Module;
use super::preprocess::{Preprocessor, Word};

/// The macros that Verilator defines by itself.
pub(super) const VERILATOR: [&str; 3] = ["VERILATOR=1", "verilator=1", "SYSTEMVERILOG=1"];

pub(super) struct Outline<'a> {
    pub(super) files: Preprocessor<'a>,
    /// In the order in which they count, if two have one name.
    pub(super) modules: Vec<Module>,
}

impl<'a> Outline<'a> {
    pub(super) fn of(spec: &'a Spec, predefined: &[&str]) -> Self {
        let mut files = Preprocessor::new(spec, predefined);
        let mut modules: Vec<_> =
            (0..spec.files().count()).flat_map(|file| Module::all(files.read(file))).collect();
        let mut known: HashSet<_> = modules.iter().map(|module| module.name.clone()).collect();
        let mut wanted: Vec<_> = modules.iter().flat_map(used_by).chain([spec.top.clone()]).collect();
        while let Some(name) = wanted.pop() {
            let spellings =
                known.insert(name.clone()).then(|| ["v", "sv"].map(|end| format!("{name}.{end}")));
            if let Some(file) = spellings.into_iter().flatten().find_map(|file| files.find(&file, true)) {
                let found = Module::all(files.read(file));
                known.extend(found.iter().map(|module| module.name.clone()));
                wanted.extend(found.iter().flat_map(used_by));
                modules.extend(found);
            }
        }
        Self { files, modules }
    }

    pub(super) fn module(&self, name: &str) -> Option<&Module> {
        self.modules.iter().find(|module| module.name == name)
    }

    /// Where a module is first instantiated.
    pub(super) fn use_of(&self, name: &str) -> Option<&Word> {
        self.modules.iter().find_map(|module| {
            let instance =
                module.instances.iter().find(|instance| module.words.name(instance.module) == Some(name))?;
            module.words.0.get(instance.module)
        })
    }

    pub(super) fn error_at(&self, word: &Word, cause: impl std::fmt::Display) -> Error {
        Error::at_line(&self.files.source(word.file).path, word.line, cause)
    }
}

/// The names of the modules that a module instantiates.
pub(super) fn used_by(module: &Module) -> impl Iterator<Item = String> {
    module.instances.iter().filter_map(|instance| module.words.name(instance.module).map(String::from))
}
