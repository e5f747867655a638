//! Our models of vendors' cells. A design gets those that it uses and does not define itself.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use verilated_sys::{Source, Spec};

use super::module::Module;
use super::outline::{self, Outline};
use super::preprocess::Edit;

const TEXT: &str = concat!(
    include_str!("../cells/clocks.v"),
    include_str!("../cells/ice40.v"),
    include_str!("../cells/xilinx.v"),
    include_str!("../cells/ecp5.v"),
);
const FILE: &str = "ht16_cells.sv";

pub(super) static MODULES: LazyLock<Vec<Module>> = LazyLock::new(|| {
    Outline::of(&Spec { sources: vec![Source::generated(FILE, TEXT)], ..Spec::default() }, &[]).modules
});

/// What the clock generators are built for.
#[derive(Clone, Copy)]
pub(super) enum Stage<'a> {
    /// To say at elaboration which rates they need.
    Survey,
    /// To step on the base clock, which has this hierarchical name.
    Run { base_clock: &'a str, base_hz: u32 },
}

/// The names of our cells that the design needs, and the edits that put its own empty stubs out of their way.
pub(super) fn needed(outline: &Outline) -> (Vec<String>, Vec<Edit>) {
    let is_real = |name: &str| outline.modules.iter().any(|module| module.name == name && !module.is_empty());
    let is_ours = |name: &str| MODULES.iter().any(|module| module.name == name);
    let stubs = outline
        .modules
        .iter()
        .filter(|module| module.is_empty() && (is_ours(&module.name) || is_real(&module.name)));
    let names = stubs.flat_map(|stub| stub.words.0.first().into_iter().chain(&stub.label));
    let edits = names.map(|name| Edit::replace(name, name, format!("{}_ht16_stub", name.text))).collect();

    let mut needed = BTreeSet::new();
    let mut wanted: Vec<_> = outline.modules.iter().flat_map(outline::used_by).collect();
    while let Some(name) = wanted.pop() {
        let cell = MODULES.iter().find(|module| module.name == name);
        if let Some(cell) = cell.filter(|_| !is_real(&name) && needed.insert(name.clone())) {
            wanted.extend(outline::used_by(cell));
        }
    }
    (needed.into_iter().collect(), edits)
}

/// One file with the named cells, if there are any.
pub(super) fn source(names: &[String], stage: Stage) -> Option<Source> {
    let (base_clock, base_hz, note) = match stage {
        Stage::Survey => ("1'b0", 1, " if (holds) $info text;"),
        Stage::Run { base_clock, base_hz } => (base_clock, base_hz, ""),
    };
    let mut text = format!(
        "// Models of vendors' cells. Written by ht16-cosim.\n`define HT16_BASE_CLOCK {base_clock}\n\
         `define HT16_BASE_HZ {base_hz}\n`define HT16_NOTE(holds, text){note}\n"
    );
    for module in MODULES.iter().filter(|module| names.contains(&module.name)) {
        let words = &module.words.0;
        text += &format!("\nmodule {}\n", &TEXT[words[0].start..words[words.len() - 1].end]);
    }
    (!names.is_empty()).then(|| Source::generated(FILE, text))
}
