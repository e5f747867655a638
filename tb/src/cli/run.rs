//! `run`: one sequence against one clone.

mod clone_run;
mod controller;
mod driver_args;

use std::path::{Path, PathBuf};

pub(super) use clone_run::{CloneRun, Source};
pub(super) use driver_args::DriverArgs;
use ht16_base::time::{Ps, SECOND};
use ht16_base::{Error, files, time};
use ht16_models::description::Rule;
use ht16_stimulus::sequence::{Sequence, Step};

use super::Verdict;
use crate::env::{Play, Played, Rate};
use crate::jobs::check::{Testbench, Variant};
use crate::jobs::warnings::{self, Analysis, Place};
use crate::report::Style;

/// A longer sequence is fast-forwarded through an idle bus, where the clone allows it.
const LONGEST_AT_TRUE_RATE: Ps = 10 * SECOND;

/// Plays one sequence against a clone or around a controller, and checks what it expects
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ht16-cosim run boot.seq                     against the bundled clone of its chip
  ht16-cosim run boot.seq --clone my_k33.toml --vcd boot.vcd
  ht16-cosim run clock.seq --panel 7seg --deny-warnings
  ht16-cosim run press.seq --controller clock_face.toml")]
pub(crate) struct Args {
    /// The sequence
    #[arg(value_name = "FILE.seq")]
    file: PathBuf,
    /// The clone's manifest [default: the bundled clone]
    #[arg(long, value_name = "MANIFEST")]
    clone: Option<PathBuf>,
    /// The manifest of a design that drives the bus; the model is then the chip
    #[arg(long, value_name = "MANIFEST", conflicts_with_all = ["clone", "exact", "past", "other_parity"])]
    controller: Option<PathBuf>,
    /// Writes the bus and the pins of model and clone to this file
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Defines a Verilog macro; may be repeated
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Also compares every pin with the model on every tick
    #[arg(long)]
    exact: bool,
    /// Plays on past failures of this check, to reach a later one; may be repeated
    #[arg(long, value_name = "ID")]
    past: Vec<String>,
    /// Gives a bundled clone one clock more in each tick of its oscillator, as some cases of `check` do
    #[arg(long, conflicts_with = "clone")]
    other_parity: bool,
    #[command(flatten)]
    driver: DriverArgs,
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    if let Some(manifest) = &args.controller {
        args.vcd.iter().try_for_each(|vcd| spare_inputs(vcd, [&args.file, manifest].into_iter()))?;
        return controller::run(&args.file, manifest, &args.defines, args.vcd.as_deref(), &args.driver);
    }
    let own = args.clone.as_deref().map(Variant::of_manifest).transpose()?;
    let (sequence, lines) =
        Sequence::load_for(&args.file, own.as_ref().map(|variant| *variant.manifest.config()))?;
    args.driver.check(&sequence.config)?;
    // What happens after the last step is put down to it.
    let line = |step: usize| lines.get(step).or(lines.last()).copied().unwrap_or(1);
    if let Some((step, address)) = warnings::shared_address(&sequence) {
        let cause = format_args!("`other` puts a second device at {address:02x}, where the chip answers too");
        return Err(Error::at_line(&args.file, line(step), cause).help(
            "the bench does not play two devices at one address; leave out `to` and `other` to see what this transfer \
             does to the chip",
        ));
    }
    if let Some(vcd) = &args.vcd {
        spare_inputs(vcd, [Some(&args.file), args.clone.as_ref()].into_iter().flatten())?;
    }
    let variant = own.map_or_else(|| Variant::bundled(&sequence.config), Ok)?;
    let testbench = Testbench::build(variant, &args.defines, args.exact, false)?;
    let mut run = CloneRun::new(&testbench, &args.past, args.other_parity)?;

    let rate = if sequence.nominal_duration() > LONGEST_AT_TRUE_RATE { Rate::Confirmed } else { Rate::True };
    let how = Play { rate, expectations: true, final_panel: true, keep_steps: true, ..Play::default() };
    let source = Source { name: args.file.display().to_string(), file: Some((&args.file, &line)) };
    let (played, failure) = run.play(&sequence, &source, how, args.vcd.as_deref())?;
    let analysis = analyse(&sequence, &played, line);
    let warnings = args.driver.warn(&analysis, &args.file);
    if let Some(report) = failure {
        return files::print(report).map(|()| Verdict::Differed);
    }
    if let Some((step, why)) = &played.blocked {
        return Err(Error::at_line(
            &args.file,
            line(*step),
            format_args!("this step cannot be played: {why}"),
        ));
    }
    let steps = sequence.steps.len();
    let subject = format!(
        "{steps} step{} in {} on {} as {}, {}",
        if steps == 1 { "" } else { "s" },
        time::show(played.duration),
        testbench.variant.manifest.name(),
        sequence.config,
        if testbench.exact { "datasheet and exact judges" } else { "datasheet judge" },
    );
    run.print_verdict(&subject, &played)?;
    if let Some(panel) = &played.panel {
        files::print(args.driver.ending(&analysis, panel, Style::for_stdout()))?;
    }
    args.driver.verdict(Verdict::Agreed, warnings)
}

fn analyse(sequence: &Sequence, played: &Played, line: impl Fn(usize) -> usize) -> Analysis {
    let unmet = played.failure.as_ref().filter(|failure| failure.symptom == Rule::SEQUENCE_EXPECT);
    let stopped = played
        .failure
        .as_ref()
        .map(|failure| failure.step)
        .or(played.blocked.as_ref().map(|(step, _)| *step));
    // A transfer in which the clone failed may have gone only part of the way.
    let complete = stopped.filter(|_| unmet.is_none()).unwrap_or(usize::MAX).min(played.steps.len());
    let place = |step| Place::Line(line(step));
    let mut analyser = warnings::after_steps(sequence, &played.steps[..complete], place);
    analyser.advance(played.duration, place(complete));
    // Whoever expects a pixel in vain, or calls the chip in vain, wants to know why.
    let asks_why = unmet.is_some_and(|failure| match sequence.steps.get(failure.step) {
        Some(Step::Transfer(transfer)) => transfer.address.is_some(),
        step => matches!(step, Some(Step::ExpectLit(_))),
    });
    analyser.finish(stopped.is_none() || asks_why)
}

fn spare_inputs<'a>(vcd: &Path, mut inputs: impl Iterator<Item = &'a PathBuf>) -> Result<(), Error> {
    match vcd.canonicalize() {
        Ok(vcd) if inputs.any(|input| input.canonicalize().is_ok_and(|input| input == vcd)) => {
            Err(Error::in_file(&vcd, "the waveform would replace this input; give --vcd another name"))
        }
        _ => Ok(()),
    }
}
