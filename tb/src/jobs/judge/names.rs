//! The signals of a dump by scope, under the names by which ports are matched to them.

use std::collections::BTreeMap;

use ht16_base::{Error, nearest};
use ht16_sim::DumpSignal;
use ht16_waves::{Signal, SignalKind, Waveform};

/// A vector of bits, or one bit of it, under a name that need not be its own.
#[derive(Clone, Debug)]
pub(super) struct Named<'w> {
    pub name: String,
    pub signal: &'w Signal,
    /// The one bit that is meant, by its position from the left.
    pub position: Option<usize>,
    pub inverted: bool,
}

impl<'w> Named<'w> {
    pub fn new(name: &str, signal: &'w Signal) -> Self {
        Self { name: name.to_owned(), signal, position: None, inverted: false }
    }

    pub fn width(&self) -> u32 {
        match self.signal.kind() {
            SignalKind::Bits(width) if self.position.is_none() => width,
            _ => 1,
        }
    }

    /// The position in the signal's value of the bit that is `offset` above the lowest.
    pub fn position_of(&self, offset: u32) -> usize {
        self.position.unwrap_or_else(|| (self.width() - 1 - offset) as usize)
    }

    pub fn for_matching(&self) -> DumpSignal {
        let range = self.signal.range().filter(|_| self.position.is_none());
        DumpSignal { name: self.name.clone(), width: self.width(), range }
    }
}

/// The signals of each scope, by its path. A capture's channels are all in the scope with no name.
pub(super) fn by_scope(wave: &Waveform) -> BTreeMap<&str, Vec<Named<'_>>> {
    let mut scopes = BTreeMap::<_, Vec<_>>::new();
    for signal in wave.signals().iter().filter(|signal| matches!(signal.kind(), SignalKind::Bits(_))) {
        let split = signal.path().rsplit_once('.').filter(|_| !wave.is_capture());
        let (scope, name) = split.unwrap_or(("", signal.path()));
        scopes.entry(scope).or_default().push(Named::new(name, signal));
    }
    scopes
}

/// Whether `path` is the scope `wanted`, or ends in it.
pub(super) fn is_scope(path: &str, wanted: &str) -> bool {
    let wanted = wanted.trim().trim_matches(['/', '.']).replace('/', ".").to_lowercase();
    path.to_lowercase().strip_suffix(&wanted).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}

/// Sorts the lines of `--ports`: each that names one signal anywhere in the dump, and the expressions.
pub(super) fn renames<'w>(
    wave: &'w Waveform,
    scope: Option<&str>,
    lines: &[String],
) -> Result<(Vec<Named<'w>>, Vec<String>), Error> {
    let (mut renamed, mut expressions) = (Vec::new(), Vec::new());
    for line in lines {
        let (name, text) = line
            .split_once('=')
            .ok_or_else(|| Error::new(format_args!("`{line}` names no signal; write NAME=SIGNAL")))?;
        let inverse = text.trim().strip_prefix(['!', '~']);
        let own = inverse.unwrap_or(text).trim();
        match find(wave, scope, own)? {
            Some((signal, position)) => renamed.push(Named {
                position,
                inverted: inverse.is_some(),
                ..Named::new(name.trim(), signal)
            }),
            None if own.contains(['{', '[']) || ["0", "1"].contains(&own) => expressions.push(line.clone()),
            None => {
                let names = wave.signals().iter().filter_map(|signal| signal.path().rsplit('.').next());
                let guess = nearest(own, names).map(|name| format!("; did you mean `{name}`?"));
                let guess = guess.unwrap_or_default();
                return Err(Error::new(format_args!("{}: there is no signal `{own}`{guess}", wave.name())));
            }
        }
    }
    Ok((renamed, expressions))
}

/// The signal `NAME`, or the bit `NAME[3]` of one.
fn find<'w>(
    wave: &'w Waveform,
    scope: Option<&str>,
    text: &str,
) -> Result<Option<(&'w Signal, Option<usize>)>, Error> {
    let whole = |name: &str| {
        let inside = scope.and_then(|scope| wave.find(&format!("{scope}.{name}")).ok().flatten());
        let found = inside.map_or_else(|| wave.find(name), |signal| Ok(Some(signal)));
        found.map_err(|cause| Error::new(cause).help("choose with --scope, or give the whole path"))
    };
    if let Some(signal) = whole(text)?.filter(|signal| matches!(signal.kind(), SignalKind::Bits(_))) {
        return Ok(Some((signal, None)));
    }
    let bit = text.strip_suffix(']').and_then(|text| text.rsplit_once('['));
    let Some((vector, Ok(bit))) = bit.map(|(vector, bit)| (vector, bit.parse())) else { return Ok(None) };
    Ok(whole(vector)?.and_then(|signal| Some((signal, Some(signal.position_of_bit(bit)?)))))
}
