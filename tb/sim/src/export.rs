//! A clone in a form that other simulators can compile.

use std::path::PathBuf;

use ht16_base::Error;
use verilated_sys::Source;

use super::adapter::Adapter;
use super::sources::Sources;
use super::survey::Survey;
use super::wrapper::Host;
use super::{DataFile, Manifest, data, tools, wrapper};

/// All that it takes to simulate a clone behind the standard ports.
#[derive(Clone, Debug)]
pub struct Export {
    /// The clone's files with their contents, in order. A VHDL clone is one generated Verilog file, and
    /// so are the vendors' cells that it needs.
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
    /// The rate of the adapter's `clk`, from which it derives any other clock.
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
        let survey = Survey::new(manifest, &sources);
        let Adapter { spec, wrapper, wiring, clock_hz, .. } = match tools::builder() {
            Ok(_) => Adapter::new(manifest, &sources, &survey, Host::Other)?,
            Err(_) => Adapter::presumed(manifest, &sources, &survey)?,
        };
        Ok(Self {
            adapter: wrapper,
            data_files: data::files(&spec, &[]),
            libraries: spec.libraries,
            sources: spec.sources,
            include_dirs: spec.include_dirs,
            defines: spec.defines,
            clock_hz,
            has_osc_en: wiring.has("osc_en"),
            aux_mask: wiring.aux_mask(manifest.config().chip),
        })
    }
}
