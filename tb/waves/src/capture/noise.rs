//! Tells spikes from traffic.
//!
//! A spike on SDA looks like a START and a STOP, and a supply that goes down rattles both lines. What is
//! short is judged against the capture's own clock, since a simulation may run at any scale.

use super::timing::BusTiming;
use super::transfer::{Transfer, milliseconds};
use crate::error::counted;
use crate::time::Time;

/// The I2C specification has inputs ignore pulses of up to this width.
const SPIKE_PS: u64 = 50_000;
/// The clock of the fastest I2C mode.
const FASTEST_HZ: u32 = 5_000_000;

/// Leaves out the transfers that spikes made up, and notes those and the spikes within other transfers.
pub(super) fn remove(transfers: &mut Vec<Transfer>, timing: &mut Vec<BusTiming>, notes: &mut Vec<String>) {
    let real_hz =
        transfers.iter().filter_map(|transfer| transfer.scl_hz).filter(|hz| *hz <= FASTEST_HZ).max();
    let quarter_period_ps = real_hz.map(|hz| 250_000_000_000 / u64::from(hz.max(1)));
    let (mut made_up, mut disturbed) = (Vec::new(), Vec::new());
    let mut after_noise = false;
    for (transfer, mut times) in std::mem::take(transfers).into_iter().zip(std::mem::take(timing)) {
        let narrowest = times.narrowest_pulse_ps().unwrap_or(u64::MAX);
        let is_noise = match transfer.scl_hz {
            Some(hz) => real_hz.is_some() && hz > 2 * FASTEST_HZ,
            None if transfer.segments.iter().any(|segment| !segment.bytes.is_empty()) => false,
            None => narrowest <= quarter_period_ps.unwrap_or(SPIKE_PS),
        };
        if std::mem::replace(&mut after_noise, is_noise) {
            times.bus_free_ps = None;
        }
        if is_noise {
            made_up.push((transfer.start_ps(), narrowest));
            continue;
        }
        if real_hz.is_some() && narrowest <= SPIKE_PS {
            disturbed.push(transfer.start_ps());
        }
        transfers.push(transfer);
        timing.push(times);
    }
    if let Some(&(ps, width)) = made_up.first() {
        let (count, at) = (counted(made_up.len() as u64, "START"), milliseconds(ps));
        let width = Time(i128::from(width) * 1000);
        notes.push(format!(
            "left out {count} that spikes made, the first at {at} with a pulse of {width}; --min-pulse filters spikes"
        ));
    }
    if let Some(&ps) = disturbed.first() {
        let (count, at) = (counted(disturbed.len() as u64, "transfer"), milliseconds(ps));
        notes.push(format!(
            "spikes count as edges in {count}, the first at {at}; --min-pulse 50ns drops them, as a chip does"
        ));
    }
}
