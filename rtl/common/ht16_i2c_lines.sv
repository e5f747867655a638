// Turns SCL and SDA into bus events, each a pulse of one clock.
//
// A level of SDA counts once it has stood for 300 ns with SCL high. The first such level in a
// pulse of SCL is a data bit, and a later one is a START or STOP. Legal levels stand for 600 ns,
// while an SDA edge that only seems to fall inside the pulse (zero hold time, a short set-up,
// synchronisers that resolve a clock apart) leaves a level too brief to count.

`default_nettype none

module ht16_i2c_lines #(
    parameter int CLK_HZ = 12_000_000
) (
    input logic clk,
    input logic rst_n,

    input logic scl_i,
    input logic sda_i,

    output logic start,
    output logic stop,
    output logic scl_fell,
    output logic sda_bit    // the last level that counted
);
  localparam int SettleSamples = CLK_HZ / 3_333_333 + 1;
  localparam int CountBits = $clog2(SettleSamples + 1);

  logic scl, scl_q, sda, sda_q;
  logic [CountBits-1:0] stood_q;  // earlier samples of this level with SCL high
  logic                 counted_q;  // this pulse of SCL has had its data bit

  ht16_spike_filter #(
      .CLK_HZ(CLK_HZ)
  ) u_scl (
      .clk,
      .rst_n,
      .pin  (scl_i),
      .level(scl)
  );

  ht16_spike_filter #(
      .CLK_HZ(CLK_HZ)
  ) u_sda (
      .clk,
      .rst_n,
      .pin  (sda_i),
      .level(sda)
  );

  wire steady = scl && sda == sda_q;
  wire settled = steady && stood_q == CountBits'(SettleSamples - 1);
  wire condition = settled && counted_q && sda != sda_bit;

  assign start    = condition && !sda;
  assign stop     = condition && sda;
  assign scl_fell = scl_q && !scl;

  always_ff @(posedge clk) begin
    scl_q <= scl;
    sda_q <= sda;
    if (!rst_n || !scl) begin
      stood_q   <= '0;
      counted_q <= 1'b0;
    end else if (settled) begin
      sda_bit   <= sda;
      counted_q <= 1'b1;
    end else begin
      stood_q <= steady ? stood_q + 1'b1 : CountBits'(1);
    end
  end

`ifdef HT16_ASSERTIONS
  // verilator coverage_off
  // The earlier samples in which SCL was high, and SDA high or low.
  logic [SettleSamples-2:0] highs_q, lows_q;

  always_ff @(posedge clk) begin
    highs_q <= {highs_q[SettleSamples-3:0], scl & sda};
    lows_q  <= {lows_q[SettleSamples-3:0], scl & ~sda};
  end

  `HT16_ASSERT(conditions_outlast_skew, rst_n && (start || stop), start ? &lows_q : &highs_q)
  // verilator coverage_on
`endif
endmodule

`default_nettype wire
