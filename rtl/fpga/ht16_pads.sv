// Tristate pads.

`default_nettype none

module ht16_pads #(
    parameter int WIDTH = 1
) (
    input logic [WIDTH-1:0] level,
    input logic [WIDTH-1:0] drive,
    inout wire  [WIDTH-1:0] pads
);
  for (genvar i = 0; i < WIDTH; i++) begin : g_pad
    assign pads[i] = drive[i] ? level[i] : 1'bz;
  end
endmodule

`default_nettype wire
