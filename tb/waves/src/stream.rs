//! Value changes on demand.
//!
//! The readers push a whole file at a callback, but a comparison must pull from two files in turn. So each
//! file is read on a thread of its own, which waits while a few batches lie unread.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use crate::error::{Error, Result};
use crate::guard::{catching_panics, damaged};
use crate::signal::Net;
use crate::time::Time;

const BATCH_CHANGES: usize = 1 << 13;
const BATCH_BYTES: usize = 1 << 18;
const BATCHES_AHEAD: usize = 4;
const NONE: u32 = u32::MAX;

/// The values in a file, which can be read any number of times.
pub(crate) trait Values: Send + Sync + 'static {
    /// Puts the changes of `nets`, which are in rising order, into `sink` in time order.
    fn read(&self, nets: &[Net], sink: &mut Sink) -> Result<()>;
}

#[derive(Default)]
struct Batch {
    times: Vec<Time>,
    changes: Vec<Entry>,
    values: Vec<u8>,
}

struct Entry {
    /// An index into the batch's times.
    step: u32,
    signal: u32,
    value: (u32, u32),
}

impl Batch {
    fn change(&self, entry: &Entry) -> (usize, &[u8]) {
        (entry.signal as usize, &self.values[entry.value.0 as usize..entry.value.1 as usize])
    }
}

/// The reader's end of a [`Stream`].
pub(crate) struct Sink {
    sender: SyncSender<Result<Batch>>,
    batch: Batch,
    latest: Option<Time>,
    /// For each net, the first of the chosen signals that it drives; for each of those, the next.
    first_signal: Vec<u32>,
    next_signal: Vec<u32>,
}

impl Sink {
    fn new(sender: SyncSender<Result<Batch>>, nets: &[Net]) -> Self {
        let mut first_signal = vec![NONE; nets.iter().max().map_or(0, |last| last + 1)];
        let mut next_signal = vec![NONE; nets.len()];
        for (signal, &net) in nets.iter().enumerate().rev() {
            next_signal[signal] = std::mem::replace(&mut first_signal[net], signal as u32);
        }
        Self { sender, batch: Batch::default(), latest: None, first_signal, next_signal }
    }

    /// Takes a change. One of a net that was not chosen is dropped.
    #[inline]
    pub(crate) fn put(&mut self, time: Time, net: Net, value: &[u8]) -> Result<()> {
        let mut signal = self.first_signal.get(net).copied().unwrap_or(NONE);
        if signal == NONE {
            return Ok(());
        }
        if self.batch.times.last() != Some(&time) {
            if self.latest.replace(time) > Some(time) {
                return Err(damaged(format!("the time {time} is out of order")));
            }
            self.batch.times.push(time);
        }
        let Batch { times, changes, values } = &mut self.batch;
        let start = values.len() as u32;
        match value {
            [bit] => values.push(*bit),
            _ => values.extend_from_slice(value),
        }
        while signal != NONE {
            changes.push(Entry { step: times.len() as u32 - 1, signal, value: (start, values.len() as u32) });
            signal = self.next_signal[signal as usize];
        }
        if changes.len() >= BATCH_CHANGES || values.len() >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let fresh = Batch { changes: Vec::with_capacity(BATCH_CHANGES), ..Batch::default() };
        self.sender.send(Ok(std::mem::replace(&mut self.batch, fresh))).map_err(Error::new)
    }
}

/// The changes of chosen signals in time order. Dropping it stops its thread.
pub(crate) struct Stream {
    batches: Receiver<Result<Batch>>,
    batch: Batch,
    next: usize,
}

impl Stream {
    /// `nets` has the net of each chosen signal.
    pub(crate) fn start(name: &str, values: Arc<dyn Values>, mut nets: Vec<Net>) -> Result<Self> {
        let (sender, batches) = sync_channel(BATCHES_AHEAD);
        let name = name.to_owned();
        std::thread::Builder::new().spawn(move || {
            let mut sink = Sink::new(sender, &nets);
            nets.sort_unstable();
            nets.dedup();
            if let Err(error) = catching_panics(|| values.read(&nets, &mut sink)).and_then(|()| sink.flush())
            {
                // Sending fails only when nobody is listening any more.
                let _ = sink.sender.send(Err(error.in_file(&name)));
            }
        })?;
        Ok(Self { batches, batch: Batch::default(), next: 0 })
    }

    /// The time of the next change, or `None` at the end.
    pub(crate) fn next_time(&mut self) -> Result<Option<Time>> {
        while self.next == self.batch.changes.len() {
            let Ok(batch) = self.batches.recv() else { return Ok(None) };
            (self.batch, self.next) = (batch?, 0);
        }
        Ok(Some(self.batch.times[self.batch.changes[self.next].step as usize]))
    }

    /// The position of the signal among those chosen, and its value. Call it once a time is known.
    pub(crate) fn take(&mut self) -> (usize, &[u8]) {
        self.next += 1;
        self.batch.change(&self.batch.changes[self.next - 1])
    }

    /// Takes all changes at `now`, if they come next.
    pub(crate) fn take_step(&mut self, now: Time, mut each: impl FnMut(usize, &[u8])) -> Result<()> {
        while self.next_time()? == Some(now) {
            let rest = &self.batch.changes[self.next..];
            for entry in rest.iter().take_while(|entry| entry.step == rest[0].step) {
                let (signal, value) = self.batch.change(entry);
                each(signal, value);
                self.next += 1;
            }
        }
        Ok(())
    }
}
