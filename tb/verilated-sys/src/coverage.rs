//! Line and toggle coverage, summed over instances, and its lcov form.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

/// Coverage of the user's files.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    files: BTreeMap<PathBuf, FileCoverage>,
}

/// Coverage of one file, summed over the instances of its modules.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FileCoverage {
    /// The count of each block or branch, by line and by a name that tells those on one line apart.
    blocks: BTreeMap<(u32, String), u64>,
    /// The count of each signal bit, by line and name.
    toggles: BTreeMap<(u32, String), u64>,
}

impl Coverage {
    /// Reads lines of the form `C '\x01key\x02value...' count`.
    pub(crate) fn from_verilator(text: &str, users_file: impl Fn(&str) -> Option<PathBuf>) -> Self {
        let mut files = BTreeMap::<&str, FileCoverage>::new();
        for (point, count) in text.lines().filter_map(|line| line.strip_prefix("C '")?.rsplit_once("' ")) {
            let fields: Vec<(&str, &str)> =
                point.split('\x01').filter_map(|pair| pair.split_once('\x02')).collect();
            let field = |key| fields.iter().find(|field| field.0 == key).map_or("", |field| field.1);
            let (Ok(line), Ok(count)) = (field("l").parse::<u32>(), count.parse::<u64>()) else { continue };
            let file = files.entry(field("f")).or_default();
            if field("page").starts_with("v_toggle") {
                add(&mut file.toggles, (line, field("o").into()), count);
                continue;
            }
            // `S` lists the lines of the block. An `else` that is not written has none.
            for line in field("S").split(',').filter_map(line_range).flatten() {
                add(&mut file.blocks, (line, format!("{}:{}:{}", field("l"), field("n"), field("o"))), count);
            }
        }
        let mut coverage = Self::default();
        for (path, file) in files.iter().filter_map(|(name, file)| Some((users_file(name)?, file))) {
            coverage.files.entry(path).or_default().add(file);
        }
        coverage
    }

    /// Reads what [`Coverage::to_lcov`] wrote, so that separate runs can be added up.
    pub fn from_lcov(text: &str) -> Option<Self> {
        let mut coverage = Self::default();
        let (mut file, mut signal) = (None, None);
        for (tag, rest) in text.lines().filter_map(|line| line.split_once(':')) {
            match tag {
                "# toggle" => signal = Some(rest.trim()),
                "SF" => file = Some(coverage.files.entry(rest.into()).or_default()),
                "DA" => {
                    let (line, count) = rest.split_once(',')?;
                    add(&mut file.as_mut()?.blocks, (line.parse().ok()?, String::new()), count.parse().ok()?);
                }
                "BRDA" => {
                    let (line, rest) = rest.split_once(",0,")?;
                    // Older files have the signal's name where the branch's number belongs.
                    let (branch, count) = rest.rsplit_once(',')?;
                    let name = signal.take().unwrap_or(branch);
                    add(&mut file.as_mut()?.toggles, (line.parse().ok()?, name.into()), count.parse().ok()?);
                }
                _ => {}
            }
        }
        Some(coverage)
    }

    pub(crate) fn without_toggles(mut self) -> Self {
        self.files.values_mut().for_each(|file| file.toggles.clear());
        self
    }

    /// Adds another run's counts.
    pub fn add(&mut self, other: &Self) {
        for (path, file) in &other.files {
            self.files.entry(path.clone()).or_default().add(file);
        }
    }

    /// The same counts under other paths.
    #[must_use]
    pub fn renamed(&self, rename: impl Fn(&Path) -> PathBuf) -> Self {
        let mut coverage = Self::default();
        for (path, file) in &self.files {
            coverage.files.entry(rename(path)).or_default().add(file);
        }
        coverage
    }

    /// The files, in order of path.
    pub fn files(&self) -> impl Iterator<Item = (&Path, &FileCoverage)> {
        self.files.iter().map(|(path, file)| (path.as_path(), file))
    }

    /// An lcov tracefile. Toggles appear as branches, each after a comment that names its signal.
    pub fn to_lcov(&self) -> String {
        let mut text = String::new();
        for (path, file) in self.files() {
            let _ = writeln!(text, "TN:\nSF:{}", path.display().to_string().replace(['\n', '\r'], " "));
            let mut branches = BTreeMap::new();
            for ((line, name), count) in &file.toggles {
                let branch = branches.entry(line).and_modify(|branch| *branch += 1).or_insert(0);
                let _ = writeln!(text, "# toggle: {name}\nBRDA:{line},0,{branch},{count}");
            }
            let _ = writeln!(text, "BRF:{}\nBRH:{}", file.toggles().1, file.toggles().0);
            for (line, count) in file.line_counts() {
                let _ = writeln!(text, "DA:{line},{count}");
            }
            let _ = writeln!(text, "LF:{}\nLH:{}\nend_of_record", file.lines().1, file.lines().0);
        }
        text
    }
}

impl FileCoverage {
    /// How many lines were reached, and how many could be.
    pub fn lines(&self) -> (usize, usize) {
        tally(self.line_counts().values())
    }

    /// How many signal bits toggled, and how many could.
    pub fn toggles(&self) -> (usize, usize) {
        tally(self.toggles.values())
    }

    /// The lines with a block or branch that never ran.
    pub fn unreached_lines(&self) -> Vec<u32> {
        self.line_counts().into_iter().filter_map(|(line, count)| (count == 0).then_some(line)).collect()
    }

    /// The line and name of each signal bit that never toggled.
    pub fn untoggled(&self) -> impl Iterator<Item = (u32, &str)> {
        self.toggles.iter().filter(|(_, count)| **count == 0).map(|((line, name), _)| (*line, name.as_str()))
    }

    /// A line counts as often as its least-run block, so that `if (a) b;` is not reached by testing `a`.
    fn line_counts(&self) -> BTreeMap<u32, u64> {
        let mut lines = BTreeMap::new();
        for (&(line, _), &count) in &self.blocks {
            lines.entry(line).and_modify(|least: &mut u64| *least = count.min(*least)).or_insert(count);
        }
        lines
    }

    fn add(&mut self, other: &Self) {
        for (ours, theirs) in [(&mut self.blocks, &other.blocks), (&mut self.toggles, &other.toggles)] {
            theirs.iter().for_each(|(point, &count)| add(ours, point.clone(), count));
        }
    }
}

fn add(counts: &mut BTreeMap<(u32, String), u64>, point: (u32, String), count: u64) {
    let total = counts.entry(point).or_default();
    *total = total.saturating_add(count);
}

fn tally<'a>(counts: impl ExactSizeIterator<Item = &'a u64>) -> (usize, usize) {
    let total = counts.len();
    (counts.filter(|&&count| count > 0).count(), total)
}

fn line_range(text: &str) -> Option<std::ops::RangeInclusive<u32>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    Some(first.parse().ok()?..=last.parse().ok()?)
}
