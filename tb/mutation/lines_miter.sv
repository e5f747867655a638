// ht16_i2c_lines and one of its mutants, from the same arbitrary state, on the same legal bus.
//
// They may report on different clocks. `differs` rises unless each reports every fall of SCL once and in good
// time, both with the same bit, and both after the same last START or STOP. The target keeps nothing else.

`default_nettype none

module lines_miter #(
    parameter int CLK_HZ   = 12_000_000,
    parameter int STATE    = 1,
    parameter int SELECTOR = 1
) (
    input logic                clk,
    input logic [SELECTOR-1:0] mutant,
    input logic [   STATE-1:0] noise,

    input logic       want_scl,
    input logic       want_sda,
    input logic [1:0] want_spike,
    input logic       other_answer,

    output logic differs
);
  localparam int ResetClocks = 8;
  localparam int OutputValid = CLK_HZ / 1000 * 900 / 1_000_000;  // tAA
  // target_miter.sv takes up to five more clocks for SDA and two for its strobes. chip_miter.sv wants
  // those four clocks clear of the ticks, of which none comes in the microsecond after the fall.
  localparam int FirstFall = 3;
  localparam int LastFall = OutputValid - 5;

  logic [ResetClocks-1:0] age_q = '0;  // a 1 for each clock so far
  logic scl, sda;
  logic [1:0] spike, unruly;
  logic [7:0] low_for;
  logic [3:0] report[2];

  wire rst_n = age_q[ResetClocks-1];

  always_ff @(posedge clk) age_q <= {age_q[ResetClocks-2:0], 1'b1};

  legal_bus #(
      .CLK_HZ(CLK_HZ)
  ) u_bus (
      .clk,
      .want_scl  (want_scl || !rst_n),
      .want_sda  (want_sda || !rst_n),
      .want_spike(rst_n ? want_spike : '0),
      .scl,
      .sda,
      .spike,
      .low_for
  );

  for (genvar at = 0; at < 2; at++) begin : g_side
    logic start, stop, scl_fell, sda_bit;
    logic fell_q = 1'b0, bit_q = 1'b0;
    logic [1:0] condition_q = '0;

    // Until tAA, the two targets' own answers on SDA may differ.
    wire apart = at == 1 && other_answer && low_for > FirstFall && low_for < OutputValid;

    side u_side (
        .clk,
        .mutant(at == 0 ? '0 : mutant),
        .load  (!age_q[0]),
        .noise,
        .rst_n,
        .scl_i (scl ^ spike[1]),
        .sda_i (sda ^ spike[0] ^ apart),
        .start,
        .stop,
        .scl_fell,
        .sda_bit
    );

    always_ff @(posedge clk) begin
      if (!rst_n || low_for > LastFall) {fell_q, bit_q, condition_q} <= '0;
      else if (scl_fell) {fell_q, bit_q} <= {1'b1, sda_bit};
      else if (start || stop) condition_q <= {stop, !stop};
    end

    wire stray_fall = scl_fell && (fell_q || low_for < FirstFall || low_for > LastFall);
    wire stray_condition = (start || stop) && (scl_fell || fell_q || low_for > LastFall);

    assign unruly[at] = stray_fall || stray_condition;
    assign report[at] = {fell_q, bit_q, condition_q};
  end

  assign differs = rst_n && (unruly != '0 || (low_for > LastFall && report[0] != report[1]));
endmodule

`default_nettype wire
