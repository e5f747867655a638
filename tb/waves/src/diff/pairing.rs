//! Decides which signal of A is which signal of B.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::options::{DiffOptions, Rename};
use super::scopes;
use super::sides::{Both, SIDES, Side};
use crate::error::{Error, Result, bail, quoted};
use crate::names;
use crate::signal::Signal;
use crate::waveform::Waveform;

pub(super) struct Pairing<'a> {
    pub(super) scopes: Both<String>,
    /// The pairs that the filters select, in A's order.
    pub(super) pairs: Vec<Pair<'a>>,
    /// The selected signals that have no partner.
    pub(super) single: Both<Vec<&'a str>>,
    /// The pairs that the filters leave out. They can still be aligned on.
    left_out: Vec<Pair<'a>>,
}

pub(super) struct Pair<'a> {
    pub(super) signals: Both<&'a Signal>,
    /// The paths without the scopes.
    pub(super) names: Both<&'a str>,
}

impl Pair<'_> {
    pub(super) fn is_comparable(&self) -> bool {
        self.signals[Side::A].kind() == self.signals[Side::B].kind()
    }
}

#[derive(Clone, Copy)]
struct Entry<'a> {
    signal: &'a Signal,
    /// The path below the scope, or the whole path if the signal lies outside it.
    name: &'a str,
    in_scope: bool,
    partner: Option<usize>,
}

impl<'a> Entry<'a> {
    /// The name, with none, some or all of the scope before it.
    fn spellings(&self) -> impl Iterator<Item = &'a str> {
        let path = self.signal.path();
        let dots = path[..path.len() - self.name.len()].rmatch_indices('.');
        dots.map(move |(dot, _)| &path[dot + 1..]).chain([path])
    }

    fn fits(&self, pattern: &str) -> bool {
        self.spellings().any(|name| names::fits(pattern, name))
    }

    /// What follows `prefix`, if that names this signal or a scope around it.
    fn below(&self, prefix: &str) -> Option<&'a str> {
        self.spellings().find_map(|name| {
            let (start, rest) = name.split_at_checked(prefix.len())?;
            (start.eq_ignore_ascii_case(prefix) && (rest.is_empty() || rest.starts_with(['.', '['])))
                .then_some(rest)
        })
    }
}

impl<'a> Pairing<'a> {
    pub(super) fn new(waves: Both<&'a Waveform>, options: &DiffOptions) -> Result<Self> {
        let given = Both([options.scope_a.as_deref(), options.scope_b.as_deref()]);
        let scopes = scopes::choose(waves, given)?;
        let mut entries = Both::new(|side| {
            let all = waves[side].signals().iter().map(|signal| {
                let name = signal.path().strip_prefix(&scopes[side]);
                Entry { signal, name: name.unwrap_or(signal.path()), in_scope: name.is_some(), partner: None }
            });
            all.filter(|entry| entry.in_scope || given[side].is_none()).collect::<Vec<_>>()
        });
        for rename in &options.renames {
            join_renamed(&mut entries, rename, waves)?;
        }
        join(&mut entries, |_, entry| entry.in_scope.then_some(entry.name));
        for pattern in &options.only {
            if !entries.0.iter().flatten().any(|entry| entry.fits(pattern)) {
                bail!(
                    "no signal fits {}; the signals of A are: {}",
                    quoted(pattern),
                    listed(&entries[Side::A])
                );
            }
        }

        let pairing = Self::select(&entries, scopes, options);
        if pairing.pairs.is_empty() && !pairing.left_out.is_empty() {
            bail!("the filters leave no signal that both files have");
        }
        if pairing.pairs.is_empty() {
            let [a, b] = entries.0.each_ref().map(|entries| listed(entries));
            bail!("the files have no signal in common; pair them with --rename\n  A has: {a}\n  B has: {b}");
        }
        Ok(pairing)
    }

    fn select(entries: &Both<Vec<Entry<'a>>>, scopes: Both<String>, options: &DiffOptions) -> Self {
        let selected = |entries: &[Entry]| {
            let fit =
                |patterns: &[String]| patterns.iter().any(|p| entries.iter().any(|entry| entry.fits(p)));
            (options.only.is_empty() || fit(&options.only)) && !fit(&options.ignore)
        };
        let single = Both::new(|side| {
            let single = entries[side].iter().filter(|entry| entry.partner.is_none() && selected(&[**entry]));
            single.map(|entry| entry.signal.path()).collect()
        });
        let mut pairing = Self { scopes, pairs: Vec::new(), single, left_out: Vec::new() };
        for a in &entries[Side::A] {
            let Some(b) = a.partner.map(|partner| entries[Side::B][partner]) else { continue };
            let list = if selected(&[*a, b]) { &mut pairing.pairs } else { &mut pairing.left_out };
            list.push(Pair { signals: Both([a.signal, b.signal]), names: Both([a.name, b.name]) });
        }
        pairing
    }

    /// The pair that has this name or path in A, or else in B.
    pub(super) fn named(&self, name: &str) -> Option<&Pair<'a>> {
        SIDES.into_iter().find_map(|side| {
            let mut all = self.pairs.iter().chain(&self.left_out);
            all.find(|pair| [pair.names[side], pair.signals[side].path()].contains(&name))
        })
    }
}

fn listed(entries: &[Entry]) -> String {
    names::list(entries.iter().map(|entry| entry.name))
}

fn join_renamed(entries: &mut Both<Vec<Entry>>, rename: &Rename, waves: Both<&Waveform>) -> Result<()> {
    let prefixes = Both(rename.0.each_ref());
    for side in SIDES {
        if !entries[side].iter().any(|entry| entry.below(prefixes[side]).is_some()) {
            let (name, all) = (quoted(prefixes[side]), listed(&entries[side]));
            let cause = format!("there is no signal or scope {name} to rename; the signals are: {all}");
            return Err(Error::new(cause).in_file(waves[side].name()));
        }
    }
    join(entries, |side, entry| entry.below(prefixes[side]));
    Ok(())
}

/// Pairs the free entries whose keys agree: exactly, or else but for letter case, which VHDL does not keep.
fn join<'a>(entries: &mut Both<Vec<Entry<'a>>>, key: impl Fn(Side, &Entry<'a>) -> Option<&'a str>) {
    for fold in [Cow::Borrowed, |name: &'a str| Cow::Owned(name.to_lowercase())] {
        let free = |side: Side| {
            let free = entries[side].iter().enumerate().filter(|(_, entry)| entry.partner.is_none());
            free.filter_map(|(index, entry)| Some((fold(key(side, entry)?), index))).collect::<Vec<_>>()
        };
        let mut in_b: FxHashMap<_, _> = free(Side::B).into_iter().collect();
        for (name, a) in free(Side::A) {
            if let Some(b) = in_b.remove(&name) {
                entries[Side::A][a].partner = Some(b);
                entries[Side::B][b].partner = Some(a);
            }
        }
    }
}
