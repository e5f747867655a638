//! A variant of a clone, built and on its bench.

use std::collections::BTreeMap;

use ht16_base::Error;
use ht16_models::description::Rule;
use ht16_sim::{BuildOptions, Design};
use ht16_stimulus::sequence::Sequence;

use super::features;
use super::repeat::run_options;
use super::variant::Variant;
use crate::env::Bench;
use crate::outcome::{FailureOutcome, RequirementOutcome, TargetOutcome};

/// What is asked of a bundled clone alone, which has no excuse for counting `clk` where it should count ticks.
pub(super) const FAST_FORWARD: Rule = Rule("simulation.fast-forward");

/// What the bench asks beyond the datasheet.
pub(crate) const BENCH: [(Rule, &str); 5] = [
    (Rule::EXACT_PINS, "Every pin equals the model's on every tick."),
    (Rule::EXACT_BUS, "Every bit on the bus equals the model's."),
    (Rule::SEQUENCE_EXPECT, "What a sequence says it expects is met."),
    (Rule::SIMULATION_RUNS, "The design neither stops, hangs nor crashes the simulation."),
    (FAST_FORWARD, "The design behaves the same however many clocks lie between two ticks of an idle bus."),
];

pub(crate) struct Testbench {
    pub variant: Variant,
    pub bench: Bench,
    /// For a bundled clone, the bench with a clock more in each tick.
    pub other_parity: Option<Bench>,
    /// Whether it faces the exact judge too.
    pub exact: bool,
    /// What `run` needs to play a sequence on it.
    pub run_options: String,
    /// The checks of the datasheet judge. Play can go on past a failure of any of them.
    pub(super) checks: Vec<Rule>,
    pub(super) defines: Vec<String>,
}

impl Testbench {
    pub fn build(variant: Variant, defines: &[String], exact: bool, coverage: bool) -> Result<Self, Error> {
        let manifest = &variant.manifest;
        let design =
            Design::build(manifest, &BuildOptions { defines: defines.to_vec(), trace: false, coverage })?;
        let exact = exact || manifest.is_bundled();
        let bench = Bench::new(*manifest.config(), design, exact)?;
        Ok(Self {
            other_parity: bench.with_other_parity().filter(|_| manifest.is_bundled()),
            bench,
            run_options: run_options((!manifest.is_bundled()).then(|| manifest.path()), defines, exact),
            checks: manifest.config().chip.all_requirements().map(|requirement| requirement.rule).collect(),
            variant,
            exact,
            defines: defines.to_vec(),
        })
    }

    /// A second build, which can trace the clone's own signals.
    pub(super) fn build_traced(&self) -> Result<Design, Error> {
        let options = BuildOptions { defines: self.defines.clone(), trace: true, coverage: false };
        Design::build(&self.variant.manifest, &options)
    }

    /// The requirement with this id.
    pub fn rule(&self, id: &str) -> Option<Rule> {
        self.checks.iter().copied().chain(BENCH.map(|(rule, _)| rule)).find(|rule| rule.0 == id)
    }

    pub fn waives(&self, id: &str) -> bool {
        self.variant.manifest.waivers().iter().any(|waiver| waiver.matches(id))
    }

    /// A sequence without the features that the manifest waives, if it has any.
    pub fn spared(&self, sequence: &Sequence) -> Option<Sequence> {
        let waived = self.checks.iter().filter(|rule| self.waives(rule.0));
        waived
            .fold(None, |plain, &rule| features::without(rule, plain.as_ref().unwrap_or(sequence)).or(plain))
    }

    /// Whether it has `osc_en`, and yet behaves otherwise when an idle bus is fast-forwarded.
    pub(super) fn counts_clocks(&self) -> bool {
        self.bench.design().has_osc_en() && !self.bench.can_fast_forward()
    }

    /// Its outcome with these hits and failures, and no cases yet.
    pub fn outcome(&self, hits: &BTreeMap<Rule, u64>, failures: Vec<FailureOutcome>) -> TargetOutcome {
        let (config, design, manifest) = (self.bench.config(), self.bench.design(), &self.variant.manifest);
        let is_asked = |rule: Rule| match rule {
            _ if failures.iter().any(|failure| failure.requirement == rule.0) => true,
            FAST_FORWARD => false,
            _ => self.exact || rule == Rule::SIMULATION_RUNS,
        };
        let own = BENCH.into_iter().filter(|&(rule, _)| is_asked(rule));
        let mut requirements = RequirementOutcome::of_chip(&config, design.aux_mask());
        requirements.extend(own.map(|(rule, text)| RequirementOutcome::of_bench(rule.0, text)));
        let mut target = TargetOutcome {
            source_hash: design.source_hash(),
            defines: design.defines().to_vec(),
            warnings: design.warnings().to_vec(),
            failures,
            ..TargetOutcome::new(&self.variant.target, manifest.name(), &config, requirements)
        };
        target.judges.extend(self.exact.then(|| "exact".to_owned()));
        target.count(hits);
        target.waive(manifest.waivers());
        target
    }
}
