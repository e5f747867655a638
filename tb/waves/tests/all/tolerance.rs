//! An edge may be early or late, but not extra or missing.

use ht16_waves::{DiffOptions, DontCare};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{assert_says, compare, ns, seeded, vcd};

fn within(tolerance: i64, signal: &str, a: &str, b: &str) -> String {
    let options = DiffOptions { tolerance: ns(tolerance), dont_care: DontCare::A, ..Default::default() };
    compare(vcd(signal, a), vcd(signal, b), &options).unwrap().to_string()
}

#[test]
fn the_tolerance_is_inclusive() {
    let (a, b) = ("#0 0a #10 1a #20 0a #50", "#0 0a #13 1a #18 0a #50");
    assert_says(within(3, "q", a, b), "equal");
    assert_says(within(2, "q", a, b), "q 10ns 1 0 1");
    assert_says(within(1, "q", a, b), "q 10ns 1 0 2");
}

#[test]
fn a_glitch_shorter_than_the_tolerance_still_differs() {
    assert_says(within(5, "q", "#0 0a #50", "#0 0a #10 1a #11 0a #50"), "q 10ns 0 1 1");
}

#[test]
fn an_extra_pulse_cannot_stand_in_for_one_that_both_files_have() {
    let shared = "#11 1a #12 0a #13 1a #14 0a #15 1a #16 0a #22 1a #50";
    assert_says(
        within(2, "q", &format!("#0 0a {shared}"), &format!("#0 0a #9 1a #10 0a {shared}")),
        "different",
    );
}

#[test]
fn a_pulse_may_move_by_more_than_its_length() {
    assert_says(within(5, "q", "#0 0a #10 1a #11 0a #50", "#0 0a #14 1a #15 0a #50"), "equal");
}

#[test]
fn the_bits_of_a_vector_may_arrive_one_by_one() {
    assert_says(within(2, "q:2", "#0 b01 a #10 b10 a #50", "#0 b01 a #9 b11 a #12 b10 a #50"), "equal");
}

#[test]
fn a_lost_edge_is_seen_from_a_later_window() {
    let options = DiffOptions { tolerance: ns(3), from: Some(ns(30)), ..Default::default() };
    let (a, b) = (vcd("q", "#0 0a #10 1a #11 0a #50"), vcd("q", "#0 0a #12 1a #50"));
    assert_says(compare(a, b, &options).unwrap(), "q 30ns 0 1 1");
}

#[test]
fn a_dont_care_excuses_only_its_own_time() {
    assert_says(within(2, "q", "#0 0a #10 xa #20 1a #50", "#0 0a #9 1a #50"), "equal");
    assert_says(within(2, "q", "#0 0a #10 xa #20 0a #50", "#0 0a #9 1a #50"), "q 20ns 0 1 1");
}

#[test]
fn an_edge_at_the_very_end_may_have_its_partner_beyond_it() {
    assert_says(within(2, "q", "#0 0a #49 1a #50", "#0 0a #50"), "equal");
    assert_says(within(2, "q", "#0 0a #48 1a #50", "#0 0a #50"), "different");
}

/// A line that starts low and toggles at each of `edges`.
fn toggling(edges: &std::collections::BTreeSet<i64>) -> String {
    let changes = edges.iter().enumerate().map(|(index, at)| format!("#{at} {}a ", 1 - index % 2));
    format!("#0 0a {}#99", changes.collect::<String>())
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn lines_agree_exactly_when_their_edges_pair_up(
        edges in vec((5..20i64, -3..=3i64), 0..8),
        extra in vec(1..25i64, 0..3),
        tolerance in 0..6i64,
    ) {
        let a = edges.iter().map(|(at, _)| *at).collect();
        let b = edges.iter().map(|(at, skew)| at + skew).chain(extra).collect();
        let verdict = within(tolerance, "q", &toggling(&a), &toggling(&b));
        let paired = a.len() == b.len() && a.iter().zip(&b).all(|(a, b)| (a - b).abs() <= tolerance);
        prop_assert_eq!(verdict.contains("\nequal"), paired, "{}", verdict);
    }
}
