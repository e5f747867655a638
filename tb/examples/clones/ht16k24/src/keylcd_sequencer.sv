`include "keylcd_types.svh"

// Counts ticks, slots and frames, and copies the registers for the pins between slots.
// It counts on in standby, unseen at the pins, to time the debounce of a wake-up.
module keylcd_sequencer #(
    parameter int CLOCKS_PER_TICK = 188,
    parameter bit LATE            = 1'b0
) (
    input  logic         clk,
    input  logic         rst_n,
    input  settings_t    settings,
    input  logic [191:0] ram,
    input  logic         int_flag,
    output settings_t    shown,
    output logic [191:0] shown_ram,
    output logic         shown_flag,
    output logic         repaint,    // strobe: the outputs describe a new tick
    output logic [2:0]   slot,
    output logic         key_scan,   // the closing ticks of a slot
    output logic         mirrored,   // every other frame
    output logic [4:0]   step_in_tone,
    output logic         slot_ends,  // strobes, in the last clock of the slot or frame
    output logic         frame_ends
);
  logic [12:0] clocks_left;
  logic [6:0] ticks_left;  // in the slot, after this one
  logic take_copy;

  // A slot keeps its length, so a longer key scan takes from the display period.
  function automatic logic [6:0] slot_ticks(mode_e mode);
    return mode == MODE_24X4 ? 7'd110 : mode == MODE_22X6 ? 7'd74 : 7'd56;
  endfunction

  assign key_scan   = ticks_left <= {3'd0, shown.key_period, shown.mode == MODE_24X4};
  assign slot_ends  = clocks_left == '0 && ticks_left == '0;
  assign frame_ends = slot_ends && {1'b0, slot} == shown.mode - 4'd1;
  // A new mode waits for the frame to end, so that the debounce always counts whole frames.
  assign take_copy  = frame_ends || (slot_ends && !LATE && settings.mode == shown.mode);

  always_ff @(posedge clk or negedge rst_n) begin
    if (!rst_n) begin
      // The end of a frame, so that the first clock takes a copy.
      {clocks_left, ticks_left, step_in_tone, repaint, mirrored, shown_flag} <= '0;
      slot       <= 3'd3;
      shown      <= '0;
      shown.mode <= MODE_24X4;
      shown_ram  <= '0;
    end else if (clocks_left != '0) begin
      clocks_left <= clocks_left - 13'd1;
      repaint     <= 1'b0;
    end else begin
      clocks_left  <= 13'(CLOCKS_PER_TICK - 1);
      repaint      <= 1'b1;
      step_in_tone <= step_in_tone + 5'd1;
      ticks_left   <= ticks_left - 7'd1;
      if (slot_ends) begin
        ticks_left <= slot_ticks(frame_ends ? settings.mode : shown.mode) - 7'd1;
        slot       <= frame_ends ? '0 : slot + 3'd1;
      end
      if (frame_ends) mirrored <= !mirrored;
      if (take_copy) begin
        shown     <= settings;
        shown_ram <= ram;
      end
      if (take_copy || !LATE) shown_flag <= int_flag;
    end
  end
endmodule
