//! The signals of a file, under names that do not depend on the tool that wrote it.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};
use wellen::{Hierarchy, SignalEncoding, SignalRef, Var};

use super::{MAX_TOTAL_BITS, MAX_WIDTH};
use crate::error::{Result, bail, printable, quoted};

/// A signal of a [`Waveform`](super::Waveform).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Signal {
    path: String,
    kind: SignalKind,
    /// The declared numbers of the leftmost and the rightmost bit.
    range: Option<(i64, i64)>,
    /// Shared by all the names of one net.
    pub(crate) net: SignalRef,
}

/// What values a signal takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SignalKind {
    /// A vector of this many bits.
    Bits(u32),
    /// A floating-point number.
    Real,
    /// A string, or the name of an enumeration's value.
    Text,
    /// A Verilog event. Each firing is a change to `1`.
    Event,
}

impl Signal {
    /// The scopes and the name, joined by dots, without a vector's range.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// What values it takes.
    pub fn kind(&self) -> SignalKind {
        self.kind
    }

    /// Where the bit with this declared number stands in a value, counted from the left.
    pub fn position_of_bit(&self, bit: i64) -> Option<usize> {
        let SignalKind::Bits(width) = self.kind else { return None };
        let (left, right) = self.range.unwrap_or((i64::from(width) - 1, 0));
        let position = left.abs_diff(bit);
        ((left.min(right)..=left.max(right)).contains(&bit) && position < width.into())
            .then_some(position as usize)
    }
}

impl fmt::Display for SignalKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bits(1) => f.write_str("1 bit"),
            Self::Bits(width) => write!(f, "{width} bits"),
            Self::Real => f.write_str("a real"),
            Self::Text => f.write_str("a string"),
            Self::Event => f.write_str("an event"),
        }
    }
}

pub(super) fn list(hierarchy: &Hierarchy) -> Result<Vec<Signal>> {
    let mut signals: Vec<_> = hierarchy.all_vars().map(|var| signal(hierarchy, &hierarchy[var])).collect();
    let mut seen = FxHashSet::default();
    signals.retain(|signal| seen.insert((signal.path.clone(), signal.net)));
    make_paths_unique(&mut signals);

    let mut total = 0;
    for signal in &signals {
        let SignalKind::Bits(width) = signal.kind else { continue };
        if width > MAX_WIDTH {
            bail!("{} has {width} bits, and the limit is {MAX_WIDTH}", quoted(&signal.path));
        }
        total += u64::from(width);
    }
    if total > MAX_TOTAL_BITS {
        bail!("the signals have {total} bits in all, and the limit is {MAX_TOTAL_BITS}");
    }
    Ok(signals)
}

fn signal(hierarchy: &Hierarchy, var: &Var) -> Signal {
    // `wellen` makes a scope of an array, and Icarus Verilog escapes the names of its elements.
    let path = format!(".{}", var.full_name(hierarchy)).replace(".\\", ".").replace(".[", "[");
    let mut path = printable(path.trim_start_matches('.'));
    let range = var.index().map(|index| (index.msb(), index.lsb()));
    if let Some((bit, _)) = range.filter(|&(left, right)| left == right && left != 0) {
        path += &format!("[{bit}]");
    }
    let kind = match var.signal_encoding(hierarchy) {
        SignalEncoding::BitVector(0) => SignalKind::Event,
        SignalEncoding::BitVector(width) => SignalKind::Bits(width),
        SignalEncoding::Real => SignalKind::Real,
        SignalEncoding::String => SignalKind::Text,
    };
    Signal { path, kind, range, net: var.signal_ref() }
}

/// A second net of one name becomes `name#2`, so that neither hides the other.
fn make_paths_unique(signals: &mut [Signal]) {
    let mut uses = FxHashMap::<String, usize>::default();
    for signal in signals {
        loop {
            let count = uses.entry(signal.path.clone()).or_default();
            *count += 1;
            if *count == 1 {
                break;
            }
            signal.path += &format!("#{count}");
        }
    }
}
