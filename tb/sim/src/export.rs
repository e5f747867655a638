//! A clone in a form that other simulators can compile.

use std::path::PathBuf;

use ht16_base::Error;
use verilated_sys::{Port, Source};

use super::sources::Sources;
use super::value::is_word_letter;
use super::wiring::Wiring;
use super::wrapper::Host;
use super::{DataFile, Manifest, data, design, signals, tools, wrapper};

/// All that it takes to simulate a clone behind the standard ports.
#[derive(Clone, Debug)]
pub struct Export {
    /// The clone's files with their contents, in order. A VHDL clone is one generated Verilog file.
    pub sources: Vec<Source>,
    /// Files that supply only the modules that nothing before them defines, as `-v` does.
    pub libraries: Vec<Source>,
    /// The files that `$readmem` reads, as far as strings in the sources name them.
    pub data_files: Vec<DataFile>,
    pub include_dirs: Vec<PathBuf>,
    /// Each `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Verilog-2001 for the module [`Export::ADAPTER`], which has every standard port and sets the
    /// clone's parameters. `osc_en` may go unused, and an optional output that the clone lacks is 0.
    pub adapter: String,
    pub clock_hz: u32,
    pub has_osc_en: bool,
    /// The bits of `Pins::aux` whose ports the clone has.
    pub aux_mask: u32,
}

impl Export {
    pub const ADAPTER: &str = wrapper::TOP;

    /// Needs no Verilator, but has it check the ports if it is there. No C++ is compiled.
    pub fn of(manifest: &Manifest, defines: &[String]) -> Result<Self, Error> {
        let sources = Sources::read(manifest, defines)?;
        let wiring = match tools::builder() {
            Ok(_) => design::wire(manifest, &sources)?,
            Err(_) => Wiring::resolve(manifest, &presumed_ports(manifest, &sources), sources.ghdl.is_some())?,
        };
        Ok(Self {
            adapter: wrapper::text(manifest.config().chip, &sources.spec, &wiring, Host::Other),
            data_files: data::files(&sources.spec, &[]),
            libraries: sources.spec.libraries,
            sources: sources.spec.sources,
            include_dirs: sources.spec.include_dirs,
            defines: sources.spec.defines,
            clock_hz: manifest.clock_hz,
            has_osc_en: wiring.has("osc_en"),
            aux_mask: wiring.aux_mask(manifest),
        })
    }
}

/// The ports that the top module's header names and the manifest has a use for, each taken to be of the
/// right kind. The other simulator reports any that is not.
pub(super) fn presumed_ports(manifest: &Manifest, sources: &Sources) -> Vec<Port> {
    let texts: Vec<_> = sources.spec.sources.iter().map(|source| without_comments(&source.text)).collect();
    let header = texts.iter().flat_map(|text| text.split(';')).find_map(|statement| {
        let words: Vec<_> =
            statement.split(|letter| !is_word_letter(letter)).filter(|word| !word.is_empty()).collect();
        let start = words.windows(2).position(|pair| pair == ["module", &sources.spec.top])?;
        Some(words[start + 2..].to_vec())
    });
    let header = header.unwrap_or_default();
    let spelling = |name: &str| {
        let is_it =
            |word: &&&str| **word == name || sources.ghdl.is_some() && word.eq_ignore_ascii_case(name);
        header.iter().find(is_it).map(|word| (*word).to_owned())
    };

    let signals = signals::mappable(manifest.config().chip);
    let mapped = manifest.ports.iter().filter_map(|entry| {
        let signal = signals.iter().find(|signal| signal.name == entry.value.signal)?;
        let name = spelling(&entry.value.port).unwrap_or_else(|| entry.value.port.clone());
        Some(Port { name, direction: signal.direction, width: signal.width })
    });
    let tied = manifest.ties.iter().map(|entry| {
        let (name, level) = &entry.value;
        let name = spelling(name).unwrap_or_else(|| name.clone());
        Port { name, direction: verilated_sys::Direction::Input, width: (level | 1).ilog2() + 1 }
    });
    let mut ports: Vec<Port> = mapped.chain(tied).collect();
    for signal in &signals {
        if let Some(name) = spelling(signal.name).filter(|name| ports.iter().all(|port| port.name != *name)) {
            ports.push(Port { name, direction: signal.direction, width: signal.width });
        }
    }
    ports
}

fn without_comments(source: &[u8]) -> String {
    let text = String::from_utf8_lossy(source);
    let mut code = String::new();
    let mut rest = &*text;
    while let Some((before, after)) = rest.split_once('/') {
        code.extend([before, " "]);
        let end = if after.starts_with('/') {
            "\n"
        } else if after.starts_with('*') {
            "*/"
        } else {
            ""
        };
        rest = after.split_once(end).map_or("", |(_, rest)| rest);
    }
    code + rest
}
