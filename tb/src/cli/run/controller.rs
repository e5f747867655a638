//! `run --controller`: one sequence around a design that drives the bus.

use std::path::Path;

use ht16_base::time::{self, MS, NS};
use ht16_base::{Error, files};
use ht16_stimulus::sequence::Sequence;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::driver_args::DriverArgs;
use crate::cli::Verdict;
use crate::jobs::check::Variant;
use crate::jobs::controller;
use crate::report::text::counted;
use crate::report::{Style, terminal};

pub(super) fn run(
    file: &Path,
    manifest: &Path,
    defines: &[String],
    vcd: Option<&Path>,
    driver: &DriverArgs,
) -> Result<Verdict, Error> {
    let manifest = Variant::of_manifest(manifest)?.manifest;
    let (sequence, lines) = Sequence::load_for(file, Some(*manifest.config()))?;
    driver.check(&sequence.config)?;
    let ran = {
        let style = ProgressStyle::with_template("{pos} of {len} ms").expect("the template is valid");
        let bar = ProgressBar::new(sequence.nominal_duration() / MS);
        let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
        let progress = |now| bar.set_position(now / MS);
        controller::run(&manifest, defines, (file, &sequence, &lines), vcd, driver.panel, &progress)?
    };

    let (target, style) = (&ran.target, Style::for_stdout());
    target.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let warnings = driver.warn(&ran.analysis, file);
    let mut text = terminal::pictures(target, style);
    text.extend(
        ran.analysis.dark_because.iter().map(|reason| format!("The panel ends dark, as {reason}.\n")),
    );
    text.extend(target.failures.iter().map(|failure| terminal::failure(target, failure, style) + "\n"));
    for failure in &target.waived {
        let reason = target.waiver(&failure.requirement).map_or("", |waiver| &waiver.reason);
        text += &format!("{} failed, and is waived: {reason}\n", failure.requirement);
    }
    if !target.failures.is_empty() {
        let ids: Vec<_> = target.failures.iter().map(|failure| &*failure.requirement).collect();
        return files::print(format_args!("{text}FAILED: {}\n", ids.join(", "))).map(|()| Verdict::Differed);
    }
    files::print(format_args!(
        "{text}{}: {} in {} on {} with {}{}\n",
        if target.waived.is_empty() { "PASSED" } else { "WAIVED" },
        counted(sequence.steps.len(), "step"),
        time::show(target.simulated_ns * NS),
        manifest.name(),
        sequence.config,
        if ran.spoke { "" } else { "; but the design never called the chip" },
    ))?;
    driver.verdict(Verdict::Agreed, warnings)
}
