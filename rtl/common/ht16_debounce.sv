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

`ifdef HT16_ASSERTIONS
  // verilator coverage_off
  logic was_cleared_q;
  initial was_cleared_q = 1'b0;
  logic [KEYS-1:0] newer_q, older_q, past_data_q;

  always @(posedge clk) begin
    was_cleared_q <= was_cleared_q | ~awake;
    past_data_q   <= awake ? data : '0;
    if (sample | ~awake) {older_q, newer_q} <= awake ? {newer_q, keys} : '0;
  end

  wire [KEYS-1:0] newly_set = data & ~past_data_q;

  `HT16_ASSERT(reports_after_two_samples, was_cleared_q && newly_set != '0, (newly_set & ~(older_q & newer_q)) == '0)
  `HT16_ASSERT(flag_has_a_key, was_cleared_q && flag, data != '0)
  // verilator coverage_on
`endif
endmodule

`default_nettype wire
