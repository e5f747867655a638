// A clone without its I2C target, and one of its mutants, from the same arbitrary state and with the same inputs.
// `differs` rises if their pins, their address or the byte being read differ.
//
// The strobes are any that a target may give: after a START, either bytes written or bytes read. Ticks and
// the effects of bytes are at least four clocks apart, as docs/exact-timing.md has them. All else is free.

`default_nettype none

module chip_miter #(
    parameter int STATE    = 1,
    parameter int SENSE    = 1,
    parameter int OUTPUTS  = 1,
    parameter int SELECTOR = 1
) (
    input logic                clk,
    input logic [SELECTOR-1:0] mutant,
    input logic [   STATE-1:0] noise,
    input logic [   SENSE-1:0] sense,

    input logic       want_tick,
    input logic       want_start,
    input logic       want_write,
    input logic       want_read,
    input logic       ack,
    input logic [7:0] write_data,

    // Bit 0 alone is to be proved. The others tell which registers differ between effects: induction
    // keeps those that never do as lemmas, and so sees past a register that is only loaded a clock later.
    output logic [STATE:0] differs
);
  // Far shorter than on the bench, whose reset therefore ends as one of these does.
  localparam int ResetClocks = 8;

  logic [ResetClocks+3:0] age_q = '0;  // a 1 for each clock so far
  logic [            2:0] recent_q = '0;  // ticks and effects
  logic may_write_q = 1'b0, may_fetch_q = 1'b0, reading_q = 1'b0, acked_q = 1'b0;
  logic [OUTPUTS-1:0] level[2], driven[2];
  logic [7:0] read_data[2];
  logic [STATE-1:0] state[2];

  wire rst_n = age_q[ResetClocks-1];
  wire calm = recent_q == '0 && !acked_q;
  wire osc_en = calm && want_tick;
  wire start = rst_n && want_start && !acked_q;
  wire may_act = rst_n && calm && !want_tick && !want_start;
  wire write = may_act && want_write && may_write_q;
  wire read_done = may_act && !want_write && want_read && reading_q;
  wire read_acked = read_done && ack;
  wire fetch = acked_q || (may_act && !want_write && want_read && may_fetch_q && !reading_q);

  always_ff @(posedge clk) begin
    age_q       <= {age_q[ResetClocks+2:0], 1'b1};
    recent_q    <= {recent_q[1:0], osc_en || write || fetch || read_done};
    acked_q     <= read_acked;
    may_write_q <= start || (may_write_q && !fetch);
    may_fetch_q <= start || (may_fetch_q && !fetch && !write);
    reading_q   <= fetch || (reading_q && !start && !read_done);
  end

  for (genvar at = 0; at < 2; at++) begin : g_side
    side u_side (
        .clk,
        .mutant   (at == 0 ? '0 : mutant),
        .load     (!age_q[0]),
        .noise,
        .state    (state[at]),
        .rst_n,
        .osc_en,
        .sense,
        .start,
        .write,
        .write_data,
        .fetch,
        .read_done,
        .read_acked,
        .level    (level[at]),
        .driven   (driven[at]),
        .read_data(read_data[at])
    );
  end

  wire pins_differ = driven[0] != driven[1] || (driven[0] & (level[0] ^ level[1])) != '0;

  assign differs[0] = rst_n && (pins_differ || (reading_q && read_data[0] != read_data[1]));
  assign differs[STATE:1] = age_q[ResetClocks+3] && calm ? state[0] ^ state[1] : '0;
endmodule

`default_nettype wire
