// The HT16K33A clone as cocotb sees it. The oscillator and the bus are in HDL, so that Python need not run on each tick.
`default_nettype none

module cocotb_top (
  input  logic        clk,
  input  logic        rst_n,
  input  logic        scl,
  input  logic        sda_controller,
  output logic        sda,
  output logic [7:0]  com_o,
  output logic [7:0]  com_oe,
  output logic [15:0] row_o,
  output logic [15:0] row_oe
);
  logic [7:0] divider_q;
  logic       osc_en, sda_oe;

  assign osc_en = divider_q == 8'd191;
  assign sda    = sda_controller && !sda_oe;

  always_ff @(posedge clk) divider_q <= osc_en || !rst_n ? '0 : divider_q + 8'd1;

  ht16k33a u_clone (
    .clk, .rst_n, .osc_en, .scl_i(scl), .sda_i(sda), .sda_oe, .com_o, .com_oe, .row_o, .row_oe, .row_i(16'h0)
  );
endmodule
