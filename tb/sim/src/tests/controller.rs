//! A design that drives the bus, and its own ports.

use super::*;
use crate::Drive::{High, Low, Released};

const DESIGN: &str = "
module top(input clk, reset, output scl, inout sda, input [1:0] mode, input [0:7] pattern, input [7:0] mem [20],
           input [3:0] grid [2:1][2], output [7:0] picked, output heard, output reg [7:0] count, output [3:0] halves [2]);
  always @(posedge clk) count <= reset ? 0 : count + 1;
  assign scl = !count[6];
  assign sda = mode == 1 ? 1'b0 : mode == 2 ? 1'b1 : 1'bz;
  assign heard = sda;
  assign picked = pattern[0] ? mem[19] : mem[1];
  assign halves = '{grid[2][0], grid[1][1]};
endmodule";

#[test]
fn the_bus_and_the_other_ports_of_a_controller() {
    let rest = "role = \"controller\"\n[ports]\nrst_n = \"!reset\"\n[ties]\n\"mem[1]\" = 0x5a";
    let project =
        Project::new(&[("clone.toml", &manifest("ht16k33a", "\"top.sv\"", rest)), ("top.sv", DESIGN)]);
    let design =
        Design::build_watching(&project.manifest(), &BuildOptions::default(), &["picked".into()]).unwrap();
    let port = |name| design.port(name).unwrap();
    let mut dut = design.instantiate_controller(Fill::Ones, None).unwrap();
    dut.run(1).unwrap();
    dut.set_reset(false);
    assert_eq!((dut.scl(), dut.run(1000), dut.scl(), dut.get(&port("count[7:4]"))), (High, Ok(64), Low, 4));

    for (mode, pull, drive, heard) in [
        (0, false, Released, 1),
        (0, true, Released, 0),
        (1, false, Low, 0),
        (2, false, High, 1),
        (1, false, Low, 0),
        (0, false, Released, 1),
    ] {
        dut.set(&port("mode"), mode);
        dut.set_target_pull(pull);
        dut.settle().unwrap();
        assert_eq!((dut.sda(), dut.get(&port("heard"))), (drive, heard));
    }

    assert_eq!(dut.get(&port("picked")), 0x5a);
    dut.set(&port("mem[19]"), 0xc3);
    dut.set(&port("pattern[0]"), 1);
    dut.set(&port("grid"), 0x4321);
    assert_eq!(dut.run(50), Ok(1), "a watched port ends a run");
    assert_eq!(
        ["picked", "pattern", "mem[19]", "halves"].map(|name| dut.get(&port(name))),
        [0xc3, 0x80, 0xc3, 0x23]
    );

    for (name, expected) in [
        ("mem", "at most 128"),
        ("mem[20]", "is [19:0]"),
        ("reset", "driven by the bench"),
        ("mod", "did you mean `mode`"),
    ] {
        assert!(design.port(name).unwrap_err().contains(expected), "{name}");
    }
}
