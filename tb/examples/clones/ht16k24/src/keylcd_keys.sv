`include "keylcd_types.svh"

// Debounces the keys, awake or in standby. A press is a key found closed at the end of every
// slot of two whole frames, which takes between two and three frames to establish.
module keylcd_keys (
    input  logic        clk,
    input  logic        rst_n,
    input  logic [23:0] seg_i,
    input  logic [23:0] seg_oe,
    input  mode_e       mode,
    input  logic        slot_ends,
    input  logic        frame_ends,
    output logic [23:0] presses  // one-clock strobes, by key number
);
  // All by SEG number.
  logic [23:0] pins_early, pins;
  logic [23:0] this_frame, last_frame, frame_before;  // closed throughout
  logic [23:0] still_closed;

  // A pin that is driven during the key scan is a COM, INT, LED or buzzer, and has no key.
  assign still_closed = this_frame & pins & ~seg_oe;

  // Key numbers close the gap that the COMs leave below SEG20, as RAM addresses do.
  function automatic logic [23:0] numbered(logic [23:0] by_pin);
    case (mode)
      MODE_22X6: return {2'd0, by_pin[23:20], by_pin[17:0]};
      MODE_20X8: return {4'd0, by_pin[23:20], by_pin[15:0]};
      default:   return by_pin;
    endcase
  endfunction

  always_ff @(posedge clk or negedge rst_n) begin
    if (!rst_n) begin
      {pins_early, pins, this_frame, last_frame, frame_before, presses} <= '0;
    end else begin
      pins_early <= seg_i;
      pins       <= pins_early;
      presses    <= '0;
      if (frame_ends) begin
        presses      <= numbered(still_closed & last_frame & ~frame_before);
        frame_before <= last_frame;
        last_frame   <= still_closed;
        this_frame   <= '1;
      end else if (slot_ends) begin
        this_frame <= still_closed;
      end
    end
  end
endmodule
