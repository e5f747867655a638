//! The parameters of the datasheets' I2C timing table.

use ht16_base::time::{NS, Ps, SECOND, show};

use crate::table::{Limit, Mode};

/// The longest that a target may take from SCL's fall to valid data.
pub const OUTPUT_VALID: Ps = 900 * NS;
/// The widest pulse that a target must ignore.
pub const LONGEST_SPIKE: Ps = 50 * NS;
/// The shortest clock period: 400 kHz.
pub const MIN_PERIOD: Ps = Limit::Period.least(Mode::Fast);
/// The longest fall of SCL, and so the most by which a target may see SDA change before it sees SCL low.
pub(crate) const LONGEST_LEAD: Ps = 300 * NS;

/// How the controller times the bus.
///
/// The simulation has no slopes: a line changes when its rise or fall time is over, so these lengthen the half before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Timing {
    pub low: Ps,
    pub high: Ps,
    pub start_hold: Ps,
    pub start_setup: Ps,
    pub stop_setup: Ps,
    pub bus_free: Ps,
    /// The old bit stays this long after SCL falls.
    pub data_hold: Ps,
    /// The new bit is there this long before SCL rises. Between hold and set-up the controller sends its inverse.
    pub data_setup: Ps,
    /// If not 0, the new bit comes this long before SCL falls. The datasheets do not ask a target to bear that.
    pub data_lead: Ps,
    pub rise: Ps,
    pub fall: Ps,
    /// The width of a spike.
    pub spike: Ps,
}

/// One parameter, with the limits of the datasheets' 400 kHz column.
pub struct Knob {
    /// Its name in a sequence.
    pub name: &'static str,
    pub min: Ps,
    pub max: Ps,
    pub field: fn(&mut Timing) -> &mut Ps,
}

pub const KNOBS: [Knob; 12] = [
    Knob { name: "low", min: Limit::Low.least(Mode::Fast), max: SECOND, field: |t| &mut t.low },
    Knob { name: "high", min: Limit::High.least(Mode::Fast), max: SECOND, field: |t| &mut t.high },
    Knob {
        name: "start_hold",
        min: Limit::StartHold.least(Mode::Fast),
        max: SECOND,
        field: |t| &mut t.start_hold,
    },
    Knob {
        name: "start_setup",
        min: Limit::StartSetup.least(Mode::Fast),
        max: SECOND,
        field: |t| &mut t.start_setup,
    },
    Knob {
        name: "stop_setup",
        min: Limit::StopSetup.least(Mode::Fast),
        max: SECOND,
        field: |t| &mut t.stop_setup,
    },
    Knob { name: "bus_free", min: Limit::BusFree.least(Mode::Fast), max: SECOND, field: |t| &mut t.bus_free },
    Knob { name: "data_hold", min: 0, max: SECOND, field: |t| &mut t.data_hold },
    Knob {
        name: "data_setup",
        min: Limit::DataSetup.least(Mode::Fast),
        max: SECOND,
        field: |t| &mut t.data_setup,
    },
    Knob { name: "data_lead", min: 0, max: LONGEST_LEAD, field: |t| &mut t.data_lead },
    // Only the 100 kHz column allows a rise of more than 300 ns; to a digital clone it is just a longer low half.
    Knob { name: "rise", min: 0, max: 1_000 * NS, field: |t| &mut t.rise },
    Knob { name: "fall", min: 0, max: 300 * NS, field: |t| &mut t.fall },
    Knob { name: "spike", min: NS, max: 50 * NS, field: |t| &mut t.spike },
];

impl Timing {
    /// 400 kHz with room to spare on every limit. A sequence starts with it.
    pub const FAST: Self = Self {
        low: 1_500 * NS,
        high: 1_000 * NS,
        start_hold: 1_000 * NS,
        start_setup: 1_000 * NS,
        stop_setup: 1_000 * NS,
        bus_free: 2_000 * NS,
        data_hold: 300 * NS,
        data_setup: 1_200 * NS,
        data_lead: 0,
        rise: 0,
        fall: 0,
        spike: 50 * NS,
    };

    /// 100 kHz, within that column of the table.
    pub const STANDARD: Self = Self {
        low: 6_000 * NS,
        high: 4_000 * NS,
        start_hold: 4_000 * NS,
        start_setup: 4_700 * NS,
        stop_setup: 4_000 * NS,
        bus_free: 8_000 * NS,
        data_setup: 5_700 * NS,
        ..Self::FAST
    };

    /// The timing of 400 kHz, stretched to a slower rate. From 100 kHz down it keeps to that column of the table.
    pub fn at_rate(hz: u64) -> Self {
        let fast = Self::FAST;
        let stretch = |time: Ps| (time * (SECOND / MIN_PERIOD)).div_ceil(hz);
        let mode =
            if SECOND / hz < Limit::Period.least(Mode::Standard) { Mode::Fast } else { Mode::Standard };
        Self {
            low: stretch(fast.low),
            high: stretch(fast.high),
            start_hold: stretch(fast.start_hold),
            start_setup: stretch(fast.start_setup).max(Limit::StartSetup.least(mode)),
            stop_setup: stretch(fast.stop_setup),
            bus_free: stretch(fast.bus_free),
            data_setup: stretch(fast.low) - fast.data_hold,
            ..fast
        }
    }

    /// The legal corners at 400 kHz: each half at its shortest, with data that moves at once, at the last moment, or both.
    pub fn corners() -> Vec<Self> {
        let tight = Self {
            start_hold: 600 * NS,
            start_setup: 600 * NS,
            stop_setup: 600 * NS,
            bus_free: 1_300 * NS,
            ..Self::FAST
        };
        let mut corners = Vec::new();
        for (low, high) in [(1_300 * NS, 1_200 * NS), (1_900 * NS, 600 * NS)] {
            for (data_hold, data_setup) in [(0, low), (low - 100 * NS, 100 * NS), (0, 100 * NS)] {
                corners.push(Self { low, high, data_hold, data_setup, ..tight });
            }
        }
        corners
    }

    pub fn period(&self) -> Ps {
        self.low + self.rise + self.high + self.fall
    }

    /// Says what is outside the datasheets' limits, if anything is.
    pub fn check(mut self) -> Result<(), String> {
        for Knob { name, min, max, field } in KNOBS {
            let value = *field(&mut self);
            if !(min..=max).contains(&value) {
                return Err(format!(
                    "`{name}` is {}, but must be from {} to {}",
                    show(value),
                    show(min),
                    show(max)
                ));
            }
        }
        if self.data_hold + self.data_setup > self.low {
            return Err("`data_hold` and `data_setup` together are longer than `low`".to_owned());
        }
        if self.period() < MIN_PERIOD {
            return Err(format!("a clock period of {} is faster than 400 kHz", show(self.period())));
        }
        Ok(())
    }
}
