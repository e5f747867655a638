//! Casts such as `(WIDTH)'(1)` with a width of 0. The standard forbids them, but designs for FPGAs have them in features
//! that a parameter switches off.

use super::module::Module;
use super::outline::Outline;
use super::preprocess::Edit;

/// What Verilator says of one.
pub(super) const COMPLAINT: &str = "Size-changing cast to zero";
pub(super) const WARNING: &str =
    "a cast has a width of 0, which SystemVerilog forbids; it is built one bit wide";

/// Makes each cast on a line that Verilator has `said` something of at least one bit wide.
pub(super) fn edits(outline: &Outline, said: &str) -> Vec<Edit> {
    let of_module = |module: &Module| -> Vec<Edit> {
        let words = &module.words;
        let widen = |at: usize| {
            let end = if words.text(at) == "(" { words.skip(at) } else { words.name(at).map(|_| at + 1)? };
            if words.text(end) != "'" || words.text(end + 1) != "(" {
                return None;
            }
            let (first, last) = (&words.0[at], &words.0[end - 1]);
            let file = outline.files.source(first.file).path.file_name()?.to_string_lossy();
            let width = words.spell(at..end, |_| None);
            said.contains(&format!("{file}:{}:", first.line))
                .then(|| Edit::replace(first, last, format!("({width} > 0 ? {width} : 1)")))
        };
        (0..words.0.len()).filter_map(widen).collect()
    };
    outline.modules.iter().flat_map(of_module).collect()
}
