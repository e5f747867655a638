use std::path::Path;

use ht16_base::time::{MS, SECOND};
use ht16_i2c::{Answer, Transfer};
use ht16_models::description::{CHIPS, Chip, CommandKind};

use super::*;
use crate::sequence::{Step, Stopwatch};

const CASES: u64 = 300;
const AMPLE: Budget = Budget { plays: 1_000, simulated: 1_000 * SECOND };

fn cases(chip: &'static Chip) -> impl Iterator<Item = Sequence> {
    (0..CASES).map(move |case| sequence(&Config::new(chip), 1, case))
}

fn transfers(sequence: &Sequence) -> impl Iterator<Item = &Transfer> {
    sequence
        .steps
        .iter()
        .filter_map(|step| if let Step::Transfer(transfer) = step { Some(transfer) } else { None })
}

fn parse(text: &str) -> Sequence {
    Sequence::parse(text, Path::new("a.seq")).unwrap().0
}

#[test]
fn a_case_depends_on_its_seed_and_number_alone() {
    let config = Config::new(CHIPS[0]);
    assert_eq!(sequence(&config, 5, 9), sequence(&config, 5, 9));
    assert_ne!(sequence(&config, 5, 9).steps, sequence(&config, 6, 9).steps);
    assert_ne!(sequence(&config, 5, 9).steps, sequence(&config, 5, 10).steps);
}

#[test]
fn cases_are_small() {
    for chip in CHIPS {
        let mean = |of: fn(&Sequence) -> u64| cases(chip).map(|sequence| of(&sequence)).sum::<u64>() / CASES;
        let steps = mean(|sequence| sequence.steps.len() as u64);
        let bytes =
            mean(|sequence| transfers(sequence).map(|transfer| u64::from(transfer.clocks() / 9)).sum());
        let millis = mean(Sequence::nominal_duration) / MS;
        let sizes = format!("{}: {steps} steps, {bytes} bytes, {millis} ms", chip.name);
        println!("{sizes}");
        assert!(
            (15..35).contains(&steps) && (80..180).contains(&bytes) && (80..200).contains(&millis),
            "{sizes}"
        );
    }
}

#[test]
fn every_command_but_test_mode_is_sent() {
    for chip in CHIPS {
        let mut sent = vec![false; chip.commands.len()];
        for sequence in cases(chip) {
            let firsts = transfers(&sequence).filter_map(|transfer| transfer.write.as_ref()?.first());
            firsts.filter_map(|&first| chip.command(first)).for_each(|(index, _)| sent[index] = true);
        }
        let expected: Vec<_> =
            chip.commands.iter().map(|command| command.kind != CommandKind::Test).collect();
        assert_eq!(sent, expected, "{}", chip.name);
    }
}

#[test]
fn every_kind_of_step_and_trouble_occurs() {
    let text: String = cases(CHIPS[0]).map(|sequence| sequence.to_text()).collect();
    let words = ["press", "release", "strap", "power", "settle", "frames", "nack", "other", "cut=", "nostop"];
    let more = [
        "pause=",
        "spike=scl",
        "spike=sda",
        "undefined",
        "trailing",
        "address only",
        "address=",
        "zeros",
        "ones",
    ];
    let knobs = ht16_i2c::KNOBS.map(|knob| format!(" {}=", knob.name));
    for word in words
        .into_iter()
        .chain(more)
        .chain(knobs.iter().map(String::as_str).filter(|knob| *knob != " data_lead="))
    {
        assert!(text.contains(word), "{word}");
    }
}

#[test]
fn no_cut_falls_where_the_chip_acknowledges() {
    for sequence in CHIPS.iter().flat_map(|chip| cases(chip)) {
        for transfer in transfers(&sequence).filter(|transfer| transfer.answer == Answer::Ack) {
            let read_clocks = 9 * transfer.read.as_ref().map_or(0, Vec::len) as u32;
            let in_acknowledge = |cut| cut < transfer.clocks() - read_clocks && cut % 9 == 8;
            assert!(!transfer.cut.is_some_and(in_acknowledge), "{transfer:?}");
        }
    }
}

/// A make-believe fault: once awake, any read fails after bit 6 of RAM address 5 has been set.
fn fails_at(sequence: &Sequence) -> Option<usize> {
    let (mut awake, mut set) = (false, false);
    sequence.steps.iter().position(|step| {
        let Step::Transfer(transfer) = step else { return false };
        match transfer.write.as_deref() {
            Some([0x21 | 0x2f, ..]) => awake = true,
            Some([start @ ..=5, data @ ..]) if awake => {
                set |= data.get(usize::from(5 - start)).is_some_and(|byte| byte & 0x40 != 0);
            }
            _ => {}
        }
        set && transfer.read.is_some()
    })
}

const CLUTTERED: &str = "chip ht16k33a address=0x72 registers=ones
    bus 100khz rise=10ns
    write 2f 00 spike=sda:3:high nostop
    write e3
    wait 20ms
    write 01 11 22 33 44 ff 66 77 pause=4:1ms
    press KS0/K1
    write 03 read 9
    settle";

#[test]
fn shrinking_leaves_only_what_the_fault_needs() {
    let shrunk = shrink(parse(CLUTTERED), 6, AMPLE, fails_at);
    assert_eq!(shrunk, parse("chip ht16k33a registers=zeros\nwrite 21\nwrite 05 40\nread 1"));
}

#[test]
fn shrinking_keeps_to_its_budget() {
    for budget in [Budget { plays: 3, ..AMPLE }, Budget { simulated: 50 * MS, ..AMPLE }] {
        let mut plays = 0;
        let shrunk = shrink(parse(CLUTTERED), 6, budget, |sequence| {
            plays += 1;
            fails_at(sequence)
        });
        assert_eq!(plays, 3);
        assert!(fails_at(&shrunk).is_some());
    }
}

#[test]
fn whatever_the_shrinker_tries_can_be_saved() {
    for original in cases(CHIPS[0]).take(20) {
        let mut tried = 0;
        shrink(original.clone(), usize::MAX - 1, AMPLE, |candidate| {
            assert_eq!(&parse(&candidate.to_text()), candidate);
            tried += 1;
            (candidate.steps.len() == original.steps.len() && tried % 3 == 0).then_some(candidate.steps.len())
        });
        assert!(tried > 0);
    }
}

/// A thousand writes and reads, a millisecond apart, and then a write of `last` to address 5 and a read.
fn busy(last: &str) -> Sequence {
    let traffic = "write 00 12 34\nwrite 00 read 2\nwait 1ms\n".repeat(1_000);
    parse(&format!("chip ht16k33a\nwrite 21\nwait 1ms\n{traffic}write 05 {last}\nread 1"))
}

#[test]
fn a_late_failure_is_cut_out_of_its_run_without_playing_that_again() {
    let mut played = Vec::new();
    let shrunk = shrink(busy("40"), usize::MAX, AMPLE, |candidate| {
        assert!(!played.contains(candidate));
        played.push(candidate.clone());
        fails_at(candidate)
    });
    assert_eq!(shrunk.steps.len(), 3);
    assert!(played.iter().map(Sequence::nominal_duration).sum::<u64>() < 100 * MS);
}

#[test]
fn a_failure_that_needs_its_very_moment_keeps_it() {
    let last_begins = |sequence: &Sequence| {
        let mut stopwatch = Stopwatch::new(1);
        let earlier = &sequence.steps[..sequence.steps.len() - 1];
        earlier.iter().map(|step| stopwatch.time(step, || 9_504_000_000)).sum::<u64>()
    };
    let moment = last_begins(&busy("00"));
    let shrunk = shrink(busy("00"), usize::MAX, AMPLE, |candidate| {
        (last_begins(candidate) == moment).then_some(candidate.steps.len() - 1)
    });
    assert!(shrunk.steps.len() <= 3 && last_begins(&shrunk) == moment, "{}", shrunk.to_text());
}
