//! Vectors that an FST file lists bit by bit, and that `wellen` names as one.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use wellen::{BitVecRef, Hierarchy, SignalRef, States};

use super::hierarchy::spell;
use crate::error::Result;
use crate::signal::Net;
use crate::stream::Sink;
use crate::time::Time;

/// Keeps the parts' values, and puts out each vector once a time step.
pub(super) struct Joiner<'a> {
    hierarchy: &'a Hierarchy,
    parts: FxHashMap<Net, Part>,
    changed: BTreeSet<SignalRef>,
}

#[derive(Default)]
struct Part {
    vectors: Vec<SignalRef>,
    /// The width, and the bits at two a byte, as `wellen` keeps nine states.
    value: Option<(u32, Vec<u8>)>,
}

impl<'a> Joiner<'a> {
    pub(super) fn new(hierarchy: &'a Hierarchy, wanted: &[SignalRef]) -> Self {
        let mut parts = FxHashMap::<Net, Part>::default();
        for &vector in wanted {
            for part in hierarchy.get_derived_signal(vector).iter().flat_map(|joined| joined.inputs()) {
                parts.entry(part.index()).or_default().vectors.push(vector);
            }
        }
        Self { hierarchy, parts, changed: BTreeSet::new() }
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = Net> {
        self.parts.keys().copied()
    }

    #[inline]
    pub(super) fn set(&mut self, net: Net, bits: &[u8]) {
        if let Some(part) = self.parts.get_mut(&net) {
            let code = |bit: &u8| States::from_ascii_bit(*bit).map_or(0, |(_, code)| u8::from(code));
            let packed =
                bits.rchunks(2).rev().map(|pair| pair.iter().fold(0, |byte, bit| byte << 4 | code(bit)));
            part.value = Some((bits.len() as u32, packed.collect()));
            self.changed.extend(&part.vectors);
        }
    }

    pub(super) fn finish_step(&mut self, time: Time, sink: &mut Sink) -> Result<()> {
        let mut text = Vec::new();
        while let Some(vector) = self.changed.pop_first() {
            let Some(joined) = self.hierarchy.get_derived_signal(vector) else { continue };
            let value_of = |part: &SignalRef| {
                let (width, packed) = self.parts[&part.index()].value.as_ref()?;
                Some(BitVecRef::new(States::Nine, *width, packed))
            };
            let value = joined.on_change(&joined.inputs().iter().map(value_of).collect::<Vec<_>>());
            sink.put(time, vector.index(), spell((&value).into(), &mut text))?;
        }
        Ok(())
    }
}
