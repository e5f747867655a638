//! Finds the scope of each file under which the two hold the same design.
//!
//! A scope is written as the prefix of its signals' paths: `tb.dut.`, or nothing for the whole file.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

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
            let inside = paths(waves[side]).filter_map(move |path| path.strip_prefix(scope));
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
        return Ok(Both::new(|side| match given[side] {
            Some(_) => candidates[side][0].to_owned(),
            None => enclosing(paths(waves[side])).to_owned(),
        }));
    };
    if given.0 != [None; 2] {
        return Ok(Both(scopes.map(str::to_owned)));
    }
    // Levels that hold all the common signals only lengthen their names.
    let inside = |side| paths(waves[side]).filter_map(move |path| path.strip_prefix(Both(scopes)[side]));
    let folded = Both::new(|side| inside(side).map(str::to_lowercase).collect::<FxHashSet<_>>());
    let levels = Both::new(|side| {
        enclosing(inside(side).filter(|name| folded[side.other()].contains(&name.to_lowercase())))
    });
    let agree = levels[Side::A].eq_ignore_ascii_case(levels[Side::B]);
    Ok(Both::new(|side| format!("{}{}", Both(scopes)[side], if agree { levels[side] } else { "" })))
}

fn paths(wave: &Waveform) -> impl Iterator<Item = &str> {
    wave.signals().iter().map(|signal| signal.path())
}

/// Every scope with the number of signals in it, the largest first.
fn by_size(wave: &Waveform) -> Vec<(&str, usize)> {
    let mut sizes = FxHashMap::from_iter([("", wave.signals().len())]);
    for path in paths(wave) {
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

/// The innermost scope that holds all these paths.
fn enclosing<'a>(mut paths: impl Iterator<Item = &'a str>) -> &'a str {
    let around = |path: &'a str| &path[..path.rfind('.').map_or(0, |dot| dot + 1)];
    let mut scope = around(paths.next().unwrap_or_default());
    for path in paths {
        while !path.starts_with(scope) {
            scope = around(&scope[..scope.len() - 1]);
        }
    }
    scope
}
