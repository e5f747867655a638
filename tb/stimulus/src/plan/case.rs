//! A directed case, and the list that the sweeps add theirs to.

use ht16_models::description::Config;

use super::clocking::Clocking;
use super::script::Script;
use crate::sequence::{Fill, Sequence};

/// One directed sequence.
#[derive(Clone, Debug)]
pub struct Case {
    /// Such as `keys/bounces`; unique in the plan.
    pub name: String,
    pub sequence: Sequence,
    /// Whether it must run at the DUT's true clock rate, even where an idle bus could be fast-forwarded.
    pub true_rate: bool,
}

/// The cases so far.
pub(super) struct Plan {
    pub config: Config,
    pub clocking: Clocking,
    pub cases: Vec<Case>,
}

impl Plan {
    /// Adds the case that `write` scripts from power-on. Registers start from zeros, ones and noise in turn.
    pub fn case(&mut self, name: impl Into<String>, write: impl FnOnce(&mut Script)) -> &mut Case {
        let mut script = self.script();
        write(&mut script);
        let number = self.cases.len();
        let fill = [Fill::Zeros, Fill::Ones, Fill::Noise(number as u64)][number % 3];
        let name = name.into().to_lowercase().replace(' ', "-");
        self.cases.push(Case { name, sequence: Sequence { fill, ..script.finish() }, true_rate: false });
        &mut self.cases[number]
    }

    /// A script at power-on, to ask what the chip can do.
    pub fn script(&self) -> Script {
        Script::new(self.config, self.clocking)
    }
}
