//! Writes an export: the vectors of each case, the players, and the index.

use std::path::Path;

use ht16_base::Error;
use ht16_base::time::{Clock, Ps};
use ht16_sim::{Export, Manifest};
use serde_json::json;

use super::case::Case;
use super::folder::Folder;
use super::memory::Memory;
use super::player::Entry;
use super::ports::{self, Outputs};
use super::setup::{Set, Setup};
use super::{project, recorder, table, waveform};

/// What an export came to.
#[derive(Default)]
pub(crate) struct Summary {
    pub duration: Ps,
    /// For each case that ends before its sequence does: its name, the step that it leaves out first, and why.
    pub shortened: Vec<(String, String)>,
    /// Why it has only the VHDL player, if that is so.
    pub untranslated: Option<Error>,
    /// The commands that make a whole check of it, to be run in its folder.
    pub commands: [String; 2],
}

/// Writes the vectors of `cases`, and a player around the manifest's clone.
pub(crate) fn export(
    manifest: &Manifest,
    defines: &[String],
    set: Set,
    cases: &[Case],
    out: &Path,
) -> Result<Summary, Error> {
    let clone = Export::of(manifest, defines)?;
    if set == Set::Exact && !clone.has_osc_en {
        return Err(Error::in_file(
            manifest.path(),
            "the exact set needs the clone to have the `osc_en` port",
        )
        .help("leave out --exact to get the portable set"));
    }
    let config = *manifest.config();
    let setup = Setup {
        config,
        set,
        clock: Clock::new(clone.clock_hz, config.chip.oscillator_hz),
        outputs: Outputs::new(config.chip, clone.aux_mask),
        has_osc_en: clone.has_osc_en,
        has_reset: clone.has_reset,
    };

    let mut folder = Folder::begin(out)?;
    let (mut summary, mut entries, mut listed) = (Summary::default(), Vec::new(), Vec::new());
    for case in cases {
        let (name, recording) = (case.name(), recorder::record(&setup, &case.sequence));
        let memory =
            Memory::of(&setup, &recording).map_err(|cause| Error::new(format_args!("{name}: {cause}")))?;
        let file = |extension: &str| format!("cases/{name}.{extension}");
        folder.add(&file("seq"), |out| out.write_all(case.sequence.to_text().as_bytes()))?;
        folder.add(&file("events.mem"), |out| memory.write_events(&setup, name, out))?;
        folder.add(&file("patterns.mem"), |out| memory.write_patterns(&setup, name, out))?;
        folder.add(&file("vcd"), |out| waveform::write(&setup, &recording, out))?;
        folder.add(&file("json"), |out| table::write_json(&setup, name, &recording.operations, out))?;
        folder.add(&file("csv"), |out| table::write_csv(&recording.operations, out))?;

        let seal = memory.seal();
        entries.push(Entry { name, seal, after: summary.duration });
        summary.duration = summary.duration.saturating_add(recording.duration);
        summary.shortened.extend(recording.shortened.iter().map(|why| (name.to_owned(), why.clone())));
        listed.push(json!({
            "name": name,
            "duration_ps": recording.duration,
            "events": seal.events,
            "patterns": seal.patterns,
            "shortened": recording.shortened,
        }));
    }
    summary.commands = project::write(&setup, manifest, &clone, &entries, &mut folder)?;
    summary.untranslated = clone.untranslated;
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
