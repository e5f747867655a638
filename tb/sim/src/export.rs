//! A clone in a form that other simulators can compile.

use ht16_base::Error;
use verilated_sys::{Source, Spec};

use super::adapter::Adapter;
use super::clocks::Clocks;
use super::companions::Companions;
use super::manifest::Manifest;
use super::matcher::{self, Purpose};
use super::sources::Sources;
use super::survey::Survey;
use super::wiring::Wiring;
use super::wrapper::Host;
use super::{tools, vhdl, wrapper};

/// All that it takes to simulate a clone behind the standard ports, with no file left where it lies.
#[derive(Clone, Debug)]
pub struct Export {
    /// The clone's files with their contents, in order. A VHDL clone is one generated Verilog file, and
    /// so are the vendors' cells that it needs.
    pub sources: Vec<Source>,
    /// Files that supply only the modules that nothing before them defines, as `-v` does.
    pub libraries: Vec<Source>,
    /// The included files, each with its path from the include folder.
    pub includes: Vec<Source>,
    /// The files that the design reads, each with its path from the folder in which it runs.
    pub data: Vec<Source>,
    /// Each `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Verilog-2001 for the module [`Export::ADAPTER`], which has every standard port and [`Export::DRIVES`], and
    /// sets the clone's parameters. `osc_en` may go unused, and an optional output that the clone lacks is 0.
    pub adapter: String,
    /// The clone as it was written, if it is all VHDL.
    pub vhdl: Option<VhdlExport>,
    /// Why there is no Verilog of a VHDL clone, if there is none.
    pub untranslated: Option<Error>,
    /// The rate of the adapter's `clk`, from which it derives any other clock.
    pub clock_hz: u32,
    pub has_osc_en: bool,
    pub has_reset: bool,
    /// The bits of `Pins::aux` whose ports the clone has.
    pub aux_mask: u32,
}

/// A clone for a VHDL simulator.
#[derive(Clone, Debug)]
pub struct VhdlExport {
    pub sources: Vec<Source>,
    /// The entity [`Export::ADAPTER`].
    pub adapter: String,
}

impl Export {
    pub const ADAPTER: &str = wrapper::TOP;
    /// The adapter's outputs for what a clone must never do: drive SDA high, or SCL low or high.
    pub const DRIVES: [&str; 3] = [wrapper::SDA_HIGH, wrapper::SCL_LOW, wrapper::SCL_HIGH];

    /// Needs no Verilator, but has it check the ports if it is there. No C++ is compiled.
    pub fn of(manifest: &Manifest, defines: &[String]) -> Result<Self, Error> {
        let sources = match Sources::read(manifest, defines) {
            Ok(sources) => sources,
            Err(why) => return Self::untranslated(manifest, defines, why),
        };
        let survey = Survey::new(manifest, &sources);
        let Adapter { spec, wrapper, wiring, clock_hz, .. } = match tools::builder() {
            Ok(_) => Adapter::new(manifest, &sources, &survey, Host::Other)?,
            Err(_) => Adapter::presumed(manifest, &sources, &survey)?,
        };
        Self::copy(manifest, (&spec, &wrapper), (&sources.vhdl, &sources.defines), &wiring, clock_hz)
    }

    /// A VHDL simulator needs no translation, so a clone that is all VHDL is exported even if that has failed.
    fn untranslated(manifest: &Manifest, defines: &[String], why: Error) -> Result<Self, Error> {
        let (spec, sources) = Sources::gather(manifest, defines)?;
        let design = vhdl::declared_ports(manifest, &sources).filter(|_| spec.files().next().is_none());
        let Some(design) = design else { return Err(why) };
        let wiring = matcher::resolve(manifest, design, Purpose::Simulate { has_oscillator: false })?;
        let clock_hz = Clocks::plan(manifest, &wiring, &[])?.base_hz;
        let export = Self::copy(manifest, (&spec, ""), (&sources, &spec.defines), &wiring, clock_hz)?;
        if export.vhdl.is_none() { Err(why) } else { Ok(Self { untranslated: Some(why), ..export }) }
    }

    fn copy(
        manifest: &Manifest,
        (spec, wrapper): (&Spec, &str),
        (vhdl, generics): (&[Source], &[String]),
        wiring: &Wiring,
        clock_hz: u32,
    ) -> Result<Self, Error> {
        let found = Companions::find(spec, vhdl)?;
        let copies = |files: &[Source]| -> Vec<Source> {
            files.iter().map(|file| Source { text: found.redirected(&file.text), ..file.clone() }).collect()
        };
        let line = |text: &str| String::from_utf8_lossy(&found.redirected(text.as_bytes())).into_owned();

        let has_osc_en = wiring.has("osc_en");
        // The VHDL adapter does not stretch `osc_en` for a `clk` that is slower than the player's.
        let is_in_step = !has_osc_en || manifest.required_clock_hz().is_ok_and(|hertz| hertz == clock_hz);
        let is_all_vhdl = spec.files().all(|source| source.generated);
        let vhdl_adapter = (is_all_vhdl && is_in_step)
            .then(|| vhdl::adapter(manifest, (vhdl, generics), wiring, clock_hz))
            .flatten();
        Ok(Self {
            sources: copies(&spec.sources),
            libraries: [copies(&spec.libraries), copies(&found.modules)].concat(),
            includes: copies(&found.includes),
            data: found.data.clone(),
            defines: spec.defines.iter().map(|define| line(define)).collect(),
            adapter: line(wrapper),
            vhdl: vhdl_adapter.map(|text| VhdlExport { sources: copies(vhdl), adapter: line(&text) }),
            untranslated: None,
            clock_hz,
            has_osc_en,
            has_reset: wiring.has("rst_n"),
            aux_mask: wiring.aux_mask(manifest.config().chip),
        })
    }
}
