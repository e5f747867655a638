//! Finds the nets of an FST file that have the same values throughout.
//!
//! The writer stores equal runs of changes once, which is how a memory of 300,000 bits fits in half a
//! megabyte. Reading one net of each kind keeps our time in step with the file's size.

use std::hash::Hash;

use fst_reader::FstSignalValue;
use rustc_hash::FxHashMap;

use super::fst_blocks::Blocks;
use crate::error::Result;
use crate::signal::{Net, SignalKind};

/// For each net, the first that has the same kind, the same initial value and the same changes.
pub(super) fn first_twins(blocks: &Blocks, kinds: &[Option<SignalKind>]) -> Result<Vec<Net>> {
    let mut initial = vec![None; kinds.len()];
    blocks.initial_values(|net, value| {
        if let Some(initial) = initial.get_mut(net) {
            *initial = Some(match value {
                FstSignalValue::String(bits) => bits.to_vec(),
                FstSignalValue::Real(number) => number.to_le_bytes().to_vec(),
            });
        }
        Ok(())
    })?;
    let mut twins = vec![0; kinds.len()];
    part(&mut twins, kinds.iter().zip(initial));
    for block in 0..blocks.value_block_count() {
        match blocks.runs(block, kinds.len())? {
            Some(runs) => part(&mut twins, runs.into_iter()),
            None => return Ok((0..kinds.len()).collect()),
        }
    }
    Ok(twins)
}

/// Parts the twins whose keys differ.
fn part<K: Hash + Eq>(twins: &mut [Net], keys: impl Iterator<Item = K>) {
    let mut firsts = FxHashMap::default();
    for (net, (twin, key)) in twins.iter_mut().zip(keys).enumerate() {
        *twin = *firsts.entry((*twin, key)).or_insert(net);
    }
}
