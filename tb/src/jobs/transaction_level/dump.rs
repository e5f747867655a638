//! One waveform file at the transaction level: its transfers, and what the panel showed between them.

use std::collections::BTreeMap;
use std::path::Path;

use ht16_base::Error;
use ht16_base::time::Ps;
use ht16_models::description::{Config, View};
use ht16_models::state::Picture;
use ht16_waves::{Capture, DecodeOptions, Signal, Transfer, Waveform};

use super::frames::{FrameMonitor, Looks};
use super::probes::{Levels, Names, Probes};
use crate::jobs::replay::{Setup, Start};
use crate::jobs::warnings::Reference;

/// A time in which neither RAM nor a setting changes.
pub(super) struct Stretch {
    /// The number of transfers before it.
    pub after: usize,
    pub view: View,
    /// For each COM, the pixels on which correct clones may differ.
    pub open: [u128; Picture::MAX_COMMONS],
    pub looks: Looks,
}

/// A waveform file, read as a chip's bus and panel.
pub(crate) struct Dump {
    pub(super) name: String,
    pub(super) config: Config,
    pub(super) transfers: Vec<Transfer>,
    /// The bits read on which correct clones may differ, by the index of the transfer, the segment and the byte.
    pub(super) open_bits: BTreeMap<[usize; 3], u8>,
    /// In time order. Those too short to hold a frame are left out, but for the last.
    pub(super) stretches: Vec<Stretch>,
    pub(super) aux_mask: u32,
}

impl Dump {
    pub fn read(path: &Path, names: &Names, setup: &Setup) -> Result<Self, Error> {
        let wave = Waveform::open(path).map_err(Error::new)?;
        let probes = Probes::find(&wave, names, &setup.config)?;
        let line = |standard| Ok::<_, Error>(names.find(&wave, standard)?.map(|line| line.path().to_owned()));
        let lines = DecodeOptions {
            scl: line(&["scl", "scl_i"])?,
            sda: line(&["sda", "sda_i"])?,
            min_pulse: SPIKE.parse().map_err(Error::new)?,
            ..DecodeOptions::default()
        };
        let transfers = Capture::of(&wave, &lines).map_err(Error::new)?.transfers;
        let address = setup.find_address(&transfers).map_err(|cause| Error::in_file(path, cause))?;
        let address = address.unwrap_or(setup.config.chip.address);

        let mut reader = Reader::new(setup, address, setup.find_start(&transfers, address));
        let mut events: Vec<_> = resets(&wave, names)?.into_iter().map(|time| (time, None)).collect();
        events.extend(
            transfers.iter().map(|transfer| (transfer.start_ps().abs_diff(wave.origin_ps()), Some(transfer))),
        );
        events.sort_by_key(|(time, _)| *time);
        let mut events = events.into_iter().peekable();
        let mut run_until = |reader: &mut Reader, until: Ps| {
            while let Some((time, transfer)) = events.next_if(|(time, _)| *time <= until) {
                reader.monitor.hold(&reader.levels, time);
                match transfer {
                    Some(transfer) => reader.hear(transfer, wave.origin_ps()),
                    None => reader.reset(time),
                }
            }
            reader.monitor.hold(&reader.levels, until);
        };
        for change in wave.changes(&probes.signals).map_err(Error::new)? {
            let change = change.map_err(Error::new)?;
            run_until(&mut reader, change.time_ps);
            reader.levels.set(probes.roles[change.signal], &change.value);
        }
        run_until(&mut reader, wave.end_ps());

        let Reader { open_bits, mut stretches, current, monitor, .. } = reader;
        stretches.push(Stretch { looks: monitor.finish(), ..current });
        let (name, config, aux_mask) = (wave.name().to_owned(), setup.config, probes.aux_mask);
        Ok(Self { name, config, transfers, open_bits, stretches, aux_mask })
    }
}

/// The chips drop pulses of up to 50 ns, which a dump may round up.
const SPIKE: &str = "70ns";

/// When reset begins, and when it ends, if the dump has that signal.
fn resets(wave: &Waveform, names: &Names) -> Result<Vec<Ps>, Error> {
    let signal: Option<&Signal> = match wave.find("bench.reset") {
        Ok(Some(recorded)) => Some(recorded),
        _ => names.find(wave, &["rst_n"])?,
    };
    let Some(signal) = signal else { return Ok(Vec::new()) };
    let mut changes: Vec<_> = wave.changes(&[signal]).and_then(Iterator::collect).map_err(Error::new)?;
    changes.dedup_by(|a, b| a.value == b.value);
    Ok(changes.iter().skip(1).map(|change| change.time_ps).collect())
}

/// Follows a dump in time order.
struct Reader<'a> {
    setup: &'a Setup,
    address: u8,
    start: Start,
    reference: Reference,
    heard: usize,
    levels: Levels,
    /// The stretch in progress, whose looks are in `monitor`.
    current: Stretch,
    monitor: FrameMonitor,
    stretches: Vec<Stretch>,
    open_bits: BTreeMap<[usize; 3], u8>,
}

fn reference(setup: &Setup, start: Start, address: u8) -> Reference {
    let mut reference = setup.reference(start, address);
    reference.trust_early_writes(&setup.config);
    reference
}

fn begin(reference: &Reference, start: Start, after: usize, time: Ps) -> (Stretch, FrameMonitor) {
    let view = reference.view().clone();
    // In a dump that begins late, what is unknown to us was still written.
    let open = if start == Start::PowerOn { reference.open_pixels() } else { Default::default() };
    let monitor =
        FrameMonitor::new(&view, start == Start::Running || !view.awake || view.blink.value.is_some(), time);
    (Stretch { after, view, open, looks: Looks::default() }, monitor)
}

impl<'a> Reader<'a> {
    fn new(setup: &'a Setup, address: u8, start: Start) -> Self {
        let reference = reference(setup, start, address);
        let (current, monitor) = begin(&reference, start, 0, 0);
        let (stretches, open_bits) = Default::default();
        Self {
            setup,
            address,
            start,
            reference,
            heard: 0,
            levels: Levels::UNKNOWN,
            current,
            monitor,
            stretches,
            open_bits,
        }
    }

    fn reset(&mut self, time: Ps) {
        self.start = Start::PowerOn;
        self.reference = reference(self.setup, self.start, self.address);
        self.cut(time);
    }

    fn hear(&mut self, transfer: &Transfer, origin: i64) {
        let before = self.reference.picture();
        let to_chip =
            transfer.segments.iter().enumerate().filter(|(_, one)| one.address() == Some(self.address));
        for (index, segment) in to_chip {
            let predicted = (1..).zip(self.reference.hear(segment));
            let open = predicted.filter(|(_, bits)| bits.unknown != 0 && self.start == Start::PowerOn);
            self.open_bits.extend(open.map(|(byte, bits)| ([self.heard, index, byte], bits.unknown)));
        }
        self.heard += 1;
        self.reference.take_advice();
        let open_changed = self.start == Start::PowerOn && self.reference.open_pixels() != self.current.open;
        if open_changed || self.reference.picture() != before || *self.reference.view() != self.current.view {
            self.cut(transfer.stop_ps.unwrap_or(i64::MAX).abs_diff(origin));
        }
    }

    /// Ends the stretch in progress. The next begins at `time`.
    fn cut(&mut self, time: Ps) {
        let (next, monitor) = begin(&self.reference, self.start, self.heard, time);
        let looks = std::mem::replace(&mut self.monitor, monitor).finish();
        let ended = Stretch { looks, ..std::mem::replace(&mut self.current, next) };
        if ended.looks.length >= super::frames::slowest_frame(&ended.view) / 2 {
            self.stretches.push(ended);
        }
    }
}
