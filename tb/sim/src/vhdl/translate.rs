//! Turns the VHDL of a design into Verilog, whichever language is on top.

use std::collections::BTreeSet;
use std::path::PathBuf;

use ht16_base::Error;
use verilated_sys::{Delay, Source, Spec};

use super::files::{Files, Reader};
use super::ghdl::{Ghdl, STANDARDS};
use super::netlist::Netlist;
use super::recorder::Layout;
use super::shell::{Setting, Shell, Variant};
use super::spelling::Spelling;
use super::{drivers, module};
use crate::cells::{self, Stage};
use crate::delays::Setting as DelaySetting;
use crate::manifest::Manifest;
use crate::outline::{self, Outline};
use crate::tools;

/// GHDL's netlist as it first stands. The passes that tidy it, infer memories and expand indexing are left out:
/// they add nothing to a simulation, and they lose registers.
const PLAIN_NETLIST: [&str; 4] = ["-dc", "-dm", "-de", "--latches"];

/// The VHDL of a design, and what became of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Translation {
    pub(super) files: Files,
    pub(super) data_folders: Vec<PathBuf>,
    pub(super) units: Vec<Unit>,
    pub(crate) ghdl_version: String,
    pub(crate) delays: Vec<(Delay, DelaySetting)>,
}

/// An entity, translated for one set of generics. Its index is its tag in a recording.
#[derive(Clone, Debug)]
pub(super) struct Unit {
    pub(super) entity: String,
    pub(super) generics: Vec<(String, String)>,
    pub(super) standard: &'static str,
    pub(super) layout: Layout,
    pub(super) uses_verilog: bool,
}

impl Translation {
    /// Adds the translation of `vhdl` to `spec`, which has the design's Verilog, if any.
    pub(crate) fn new(manifest: &Manifest, vhdl: &[Source], spec: &mut Spec) -> Result<Self, Error> {
        let files = Files::new(vhdl, manifest.folder());
        let verilog = spec.clone();
        let mut translator = Translator {
            manifest,
            ghdl: Ghdl::new(
                &files.all,
                files.all.iter().map(|file| file.reworded.clone()),
                &spec.include_dirs,
            )?,
            reader: files.reader(),
            spelling: Spelling::of(&verilog),
            made: Self { data_folders: spec.include_dirs.clone(), ..Self::default() },
        };
        let top = &manifest.top.value;
        if !translator.spelling.defines(top) && (files.entity(top).is_some() || verilog.sources.is_empty()) {
            let netlist = translator.synthesize(top, top_generics(manifest, &files, &spec.defines))?;
            spec.sources.push(translator.source(&netlist, &netlist.name)?);
            (spec.top, spec.parameters) = (netlist.name, Vec::new());
        }
        translator.add_entities_in_verilog(&files, spec)?;
        let made = Self { ghdl_version: translator.ghdl.version().to_owned(), ..translator.made };
        Ok(Self { files, ..made })
    }

    /// Whether a define of this name has set a generic.
    pub(crate) fn sets_generic(&self, name: &str) -> bool {
        self.units
            .iter()
            .flat_map(|unit| &unit.generics)
            .any(|(generic, _)| generic.eq_ignore_ascii_case(name))
    }
}

/// The generics of a VHDL top level, each with its value as GHDL's `-g` takes it.
pub(crate) fn generics(manifest: &Manifest, vhdl: &[Source], defines: &[String]) -> Vec<(String, String)> {
    top_generics(manifest, &Files::new(vhdl, manifest.folder()), defines)
}

/// Parameters are generics. VHDL has no macros, so a define that is named as a generic sets that too.
fn top_generics(manifest: &Manifest, files: &Files, defines: &[String]) -> Vec<(String, String)> {
    let entity = files.entity(&manifest.top.value);
    let generic =
        |name: &str| entity?.generics.iter().find(|generic| generic.name.eq_ignore_ascii_case(name));
    let is_generic = |name: &str| entity.is_none() || generic(name).is_some();
    let parameters = manifest.parameters.iter().map(|(name, value)| (name.as_str(), value.vhdl()));
    let defines = defines
        .iter()
        .map(|define| define.split_once('=').unwrap_or((define, "true")))
        .filter(|(name, _)| is_generic(name));
    let all = parameters.chain(defines.map(|(name, value)| (name, value.to_owned())));
    let last_of_each: std::collections::BTreeMap<_, _> = all
        .map(|(name, value)| {
            (name.to_lowercase(), generic(name).and_then(|generic| generic.as_bits(&value)).unwrap_or(value))
        })
        .collect();
    last_of_each.into_iter().collect()
}

struct Translator<'a> {
    manifest: &'a Manifest,
    ghdl: Ghdl<'a>,
    reader: Reader<'a>,
    spelling: Spelling<'a>,
    made: Translation,
}

impl<'a> Translator<'a> {
    /// An entity may use Verilog that uses another entity, so this goes on until no new setting turns up.
    fn add_entities_in_verilog(&mut self, files: &'a Files, spec: &mut Spec) -> Result<(), Error> {
        let shells = files.entities.iter().filter_map(|entity| Shell::new(entity, &self.spelling));
        let mut shells: Vec<(Shell, Vec<Variant>)> = shells.map(|shell| (shell, Vec::new())).collect();
        let shell_source =
            |shell: &Shell, text: String| Source::generated(format!("{}_shell.sv", shell.name), text);
        loop {
            let mut notes = Vec::new();
            if shells.iter().any(|(shell, _)| shell.has_settings) {
                let mut survey = spec.clone();
                for (shell, variants) in &shells {
                    survey.sources.push(shell_source(shell, shell.reporter(variants)));
                }
                let (cells, _) = cells::needed(&Outline::of(&survey, &outline::VERILATOR));
                survey.sources.extend(cells::source(&cells, Stage::Survey));
                notes = tools::builder()?
                    .notes(&survey)
                    .map_err(|cause| Error::in_file(self.manifest.path(), cause))?;
            }
            let known = self.made.units.len();
            for (shell, variants) in &mut shells {
                let mut settings: BTreeSet<Setting> =
                    notes.iter().filter_map(|note| shell.setting(note)).collect();
                if !shell.has_settings {
                    settings.insert(vec![None; shell.entity.generics.len()]);
                }
                settings.retain(|setting| variants.iter().all(|variant| variant.0 != *setting));
                for setting in settings {
                    let netlist = self.synthesize(&shell.entity.name, shell.generics(&setting))?;
                    let name = format!("{}_vhdl{}", shell.name, variants.len());
                    spec.sources.push(self.source(&netlist, &name)?);
                    variants.push((setting, name, netlist));
                }
            }
            if self.made.units[known..].iter().all(|unit| !unit.uses_verilog) {
                break;
            }
        }
        spec.sources
            .extend(shells.iter().map(|(shell, variants)| shell_source(shell, shell.chooser(variants))));
        Ok(())
    }

    fn synthesize(&mut self, entity: &str, generics: Vec<(String, String)>) -> Result<Netlist, Error> {
        let ghdl = &self.ghdl;
        let run = |standard: &str, format: &str| {
            let mut command = ghdl.command("--synth", standard);
            command.args(PLAIN_NETLIST).arg(format!("--out={format}"));
            command.args(generics.iter().map(|(name, value)| format!("-g{name}={value}")));
            ghdl.run(command.args(ghdl.copies()).args(["-e", entity]))
        };
        let refused = |said: String| {
            Error::in_file(self.manifest.path(), format_args!("GHDL cannot synthesize `{entity}`:\n{said}"))
        };
        let (mut standard, mut said) = (STANDARDS[0], run(STANDARDS[0], "dump")?);
        if !said.succeeded {
            let older = run(STANDARDS[1], "dump")?;
            if older.succeeded || ghdl.excerpt(&older.messages).len() < ghdl.excerpt(&said.messages).len() / 2
            {
                (standard, said) = (STANDARDS[1], older);
            }
        }
        // An assertion that fails at elaboration stops GHDL only if its severity is `failure`.
        if !said.succeeded || said.messages.contains(" error): ") {
            let error = refused(ghdl.excerpt(&said.messages));
            let advice =
                "add its file to `sources`; for a Verilog module or a vendor's cell, declare a component";
            return Err(if said.messages.contains("not found in library") {
                error.help(advice)
            } else {
                error
            });
        }
        let generic_maps =
            if said.output.contains("=generic") { run(standard, "raw-vhdl")?.output } else { String::new() };
        let mut netlist = Netlist::parse(&said.output, &generic_maps).map_err(refused)?;
        drivers::hold_own_drive(&mut netlist);

        self.made
            .delays
            .extend(self.reader.delays(&netlist.gates.iter().filter_map(|gate| gate.place).collect()));
        let uses_verilog = netlist.gates.iter().any(|gate| gate.foreign_ports.is_some());
        self.made.units.push(Unit {
            entity: entity.to_owned(),
            generics,
            standard,
            layout: Layout::of(&netlist),
            uses_verilog,
        });
        Ok(netlist)
    }

    /// The Verilog for the netlist that was made last.
    fn source(&self, netlist: &Netlist, name: &str) -> Result<Source, Error> {
        let text = module::text(netlist, name, self.made.units.len() - 1, &self.reader, &self.spelling)?;
        Ok(Source::generated(format!("{name}_from_ghdl.sv"), text))
    }
}
