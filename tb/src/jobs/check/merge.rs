//! Joins the results of a run's shards into those of the whole run.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::fs::File;
use std::path::{Path, PathBuf};

use ht16_base::{Error, files};
use ht16_sim::Coverage;

use super::repeat::run_command;
use super::select;
use crate::outcome::{
    ComparedOutcome, FailureOutcome, NoteOutcome, Outcome, PROGRAM, ShardData, Status, Suspect, TargetOutcome,
};
use crate::report::{OutDir, RESULTS, is_own_file, read_results};

/// How many missing shards an error names.
const MOST_NAMED: usize = 10;

struct Shard {
    /// Its `results.json`.
    path: PathBuf,
    index: u32,
    count: u32,
    outcome: Outcome,
    data: ShardData,
}

/// Merges shards, each given as its output folder or its `results.json`, and saves the reports in `out`.
pub(crate) fn merge(inputs: &[PathBuf], out: &Path) -> Result<Outcome, Error> {
    let results = |input: &PathBuf| if input.is_dir() { input.join(RESULTS) } else { input.clone() };
    let paths: Vec<_> = inputs.iter().map(results).collect();
    let overwritten = out.join(RESULTS).canonicalize().ok();
    if let Some(path) =
        paths.iter().find(|path| overwritten.is_some() && path.canonicalize().ok() == overwritten)
    {
        return Err(Error::in_file(path, "the merged results would replace it")
            .help("name another folder with --out"));
    }
    let folder = OutDir::claim(out)?;
    let mut shards = paths.into_iter().map(Shard::read).collect::<Result<Vec<_>, _>>()?;
    shards.sort_by_key(|shard| shard.index);
    let first = shards.first().ok_or_else(|| Error::new("there are no shards to merge"))?;
    shards.iter().try_for_each(|shard| shard.agrees_with(first))?;
    each_once(&shards, first.count)?;

    let merged = (0..first.outcome.targets.len()).map(|at| merge_target(&shards, at, out));
    let (targets, coverages): (Vec<_>, Vec<_>) = merged.collect::<Result<_, _>>()?;
    let mut tools = first.outcome.tools.clone();
    for (tool, version) in shards.iter().flat_map(|shard| &shard.outcome.tools) {
        let known = tools.entry(tool.clone()).or_insert_with(|| version.clone());
        if !known.split("; ").any(|known| known == version) && known != version {
            *known += &format!("; {version}");
        }
    }
    let outcome = Outcome {
        verdict: Status::of_all(targets.iter().map(|target| target.verdict)),
        tools,
        shard: None,
        only: None,
        targets,
        for_merge: None,
        ..first.outcome
    };
    let mut sum = None;
    coverages.iter().flatten().for_each(|coverage| sum.get_or_insert_with(Coverage::default).add(coverage));
    sum.iter().try_for_each(|sum| folder.save_lcov(&sum.to_lcov()))?;
    folder.save(&outcome)?;
    Ok(outcome)
}

impl Shard {
    fn read(path: PathBuf) -> Result<Self, Error> {
        let mut outcome = read_results(&path)?;
        let (Some((index, count)), Some(data)) = (outcome.shard, outcome.for_merge.take()) else {
            return Err(Error::in_file(
                &path,
                "these are the results of a whole run, not of one made with --shard",
            ));
        };
        let whole = (1..=count).contains(&index)
            && !outcome.targets.is_empty()
            && data.targets.len() == outcome.targets.len()
            && outcome.targets.iter().zip(&data.targets).all(|(target, part)| {
                let findings_kept =
                    part.findings.is_empty() == (target.failures.is_empty() && target.waived.is_empty());
                findings_kept && part.note_cases.len() == target.notes.len()
            });
        if !whole {
            return Err(Error::in_file(&path, "the results are damaged: their parts do not fit together"));
        }
        Ok(Self { path, index, count, outcome, data })
    }

    /// What must be the same in all the shards of a run, each with its name.
    fn identity(&self) -> Vec<(String, String)> {
        let cases = match (self.data.soak, self.data.cases) {
            (true, _) => "as many as --duration allows".to_owned(),
            (_, Some(cases)) => cases.to_string(),
            (_, None) => "the default".to_owned(),
        };
        let variants: Vec<_> = self.outcome.targets.iter().map(|target| target.variant.as_str()).collect();
        let mut identity = vec![
            (
                format!("the version of {PROGRAM}"),
                self.outcome.tools.get(PROGRAM).cloned().unwrap_or_default(),
            ),
            ("the number of shards".to_owned(), self.count.to_string()),
            ("the seed".to_owned(), self.outcome.seed.to_string()),
            ("the number of cases".to_owned(), cases),
            ("the list of targets".to_owned(), variants.join(", ")),
        ];
        for (target, part) in self.outcome.targets.iter().zip(&self.data.targets) {
            let of = |what: &str| format!("{what} of {}", target.target);
            let ids: Vec<_> = target.requirements.iter().map(|requirement| requirement.id.as_str()).collect();
            let waivers: Vec<_> = target.waivers.iter().map(|waiver| waiver.pattern.as_str()).collect();
            identity.extend([
                (of("coverage"), if part.lcov.is_some() { "measured" } else { "not measured" }.to_owned()),
                (of("the judge"), target.judges.join(" and ")),
                (of("the hash of the sources"), target.source_hash.clone()),
                (of("the list of requirements"), ids.join(", ")),
                (of("the list of waivers"), format!("[{}]", waivers.join(", "))),
                (of("the list of omissions"), format!("[{}]", target.omits.join(", "))),
                (
                    of("the number of directed cases"),
                    part.planned_cases.map_or("not given".to_owned(), |cases| cases.to_string()),
                ),
            ]);
        }
        identity
    }

    fn agrees_with(&self, first: &Self) -> Result<(), Error> {
        let Some(((what, ours), (_, theirs))) =
            self.identity().into_iter().zip(first.identity()).find(|(ours, theirs)| ours.1 != theirs.1)
        else {
            return Ok(());
        };
        let [what, ours, theirs] = [what, ours, theirs].map(|text| text.replace(char::is_control, " "));
        let cause = format!(
            "it is from another run: {what} is {ours}, but in {} it is {theirs}",
            first.path.display()
        );
        Err(Error::in_file(&self.path, cause))
    }

    /// Copies the files of one of its failures into `out`.
    fn copy_files(&self, failure: &mut FailureOutcome, out: &Path) -> Result<(), Error> {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        // A `results.json` may travel alone, and holds the sequence itself.
        failure
            .files
            .retain(|name| is_own_file(name) && (name.ends_with(".seq") || folder.join(name).is_file()));
        failure.files.iter().try_for_each(|name| {
            if name.ends_with(".seq") {
                return files::write(&out.join(name), &failure.sequence);
            }
            files::write_with(&out.join(name), |copy| {
                std::io::copy(&mut File::open(folder.join(name))?, copy).map(drop)
            })
        })
    }
}

/// Refuses a shard that is there twice, or not at all. They are in order.
fn each_once(shards: &[Shard], count: u32) -> Result<(), Error> {
    if let Some([one, other]) = shards.windows(2).find(|pair| pair[0].index == pair[1].index) {
        let cause = format!("shard {} of {count} is given twice: also as {}", one.index, one.path.display());
        return Err(Error::in_file(&other.path, cause));
    }
    let missing =
        (1..=count).filter(|index| shards.binary_search_by_key(index, |shard| shard.index).is_err());
    let named: Vec<_> = missing.take(MOST_NAMED).map(|index| index.to_string()).collect();
    let more = if count as usize - shards.len() > MOST_NAMED { ", ..." } else { "" };
    match &named[..] {
        [] => Ok(()),
        [one] => Err(Error::new(format_args!("shard {one} of {count} is missing"))),
        several => {
            Err(Error::new(format_args!("shards {}{more} of {count} are missing", several.join(", "))))
        }
    }
}

fn merge_target(shards: &[Shard], at: usize, out: &Path) -> Result<(TargetOutcome, Option<Coverage>), Error> {
    let targets = || shards.iter().map(|shard| &shard.outcome.targets[at]);
    let parts = || shards.iter().map(|shard| &shard.data.targets[at]);
    let sum = |of: &dyn Fn(&TargetOutcome) -> u64| targets().map(of).fold(0, u64::saturating_add);

    let mut coverage = None;
    for (shard, lcov) in
        shards.iter().zip(parts()).filter_map(|(shard, part)| Some((shard, part.lcov.as_ref()?)))
    {
        let part = Coverage::from_lcov(lcov)
            .ok_or_else(|| Error::in_file(&shard.path, "its coverage is damaged"))?;
        coverage.get_or_insert_with(Coverage::default).add(&part);
    }

    let mut notes = BTreeMap::<&str, (Option<u64>, &NoteOutcome)>::new();
    for (&case, note) in
        targets().zip(parts()).flat_map(|(target, part)| part.note_cases.iter().zip(&target.notes))
    {
        if notes.get(note.requirement.as_str()).is_none_or(|(first, _)| case < *first) {
            notes.insert(&note.requirement, (case, note));
        }
    }

    let mut merged = TargetOutcome {
        complete: targets().all(|target| target.complete),
        directed_cases: sum(&|target| target.directed_cases),
        random_cases: sum(&|target| target.random_cases),
        failed_cases: sum(&|target| target.failed_cases),
        simulated_ns: sum(&|target| target.simulated_ns),
        notes: notes.into_values().map(|(_, note)| note.clone()).collect(),
        compared: targets().filter_map(|target| target.compared).reduce(add_compared),
        failures: merge_failures(shards, at, out)?,
        waived: Vec::new(),
        coverage: coverage.as_ref().map(Into::into),
        ..shards[0].outcome.targets[at].clone()
    };
    for (index, requirement) in merged.requirements.iter_mut().enumerate() {
        requirement.hits = sum(&|target| target.requirements.get(index).map_or(0, |found| found.hits));
        let filled =
            targets().filter_map(|target| target.requirements.get(index)).flat_map(|found| &found.bins);
        requirement.bins.extend(filled.cloned());
        requirement.holes.retain(|hole| !requirement.bins.contains(hole));
    }
    for warning in targets().flat_map(|target| &target.warnings) {
        if !merged.warnings.contains(warning) {
            merged.warnings.push(warning.clone());
        }
    }
    merged.conclude();
    Ok((merged, coverage))
}

fn add_compared(one: ComparedOutcome, other: ComparedOutcome) -> ComparedOutcome {
    let add = |a: (u64, u64), b: (u64, u64)| (a.0.saturating_add(b.0), a.1.saturating_add(b.1));
    ComparedOutcome {
        time_ns: add(one.time_ns, other.time_ns),
        answer_bits: add(one.answer_bits, other.answer_bits),
    }
}

/// The failures that the whole run would have reported, with their files copied into `out`.
fn merge_failures(shards: &[Shard], at: usize, out: &Path) -> Result<Vec<FailureOutcome>, Error> {
    let findings = || {
        shards
            .iter()
            .flat_map(|shard| shard.data.targets[at].findings.iter().map(move |finding| (shard, finding)))
    };
    let of = |suspect: &Suspect| {
        findings()
            .find(|(_, finding)| std::ptr::eq(&finding.suspect, suspect))
            .expect("it is one of these findings")
    };
    let Ok(chosen) = select::choose::<Infallible>(
        findings().map(|(_, finding)| &finding.suspect).collect(),
        |id| shards[0].outcome.targets[at].waiver(id).is_some(),
        |suspect| Ok(of(suspect).1.cause.as_ref().unwrap_or(&of(suspect).1.failure.requirement).clone()),
        |suspect| Ok(of(suspect).1.failure.requirement.clone()),
    );
    let copied = chosen.into_iter().map(of).map(|(shard, finding)| {
        let mut failure = finding.failure.clone();
        shard.copy_files(&mut failure, out)?;
        if let Some(name) = failure.files.iter().find(|name| name.ends_with(".seq")) {
            let options = format!("{}{}", shard.data.targets[at].run_options, finding.run_options);
            failure.repeat = run_command(&out.join(name), &options);
        }
        Ok(failure)
    });
    copied.collect()
}
