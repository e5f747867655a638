//! `run`: one sequence against one clone.

use std::path::{Path, PathBuf};

use ht16_base::time::{Ps, SECOND};
use ht16_base::{Error, files, time};
use ht16_stimulus::sequence::Sequence;

use super::Verdict;
use crate::env::{Play, Played, Rate};
use crate::jobs::check::{Testbench, Variant};
use crate::jobs::warnings::{Analysis, Id};
use crate::jobs::{check, record};
use crate::outcome::FailureOutcome;
use crate::report::digits::Digits;
use crate::report::{Style, terminal};
use ht16_models::description::{Config, Settings};
use ht16_scoreboard::Panel;

/// A longer sequence hurries through an idle bus, where the clone allows it.
const LONGEST_AT_TRUE_RATE: Ps = 10 * SECOND;
const MOST_WARNINGS: usize = 50;

/// Plays one sequence against a clone, and checks what it expects
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ht16-cosim run boot.seq                     against the bundled clone of its chip
  ht16-cosim run boot.seq --clone my_k33.toml --vcd boot.vcd")]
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
}

/// The options for the driver's side of the bus, which `replay` has too.
#[derive(clap::Args)]
pub(super) struct DriverArgs {
    /// Also draws the panel as digits, in the usual wiring of an LED backpack
    #[arg(long, value_name = "KIND")]
    pub panel: Option<Digits>,
    /// Makes any warning an exit status of 1
    #[arg(long)]
    deny_warnings: bool,
    /// Leaves out the warnings with this id; may be repeated
    #[arg(long, value_name = "ID", value_delimiter = ',', hide_possible_values = true, ignore_case = true)]
    allow: Vec<Id>,
}

impl DriverArgs {
    pub fn check(&self, config: &Config) -> Result<(), Error> {
        if self.panel.is_some() && config.view(&Settings::new(config.chip)).bias().is_some() {
            let title = config.chip.title;
            return Err(Error::new(format_args!(
                "--panel draws an LED backpack, but the {title} drives an LCD, whose glass has no usual wiring"
            )));
        }
        Ok(())
    }

    /// Prints the warnings that are not allowed, and says how many they are.
    pub fn warn(&self, analysis: &Analysis, path: &Path) -> usize {
        let warnings = analysis.warnings.iter().filter(|warning| !self.allow.contains(&warning.id));
        warnings.inspect(|warning| eprintln!("warning: {}", warning.in_file(path))).count()
    }

    /// The verdict once that many warnings have been printed.
    pub fn verdict(&self, verdict: Verdict, warnings: usize) -> Result<Verdict, Error> {
        if !self.deny_warnings || warnings == 0 {
            return Ok(verdict);
        }
        let plural = if warnings == 1 { "" } else { "s" };
        files::print(format_args!("FAILED: {warnings} warning{plural}, with --deny-warnings\n"))?;
        Ok(Verdict::Differed)
    }

    pub fn draw(&self, panel: &Panel, style: Style) -> String {
        let digits = self.panel.map(|digits| format!("\n{}", digits.draw(panel)));
        terminal::panel(panel, style) + &digits.unwrap_or_default()
    }

    /// The last panel, under the settings that the traffic has left.
    pub fn ending(&self, analysis: &Analysis, panel: &Panel, style: Style) -> String {
        let reason = analysis.dark_because.as_ref().map(|reason| format!(", as {reason}"));
        let settings = &analysis.last_scene.settings;
        format!("At the end: {settings}{}\n{}", reason.unwrap_or_default(), self.draw(panel, style))
    }
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    let own = args.clone.as_deref().map(Variant::of_manifest).transpose()?;
    let (sequence, lines) =
        Sequence::load_for(&args.file, own.as_ref().map(|variant| *variant.manifest.config()))?;
    if let Some(vcd) = &args.vcd {
        spare_inputs(vcd, [Some(&args.file), args.clone.as_ref()].into_iter().flatten())?;
    }
    let variant = own.map_or_else(|| Variant::bundled(&sequence.config), Ok)?;
    let testbench = Testbench::build(variant, &args.defines, args.exact, false)?;

    let rate = if sequence.nominal_duration() > LONGEST_AT_TRUE_RATE { Rate::Confirmed } else { Rate::True };
    let how = Play { rate, expectations: true, final_panel: true, ..Play::default() };
    let played = match &args.vcd {
        Some(vcd) => record::record_run(&testbench.bench, &sequence, &how, vcd)?,
        None => testbench.bench.play(&sequence, &how, None),
    };

    // What happens after the last step is put down to it.
    let line = |step: usize| lines.get(step).or(lines.last()).copied().unwrap_or(1);
    for (step, warning) in played.warnings.iter().take(MOST_WARNINGS) {
        eprintln!("warning: {}:{}: {warning}", args.file.display(), line(*step));
    }
    if played.warnings.len() > MOST_WARNINGS {
        eprintln!("warning: and {} more", played.warnings.len() - MOST_WARNINGS);
    }
    let style = Style::for_stdout();
    if let Some(failure) = &played.failure {
        let failure = FailureOutcome {
            requirement: check::blame(&testbench, &sequence, failure).to_string(),
            case_name: args.file.display().to_string(),
            sequence: Sequence::source(&args.file).unwrap_or_default(),
            line: line(failure.step),
            repeat: check::run_command(&args.file, &testbench.run_options),
            hint: check::other_reading(&testbench, failure, &[(&sequence, how)]),
            ..check::describe(&sequence, failure, played.output)
        };
        let target = testbench.outcome(&played.hits, vec![failure]);
        let shown = terminal::failure(&target, &target.failures[0], style);
        files::print(format_args!("{shown}\nFAILED: {}\n", target.failures[0].requirement))?;
        return Ok(Verdict::Differed);
    }
    if let Some((step, why)) = &played.blocked {
        return Err(Error::at_line(
            &args.file,
            line(*step),
            format_args!("this step cannot be played: {why}"),
        ));
    }
    files::print(passed(&testbench, &sequence, &played, style)).map(|()| Verdict::Agreed)
}

fn spare_inputs<'a>(vcd: &Path, mut inputs: impl Iterator<Item = &'a PathBuf>) -> Result<(), Error> {
    match vcd.canonicalize() {
        Ok(vcd) if inputs.any(|input| input.canonicalize().is_ok_and(|input| input == vcd)) => {
            Err(Error::in_file(&vcd, "the waveform would replace this input; give --vcd another name"))
        }
        _ => Ok(()),
    }
}

fn passed(testbench: &Testbench, sequence: &Sequence, played: &Played, style: Style) -> String {
    let steps = sequence.steps.len();
    format!(
        "PASSED: {steps} step{} in {} on {} as {}, {}\n{}",
        if steps == 1 { "" } else { "s" },
        time::show(played.duration),
        testbench.variant.manifest.name(),
        sequence.config,
        if testbench.exact { "datasheet and exact judges" } else { "datasheet judge" },
        played.panel.as_ref().map(|panel| terminal::panel(panel, style)).unwrap_or_default(),
    )
}
