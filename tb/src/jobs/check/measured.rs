//! Measures the bundled clones at their pins, against figures copied from the datasheets.

use std::path::Path;
use std::sync::{LazyLock, OnceLock};

use ht16_base::time::{MS, Ps, SECOND};
use ht16_models::description::{CHIPS, Config, View};
use ht16_models::exact::Machine;
use ht16_models::state::{PinState, Pins};
use ht16_scoreboard::{FrameFinder, PanelMonitor, share_of_supply};
use ht16_stimulus::sequence::Sequence;
use rstest::rstest;

use super::testbench::Testbench;
use super::variant::Variant;
use crate::env::{Bench, Observer, Play, Rate, Sample};

fn bench(name: &str) -> &'static Bench {
    static BENCHES: LazyLock<Vec<OnceLock<Bench>>> =
        LazyLock::new(|| CHIPS.iter().map(|_| OnceLock::new()).collect());
    let index = CHIPS.iter().position(|chip| chip.name == name).unwrap();
    let variant = || Variant::bundled(&Config::new(CHIPS[index])).unwrap();
    BENCHES[index].get_or_init(|| Testbench::build(variant(), &[], true, false).unwrap().bench)
}

/// The clone's pins at each change, during a sequence's last step.
#[derive(Default)]
struct Trace(Vec<(Ps, Pins)>);

impl Observer for Trace {
    fn sample(&mut self, sample: &Sample) {
        if self.0.last().is_none_or(|(_, pins)| *pins != sample.clone) {
            self.0.push((sample.time, sample.clone));
        }
    }

    fn step(&mut self, _: Ps, _: usize) {
        self.0.clear();
    }
}

/// What the writes ask of the pins. The meter needs it to know which pins are COMs.
fn view(chip: &str, writes: &str) -> View {
    let mut machine = Machine::new(&bench(chip).config());
    for write in writes.split(", ") {
        machine.address(machine.own_address() << 1);
        write
            .split(' ')
            .filter_map(|byte| u8::from_str_radix(byte, 16).ok())
            .for_each(|byte| machine.write(byte));
    }
    machine.view().clone()
}

impl Trace {
    /// Sends the writes, lets a frame pass, and records for `millis`. No judge has a say.
    fn record(chip: &str, writes: &str, millis: u64) -> Self {
        let text =
            format!("chip {chip}\nwrite {}\nwait 15ms\nwait {millis}ms", writes.replace(", ", "\nwrite "));
        let (sequence, _) = Sequence::parse(&text, Path::new("measured.seq")).unwrap();
        let mut trace = Self::default();
        let play = Play { rate: Rate::Quick, unjudged: true, ..Play::default() };
        bench(chip).play(&sequence, &play, Some(&mut trace));
        trace
    }

    /// The index of each change with which a frame begins.
    fn frame_starts(&self, view: &View) -> Vec<usize> {
        let mut finder = FrameFinder::new(view);
        (0..self.0.len()).filter(|&index| finder.begins(finder.selected(&self.0[index].1))).collect()
    }

    /// The meter's reading over two whole frames, which is a period of the LCD drive, and their length.
    fn two_frames(&self, view: &View) -> (PanelMonitor, f64) {
        let (starts, mut meter) = (self.frame_starts(view), PanelMonitor::new(view));
        let changes = &self.0[starts[0]..=starts[2]];
        changes.windows(2).for_each(|pair| meter.add(&pair[0].1, pair[1].0 - pair[0].0));
        (meter, (self.0[starts[2]].0 - self.0[starts[0]].0) as f64)
    }

    /// When `holds` became true, having been false for at least `rest`.
    fn onsets(&self, rest: Ps, holds: impl Fn(&Pins) -> bool) -> Vec<Ps> {
        let spans: Vec<_> = self.0.windows(2).filter(|pair| holds(&pair[0].1)).collect();
        spans.windows(2).filter(|two| two[1][0].0 - two[0][1].0 >= rest).map(|two| two[1][0].0).collect()
    }
}

/// The mean rate of some events.
fn hertz(times: &[Ps]) -> f64 {
    assert!(times.len() >= 2, "too few to measure: {times:?}");
    (times.len() - 1) as f64 * SECOND as f64 / (times[times.len() - 1] - times[0]) as f64
}

#[track_caller]
fn assert_near(measured: f64, stated: f64, share: f64) {
    assert!((measured - stated).abs() <= share * stated, "measured {measured}, but {stated} is stated");
}

/// Whole slots of a 32 kHz oscillator come no nearer to 72 Hz than this, in the datasheets' own clock counts.
const WHOLE_SLOTS: f64 = 0.011;
/// The period of a 12 MHz clock is rounded to a picosecond.
const ROUNDING: f64 = 1e-5;

#[rstest]
#[case("ht16k33a", "21, 81", 1000.0 / 9.504, ROUNDING)]
#[case("ht16k33a", "21, 81, e0, a3", 1000.0 / 9.504, ROUNDING)]
#[case("ht16k23", "83, a0", 72.0, WHOLE_SLOTS)]
#[case("ht16k23", "83, a1", 72.0, WHOLE_SLOTS)]
#[case("ht16k24", "83, a0", 72.0, WHOLE_SLOTS)]
#[case("ht16k24", "83, a8", 72.0, WHOLE_SLOTS)]
#[case("ht16k24", "83, a1", 72.0, WHOLE_SLOTS)]
#[case("ht16c24", "82 00, 84 03", 80.0, ROUNDING)]
#[case("ht16c24", "82 03, 84 03", 80.0, ROUNDING)]
#[case("ht16c24", "82 0c, 84 03", 80.0, ROUNDING)]
#[case("ht16c24", "82 00, 86 01, 84 03", 160.0, ROUNDING)]
#[case("ht16c24", "82 03, 86 01, 84 03", 160.0, ROUNDING)]
#[case("ht16c24", "82 0c, 86 01, 84 03", 160.0, UNEVEN_SLOTS)]
fn frame_rate(#[case] chip: &str, #[case] writes: &str, #[case] stated_hz: f64, #[case] share: f64) {
    let trace = Trace::record(chip, writes, 60);
    let starts: Vec<_> =
        trace.frame_starts(&view(chip, writes)).iter().map(|&index| trace.0[index].0).collect();
    assert_near(hertz(&starts), stated_hz, share);
}

/// Sixteen slots at 160 Hz would be 12.5 ticks each. The datasheet allows 10 % at 25 °C.
const UNEVEN_SLOTS: f64 = 0.042;

#[rstest]
fn led_on_time(#[values(1, 2, 8, 15, 16)] sixteenths: u8) {
    let writes = format!("21, 00 01 00*15, e{:x}, 81", sixteenths - 1);
    let (meter, _) = Trace::record("ht16k33a", &writes, 35).two_frames(&view("ht16k33a", &writes));
    let lit: Vec<_> =
        meter.pixels().map(|(com, pin)| meter.dose(com, pin).linear).filter(|&on| on > 0.0).collect();
    assert_eq!(lit.len(), 1);
    // The full pulse is 1024 us of a slot's 1056.
    assert_near(lit[0] / 2.0, 1.024 * MS as f64 * f64::from(sixteenths) / 16.0, ROUNDING);
}

#[rstest]
fn blink_rate(
    #[values("ht16k33a", "ht16c24")] chip: &str,
    #[values((1, 2.0), (2, 1.0), (3, 0.5))] blink: (u8, f64),
) {
    let (field, stated_hz) = blink;
    // The first pixel is lit while COM0 is at one rail and its ROW or SEG at the other.
    let (writes, pin) = match chip {
        "ht16k33a" => (format!("21, 00 01 00*15, 8{}", 2 * field + 1), 8),
        _ => (format!("80 00 01 00*35, 88 0{field}, 84 03"), 4),
    };
    let trace = Trace::record(chip, &writes, (2_200.0 / stated_hz) as u64);
    let onsets =
        trace.onsets(100 * MS, |pins| (pins.get(0), pins.get(pin)) == (PinState::LOW, PinState::HIGH));
    // A pixel lights only in its own slot, so an onset can be late by up to two frames. The HT16C24's datasheet also
    // gives 2 Hz as 32 kHz / 16384, which is 2.3 % less.
    assert_near(hertz(&onsets), stated_hz, 0.024 + 0.025 * stated_hz);
}

#[rstest]
fn buzzer_rate(#[values((0, 1000.0), (1, 2000.0), (2, 4000.0), (3, 8000.0))] tone: (u8, f64)) {
    let trace = Trace::record("ht16k24", &format!("81, eb, e{}", 4 + tone.0), 20);
    let pinout = bench("ht16k24").config().pinout();
    let [bz, bzb] = ["SEG10", "SEG9"].map(|name| pinout.find(name).trailing_zeros() as u8);
    assert_near(hertz(&trace.onsets(1, |pins| pins.get(bz) == PinState::HIGH)), tone.1, ROUNDING);
    for (_, pins) in &trace.0 {
        let pair = (pins.get(bz), pins.get(bzb));
        assert!(
            matches!(pair, (PinState::HIGH, PinState::LOW) | (PinState::LOW, PinState::HIGH)),
            "{pair:?}"
        );
    }
}

/// The RMS voltage of an unlit and of a lit segment, as shares of the LCD voltage, at duty 1/`n` and bias 1/`b`.
fn closed_form(n: f64, b: f64) -> [f64; 2] {
    [b - 2.0, b].map(|selected| ((selected * selected + n - 1.0) / n).sqrt() / b)
}

/// Each segment's mean voltage, and its RMS voltage while it is driven, as shares of the supply.
fn voltages(trace: &Trace, view: &View) -> Vec<(f64, f64)> {
    let (meter, length) = trace.two_frames(view);
    let voltages = |(com, pin)| {
        let dose = meter.dose(com, pin);
        let rms = (dose.square / meter.driven_time as f64).sqrt();
        (share_of_supply(view, dose.linear / length), share_of_supply(view, rms))
    };
    meter.pixels().map(voltages).collect()
}

#[rstest]
#[case("ht16k23", "83, a0, 00 5a*10", (20, 4), 3)]
#[case("ht16k23", "83, a1, 00 5a*16", (16, 8), 4)]
#[case("ht16k24", "83, a0, 00 5a*12", (24, 4), 3)]
#[case("ht16k24", "83, a8, 00 15*22", (22, 6), 3)]
#[case("ht16k24", "83, a1, 00 5a*20", (20, 8), 4)]
#[case("ht16c24", "82 00, 80 00 5a*36, 84 03", (72, 4), 3)]
#[case("ht16c24", "82 01, 80 00 5a*36, 84 03", (72, 4), 4)]
#[case("ht16c24", "82 04, 80 00 5a*36, 84 03", (72, 4), 5)]
#[case("ht16c24", "82 02, 80 00 5a*68, 84 03", (68, 8), 3)]
#[case("ht16c24", "82 03, 80 00 5a*68, 84 03", (68, 8), 4)]
#[case("ht16c24", "82 06, 80 00 5a*68, 84 03", (68, 8), 5)]
#[case("ht16c24", "82 08, 80 00 5a*120, 84 03", (60, 16), 3)]
#[case("ht16c24", "82 09, 80 00 5a*120, 84 03", (60, 16), 4)]
#[case("ht16c24", "82 0c, 80 00 5a*120, 84 03", (60, 16), 5)]
#[case("ht16c24", "82 0c, 86 01, 80 00 5a*120, 84 03", (60, 16), 5)]
fn half_the_segments_are_at_each_rms_and_none_has_dc(
    #[case] chip: &str,
    #[case] writes: &str,
    #[case] size: (u32, u32),
    #[case] bias: u32,
) {
    let voltages = voltages(&Trace::record(chip, writes, 50), &view(chip, writes));
    assert_eq!(voltages.len() as u32, size.0 * size.1);
    assert!(voltages.iter().all(|(mean, _)| mean.abs() < 1e-9), "{voltages:?}");
    for stated in closed_form(size.1.into(), bias.into()) {
        let at_it = voltages.iter().filter(|(_, rms)| (rms - stated).abs() < 1e-9).count();
        assert_eq!(2 * at_it, voltages.len(), "{stated} in {voltages:?}");
    }
}

#[rstest]
#[case(0x00, 3, [1000, 944, 894, 849, 808, 771, 738, 707, 678, 652, 628, 605, 584, 565, 547, 529])]
#[case(0x01, 4, [1000, 957, 918, 882, 849, 818, 789, 763, 738, 714, 692, 672, 652, 634, 616, 600])]
#[case(0x04, 5, [1000, 966, 934, 904, 875, 849, 824, 801, 779, 758, 738, 719, 701, 684, 668, 652])]
fn ht16c24_voltage_steps(#[case] mode: u8, #[case] bias: u32, #[case] stated_permille: [u32; 16]) {
    let adjusted = (0x30..).zip(stated_permille);
    for (command, permille) in adjusted.chain([(0x2f, 1000)]) {
        let setup = format!("82 {mode:02x}, 86 01, 80 00 ff*36, 84 03");
        let trace = Trace::record("ht16c24", &format!("{setup}, 8a {command:02x}"), 22);
        // The meter is told of the step only what the clone's `vlcd_*` ports say, which lie above `bias`.
        let ports = trace.0[0].1.aux >> 3;
        let voltages = voltages(&trace, &view("ht16c24", &format!("{setup}, 8a {ports:02x}")));
        let [_, on] = closed_form(4.0, bias.into());
        voltages.iter().for_each(|&(_, rms)| assert_near(rms, on * f64::from(permille) / 1000.0, 1e-9));
    }
}
