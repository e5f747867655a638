//! Bugs planted in a copy of the RTL, which the datasheet judge alone must catch and blame on the right requirement.
//!
//! A bug replaces one expression. All of a chip's bugs go into one build, each behind a test of a number that the design
//! reads from a file as it starts, so that a further bug costs a run and no build.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use glob::Pattern;
use ht16_cosim::Check;
use ht16_models::description::{CHIPS, Kind};
use rstest::rstest;
use serde::Deserialize;

use crate::scratch::chip_of;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Holds glob patterns of requirements. Their bugs are run in place of the sample.
const CHOICE: &str = "HT16_PLANT";
/// Names the only chip to run.
const CHOSEN_CHIP: &str = "HT16_PLANT_CHIP";
const SAMPLE_EVERY: usize = 12;
const MOST_STEPS: u64 = 10;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Bug {
    requirement: String,
    fault: String,
    chips: Vec<String>,
    /// The steps that it takes to show, if that is more than `MOST_STEPS`.
    steps: Option<u64>,
    /// Under `rtl/`.
    file: String,
    /// Text that stands once in the file. The expression is the next match of `find`; without this, its only one.
    after: Option<String>,
    find: String,
    replace: String,
    /// Further items for the module, which any of its bugs may use.
    declare: Option<String>,
}

fn bugs_of(chip: &str) -> Vec<Bug> {
    #[derive(Deserialize)]
    struct File {
        bug: Vec<Bug>,
    }
    let mut paths: Vec<_> = fs::read_dir(Path::new(ROOT).join("tb/tests/bugs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    paths.sort();
    let read = |path: &PathBuf| toml::from_str::<File>(&fs::read_to_string(path).unwrap()).unwrap().bug;
    paths.iter().flat_map(read).filter(|bug| bug.chips.iter().any(|name| name == chip)).collect()
}

impl Bug {
    /// Where its expression begins in the file's text.
    fn offset(&self, text: &str) -> usize {
        let anchor = self.after.as_ref().unwrap_or(&self.find);
        let places: Vec<_> = text.match_indices(anchor.as_str()).map(|(place, _)| place).collect();
        assert_eq!(places.len(), 1, "{}: `{anchor}` must stand once in {}", self.requirement, self.file);
        let from = places[0] + self.after.as_ref().map_or(0, String::len);
        from + text[from..]
            .find(&self.find)
            .unwrap_or_else(|| panic!("{}: no `{}`", self.requirement, self.find))
    }
}

/// The text of a file with each of its bugs behind a test of the bug's number, from 1.
fn patched(file: &str, bugs: &[Bug]) -> String {
    let mut text = fs::read_to_string(Path::new(ROOT).join("rtl").join(file)).unwrap();
    let mut insertions = Vec::new();
    for (number, bug) in (1..).zip(bugs).filter(|(_, bug)| bug.file == file) {
        let start = bug.offset(&text);
        // Expressions may nest, so at one place the longest opens first.
        let choice = format!("(planted::bug == {number} ? ({}) : (", bug.replace);
        insertions.push((start, usize::MAX - bug.find.len(), choice));
        insertions.push((start + bug.find.len(), 0, "))".to_owned()));
        insertions.extend(bug.declare.clone().map(|items| (text.rfind("endmodule").unwrap(), 0, items)));
    }
    insertions.sort();
    for (place, _, insertion) in insertions.iter().rev() {
        text.insert_str(*place, insertion);
    }
    text
}

/// A copy of a bundled clone with all its bugs in it.
struct Planted {
    manifest: PathBuf,
    selector: PathBuf,
}

impl Planted {
    /// Its folder is always the same one, since the selector's path is part of the build, which is cached.
    fn new(chip: &str, bugs: &[Bug]) -> Self {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("planted").join(chip);
        let write = |name: &str, text: String| {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, text).unwrap();
            path
        };
        let name = format!("{chip}/{chip}.toml");
        let mut manifest: toml::Table = patched(&name, &[]).parse().unwrap();
        let sources = manifest["sources"].as_array_mut().unwrap();
        for source in sources.iter().map(|source| source.as_str().unwrap()) {
            let file = source.strip_prefix("../").map_or_else(|| format!("{chip}/{source}"), str::to_owned);
            write(&file, patched(&file, bugs));
        }
        sources.insert(0, "../planted.sv".into());
        let selector = folder.join("bug.txt");
        let package = fs::read_to_string(Path::new(ROOT).join("tb/tests/bugs/planted.sv")).unwrap();
        write("planted.sv", package.replace("SELECTOR", selector.to_str().unwrap()));
        Self { manifest: write(&name, manifest.to_string()), selector }
    }

    /// Runs a default check with the bug of this number, or none for 0. Gives each requirement blamed, with its steps.
    fn check(&self, number: usize, fail_fast: bool) -> Vec<(String, u64)> {
        fs::write(&self.selector, number.to_string()).unwrap();
        let report = Check::new()
            .target(&self.manifest)
            .jobs(1)
            .fail_fast(fail_fast)
            .run()
            .unwrap_or_else(|error| panic!("{error}"));
        let outcome: serde_json::Value = serde_json::from_str(&report.to_json()).unwrap();
        fs::write(self.selector.with_file_name(format!("report-{number}.txt")), report.to_string()).unwrap();
        let failures = outcome["targets"][0]["failures"].as_array().unwrap().iter();
        failures
            .map(|failure| {
                (failure["requirement"].as_str().unwrap().to_owned(), failure["steps"].as_u64().unwrap())
            })
            .collect()
    }
}

#[test]
fn each_requirement_has_a_bug_and_each_bug_applies() {
    for chip in CHIPS {
        let bugs = bugs_of(chip.name);
        let binding = chip.all_requirements().filter(|requirement| requirement.kind != Kind::Open);
        let binding: BTreeSet<_> = binding.map(|requirement| requirement.rule.0).collect();
        let planted: BTreeSet<_> = bugs.iter().map(|bug| bug.requirement.as_str()).collect();
        let unmatched: Vec<_> = binding.symmetric_difference(&planted).collect();
        assert!(unmatched.is_empty(), "{}: {unmatched:?}", chip.name);
        let manifest = patched(&format!("{0}/{0}.toml", chip.name), &[]);
        for bug in &bugs {
            assert!(
                manifest.contains(bug.file.rsplit('/').next().unwrap()),
                "{} lacks {}",
                chip.name,
                bug.file
            );
            bug.offset(&patched(&bug.file, &[]));
        }
    }
}

/// What a default check makes of the bug of this number, and whether that is right.
fn trial(planted: &Planted, number: usize, bug: &Bug) -> (String, bool) {
    let is_right =
        |(id, steps): &(String, u64)| *id == bug.requirement && *steps <= bug.steps.unwrap_or(MOST_STEPS);
    // Most bugs show as their own requirement first, and the rest of the check is then spared.
    let first = Some(planted.check(number, true)).filter(|first| first.iter().all(is_right));
    let blamed = first.unwrap_or_else(|| planted.check(number, false));
    let (own, others): (Vec<_>, Vec<_>) = blamed.iter().partition(|(id, _)| *id == bug.requirement);
    let result = match own[..] {
        [] if others.is_empty() => "MISSED".to_owned(),
        [] => "MISBLAMED".to_owned(),
        [(_, steps), ..] => format!("{steps} steps"),
    };
    let others: Vec<_> = others.iter().map(|(id, _)| id.as_str()).collect();
    let also = if others.is_empty() { String::new() } else { format!(" (also {})", others.join(", ")) };
    (format!("{:20} {result:>9}  {}{also}", bug.requirement, bug.fault), blamed.iter().any(is_right))
}

/// Each chosen bug must be caught, blamed on its requirement, and shrunk.
#[rstest]
fn bugs_in(#[files("rtl/*/ht16*.toml")] bundled: PathBuf) {
    let chip = chip_of(&bundled);
    if env::var(CHOSEN_CHIP).is_ok_and(|chosen| chosen != chip) {
        return;
    }
    let bugs = bugs_of(chip);
    let mut chosen: Vec<_> = (1..).zip(&bugs).collect();
    let choice = env::var(CHOICE).ok();
    if let Some(choice) = &choice {
        let patterns: Vec<_> = choice.split_whitespace().map(|text| Pattern::new(text).unwrap()).collect();
        for pattern in &patterns {
            let is_met = bugs.iter().any(|bug| pattern.matches(&bug.requirement));
            assert!(is_met, "no bug of the {chip} matches `{pattern}`");
        }
        chosen.retain(|(_, bug)| patterns.iter().any(|pattern| pattern.matches(&bug.requirement)));
    } else {
        chosen.retain(|(number, _)| number % SAMPLE_EVERY == 0);
    }
    assert!(!chosen.is_empty());

    let planted = Planted::new(chip, &bugs);
    if choice.as_deref() == Some("*") {
        assert_eq!(planted.check(0, false), [], "{chip} fails with no bug selected");
    }
    let mut faults = Vec::new();
    for &(number, bug) in &chosen {
        let (line, is_right) = trial(&planted, number, bug);
        println!("{chip:9} {number:3} {line}");
        faults.extend((!is_right).then_some(&bug.requirement));
    }
    println!("{chip}: {} of {} caught, blamed and shrunk", chosen.len() - faults.len(), chosen.len());
    assert!(faults.is_empty(), "{chip}: {faults:?}");
}
