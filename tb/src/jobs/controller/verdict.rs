//! Builds a controller, and gathers what its runs found into one result.

use std::collections::BTreeMap;

use ht16_base::Error;
use ht16_base::time::{NS, Ps};
use ht16_models::description::Rule;
use ht16_sim::{BuildOptions, Design, Halt, Manifest, Role};

use super::bus::Bus;
use super::requirements;
use crate::outcome::{FailureOutcome, RequirementOutcome, TargetOutcome};

pub(super) struct Verdict {
    pub target: TargetOutcome,
    hits: BTreeMap<Rule, u64>,
}

impl Verdict {
    /// Builds the design, and lists what it is held to.
    pub fn begin(manifest: &Manifest, defines: &[String]) -> Result<(Design, Self), Error> {
        if manifest.role() != Role::Controller {
            return Err(Error::in_file(
                manifest.path(),
                "this is the manifest of a clone, not of a controller",
            )
            .help("add `role = \"controller\"` if the design drives the bus; a clone goes with --clone"));
        }
        let mut all = requirements::all(manifest.config().chip);
        all.push(RequirementOutcome::of_bench(
            Rule::SIMULATION_RUNS.0,
            "The design neither stops, hangs nor crashes the simulation.",
        ));
        manifest.check_waivers(&all.iter().map(|requirement| &*requirement.id).collect::<Vec<_>>())?;
        let design =
            Design::build(manifest, &BuildOptions { defines: defines.to_vec(), ..Default::default() })?;
        let mut target = TargetOutcome {
            source_hash: design.source_hash(),
            defines: design.defines().to_vec(),
            warnings: design.warnings().to_vec(),
            unchecked: vec!["Rise and fall times of SCL and SDA (I2C timing table)".to_owned()],
            ..TargetOutcome::new(&manifest.path().to_string_lossy(), manifest.name(), manifest.config(), all)
        };
        target.waive(manifest.waivers());
        Ok((design, Self { target, hits: BTreeMap::new() }))
    }

    /// Takes a run that ended at `end`, and returns the failures that it was the first to show.
    pub fn add(&mut self, bus: &mut Bus, end: Ps, output: &str) -> &mut [FailureOutcome] {
        bus.protocol.hit(Rule::SIMULATION_RUNS);
        bus.close(end);
        bus.protocol.hits.iter().for_each(|(rule, hits)| *self.hits.entry(*rule).or_default() += hits);
        let (known, target) = (self.target.failures.len(), &mut self.target);
        for (fault, excerpt) in bus.protocol.faults.iter().zip(bus.excerpts.drain(..)) {
            if target.failures.iter().all(|failure| failure.requirement != fault.rule.0) {
                target.failures.push(FailureOutcome {
                    case: target.directed_cases,
                    case_name: bus.behaviour.name.clone(),
                    sequence: excerpt.text,
                    line: excerpt.line,
                    waveform: Some(excerpt.waveform),
                    output: output.to_owned(),
                    ..fault.into()
                });
            }
        }
        target.directed_cases += 1;
        target.failed_cases += u64::from(!std::mem::take(&mut bus.protocol.faults).is_empty());
        target.simulated_ns += end / NS;
        &mut target.failures[known..]
    }

    pub fn conclude(mut self) -> TargetOutcome {
        self.target.count(&self.hits);
        self.target.conclude();
        self.target
    }
}

/// A design that stops before its first clock cannot be judged at all.
pub(super) fn cannot_start(manifest: &Manifest) -> impl Fn(Halt) -> Error {
    |halt| Error::in_file(manifest.path(), format_args!("the design stops at power-on: {}", halt.message))
}
