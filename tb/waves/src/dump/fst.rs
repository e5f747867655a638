//! FST files. `wellen` reads the names, once, and the values come straight from `fst-reader`.

use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, ReadSignalsError,
};
use wellen::{Hierarchy, SignalValueRef};

use super::fst_blocks::Blocks;
use super::fst_twins::first_twins;
use super::hierarchy::{self, spell};
use super::joined::Joiner;
use crate::contents::Contents;
use crate::error::{Result, quoted};
use crate::guard::{catching_panics, damaged};
use crate::signal::{Net, SignalKind};
use crate::source::Source;
use crate::stream::{Sink, Values};

pub(crate) fn open(source: Source) -> Result<Contents> {
    let blocks = Blocks::check(source)?;
    catching_panics(|| {
        check_aliases(&blocks.source)?;
        let header = wellen::viewers::read_header(blocks.source.reader()?, &Default::default());
        let hierarchy = header.map_err(damaged)?.hierarchy;
        let mut signals = hierarchy::signals(&hierarchy)?;
        let kinds: Vec<_> =
            hierarchy.ground_signal_encodings().map(|net| net.map(hierarchy::kind_of)).collect();
        let twins = first_twins(&blocks, &kinds)?;
        // A vector that `wellen` joined has no values of its own in the file.
        for signal in signals.iter_mut().filter(|signal| kinds.get(signal.net).is_some_and(Option::is_some)) {
            signal.values_of = twins[signal.net];
        }
        Ok(Contents::dump(signals, blocks.tick, blocks.ticks, Fst { blocks, hierarchy, kinds }))
    })
}

/// An alias gives the number of an earlier signal, and the reader makes room for that many.
fn check_aliases(source: &Source) -> Result<()> {
    let (mut signals, mut sound) = (0, true);
    let count = |entry| {
        if let FstHierarchyEntry::Var { handle, is_alias, .. } = entry {
            signals += usize::from(!is_alias);
            sound &= handle.get_index() < signals;
        }
    };
    FstReader::open(source.reader()?).and_then(|mut file| file.read_hierarchy(count)).map_err(damaged)?;
    if sound { Ok(()) } else { Err(damaged("a name stands for a signal that the file does not have")) }
}

struct Fst {
    blocks: Blocks,
    hierarchy: Hierarchy,
    /// By net.
    kinds: Vec<Option<SignalKind>>,
}

impl Values for Fst {
    fn read(&self, nets: &[Net], sink: &mut Sink) -> Result<()> {
        let wanted = hierarchy::references(&self.hierarchy, nets);
        let mut joiner = Joiner::new(&self.hierarchy, &wanted);
        let stored = wanted.iter().filter(|net| !self.hierarchy.is_derived_signal(**net));
        let stored = stored.map(|net| net.index()).chain(joiner.parts());
        let filter = FstFilter::filter_signals(stored.map(FstSignalHandle::from_index).collect());

        let (first_tick, last_tick) = self.blocks.ticks;
        let (mut tick, mut time) = (first_tick, self.blocks.tick.times(first_tick));
        let mut text = Vec::new();
        let mut change = |at: u64, net: Net, value: FstSignalValue<'_>| {
            if at != tick {
                if !(tick..=last_tick).contains(&at) {
                    return Err(damaged(format!("time step {at} is out of order")));
                }
                joiner.finish_step(time, sink)?;
                (tick, time) = (at, self.blocks.tick.times(at));
            }
            let value = self.checked(net, value, &mut text)?;
            joiner.set(net, value);
            sink.put(time, net, value)
        };
        self.blocks.initial_values(|net, value| change(first_tick, net, value))?;
        let mut reader = FstReader::open(self.blocks.source.reader()?).map_err(damaged)?;
        match reader.read_signals(&filter, |at, handle, value| change(at, handle.get_index(), value)) {
            Ok(()) => joiner.finish_step(time, sink),
            Err(ReadSignalsError::CallbackError(error)) => Err(error),
            Err(ReadSignalsError::ReadError(error)) => Err(damaged(error)),
        }
    }
}

impl Fst {
    #[inline]
    fn checked<'a>(&self, net: Net, value: FstSignalValue<'a>, text: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        let is_level = |bit: &u8| matches!(bit, b'0' | b'1' | b'x' | b'z' | b'u' | b'w' | b'l' | b'h' | b'-');
        match (self.kinds.get(net).copied().flatten(), value) {
            (Some(SignalKind::Bits(width)), FstSignalValue::String(bits)) if bits.len() == width as usize => {
                if bits.iter().all(is_level) {
                    return Ok(bits);
                }
                text.clear();
                text.extend(bits.iter().map(u8::to_ascii_lowercase));
                if text.iter().all(is_level) { Ok(text) } else { Err(damaged(quoted(bits) + " is not bits")) }
            }
            (Some(SignalKind::Event), _) => Ok(b"1"),
            (Some(SignalKind::Text), FstSignalValue::String(string)) => Ok(string),
            (Some(SignalKind::Real), FstSignalValue::Real(number)) => {
                Ok(spell(SignalValueRef::Real(number), text))
            }
            _ => Err(damaged("a value does not fit its signal")),
        }
    }
}
