//! Value changes on demand.
//!
//! `wellen` pushes a whole file at a callback, but a comparison must pull from two files in turn. So each
//! file is read on a thread of its own, which waits while a few batches lie unread.

use std::io::Write;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use wellen::stream::{Filter, StreamError};
use wellen::{SignalRef, SignalValueRef};

use super::{Checked, guard};
use crate::Time;
use crate::error::{Error, Result};

const BATCH_CHANGES: usize = 1 << 13;
const BATCH_BYTES: usize = 1 << 18;
const BATCHES_AHEAD: usize = 4;

#[derive(Default)]
struct Batch {
    changes: Vec<Entry>,
    values: Vec<u8>,
}

struct Entry {
    tick: u64,
    signal: usize,
    value: std::ops::Range<usize>,
}

/// The changes of chosen signals in time order. Dropping it stops its thread.
pub(crate) struct Stream {
    batches: Receiver<Result<Batch>>,
    batch: Batch,
    next: usize,
    tick: Time,
}

impl Stream {
    pub(super) fn start(name: &str, file: Checked, nets: Vec<SignalRef>) -> Result<Self> {
        let (sender, batches) = sync_channel(BATCHES_AHEAD);
        let (name, tick) = (name.to_owned(), file.tick());
        std::thread::Builder::new().spawn(move || {
            if let Err(error) = guard::catching_panics(|| read(&file, &nets, &sender)) {
                // Sending fails only when nobody is listening any more.
                let _ = sender.send(Err(error.in_file(&name)));
            }
        })?;
        Ok(Self { batches, batch: Batch::default(), next: 0, tick })
    }

    /// The time of the change that [`Self::take`] gives next, or `None` at the end.
    pub(crate) fn next_time(&mut self) -> Result<Option<Time>> {
        while self.next == self.batch.changes.len() {
            let Ok(batch) = self.batches.recv() else { return Ok(None) };
            (self.batch, self.next) = (batch?, 0);
        }
        Ok(Some(self.tick.times(self.batch.changes[self.next].tick)))
    }

    /// The position of the signal among those chosen, and its value. Call it once a time is known.
    pub(crate) fn take(&mut self) -> (usize, &[u8]) {
        let entry = &self.batch.changes[self.next];
        self.next += 1;
        (entry.signal, &self.batch.values[entry.value.clone()])
    }
}

fn read(file: &Checked, nets: &[SignalRef], sender: &SyncSender<Result<Batch>>) -> Result<()> {
    let mut positions = rustc_hash::FxHashMap::<SignalRef, Vec<usize>>::default();
    for (position, net) in nets.iter().enumerate() {
        positions.entry(*net).or_default().push(position);
    }
    let wanted: Vec<_> = positions.keys().copied().collect();
    let mut wave = file.read_header()?;
    // A filter can hand the FST reader a vector that `wellen` joined from bits, which that reader lacks.
    let filter =
        if wave.hierarchy().has_derived_signals() { Filter::all() } else { Filter::include_signals(&wanted) };

    let mut batch = Batch::default();
    let mut last_tick = 0;
    let outcome = wave.stream_changes(filter, |tick, net, value| {
        if !(last_tick..=file.last_tick).contains(&tick) {
            return Err(guard::damaged(format!("time step {tick} is out of order")));
        }
        last_tick = tick;
        let Some(positions) = positions.get(&net) else { return Ok(()) };
        let start = batch.values.len();
        write_value(&mut batch.values, value)?;
        let value = start..batch.values.len();
        batch.changes.extend(positions.iter().map(|&signal| Entry { tick, signal, value: value.clone() }));
        if batch.changes.len() >= BATCH_CHANGES || batch.values.len() >= BATCH_BYTES {
            send(sender, std::mem::take(&mut batch))?;
        }
        Ok(())
    });
    match outcome {
        Ok(()) => send(sender, batch),
        Err(StreamError::Callback(error)) => Err(error),
        Err(StreamError::Wellen(error)) => Err(guard::damaged(error)),
    }
}

fn send(sender: &SyncSender<Result<Batch>>, batch: Batch) -> Result<()> {
    sender.send(Ok(batch)).map_err(Error::new)
}

fn write_value(out: &mut Vec<u8>, value: SignalValueRef<'_>) -> Result<()> {
    match value {
        SignalValueRef::BitVec(bits) => out.extend(bits.iter_msb_to_lsb().map(|bit| bit.as_ascii() as u8)),
        SignalValueRef::Event => out.push(b'1'),
        SignalValueRef::String(text) => out.extend_from_slice(text.as_bytes()),
        // Adding zero turns -0 into 0.
        SignalValueRef::Real(number) => write!(out, "{:?}", number + 0.0)?,
    }
    Ok(())
}
