//! Warnings, each kept once with a count.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use super::id::Id;
use super::place::Place;

/// A likely mistake in the use of the chip. It prints with the place where it was first made, its count and its id.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub(crate) id: Id,
    pub(crate) first: Place,
    pub(crate) text: String,
    pub(crate) count: usize,
}

impl Warning {
    pub(super) fn new(id: Id, first: Place, text: String) -> Self {
        Self { id, first, text, count: 1 }
    }

    /// Its stable name, such as `write-wraps`.
    pub fn id(&self) -> String {
        self.id.to_string()
    }

    /// How often the mistake was made.
    pub fn count(&self) -> usize {
        self.count
    }

    /// As it prints, with the file that its place lies in.
    pub(crate) fn in_file(&self, path: &Path) -> String {
        self.after(self.first.in_file(path))
    }

    fn after(&self, place: impl fmt::Display) -> String {
        let again = if self.count > 1 { format!(" ({} times)", self.count) } else { String::new() };
        format!("{place}: {}{again} [{}]", self.text, self.id)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.after(self.first))
    }
}

/// The first warning of each id, which counts the later ones.
#[derive(Default)]
pub(super) struct Log(BTreeMap<Id, Warning>);

impl Log {
    pub fn add(&mut self, id: Id, place: Place, text: impl FnOnce() -> String) {
        self.0
            .entry(id)
            .and_modify(|first| first.count += 1)
            .or_insert_with(|| Warning::new(id, place, text()));
    }

    /// These and `more`, in the order of their places.
    pub fn with(self, more: impl IntoIterator<Item = Warning>) -> Vec<Warning> {
        let mut by_id = self.0;
        for warning in more {
            by_id.entry(warning.id).and_modify(|first| first.count += warning.count).or_insert(warning);
        }
        let mut warnings: Vec<_> = by_id.into_values().collect();
        warnings.sort_by_key(|warning| warning.first);
        warnings
    }
}
