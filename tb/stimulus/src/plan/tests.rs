use std::collections::{BTreeMap, BTreeSet};

use ht16_base::time::SECOND;
use ht16_i2c::Transfer;
use ht16_models::description::{CHIPS, CommandKind, Config, OptionKind};

use super::display::coded_pictures;
use super::{Case, Clocking, cases, cases_for, probe};
use crate::sequence::Step;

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
        let cases = cases_for(&Config::new(chip), Clocking::typical(chip));
        let mut groups = BTreeMap::new();
        for case in &cases {
            let seconds = case.sequence.nominal_duration() as f64 / SECOND as f64;
            *groups.entry(case.name.split('/').next().unwrap()).or_insert(0.0) += seconds;
        }
        let seconds: f64 = groups.values().sum();
        let bytes: u32 = transfers(&cases).map(|transfer| transfer.clocks() / 9).sum();
        println!("{chip:?}: {} cases, {seconds:.1} s, {bytes} bytes; {groups:.1?}", cases.len());
        assert!(seconds < 55.0 && groups["long"] > 12.0);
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
