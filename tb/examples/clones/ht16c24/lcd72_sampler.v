// Turns SCL and SDA into START, STOP and bit events.
//
// At 4 MHz the 0.9 us allowed from SCL falling to SDA valid is three clocks: two to see SCL
// low twice, one to register SDA. So there is no separate synchroniser (the first sample has
// a long clock period to settle in), and bit_done is not registered.
module lcd72_sampler #(
    parameter integer CLK_HZ = 4000000
) (
    input  wire clk,
    input  wire rst_n,
    input  wire scl_i,
    input  wire sda_i,
    output reg  start,
    output reg  stop,
    output wire bit_done,  // SCL fell
    output reg  bit_value
);
  // Samples are more than 50 ns apart, so a spike spoils one at most and is outvoted.
  localparam integer SKIPPED_CLOCKS = (CLK_HZ - 1) / 16000000;

  reg [2:0] skipped;
  reg [2:0] scl_samples, sda_samples;
  reg [2:0] scl_before;  // earlier votes, the latest in bit 0
  reg [1:0] sda_before;

  function majority(input [2:0] votes);
    majority = (votes[0] & votes[1]) | (votes[2] & (votes[0] | votes[1]));
  endfunction

  wire sample = SKIPPED_CLOCKS == 0 || skipped == SKIPPED_CLOCKS[2:0];
  wire scl    = majority(scl_samples);
  wire sda    = majority(sda_samples);

  assign bit_done = sample && scl_before[0] && !scl;

  always @(posedge clk) begin
    start <= 1'b0;
    stop  <= 1'b0;
    if (!rst_n) begin
      skipped     <= 3'd0;
      scl_samples <= 3'b111;
      sda_samples <= 3'b111;
      scl_before  <= 3'b111;
      sda_before  <= 2'b11;
    end else if (sample) begin
      skipped     <= 3'd0;
      scl_samples <= {scl_samples[1:0], scl_i};
      sda_samples <= {sda_samples[1:0], sda_i};
      scl_before  <= {scl_before[1:0], scl};
      sda_before  <= {sda_before[0], sda};
      // A spike can move an edge by one sample. So the bit is the second sample with SCL
      // high, and a START or STOP needs SCL high for two samples on each side.
      if (scl && scl_before[1:0] != 2'b11) bit_value <= sda;
      if (scl && scl_before == 3'b111) begin
        start <= sda_before == 2'b10;
        stop  <= sda_before == 2'b01;
      end
    end else begin
      skipped <= skipped + 3'd1;
    end
  end
endmodule
