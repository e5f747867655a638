// Brings asynchronous pins into the clock domain, two clocks late.

`default_nettype none

module ht16_sync #(
    parameter int WIDTH = 1
) (
    input  logic             clk,
    input  logic [WIDTH-1:0] pins,
    output logic [WIDTH-1:0] synced
);
  logic [WIDTH-1:0] metastable_q;

  always_ff @(posedge clk) begin
    metastable_q <= pins;
    synced       <= metastable_q;
  end
endmodule

`default_nettype wire
