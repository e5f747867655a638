//! Finds the scope of each file under which the two hold the same design.
//!
//! A scope is written as the prefix of its signals' paths: `tb.dut.`, or nothing for the whole file.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Both, Side};
use crate::error::{Error, Result, quoted};
use crate::{Waveform, names};

/// Only so many of a file's largest scopes are tried, which keeps the search linear.
const CANDIDATES: usize = 32;

/// The two scopes under which most names agree; of equals, the outermost.
pub(super) fn choose(waves: Both<&Waveform>, given: Both<Option<&str>>) -> Result<Both<String>> {
    let candidates = Both::try_new(|side| {
        let scopes = by_size(waves[side]);
        Ok(match given[side] {
            Some(name) => vec![named(&scopes, name).map_err(|e| e.in_file(waves[side].name()))?],
            None => scopes.into_iter().take(CANDIDATES).map(|(scope, _)| scope).collect(),
        })
    })?;
    let below = |side: Side| {
        candidates[side].iter().flat_map(move |&scope| {
            let inside =
                waves[side].signals().iter().filter_map(move |signal| signal.path().strip_prefix(scope));
            inside.map(move |name| (name.to_lowercase(), scope))
        })
    };

    let mut scopes_in_b = FxHashMap::<String, Vec<&str>>::default();
    for (name, scope) in below(Side::B) {
        scopes_in_b.entry(name).or_default().push(scope);
    }
    let mut votes = BTreeMap::<[&str; 2], usize>::new();
    for (name, a) in below(Side::A) {
        for b in scopes_in_b.get(&name).into_iter().flatten() {
            *votes.entry([a, b]).or_default() += 1;
        }
    }
    let best =
        votes.into_iter().min_by_key(|&([a, b], votes)| (Reverse(votes), names::depth(a) + names::depth(b)));
    let Some((scopes, _)) = best else {
        let scope =
            |side: Side| if given[side].is_some() { candidates[side][0] } else { enclosing(waves[side], "") };
        return Ok(Both::new(|side| scope(side).to_owned()));
    };
    // Levels that hold every signal on both sides only lengthen the names.
    let inner = Both::new(|side| enclosing(waves[side], Both(scopes)[side]));
    let shared = Both::new(|side| inner[side][Both(scopes)[side].len()..].split_inclusive('.'));
    let [a, b] = shared.0;
    let levels = Both::new(|side| {
        let agreeing = a.clone().zip(b.clone()).take_while(|(a, b)| a.eq_ignore_ascii_case(b));
        agreeing.map(|(a, b)| Both([a, b])[side]).collect::<String>()
    });
    Ok(Both::new(|side| format!("{}{}", Both(scopes)[side], levels[side])))
}

/// Every scope with the number of signals in it, the largest first.
fn by_size(wave: &Waveform) -> Vec<(&str, usize)> {
    let mut sizes = FxHashMap::from_iter([("", wave.signals().len())]);
    for path in wave.signals().iter().map(|signal| signal.path()) {
        for (dot, _) in path.match_indices('.') {
            *sizes.entry(&path[..=dot]).or_default() += 1;
        }
    }
    let mut sizes: Vec<_> = sizes.into_iter().collect();
    sizes.sort_unstable_by_key(|&(scope, size)| (Reverse(size), scope));
    sizes
}

fn named<'a>(scopes: &[(&'a str, usize)], name: &str) -> Result<&'a str> {
    let all = scopes.iter().filter_map(|&(scope, _)| Some((scope.strip_suffix('.')?, scope)));
    let found = names::find(all.clone(), name.trim_end_matches('.'))?;
    found.map(|(_, scope)| scope).ok_or_else(|| {
        let scopes = names::list(all.map(|(name, _)| name));
        Error::new(format!("there is no scope {}; the scopes are: {scopes}", quoted(name)))
    })
}

/// The innermost scope that holds all the signals of `outer`.
fn enclosing<'a>(wave: &'a Waveform, outer: &'a str) -> &'a str {
    let paths = wave.signals().iter().map(|signal| signal.path()).filter(|path| path.starts_with(outer));
    let Some(first) = paths.clone().next() else { return outer };
    let scopes = first.rmatch_indices('.').map(|(dot, _)| &first[..=dot]);
    scopes.into_iter().find(|scope| paths.clone().all(|path| path.starts_with(scope))).unwrap_or(outer)
}
