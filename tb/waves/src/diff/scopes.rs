//! Finds the scope of each file under which the two hold the same design.
//!
//! A scope is written as the prefix of its signals' paths: `tb.dut.`, or nothing for the whole file.

use std::cmp::Reverse;
use std::hash::Hasher;

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::sides::{Both, Side};
use crate::error::{Error, Result, quoted};
use crate::names;
use crate::waveform::Waveform;

/// Only so many of a file's largest scopes are tried, which keeps the search linear.
const CANDIDATES: usize = u32::BITS as usize;

/// The two scopes under which most names agree; of equals, the outermost.
pub(super) fn choose(waves: Both<&Waveform>, given: Both<Option<&str>>) -> Result<Both<String>> {
    let candidates = Both::try_new(|side| {
        let scopes = by_size(waves[side]);
        Ok(match given[side] {
            Some(name) => vec![named(&scopes, name).map_err(|e| e.in_file(waves[side].name()))?],
            None => scopes.into_iter().take(CANDIDATES).map(|(scope, _)| scope).collect(),
        })
    })?;
    let Some(scopes) = with_most_names_in_common(waves, &candidates) else {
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
    let folded = Both::new(|side| inside(side).map(fingerprint).collect::<FxHashSet<_>>());
    let levels = Both::new(|side| {
        enclosing(inside(side).filter(|name| folded[side.other()].contains(&fingerprint(name))))
    });
    let agree = levels[Side::A].eq_ignore_ascii_case(levels[Side::B]);
    Ok(Both::new(|side| format!("{}{}", Both(scopes)[side], if agree { levels[side] } else { "" })))
}

fn with_most_names_in_common<'a>(
    waves: Both<&Waveform>,
    candidates: &Both<Vec<&'a str>>,
) -> Option<[&'a str; 2]> {
    // Each name below each candidate, as its fingerprint and the candidate's index.
    let below = |side: Side| {
        paths(waves[side]).flat_map(move |path| {
            let scopes = candidates[side].iter().enumerate();
            scopes.filter_map(move |(index, scope)| Some((fingerprint(path.strip_prefix(scope)?), index)))
        })
    };
    let mut scopes_in_b = FxHashMap::<u64, u32>::default();
    below(Side::B).for_each(|(name, b)| *scopes_in_b.entry(name).or_default() |= 1 << b);
    let mut votes = [[0usize; CANDIDATES]; CANDIDATES];
    below(Side::A).for_each(|(name, a)| {
        let mut scopes = scopes_in_b.get(&name).copied().unwrap_or(0);
        while scopes != 0 {
            votes[a][scopes.trailing_zeros() as usize] += 1;
            scopes &= scopes - 1;
        }
    });
    let in_a = candidates[Side::A].iter().zip(votes);
    let all =
        in_a.flat_map(|(a, votes)| candidates[Side::B].iter().zip(votes).map(|(b, votes)| ([*a, *b], votes)));
    let voted = all.filter(|(_, votes)| *votes > 0);
    let best =
        voted.min_by_key(|&([a, b], votes)| (Reverse(votes), names::depth(a) + names::depth(b), [a, b]));
    best.map(|(scopes, _)| scopes)
}

/// A hash that ignores letter case. A collision can cost a vote, but pairs no signals.
fn fingerprint(name: &str) -> u64 {
    let mut hasher = FxHasher::default();
    for piece in name.as_bytes().chunks(128) {
        let lower = &mut [0; 128][..piece.len()];
        lower.copy_from_slice(piece);
        lower.make_ascii_lowercase();
        hasher.write(lower);
    }
    hasher.finish()
}

fn paths(wave: &Waveform) -> impl Iterator<Item = &str> {
    wave.signals().iter().map(|signal| signal.path())
}

/// Every scope with the number of signals in it, the largest first.
fn by_size(wave: &Waveform) -> Vec<(&str, usize)> {
    let mut sizes = FxHashMap::from_iter([("", wave.signals().len())]);
    let parents: Vec<_> = paths(wave).map(around).collect();
    for siblings in parents.chunk_by(|a, b| a == b) {
        for (dot, _) in siblings[0].match_indices('.') {
            *sizes.entry(&siblings[0][..=dot]).or_default() += siblings.len();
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

/// The scope that a path lies in.
fn around(path: &str) -> &str {
    &path[..path.rfind('.').map_or(0, |dot| dot + 1)]
}

/// The innermost scope that holds all these paths.
fn enclosing<'a>(mut paths: impl Iterator<Item = &'a str>) -> &'a str {
    let mut scope = around(paths.next().unwrap_or_default());
    for path in paths {
        while !path.starts_with(scope) {
            scope = around(&scope[..scope.len() - 1]);
        }
    }
    scope
}
