// An address that counts up to `last` and then wraps to 0, as it also does from past `last`.

`default_nettype none

module ht16_pointer #(
    parameter int WIDTH = 4
) (
    input logic clk,
    input logic rst_n,

    input logic             load,
    input logic [WIDTH-1:0] load_value,
    input logic             advance,
    input logic [WIDTH-1:0] last,

    output logic [WIDTH-1:0] pointer,
    output logic             in_range
);
  assign in_range = pointer <= last;

  always_ff @(posedge clk) begin
    if (!rst_n) pointer <= '0;
    else if (load) pointer <= load_value;
    else if (advance) pointer <= pointer < last ? pointer + 1'b1 : '0;
  end

`ifdef HT16_ASSERTIONS
  // verilator coverage_off
  logic [WIDTH-1:0] past_pointer_q, past_last_q;
  logic past_load_q;

  always_ff @(posedge clk) {past_pointer_q, past_last_q, past_load_q} <= {pointer, last, load};

  // Only a load, or a lower `last`, can leave the pointer out of range.
  `HT16_ASSERT(stays_in_range, rst_n && pointer != past_pointer_q && !past_load_q, pointer <= past_last_q)
  // verilator coverage_on
`endif
endmodule

`default_nettype wire
