//! Vendors' cells, and clocks beyond the first.

use rstest::rstest;

use super::*;
use crate::Export;

/// Counts the rising edges of each clock. A controller's ports can be read, so it is built as one.
const CLOCKS: &str = r#"
module top(input clk, slow, gate, output sda_oe, scl_oe, lock, output [31:0] edges [10]);
  wire [9:0] clocks;
  assign {sda_oe, scl_oe, clocks[1:0]} = {2'b00, slow, clk};
  SB_HFOSC divided(.CLKHFPU(1'b1), .CLKHFEN(1'b1), .CLKHF(clocks[2]));
  defparam divided.CLKHF_DIV = "0b11";
  SB_HFOSC off(.CLKHFPU(1'b1), .CLKHFEN(gate), .CLKHF(clocks[3]));
  SB_LFOSC low(.CLKLFPU(1'b1), .CLKLFEN(1'b1), .CLKLF(clocks[4]));
  SB_PLL40_2F_PAD #(.DIVF(7'd66), .DIVQ(3'd4), .PLLOUT_SELECT_PORTB("GENCLK_HALF")) two(
      .PACKAGEPIN(clk), .RESETB(1'b1), .BYPASS(1'b0), .PLLOUTGLOBALA(clocks[5]), .PLLOUTCOREB(clocks[6]), .LOCK(lock));
  SB_PLL40_CORE #(.FEEDBACK_PATH("DELAY"), .DIVR(1), .DIVF(4), .DIVQ(5)) late(.REFERENCECLK(clk), .RESETB(1'b1), .PLLOUTCORE(clocks[7]));
  BUFGMUX chosen(.I0(slow), .I1(clk), .S(!gate), .O(clocks[8]));
  SB_GB mine(slow, clocks[9]);
  for (genvar i = 0; i < 10; i++) begin
    reg [31:0] count = 0;
    always @(posedge clocks[i]) count <= count + 1;
    assign edges[i] = count;
  end
  if (0) unused never(.q());
endmodule
(* blackbox *) module SB_LFOSC(input CLKLFPU, CLKLFEN, output CLKLF); parameter X = 0; endmodule : SB_LFOSC
module SB_GB(input i, output o); assign o = 0; endmodule
module unused(output q); endmodule"#;

#[test]
fn every_clock_has_its_true_rate() {
    let rest = "role = \"controller\"\nomits = \"reset\"\n[clocks]\nslow = 32_768";
    let design =
        Project::new(&[("clone.toml", &manifest("ht16k33a", "\"top.sv\"", rest)), ("top.sv", CLOCKS)])
            .build()
            .unwrap();
    assert_eq!(design.clock_hz(), 50_250_000);
    let mut dut = design.instantiate_controller(Fill::Ones, None).unwrap();
    let lock = design.port("lock").unwrap();
    assert_eq!(dut.get(&lock), 0);
    assert_eq!(dut.run(502_500), Ok(502_500));
    assert_eq!(dut.get(&lock), 1);
    // In 10 ms. The user's own SB_GB, which passes nothing, must win; the user's empty SB_LFOSC must not.
    for (clock, expected) in
        [120_000, 328, 60_000, 0, 100, 502_500, 251_250, 300_000, 120_000, 0].into_iter().enumerate()
    {
        let counted = dut.get(&design.port(&format!("edges[{clock}]")).unwrap());
        assert!(counted.abs_diff(expected) <= expected / 30_000 + 1, "clock {clock}: {counted}");
    }
}

#[rstest]
#[case::missing(
    "MMCME2_BASE u(.CLKIN1(clk));",
    "",
    "top.v:2: the sources define no module `MMCME2_BASE`\n  help: add a file"
)]
#[case::empty(
    "pll u(clk, x);",
    "module pll(a, b); input a; output b; endmodule",
    "top.v:2: the module `pll` ("
)]
#[case::empty_beside("beside u(.q(x));", "", "beside.v:1) is empty")]
#[case::empty_included("inner u(.q(x));", "`include \"inner.vh\"", "inner.vh:1) is empty")]
#[case::mode(
    "SB_PLL40_CORE #(.FEEDBACK_PATH(\"EXTERNAL\")) u(.REFERENCECLK(clk));",
    "",
    "no model of SB_PLL40 with a FEEDBACK_PATH"
)]
#[case::too_fast("SB_PLL40_CORE #(.DIVF(63)) u(.REFERENCECLK(clk));", "", "would run at 768 MHz")]
fn a_cell_that_cannot_be_simulated_is_named(#[case] body: &str, #[case] more: &str, #[case] expected: &str) {
    let project = Project::new(&[
        ("clone.toml", &manifest("ht16k33a", "\"top.v\"", "")),
        ("top.v", &format!("module top({LED_PORTS}, inout sda); wire x;\n{body}\nendmodule\n{more}")),
        ("beside.v", "module beside(output q); endmodule"),
        ("inner.vh", "module inner(output q); endmodule"),
    ]);
    let message = project.build().unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn icarus_compiles_every_cell_and_gets_the_same_rates() {
    if !have("iverilog") {
        return;
    }
    let unused = crate::cells::MODULES.iter().filter(|cell| !cell.name.starts_with("ht16_"));
    let unused: String = unused.map(|cell| format!("{0} u_{0}();\n", cell.name)).collect();
    let module = format!(
        r#"module top(input clk, slow, scl, inout sda);
          integer own = 0, made = 0, further = 0;
          SB_PLL40_PAD #(.DIVF(66), .DIVQ(4)) pll(.PACKAGEPIN(clk), .RESETB(1'b1), .PLLOUTCORE(fast));
          always @(posedge clk) own = own + 1;
          always @(posedge fast) made = made + 1;
          always @(posedge slow) further = further + 1;
          `ifndef VERILATOR
          {unused}
          `endif
        endmodule"#
    );
    let rest = "omits = [\"reset\", \"COM0-COM7\", \"ROW0-ROW15\"]\n[clocks]\nslow = 62_500";
    let project =
        Project::new(&[("clone.toml", &manifest("ht16k33a", "\"top.v\"", rest)), ("top.v", &module)]);
    let export = Export::of(&project.manifest(), &[]).unwrap();
    let bench = r#"module bench; reg clk = 0; ht16_adapter dut(.clk(clk), .scl_i(1'b1), .sda_i(1'b1));
        initial begin repeat (100500) #1 clk = !clk;
        $display("%0d %0d %0d", (dut.pads.clone.own + 5) / 10, (dut.pads.clone.made + 5) / 10, dut.pads.clone.further / 2); end endmodule"#;
    let sources = export.sources.iter().map(|source| &source.text[..]);
    project.write(
        "all.v",
        sources.chain([export.adapter.as_bytes(), bench.as_bytes()]).collect::<Vec<_>>().join(&b'\n'),
    );
    project.run("iverilog", &["-g2001", "-o", "bench", "all.v"]);
    assert_eq!(project.run("vvp", &["bench"]), "1200 5025 31\n");
}
