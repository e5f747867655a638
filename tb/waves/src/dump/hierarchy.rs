//! From `wellen`'s signals and values to ours, under names that do not depend on the tool that wrote them.

use std::io::Write;

use wellen::{Hierarchy, SignalEncoding, SignalRef, SignalValueRef, Var};

use crate::error::Result;
use crate::signal::{self, Net, Signal, SignalKind};

pub(super) fn signals(hierarchy: &Hierarchy) -> Result<Vec<Signal>> {
    signal::checked(hierarchy.all_vars().map(|var| signal_of(hierarchy, &hierarchy[var])).collect())
}

fn signal_of(hierarchy: &Hierarchy, var: &Var) -> Signal {
    let mut path = var.full_name(hierarchy);
    // `wellen` makes a scope of an array, and Icarus Verilog escapes the names of its elements.
    if path.contains(['\\', '[']) || path.starts_with('.') {
        path = format!(".{path}").replace(".\\", ".").replace(".[", "[").trim_start_matches('.').to_owned();
    }
    let range = var.index().map(|index| (index.msb(), index.lsb()));
    Signal::new(path, kind_of(var.signal_encoding(hierarchy)), range, var.signal_ref().index())
}

pub(super) fn kind_of(encoding: SignalEncoding) -> SignalKind {
    match encoding {
        SignalEncoding::BitVector(0) => SignalKind::Event,
        SignalEncoding::BitVector(width) => SignalKind::Bits(width),
        SignalEncoding::Real => SignalKind::Real,
        SignalEncoding::String => SignalKind::Text,
    }
}

/// `wellen`'s references to these nets. A reference also tells whether its net is made up from others.
pub(super) fn references(hierarchy: &Hierarchy, sorted_nets: &[Net]) -> Vec<SignalRef> {
    hierarchy.signals().filter(|net| sorted_nets.binary_search(&net.index()).is_ok()).collect()
}

/// Writes a value as [`Change::value`](crate::Change::value) has it, over what `text` held.
pub(super) fn spell<'a>(value: SignalValueRef<'_>, text: &'a mut Vec<u8>) -> &'a [u8] {
    text.clear();
    match value {
        SignalValueRef::BitVec(bits) => text.extend(bits.iter_msb_to_lsb().map(|bit| bit.as_ascii() as u8)),
        SignalValueRef::Event => text.push(b'1'),
        SignalValueRef::String(string) => text.extend_from_slice(string.as_bytes()),
        // Adding zero turns -0 into 0. Writing to memory cannot fail.
        SignalValueRef::Real(number) => _ = write!(text, "{:?}", number + 0.0),
    }
    text
}
