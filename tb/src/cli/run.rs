//! `run`: one sequence against one clone.

mod driver_args;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub(super) use driver_args::DriverArgs;
use ht16_base::time::{Ps, SECOND};
use ht16_base::{Error, files, time};
use ht16_stimulus::sequence::{Sequence, Step};

use super::Verdict;
use crate::env::{Bench, Failure, Play, Played, Rate};
use crate::jobs::check::{Testbench, Variant};
use crate::jobs::warnings::{Analysis, Place};
use crate::jobs::{check, record, warnings};
use crate::outcome::FailureOutcome;
use crate::report::{Style, terminal};
use ht16_models::description::Rule;
use ht16_scoreboard::Compared;

/// A longer sequence hurries through an idle bus, where the clone allows it.
const LONGEST_AT_TRUE_RATE: Ps = 10 * SECOND;

/// Plays one sequence against a clone, and checks what it expects
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ht16-cosim run boot.seq                     against the bundled clone of its chip
  ht16-cosim run boot.seq --clone my_k33.toml --vcd boot.vcd
  ht16-cosim run clock.seq --panel 7seg --deny-warnings")]
pub(crate) struct Args {
    /// The sequence
    #[arg(value_name = "FILE.seq")]
    file: PathBuf,
    /// The clone's manifest [default: the bundled clone]
    #[arg(long, value_name = "MANIFEST")]
    clone: Option<PathBuf>,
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
    let mut run = Run::new(&testbench, &args)?;

    let rate = if sequence.nominal_duration() > LONGEST_AT_TRUE_RATE { Rate::Confirmed } else { Rate::True };
    let how = Play { rate, expectations: true, final_panel: true, keep_steps: true, ..Play::default() };
    let (played, broken) = run.play(&sequence, how, args.vcd.as_deref())?;
    let analysis = analyse(&sequence, &played, line);
    let warnings = args.driver.warn(&analysis, &args.file);
    if let Some((rule, failure)) = broken.zip(played.failure.as_ref()) {
        let outcome = FailureOutcome {
            case_name: args.file.display().to_string(),
            sequence: Sequence::source(&args.file).unwrap_or_default(),
            line: line(failure.step),
            repeat: check::run_command(&args.file, &run.options),
            ..describe(&testbench, &sequence, how, rule, failure, &played)
        };
        return fail(&testbench, &played, outcome);
    }
    if let Some((step, why)) = &played.blocked {
        return Err(Error::at_line(
            &args.file,
            line(*step),
            format_args!("this step cannot be played: {why}"),
        ));
    }
    // A waived feature, such as a spike, must not hide another fault that fails the same check.
    if let Some(spared) = testbench.spared(&sequence).filter(|_| !run.waived.is_empty()) {
        let how = Play { expectations: false, ..how };
        let (played, broken) = run.play(&spared, how, None)?;
        if let Some((rule, failure)) = broken.zip(played.failure.as_ref()) {
            let case_name = format!("{} without what is waived", args.file.display());
            let outcome =
                FailureOutcome { case_name, ..describe(&testbench, &spared, how, rule, failure, &played) };
            return fail(&testbench, &played, outcome);
        }
    }

    let passed_over: Vec<_> = run
        .past
        .iter()
        .filter(|rule| played.failed_again.iter().any(|(symptom, _)| symptom == *rule))
        .map(|rule| rule.0)
        .collect();
    if !passed_over.is_empty() {
        let ids = passed_over.join(", ");
        return files::print(format_args!("FAILED: {ids}, and nothing after it\n"))
            .map(|()| Verdict::Differed);
    }
    let style = Style::for_stdout();
    let ending = match (&played.panel, &played.failure) {
        (_, Some(stop)) => {
            format!("Play stopped at line {}, so no later step was checked.\n", line(stop.step))
        }
        (Some(panel), None) => args.driver.ending(&analysis, panel, style),
        (None, None) => String::new(),
    };
    files::print(run.summary(&sequence, &played) + &ending)?;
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

/// A clone on its bench, and the failures that its manifest has excused so far.
struct Run<'a> {
    testbench: &'a Testbench,
    bench: &'a Bench,
    past: Vec<Rule>,
    /// What repeats this run, beyond the file.
    options: String,
    waived: BTreeSet<Rule>,
}

impl<'a> Run<'a> {
    fn new(testbench: &'a Testbench, args: &Args) -> Result<Self, Error> {
        let rule = |id: &String| {
            let unknown =
                || Error::new(format_args!("--past: this chip has no check `{}`", id.escape_debug()));
            testbench.rule(id).ok_or_else(unknown)
        };
        let past: Vec<_> = args.past.iter().map(rule).collect::<Result<_, _>>()?;
        let mut options =
            past.iter().fold(testbench.run_options.clone(), |all, rule| format!("{all} --past {rule}"));
        let mut bench = &testbench.bench;
        if args.other_parity {
            bench = testbench
                .other_parity
                .as_ref()
                .ok_or_else(|| Error::new("this clone makes its own ticks"))?;
            options += " --other-parity";
        }
        Ok(Self { testbench, bench, past, options, waived: BTreeSet::new() })
    }

    /// Plays on past each waived failure, as far as play can go. Returns the requirement that any other failure breaks.
    fn play(
        &mut self,
        sequence: &Sequence,
        how: Play,
        vcd: Option<&Path>,
    ) -> Result<(Played, Option<Rule>), Error> {
        let mut known = self.past.clone();
        loop {
            let how = Play { known: &known, ..how };
            let played = match vcd {
                Some(vcd) => record::record_run(self.bench, sequence, &how, vcd)?,
                None => self.bench.play(sequence, &how, None),
            };
            let Some(failure) = &played.failure else { return Ok((played, None)) };
            let broken = check::blame(self.testbench, sequence, failure);
            if !self.testbench.waives(broken.0) {
                return Ok((played, Some(broken)));
            }
            self.waived.insert(broken);
            if known.contains(&failure.symptom) {
                return Ok((played, None));
            }
            known.push(failure.symptom);
        }
    }

    /// The verdict on a run with no failure but waived ones, and what limits it.
    fn summary(&self, sequence: &Sequence, played: &Played) -> String {
        let (manifest, steps) = (&self.testbench.variant.manifest, sequence.steps.len());
        let mut text = format!(
            "{}: {steps} step{} in {} on {} as {}, {}",
            if self.waived.is_empty() { "PASSED" } else { "WAIVED" },
            if steps == 1 { "" } else { "s" },
            time::show(played.duration),
            manifest.name(),
            sequence.config,
            if self.testbench.exact { "datasheet and exact judges" } else { "datasheet judge" },
        );
        let omitted = sequence.config.omitted();
        if !omitted.is_empty() {
            text += &format!("; omits {}", omitted.join(", "));
        }
        text += &format!("; {}\n", compared(played.compared));
        for rule in &self.waived {
            let waiver = manifest.waivers().iter().find(|waiver| waiver.matches(rule.0));
            text +=
                &format!("{rule} failed, and is waived: {}\n", waiver.map_or("", |waiver| &waiver.reason));
        }
        text
    }
}

fn compared(Compared { observed_ns, judged_ns, answer_bits, known_answer_bits }: Compared) -> String {
    let pins = match judged_ns {
        0 if known_answer_bits == 0 => return "but nothing was compared".to_owned(),
        0 => "never".to_owned(),
        _ => format!("{} % of the time", 100 * judged_ns / observed_ns.max(judged_ns)),
    };
    format!("pins compared {pins}, and {known_answer_bits} of {answer_bits} bits answered")
}

fn describe(
    testbench: &Testbench,
    sequence: &Sequence,
    how: Play,
    broken: Rule,
    failure: &Failure,
    played: &Played,
) -> FailureOutcome {
    FailureOutcome {
        requirement: broken.to_string(),
        hint: check::other_reading(testbench, failure, &[(sequence, how)]),
        ..check::describe(sequence, failure, played.output.clone())
    }
}

fn fail(testbench: &Testbench, played: &Played, failure: FailureOutcome) -> Result<Verdict, Error> {
    let target = testbench.outcome(&played.hits, vec![failure]);
    let shown = terminal::failure(&target, &target.failures[0], Style::for_stdout());
    files::print(format_args!("{shown}\nFAILED: {}\n", target.failures[0].requirement))?;
    Ok(Verdict::Differed)
}

fn spare_inputs<'a>(vcd: &Path, mut inputs: impl Iterator<Item = &'a PathBuf>) -> Result<(), Error> {
    match vcd.canonicalize() {
        Ok(vcd) if inputs.any(|input| input.canonicalize().is_ok_and(|input| input == vcd)) => {
            Err(Error::in_file(&vcd, "the waveform would replace this input; give --vcd another name"))
        }
        _ => Ok(()),
    }
}
