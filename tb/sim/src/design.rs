//! A design, built and loaded.

use std::path::Path;
use std::sync::Arc;

use ht16_base::Error;
use sha2::{Digest, Sha256};
use verilated_sys::{Coverage, Direction, Fill, Halt, Harness, Library};

use super::adapter::Adapter;
use super::controller::{ControllerDut, UserPort};
use super::dut::{Dut, DutPorts};
use super::provenance::{self, Provenance};
use super::signals::Role;
use super::sources::Sources;
use super::survey::Survey;
use super::wiring::Wiring;
use super::wrapper::Host;
use super::{DataFile, Manifest, bundled, empty_casts, tools, wrapper};

/// How to build a clone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BuildOptions {
    /// Macros as `NAME` or `NAME=VALUE`, which override the manifest's.
    pub defines: Vec<String>,
    /// Whether instances can write a VCD of the clone's own signals.
    pub trace: bool,
    /// Whether instances count line and toggle coverage.
    pub coverage: bool,
}

/// A clone from which any thread can make instances.
#[derive(Clone, Debug)]
pub struct Design {
    library: Library,
    wiring: Arc<Wiring>,
    /// A controller has none.
    ports: Option<DutPorts>,
    clock_hz: u32,
    aux_mask: u32,
    bundled: bool,
    source_hash: String,
    provenance: Provenance,
    tool_versions: Vec<(String, String)>,
}

impl Design {
    /// Builds the clone, or takes it from the cache.
    pub fn build(manifest: &Manifest, options: &BuildOptions) -> Result<Self, Error> {
        Self::build_watching(manifest, options, &[])
    }

    /// `watched` are a controller's own outputs whose change ends a run, as a change on the bus does.
    pub fn build_watching(
        manifest: &Manifest,
        options: &BuildOptions,
        watched: &[String],
    ) -> Result<Self, Error> {
        let chip = manifest.config().chip;
        let sources = Sources::read(manifest, &options.defines)?;
        if options.coverage && sources.ghdl.is_some() {
            return Err(Error::in_file(manifest.path(), "coverage cannot be measured on a VHDL clone"));
        }
        let builder = tools::builder()?;
        let mut survey = Survey::new(manifest, &sources);
        let mut adapter = Adapter::new(manifest, &sources, &survey, Host::Bench);
        let has_empty_cast = adapter.as_ref().is_err_and(|error| survey.widen_empty_casts(error));
        if has_empty_cast {
            adapter = Adapter::new(manifest, &sources, &survey, Host::Bench);
        }
        let adapter = adapter.map_err(|error| provenance::delay_or(error, &sources))?;
        let (spec, ghdl) = (adapter.whole_spec(), &sources.ghdl);
        let Adapter { wiring, ports, clock_hz, .. } = adapter;

        let outputs =
            ports.iter().filter(|port| port.direction == Direction::Output).map(|port| port.name.to_owned());
        let own = wiring.design.ports.iter().filter(|port| {
            let is_named =
                |text: &String| wiring.design.names(port, text.split('[').next().unwrap_or(text).trim());
            manifest.role() == Role::Controller && !port.is(Direction::Input) && watched.iter().any(is_named)
        });
        let harness = Harness {
            strobe: wiring.has("osc_en").then(|| "osc_en".into()),
            watched: outputs.chain(own.map(wrapper::user_name)).collect(),
            trace: options.trace,
            coverage: options.coverage,
            ..Harness::new("clk", clock_hz)
        };
        let library = builder.build(&spec, &harness).map_err(|cause| survey.explain(cause))?;

        let mut provenance = Provenance::of(&sources, &spec, &harness, &library)?;
        provenance.warnings.extend(has_empty_cast.then(|| empty_casts::WARNING.to_owned()));
        let identity = format!(
            "{} {} {clock_hz} {:?} {}",
            provenance.digest,
            manifest.config(),
            wiring.holds,
            spec.defines.join("\n")
        );
        let toolchain = builder.toolchain();
        let versions = [("verilator", toolchain.verilator.version()), ("c++", toolchain.compiler.version())];
        let versions = versions.into_iter().chain(ghdl.as_deref().map(|version| ("ghdl", version)));
        Ok(Self {
            ports: (manifest.role() == Role::Clone)
                .then(|| DutPorts::find(chip, &library, &wiring))
                .transpose()?,
            library,
            provenance,
            clock_hz,
            aux_mask: wiring.aux_mask(chip),
            wiring: Arc::new(wiring),
            bundled: manifest.is_bundled(),
            source_hash: format!("{:x}", Sha256::digest(identity)),
            tool_versions: versions.map(|(tool, version)| (tool.to_owned(), version.to_owned())).collect(),
        })
    }

    /// A clone just powered on: in reset, with the bus idle and no key pressed.
    ///
    /// `trace` is a VCD file for the clone's own signals, and its first time in picoseconds.
    pub fn instantiate(&self, fill: Fill, trace: Option<(&Path, u64)>) -> Result<Dut, Halt> {
        let ports =
            self.ports.clone().ok_or(Halt { message: "the design is a controller, not a clone".into() })?;
        Dut::new(self.library.instantiate(fill, trace)?, ports)
    }

    /// A controller just powered on: in reset, with its other inputs at their ties or at 0.
    pub fn instantiate_controller(
        &self,
        fill: Fill,
        trace: Option<(&Path, u64)>,
    ) -> Result<ControllerDut, Halt> {
        ControllerDut::new(self.library.instantiate(fill, trace)?, &self.wiring, &self.library)
    }

    /// One of a controller's own ports, as `name`, `name[3]` or `name[7:4]`.
    pub fn port(&self, name: &str) -> Result<UserPort, String> {
        UserPort::find(name, &self.wiring, &self.library)
    }

    /// The rate of the clocks that an instance counts. No clock of the design is faster.
    pub fn clock_hz(&self) -> u32 {
        self.clock_hz
    }

    pub fn has_osc_en(&self) -> bool {
        self.library.port("osc_en").is_some()
    }

    /// The bits of `Pins::aux` whose ports the clone has.
    pub fn aux_mask(&self) -> u32 {
        self.aux_mask
    }

    /// A hash of the sources, includes, data, macros and manifest settings, wherever the files lie.
    pub fn source_hash(&self) -> String {
        self.source_hash.clone()
    }

    /// The macros or generics that were set, each `NAME` or `NAME=VALUE`.
    pub fn defines(&self) -> &[String] {
        &self.provenance.defines
    }

    /// What the user should know of the build, such as a define that no source uses.
    pub fn warnings(&self) -> &[String] {
        &self.provenance.warnings
    }

    /// The files that `$readmem` reads.
    pub fn data_files(&self) -> &[DataFile] {
        &self.provenance.data_files
    }

    /// Makes sure that a design's VHDL was translated faithfully. `play` simulates a copy of the design,
    /// and GHDL then gets the same inputs. A difference is an error; a text says what could not be compared.
    /// Without VHDL, `play` is not called.
    pub fn cross_check(&self, play: impl FnOnce(&Self)) -> Result<Option<String>, Error> {
        self.provenance.cross_check(|library| play(&Self { library, ..self.clone() }))
    }

    /// Each tool that built it, with its version.
    pub fn tool_versions(&self) -> Vec<(String, String)> {
        self.tool_versions.clone()
    }

    /// The coverage of all instances dropped so far. A bundled clone's files are named `rtl/...`.
    pub fn coverage(&self) -> Result<Coverage, Error> {
        let coverage = self.library.coverage().map_err(tools::explained)?;
        Ok(if self.bundled { coverage.renamed(bundled::repository_path) } else { coverage })
    }
}
