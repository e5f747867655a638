//! Each way in which Verilog can say `z`, one to a pin.

use proptest::prelude::*;
use verilated_sys::{Source, Spec};

use super::*;
use crate::outline::Outline;

/// While SCL is high every pin floats. While it is low each is driven to the level of SDA. `bit` makes it Verilog-2005.
const DESIGN: &str = "
`define FLOAT 1'bz
module top(clk, rst_n, scl_i, sda_i, sda_oe, com, row);
  input clk, rst_n, scl_i, sda_i;
  output sda_oe;
  output [7:0] com;
  output [15:0] row;
  reg [7:0] com;
  localparam HI_Z = 4'bz;
  reg [3:0] nibble = 4'hz, staged;
  reg by_macro, blocking, bit, by_case, left, right, by_task;
  wire [2:0] trio = scl_i ? {3{1'bz}} : {3{sda_i}};
  wire inner, plain = scl_i ? 1'bz : sda_i, copy = plain;

  task put(input on); if (on) by_task <= sda_i; else by_task <= 'bz; endtask
  always @(posedge clk) begin : named
    com <= 8'bz;  // a default, then a part
    if (!scl_i) begin com[7:4] <= {4{sda_i}}; com[3:0] <= #1 {4{sda_i}}; end
    staged = scl_i ? HI_Z : {4{sda_i}};
    nibble <= staged;
    if (scl_i) by_macro <= `FLOAT; else by_macro <= sda_i;
    blocking = scl_i ? 1'bz : sda_i;
    bit <= blocking == sda_i;
    {left, right} <= scl_i ? {2{1'bZ}} : {sda_i, sda_i};
    put(!scl_i);
  end
  always @* casez ({scl_i, sda_i}) 2'b1z: by_case = 1'bz; default by_case = sda_i; endcase
  pad u(inner, scl_i, sda_i);

  assign row = {trio, copy, plain, by_task, left, right, by_case, blocking, by_macro, inner, nibble};
  assign sda_oe = !bit;
endmodule
module pad(output pin, input off, level);
  assign pin = off ? 1'bz : level;
endmodule";

#[test]
fn every_z_reaches_its_pin() {
    let manifest = manifest("ht16k33a", "\"top.v\"", "omits = [\"keys\", \"straps\"]");
    let design = Project::new(&[("clone.toml", &manifest), ("top.v", DESIGN)]).build().unwrap();
    for fill in [Fill::Zeros, Fill::Ones] {
        let mut dut = out_of_reset(&design, fill);
        // With SCL high the design may be pulling SDA, which it would then read.
        dut.set_bus(false, false);
        clock(&mut dut);
        dut.take_pins();
        for (scl, sda, expected) in
            [(false, true, (0xff_ffff, 0xff_ffff)), (false, false, (0xff_ffff, 0)), (true, true, (0, 0))]
        {
            dut.set_bus(scl, sda);
            clock(&mut dut);
            assert_eq!(dut.take_pins().map(|pins| (pins.driven, pins.at(7))), Some(expected));
            assert_eq!(dut.pulls_sda(), scl, "a procedure reads what it has just assigned");
        }
    }
}

proptest! {
    #![proptest_config(super::parsing::cases(2000))]

    #[test]
    fn any_text_is_rewritten_within_its_lines(text in super::parsing::damaged(DESIGN)) {
        let spec = Spec { sources: vec![Source::generated("a.v", text.clone())], ..Spec::default() };
        let outline = Outline::of(&spec, &[]);
        let modules: Vec<_> = outline.modules.iter().collect();
        let edited = outline.files.edited(crate::high_z::edits(outline.modules.iter(), &modules));
        let lines = |text: &[u8]| text.iter().filter(|&&byte| byte == b'\n').count();
        prop_assert!(lines(&edited.sources[0].text) == lines(text.as_bytes()));
    }
}
