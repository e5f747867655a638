//! A failure, and the signals around it.

use ht16_base::time::Ps;
use ht16_scoreboard::{Fault, Panel};
use serde::{Deserialize, Serialize};

/// A broken requirement. A job that plays no sequence leaves the case and the sequence empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct FailureOutcome {
    /// The id of an entry in the target's `requirements`.
    pub requirement: String,
    /// The case that found it: its number in the run, and its name, or that of the file which shows it.
    pub case: u64,
    pub case_name: String,
    /// When the shrunk sequence shows it, from power-on.
    pub time_ps: Ps,
    /// The pin, pixel or byte.
    pub subject: String,
    pub expected: String,
    pub seen: String,
    /// A change that was tried and took the failure away, such as another reading.
    pub hint: Option<String>,
    /// The checks that fail earlier in the same sequence.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub after: Vec<String>,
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
    pub waveform: Option<Waveform>,
}

impl From<&Fault> for FailureOutcome {
    fn from(fault: &Fault) -> Self {
        let (expected_panel, seen_panel) = fault.panels.clone().map(|panels| *panels).unzip();
        Self {
            requirement: fault.rule.to_string(),
            time_ps: fault.time,
            subject: fault.subject.clone(),
            expected: fault.expected.clone(),
            seen: fault.seen.clone(),
            expected_panel,
            seen_panel,
            ..Self::default()
        }
    }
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
