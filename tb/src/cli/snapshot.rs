//! `snapshot`: compares a clone's waveforms with its recorded ones.

use std::fs;
use std::path::{Path, PathBuf};

use ht16_base::{Error, files};
use ht16_models::description::Config;
use ht16_sim::{BuildOptions, Design, Manifest};
use ht16_stimulus::sequence::Sequence;

use super::{Verdict, target};
use crate::env::{Bench, Rate};
use crate::jobs::snapshot;
use crate::jobs::snapshot::Snapshot;

/// Compares a clone's COM, SEG and ROW waveforms with its recorded ones
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ht16-cosim snapshot my_k33.toml --accept    records my_k33.snapshot
  ht16-cosim snapshot my_k33.toml             shows what has changed since
  ht16-cosim snapshot my_k33.toml --seq boot.seq --no-defaults --file boot.snapshot")]
pub(crate) struct Args {
    /// A clone's manifest, or a chip's name for its bundled clone
    #[arg(value_name = "TARGET")]
    target: PathBuf,
    /// Records the waveforms as they are now
    #[arg(long)]
    accept: bool,
    /// The snapshot [default: the manifest's name with .snapshot, or CHIP.snapshot]
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// Plays this sequence too; may be repeated
    #[arg(long = "seq", value_name = "FILE")]
    sequences: Vec<PathBuf>,
    /// Leaves out the default sequences
    #[arg(long, requires = "sequences")]
    no_defaults: bool,
    /// Defines a Verilog macro; may be repeated
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    let manifest = target::manifest(&args.target)?;
    let sequences = sequences(&args, manifest.config())?;
    let named = if manifest.is_bundled() { Path::new(manifest.name()) } else { manifest.path() };
    let path = args.file.clone().unwrap_or_else(|| named.with_extension("snapshot"));
    let (exists, mut source) = (path.symlink_metadata().is_ok(), path.display().to_string());
    let old = if args.accept {
        spare_other_files(&path)?;
        None
    } else if exists {
        Some(Snapshot::load(&path)?)
    } else if manifest.is_bundled() && args.file.is_none() {
        "the built-in snapshot".clone_into(&mut source);
        Some(Snapshot::bundled(manifest.config())?)
    } else {
        None
    };

    let new = match play(&manifest, args.defines, &sequences)? {
        Ok(new) => new,
        Err(why) => return files::print(format_args!("FAILED: {why}\n")).map(|()| Verdict::Differed),
    };
    let count =
        format!("{} {}", sequences.len(), if sequences.len() == 1 { "sequence" } else { "sequences" });
    let mut proposal = path.clone();
    proposal.as_mut_os_string().push(".new");
    let changes = old.map(|old| snapshot::compare(&old, &new));
    if args.accept || changes.as_deref() == Some("") {
        if args.accept {
            files::write(&path, text(&new, &path)?)?;
        }
        if snapshot::is_replaceable(&proposal) {
            fs::remove_file(&proposal)
                .map_err(|cause| Error::in_file(&proposal, format_args!("cannot remove it: {cause}")))?;
        }
        let done =
            if args.accept { format!("recorded {count} in") } else { format!("PASSED: {count} as in") };
        return files::print(format_args!("{done} {source}\n")).map(|()| Verdict::Agreed);
    }

    files::print(match changes {
        Some(changes) => format!("{changes}FAILED: the waveforms are not those in {source}\n"),
        None => format!("FAILED: there is no {source} to compare with\n"),
    })?;
    spare_other_files(&proposal)?;
    files::write(&proposal, text(&new, &proposal)?)?;
    eprintln!("The new waveforms are in {}. If they are right, run again with --accept.", proposal.display());
    Ok(Verdict::Differed)
}

/// The snapshot as text, once it is known to be within the limits for reading it back.
fn text(snapshot: &Snapshot, path: &Path) -> Result<String, Error> {
    let text = snapshot.to_text();
    Snapshot::parse(&text, path)
        .map_err(|error| error.help("record fewer or shorter sequences in one file"))?;
    Ok(text)
}

fn spare_other_files(path: &Path) -> Result<(), Error> {
    if path.symlink_metadata().is_ok() && !snapshot::is_replaceable(path) {
        return Err(Error::in_file(
            path,
            "it is not a snapshot that this program can read, so it was left alone",
        )
        .help("remove it, or name another file with --file"));
    }
    Ok(())
}

fn sequences(args: &Args, config: &Config) -> Result<Vec<(String, Sequence)>, Error> {
    let mut sequences = if args.no_defaults { Vec::new() } else { snapshot::default_sequences(config) };
    for path in &args.sequences {
        let (sequence, _) = Sequence::load_for(path, Some(*config))?;
        // With its extension, a file's name cannot be that of a default sequence.
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        let name = stem.replace(|c: char| c.is_whitespace() || c.is_control(), "_") + ".seq";
        if sequences.iter().any(|(known, _)| *known == name) {
            return Err(Error::in_file(path, format_args!("another sequence is also named `{name}`")));
        }
        sequences.push((name, sequence));
    }
    Ok(sequences)
}

/// The inner error says how the clone stopped the simulation.
fn play(
    manifest: &Manifest,
    defines: Vec<String>,
    sequences: &[(String, Sequence)],
) -> Result<Result<Snapshot, String>, Error> {
    let design = Design::build(manifest, &BuildOptions { defines, ..BuildOptions::default() })?;
    let bench = Bench::new(*manifest.config(), design, false)?;
    // No judge watches, so nothing would notice if hurrying changed the waveforms of a user's clone.
    let rate = if manifest.is_bundled() { Rate::Quick } else { Rate::True };
    let mut entries = Vec::new();
    for (name, sequence) in sequences {
        match snapshot::record(&bench, name, sequence, rate)? {
            Ok(entry) => entries.push(entry),
            Err(why) => return Ok(Err(format!("the simulation of {name} stopped {why}"))),
        }
    }
    Ok(Ok(Snapshot { chip: manifest.config().to_string(), entries }))
}
