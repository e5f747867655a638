//! A dump's moments in order, with a bounded look at those to come.

use std::collections::VecDeque;
use std::iter::Peekable;

use ht16_base::Error;
use ht16_base::time::Ps;
use ht16_waves::{Changes, Waveform};

use super::probed::Probed;
use super::taps::{Taps, Values};

/// How many moments ahead can be seen.
const HORIZON: usize = 4_096;

pub(super) struct Stream<'a> {
    changes: Peekable<Changes>,
    values: Values<'a>,
    ahead: VecDeque<Probed>,
    /// An error that was met while looking ahead.
    error: Option<Error>,
}

impl<'a> Stream<'a> {
    pub fn new(wave: &Waveform, taps: &'a Taps) -> Result<Self, Error> {
        let changes = wave.changes(&taps.signals).map_err(Error::new)?.peekable();
        Ok(Self { changes, values: Values::new(taps), ahead: VecDeque::new(), error: None })
    }

    pub fn next(&mut self) -> Result<Option<Probed>, Error> {
        let next = self.ahead.pop_front().or_else(|| self.read());
        self.error.take().map_or(Ok(next), Err)
    }

    /// The moment that comes after `skipped` others.
    pub fn peek(&mut self, skipped: usize) -> Option<&Probed> {
        while self.ahead.len() <= skipped && skipped < HORIZON {
            let next = self.read()?;
            self.ahead.push_back(next);
        }
        self.ahead.get(skipped)
    }

    /// Whether `holds` is true of every moment to come, up to and at `time`.
    pub fn holds_until(&mut self, time: Ps, holds: impl Fn(&Probed) -> bool) -> bool {
        (0..)
            .map_while(|skipped| self.peek(skipped).filter(|next| next.time <= time).map(&holds))
            .all(|held| held)
    }

    /// Takes all the changes of one time: of a signal's values there, the last counts.
    fn read(&mut self) -> Option<Probed> {
        let mut time = None;
        while let Some(change) = self
            .changes
            .next_if(|next| next.as_ref().map_or(true, |next| time.is_none_or(|time| next.time_ps == time)))
        {
            match change {
                Ok(change) => {
                    time = Some(change.time_ps);
                    self.values.set(change.signal, change.value);
                }
                Err(cause) => self.error = Some(Error::new(cause)),
            }
        }
        time.map(|time| self.values.probed(time))
    }
}
