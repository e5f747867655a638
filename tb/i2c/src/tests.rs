use ht16_base::time::{NS, Ps, US};
use rstest::rstest;

use super::*;

const GRID: Grid = Grid { clock: 83_333, tick: None };

fn edges(timing: Timing, grid: Grid, transfer: &Transfer) -> Vec<Edge> {
    let mut controller = Driver::new(grid);
    controller.timing = timing;
    let mut edges = Vec::new();
    controller.play(transfer, 0x70, 100 * US, &mut edges);
    edges
}

/// What the monitor makes of the controller's edges and a clone's pull, given as times and levels.
fn watch(edges: &[Edge], pulls: &[(Ps, bool)]) -> Vec<BusEvent> {
    watch_in(Mode::Fast, edges, pulls)
}

fn watch_in(mode: Mode, edges: &[Edge], pulls: &[(Ps, bool)]) -> Vec<BusEvent> {
    let line = |edge: &Edge| if edge.line == Line::Scl { Signal::Scl } else { Signal::Sda };
    let mut all: Vec<_> = edges.iter().map(|edge| (edge.time, line(edge), edge.high)).collect();
    all.extend(pulls.iter().map(|&(time, pull)| (time, Signal::Pull, pull)));
    all.sort_by_key(|edge| edge.0);
    let mut monitor = Monitor::for_mode(mode);
    all.into_iter().for_each(|(time, signal, level)| monitor.edge(time, signal, level));
    monitor.advance(Ps::MAX);
    monitor.events.into_iter().map(|(_, event)| event).collect()
}

fn transcript(events: &[BusEvent]) -> String {
    let word = |event: &BusEvent| match event {
        BusEvent::Start { repeated } => Some(if *repeated { "Sr" } else { "S" }.to_owned()),
        BusEvent::Stop => Some("P".to_owned()),
        BusEvent::Ack { value, acked, .. } => Some(format!("{value:02x} {}", if *acked { 'A' } else { 'N' })),
        BusEvent::Cut { clocks, .. } => Some(format!("cut{clocks}")),
        BusEvent::Fault(fault) => Some(format!("{:?}", fault.duty)),
        BusEvent::Blocked(why) => Some(why.clone()),
        _ => None,
    };
    events.iter().filter_map(word).collect::<Vec<_>>().join(" ")
}

/// The time of SCL's fall after this many clocks.
fn fall(edges: &[Edge], clocks: usize) -> Ps {
    edges.iter().filter(|edge| edge.line == Line::Scl && !edge.high).nth(clocks).unwrap().time
}

fn with_another_device() -> Transfer {
    let read = Some(vec![Some(0x5a), Some(0x00)]);
    Transfer { address: Some(0x3c), read, answer: Answer::OtherDevice, ..Transfer::write(vec![0x81, 0xff]) }
}

#[test]
fn every_legal_timing_keeps_the_table_and_carries_the_same_bytes() {
    let slopes = Timing {
        low: 1_300 * NS,
        high: 600 * NS,
        rise: 300 * NS,
        fall: 300 * NS,
        data_setup: 100 * NS,
        ..Timing::FAST
    };
    for timing in Timing::corners().into_iter().chain([Timing::FAST, Timing::at_rate(100_000), slopes]) {
        assert_eq!(timing.check(), Ok(()));
        let events = watch(&edges(timing, GRID, &with_another_device()), &[]);
        assert_eq!(transcript(&events), "S 78 A 81 A ff A Sr 79 A 5a A 00 N P", "{timing:?}");
    }
}

#[rstest]
#[case("tLOW", Timing { low: 1_200 * NS, high: 2_000 * NS, data_setup: 900 * NS, ..Timing::FAST })]
#[case("tHIGH", Timing { low: 3_000 * NS, high: 500 * NS, ..Timing::FAST })]
#[case("tSU:DAT", Timing { data_setup: 90 * NS, ..Timing::FAST })]
#[case("tHD:STA", Timing { start_hold: 500 * NS, ..Timing::FAST })]
#[case("tSU:STA", Timing { start_setup: 500 * NS, ..Timing::FAST })]
#[case("tSU:STO", Timing { stop_setup: 500 * NS, ..Timing::FAST })]
#[case("clock period", Timing { high: 900 * NS, ..Timing::FAST })]
fn the_monitor_holds_the_controller_to_the_table(#[case] broken: &str, #[case] timing: Timing) {
    assert!(timing.check().is_err());
    assert!(transcript(&watch(&edges(timing, GRID, &with_another_device()), &[])).contains(broken));
}

#[rstest]
fn a_spike_covers_a_clock_edge_and_is_no_part_of_the_transfer(
    #[values(Line::Scl, Line::Sda)] line: Line,
    #[values(false, true)] scl_high: bool,
    #[values(250 * NS, 10 * NS)] clock: Ps,
) {
    let transfer = Transfer { spikes: vec![Spike { clock: 10, line, scl_high }], ..with_another_device() };
    let edges = edges(Timing::FAST, Grid { clock, tick: None }, &transfer);
    let spike = edges.windows(2).find(|pair| pair[1].time - pair[0].time == 50 * NS).unwrap();
    assert_eq!(spike[1].time / clock - spike[0].time / clock, (50 * NS).div_ceil(clock));
    let events = watch(&edges, &[]);
    assert!(events.contains(&BusEvent::Unusual(Demand::Spike)));
    assert_eq!(transcript(&events), "S 78 A 81 A ff A Sr 79 A 5a A 00 N P");
}

#[test]
fn effects_keep_a_microsecond_clear_of_ticks() {
    let tick = 16 * US;
    let edges = edges(Timing::FAST, Grid { tick: Some(tick), ..GRID }, &Transfer::write(vec![0; 64]));
    for clocks in (0..65).flat_map(|byte| [9 * byte + 8, 9 * byte + 9]) {
        assert!(tick - fall(&edges, clocks) % tick > US);
    }
}

#[test]
fn a_cut_byte_is_told_from_a_whole_one() {
    let transfer = Transfer { cut: Some(12), ..with_another_device() };
    let events = watch(&edges(Timing::FAST, GRID, &transfer), &[]);
    assert_eq!(transcript(&events), "S 78 A cut4 P");
    assert!(matches!(events[events.len() - 2], BusEvent::Cut { role: ByteRole::Written, .. }));
}

/// The clone acknowledges its address from `from` after the eighth clock until `to` after the ninth.
#[rstest]
#[case::in_time(900, 900, "S e0 A ff N P")]
#[case::late(901, 500, "S Taa e0 A ff N P")]
#[case::released_late(500, 901, "S e0 A Taa ff N P")]
#[case::while_scl_is_high(1_600, 500, "S DataValid e0 N ff N P")]
#[case::into_the_next_bit(500, 2_900, "S e0 A Release 7f N P")]
fn the_monitor_times_the_clones_answer(#[case] from: Ps, #[case] to: Ps, #[case] expected: &str) {
    let edges = edges(Timing::FAST, GRID, &Transfer::write(vec![0xff]));
    let pulls = [(fall(&edges, 8) + from * NS, true), (fall(&edges, 9) + to * NS, false)];
    assert_eq!(transcript(&watch(&edges, &pulls)), expected);
}

#[test]
fn a_stop_against_the_chips_acknowledge_is_the_sequences_fault() {
    let edges = edges(Timing::FAST, GRID, &Transfer { cut: Some(8), ..Transfer::write(vec![]) });
    let events = watch(&edges, &[(fall(&edges, 8) + 500 * NS, true)]);
    assert!(matches!(events.last(), Some(BusEvent::Blocked(why)) if why.contains("no STOP")));
}

#[test]
fn a_clone_that_never_lets_go_can_be_watched_for_any_number_of_clocks() {
    let edges = edges(Timing::FAST, GRID, &Transfer::write(vec![0xff; 40]));
    let events = watch(&edges, &[(US, true)]);
    let strays = events.iter().filter(|event| matches!(event, BusEvent::Unusual(Demand::StrayClock)));
    assert_eq!(strays.count(), 1 + 41 * 9);
    assert!(events.iter().any(|event| matches!(event, BusEvent::Fault(_))));
}

fn breaches(events: &[BusEvent]) -> Vec<Breach> {
    events
        .iter()
        .filter_map(|event| if let BusEvent::Breach(breach) = event { Some(*breach) } else { None })
        .collect()
}

#[rstest]
fn standard_rates_keep_the_standard_column(#[values(100_000, 90_000, 10_000)] hz: u64) {
    let edges = edges(Timing::at_rate(hz), GRID, &with_another_device());
    assert_eq!(breaches(&watch_in(Mode::Standard, &edges, &[])), []);
}

#[test]
fn a_breach_names_its_line_of_the_table() {
    let timing = Timing { start_setup: 4 * US, ..Timing::at_rate(100_000) };
    let events = watch_in(Mode::Standard, &edges(timing, GRID, &with_another_device()), &[]);
    assert_eq!(breaches(&events), [Breach { limit: Limit::StartSetup, took: 4 * US, min: 4_700 * NS }]);
}

#[rstest]
fn sda_that_leads_the_fall_of_scl_is_data(#[values(NS, 300 * NS)] data_lead: Ps) {
    let events = watch(&edges(Timing { data_lead, ..Timing::FAST }, GRID, &with_another_device()), &[]);
    assert_eq!(transcript(&events), "S 78 A 81 A ff A Sr 79 A 5a A 00 N P");
    assert_eq!(breaches(&events)[0], Breach { limit: Limit::DataHold, took: data_lead, min: 0 });
}

#[rstest]
fn a_targets_glitch_is_a_fault_however_short(#[values(1, 5 * NS, 50 * NS)] width: Ps) {
    let edges = edges(Timing::FAST, GRID, &Transfer::write(vec![]));
    let glitch = fall(&edges, 1) - 500 * NS;
    assert!(transcript(&watch(&edges, &[(glitch, true), (glitch + width, false)])).contains("Release"));
}

#[test]
fn a_pull_that_a_spike_hides_is_no_glitch() {
    let spikes = vec![Spike { clock: 8, line: Line::Sda, scl_high: true }];
    let edges = edges(Timing::FAST, GRID, &Transfer { spikes, ..Transfer::write(vec![]) });
    let spike = edges.windows(2).find(|pair| pair[1].time - pair[0].time == 50 * NS).unwrap();
    let (from, to) = (fall(&edges, 8) + 500 * NS, fall(&edges, 9) + 500 * NS);
    let pulls = [(from, true), (spike[0].time, false), (spike[1].time - 1, true), (to, false)];
    assert_eq!(transcript(&watch(&edges, &pulls)), "S e0 A P");
}

#[test]
fn a_byte_is_sampled_before_it_has_gone_by() {
    let events =
        watch(&edges(Timing::FAST, GRID, &Transfer { cut: Some(7), ..Transfer::write(vec![]) }), &[]);
    assert!(events.contains(&BusEvent::Sampled { role: ByteRole::Address, value: 0xe0 }));
    assert!(!events.iter().any(|event| matches!(event, BusEvent::Byte { .. })));
}

#[rstest]
fn a_pause_lengthens_the_half_that_it_names(#[values(false, true)] pause_high: bool) {
    let transfer = Transfer { pause: Some((3, 100 * US)), pause_high, ..Transfer::write(vec![]) };
    let mut scl = edges(Timing::FAST, GRID, &transfer);
    scl.retain(|edge| edge.line == Line::Scl);
    let long = scl.windows(2).position(|pair| pair[1].time - pair[0].time > 100 * US);
    assert_eq!(long, Some(6 + usize::from(pause_high)));
}
