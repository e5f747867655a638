//! Derives every clock of a design from the one that the bench drives.
//!
//! That *base clock* is at least as fast as any other. A slower one has its true mean rate, and its edges fall on
//! the base clock's, so it is exact if its rate divides the base clock's.

use ht16_base::Error;

use super::manifest::{MIN_CLOCK_HZ, Manifest};
use super::wiring::{Hold, Wiring};

/// Twice the fastest input, which is the most that a multiple of `clock_hz` can need.
const MAX_BASE_HZ: u64 = 400_000_000;
/// Where the oscillator inside an iCE40 PLL works.
const VCO_HZ: std::ops::RangeInclusive<u64> = 533_000_000..=1_066_000_000;

/// A vendor cell that makes a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Generator {
    Oscillator {
        hertz: u32,
    },
    /// Its output is its reference times `multiplier / divisor`, and its own oscillator `vco_ratio` times faster.
    Pll {
        multiplier: u32,
        divisor: u32,
        vco_ratio: u32,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Clocks {
    pub(super) base_hz: u32,
    /// The rate of the design's `clk`, if it has one.
    clk_hz: Option<u32>,
}

impl Clocks {
    pub(super) fn plan(
        manifest: &Manifest,
        wiring: &Wiring,
        generators: &[Generator],
    ) -> Result<Self, Error> {
        let clk_hz = wiring.has("clk").then(|| manifest.required_clock_hz()).transpose()?;
        let inputs: Vec<u64> = clk_hz.into_iter().chain(further(wiring)).map(u64::from).collect();
        let oscillators = generators.iter().filter_map(|generator| match generator {
            Generator::Oscillator { hertz } => Some(u64::from(*hertz)),
            Generator::Pll { .. } => None,
        });
        let references: Vec<_> = inputs.iter().copied().chain(oscillators.clone()).collect();
        let plls = generators.iter().filter_map(|generator| fastest_output(*generator, &references));

        // The clock that most likely runs the logic stays exact: a cell's if that is the fastest, and else `clk`.
        let fastest_input = inputs.iter().copied().max().unwrap_or(0);
        let base_hz = match oscillators.chain(plls).max().filter(|&made| made >= fastest_input) {
            Some(made) => u64::from(MIN_CLOCK_HZ).next_multiple_of(made.max(1)),
            None => fastest_input.max(MIN_CLOCK_HZ.into()).next_multiple_of(clk_hz.map_or(1, u64::from)),
        };
        if base_hz > MAX_BASE_HZ {
            let cause = format!(
                "a PLL of the design would run at {} MHz, which is beyond the cell",
                base_hz / 1_000_000
            );
            return Err(Error::in_file(manifest.path(), cause)
                .help("`clock_hz` is the rate at the pin, before any PLL"));
        }
        Ok(Self { base_hz: base_hz as u32, clk_hz })
    }

    /// The wrapper's net for a clock of this rate.
    pub(super) fn net(&self, hertz: u32) -> String {
        if hertz == self.base_hz { "clk".into() } else { format!("clk_{hertz}") }
    }

    /// The wrapper's net for a standard input.
    pub(super) fn input(&self, signal: &str) -> String {
        match (signal, self.slower_clk()) {
            ("clk", Some(hertz)) => self.net(hertz),
            ("osc_en", Some(_)) => "osc_en_held".into(),
            _ => signal.into(),
        }
    }

    fn slower_clk(&self) -> Option<u32> {
        self.clk_hz.filter(|&hertz| hertz != self.base_hz)
    }

    /// Whether `osc_en` must be stretched from a base clock to one of `clk`.
    pub(super) fn holds_osc_en(&self, wiring: &Wiring) -> bool {
        self.slower_clk().is_some() && wiring.has("osc_en")
    }

    /// The rates of the inputs that are not the base clock itself.
    pub(super) fn derived(&self, wiring: &Wiring) -> Vec<u32> {
        let mut rates: Vec<_> =
            self.clk_hz.into_iter().chain(further(wiring)).filter(|&hertz| hertz != self.base_hz).collect();
        rates.sort_unstable();
        rates.dedup();
        rates
    }

    /// The nets that the wrapper must make, and the lines that make them.
    pub(super) fn verilog(&self, wiring: &Wiring) -> (Vec<String>, Vec<String>) {
        let (mut nets, mut lines) = (Vec::new(), Vec::new());
        for hertz in self.derived(wiring) {
            let net = self.net(hertz);
            lines.push(format!("wire {net};"));
            lines.push(format!("ht16_oscillator #(.HZ({hertz})) make_{net} (.enable(1'b1), .clock({net}));"));
            nets.push(net);
        }
        if self.holds_osc_en(wiring) {
            let (net, clk) = (self.input("osc_en"), self.input("clk"));
            lines.push(format!("wire {net};"));
            lines.push(format!(
                "ht16_held_strobe hold_osc_en (.strobe(osc_en), .clock({clk}), .held({net}));"
            ));
            nets.push(net);
        }
        (nets, lines)
    }
}

fn further(wiring: &Wiring) -> impl Iterator<Item = u32> {
    wiring.holds.iter().filter_map(|hold| match hold.2 {
        Hold::Clock(hertz) => Some(hertz),
        Hold::Level(_) => None,
    })
}

/// A PLL follows whichever clock it is given, so only a bound is needed. References that it cannot lock to are
/// passed over, unless that leaves none.
fn fastest_output(generator: Generator, references: &[u64]) -> Option<u64> {
    let Generator::Pll { multiplier, divisor, vco_ratio } = generator else { return None };
    let outputs =
        references.iter().map(|hertz| (hertz * u64::from(multiplier)).div_ceil(divisor.max(1).into()));
    outputs
        .clone()
        .filter(|hertz| VCO_HZ.contains(&hertz.saturating_mul(vco_ratio.into())))
        .max()
        .or(outputs.max())
}
