//! Clocks that can change nothing are not run, and no other clock is left out.

mod common;

use common::{builder, spec};
use verilated_sys::{Fill, Harness, Instance, Library, Strobe};

const DESIGN: &str = r#"module probe(input clk, input strobe, input [2:0] mode, output reg [7:0] count = 0);
  reg [9:0] fuse = 0;
  always @(posedge clk) begin
    if (strobe) fuse <= 700;
    else if (fuse != 0) fuse <= fuse - 1;
    if (fuse == 1) count <= count + 1;
    if (mode == 1) if ($time > 1_000_000) count <= 1;
    if (mode == 2) if ($urandom % 4096 == 0) count <= 1;
    if (mode == 3) $write(".");
  end
`ifdef HEAP
  bit [7:0] kept[int];
  always @(posedge clk) begin
    kept[0] = kept[0] + 1;
    if (kept[0] == 200) count <= 1;
  end
`endif
endmodule
"#;

fn build(defines: &[&str]) -> Library {
    let mut spec = spec("probe.sv", DESIGN);
    spec.defines = defines.iter().map(|&define| define.into()).collect();
    let harness = Harness {
        strobe: Some("strobe".into()),
        watched: vec!["count".into()],
        ..Harness::new("clk", 1_000_000)
    };
    builder().build(&spec, &harness).unwrap()
}

fn start(library: &Library, mode: u128) -> Instance {
    let mut instance = library.instantiate(Fill::Zeros, None).unwrap();
    instance.set(library.port("mode").unwrap(), mode);
    instance.settle().unwrap();
    instance
}

fn without_strobe(mut instance: Instance, clocks: u64) -> (u64, String) {
    let ran = instance.run(clocks, &mut Strobe { period: 1, countdown: u32::MAX }).unwrap();
    (ran, instance.output())
}

#[test]
fn a_design_at_rest_wakes_on_the_very_clock_of_the_strobe() {
    let mut instance = start(&build(&[]), 0);
    // Running each of these clocks would take hours.
    let mut strobe = Strobe { period: 4_000_000_000, countdown: 5 };
    assert_eq!(instance.run(u64::MAX, &mut strobe), Ok(6 + 700));
    for _ in 0..200 {
        assert_eq!(instance.run(12_345, &mut strobe), Ok(12_345));
        assert_eq!(instance.run(u64::MAX, &mut strobe), Ok(4_000_000_000 - 12_345));
    }
}

#[test]
fn a_design_that_reaches_beyond_its_registers_never_rests() {
    let library = build(&[]);
    assert_eq!(without_strobe(start(&library, 1), 100_000).0, 1_001);
    assert!(without_strobe(start(&library, 2), 100_000).0 < 100_000);
    assert_eq!(without_strobe(start(&library, 3), 500).1.len(), 500);
    assert_eq!(without_strobe(start(&build(&["HEAP"]), 0), 100_000).0, 200);
}
