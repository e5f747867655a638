// Debounces keys that are sampled together, and keeps their data until it is read.
// A key is reported on its second sample of 1 in a row. Standby, and so reset, clears everything.

`default_nettype none

module ht16_debounce #(
    parameter int KEYS    = 13,
    parameter bit REPEATS = 1'b0  // a held key sets its data bit again, but not the flag
) (
    input logic clk,
    input logic awake,

    input logic            sample,
    input logic [KEYS-1:0] keys,
    input logic            clear,

    output logic [KEYS-1:0] data,
    output logic            flag
);
  logic [KEYS-1:0] last_q, reported_q;

  wire [KEYS-1:0] held = keys & last_q;
  wire [KEYS-1:0] fresh = held & ~reported_q;

  always_ff @(posedge clk) begin
    if (!awake) begin
      last_q     <= '0;
      reported_q <= '0;
    end else if (sample) begin
      last_q     <= keys;
      reported_q <= held;
    end
    if (!awake || clear) begin
      data <= '0;
      flag <= 1'b0;
    end else if (sample) begin
      data <= data | (REPEATS ? held : fresh);
      flag <= flag || fresh != '0;
    end
  end
endmodule

`default_nettype wire
