//! The signals of a file.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Result, bail, printable, quoted};

/// Widest signal, in bits.
pub(crate) const MAX_WIDTH: u32 = 1 << 20;
/// Most bits in all of a file's signals together. A comparison holds a few bytes for each.
const MAX_TOTAL_BITS: u64 = 1 << 26;

/// The number under which a file keeps a signal's values. All the names of one net share it.
pub(crate) type Net = usize;

/// A signal of a [`Waveform`](crate::Waveform).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Signal {
    path: String,
    kind: SignalKind,
    range: Option<(i64, i64)>,
    pub(crate) net: Net,
    /// The net to read: this one, or one that is known to have the same values throughout.
    pub(crate) values_of: Net,
    /// An earlier net has the same name, so this one's path was given a number.
    pub(crate) has_namesake: bool,
}

/// What values a signal takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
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
    pub(crate) fn new(mut path: String, kind: SignalKind, range: Option<(i64, i64)>, net: Net) -> Self {
        if !path.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            path = printable(&path);
        }
        if let Some((bit, _)) = range.filter(|&(left, right)| left == right && left != 0) {
            path += &format!("[{bit}]");
        }
        Self { path, kind, range, net, values_of: net, has_namesake: false }
    }

    /// A channel of a logic analyser.
    pub(crate) fn channel(name: &str, net: Net) -> Self {
        Self::new(name.to_owned(), SignalKind::Bits(1), None, net)
    }

    /// The scopes and the name, joined by dots, without a vector's range.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// What values it takes.
    pub fn kind(&self) -> SignalKind {
        self.kind
    }

    /// The declared numbers of the leftmost and the rightmost bit, if the file gives them.
    pub fn range(&self) -> Option<(i64, i64)> {
        self.range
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

/// Gives each signal a path of its own, and refuses what is past the limits.
pub(crate) fn checked(mut signals: Vec<Signal>) -> Result<Vec<Signal>> {
    if signals.iter().map(Signal::path).collect::<FxHashSet<_>>().len() < signals.len() {
        let mut seen = FxHashSet::default();
        signals.retain(|signal| seen.insert((signal.path.clone(), signal.net)));
        make_paths_unique(&mut signals);
    }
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
            signal.has_namesake = true;
        }
    }
}
