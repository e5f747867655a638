// Synchronises one I2C line and drops pulses of 50 ns or less.
// A clean edge at the pin reaches `level` within CLK_HZ / 20 MHz + 4 clocks.

`default_nettype none

module ht16_spike_filter #(
    parameter int CLK_HZ = 12_000_000
) (
    input  logic clk,
    input  logic rst_n,
    input  logic pin,
    output logic level
);
  // The most clock edges that fit into 50 ns. One sample more is a real edge.
  localparam int SpikeSamples = CLK_HZ / 20_000_000 + 1;
  localparam int CountBits = $clog2(SpikeSamples + 1);

  logic                 synced;
  logic [CountBits-1:0] differing_q;

  ht16_sync u_sync (
      .clk,
      .pins(pin),
      .synced
  );

  always_ff @(posedge clk) begin
    if (!rst_n) begin
      level       <= 1'b1;
      differing_q <= '0;
    end else if (synced == level) begin
      differing_q <= '0;
    end else if (differing_q == CountBits'(SpikeSamples)) begin
      level       <= synced;
      differing_q <= '0;
    end else begin
      differing_q <= differing_q + 1'b1;
    end
  end

`ifdef HT16_ASSERTIONS
  // verilator coverage_off
  logic [SpikeSamples:0] samples_q;
  logic                  past_level_q;

  always_ff @(posedge clk) begin
    samples_q    <= {samples_q[SpikeSamples-1:0], synced};
    past_level_q <= level;
  end

  `HT16_ASSERT(drops_spikes, rst_n && level != past_level_q, samples_q == (level ? '1 : '0))
  // verilator coverage_on
`endif
endmodule

`default_nettype wire
