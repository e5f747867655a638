// Tells the dark half of a blink. Blinking starts with the lit half.

`default_nettype none

module ht16_blink #(
    parameter int QUARTER_TICKS = 15_625  // in a quarter of a second
) (
    input logic clk,
    input logic tick,
    input logic running,

    input  logic [1:0] rate,  // off, 2 Hz, 1 Hz, 0.5 Hz
    output logic       dark
);
  localparam int TickBits = $clog2(QUARTER_TICKS);

  logic [TickBits-1:0] ticks_q;
  logic [         2:0] quarters_q;

  wire [3:0] dark_by_rate = {quarters_q, 1'b0};
  assign dark = dark_by_rate[rate];

  always_ff @(posedge clk) begin
    if (!running || (tick && rate == 2'd0)) begin
      ticks_q    <= '0;
      quarters_q <= '0;
    end else if (tick) begin
      if (ticks_q == TickBits'(QUARTER_TICKS - 1)) begin
        ticks_q    <= '0;
        quarters_q <= quarters_q + 3'd1;
      end else begin
        ticks_q <= ticks_q + 1'b1;
      end
    end
  end

`ifdef HT16_ASSERTIONS
  // verilator coverage_off
  logic stopped_q;
  initial stopped_q = 1'b0;

  always @(posedge clk) stopped_q <= ~running;

  `HT16_ASSERT(starts_lit, stopped_q && rate != '0, !dark)
  // verilator coverage_on
`endif
endmodule

`default_nettype wire
