//! A clone, built and loaded.

use std::path::Path;

use ht16_base::Error;
use ht16_models::description::Chip;
use sha2::{Digest, Sha256};
use verilated_sys::{Coverage, Direction, Fill, Halt, Harness, Library, Source, Spec};

use super::dut::{Dut, DutPorts};
use super::provenance::{self, Provenance};
use super::sources::Sources;
use super::wiring::Wiring;
use super::wrapper::Host;
use super::{DataFile, Manifest, bundled, tools, wrapper};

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
    ports: DutPorts,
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
        let chip = manifest.config().chip;
        let sources = Sources::read(manifest, &options.defines)?;
        if options.coverage && sources.ghdl.is_some() {
            return Err(Error::in_file(manifest.path(), "coverage cannot be measured on a VHDL clone"));
        }
        let builder = tools::builder()?;
        let wiring = wire(manifest, &sources).map_err(|error| provenance::delay_or(error, &sources))?;
        let (clone, ghdl) = (sources.spec.clone(), &sources.ghdl);

        let text = wrapper::text(chip, &clone, &wiring, Host::Bench);
        let mut spec =
            Spec { top: wrapper::TOP.into(), parameters: Vec::new(), initial_edges: true, ..clone };
        spec.sources.push(Source::generated(format!("{}.sv", wrapper::TOP), text));
        let harness = Harness {
            strobe: wiring.has("osc_en").then(|| "osc_en".into()),
            watched: watched(chip, &wiring),
            trace: options.trace,
            coverage: options.coverage,
            ..Harness::new("clk", manifest.clock_hz)
        };
        let library = builder.build(&spec, &harness).map_err(|cause| build_error(manifest, cause))?;

        let provenance = Provenance::of(&sources, &spec, &harness, &library)?;
        let identity = format!(
            "{} {} {} {}",
            provenance.digest,
            manifest.config(),
            manifest.clock_hz,
            spec.defines.join("\n")
        );
        let toolchain = builder.toolchain();
        let versions = [("verilator", toolchain.verilator.version()), ("c++", toolchain.compiler.version())];
        let versions = versions.into_iter().chain(ghdl.as_deref().map(|version| ("ghdl", version)));
        Ok(Self {
            ports: DutPorts::find(chip, &library, &wiring)?,
            library,
            provenance,
            clock_hz: manifest.clock_hz,
            aux_mask: wiring.aux_mask(manifest),
            bundled: manifest.is_bundled(),
            source_hash: format!("{:x}", Sha256::digest(identity)),
            tool_versions: versions.map(|(tool, version)| (tool.to_owned(), version.to_owned())).collect(),
        })
    }

    /// A clone just powered on: in reset, with the bus idle and no key pressed.
    ///
    /// `trace` is a VCD file for the clone's own signals, and its first time in picoseconds.
    pub fn instantiate(&self, fill: Fill, trace: Option<(&Path, u64)>) -> Result<Dut, Halt> {
        Dut::new(self.library.instantiate(fill, trace)?, self.ports.clone())
    }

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

/// Has Verilator list the clone's ports, and matches them to the standard ones.
pub(super) fn wire(manifest: &Manifest, sources: &Sources) -> Result<Wiring, Error> {
    let builder = tools::builder()?;
    let ports = builder.ports(&sources.spec).map_err(|cause| build_error(manifest, cause))?;
    Wiring::resolve(manifest, &ports, sources.ghdl.is_some()).or_else(|error| {
        let opaque = builder.opaque_ports(&sources.spec).map_err(tools::explained)?.join(", ");
        let advice = format!("these ports cannot be joined until they are packed vectors: {opaque}");
        Err(if opaque.is_empty() { error } else { error.help(advice) })
    })
}

fn watched(chip: &Chip, wiring: &Wiring) -> Vec<String> {
    let ports = wrapper::ports(chip, wiring, Host::Bench).into_iter();
    ports.filter(|port| port.direction == Direction::Output).map(|port| port.name.to_owned()).collect()
}

fn build_error(manifest: &Manifest, cause: verilated_sys::Error) -> Error {
    match &cause {
        verilated_sys::Error::Verilate(said)
            if said.contains("--top-module") && said.contains("not found") =>
        {
            let top = &manifest.top;
            manifest.error_at(top.line, format_args!("the sources define no module `{}`", top.value))
        }
        verilated_sys::Error::Verilate(_)
        | verilated_sys::Error::Compile(_)
        | verilated_sys::Error::Data(_) => Error::in_file(manifest.path(), cause),
        _ => tools::explained(cause),
    }
}
