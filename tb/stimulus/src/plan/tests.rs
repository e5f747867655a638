use std::collections::{BTreeMap, BTreeSet};

use ht16_base::time::{NS, Ps, SECOND};
use ht16_i2c::{Line, Transfer};
use ht16_models::description::{CHIPS, CommandKind, Config, OptionKind, Settings, find_chip};
use rstest::rstest;

use super::case::Plan;
use super::display::coded_pictures;
use super::script::Script;
use super::{Case, Clocking, Phase, cases, cases_for, probe, races};
use crate::random;
use crate::sequence::{Sequence, Step, Stopwatch};

/// Each chip with its defaults, and with each other value of each option.
fn variants() -> Vec<Config> {
    let mut variants = Vec::new();
    for chip in CHIPS {
        variants.push(Config::new(chip));
        for (index, option) in chip.options.iter().enumerate() {
            variants.extend((1..option.values.len()).map(|choice| Config::new(chip).with(index, choice)));
        }
    }
    variants
}

fn transfers(cases: &[Case]) -> impl Iterator<Item = &Transfer> {
    cases.iter().flat_map(|case| &case.sequence.steps).filter_map(|step| match step {
        Step::Transfer(transfer) => Some(transfer),
        _ => None,
    })
}

#[test]
fn names_are_unique_and_timings_legal() {
    for config in variants() {
        let mut names = BTreeSet::new();
        for case in cases(&config) {
            assert!(names.insert(case.name.clone()), "{config} has two cases called {}", case.name);
            for step in &case.sequence.steps {
                if let Step::Bus(timing) = step {
                    assert_eq!(timing.check(), Ok(()), "{}", case.name);
                }
            }
        }
    }
}

#[test]
fn every_first_byte_is_sent_but_test_mode() {
    for chip in CHIPS {
        let cases = cases(&Config::new(chip));
        let ours = transfers(&cases).filter(|transfer| transfer.address.is_none() && transfer.cut.is_none());
        let sent: BTreeSet<_> =
            ours.filter_map(|transfer| transfer.write.as_ref()?.first().copied()).collect();
        for byte in 0..=u8::MAX {
            match chip.command(byte).map(|(_, command)| (command.kind, byte & command.fields & !command.used))
            {
                Some((CommandKind::Test, _)) => assert!(!sent.contains(&byte)),
                None | Some((CommandKind::System, 0)) => assert!(sent.contains(&byte), "{chip:?} {byte:02x}"),
                _ => {}
            }
        }
    }
}

#[test]
fn the_plan_keeps_to_its_budget() {
    for chip in CHIPS {
        let cases = cases_for(&Config::new(chip), measured(&Config::new(chip), 125 * NS));
        let mut groups = BTreeMap::new();
        for case in &cases {
            let seconds = case.sequence.nominal_duration() as f64 / SECOND as f64;
            *groups.entry(case.name.split('/').next().unwrap()).or_insert(0.0) += seconds;
        }
        let seconds: f64 = groups.values().sum();
        let bytes: u32 = transfers(&cases).map(|transfer| transfer.clocks() / 9).sum();
        println!("{chip:?}: {} cases, {seconds:.1} s, {bytes} bytes; {groups:.1?}", cases.len());
        assert!(seconds < 60.0 && groups["long"] > 12.0);
    }
}

#[test]
fn coded_pictures_tell_any_two_bits_apart_both_ways() {
    for bytes in [10, 22, 120] {
        let pictures = coded_pictures(bytes);
        let code = |bit: usize| {
            pictures
                .iter()
                .fold(0_u32, |code, picture| code << 1 | u32::from(picture[bit / 8] >> (bit % 8) & 1))
        };
        let codes: Vec<_> = (0..8 * bytes).map(code).collect();
        for (index, a) in codes.iter().enumerate() {
            assert!(codes[..index].iter().all(|b| a & !b != 0 && b & !a != 0));
        }
    }
}

#[test]
fn every_open_option_has_a_short_probe() {
    for config in variants() {
        for (option, _) in config.choices().filter(|(option, _)| matches!(option.kind, OptionKind::Open(_))) {
            let steps = probe(&config, option.name).steps;
            assert!(steps.iter().filter(|step| matches!(step, Step::Transfer(_))).count() <= 6);
        }
    }
}

#[rstest]
#[case("ht16k33a", &["keys"])]
#[case("ht16k33a", &["straps", "COM4-COM7", "ROW8-ROW15"])]
#[case("ht16k33a", &["ROW1-ROW2", "ROW4-ROW15", "COM2-COM7"])]
#[case("ht16k33a", &["ROW0", "COM0"])]
#[case("ht16k23", &["SEG1-SEG19"])]
#[case("ht16k24", &["keys", "SEG16-SEG23"])]
#[case("ht16c24", &["SEG40-SEG71"])]
fn a_partial_design_is_asked_only_for_what_it_has(#[case] chip: &str, #[case] omits: &[&str]) {
    let mut config = Config::new(find_chip(chip).unwrap());
    omits.iter().for_each(|word| config.omit(word).unwrap());
    let pinout = config.pinout();
    let planned = cases_for(&config, measured(&config, 250 * NS)).into_iter().map(|case| case.sequence);
    let open = config.choices().filter(|(option, _)| matches!(option.kind, OptionKind::Open(_)));
    let probes: Vec<_> = open.map(|(option, _)| probe(&config, option.name)).collect();
    for sequence in planned.chain(probes).chain((0..50).map(|case| random::sequence(&config, 1, case))) {
        let strapped = |address: u8| (address ^ config.chip.address) >> pinout.straps.len() == 0;
        assert!(strapped(sequence.address));
        assert!(sequence.steps.iter().all(|step| match *step {
            Step::Press(key) | Step::Release(key) => usize::from(key) < pinout.keys.len(),
            Step::Strap(address) => strapped(address),
            _ => true,
        }));
    }
}

/// A DUT with this clock, whose tick is the nearest whole number of them.
fn measured(config: &Config, clock: Ps) -> Clocking {
    let tick = (SECOND / Ps::from(config.chip.oscillator_hz) / clock * clock) as f64;
    Clocking {
        clock,
        tick,
        exact: false,
        phase: Some(Phase { frame_start: 1_000 * clock, answer: 3 * clock }),
    }
}

/// The clocks that first see the eighth fall of SCL in each byte that `wanted` picks, by its transfer and number.
fn byte_clocks(case: &Case, clocking: Clocking, wanted: impl Fn(&Transfer, usize) -> bool) -> Vec<u64> {
    let frame = clocking.frame(&case.sequence.config.view(&Settings::new(case.sequence.config.chip)));
    let (mut stopwatch, mut now, mut clocks) = (Stopwatch::new(clocking.clock), 0, Vec::new());
    for step in &case.sequence.steps {
        if let Step::Transfer(transfer) = step {
            let mut edges = stopwatch.draw(transfer).0;
            edges.retain(|edge| edge.line == Line::Scl && !edge.high);
            // A repeated START has a fall of its own.
            if let (Some(write), Some(_)) = (&transfer.write, &transfer.read) {
                edges.remove(9 * (write.len() + 1) + 1);
            }
            let eighths =
                edges.iter().skip(8).step_by(9).enumerate().filter(|&(byte, _)| wanted(transfer, byte));
            clocks.extend(eighths.map(|(_, edge)| (now + edge.time) / clocking.clock + 1));
        }
        now += stopwatch.time(step, || frame);
    }
    clocks
}

#[rstest]
fn writes_reads_and_commands_fall_in_every_clock_of_a_slot(#[values(250_000, 166_667, 83_333)] clock: Ps) {
    for chip in CHIPS {
        let config = Config::new(chip);
        let clocking = measured(&config, clock);
        let mut plan = Plan { config, clocking, cases: Vec::new() };
        races::add(&mut plan);
        let slot = (clocking.slot(&plan.script().view()) / clock as f64).round() as u64;
        // The address, and the pointer or command.
        let head = 2 + usize::from(chip.commands[0].two_bytes);
        let tried = |name: &str, wanted: &dyn Fn(&Transfer, usize) -> bool| {
            let case = plan.cases.iter().find(|case| case.name == name).unwrap();
            let clocks: BTreeSet<_> =
                byte_clocks(case, clocking, wanted).iter().map(|clock| clock % slot).collect();
            clocks.len() as u64
        };
        let writes = tried("race/ram", &|transfer, byte| transfer.read.is_none() && byte >= head);
        let reads = tried("race/ram", &|transfer, byte| transfer.read.is_some() && byte > head);
        let commands = tried("race/commands", &|transfer, byte| transfer.read.is_none() && byte == head - 1);
        assert_eq!([writes, reads, commands], [slot; 3], "{chip:?}");
    }
}

#[test]
fn the_long_run_is_unbroken_and_keeps_its_blink() {
    for chip in CHIPS {
        let config = Config::new(chip);
        let sequence = cases(&config).into_iter().find(|case| case.name == "long/busy").unwrap().sequence;
        let (mut settings, mut since, mut views) = (Settings::new(chip), 0, Vec::new());
        for (index, step) in sequence.steps.iter().enumerate() {
            assert_ne!(*step, Step::PowerCycle);
            let Step::Transfer(Transfer { write: Some(bytes), address: None, .. }) = step else { continue };
            let (command, about) = chip.command(bytes[0]).unwrap();
            settings.set(command, bytes[usize::from(about.two_bytes)] & about.used);
            let view = config.view(&settings);
            let state = (view.awake && view.display.value, view.blink.value, view.layout.value);
            if views.last() != Some(&state) {
                views.push(state);
                since = index;
            }
        }
        let (showing, blink, _) = views[views.len() - 1];
        let can_blink = !Script::new(config, Clocking::typical(chip)).blink_periods().is_empty();
        assert!(showing && blink.is_some() == can_blink);
        assert!(Sequence::new(config, sequence.steps[since..].to_vec()).nominal_duration() > 12 * SECOND);
    }
}
