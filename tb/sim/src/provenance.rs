//! What went into a build, and whether the toolchain built what the sources say.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ht16_base::Error;
use sha2::{Digest, Sha256};
use verilated_sys::{Harness, Library, Source, Spec};

use super::data::{self, DataFile};
use super::delays::Delays;
use super::sources::Sources;
use super::value::macro_name;
use super::vhdl::Translation;
use super::{tokens, tools};

#[derive(Clone, Debug)]
pub(super) struct Provenance {
    pub(super) defines: Vec<String>,
    pub(super) warnings: Vec<String>,
    pub(super) data_files: Vec<DataFile>,
    /// A hash of the sources, of what they include and of their data.
    pub(super) digest: String,
    /// The translation of its VHDL, and what it takes to build the design again.
    translated: Option<(Arc<Translation>, Spec, Harness)>,
}

impl Provenance {
    /// `library` was built from `spec` and `harness`, and `spec` holds `sources`. A design that rests on a delay is refused.
    pub(super) fn of(
        sources: &Sources,
        spec: &Spec,
        harness: &Harness,
        library: &Library,
    ) -> Result<Self, Error> {
        let read = |path: PathBuf| Ok(Source { text: read_file(&path)?, path, generated: false });
        let included: Vec<Source> =
            library.included_files().iter().cloned().map(read).collect::<Result<_, Error>>()?;
        let delays = Delays::of_verilog(spec, &included)?.with_vhdl(sources);
        delays.check(harness.clock_hz)?;

        let mut warnings = unused_defines(sources, spec, &included);
        let duplicates = library.duplicates().iter();
        warnings.extend(duplicates.map(|message| format!("{message}; the first is built")));
        warnings.extend(delays.check_logic(library)?);

        let data_files = data::files(spec, library.data_names());
        let mut digest = library.digest().to_owned();
        for file in &data_files {
            digest += &format!(" {:x}", Sha256::digest(read_file(&file.path)?));
        }
        let translated =
            sources.translation.clone().map(|translation| (translation, spec.clone(), harness.clone()));
        Ok(Self { defines: sources.defines.clone(), warnings, data_files, digest, translated })
    }

    /// Holds the design's VHDL, if it has any, to `ghdl -r` over whatever `play` does with the library that it is given.
    pub(super) fn cross_check(&self, play: impl FnOnce(Library)) -> Result<Option<String>, Error> {
        self.translated
            .as_ref()
            .map_or(Ok(None), |(translation, spec, harness)| translation.cross_check(spec, harness, play))
    }
}

/// A design with an oscillator of its own lacks a clock input. The delay is then the better thing to report.
pub(super) fn delay_or(error: Error, sources: &Sources) -> Error {
    let delays = tools::builder().and_then(|_| Delays::of_verilog(&sources.spec, &[]));
    delays.ok().and_then(|delays| delays.with_vhdl(sources).check(1).err()).unwrap_or(error)
}

fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    fs::read(path).map_err(|cause| Error::in_file(path, format_args!("cannot be read: {cause}")))
}

/// A misspelt macro would otherwise check another design than the one that was meant.
fn unused_defines(sources: &Sources, spec: &Spec, included: &[Source]) -> Vec<String> {
    let users =
        spec.files().chain(included).filter(|source| !source.generated).map(|source| &source.text[..]);
    let bodies = sources.defines.iter().filter_map(|define| Some(define.split_once('=')?.1.as_bytes()));
    let tokens: Vec<_> = users.chain(bodies).flat_map(tokens::verilog).collect();
    // A test is `ifdef NAME`, or a name within an expression in brackets after it.
    let leads = ["`", "ifdef", "ifndef", "elsif"];
    let mut used: Vec<&str> =
        tokens.windows(2).filter(|pair| leads.contains(&pair[0].text)).map(|pair| pair[1].text).collect();
    for at in (1..tokens.len()).filter(|&at| tokens[at].text == "(" && leads.contains(&tokens[at - 1].text)) {
        used.extend(
            tokens[at..].iter().take_while(|token| token.line == tokens[at].line).map(|token| token.text),
        );
    }
    let names = sources.defines.iter().filter_map(|define| macro_name(define).ok());
    let warning = |name: &str| {
        let guess =
            ht16_base::nearest(name, used.iter().copied()).map(|near| format!("; did you mean `{near}`?"));
        format!("no source uses the define `{name}`{}", guess.unwrap_or_default())
    };
    names
        .filter(|name| {
            !sources.translation.as_ref().is_some_and(|vhdl| vhdl.sets_generic(name)) && !used.contains(name)
        })
        .map(warning)
        .collect()
}
