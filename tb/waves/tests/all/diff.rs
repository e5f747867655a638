//! What a comparison matches, reports and refuses.

use ht16_waves::{DiffOptions, DontCare};

use crate::support::{assert_says, compare, ns, vcd};

const PULSE: &str = "#0 0a #10 1a #20 0a #30";

fn text(a: &str, b: &str, options: &DiffOptions) -> String {
    match compare(a, b, options) {
        Ok(report) => {
            assert_eq!(report.is_equal(), report.to_string().contains("\nequal: "));
            report.to_string()
        }
        Err(error) => format!("error: {error}"),
    }
}

fn plain(a: &str, b: &str) -> String {
    text(a, b, &DiffOptions::default())
}

fn strings(items: &[&str]) -> Vec<String> {
    items.iter().map(|item| (*item).to_owned()).collect()
}

#[test]
fn each_signal_gets_its_first_difference_and_a_count() {
    let a = vcd("tb.clk tb.q:4 tb.wide:20", "#0 0a b0 c b0 d #10 1a #20 0a #30 1a #40");
    let b = vcd("top.clk top.q:4 top.wide:20", "#0 0a b0 c b0 d #5 bz1 c #11 1a #20 0a #32 1a b11111 d #40");
    let expected = "\
A: a.vcd, scope tb
B: b.vcd, scope top

signal  first at  A        B        differences
q       5ns       0000     zzz1     1
clk     10ns      1        0        2
wide    32ns      0x00000  0x0001f  1

different: 3 of 3 signals from 0s to 40ns
";
    assert_eq!(plain(&a, &b), expected);
}

#[test]
fn timescales_are_converted_down_to_a_femtosecond() {
    let fine = |values| vcd("q", values).replace("1ns", "1 fs");
    assert_says(
        plain(&vcd("q", PULSE), &fine("#0 0a #10000000 1a #20000000 0a #30000000")),
        "equal: 1 signal",
    );
    assert_says(plain(&vcd("q", PULSE), &fine("#0 0a #10000001 1a #20000000 0a #30000000")), "q 10ns 1 0 1");
}

#[test]
fn only_the_last_value_of_a_time_step_counts() {
    assert_says(plain(&vcd("q", PULSE), &vcd("q", "#0 1a 0a #5 1a #5 0a #10 1a #15 1a #20 0a #30")), "equal");
}

#[test]
fn a_difference_in_the_last_time_step_is_found() {
    assert_says(plain(&vcd("q", PULSE), &vcd("q", &format!("{PULSE} 1a"))), "q 30ns 0 1 1");
}

#[test]
fn tops_of_different_depth_and_letter_case_are_matched() {
    let (a, b) = (vcd("TOP.tb.Q TOP.tb.u.Q", "#0 0a 1c #9"), vcd("bench.u.q bench.q", "#0 1a 0c #9"));
    assert_says(plain(&a, &b), "scope TOP.tb B: b.vcd, scope bench equal: 2 signals");
}

#[test]
fn names_that_differ_only_in_case_keep_their_own_partners() {
    assert_says(plain(&vcd("q Q", "#0 0a 1c #9"), &vcd("Q q", "#0 1a 0c #9")), "equal: 2 signals");
}

#[test]
fn a_signal_on_one_side_differs_until_it_is_left_out() {
    let (a, b) = (vcd("tb.dut.p tb.dut.q tb.n", "#0 0a 1c 0d #9"), vcd("chip.p chip.q", "#0 0a 1c #9"));
    assert_says(plain(&a, &b), "only in A: tb.n different, though");
    assert_says(plain(&b, &a), "only in B: tb.n different, though");
    for options in [
        DiffOptions { scope_a: Some("dut".into()), ..Default::default() },
        DiffOptions { ignore: strings(&["tb.n"]), ..Default::default() },
        DiffOptions { only: strings(&["p", "chip.?"]), ..Default::default() },
    ] {
        assert_says(text(&a, &b, &options), "equal: 2 signals");
    }
}

#[test]
fn a_pattern_may_start_at_any_level_of_the_scope() {
    let (a, b) = (vcd("tb.dut.q tb.n", "#0 0a 0c"), vcd("tb.dut.q", "#0 0a"));
    for pattern in ["q", "dut.q", "tb.dut.*"] {
        assert_says(
            text(&a, &b, &DiffOptions { only: strings(&[pattern]), ..Default::default() }),
            "equal: 1",
        );
    }
}

#[test]
fn all_of_a_given_scope_is_compared() {
    let (a, b) = (vcd("tb.dut.q tb.n", "#0 0a 0c"), vcd("tb.dut.q", "#0 0a"));
    let options = DiffOptions { scope_a: Some("tb".into()), ..Default::default() };
    assert_says(text(&a, &b, &options), "only in A: tb.n");
}

#[test]
fn signals_and_scopes_can_be_renamed() {
    let (a, b) =
        (vcd("tb.scl tb.u.p tb.u.q", "#0 0a 1c 0d #9"), vcd("la.D0 la.v.p la.v.q", "#0 0a 1c 1d #9"));
    let renames = vec!["tb.scl=la.D0".parse().unwrap(), "tb.u = la.v".parse().unwrap()];
    assert_says(text(&a, &b, &DiffOptions { renames, ..Default::default() }), "q 0s 0 1 1 different: 1 of 3");
}

#[test]
fn a_comparison_of_nothing_is_an_error() {
    let a = vcd("q", PULSE);
    assert_says(plain(&a, &vcd("r", PULSE)), "error: the files have no signal in common");
    for (options, expected) in [
        (DiffOptions { only: strings(&["q", "typo"]), ..Default::default() }, "no signal fits `typo`"),
        (DiffOptions { ignore: strings(&["*"]), ..Default::default() }, "the filters leave no signal"),
        (DiffOptions { scope_b: Some("dut".into()), ..Default::default() }, "b.vcd: there is no scope `dut`"),
        (
            DiffOptions { renames: vec!["p=q".parse().unwrap()], ..Default::default() },
            "a.vcd: there is no signal",
        ),
        (DiffOptions { from: Some(ns(31)), ..Default::default() }, "the files have no time in common"),
        (DiffOptions { offset: ns(31), ..Default::default() }, "the files have no time in common"),
    ] {
        assert_says(text(&a, &a, &options), &format!("error: {expected}"));
    }
}

#[test]
fn widths_must_agree() {
    assert_says(
        plain(&vcd("q:4", "#0 b1 a"), &vcd("q:5", "#0 b1 a")),
        "q is 4 bits in A and 5 bits in B different",
    );
}

#[test]
fn a_file_that_ends_early_differs_unless_the_window_ends_first() {
    let (long, short) = (vcd("q", PULSE), vcd("q", "#0 0a #10 1a #20 0a #25"));
    let up_to = |to| DiffOptions { to: Some(ns(to)), ..Default::default() };
    assert_says(plain(&long, &short), "B ends early, at 25ns; A runs to 30ns");
    assert_says(text(&short, &long, &up_to(26)), "A ends early");
    assert_says(text(&long, &short, &up_to(25)), "equal");
    assert_says(text(&long, &long, &up_to(31)), "both files end before the window does, at 31ns different");
}

#[test]
fn a_file_that_starts_late_differs_even_where_x_does_not_matter() {
    let (whole, late) = (vcd("q", PULSE), vcd("q", "#10 1a #20 0a #30"));
    let options = DiffOptions { dont_care: DontCare::Both, ..Default::default() };
    assert_says(text(&whole, &late, &options), "B starts late, at 10ns");
    assert_says(text(&whole, &late, &DiffOptions { from: Some(ns(10)), ..options }), "equal");
}

#[test]
fn a_window_sees_a_difference_that_began_before_it() {
    let window = |from, to| DiffOptions { from: Some(ns(from)), to: Some(ns(to)), ..Default::default() };
    let (a, b) = (vcd("q", PULSE), vcd("q", "#0 0a #30"));
    assert_says(text(&a, &b, &window(15, 16)), "q 15ns 1 0 1");
    assert_says(text(&a, &b, &window(0, 10)), "q 10ns 1 0 1");
    assert_says(text(&a, &b, &window(0, 9)), "equal");
    assert_says(text(&a, &b, &window(20, 30)), "equal");
}

#[test]
fn b_is_moved_by_an_offset_or_onto_an_edge() {
    let (a, b) = (vcd("q", PULSE), vcd("q", "#0 xa #1 0a #17 1a #27 0a #37"));
    let aligned = |edge: &str| DiffOptions { align: Some(edge.parse().unwrap()), ..Default::default() };
    for options in [DiffOptions { offset: ns(-7), ..Default::default() }, aligned("q"), aligned("q:fall")] {
        assert_says(text(&a, &b, &options), "moved by -7ns equal");
    }
    assert_says(
        text(&a, &vcd("q", "#0 0a #30"), &aligned("q:rise")),
        "b.vcd: cannot align on `q`: it has no such edge",
    );
}

#[test]
fn x_is_a_dont_care_only_where_asked_and_bit_by_bit() {
    let with = |dont_care| DiffOptions { dont_care, ..Default::default() };
    let value = |bits: &str| vcd("q:2", &format!("#0 b{bits} a #9"));
    assert_says(plain(&value("x1"), &value("01")), "different");
    assert_says(text(&value("x1"), &value("01"), &with(DontCare::A)), "equal");
    assert_says(text(&value("01"), &value("U1"), &with(DontCare::Both)), "equal");
    assert_says(text(&value("x1"), &value("01"), &with(DontCare::B)), "different");
    assert_says(text(&value("x1"), &value("00"), &with(DontCare::A)), "different");
    assert_says(text(&value("z1"), &value("01"), &with(DontCare::A)), "different");
    assert_says(text(&value("11"), &value("xx"), &with(DontCare::Both)), "error: nothing was compared");
}

#[test]
fn reals_strings_and_events_are_compared() {
    let signals = "v:real state:string go:event";
    let a = vcd(signals, "#0 r1.5 a sIDLE c #5 1d #7 1d #9");
    assert_says(plain(&a, &vcd(signals, "#0 r15e-1 a sIDLE c #5 1d #7 1d #9")), "equal");
    let different = plain(&a, &vcd(signals, "#0 r1.25 a sRUN c #5 1d #9"));
    assert_says(different, "v 0s 1.5 1.25 1 state 0s \"IDLE\" \"RUN\" 1 go 7ns fires - 1");
}

#[test]
fn every_name_of_a_net_that_differs_is_listed() {
    let aliased = |values| vcd("tb.p tb.u.p tb.q", values).replace("1 c p", "1 a p");
    let report = plain(&aliased("#0 0a 0d #5 1a #9"), &aliased("#0 0a 0d #6 1a #9"));
    assert_says(report, "p 5ns 1 0 1 u.p 5ns 1 0 1 different: 2 of 3");
}

#[test]
fn names_that_are_one_net_in_only_one_file_are_each_compared() {
    let one_net = vcd("p q", "#0 0a #5 1a #9").replace("1 c q", "1 a q");
    assert_says(plain(&one_net, &vcd("p q", "#0 0a 0c #5 1a #9")), "q 5ns 1 0 1 different: 1 of 2");
}

#[test]
fn values_known_only_before_the_window_do_not_count_as_compared() {
    let file = vcd("q", "#0 0a #10 xa #30");
    let from = |from| DiffOptions { from: Some(ns(from)), dont_care: DontCare::Both, ..Default::default() };
    assert_says(text(&file, &file, &from(9)), "equal");
    assert_says(text(&file, &file, &from(10)), "error: nothing was compared");
}
