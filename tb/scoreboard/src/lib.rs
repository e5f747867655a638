//! The passive scoreboard: timed observations go in, findings and functional coverage come out.
//!
//! It never drives, waits on or owns a design, so any source can feed it: a simulation, a dump or a capture.

mod background;
mod bins;
mod blame;
mod blink;
mod bus_rules;
mod charge;
mod coverage;
mod datasheet;
mod display;
mod exact;
mod fault;
mod frame_finder;
mod jobs;
mod key_periods;
mod lcd;
mod led;
mod panel;
mod panel_monitor;
mod scan;
mod scoreboard;
mod sighting;
mod stretch;
mod target;

pub use bins::{Bin, planned_bins};
pub use blame::oddity;
pub use coverage::{Compared, FunctionalCoverage};
pub use exact::ExactJudge;
pub use fault::{Fault, ack_word};
pub use frame_finder::FrameFinder;
pub use panel::{Panel, PanelKind};
pub use panel_monitor::{PanelMonitor, share_of_supply};
pub use scoreboard::{Finding, Observation, Scoreboard, Setup};
