//! The scoreboard on observations of an HT16K33A that are built here, with no simulator and no model of the pins.

use ht16_base::time::{Ps, US};
use ht16_i2c::Signal::{Pull, Scl, Sda};
use ht16_models::description::{Config, Rule, find_chip};
use ht16_models::state::Pins;
use ht16_scoreboard::{Finding, FunctionalCoverage, Observation, Scoreboard, Setup};
use rstest::rstest;

const TICK: Ps = 16 * US;
const ROW0: u32 = 8;

/// What the design does wrong.
#[derive(Clone, Copy, PartialEq)]
enum Slip {
    Nothing,
    NoAcknowledge,
    WrongRow,
    /// One slot is lit for the whole of its time, in the frame after the dimming goes from 4/16 to 2/16.
    Flash,
}

struct Trace {
    slip: Slip,
    now: Ps,
    seen: Vec<(Ps, Observation)>,
}

impl Trace {
    fn add(&mut self, observation: Observation, lasting: Ps) {
        self.seen.push((self.now, observation));
        self.now += lasting;
    }

    fn pins(&mut self, low: u128, high: u128, ticks: u64) {
        let mut pins = Pins::default();
        pins.drive(low, 0);
        pins.drive(high, 7);
        self.add(Observation::Pins(pins), ticks * TICK);
    }

    /// One write at about 170 kHz.
    fn write(&mut self, bytes: &[u8]) {
        let acknowledges = self.slip != Slip::NoAcknowledge;
        let mut edge = |signal, level, lasting| self.add(Observation::Bus(signal, level), lasting);
        edge(Sda, false, 2 * US);
        for byte in [0x70 << 1].iter().chain(bytes) {
            for bit in 0..9 {
                edge(Scl, false, US / 2);
                edge(Pull, bit == 8 && acknowledges, US);
                edge(Sda, bit == 8 || byte << bit & 0x80 != 0, 2 * US);
                edge(Scl, true, 2 * US);
            }
        }
        edge(Scl, false, US / 2);
        edge(Pull, false, US);
        edge(Sda, false, 2 * US);
        edge(Scl, true, 2 * US);
        edge(Sda, true, 5 * US);
    }

    /// Nine slots of 66 ticks. COM2/ROW3 is lit for so many sixteenths of 64 ticks; the last slot scans the keys.
    fn frame(&mut self, sixteenths: u64) {
        let row = if self.slip == Slip::WrongRow { 4 } else { 3 };
        for com in 0..8 {
            self.pins(0, 0, 1);
            self.pins(1 << com, u128::from(com == 2 && sixteenths > 0) << (ROW0 + row), 4 * sixteenths);
            self.pins(1 << com, 0, 65 - 4 * sixteenths);
        }
        self.pins(0, 0, 1);
        (0..4).for_each(|com| self.pins(0, 1 << com, 16));
        self.pins(0, 0, 1);
    }

    /// A write that goes on beside the frames that follow.
    fn write_meanwhile(&mut self, bytes: &[u8]) {
        let start = self.now;
        self.write(bytes);
        self.now = start;
    }
}

/// Wakes the chip, shows one LED at 4/16, and dims it to 2/16. Gives the first broken requirement.
fn judged(slip: Slip) -> (Option<Rule>, FunctionalCoverage) {
    let mut trace = Trace { slip, now: 0, seen: Vec::new() };
    trace.pins(0, 0b1111, 100);
    trace.write(&[0x21]);
    let woken = trace.now;
    let mut ram = [0; 17];
    ram[1 + 2 * 2] = 1 << 3;
    [&ram[..], &[0xe3], &[0x81]].into_iter().for_each(|bytes| trace.write(bytes));
    let shown = std::mem::replace(&mut trace.now, woken);
    trace.pins(0, 0, 0);
    trace.now = shown;
    (0..8).for_each(|_| trace.frame(4));
    trace.write_meanwhile(&[0xe1]);
    trace.frame(if slip == Slip::Flash { 16 } else { 4 });
    (0..8).for_each(|_| trace.frame(2));
    trace.add(Observation::End, 0);
    trace.seen.sort_by_key(|&(time, _)| time);

    let config = Config::new(find_chip("ht16k33a").unwrap());
    let setup = Setup { config, pinout: &config.pinout(), address: 0x70, tick: TICK as f64, aux_mask: 0 };
    let (mut scoreboard, mut coverage) = (Scoreboard::new(&setup, 0), FunctionalCoverage::default());
    let mut findings =
        trace.seen.into_iter().map(|(time, seen)| scoreboard.observe(time, seen, &mut coverage));
    let broken = findings.find_map(Result::err).map(|finding| match finding {
        Finding::Fault(fault) => fault.rule,
        Finding::Blocked(why) => panic!("{why}"),
    });
    (broken, coverage)
}

#[test]
fn a_correct_chip_passes_what_it_was_put_to_and_nothing_else() {
    let (broken, coverage) = judged(Slip::Nothing);
    assert_eq!(broken, None);
    let hit = [Rule::BUS_ACK, Rule::SCAN_ORDER, Rule::DIMMING_STEPS, Rule::RAM_READ, Rule::KEY_PRESS];
    assert_eq!(hit.map(|rule| coverage.hits.contains_key(&rule)), [true, true, true, false, false]);
}

#[rstest]
#[case(Slip::NoAcknowledge, "bus")]
#[case(Slip::WrongRow, "map")]
#[case(Slip::Flash, "dimming")]
fn a_slip_breaks_a_requirement_of_its_kind(#[case] slip: Slip, #[case] group: &str) {
    assert_eq!(judged(slip).0.map(Rule::group), Some(group));
}
