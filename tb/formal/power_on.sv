// The shortest reset that the clones allow: the first three clocks.

`default_nettype none

module power_on (
    input  logic clk,
    output logic rst_n
);
  logic [2:0] age_q = '0;

  always_ff @(posedge clk) age_q <= {age_q[1:0], 1'b1};

  assign rst_n = age_q[2];
endmodule

`default_nettype wire
