//! The panel model: what each pixel gets from the pins.

use ht16_base::time::{Ps, US};
use ht16_models::description::{Drive, Pinout, View};
use ht16_models::state::{Picture, Pins, ones};

/// The integrals over time of a pixel's voltage, and of its square. An LCD's voltage is in ladder steps; an LED's is 1
/// while it conducts, so that `linear` is its on-time. Time is in picoseconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dose {
    pub linear: f64,
    pub square: f64,
}

impl Dose {
    fn add(&mut self, volts: f64, time: f64) {
        self.linear += volts * time;
        self.square += volts * volts * time;
    }
}

/// Measures every pixel of one mode.
#[derive(Clone, Debug)]
pub struct PanelMonitor {
    commons: &'static [u8],
    absent: u128,
    segments: u128,
    width: usize,
    /// The steps in the ladder; `None` for LEDs.
    bias: Option<u8>,
    /// A row for each COM, and then one that adds to them all: most COMs are at one level, which is then counted once.
    doses: Vec<Dose>,
    /// The time for which some SEG pin was driven.
    pub driven_time: Ps,
}

impl PanelMonitor {
    pub fn new(view: &View) -> Self {
        Self::of(view, view.segments)
    }

    /// For each pin that can be a ROW or SEG in this layout, whatever its job is now.
    pub(crate) fn of_all_pins(view: &View, pinout: &Pinout) -> Self {
        Self::of(view, pinout.bonded() & !view.layout.value.common_pins())
    }

    fn of(view: &View, segments: u128) -> Self {
        let commons = view.layout.value.commons;
        let width = (u128::BITS - segments.leading_zeros()) as usize;
        let doses = vec![Dose::default(); (commons.len() + 1) * width];
        Self { commons, absent: view.omits.pins, segments, width, bias: view.bias(), doses, driven_time: 0 }
    }

    /// Starts again, with the bias of `view`.
    pub(crate) fn begin_with(&mut self, view: &View) {
        self.bias = view.bias();
        self.clear();
    }

    pub fn clear(&mut self) {
        self.doses.fill(Dose::default());
        self.driven_time = 0;
    }

    /// The pins stood so for `time`.
    pub fn add(&mut self, pins: &Pins, time: Ps) {
        if pins.driven & self.segments == 0 {
            return;
        }
        self.driven_time += time;
        match self.bias {
            Some(bias) => self.add_lcd(pins, bias, time as f64),
            None => {
                let (low, high) = (pins.at(0), pins.at(7) & self.segments);
                for com in (0..self.commons.len()).filter(|&com| low >> self.commons[com] & 1 == 1) {
                    ones(high).for_each(|pin| {
                        self.doses[com * self.width + usize::from(pin)].add(1.0, time as f64)
                    });
                }
            }
        }
    }

    fn add_lcd(&mut self, pins: &Pins, bias: u8, time: f64) {
        let at: [u128; 8] = std::array::from_fn(|level| pins.at(level as u8));
        let level_of = |pin: u8| at.iter().position(|pins| pins >> pin & 1 == 1);
        let volts = |level: usize| level.min(bias.into()) as f64;
        let mut add_row = |row: usize, com_level: Option<usize>, time: f64| {
            // No current flows through a pin that floats.
            let Some(com_level) = com_level else { return };
            let row = &mut self.doses[row * self.width..][..self.width];
            for (level, pins) in at.iter().enumerate() {
                let across = volts(com_level) - volts(level);
                ones(pins & self.segments).for_each(|pin| row[usize::from(pin)].add(across, time));
            }
        };
        let [first, second, third] = [0, 1, 2].map(|com| level_of(self.commons[com]));
        let usual = if first == second { first } else { third };
        add_row(self.commons.len(), usual, time);
        for (com, &pin) in self.commons.iter().enumerate() {
            let level = level_of(pin);
            if level != usual {
                add_row(com, level, time);
                add_row(com, usual, -time);
            }
        }
    }

    pub fn dose(&self, com: usize, pin: u8) -> Dose {
        let [own, shared] =
            [com, self.commons.len()].map(|row| self.doses[row * self.width + usize::from(pin)]);
        Dose { linear: own.linear + shared.linear, square: own.square + shared.square }
    }

    /// Every pixel: its COM's number and its pin.
    pub fn pixels(&self) -> impl Iterator<Item = (usize, u8)> + use<> {
        let Self { commons, absent, segments, .. } = *self;
        (0..commons.len())
            .filter(move |&com| absent >> commons[com] & 1 == 0)
            .flat_map(move |com| ones(segments).map(move |pin| (com, pin)))
    }

    /// An LCD's whole voltage, in ladder steps.
    pub fn full_scale(&self) -> f64 {
        self.bias.map_or(1.0, f64::from)
    }

    /// An LCD's mean square voltage on an unlit and on a lit segment, in ladder steps. While another COM is selected a
    /// segment gets one step; while its own is, it gets the whole ladder if lit and two steps less if not.
    pub fn ideal_mean_squares(&self) -> (f64, f64) {
        let (bias, commons) = (self.full_scale(), self.commons.len() as f64);
        let mean = |selected: f64| (selected * selected + commons - 1.0) / commons;
        (mean(bias - 2.0), mean(bias))
    }

    /// The pixels that look lit, over two frames or more that need not be whole.
    pub fn lit(&self) -> Picture {
        let (off, on) = self.ideal_mean_squares();
        let threshold =
            if self.bias.is_some() { (off + on) / 2.0 * self.driven_time as f64 } else { (4 * US) as f64 };
        let mut picture = Picture::default();
        for (com, pin) in self.pixels().filter(|&(com, pin)| self.dose(com, pin).square > threshold) {
            picture.lit[com] |= 1 << pin;
        }
        picture
    }
}

/// A voltage in ladder steps, as a share of the supply.
pub fn share_of_supply(view: &View, steps: f64) -> f64 {
    match view.drive {
        Drive::Lcd { bias, voltage_permille, .. } => {
            steps / f64::from(bias.value) * f64::from(voltage_permille) / 1000.0
        }
        Drive::Led { .. } => steps,
    }
}
