//! Random sequences, and the shrinking of any sequence that fails.
//!
//! Strategies draw *moves*, which know no chip. The composer turns them into steps for one chip, keeping track of its
//! settings so that most moves land where they matter.

mod composer;
mod condense;
mod episodes;
mod moves;
mod shrink;
mod simplify;
#[cfg(test)]
mod tests;

use ht16_models::description::Config;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};
use sha2::{Digest, Sha256};
pub use shrink::{Budget, shrink};

use crate::sequence::{Fill, Sequence};

/// Whether a case strays into what the datasheet leaves open, where mostly the exact judge can follow.
///
/// One in three does, in a pattern that meets every fill of the registers.
fn is_wild(case: u64) -> bool {
    (case % 3 + case / 3) % 3 == 2
}

/// The random sequence of this number. It holds no expected values: the judges know them.
pub fn sequence(config: &Config, seed: u64, case: u64) -> Sequence {
    let key = Sha256::digest(format!("{config} {seed} {case}"));
    let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &key);
    let mut runner = TestRunner::new_with_rng(test_runner::Config::default(), rng);
    let wild = is_wild(case);
    let script =
        moves::script(wild).new_tree(&mut runner).expect("these strategies reject nothing").current();
    let fill = [Fill::Zeros, Fill::Ones, Fill::Noise(script.noise.into())][(case % 3) as usize];
    Sequence { fill, ..composer::compose(*config, &script, wild) }
}
