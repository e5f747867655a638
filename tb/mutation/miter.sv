// A clone and one of its mutants, side by side from the same arbitrary state, with the same inputs.
// `differs` rises if a judge could tell them apart. The inputs are free but for what every bench keeps to:
// ticks are at least four clocks apart, and the bus is idle in reset and for a few clocks after.

`default_nettype none

module miter #(
    parameter int STATE = 1,
    parameter int SENSE = 1,
    parameter int OUTPUTS = 1,
    parameter int SELECTOR = 1
) (
    input logic                clk,
    input logic [SELECTOR-1:0] mutant,
    input logic [   STATE-1:0] noise,
    input logic                may_tick,
    input logic                scl,
    input logic                sda,
    input logic [   SENSE-1:0] sense,

    output logic differs
);
  // Far shorter than on the bench, whose reset therefore ends as one of these does.
  localparam int ResetClocks = 8;
  localparam int IdleClocks = 16;

  logic [IdleClocks-1:0] age_q = '0;  // a 1 for each clock so far
  logic [           2:0] ticked_q = '0;
  logic [OUTPUTS-1:0] level[2], driven[2];

  wire rst_n = age_q[ResetClocks-1];
  wire idle = !age_q[IdleClocks-1];
  wire osc_en = may_tick && ticked_q == '0;

  always_ff @(posedge clk) begin
    age_q    <= {age_q[IdleClocks-2:0], 1'b1};
    ticked_q <= {ticked_q[1:0], osc_en};
  end

  for (genvar side = 0; side < 2; side++) begin : g_side
    clone u_clone (
        .clk,
        .mutant(side == 0 ? '0 : mutant),
        .load  (!age_q[0]),
        .noise,
        .rst_n,
        .osc_en,
        .scl_i (scl || idle),
        .sda_i (sda || idle),
        .sense,
        .level (level[side]),
        .driven(driven[side])
    );
  end

  assign differs = rst_n && (driven[0] != driven[1] || (driven[0] & (level[0] ^ level[1])) != '0);
endmodule

`default_nettype wire
