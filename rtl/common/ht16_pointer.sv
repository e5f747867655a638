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
endmodule

`default_nettype wire
