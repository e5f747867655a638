//! Holds a translation to `ghdl -r`: both get the same inputs, and every output must agree at every step.

use std::fs;
use std::path::Path;

use ht16_base::{Error, files};
use sha2::{Digest, Sha256};
use verilated_sys::{Harness, Library, Spec};

use super::ghdl::Ghdl;
use super::recorder::{self, MAX_STEPS, Stretch};
use super::translate::{Translation, Unit};
use super::{comparison, replay, zeroed};
use crate::tools;

impl Translation {
    /// Builds the design so that it records itself, has `play` simulate that, and replays the recording in GHDL.
    /// A difference is an error. The text that it returns says what could not be compared.
    pub(crate) fn cross_check(
        &self,
        spec: &Spec,
        harness: &Harness,
        play: impl FnOnce(Library),
    ) -> Result<Option<String>, Error> {
        let mut gaps: Vec<_> = self
            .units
            .iter()
            .filter(|unit| unit.uses_verilog)
            .map(|unit| gap(unit, "it uses a Verilog module"))
            .collect();
        if gaps.len() == self.units.len() {
            return Ok(gaps.pop());
        }
        let mut spec = spec.clone();
        spec.defines.push(recorder::MACRO.into());
        let harness = Harness { trace: false, brief: true, ..harness.clone() };
        let library = tools::builder()?.build(&spec, &harness).map_err(tools::explained)?;
        let logs = tools::scratch()?;
        play(library.logged(logs.path()));

        let read = |index| fs::read(logs.path().join(format!("{index}.log"))).ok();
        let mut recordings: Vec<_> =
            (0..).map_while(read).flat_map(|log| recorder::read(&String::from_utf8_lossy(&log))).collect();
        recordings.retain(|(tag, _)| self.units.get(*tag).is_some_and(|unit| !unit.uses_verilog));
        let texts = zeroed::texts(&self.files.all.iter().map(|file| &file.text[..]).collect::<Vec<_>>());
        let identity = format!("{} {} {recordings:?}", library.digest(), self.ghdl_version);
        let fact =
            format!("{:x}", Sha256::new().chain_update(identity).chain_update(texts.concat()).finalize());
        let cache = tools::cache()?;
        if !cache.knows(&fact) {
            let ghdl = Ghdl::new(&self.files.all, texts.into_iter(), &self.data_folders)?;
            for (tag, stretches) in &recordings {
                gaps.extend(self.compare(&ghdl, &self.units[*tag], stretches)?);
            }
            if gaps.is_empty() {
                cache.remember(&fact).map_err(tools::explained)?;
            }
        }
        Ok(gaps.into_iter().next())
    }

    fn compare(&self, ghdl: &Ghdl, unit: &Unit, stretches: &[Stretch]) -> Result<Option<String>, Error> {
        let Some(entity) = self.files.entity(&unit.entity) else {
            return Ok(Some(gap(unit, "it is a configuration")));
        };
        let (testbench, steps) = (ghdl.scratch("replay.vhd"), ghdl.scratch("steps.txt"));
        files::write(&testbench, replay::testbench(entity, &unit.generics, &unit.layout))?;
        files::write(&steps, replay::steps(&unit.layout, stretches))?;
        let command = |action| ghdl.command(action, unit.standard);
        for command in [command("-i").args(ghdl.copies()).arg(&testbench), command("-m").arg(replay::TOP)] {
            let said = ghdl.run(command)?;
            if !said.succeeded {
                let in_testbench = said.messages.contains(&*testbench.to_string_lossy());
                let why = if in_testbench {
                    "it has a port that is neither a `std_logic` nor a vector of them".into()
                } else {
                    ghdl.excerpt(&said.messages)
                };
                return Ok(Some(gap(unit, &why)));
            }
        }
        let length: usize = stretches.iter().map(|stretch| stretch.length).sum();
        let options = [
            steps_option(&steps),
            format!("--stop-time={}us", length + 1),
            "--assert-level=none".into(),
            "--ieee-asserts=disable".into(),
        ];
        let said = ghdl.run(command("-r").arg(replay::TOP).args(options))?;

        let changes: Vec<(usize, &[u8])> = said.output.lines().filter_map(parse_change).collect();
        let end = if said.succeeded { length } else { changes.last().map_or(0, |(step, _)| *step) };
        let asserted = [&said.output, &said.messages]
            .iter()
            .any(|text| text.contains(" error): ") || text.contains(" failure): "));
        if let Some(difference) = comparison::difference(&unit.layout, stretches, &changes, end, asserted) {
            let cause = format!(
                "`{}` behaves otherwise when synthesized than under `ghdl -r`, so there is no verdict{difference}",
                unit.entity
            );
            return Err(Error::new(cause).help(
                "look for an incomplete sensitivity list, a clock that passes through an assignment, or a test of a weak \
                 or unknown level; failing those, GHDL's synthesis is at fault, and rewording the logic of that port avoids it",
            ));
        }
        let complaints: Vec<_> = said
            .output
            .lines()
            .chain(said.messages.lines())
            .filter(|line| line.contains(":error:"))
            .collect();
        let why = || {
            ghdl.excerpt(
                complaints
                    .first()
                    .map_or("", |line| line.split_once(":error: ").map_or(line, |(_, cause)| cause)),
            )
        };
        let part = if !said.succeeded {
            format!("step {end}, where GHDL stopped: {}", why())
        } else {
            format!("the limit of {MAX_STEPS} steps")
        };
        Ok((!said.succeeded || length >= MAX_STEPS)
            .then(|| format!("the translation of `{}` agrees with `ghdl -r` up to {part}", unit.entity)))
    }
}

fn gap(unit: &Unit, why: &str) -> String {
    format!("the translation of `{}` was not compared with `ghdl -r`: {why}", unit.entity)
}

fn steps_option(path: &Path) -> String {
    format!("-gsteps={}", path.display())
}

fn parse_change(line: &str) -> Option<(usize, &[u8])> {
    let (step, levels) = line.strip_prefix(replay::MARK)?.trim().split_once(' ')?;
    Some((step.parse().ok()?, levels.as_bytes()))
}
