// The HT16C24 clone with a pad for each COM and SEG, and the controls of an external bias ladder.

`default_nettype none

module ht16c24_fpga #(
    parameter int CLK_HZ = 12_000_000
) (
    input logic clk,

    input logic scl,
    inout wire  sda,

    inout wire [ 3:0] com,
    inout wire [71:0] seg,

    output logic [2:0] bias,
    output logic [2:0] com_tap,
    output logic [2:0] seg_tap,

    output logic [3:0] vlcd_step,
    output logic       vlcd_adjust,
    output logic       vlcd_segment
);
  logic rst_n, osc_en, sda_oe;
  logic [11:0] com_level;
  logic [215:0] seg_level;
  logic [71:0] seg_oe;

  ht16_timebase #(
      .CLK_HZ(CLK_HZ),
      .OSC_HZ(32_000)
  ) u_timebase (
      .clk,
      .rst_n,
      .osc_en
  );

  ht16c24 #(
      .CLK_HZ(CLK_HZ)
  ) u_chip (
      .clk,
      .rst_n,
      .osc_en,
      .scl_i(scl),
      .sda_i(sda),
      .sda_oe,
      .com_level,
      .seg_level,
      .seg_oe,
      .bias,
      .vlcd_step,
      .vlcd_adjust,
      .vlcd_segment
  );

  assign sda = sda_oe ? 1'b0 : 1'bz;

  ht16_lcd_pads #(
      .SEGS(72)
  ) u_pads (
      .com_level,
      .seg_level,
      .seg_oe,
      .com,
      .seg,
      .com_tap,
      .seg_tap
  );
endmodule

`default_nettype wire
