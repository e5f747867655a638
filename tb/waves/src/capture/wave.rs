//! SCL and SDA from a VCD or FST file.

use wellen::SignalRef;

use super::i2c::Decoder;
use super::{Capture, DecodeOptions, channels};
use crate::error::Result;
use crate::{Signal, SignalKind, Waveform};

/// One bit of a signal.
#[derive(Clone, Copy)]
struct Line<'a> {
    signal: &'a Signal,
    position: usize,
}

impl Line<'_> {
    fn identity(&self) -> (SignalRef, usize) {
        (self.signal.net, self.position)
    }
}

impl PartialEq for Line<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

pub(super) fn decode(wave: &Waveform, options: &DecodeOptions) -> Result<Capture> {
    let lines = find_lines(wave, options)?;
    let mut stream = wave.stream(&lines.map(|line| line.signal))?;
    let mut decoder = Decoder::new(options.min_pulse);
    let mut levels = [None; 2];
    while let Some(now) = stream.next_time()? {
        while stream.next_time()? == Some(now) {
            let (line, value) = stream.take();
            levels[line] = match value.get(lines[line].position) {
                Some(b'0' | b'l') => Some(false),
                // A bench often leaves the pull-ups out.
                Some(b'1' | b'h' | b'z') => Some(true),
                _ => None,
            };
        }
        decoder.sample(now, levels)?;
    }
    let mut capture = decoder.finish(wave.end())?;
    if wave.timescale().is_none() {
        capture.notes.push("the file gives no timescale, and is read as 1ns".to_owned());
    }
    Ok(capture)
}

/// The channels are the one-bit signals, and any bit of a vector that the user names.
fn find_lines<'a>(wave: &'a Waveform, options: &'a DecodeOptions) -> Result<[Line<'a>; 2]> {
    let single = wave.signals().iter().filter(|signal| signal.kind() == SignalKind::Bits(1));
    let mut all: Vec<_> = single.map(|signal| (signal.path(), Line { signal, position: 0 })).collect();
    for name in [&options.scl, &options.sda].into_iter().flatten() {
        let Some((vector, bit)) = name.strip_suffix(']').and_then(|name| name.rsplit_once('[')) else {
            continue;
        };
        if let (Some(signal), Ok(bit)) = (wave.find(vector)?, bit.parse())
            && let Some(position) = signal.position_of_bit(bit)
        {
            all.push((name, Line { signal, position }));
        }
    }
    channels::find(&all, options)
}
