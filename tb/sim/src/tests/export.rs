//! The adapter for other simulators.

use super::*;
use crate::Export;
use crate::adapter::Adapter;
use crate::sources::Sources;
use crate::survey::Survey;
use crate::wrapper::Host;

fn pads_clone() -> Project {
    Project::new(&[("clone.toml", &manifest("ht16k33a", "[\"top.v\"]", PADS_PORTS)), ("top.v", PADS)])
}

/// The steps of `ports::check_pads`.
const BENCH: &str = r#"
module bench;
  reg clk = 0, rst_n = 0, scl = 1, sda = 1;
  reg [15:0] row_i = 0;
  wire [7:0] com_o, com_oe;
  wire [15:0] row_o, row_oe;
  wire sda_oe;
  ht16_adapter dut(clk, rst_n, 1'b0, scl, sda & (sda_oe !== 1), sda_oe, com_o, com_oe, row_o, row_oe, row_i, , , );
  task step(input advance, input level, input [2:0] rows);
    begin
      scl = !advance; sda = level; row_i = rows;
      #1 clk = 1;
      #1 clk = 0;
      if (rst_n) $display("%0h %0h %0d", {row_oe, com_oe}, {row_o, com_o}, sda_oe);
    end
  endtask
  initial begin
    step(0, 1, 0);
    rst_n = 1;
    step(0, 1, 0); step(0, 0, 7); step(1, 1, 7); step(0, 0, 0); step(1, 1, 1);
  end
endmodule"#;

#[test]
fn icarus_sees_the_same_pads() {
    if !have("iverilog") {
        return;
    }
    let project = pads_clone();
    project.write("adapter.v", Export::of(&project.manifest(), &[]).unwrap().adapter);
    project.write("bench.v", BENCH);
    project.run("iverilog", &["-g2001", "-o", "bench", "top.v", "adapter.v", "bench.v"]);
    assert_eq!(project.run("vvp", &["bench"]), "f0 80 0\nf0 70 0\n3f1 260 1\n3f1 220 1\nf0 90 0\n");
}

#[test]
fn the_ports_are_found_without_verilator_too() {
    let project = pads_clone();
    project.write("top.v", PADS.replace("input rst,", "input rst, /* input osc_en; */ // output sda_oe\n"));
    let manifest = project.manifest();
    let sources = Sources::read(&manifest, &[]).unwrap();
    let survey = Survey::new(&manifest, &sources);
    let presumed = Adapter::presumed(&manifest, &sources, &survey).unwrap();
    assert_eq!(presumed.wrapper, Adapter::new(&manifest, &sources, &survey, Host::Other).unwrap().wrapper);
}
