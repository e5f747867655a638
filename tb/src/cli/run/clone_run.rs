//! Plays one sequence to a clone under its manifest's waivers, for `run` and `replay`.

use std::collections::BTreeSet;
use std::path::Path;

use ht16_base::{Error, files};
use ht16_models::description::Rule;
use ht16_scoreboard::Compared;
use ht16_stimulus::sequence::Sequence;

use crate::env::{Bench, Play, Played};
use crate::jobs::check::Testbench;
use crate::jobs::{check, record};
use crate::outcome::FailureOutcome;
use crate::report::{Style, terminal};

/// A clone on its bench, and the failures that its manifest has excused so far.
pub(crate) struct CloneRun<'a> {
    testbench: &'a Testbench,
    bench: &'a Bench,
    /// The checks whose failures the user asked to play past.
    past: Vec<Rule>,
    /// What repeats this run, beyond the file.
    options: String,
    waived: BTreeSet<Rule>,
}

/// Where a sequence came from.
pub(crate) struct Source<'a> {
    pub name: String,
    /// The file that holds it, and the line there of each step.
    pub file: Option<(&'a Path, &'a dyn Fn(usize) -> usize)>,
}

impl<'a> CloneRun<'a> {
    pub fn new(testbench: &'a Testbench, past: &[String], other_parity: bool) -> Result<Self, Error> {
        testbench.bench.design().warnings().iter().for_each(|remark| eprintln!("warning: {remark}"));
        let rule = |id: &String| {
            let unknown =
                || Error::new(format_args!("--past: this chip has no check `{}`", id.escape_debug()));
            testbench.rule(id).ok_or_else(unknown)
        };
        let past: Vec<_> = past.iter().map(rule).collect::<Result<_, _>>()?;
        let mut options =
            past.iter().fold(testbench.run_options.clone(), |all, rule| format!("{all} --past {rule}"));
        let mut bench = &testbench.bench;
        if other_parity {
            bench = testbench
                .other_parity
                .as_ref()
                .ok_or_else(|| Error::new("this clone makes its own ticks"))?;
            options += " --other-parity";
        }
        Ok(Self { testbench, bench, past, options, waived: BTreeSet::new() })
    }

    /// Plays a sequence. If the clone fails in a way that is not waived, also gives the report to print.
    pub fn play(
        &mut self,
        sequence: &Sequence,
        source: &Source,
        how: Play,
        vcd: Option<&Path>,
    ) -> Result<(Played, Option<String>), Error> {
        let (played, mut report) = self.play_past_waivers(sequence, source, how, vcd)?;
        // A waived feature, such as a spike, must not hide another fault that fails the same check.
        if let Some(spared) =
            self.testbench.spared(sequence).filter(|_| report.is_none() && !self.waived.is_empty())
        {
            let source = Source { name: format!("{} without what is waived", source.name), file: None };
            report = self.play_past_waivers(&spared, &source, Play { expectations: false, ..how }, None)?.1;
        }
        let passed_over: Vec<_> = self
            .past
            .iter()
            .filter(|rule| played.failed_again.iter().any(|(symptom, _)| symptom == *rule))
            .map(|rule| rule.0)
            .collect();
        if report.is_none() && !passed_over.is_empty() {
            report = Some(format!("FAILED: {}, and nothing after it\n", passed_over.join(", ")));
        }
        Ok((played, report))
    }

    fn play_past_waivers(
        &mut self,
        sequence: &Sequence,
        source: &Source,
        how: Play,
        vcd: Option<&Path>,
    ) -> Result<(Played, Option<String>), Error> {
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
                // The fault must be the design's, and not that of a translation from VHDL.
                let again = |copy: &_| drop(self.bench.with_design(copy).play(sequence, &how, None));
                self.bench
                    .design()
                    .cross_check(again)?
                    .iter()
                    .for_each(|remark| eprintln!("warning: {remark}"));
                let mut outcome = FailureOutcome {
                    requirement: broken.to_string(),
                    case_name: source.name.clone(),
                    hint: check::other_reading(self.testbench, failure, &[(sequence, how)]),
                    ..check::describe(sequence, failure, played.output.clone())
                };
                if let Some((file, line)) = source.file {
                    outcome.sequence = Sequence::source(file).unwrap_or_default();
                    outcome.line = line(failure.step);
                    outcome.repeat = check::run_command(file, &self.options);
                }
                let target = self.testbench.outcome(&played.hits, vec![outcome]);
                let shown = terminal::failure(&target, &target.failures[0], Style::for_stdout());
                return Ok((played, Some(format!("{shown}\nFAILED: {broken}\n"))));
            }
            self.waived.insert(broken);
            // Some failures end the simulation whatever is known.
            if known.contains(&failure.symptom) {
                return Ok((played, None));
            }
            known.push(failure.symptom);
        }
    }

    /// Prints the verdict on a run that gave no report: what was played, and all that limits the verdict.
    pub fn print_verdict(&self, subject: &str, played: &Played) -> Result<(), Error> {
        let manifest = &self.testbench.variant.manifest;
        let word = if self.waived.is_empty() { "PASSED" } else { "WAIVED" };
        let omitted = manifest.config().omitted();
        let omits =
            if omitted.is_empty() { String::new() } else { format!("; omits {}", omitted.join(", ")) };
        let mut lines = vec![format!("{word}: {subject}{omits}; {}", compared(played.compared))];
        for waiver in manifest.waivers() {
            let excused: Vec<_> =
                self.waived.iter().map(|rule| rule.0).filter(|id| waiver.matches(id)).collect();
            lines.push(match excused.join(", ") {
                ids if ids.is_empty() => {
                    format!("The waiver `{}` was not needed in this run.", waiver.pattern)
                }
                ids => format!("{ids} failed, and is waived: {}", waiver.reason),
            });
        }
        if let Some(failure) = &played.failure {
            lines.push(format!("Play stopped in step {}, so no later step was checked.", failure.step + 1));
        }
        files::print(lines.join("\n") + "\n")
    }
}

fn compared(Compared { observed_ns, judged_ns, answer_bits, known_answer_bits }: Compared) -> String {
    if judged_ns == 0 && known_answer_bits == 0 {
        return "but nothing was compared".to_owned();
    }
    let share = 100 * judged_ns / observed_ns.max(1);
    format!(
        "compared the pins for {share} % of the time, and {known_answer_bits} of {answer_bits} bits answered"
    )
}
