// The clone `CLONE after a reset. Its other inputs are left open, and so take any value on any clock.

`default_nettype none

module any_inputs (
    input logic clk
);
  logic rst_n;

  power_on u_power_on (.*);

  `CLONE u_clone (
      .clk,
      .rst_n
  );
endmodule

`default_nettype wire
