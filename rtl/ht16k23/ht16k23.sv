// A clone of the HT16K23: 20 by 4 or 16 by 8 LCD segments and 20 keys. See docs/chips/ht16k23.md.

`default_nettype none

module ht16k23 #(
    parameter int CLK_HZ = 12_000_000
) (
    input logic clk,
    input logic rst_n,
    input logic osc_en,

    input  logic scl_i,
    input  logic sda_i,
    output logic sda_oe,

    output logic [11:0] com_level,
    output logic [59:0] seg_level,
    output logic [19:0] seg_oe,
    input  logic [19:0] seg_i,
    output logic [ 2:0] bias
);
  logic unused_awake, unused_setting;
  logic [7:0] unused_data;

  ht16_keyed_lcd #(
      .CLK_HZ           (CLK_HZ),
      .SEGS             (20),
      .SIX_COM_MODE     (1'b0),
      .KEYS_EXTEND_FRAME(1'b0),
      .KEY_3_IS_2       (1'b0)
  ) u_lcd (
      .clk,
      .rst_n,
      .tick      (osc_en),
      .scl_i,
      .sda_i,
      .sda_oe,
      .com_level,
      .seg_level,
      .seg_oe,
      .seg_i,
      .bias,
      .awake     (unused_awake),
      .setting   (unused_setting),
      .data      (unused_data),
      .extra_pins(20'd0),
      .extra_high(20'd0)
  );
endmodule

`default_nettype wire
