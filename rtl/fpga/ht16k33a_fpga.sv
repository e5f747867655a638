// The HT16K33A clone with the pins of the real chip. ROW pins need pull-down resistors.

`default_nettype none

module ht16k33a_fpga #(
    parameter int CLK_HZ         = 12_000_000,
    parameter int PACKAGE        = 28,
    parameter int HELD_KEY       = 0,
    parameter int STANDBY_WRITES = 0
) (
    input logic clk,

    input logic scl,
    inout wire  sda,

    inout wire [ 7:0] com,
    inout wire [15:0] row
);
  logic rst_n, osc_en, sda_oe;
  logic [7:0] com_o, com_oe;
  logic [15:0] row_o, row_oe;

  ht16_timebase #(
      .CLK_HZ(CLK_HZ),
      .OSC_HZ(62_500)
  ) u_timebase (
      .clk,
      .rst_n,
      .osc_en
  );

  ht16k33a #(
      .CLK_HZ        (CLK_HZ),
      .PACKAGE       (PACKAGE),
      .HELD_KEY      (HELD_KEY),
      .STANDBY_WRITES(STANDBY_WRITES)
  ) u_chip (
      .clk,
      .rst_n,
      .osc_en,
      .scl_i(scl),
      .sda_i(sda),
      .sda_oe,
      .com_o,
      .com_oe,
      .row_o,
      .row_oe,
      .row_i(row)
  );

  assign sda = sda_oe ? 1'b0 : 1'bz;

  ht16_pads #(
      .WIDTH(8)
  ) u_com (
      .level(com_o),
      .drive(com_oe),
      .pads (com)
  );

  ht16_pads #(
      .WIDTH(16)
  ) u_row (
      .level(row_o),
      .drive(row_oe),
      .pads (row)
  );
endmodule

`default_nettype wire
