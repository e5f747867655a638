//! Test vectors for other simulators, made from the model alone.
//!
//! ```text
//! Sequence ─ Recorder ─┬─ Machine (exact) ───┬─ Recording ─ $readmemh files, VCD, JSON, CSV
//!                      └─ Predictor (portable) ───┘
//! ```

mod answers;
mod exact;
mod folder;
mod memory;
mod outlook;
mod player;
mod ports;
mod promises;
mod recorder;
mod recording;
mod table;
mod waveform;

use std::path::Path;

use folder::Folder;
use ht16_base::Error;
use ht16_base::time::{Clock, Ps};
use ht16_models::description::Config;
use ht16_sim::{Export, Manifest};
use ht16_stimulus::sequence::Sequence;
use memory::Memory;
use ports::Outputs;
use serde_json::json;

/// The version of every file format here.
const FORMAT: u32 = 1;

/// What the expected values hold a clone to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Set {
    /// Our timing: every pin on every tick.
    Exact,
    /// Only what every correct clone must do.
    Portable,
}

impl Set {
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Portable => "portable",
        }
    }
}

/// A sequence to export.
pub(crate) struct Case {
    /// Also the stem of its files, so it has only letters, digits, `_`, `-` and `/`.
    name: String,
    sequence: Sequence,
}

impl Case {
    pub fn new(name: &str, sequence: Sequence) -> Self {
        const LONGEST_NAME: usize = 100;
        let safe = |c: char| if c.is_ascii_alphanumeric() || "-/".contains(c) { c } else { '_' };
        Self { name: name.to_lowercase().chars().take(LONGEST_NAME).map(safe).collect(), sequence }
    }

    pub fn name(&self) -> &str {
        &self.name
    }
}

/// What all the cases of one export share.
struct Setup {
    config: Config,
    set: Set,
    clock: Clock,
    outputs: Outputs,
}

/// What an export came to.
#[derive(Default)]
pub(crate) struct Summary {
    pub duration: Ps,
    /// For each case that ends before its sequence does: its name, the step that it leaves out first, and why.
    pub shortened: Vec<(String, String)>,
}

/// Writes the vectors of `cases`, and a player around the manifest's clone.
pub(crate) fn export(
    manifest: &Manifest,
    defines: &[String],
    set: Set,
    cases: &[Case],
    out: &Path,
) -> Result<Summary, Error> {
    let mut clone = Export::of(manifest, defines)?;
    if set == Set::Exact && !clone.has_osc_en {
        return Err(Error::in_file(
            manifest.path(),
            "the exact set needs the clone to have the `osc_en` port",
        )
        .help("leave out --exact to get the portable set"));
    }
    if manifest.is_bundled() {
        // Ours include nothing, and the path of a cache would make the files differ from machine to machine.
        clone.include_dirs.clear();
    }
    let config = *manifest.config();
    let setup = Setup {
        config,
        set,
        clock: Clock::new(clone.clock_hz, config.chip.oscillator_hz),
        outputs: Outputs::new(config.chip, clone.aux_mask),
    };

    let mut folder = Folder::begin(out)?;
    let (mut summary, mut entries, mut listed) = (Summary::default(), Vec::new(), Vec::new());
    for Case { name, sequence } in cases {
        let recording = recorder::record(&setup, sequence);
        let memory =
            Memory::of(&setup, &recording).map_err(|cause| Error::new(format_args!("{name}: {cause}")))?;
        let file = |extension: &str| format!("cases/{name}.{extension}");
        folder.add(&file("seq"), |out| out.write_all(sequence.to_text().as_bytes()))?;
        folder.add(&file("events.mem"), |out| memory.write_events(&setup, name, out))?;
        folder.add(&file("patterns.mem"), |out| memory.write_patterns(&setup, name, out))?;
        folder.add(&file("vcd"), |out| waveform::write(&setup, &recording, out))?;
        folder.add(&file("json"), |out| table::write_json(&setup, name, &recording.operations, out))?;
        folder.add(&file("csv"), |out| table::write_csv(&recording.operations, out))?;

        summary.duration = summary.duration.saturating_add(recording.duration);
        summary.shortened.extend(recording.shortened.iter().map(|why| (name.clone(), why.clone())));
        listed.push(json!({
            "name": name,
            "duration_ps": recording.duration,
            "events": memory.seal().events,
            "patterns": memory.seal().patterns,
            "shortened": recording.shortened,
        }));
        entries.push((name.as_str(), memory.seal()));
    }
    player::write(&setup, &clone, &entries, &mut folder)?;
    folder.finish(json!({
        "chip": config.to_string(),
        "set": set.name(),
        "clock_ps": setup.clock.period,
        "clocks_per_tick": setup.clock.per_tick,
        "outputs": setup.outputs.describe(),
        "pins": config.pinout().names,
        "switches": ports::switches(&config.pinout()).into_iter().map(|(name, _)| name).collect::<Vec<_>>(),
        "cases": listed,
    }))?;
    Ok(summary)
}
