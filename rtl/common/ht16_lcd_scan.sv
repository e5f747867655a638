// The slots, phases and polarity of an LCD frame. The outputs describe the phase that the next
// tick will show. While stopped, and so in reset, the scan holds phase 0 of slot 0 at polarity 0.

`default_nettype none

module ht16_lcd_scan #(
    parameter int SLOT_BITS = 3
) (
    input logic clk,
    input logic tick,
    input logic running,

    input logic                 restart,     // the number of COMs changes
    input logic                 written,     // a byte from the bus takes effect
    input logic [SLOT_BITS-1:0] last_slot,
    input logic [          6:0] last_phase,

    output logic [SLOT_BITS-1:0] slot,
    output logic [          6:0] phase,
    output logic                 polarity,
    output logic                 frame_ends,
    output logic                 load_row     // take this slot's row of RAM now
);
  logic changed_q;

  wire slot_ends = phase >= last_phase;

  assign frame_ends = slot_ends && slot == last_slot;

  // Phase 0 must show RAM as it stands, so until its tick the row follows every change. That
  // keeps the row multiplexer out of the path to the pins, and idle in most clocks.
  assign load_row   = changed_q && running && phase == 7'd0;

  always_ff @(posedge clk) begin
    changed_q <= tick || written;

    if (!running || restart) begin
      slot  <= '0;
      phase <= '0;
    end else if (tick) begin
      phase <= slot_ends ? 7'd0 : phase + 7'd1;
      if (slot_ends) slot <= frame_ends ? '0 : slot + 1'b1;
    end

    if (!running) polarity <= 1'b0;
    else if (tick && frame_ends) polarity <= !polarity;
  end

`ifdef HT16_ASSERTIONS
  // verilator coverage_off
  logic has_stopped_q;
  initial has_stopped_q = 1'b0;
  logic past_polarity_q;

  always @(posedge clk) begin
    has_stopped_q   <= has_stopped_q | ~running;
    past_polarity_q <= polarity;
  end

  `HT16_ASSERT(slot_has_a_com, has_stopped_q && slot != '0, last_slot >= slot)
  `HT16_ASSERT(polarity_holds_through_a_frame, has_stopped_q && {slot, phase} != '0, polarity == past_polarity_q)
  // verilator coverage_on
`endif
endmodule

`default_nettype wire
