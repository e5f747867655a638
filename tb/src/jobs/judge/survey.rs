//! Finds the premises in the first part of a dump: the address, the state at its start, and the DUT's frame.

use ht16_base::Error;
use ht16_base::time::Ps;
use ht16_i2c::{BusEvent, ByteRole, Monitor, Signal};
use ht16_models::description::CommandKind;
use ht16_models::predictor::RESET_TIME;

use super::board::common_pins;
use super::frame;
use super::pass::Source;
use super::probed::Probed;
use super::request::{Premises, Start};
use super::script::{self, Landmark};

/// COMs that change this often before the first transfer are being scanned.
const SCAN_CHANGES: u32 = 8;

pub(super) fn survey(source: Source) -> Result<Premises, Error> {
    let (request, shown) = (source.request, source.taps.shown);
    let mut config = request.config;
    let whole = config.pinout();
    config.omits.unprobed = whole.bonded() & !shown.pins;
    config.omits.pins |= config.omits.unprobed;
    config.omits.pulled = shown.pads;

    let opening = Opening::of(source)?;
    let is_simulated_from_zero = !request.is_capture() && opening.first_time == 0;
    let seems_asleep = shown.pins & common_pins(&whole) != 0 && opening.common_changes < SCAN_CHANGES;
    let found = if is_simulated_from_zero || seems_asleep && opening.begins_with_wake {
        Start::PowerOn
    } else {
        Start::Running
    };
    let place = |(sequence, path)| script::place(sequence, path, &opening.landmarks, request.wave.end_ps());
    let mut premises = Premises {
        config,
        address: opening.address.unwrap_or(config.chip.address),
        start: request.start.unwrap_or(found),
        // A reset that was not dumped is over, at the latest, when the controller may speak.
        begin: match shown.reset || request.config.omits.reset {
            true => 0,
            false => opening.first_start.unwrap_or(0).saturating_sub(RESET_TIME),
        },
        frame: None,
        known: Vec::new(),
        script: request.sequence.map(place).transpose()?,
    };
    if premises.config.omits.pins != request.config.omits.pins | whole.bonded() {
        let (measured, floated) = frame::measure(source, &premises)?;
        premises.frame = measured;
        premises.config.omits.pulled &= !floated;
    }
    Ok(premises)
}

/// What the dump shows up to the first transfers to the chip.
#[derive(Default)]
struct Opening {
    first_time: Ps,
    first_start: Option<Ps>,
    /// How often the COMs changed before that.
    common_changes: u32,
    address: Option<u8>,
    /// Whether the first byte that the chip is sent is the system command, as a driver's is.
    begins_with_wake: bool,
    landmarks: Vec<Landmark>,
}

impl Opening {
    fn of(source: Source) -> Result<Self, Error> {
        let request = source.request;
        let (chip, pinout) = (request.config.chip, request.config.pinout());
        let (commons, straps) = (common_pins(&pinout), (1 << pinout.straps.len()) - 1);
        let wanted = request.sequence.map_or(0, |(sequence, _)| script::landmarks_of(sequence) + 1);
        let address = request.address.or(request.sequence.map(|(sequence, _)| sequence.address));
        let mut opening = Self { address, ..Self::default() };
        let (mut stream, mut monitor) = (source.stream()?, Monitor::new());
        let (mut last, mut addressed, mut has_command) = (None::<Probed>, false, false);
        while let Some(probed) = stream.next()?.filter(|_| !has_command || opening.landmarks.len() < wanted) {
            let now = probed.time;
            let idle = Probed { scl: true, ..Probed::default() };
            let before = last.replace(probed.clone()).unwrap_or_else(|| {
                opening.first_time = now;
                idle
            });
            if probed.in_reset == Some(false) && before.in_reset != Some(false) {
                opening.mark(wanted, Landmark { is_reset: true, from: now, to: now + RESET_TIME });
            }
            let moved = probed.pins.differing(&before.pins) & commons != 0;
            opening.common_changes += u32::from(moved && opening.first_start.is_none());

            let lines =
                |probed: &Probed| (probed.scl, probed.sda != Some(false) && probed.pull != Some(true));
            let ((scl, sda), old) = (lines(&probed), lines(&before));
            let edges = [(Signal::Scl, scl, old.0), (Signal::Sda, sda, old.1)];
            for (signal, level, _) in [edges[usize::from(scl)], edges[usize::from(!scl)]]
                .into_iter()
                .filter(|edge| edge.1 != edge.2)
            {
                monitor.edge(now, signal, level);
            }
            monitor.advance(now);
            while let Some((time, event)) = monitor.events.pop_front() {
                match event {
                    BusEvent::Start { .. } => {
                        opening.first_start.get_or_insert(time);
                        opening.mark(wanted, Landmark { is_reset: false, from: time, to: time });
                    }
                    BusEvent::Ack { role: ByteRole::Address, value, acked, .. } => {
                        let (named, is_other) = (value >> 1, request.other_devices.contains(&(value >> 1)));
                        if acked && named & !straps == chip.address && !is_other {
                            opening.address.get_or_insert(named);
                        }
                        addressed = opening.address == Some(named);
                    }
                    BusEvent::Byte { role: ByteRole::Written, value, .. } if addressed && !has_command => {
                        let kind = chip.command(value).map(|(_, command)| command.kind);
                        opening.begins_with_wake = kind == Some(CommandKind::System);
                        has_command = true;
                    }
                    _ => {}
                }
                // A transfer lasts until its last event.
                let open = opening.landmarks.last_mut().filter(|last| !last.is_reset && last.from <= time);
                open.into_iter().for_each(|last| last.to = time);
            }
        }
        Ok(opening)
    }

    fn mark(&mut self, wanted: usize, landmark: Landmark) {
        if self.landmarks.len() < wanted {
            self.landmarks.push(landmark);
        }
    }
}
