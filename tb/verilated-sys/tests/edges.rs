//! The evaluations that a clock leaves out are those that the design cannot tell from the others.

mod common;

use common::{builder, spec};
use rstest::rstest;
use verilated_sys::{Fill, Harness, Strobe};

/// Over 10 clocks with 3 strobes, the input being 2: rising edges add 20, and strobes 300.
#[rstest]
#[case::rising_only("assign other = 0;", 320)]
#[case::falling(
    "reg [15:0] n = 0; always @(negedge clk) if (sum != 0) n <= n + 1000; assign other = n;",
    9320
)]
#[case::gated(
    "reg [15:0] n = 0; wire gated = clk & step[1]; always @(posedge gated) n <= n + 1000; assign other = n;",
    10320
)]
#[case::second_trigger("reg [15:0] n = 0; always @(posedge strobe) n <= n + 1000; assign other = n;", 3320)]
fn every_edge_counts(#[case] logic: &str, #[case] expected: u128) {
    let text = format!(
        "module probe(input clk, strobe, input [3:0] step, output [15:0] total);
           reg [15:0] sum = 0;
           wire [15:0] other, next = sum + step + (strobe ? 100 : 0);
           always @(posedge clk) sum <= next;
           assign total = next - step + other;
           {logic}
         endmodule"
    );
    let harness = Harness { strobe: Some("strobe".into()), brief: true, ..Harness::new("clk", 1_000_000) };
    let library = builder().build(&spec("probe.sv", &text), &harness).unwrap();
    let mut instance = library.instantiate(Fill::Zeros, None).unwrap();
    instance.settle().unwrap();
    instance.set(library.port("step").unwrap(), 2);
    assert_eq!(instance.run(10, &mut Strobe { period: 3, countdown: 1 }), Ok(10));
    assert_eq!(instance.get(library.port("total").unwrap()), expected);
}
