//! The directed plan: the sequences in `vectors/`, and sweeps made from a chip's description.
//!
//! The sweeps carry no expected values, since the judges know what each step must do. Each does at most one unusual
//! thing, so that a failure can be blamed on one requirement.

mod addresses;
mod bus;
mod commands;
mod display;
mod keys;
mod open;
mod power;
mod probe;
mod ram;
mod script;
mod search;
#[cfg(test)]
mod tests;

use ht16_models::description::Config;
use include_dir::{Dir, include_dir};
pub use probe::probe;
use script::Script;

use crate::sequence::{Fill, Sequence};

static VECTORS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../../vectors");
/// The one file a chip whose expected values rest on our choices at open points. It suits no clone with other choices.
const OUR_CHOICES: &str = "our-choices";

/// One directed sequence.
#[derive(Clone, Debug)]
pub struct Case {
    /// Such as `keys/rollover`; unique in the plan.
    pub name: String,
    pub sequence: Sequence,
    /// Whether it must run at the clone's true clock rate, even where an idle bus could be hurried.
    pub true_rate: bool,
}

/// Every directed case for this variant, the plainest first.
pub fn cases(config: &Config) -> Vec<Case> {
    let mut plan = Plan { config: *config, cases: Vec::new() };
    ram::add(&mut plan);
    power::add_reset(&mut plan);
    display::add(&mut plan);
    keys::add(&mut plan);
    commands::add(&mut plan);
    power::add_standby(&mut plan);
    addresses::add(&mut plan);
    bus::add(&mut plan);
    open::add(&mut plan);
    plan.add_vectors();
    plan.cases
}

/// The cases so far.
struct Plan {
    config: Config,
    cases: Vec<Case>,
}

impl Plan {
    /// Adds the case that `write` scripts from power-on. Registers start from zeros, ones and noise in turn.
    fn case(&mut self, name: impl Into<String>, write: impl FnOnce(&mut Script)) -> &mut Case {
        let mut script = Script::new(self.config);
        write(&mut script);
        let number = self.cases.len();
        let fill = [Fill::Zeros, Fill::Ones, Fill::Noise(number as u64)][number % 3];
        let name = name.into().to_lowercase().replace(' ', "-");
        self.cases.push(Case { name, sequence: Sequence { fill, ..script.finish() }, true_rate: false });
        &mut self.cases[number]
    }

    /// A script at power-on, to ask what the chip can do.
    fn script(&self) -> Script {
        Script::new(self.config)
    }

    /// Adds the files of `vectors/` that were written for this package and these readings.
    fn add_vectors(&mut self) {
        let files = VECTORS.get_dir(self.config.chip.name).into_iter().flat_map(Dir::files);
        let mut files: Vec<_> = files
            .filter(|file| file.path().extension().is_some_and(|extension| extension == "seq"))
            .collect();
        files.sort_by_key(|file| file.path());
        for file in files {
            let text = file.contents_utf8().expect("the bundled vectors are UTF-8");
            let (sequence, _) =
                Sequence::parse(text, file.path()).expect("a test reads every bundled vector");
            let name = file.path().file_stem().unwrap_or_default().display().to_string();
            let same_variant = sequence.config.to_string() == self.config.to_string();
            if same_variant && (name != OUR_CHOICES || sequence.config == self.config) {
                self.cases.push(Case {
                    name: format!("vectors/{name}"),
                    sequence: Sequence { config: self.config, ..sequence },
                    true_rate: false,
                });
            }
        }
    }
}
