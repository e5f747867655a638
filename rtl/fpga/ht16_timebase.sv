// Stands in for a chip's power-on reset and RC oscillator. It relies on the FPGA's configuration
// to give `age_q` its first value.

`default_nettype none

module ht16_timebase #(
    parameter int CLK_HZ = 12_000_000,
    parameter int OSC_HZ = 32_000
) (
    input  logic clk,
    output logic rst_n,  // low for the first 128 clocks
    output logic osc_en
);
  localparam int Divisor = (CLK_HZ + OSC_HZ / 2) / OSC_HZ;
  localparam int CountBits = $clog2(Divisor);

  logic [          7:0] age_q = '0;
  logic [CountBits-1:0] count_q;

  assign rst_n = age_q[7];

  always_ff @(posedge clk) begin
    if (!rst_n) age_q <= age_q + 8'd1;
  end

  always_ff @(posedge clk) begin
    if (!rst_n || osc_en) count_q <= '0;
    else count_q <= count_q + 1'b1;
    osc_en <= rst_n && count_q == CountBits'(Divisor - 2);
  end
endmodule

`default_nettype wire
