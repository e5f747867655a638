//! All that a capture holds.

use std::collections::BTreeSet;

use super::timing::BusTiming;
use super::transfer::{Segment, Transfer};
use crate::error::counted;

/// The traffic on one I2C bus, to all its devices.
///
/// Times are picoseconds on the file's own axis, where they are negative before a trigger.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Capture {
    /// In time order.
    pub transfers: Vec<Transfer>,
    /// One for each transfer. Empty for an analyser's table, which has no edges.
    pub timing: Vec<BusTiming>,
    /// How far a measured interval can be out: the sample period, or the grid that the file's times lie on.
    pub resolution_ps: u64,
    /// The last time in the file.
    pub end_ps: i64,
    /// What was skipped or had to be assumed. Show these to the user.
    pub notes: Vec<String>,
}

impl Capture {
    /// The 7-bit addresses that were called, answered or not, in rising order.
    pub fn addresses(&self) -> Vec<u8> {
        let addresses: BTreeSet<_> = self.segments().filter_map(Segment::address).collect();
        addresses.into_iter().collect()
    }

    /// One line, such as `3 transfers to 0x50, 0x70; SCL at 100 kHz`.
    pub fn summary(&self) -> String {
        let mut text = counted(self.transfers.len() as u64, "transfer");
        let addresses: Vec<_> = self.addresses().iter().map(|address| format!("{address:#04x}")).collect();
        if !addresses.is_empty() {
            text += &format!(" to {}", addresses.join(", "));
        }
        let mut rates: Vec<_> = self.transfers.iter().filter_map(|transfer| transfer.scl_hz).collect();
        if let Some(hz) = median(&mut rates) {
            text += &format!("; SCL at {} kHz", (f64::from(hz) / 100.0).round() / 10.0);
        }
        text
    }

    fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.transfers.iter().flat_map(|transfer| &transfer.segments)
    }

    pub(super) fn note_oddities(&mut self) {
        if self.transfers.last().is_some_and(|transfer| transfer.stop_ps.is_none()) {
            self.notes.push("the capture ends before the last transfer's STOP".to_owned());
        }
        let broken =
            self.segments().filter(|segment| segment.bytes.is_empty() || segment.cut.is_some()).count();
        if broken > 2 && 2 * broken > self.segments().count() {
            let advice = "SCL and SDA may be swapped, noisy or sampled too slowly";
            self.notes.push(format!("most transfers are cut short; {advice}"));
        }
    }
}

pub(super) fn median<T: Copy + Ord>(values: &mut [T]) -> Option<T> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable(middle).1)
}
