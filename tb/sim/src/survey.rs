//! Asks Verilator what only elaboration can tell: a design's ports, its clock generators and its empty cells.
//!
//! Beyond the list of ports, the answers come from `$info` lines that are put into a copy of the sources.

use ht16_base::Error;
use verilated_sys::{Direction, Source, Spec};

use super::cells::{self, Stage};
use super::clocks::Generator;
use super::design_port::{DesignPort, PortList};
use super::manifest::Manifest;
use super::module::Module;
use super::outline::{self, Outline};
use super::preprocess::{Edit, as_system_verilog};
use super::signals::Role;
use super::sources::Sources;
use super::value::is_identifier;
use super::{empty_casts, high_z, tokens, tools};

const MAX_ARRAY_BITS: i64 = 65_536;
const HOW_TO_SUPPLY: &str = "add a file with a simulation model of it to `sources`, or its folder to `include_dirs`; \
                             a few lines of your own will often do";

/// A design's sources, with the cells that it needs.
pub(super) struct Survey<'a> {
    manifest: &'a Manifest,
    sources: &'a Sources,
    pub(super) outline: Outline<'a>,
    pub(super) cells: Vec<String>,
    /// What makes Verilator simulate the sources as they are meant.
    pub(super) edits: Vec<Edit>,
}

/// What elaboration showed.
pub(super) struct Elaborated {
    pub(super) design: PortList,
    pub(super) generators: Vec<Generator>,
    /// The ports that `design` leaves out.
    pub(super) opaque: Vec<String>,
}

impl<'a> Survey<'a> {
    pub(super) fn new(manifest: &'a Manifest, sources: &'a Sources) -> Self {
        let outline = Outline::of(&sources.spec, &outline::VERILATOR);
        let (cells, mut edits) = cells::needed(&outline);
        let is_users = |module: &&Module| {
            let file = module.words.0[0].file;
            !outline.files.source(file).generated
                && module
                    .assignments
                    .iter()
                    .all(|assignment| module.words.0[assignment.target.start].file == file)
        };
        let modules: Vec<_> = outline.modules.iter().chain(cells::MODULES.iter()).collect();
        edits.extend(high_z::edits(outline.modules.iter().filter(is_users), &modules));
        Self { manifest, sources, outline, cells, edits }
    }

    pub(super) fn elaborate(&self) -> Result<Elaborated, Error> {
        let (builder, failed) = (tools::builder()?, |cause| self.explain(cause));
        let spec = self.spec_with(self.empty_cell_notes()?);
        let ports = builder.ports(&spec).map_err(failed)?;
        let mut design = self.port_list(ports.iter().map(DesignPort::from).collect());
        let mut opaque = builder.opaque_ports(&spec).map_err(failed)?;
        let mut generators = Vec::new();
        for note in builder.notes(&spec).map_err(failed)? {
            generators.extend(self.follow_note(&note)?);
        }
        if let Some(question) = self.range_question(&design, &opaque) {
            let answers = builder.notes(&self.spec_with(vec![question])).map_err(failed)?;
            answers.iter().for_each(|answer| self.follow_range(answer, &mut design));
            opaque.retain(|name| design.position(name).is_none());
        }
        for port in &mut design.ports {
            port.indices = vhdl_indices(&self.sources.vhdl, &design.top, port).unwrap_or(port.indices);
        }
        Ok(Elaborated { design, generators, opaque })
    }

    /// If `error` is about a cast to a width of 0, mends that and says so.
    pub(super) fn widen_empty_casts(&mut self, error: &Error) -> bool {
        let said = error.to_string();
        let is_about_one = said.contains(empty_casts::COMPLAINT);
        if is_about_one {
            self.edits.extend(empty_casts::edits(&self.outline, &said));
        }
        is_about_one
    }

    pub(super) fn port_list(&self, ports: Vec<DesignPort>) -> PortList {
        PortList { top: self.manifest.top.value.clone(), ports, any_case: self.sources.ghdl.is_some() }
    }

    pub(super) fn top(&self) -> Option<&Module> {
        self.outline.module(&self.sources.spec.top)
    }

    /// Words a failed build for the user.
    pub(super) fn explain(&self, cause: verilated_sys::Error) -> Error {
        let verilated_sys::Error::Verilate(said) = &cause else {
            return match cause {
                verilated_sys::Error::Compile(_) | verilated_sys::Error::Data(_) => {
                    Error::in_file(self.manifest.path(), cause)
                }
                _ => tools::explained(cause),
            };
        };
        if said.contains("--top-module") && said.contains("not found") {
            let top = &self.manifest.top;
            return self
                .manifest
                .error_at(top.line, format_args!("the sources define no module `{}`", top.value));
        }
        let quoted = said
            .split("Cannot find file containing module: '")
            .skip(1)
            .filter_map(|rest| rest.split('\'').next());
        let mut missing: Vec<_> = quoted.collect();
        missing.sort_unstable();
        missing.dedup();
        let Some(first) = missing.first() else {
            let advice = self.compile_advice(said);
            return advice.into_iter().fold(Error::in_file(self.manifest.path(), &cause), Error::help);
        };
        let others =
            if missing.len() > 1 { format!(", nor `{}`", missing[1..].join("`, `")) } else { String::new() };
        self.error_at_use(first, format!("the sources define no module `{first}`{others}"))
            .help(HOW_TO_SUPPLY)
    }

    fn compile_advice(&self, said: &str) -> Option<String> {
        if said.contains("Cannot find include file") {
            return Some("name the file's folder in `include_dirs`".into());
        }
        // Vendors' own models lean on four states, and on much else that Verilator lacks.
        let theirs = cells::MODULES
            .iter()
            .filter_map(|cell| self.outline.module(&cell.name))
            .find(|cell| !cell.is_empty())?;
        let file = self.outline.files.source(theirs.words.0[0].file).path.display();
        Some(format!("the bench has its own model of `{}`; try without {file}", theirs.name))
    }

    fn error_at_use(&self, module: &str, cause: String) -> Error {
        match self.outline.use_of(module).filter(|word| !self.outline.files.source(word.file).generated) {
            Some(word) => self.outline.error_at(word, cause),
            None => Error::in_file(self.manifest.path(), cause),
        }
    }

    fn spec_with(&self, notes: Vec<Edit>) -> Spec {
        let mut spec = self.outline.files.edited([self.edits.clone(), notes].concat());
        spec.sources.extend(cells::source(&self.cells, Stage::Survey));
        spec
    }

    /// An empty module matters only if it is elaborated.
    fn empty_cell_notes(&self) -> Result<Vec<Edit>, Error> {
        let mut notes = Vec::new();
        for module in self
            .outline
            .modules
            .iter()
            .filter(|module| module.is_empty() && module.name != self.sources.spec.top)
        {
            let (Some(end), name) = (module.words.0.last(), &module.name) else { continue };
            if self.outline.files.can_edit(end.file) && is_identifier(name) {
                notes.push(Edit::before(end, as_system_verilog(&format!("$info(\"ht16 empty {name}\");"))));
            } else if self.outline.use_of(name).is_some() {
                return Err(self.empty_cell(name));
            }
        }
        Ok(notes)
    }

    fn empty_cell(&self, name: &str) -> Error {
        let word = self.outline.module(name).map(|module| &module.words.0[0]);
        let source = word
            .map(|word| (self.outline.files.source(word.file), word.line))
            .filter(|(source, _)| !source.generated);
        let place =
            source.map(|(source, line)| format!(" ({}:{line})", source.path.display())).unwrap_or_default();
        self.error_at_use(
            name,
            format!("the module `{name}`{place} is empty, so nothing would drive its outputs"),
        )
        .help(HOW_TO_SUPPLY)
    }

    fn follow_note(&self, note: &str) -> Result<Option<Generator>, Error> {
        let words: Vec<_> = note.split_whitespace().collect();
        let numbers: Vec<u32> = words.iter().filter_map(|word| word.parse().ok()).collect();
        match (&words[..], &numbers[..]) {
            (["ht16", "empty", name], _) => Err(self.empty_cell(name)),
            (["ht16", "refuse", what @ ..], _) => {
                let cause = format!("there is no model of {}", what.join(" "));
                Err(Error::in_file(self.manifest.path(), cause).help(HOW_TO_SUPPLY))
            }
            (["ht16", "oscillator", _], &[hertz]) => Ok(Some(Generator::Oscillator { hertz })),
            (["ht16", "pll", ..], &[multiplier, divisor, vco_ratio]) => {
                Ok(Some(Generator::Pll { multiplier, divisor, vco_ratio }))
            }
            _ => Ok(None),
        }
    }

    /// Asks for the declared ranges of the ports whose parts may be named, and of a controller's unpacked arrays.
    fn range_question(&self, design: &PortList, opaque: &[String]) -> Option<Edit> {
        let (top, is_controller) = (self.top()?, self.manifest.role() == Role::Controller);
        let is_selected =
            |name: &str| is_controller || self.manifest.selected_ports().any(|port| port == name);
        let vectors = design
            .ports
            .iter()
            .filter(|port| port.width > 1 && is_selected(&port.name))
            .map(|port| &port.name);
        let mut questions: String = vectors
            .filter(|name| is_identifier(name))
            .map(|name| {
                format!("$info(\"ht16 range {name} %0d %0d\", $left(\\{name} ), $right(\\{name} )); ")
            })
            .collect();
        let is_array = |name: &&String| {
            is_controller && is_identifier(name) && top.declarations_of(name).any(|port| port.is_array)
        };
        questions.extend(opaque.iter().filter(is_array).map(|name| {
            format!(
                "for (genvar ht16_d = 1; ht16_d <= $unpacked_dimensions(\\{name} ); ht16_d++) \
                 $info(\"ht16 array {name} %0d %0d %0d %0d\", $left(\\{name} , ht16_d), $right(\\{name} , ht16_d), $bits(\\{name} ), ht16_d); "
            )
        }));
        Some(Edit::before(top.words.0.last()?, as_system_verilog(&questions)))
            .filter(|_| !questions.is_empty())
    }

    fn follow_range(&self, answer: &str, design: &mut PortList) {
        let words: Vec<_> = answer.split_whitespace().collect();
        let numbers: Vec<i64> = words.iter().filter_map(|word| word.parse().ok()).collect();
        let ["ht16", kind, name, ..] = words[..] else { return };
        match (kind, &numbers[..], design.position(name)) {
            ("range", &[left, right], Some(port)) => design.ports[port].indices = (left, right),
            ("array", &[left, right, ..], Some(port)) => design.ports[port].unpacked.push((left, right)),
            ("array", &[left, right, bits @ 1..=MAX_ARRAY_BITS, _], None) => {
                let direction =
                    self.top().and_then(|top| top.direction_of(name)).filter(|way| *way != Direction::Inout);
                design.ports.extend(direction.map(|direction| DesignPort {
                    indices: (left.max(right), left.min(right)),
                    unpacked: vec![(left, right)],
                    ..DesignPort::new(name, Some(direction), bits as u32)
                }));
            }
            _ => {}
        }
    }
}

/// The range of a VHDL entity's port, which GHDL's Verilog does not keep. One bound must be a plain number.
fn vhdl_indices(sources: &[Source], entity: &str, port: &DesignPort) -> Option<(i64, i64)> {
    let words: Vec<_> = sources.iter().flat_map(|source| tokens::vhdl(&source.text)).collect();
    let start = words
        .windows(3)
        .position(|three| three[0].is("entity") && three[1].is(entity) && three[2].is("is"))?;
    let header = words[start..].split(|word| word.is("end")).next()?;
    let named = header.windows(2).position(|pair| pair[0].is(&port.name) && pair[1].is_any(&[":", ","]))?;
    let declaration = header[named..].split(|word| word.is(";")).next()?;
    let [open, left, way, right, close] =
        declaration.windows(5).find(|five| five[2].is_any(&["to", "downto"]))?
    else {
        return None;
    };
    let span = (i64::from(port.width) - 1) * if way.is("to") { 1 } else { -1 };
    let number = |word: &tokens::Token, is_alone: bool| {
        word.text.parse::<i32>().ok().filter(|_| is_alone).map(i64::from)
    };
    let left = number(left, open.is("(")).or_else(|| Some(number(right, close.is(")"))? - span));
    Some(left.map_or((span.min(0).abs(), span.max(0)), |left| (left, left + span)))
}
