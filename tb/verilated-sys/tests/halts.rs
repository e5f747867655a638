//! Each way in which a design can end a Verilator process comes back as a `Halt`.

mod common;

use std::sync::LazyLock;
use std::thread;

use verilated_sys::{Fill, Harness, Library, Strobe};

const DESIGN: &str = r#"module probe(input clk, input [3:0] mode, output reg [31:0] count = 0);
  wire ring = mode == 6 ? !ring : 1'b0;
  reg [31:0] spin = 0;
  always @(posedge clk) begin
    count <= count + 1 + ring;
    case (mode)
      1: $finish;
      2: $stop;
      3: $fatal(1, "fatal %0d", count);
      4: $error("an error");
      5: assert (count == 99) else $error("not 99");
      7: while (spin != 1) spin = spin + 2;
      8: while (spin != 1) $display("still at %0d", spin);
      9: $c("*static_cast<volatile int*>(nullptr) = 1;");
      10: $c("std::abort();");
      11: $c("raise(SIGFPE);");
      12: $c("struct R { static int f(volatile int* p) { volatile int a[64]; a[0] = *p; return f(a) + a[1]; } }; int z = 0; R::f(&z);");
      13: $c("usleep(2500000);");
    endcase
  end
`systemc_imp_header
#include <signal.h>
#include <unistd.h>
`verilog
endmodule
"#;

static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
    common::builder().build(&common::spec("rtl/probe.sv", DESIGN), &Harness::new("clk", 1_000_000)).unwrap()
});

/// Runs three good clocks and then one in this mode.
fn outcome(mode: u128) -> Result<u64, String> {
    let mut strobe = Strobe { period: 1, countdown: 0 };
    let mut instance = LIBRARY.instantiate(Fill::Zeros, None).unwrap();
    assert_eq!(instance.run(3, &mut strobe), Ok(3));
    instance.set(LIBRARY.port("mode").unwrap(), mode);
    let outcome = instance.run(1, &mut strobe);
    instance.set(LIBRARY.port("mode").unwrap(), 0);
    assert_eq!(instance.run(1, &mut strobe), outcome, "a halt is final");
    outcome.map_err(|halt| halt.message)
}

fn assert_halts(mode: u128, expected: &[&str]) {
    let message = outcome(mode).unwrap_err();
    assert!(expected.iter().all(|part| message.contains(part)), "mode {mode}: {message}");
    assert_eq!(outcome(0), Ok(1), "the next instance is sound");
}

#[test]
fn stopping_gives_the_designs_own_words() {
    assert_halts(1, &["rtl/probe.sv:7: $finish"]);
    assert_halts(2, &["rtl/probe.sv:8: $stop"]);
    assert_halts(3, &["rtl/probe.sv:9:", "fatal 3"]);
    assert_halts(4, &["rtl/probe.sv:10:", "an error"]);
    assert_halts(5, &["rtl/probe.sv:11:", "not 99"]);
    assert_halts(6, &["never settles"]);
}

#[test]
fn an_endless_loop_is_stopped() {
    assert_halts(7, &["hangs"]);
}

#[test]
fn an_endless_loop_is_stopped_though_it_keeps_allocating() {
    assert_halts(8, &["hangs"]);
}

#[test]
fn waiting_for_the_processor_is_no_hang() {
    assert_eq!(outcome(13), Ok(1));
}

#[test]
fn crashes_are_survived_again_and_again() {
    let crash = || {
        for _ in 0..3 {
            assert_halts(9, &["crashed"]);
            assert_halts(10, &["aborted"]);
            assert_halts(11, &["arithmetic"]);
            assert_halts(12, &["stack overflow"]);
        }
    };
    thread::scope(|scope| {
        scope.spawn(crash);
        crash();
    });
}
