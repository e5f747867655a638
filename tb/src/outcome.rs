//! The result of a check, as plain data. It is the JSON format, and every report is made from it.

use ht16_base::time::Ps;
use ht16_scoreboard::Panel;
use serde::{Deserialize, Serialize};

/// The version of the JSON format.
pub(crate) const FORMAT: u32 = 1;

/// The result of one `check`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub format: u32,
    pub verdict: Status,
    pub seed: u64,
    /// The version of this program and of each tool that it used, by name.
    pub tools: std::collections::BTreeMap<String, String>,
    /// Which part of the run this is: I of N, from 1.
    pub shard: Option<(u32, u32)>,
    /// If only the cases with some text in their name were played, that text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub only: Option<String>,
    pub targets: Vec<TargetOutcome>,
    /// Only a shard has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub for_merge: Option<ShardData>,
}

/// The verdict on a run or on one target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Status {
    Passed,
    Failed,
    /// It was interrupted before anything failed.
    Incomplete,
}

/// The result for one variant of one clone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TargetOutcome {
    /// The target as the user named it: a chip, or the path of a manifest.
    pub target: String,
    /// The chip and its options, as on a sequence's `chip` line.
    pub variant: String,
    pub top: String,
    pub source_hash: String,
    /// `datasheet`, and perhaps `exact`.
    pub judges: Vec<String>,
    pub verdict: Status,
    /// Whether every planned case ran.
    pub complete: bool,
    pub directed_cases: u64,
    pub random_cases: u64,
    pub failed_cases: u64,
    pub simulated_ns: u64,
    pub requirements: Vec<RequirementOutcome>,
    /// What the datasheet says that a simulation cannot check.
    pub unchecked: Vec<String>,
    /// What was seen at open points. None of it is a fault.
    pub notes: Vec<NoteOutcome>,
    /// One for each broken requirement.
    pub failures: Vec<FailureOutcome>,
    pub coverage: Option<CoverageOutcome>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct RequirementOutcome {
    pub id: String,
    pub text: String,
    pub section: String,
    /// `stated`, `open`, `reading`, or `bench` for what does not come from the datasheet.
    pub kind: String,
    pub status: RequirementStatus,
    /// How often a check of it was made.
    pub hits: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum RequirementStatus {
    Passed,
    Failed,
    NotExercised,
    /// The clone lacks the optional port, or the package the straps.
    NotApplicable,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct NoteOutcome {
    pub requirement: String,
    pub text: String,
}

/// A broken requirement, shown by a shrunk sequence.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct FailureOutcome {
    /// The id of an entry in the target's `requirements`.
    pub requirement: String,
    /// The case that found it: its number in the run, and its name.
    pub case: u64,
    pub case_name: String,
    /// When the shrunk sequence shows it, from power-on.
    pub time_ps: Ps,
    /// The pin, pixel or byte.
    pub subject: String,
    pub expected: String,
    pub seen: String,
    /// Advice, such as a reading under which the sequence passes.
    pub hint: Option<String>,
    /// The shrunk sequence as a `.seq` file, with each command decoded in a comment.
    pub sequence: String,
    pub steps: usize,
    /// The line of `sequence` that was being played, from 1.
    pub line: usize,
    pub expected_panel: Option<Panel>,
    pub seen_panel: Option<Panel>,
    /// What the design printed.
    pub output: String,
    /// The command that repeats it.
    pub repeat: String,
    /// The names of the files saved for it in the output folder.
    pub files: Vec<String>,
    /// The signals around the difference.
    pub waveform: Option<crate::outcome::Waveform>,
}

/// A bounded piece of a run's signals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Waveform {
    pub from_ps: Ps,
    pub to_ps: Ps,
    /// How long before the failure a first view should begin.
    pub focus_ps: Ps,
    pub traces: Vec<Trace>,
    /// The STARTs, bytes and STOPs between `from_ps` and `to_ps`.
    pub symbols: Vec<BusSymbol>,
    /// The last transfers up to the failure, which may begin before `from_ps`.
    pub transfers: Vec<SeenTransfer>,
}

/// One signal of a waveform.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trace {
    pub name: String,
    /// The steps between VSS and the top rail: 1 for a digital signal, else those of the bias ladder.
    pub steps: u8,
    /// Whether the failure points at it.
    pub suspect: bool,
    /// Its changes, such as `0:7 1250:z`: nanoseconds from `from_ps`, and a level code, `z` or `x`.
    pub clone: String,
    /// Likewise, for a pin.
    pub model: Option<String>,
}

/// A START, a STOP, or a byte with its acknowledge.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct BusSymbol {
    pub from_ps: Ps,
    pub to_ps: Ps,
    pub text: String,
}

/// A transfer as it was read off the bus.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SeenTransfer {
    pub from_ps: Ps,
    pub to_ps: Ps,
    /// Such as `S 70W A E3 A P`.
    pub bus: String,
    /// Such as `dimming 4/16`.
    pub meaning: String,
}

/// Verilator's coverage of the clone's sources.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct CoverageOutcome {
    pub files: Vec<FileCoverage>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct FileCoverage {
    pub path: String,
    /// Reached, and all.
    pub lines: (u64, u64),
    pub toggles: (u64, u64),
    pub unreached_lines: Vec<u32>,
}

/// What `merge` needs of a shard to come to the results of the whole run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ShardData {
    /// The value of `--cases`, if it was given.
    pub cases: Option<u64>,
    /// Whether `--duration` was.
    pub soak: bool,
    /// One for each of the outcome's targets.
    pub targets: Vec<ShardTarget>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ShardTarget {
    /// What follows the file in a command that repeats a failure.
    pub run_options: String,
    /// The case that gave each of the target's notes; none for calibration.
    pub note_cases: Vec<Option<u64>>,
    /// Every suspect, reported or not.
    pub findings: Vec<Finding>,
    pub lcov: Option<String>,
}

/// The lowest-numbered case that failed in one way, before shrinking.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Suspect {
    /// The check that failed, and the requirement that the whole case blames.
    pub symptom: String,
    pub blamed: String,
    pub case: u64,
    pub directed: bool,
}

/// A suspect, and what it shrank to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Finding {
    pub suspect: Suspect,
    pub failure: FailureOutcome,
}
