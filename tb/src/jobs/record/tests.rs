//! The parts of a recording that only a long run reaches.

use std::fmt::Write;

use ht16_base::time::{Clock, NS, Ps};
use ht16_i2c::ByteRole;
use vcd::{Command, Value};

use super::internals::Internals;
use super::tape::{Event, Tape};
use super::tracing::Edges;
use super::wires::Wires;
use crate::env::{Decoded, Observer};

#[test]
fn a_byte_is_filed_at_its_beginning_and_the_oldest_events_are_spilled() {
    let mut spilled = Vec::new();
    let mut tape = Tape::new(3, 30, |time, _| spilled.push(time));
    (1..=4).for_each(|step| tape.step(10 * step, 0));
    tape.decoded(30, Decoded::Byte { from: 15, role: ByteRole::Written, value: 0, acked: true });
    assert!(matches!(tape.events.back(), Some((30, Event::ByteEnd))));
    assert_eq!(tape.events.len(), 3);
    assert_eq!(spilled, [10, 15]);
}

#[test]
fn a_long_trace_is_cut_to_its_end_and_keeps_values_set_before_it() {
    let mut trace = String::from(
        "$scope module TOP $end $var wire 1 ! clk $end $scope module clone $end
         $var wire 1 ! clk $end $var wire 1 % busy $end $var wire 2 & mode [1:0] $end
         $upscope $end $upscope $end $enddefinitions $end\n#0\nb10 &\n",
    );
    for half in 1..=250_000 {
        write!(trace, "#{}\n{1}!\n{1}%\n", half * NS, half % 2).unwrap();
    }
    let mut internals =
        Internals::read(trace.as_bytes(), Clock { period: 2 * NS, per_tick: 8 }, Ps::MAX).unwrap();
    let mut vcd = Vec::new();
    let mut wires = Wires::new(&mut vcd, NS, "test").unwrap();
    internals.declare(&mut wires).unwrap();
    wires.end_header().unwrap();
    [0, 250_000 * NS].into_iter().for_each(|time| internals.write_until(&mut wires, time).unwrap());

    let mut parser = vcd::Parser::new(vcd.as_slice());
    let header = parser.parse_header().unwrap();
    let (mut now, mut changes) = (0, Vec::new());
    for command in parser {
        match command.unwrap() {
            Command::Timestamp(time) => now = time,
            Command::ChangeScalar(code, value) => changes.push((code, now, value)),
            other => panic!("{other:?}"),
        }
    }
    let history = |name| -> Vec<_> {
        let code = header.find_var(&["internal", name]).unwrap().code;
        changes.iter().filter(|change| change.0 == code).map(|change| (change.1, change.2)).collect()
    };
    assert_eq!(history("mode"), [(0, Value::X), (49_999, Value::V1)]);
    assert_eq!(history("clk")[..2], [(0, Value::X), (230_000, Value::V1)]);
    assert_eq!(history("busy").last(), Some(&(249_999, Value::V0)));
}

#[test]
fn hurried_clocks_go_back_to_their_ticks() {
    let mut edges = Edges::new(Clock { period: 10, per_tick: 100 }, 1_000);
    let osc_en = [true, false, false, false, true, false];
    let times = osc_en.map(|osc_en| [edges.next(osc_en), edges.next(osc_en)]);
    assert_eq!(times, [[995, 1000], [1005, 1010], [1015, 1020], [1025, 1030], [1995, 2000], [2005, 2010]]);
}
